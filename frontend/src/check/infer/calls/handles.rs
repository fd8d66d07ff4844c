//! The methods of a resource that MiniML holds by a handle.

use super::{Callee, Target};
use crate::boundary::Side;
use crate::check::infer::crossings::Crossing;
use crate::check::infer::paths::Item;
use crate::check::infer::{Expected, Inference};
use crate::lang;
use crate::syntax::{Name, Segment};
use crate::typed::{ExpressionId, FunctionId, KnownData, Type, TypeKind};

impl Inference<'_> {
    /// The resource that `ty` is a handle on, if it is one.
    pub(in crate::check::infer) fn held_type(&mut self, ty: Type) -> Option<Type> {
        let kind = self.kind(ty);
        (self.checker.program.known(kind) == Some(KnownData::Once) && !self.is_trusted()).then_some(())?;
        let held = self.types().parts(kind)[0];
        matches!(self.kind(held), TypeKind::Data(..)).then_some(held)
    }

    /// The type whose method `name` is meant for a receiver of the type `ty`. A trait of the handle itself comes first.
    pub(in crate::check::infer) fn method_owner(&mut self, ty: Type, name: Name) -> Type {
        self.held_type(ty).filter(|_| self.declared_trait_method(ty, name).is_none()).unwrap_or(ty)
    }

    /// The method `function` of a trait, for the resource `held`. Code of the resource's language names it, as in
    /// `l3 { Trait::method }`, so that the implementation is found and called by that language's rules.
    pub(in crate::check::infer) fn held_trait_method(
        &mut self,
        function: FunctionId,
        held: Type,
        method: &Segment,
    ) -> Option<Callee> {
        let (TypeKind::Data(data, _), span) = (self.kind(held), method.name.span) else { return None };
        let rules = lang::rules(self.checker.program.data[data].language);
        let named = self.under(rules, |this| {
            this.boundary_around(span, |this| {
                let value = this.trait_method_value(function, held, method).unwrap_or_else(|| this.error(span));
                this.dialects.exempt(value);
                value
            })
        });
        self.wake_projections();
        let (here, side) = (self.context.rules, Side { rules, ty: self.expand(self.expressions[named].ty) });
        (!self.types().contents(side.ty).errors).then_some(())?;
        let Some((ty, _)) = self.checker.planner(rules, here, &[], false).function(side, here) else {
            let error = self.converter().no_default(side, here, &[], span);
            return self.checker.fail(error.note(self.describe_function(function)));
        };
        self.dialects.exempt(named);
        let value = self.convert_later(named, ty, Crossing::Between { from: rules, to: here, is_explicit: false });
        let TypeKind::Function(signature) = self.kind(ty) else { unreachable!("a function crosses as a function") };
        Some(Callee { target: Target::Value(value), signature, span })
    }

    fn trait_method_value(&mut self, function: FunctionId, held: Type, method: &Segment) -> Option<ExpressionId> {
        let item = Item::Function(function, self.instantiate_for(function, held, method)?);
        self.item_value(item, Vec::new(), Expected::Anything, method.name.span, Expected::Anything)
    }
}
