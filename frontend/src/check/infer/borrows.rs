//! Borrows: making them, passing them on, and looking through them.
//!
//! Naming a variable of a borrow type borrows again what it lends. So every borrow is written out in the typed tree,
//! and reaching through one only has to take it off.

use super::patterns::Subject;
use super::{Expected, Inference, Origin};
use crate::diagnostic::Diagnostic;
use crate::lang::{Feature, Property};
use crate::source::Span;
use crate::syntax;
use crate::typed::{Arrow, BorrowKind, ExpressionId, ExpressionKind, LocalId, Type, TypeKind};

impl Inference<'_> {
    pub(super) fn borrow(
        &mut self,
        kind: BorrowKind,
        operand: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let needed = if kind == BorrowKind::Strong { Feature::Refinements } else { Feature::Borrows };
        if self.require_feature(needed, span).is_none() {
            self.check_abandoned([operand]);
            return None;
        }
        // A closure is lent to an `impl Fn` with or without a `&`.
        if let Some(TypeKind::Borrow(_, lent)) = self.expected_kind(expected)
            && matches!(self.arrow_of(lent), Some(Arrow::Reading | Arrow::Writing))
        {
            return Some(self.expression(operand, expected));
        }
        let is_place = self.is_written_place(operand);
        let place = match self.expected_kind(expected) {
            Some(TypeKind::Borrow(_, lent)) if !is_place && !self.is_slice(lent) => {
                self.check(operand, lent, Origin::None)
            }
            _ => self.expression(operand, Expected::Lending),
        };
        if let TypeKind::Borrow(..) = self.kind(self.expressions[place].ty) {
            let name = self.quote(self.expressions[place].span);
            let error = Diagnostic::error("misplaced-borrow", format!("`{name}` is a borrow already"), span);
            return self.checker.fail(error.hint(format!("pass it on as plain `{name}`")));
        }
        Some(self.lend(kind, place, span))
    }

    pub(super) fn lend(&mut self, kind: BorrowKind, place: ExpressionId, span: Span) -> ExpressionId {
        if kind != BorrowKind::Shared {
            self.make_writable(place);
        }
        let ty = TypeKind::Borrow(kind, self.expressions[place].ty);
        let ty = self.types().intern(ty);
        self.push(ExpressionKind::Borrow(kind, place), ty, span)
    }

    /// The value of `local`, or if it is a borrow a new one of what it lends.
    pub(super) fn local_value(&mut self, local: LocalId, span: Span) -> ExpressionId {
        let ty = self.locals[local].ty;
        let value = self.push(ExpressionKind::Local(local), ty, span);
        let TypeKind::Borrow(kind, lent) = self.kind(ty) else { return value };
        let place = self.push(ExpressionKind::Dereference(value), lent, span);
        self.lend(kind, place, span)
    }

    /// `value`, as a `Borrow` of what it lends if it is a borrow in another form, such as the result of a call.
    pub(super) fn lend_again(&mut self, value: ExpressionId) -> ExpressionId {
        let (ty, span) = (self.expressions[value].ty, self.expressions[value].span);
        match self.kind(ty) {
            TypeKind::Borrow(..) if self.is_borrow(value) => value,
            TypeKind::Borrow(kind, lent) if self.context.rules.has(Feature::LocalBorrows) => {
                let place = self.push(ExpressionKind::Dereference(value), lent, span);
                self.lend(kind, place, span)
            }
            TypeKind::Borrow(..) => {
                self.refuse_borrow(value);
                value
            }
            _ => value,
        }
    }

    fn is_slice(&mut self, ty: Type) -> bool {
        let kind = self.kind(ty);
        self.checker.program.is_slice(kind)
    }

    /// Checks an operand that is looked through if it is a borrow, and says whether it is one.
    pub(super) fn through_borrow(&mut self, written: syntax::ExpressionId) -> (ExpressionId, bool) {
        let value = self.expression(written, Expected::Lending);
        let value = self.lend_again(value);
        let (value, is_borrow) = match self.expressions[value].kind {
            ExpressionKind::Borrow(_, place) => {
                // This borrow is left out of the tree, and must not count as a change of what is only passed on.
                if let ExpressionKind::Dereference(_) = self.expressions[place].kind {
                    self.expressions[value].kind = ExpressionKind::Borrow(BorrowKind::Shared, place);
                }
                (place, true)
            }
            _ => (value, false),
        };
        (self.conform(value, Expected::Anything), is_borrow)
    }

    /// Checks what `patterns` take apart. A resource that cannot be moved from where it is gets borrowed, and so does
    /// one in which they look at the elements of a vector.
    pub(super) fn scrutinee(
        &mut self,
        written: syntax::ExpressionId,
        patterns: impl IntoIterator<Item = syntax::PatternId>,
    ) -> (ExpressionId, Subject) {
        let (value, is_borrow) = self.through_borrow(written);
        let (ty, span) = (self.expressions[value].ty, self.tree[written].span);
        let subject = (ty, Origin::Sibling(span, "this"));
        if (is_borrow || self.is_immovable(value) || self.looks_into_vector(ty, patterns)) && self.is_resource(ty) {
            return (self.lend(BorrowKind::Shared, value, span), subject);
        }
        (value, subject)
    }

    pub(super) fn is_borrow(&self, value: ExpressionId) -> bool {
        matches!(self.expressions[value].kind, ExpressionKind::Borrow(..))
    }

    /// Whether `ty` is a resource here, as far as it is known by now.
    pub(super) fn is_resource(&mut self, ty: Type) -> bool {
        self.context.rules.has(Feature::Borrows) && {
            let ty = self.expand(ty);
            !self.types().contents(ty).borrows
                && !self.checker.properties.has(&self.checker.program, Property::Copy, ty)
        }
    }

    /// Fits the borrow `value` to its context, which may want a weaker borrow, or a slice.
    pub(super) fn conform_borrow(&mut self, value: ExpressionId, expected: Expected) -> ExpressionId {
        let (Some(TypeKind::Borrow(wanted, target)), TypeKind::Borrow(kind, own)) =
            (self.expected_kind(expected), self.kind(self.expressions[value].ty))
        else {
            return value;
        };
        let lent = self.lent_as(own, target);
        if (kind, own) == (wanted, lent) {
            return value;
        }
        let value = self.lend_again(value);
        let ExpressionKind::Borrow(_, place) = self.expressions[value].kind else { return value };
        let is_passed_on = self.expressions[place].span == self.expressions[value].span;
        let kind =
            if wanted == BorrowKind::Shared || is_passed_on && kind != BorrowKind::Shared { wanted } else { kind };
        self.expressions[value].ty = self.types().intern(TypeKind::Borrow(kind, lent));
        self.expressions[value].kind = ExpressionKind::Borrow(kind, place);
        value
    }

    /// Reports the borrow `value`, which stands where only a value can.
    pub(super) fn refuse_borrow(&mut self, value: ExpressionId) {
        let span = self.expressions[value].span;
        let is_named = !matches!(self.expressions[value].kind, ExpressionKind::Borrow(_, place) if self.expressions[place].span != span);
        let error = match is_named {
            true => Diagnostic::error("misplaced-borrow", "this is a borrow, where a value is needed", span),
            false => crate::check::borrowed::stored(self.context.rules, span),
        };
        self.checker.report(match self.quote(span) {
            name if is_named => error.hint(format!("for what it lends, write `*{name}`")),
            _ => error,
        });
        self.expressions[value].ty = Type::ERROR;
    }

    /// Whether `value` lies in an element or a cell, or behind a shared borrow.
    fn is_immovable(&mut self, mut value: ExpressionId) -> bool {
        loop {
            match self.expressions[value].kind {
                ExpressionKind::Field(base, _) => value = base,
                ExpressionKind::Dereference(borrow) => {
                    let kind = self.kind(self.expressions[borrow].ty);
                    return matches!(kind, TypeKind::Borrow(BorrowKind::Shared, _) | TypeKind::Exists(_));
                }
                ExpressionKind::Local(local) => return self.scope.is_lent_to_closure(local),
                ref kind => return matches!(kind, ExpressionKind::Index(..)),
            }
        }
    }

    pub(super) fn is_written_place(&self, written: syntax::ExpressionId) -> bool {
        use syntax::ExpressionKind::*;
        match &self.tree[written].kind {
            Path(path) => self.local_named(path).is_some(),
            Field { .. } | TupleField { .. } | Index { .. } | Unary(syntax::UnaryOperator::Dereference, _) => true,
            _ => false,
        }
    }
}
