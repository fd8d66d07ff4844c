//! Listings of generated code, for people to read.

use cranelift_codegen::ir::Function;
use tenon_ir::Program;

use crate::translate::{tidy, translate};
use crate::unit::{Routine, Symbol, Unit};
use crate::{Error, Options, Plan};

/// Cranelift's IR for each function, before Cranelift optimises it.
pub fn emit_clif(program: &Program, options: &Options) -> Result<String, Error> {
    let plan = Plan::new(program, *options)?;
    let mut text = String::new();
    for &unit in &plan.units.all {
        let mut function = Function::new();
        let translation = translate(&plan, unit, &mut function);
        tidy(&mut function);
        text += &format!("; {}\n", plan.name(unit));
        for (index, &symbol) in translation.symbols.iter().enumerate() {
            text += &format!(";   u1:{index} is {}\n", label(&plan, symbol));
        }
        text += &format!("{}\n", function.display());
    }
    Ok(text)
}

/// The machine code of each function, with offsets from the function's start.
#[cfg(feature = "disassemble")]
pub fn emit_assembly(program: &Program, options: &Options) -> Result<String, Error> {
    let plan = Plan::new(program, *options)?;
    let pieces = crate::generate::generate_all(&plan)?;
    let list = |piece| crate::disassemble::disassemble(&plan, piece);
    Ok(pieces.iter().map(|piece| format!("{}:\n{}\n", plan.name(piece.unit), list(piece))).collect())
}

pub fn label(plan: &Plan, symbol: Symbol) -> String {
    match symbol {
        Symbol::Unit(unit) => plan.name(unit),
        Symbol::Closure(function) => format!("static {}", plan.name(Unit::closure(function, 0))),
        Symbol::Runtime(Routine::Stub(stub)) => format!("runtime {stub:?}"),
        Symbol::Runtime(Routine::Rust(service)) => format!("runtime {}", service.routine().name),
        Symbol::Kernel(header) => format!("kernel of {header}"),
        Symbol::String(text) => format!("{:?}", plan.program.strings.text(text)),
    }
}
