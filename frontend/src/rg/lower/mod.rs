//! Translates a checked file to IR.
//!
//! Types, packs, capabilities and protocols are erased, and every value has the [uniform type](layout). A variable that
//! the checker always found to be an integer, a boolean, a string or a reference is kept in its native type. A function
//! that is known where it is called takes all its arguments at once, after the variables that it captures.
//!
//! In a file that rests on an unproved rule, values and references have [guards].

mod body;
mod builtins;
mod call;
mod entry;
mod guards;
mod layout;
mod routine;
mod show;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use tenon_ir as ir;
use tenon_ir::builder::Builder;

use super::Module;
use super::syntax::Binder;
use crate::source::{SourceMap, Span};
use crate::syntax::Symbol;
pub use entry::{library, program};
use guards::Guards;
use layout::Layout;
use routine::{Routine, RoutineId};

struct Lowering<'a> {
    module: &'a Module,
    sources: &'a SourceMap,
    output: &'a mut ir::Program,
    layout: Layout,
    routines: PrimaryMap<RoutineId, Routine>,
    /// The variables that are known to be one function. They have no value of their own.
    known: FxHashMap<Binder, RoutineId>,
    /// The functions that have been asked for, and those of them that have yet to be built.
    functions: FxHashMap<Job, ir::FunctionId>,
    queue: Vec<Job>,
}

/// A function of the IR, which is built only if something needs it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job {
    /// The program's expression.
    Run,
    /// A routine, which takes its captures and all its arguments.
    Direct(RoutineId),
    /// The code of the closure for a routine that has been given this many arguments.
    Curried(RoutineId, usize),
    /// Selects a field that records of several shapes have.
    Select(Symbol),
    /// Prints a value on a line.
    PrintLine,
    /// Prints a value as it is shown inside another, and then what is pending.
    Print,
    /// Prints what is pending.
    Resume,
}

impl<'a> Lowering<'a> {
    fn new(module: &'a Module, sources: &'a SourceMap, output: &'a mut ir::Program) -> Self {
        let guards = module.facts.needs_guards.then(|| Guards::new(output));
        let layout = Layout::new(&module.tree, &mut output.types, guards);
        let (routines, known, functions, queue) = Default::default();
        let mut lowering = Lowering { module, sources, output, layout, routines, known, functions, queue };
        for &(binder, builtin) in &module.tree.imports {
            lowering.declare_builtin(binder, builtin);
        }
        lowering
    }

    /// The function for `job`, which [`Lowering::finish`] builds.
    fn function(&mut self, job: Job) -> ir::FunctionId {
        *self.functions.entry(job).or_insert_with(|| {
            self.queue.push(job);
            self.output.functions.push(ir::Function::new("", &[], ir::Type::UNIT))
        })
    }

    fn finish(mut self) {
        while let Some(job) = self.queue.pop() {
            let builder = match job {
                Job::Run => self.run(),
                Job::Direct(routine) => self.direct(routine),
                Job::Curried(routine, given) => self.curried(routine, given),
                Job::Select(field) => self.selector(field),
                Job::PrintLine => self.line_printer(),
                Job::Print => self.printer(),
                Job::Resume => self.resumer(),
            };
            self.output.functions[self.functions[&job]] = builder.finish();
        }
    }

    /// The type in which a variable is kept.
    fn binder_type(&self, binder: Binder) -> ir::Type {
        match self.module.facts.natives.get(&binder).copied().flatten() {
            Some(ir::Type::POINTER) => self.layout.reference,
            native => native.unwrap_or(self.layout.value),
        }
    }

    fn origin(&mut self, function: &str) -> ir::Origin {
        let file = self.sources[self.module.file].name().into();
        let origin = ir::OriginData { function: function.into(), language: "rg".into(), file, library: false };
        self.output.sites.origins.push(origin)
    }

    fn site(&mut self, origin: ir::Origin, span: Span) -> ir::Site {
        let position = self.sources.position(span);
        let (line, column) = (position.line, position.column);
        self.output.sites.intern(ir::SiteData { origin, line, column, caller: ir::Site::NONE })
    }

    fn string(&mut self, builder: &mut Builder, text: &str) -> ir::Value {
        builder.string(self.output.strings.intern(text))
    }

    /// The value of `field` in a record.
    fn select(&mut self, builder: &mut Builder, record: ir::Value, field: Symbol) -> ir::Value {
        match *self.layout.holders(field) {
            [(variant, index)] => self.layout.part(builder, record, variant, index),
            _ => builder.call(self.function(Job::Select(field)), &[record], self.layout.value),
        }
    }

    fn selector(&self, field: Symbol) -> Builder {
        let name = format!("select_{}", &self.module.tree.symbols[field]);
        let mut builder = Builder::new(name, &[self.layout.value], self.layout.value);
        let (record, holders) = (builder.parameter(0), self.layout.holders(field));
        let blocks = self.layout.dispatch(&mut builder, record, holders.iter().map(|&(variant, _)| variant));
        for (block, &(variant, index)) in blocks.into_iter().zip(holders) {
            builder.switch_to(block);
            let value = self.layout.part(&mut builder, record, variant, index);
            builder.ret(value);
        }
        builder
    }
}
