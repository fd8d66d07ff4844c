//! Writes a program. Nothing that is written depends on the ids of types, sites, blocks or values, only on the order
//! in which they are met, so printing what was read back gives the same text.

mod body;
mod names;
mod sites;
mod types;

use cranelift_entity::PrimaryMap;

use super::spelling::{INITIALISER, MAIN};
use super::{Positions, VERSION};
use crate::{FunctionId, Global, Program};
pub use names::Names;
use sites::SitePrinter;
use types::TypePrinter;

struct Printer<'p> {
    program: &'p Program,
    functions: PrimaryMap<FunctionId, String>,
    globals: PrimaryMap<Global, String>,
    types: TypePrinter<'p>,
    /// Absent if positions are left out.
    sites: Option<SitePrinter<'p>>,
}

pub(super) fn program(program: &Program, positions: Positions) -> String {
    let mut global_names = Names::default();
    let mut printer = Printer {
        program,
        functions: function_names(program),
        globals: program.globals.values().map(|global| global_names.fresh(&global.name)).collect(),
        types: TypePrinter::new(&program.types),
        sites: (positions == Positions::Keep).then(|| SitePrinter::new(&program.sites)),
    };
    let exception = program.exception.map(|ty| format!("exception type: {}\n", printer.types.spell(ty)));
    let globals: String = (program.globals.iter())
        .map(|(id, global)| format!("global {}: {}\n", printer.globals[id], printer.types.spell(global.ty)))
        .collect();
    let functions: Vec<String> = program.functions.keys().map(|id| body::function(&mut printer, id)).collect();

    let manual = if program.collects_manual { "manual collected\n" } else { "" };
    let mut sections = vec![
        format!("tir {VERSION}\n"),
        manual.into(),
        printer.types.declarations(),
        exception.unwrap_or_default(),
        globals,
    ];
    sections.extend(functions);
    sections.extend(printer.sites.map(SitePrinter::declarations));
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

fn function_names(program: &Program) -> PrimaryMap<FunctionId, String> {
    let mut names = Names::without(&[MAIN, INITIALISER]);
    let named = program.functions.iter().map(|(id, function)| match Some(id) {
        root if root == program.main => MAIN.into(),
        root if root == program.initialiser => INITIALISER.into(),
        _ => names.fresh(&function.name),
    });
    named.collect()
}

/// `head(first, second)`, or just `head` if the list is empty.
fn applied(head: &str, list: &[String]) -> String {
    if list.is_empty() { head.into() } else { format!("{head}({})", list.join(", ")) }
}
