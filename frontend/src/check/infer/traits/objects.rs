//! Puts a value into a `dyn Trait`, where one is expected.

use crate::check::infer::Inference;
use crate::check::items::Value;
use crate::check::properties::Cause;
use crate::check::traits::Need;
use crate::lang::Discipline;
use crate::typed::{Bound, ExpressionId, ExpressionKind, Type, TypeKind};

impl Inference<'_> {
    /// `value` as the type `wanted`, if that is a `dyn` type and its own is known to be another.
    pub(in crate::check::infer) fn make_object(&mut self, value: ExpressionId, wanted: Type) -> Option<ExpressionId> {
        (!self.checker.traits.objects.is_empty()).then_some(())?;
        let TypeKind::Data(data, given) = self.kind(wanted) else { return None };
        let id = *self.checker.traits.objects.get(&data)?;
        let (ty, span) = (self.expressions[value].ty, self.expressions[value].span);
        match self.kind(ty) {
            TypeKind::Data(own, _) if own == data => return None,
            TypeKind::Variable(_) | TypeKind::Error | TypeKind::Borrow(..) => return None,
            _ => {}
        }
        let inside = &self.checker.trait_scope(id, span)?.context;
        let (generics, stated, given) =
            (inside.parameters(), self.checker.object_parameters(inside), self.types().list(given));
        let mut arguments = vec![ty];
        for parameter in &generics[1..] {
            arguments.push(stated.iter().position(|it| it == parameter).map_or_else(|| self.fresh(), |at| given[at]));
        }
        for &predicate in &inside.predicates {
            let predicate = self.checker.instantiate_predicate(predicate, &generics, &arguments);
            self.checker.require_predicate(
                self.context.module,
                predicate,
                span,
                Need::Construct("making a `dyn` value of this"),
            );
        }
        if self.context.rules.discipline != Discipline::Unrestricted {
            self.require(ty, span, Cause::Bounded(Bound::Copy, None));
        }
        let Value::Function(declaration) = self.checker.library_value("object", "make_object") else {
            unreachable!("it is a function")
        };
        let (function, types) = (self.checker.function(declaration), self.types().intern_list(&[ty, wanted]));
        Some(self.push(ExpressionKind::Intrinsic(function, types, vec![value]), wanted, span))
    }
}
