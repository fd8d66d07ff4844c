//! What is decided for the whole program before any function is translated.

use std::sync::OnceLock;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};
use tenon_ir::{FunctionId, Operation, Program, Type, Value};
use tenon_runtime::abi::{GLOBALS_OFFSET, MAX_RESERVATION_BYTES, WORD, context::EXCHANGE_WORDS};

use crate::cells::Cells;
use crate::host_callers::HostCallers;
use crate::layout::{Body, Layouts, MOST_WORDS};
use crate::names::label_units;
use crate::unit::{Entry, Unit, Units};
use crate::{Error, Options};

/// The most fields, captures or globals. However wide each is, they then fit in half of a reservation.
const MOST_PARTS: usize = MAX_RESERVATION_BYTES / 2 / (MOST_WORDS * WORD);
/// The most words of globals, which must end well before the nursery.
const MOST_GLOBAL_WORDS: usize = 1 << 20;

pub struct Plan<'a> {
    pub program: &'a Program,
    pub options: Options,
    pub target: OwnedTargetIsa,
    /// The same without Cranelift's optimiser.
    pub plain_target: OwnedTargetIsa,
    pub layouts: Layouts,
    pub units: Units,
    pub cells: Cells,
    /// Whether a block that leads only to a failure may throw first, and so run often.
    pub has_handlers: bool,
    pub appends: FxHashSet<(FunctionId, Value)>,
    pub host_callers: Option<HostCallers>,
    /// The types of the arrays that the program frees, whose lengths may be read only where it would.
    pub freed_arrays: EntitySet<Type>,
    /// Where the globals are, from the start of the region.
    pub globals: Body,
    labels: OnceLock<FxHashMap<Unit, String>>,
}

impl<'a> Plan<'a> {
    pub fn new(program: &'a Program, options: Options) -> Result<Self, Error> {
        check_operations(program)?;
        let units = Units::new(program);
        check_limits(program, &units)?;
        let layouts = Layouts::new(program);
        let cells = Cells::new(program, &layouts);
        let globals = Body::new(&layouts, GLOBALS_OFFSET, 0, program.globals.values().map(|global| global.ty));
        within(globals.shape.words(), MOST_GLOBAL_WORDS, "words of constants")?;
        Ok(Plan {
            program,
            options,
            target: host_target("speed")?,
            plain_target: host_target("none")?,
            layouts,
            units,
            cells,
            has_handlers: has_handlers(program),
            appends: crate::appends::find(program),
            host_callers: HostCallers::new(program),
            freed_arrays: tenon_ir::opt::freed_arrays(program),
            globals,
            labels: OnceLock::new(),
        })
    }

    /// A label for people.
    pub fn name(&self, unit: Unit) -> String {
        self.labels.get_or_init(|| label_units(self.program, &self.units))[&unit].clone()
    }
}

fn check_operations(program: &Program) -> Result<(), Error> {
    for function in program.functions.values() {
        let mut instructions = function.blocks.values().flat_map(|block| &block.instructions);
        if instructions.any(|instruction| matches!(instruction.operation, Operation::Reset | Operation::Shift(_))) {
            return Err(Error(format!(
                "`{}` uses continuations, which the optimiser must remove first",
                function.name
            )));
        }
    }
    Ok(())
}

fn has_handlers(program: &Program) -> bool {
    let blocks = program.functions.values().flat_map(|function| function.blocks.values());
    blocks.flat_map(|block| &block.instructions).any(|it| matches!(it.operation, Operation::Catch(_)))
}

fn check_limits(program: &Program, units: &Units) -> Result<(), Error> {
    for (ty, _) in program.types.iter() {
        for variant in 0..program.types.variant_count(ty) as u32 {
            within(program.types.fields(ty, variant).count(), MOST_PARTS, "fields in one value")?;
        }
    }
    units.all.iter().try_for_each(|unit| match unit.entry {
        Entry::Direct => Ok(()),
        Entry::Closure { captures } => within(captures, MOST_PARTS, "captures in one closure"),
        Entry::Host => {
            within(program.functions[unit.function].parameters().len(), EXCHANGE_WORDS, "parameters of `main`")
        }
    })
}

fn within(count: usize, most: usize, what: &str) -> Result<(), Error> {
    if count <= most { Ok(()) } else { Err(Error(format!("the program has {count} {what}; the limit is {most}"))) }
}

/// This processor, with one of Cranelift's levels of optimisation.
fn host_target(level: &str) -> Result<OwnedTargetIsa, Error> {
    if !std::arch::is_x86_feature_detected!("sse4.1") {
        return Err(Error("this processor lacks SSE4.1, which generated code needs".into()));
    }
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", level),
        ("enable_verifier", verify),
        // The collector and backtraces walk the chain of frame pointers, and tail calls need it too.
        ("preserve_frame_pointers", "true"),
        // `r15` is the allocation pointer.
        ("enable_pinned_reg", "true"),
        // Functions are placed by where their loops are.
        ("machine_code_cfg_info", "true"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    let builder = cranelift_native::builder().map_err(|reason| Error(reason.into()))?;
    builder.finish(settings::Flags::new(flags)).map_err(|reason| Error(reason.to_string()))
}
