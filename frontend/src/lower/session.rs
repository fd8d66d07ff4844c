//! Lowers the entries of a [session](crate::session), each with all that it reaches before the next.
//!
//! So a later entry changes no id of an earlier one's. Only the code that is derived for `Exn`, which gains
//! constructors, depends on later entries: it is built last, and makes no closures, so it calls none of
//! the user's implementations.

use tenon_ir as ir;
use tenon_ir::builder::Builder;

use super::{Cause, Job, Keep, Lowering, prepare};
use crate::core::Bodies;
use crate::diagnostic::Diagnostic;
use crate::source::SourceMap;
use crate::typed::{self, ConstantId, Echo, FunctionId, KnownData, SessionStep, TypeKind, TypeList};

/// A session as IR.
pub(crate) struct Lowered {
    /// Its initialiser runs the last entry.
    pub program: ir::Program,
    /// What must have run before that: it evaluates the library's constants that the entry is the first to reach.
    pub library: Option<ir::FunctionId>,
    /// The global of each variable.
    pub variables: Vec<ir::Global>,
    /// How many functions will have the same ids in the next program.
    pub lasting_functions: usize,
    /// Whether the last entry is the first to put some type in a `dyn`, so that the heap may need its constructor.
    pub adds_constructors: bool,
}

/// Lowers a session that was checked without errors. The literals in `strings` keep their ids.
pub(crate) fn lower_session(
    mut program: typed::Program,
    bodies: &Bodies,
    sources: &SourceMap,
    steps: &[SessionStep],
    strings: &ir::Strings,
) -> Result<Lowered, Vec<Diagnostic>> {
    let (types, order) = prepare(&mut program)?;
    let mut lowering = Lowering::new(&program, bodies, types, sources, Keep::default());
    (lowering.output.strings, lowering.is_session) = (strings.clone(), true);
    let (mut variables, mut postponed, mut library) = (Vec::new(), Vec::new(), None);
    let mut earlier_members = 0;
    for step in steps {
        earlier_members = lowering.object_members();
        lowering.reveal_impls(step.impls);
        library = lowering.library_constants(step, &order);
        lowering.output.initialiser = Some(lowering.step(step, &order, &mut variables));
        lowering.build_all_but_exceptions(&mut postponed);
        // This makes the initialiser evaluate the untyped definitions first.
        lowering.finish_untyped();
        lowering.untyped_modules.clear();
    }
    let lasting_functions = lowering.output.functions.len();
    let adds_constructors = lowering.object_members() > earlier_members;
    lowering.jobs = postponed;
    lowering.hide_impls();
    let (program, _) = lowering.run().map_err(|error| vec![*error])?;
    Ok(Lowered { program, library, variables, lasting_functions, adds_constructors })
}

impl<'a> Lowering<'a> {
    fn build_all_but_exceptions(&mut self, postponed: &mut Vec<(ir::FunctionId, Job<'a>, Cause)>) {
        while self.error.is_none()
            && let Some((id, job, cause)) = self.jobs.pop()
        {
            match job {
                Job::Derived(_, ty) if self.known(ty) == Some(KnownData::Exception) => postponed.push((id, job, cause)),
                _ => self.build(id, job, cause),
            }
        }
    }

    /// The function that evaluates an entry's constants of the library. Later entries need them even if it fails.
    fn library_constants(&mut self, step: &SessionStep, order: &[ConstantId]) -> Option<ir::FunctionId> {
        let constants = Some(self.computed_constants(step, true)).filter(|constants| !constants.is_empty())?;
        let mut builder = Builder::new("initialise_library", &[], ir::Type::UNIT);
        self.evaluate_constants(&mut builder, &constants, order);
        Some(self.finish_entry(builder))
    }

    /// The function that evaluates an entry's own constants, runs its statements, prints its value and sets its variables.
    fn step(&mut self, step: &SessionStep, order: &[ConstantId], variables: &mut Vec<ir::Global>) -> ir::FunctionId {
        let mut builder = Builder::new("run_entry", &[], ir::Type::UNIT);
        self.initialise_protocols(&mut builder, &self.program.protocols[step.protocols.clone()]);
        self.evaluate_constants(&mut builder, &self.computed_constants(step, false), order);
        let function = &self.program.functions[step.function];
        self.cause.place = Some(function.span);
        for id in step.functions.clone().map(|position| FunctionId::from_u32(position as u32)) {
            if self.program.functions[id].binding.is_some() {
                self.instance(id, TypeList::EMPTY);
            }
        }

        let inputs = step.inputs.iter().map(|&number| variables[number]);
        let inputs: Vec<_> = inputs.map(|global| builder.global_get(global, self.output.globals[global].ty)).collect();
        let (callee, ty) = (self.instance(step.function, TypeList::EMPTY), self.erase(function.signature.result));
        let results = builder.call(callee, &inputs, self.lower_type(ty));
        let value = self.part(&mut builder, ty, results, 0, 0);
        if let Echo::Value(shown) = step.echo {
            self.vet_shown(function.language, shown);
        }
        self.echo(&mut builder, &step.echo, value);
        let TypeKind::Tuple(parts) = self.types.kind(ty) else { unreachable!("an entry gives a tuple") };
        for index in 1..self.types.list(parts).len() {
            let value = self.part(&mut builder, ty, results, 0, index);
            let global =
                self.output.globals.push(ir::GlobalData { name: "variable".into(), ty: builder.type_of(value) });
            builder.global_set(global, value);
            variables.push(global);
        }
        self.finish_entry(builder)
    }

    /// Those of an entry's constants, of the library or else of the user, that need globals.
    fn computed_constants(&self, step: &SessionStep, in_library: bool) -> Vec<ConstantId> {
        let constants = step.constants.clone().map(|position| ConstantId::from_u32(position as u32));
        let is_chosen = |&id: &ConstantId| {
            let constant = &self.program.constants[id];
            constant.in_library == in_library && constant.body.is_some() && constant.literal().is_none()
        };
        constants.filter(is_chosen).collect()
    }

    /// Later entries can change the `order`, so the `constants` get their ids in that of their declaration.
    fn evaluate_constants(&mut self, builder: &mut Builder, constants: &[ConstantId], order: &[ConstantId]) {
        let computed: rustc_hash::FxHashMap<_, _> = constants.iter().map(|&id| (id, self.compute(id))).collect();
        if !computed.is_empty() {
            self.evaluate(builder, order.iter().filter_map(|id| computed.get(id)).copied().collect());
        }
    }

    fn echo(&mut self, builder: &mut Builder, echo: &Echo, value: ir::Value) {
        let text = match *echo {
            Echo::Nothing => return,
            Echo::Value(ty) => self.show_simple(builder, ty, value).unwrap_or_else(|| self.show(builder, ty, value)),
            Echo::Text(ref text) => self.string(builder, text),
        };
        for text in [text, self.string(builder, "\n")] {
            self.primitive(builder, ir::Primitive::Print, &[text]);
        }
    }
}
