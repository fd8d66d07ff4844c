//! Values that are only compared or shown. A resource is lent for that, and so is not used up.

use crate::check::infer::Inference;
use crate::check::properties::Cause;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax;
use crate::typed::{BorrowKind, Bound, ExpressionId, Type};

impl Inference<'_> {
    /// Checks a value that is only compared or shown. A resource is borrowed for that.
    pub(in crate::check::infer) fn inspected(&mut self, written: syntax::ExpressionId) -> ExpressionId {
        let (value, _) = self.through_borrow(written);
        self.lend_resource(value)
    }

    pub(in crate::check::infer) fn lend_resource(&mut self, value: ExpressionId) -> ExpressionId {
        let (ty, span) = (self.expressions[value].ty, self.expressions[value].span);
        let may_be_inspected =
            !self.checker.program.traits.structural.is_empty() && self.context.rules.has(Feature::Traits);
        if may_be_inspected && self.is_resource(ty) { self.lend(BorrowKind::Shared, value, span) } else { value }
    }

    /// Requires that `value` can be compared or shown, and gives its type.
    pub(in crate::check::infer) fn require_inspected(&mut self, value: ExpressionId, span: Span, cause: Cause) -> Type {
        let ty = self.checker.program.types.lent(self.expressions[value].ty);
        self.require(ty, span, cause);
        // Were it to turn out a resource, it would be lost.
        if !self.is_borrow(value) && self.context.rules.has(Feature::Borrows) && self.types().contents(ty).variables {
            self.require(ty, span, Cause::Bounded(Bound::Copy, None));
        }
        ty
    }
}
