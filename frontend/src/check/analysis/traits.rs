//! The methods that a type has by its traits.

use super::Analysis;
use crate::check::items::Value;
use crate::lang::Feature;
use crate::resolve::Failure;
use crate::typed::{Goal, TraitId, Type, TypeKind};

impl Analysis {
    /// Those of every trait that this file can see and that `ty` has, apart from what all `data` has by its structure.
    pub(super) fn methods_by_traits(&mut self, ty: Type) -> Vec<Value> {
        let context = self.context();
        let traits = self.checker.traits.declared.iter();
        let visible = traits.filter(|(_, info)| self.checker.sees(&context, info.owner, info.public));
        let mut ids: Vec<TraitId> = visible.map(|(id, _)| id).filter(|_| context.rules.has(Feature::Traits)).collect();
        ids.retain(|&id| {
            let (declared, types) = (&self.checker.program.traits.declared[id], &mut self.checker.program.types);
            // The checker has finished, so no other variable is about.
            let others = (1..declared.inputs as u32).map(|number| types.intern(TypeKind::Variable(number)));
            let inputs: Vec<Type> = [ty].into_iter().chain(others).collect();
            let (goal, is_structural) =
                (Goal { id, inputs: types.intern_list(&inputs) }, declared.structural.is_some());
            match self.checker.solving(&context.predicates, |solver| solver.solve(goal)) {
                Ok(proof) => {
                    !is_structural || proof.source.is_some() || context.predicates.iter().any(|it| it.goal == goal)
                }
                Err(failure) => matches!(failure, Failure::Unknown),
            }
        });
        ids.into_iter().flat_map(|id| self.methods_of_trait(id)).collect()
    }

    pub(super) fn methods_of_trait(&self, id: TraitId) -> Vec<Value> {
        self.checker.traits.declared[id].methods.iter().map(|&method| Value::Function(method)).collect()
    }
}
