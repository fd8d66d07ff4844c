//! The order of constants in a program whose traits decide what they call.
//!
//! `constants` orders them by what their code mentions, which says nothing of the implementations that it reaches.
//! So here they are ordered again by what the finished functions mention.

use rustc_hash::FxHashMap;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, graph};

use super::Lowering;
use crate::diagnostic::Diagnostic;
use crate::typed::ConstantId;

/// A constant that needs a global, and the function that computes it.
#[derive(Clone, Copy)]
pub(super) struct Computed {
    pub id: ConstantId,
    pub global: ir::Global,
    pub function: ir::FunctionId,
}

impl Lowering<'_> {
    /// Adds code that evaluates `constants`, in that order unless one turns out to need a later one.
    pub(super) fn evaluate(&mut self, builder: &mut Builder, constants: Vec<Computed>) {
        let (impls, visible) = (self.program.traits.impls.values(), self.visible_impls());
        if constants.is_empty() || impls.take(visible).all(|it| it.in_library) {
            return self.evaluate_in_order(builder, &constants);
        }
        let id = self.reserve();
        builder.call(id, &[], ir::Type::UNIT);
        self.initialisers.push((id, constants));
    }

    /// Builds the functions that [`Self::evaluate`] has put off. All others must be built.
    pub(super) fn finish_initialisers(&mut self) -> Result<(), Box<Diagnostic>> {
        for (id, constants) in std::mem::take(&mut self.initialisers) {
            let mut builder = Builder::new("initialise_constants", &[], ir::Type::UNIT);
            let order = self.order_by_code(&constants)?;
            self.evaluate_in_order(&mut builder, &order);
            let unit = builder.unit();
            builder.ret(unit);
            self.output.functions[id] = builder.finish();
        }
        Ok(())
    }

    fn evaluate_in_order(&mut self, builder: &mut Builder, constants: &[Computed]) {
        for &Computed { id, global, function } in constants {
            let value = builder.call(function, &[], self.lower_type(self.program.constants[id].ty));
            let value = if self.is_table(id) { self.freeze(builder, value) } else { value };
            builder.global_set(global, value);
        }
    }

    fn order_by_code(&self, constants: &[Computed]) -> Result<Vec<Computed>, Box<Diagnostic>> {
        let by_global: FxHashMap<_, _> = constants.iter().map(|it| (it.global, it.function)).collect();
        let by_id: FxHashMap<_, _> = constants.iter().map(|it| (it.id, it.function)).collect();
        let by_function: FxHashMap<_, _> = constants.iter().map(|it| (it.function, *it)).collect();
        let successors = |id: ir::FunctionId| {
            let assumed = self.owners.get(&id).into_iter().flat_map(|owner| self.bodies[owner].assumed_constants());
            let mut mentioned: Vec<_> = assumed.filter_map(|it| by_id.get(&it).copied()).collect();
            for block in self.output.functions[id].blocks.values() {
                mentioned.extend(block.instructions.iter().filter_map(|instruction| match instruction.operation {
                    ir::Operation::GlobalGet(global) => by_global.get(&global).copied(),
                    operation => operation.function(),
                }));
                if let ir::Terminator::TailCall { callee: ir::Callee::Direct(callee), .. } = block.terminator {
                    mentioned.push(callee);
                }
            }
            mentioned
        };
        let mut order = Vec::new();
        for component in graph::components(constants.iter().map(|it| it.function), successors) {
            let members = component.iter().filter_map(|id| by_function.get(id));
            let Some(&first) = members.min_by_key(|it| self.program.constants[it.id].span) else { continue };
            if component.len() > 1 {
                return Err(self.cycle_through_trait(first.id).into());
            }
            order.push(first);
        }
        Ok(order)
    }

    fn cycle_through_trait(&self, id: ConstantId) -> Diagnostic {
        let constant = &self.program.constants[id];
        Diagnostic::error(
            "constant-cycle",
            format!("the constant `{}` depends on itself", constant.name),
            constant.span,
        )
        .label("this reaches an `impl` that needs it")
        .note("a call on a `dyn` value counts as one on every type that the program puts into it")
        .hint("make one of the constants a function, or pass its value as an argument")
    }
}
