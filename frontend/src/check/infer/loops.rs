//! `while`, `loop` and `for`.

use super::jumps::BreakableKind;
use super::projections::Projection;
use super::traits::{Consumed, Counted, Iteration};
use super::{Expected, Inference, Origin};
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written, Name};
use crate::typed::{BorrowKind, ExpressionId, ExpressionKind, KnownData, Sequence, Type};

/// What a `for` runs over.
enum Source {
    Sequence(Sequence),
    Iterator(Iteration),
    Counted(Counted),
    Consumed(Consumed),
}

impl Inference<'_> {
    pub(super) fn while_loop(
        &mut self,
        label: Option<Name>,
        condition: syntax::ExpressionId,
        invariants: &[syntax::ExpressionId],
        body: syntax::ExpressionId,
        span: Span,
    ) -> ExpressionId {
        if let Some(&invariant) = invariants.first() {
            self.require_feature(Feature::Refinements, self.tree[invariant].span);
        }
        self.require_feature(Feature::UnboundedLoops, span);
        let (condition, body) = self.scoped(|this| {
            let ((condition, diverges), is_left) =
                this.breakable(label, BreakableKind::Condition, |this| this.branch(|this| this.condition(condition)));
            this.diverges |= diverges && !is_left;
            (condition, this.loop_body(label, BreakableKind::Bounded, body).0)
        });
        self.push(ExpressionKind::While(condition, body), Type::UNIT, span)
    }

    pub(super) fn endless_loop(
        &mut self,
        label: Option<Name>,
        body: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        self.require_feature(Feature::UnboundedLoops, span);
        let ty = self.any_type(expected);
        let origin = match expected {
            Expected::Type(_, Origin::Statement) => Origin::Rule("this `loop` is a statement, so it gives no value"),
            Expected::Type(_, origin) => origin,
            _ => Origin::Rule("all the `break`s of a loop give values of one type"),
        };
        let (body, is_left) = self.loop_body(label, BreakableKind::Endless(ty, origin), body);
        self.diverges |= !is_left;
        self.push(ExpressionKind::Loop(body), ty, span)
    }

    pub(super) fn for_loop(
        &mut self,
        label: Option<Name>,
        pattern: syntax::PatternId,
        iterable: syntax::ExpressionId,
        body: syntax::ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let (source, element) = self.source(iterable);
        let (element, is_borrowed) = match &source {
            Source::Counted(counted) => self.counted_element(counted, pattern),
            _ => (element, matches!(source, Source::Sequence(Sequence::Vector(_)))),
        };
        let origin = Origin::Sibling(self.tree[iterable].span, "each element of this");
        let (pattern, body) = self.scoped(|this| {
            let pattern = this.bind_matched(pattern, (element, origin), is_borrowed);
            (pattern, this.loop_body(label, BreakableKind::Bounded, body).0)
        });
        match source {
            Source::Sequence(sequence) => self.push(ExpressionKind::For(pattern, sequence, body), Type::UNIT, span),
            Source::Iterator(iteration) => self.iterate(iteration, pattern, body, span),
            Source::Counted(counted) => self.count(counted, pattern, body, span),
            Source::Consumed(consumed) => self.consume(consumed, pattern, body, span),
        }
    }

    fn loop_body(
        &mut self,
        label: Option<Name>,
        kind: BreakableKind,
        body: syntax::ExpressionId,
    ) -> (ExpressionId, bool) {
        self.breakable(label, kind, |this| this.branch(|this| this.check(body, Type::UNIT, Origin::Statement)).0)
    }

    /// What a `for` runs over, and the type of its elements or its counter. Which collection it is gets settled when the body ends.
    fn source(&mut self, iterable: syntax::ExpressionId) -> (Source, Type) {
        let (mut range, mut reversed) = (iterable, false);
        while let Written::MethodCall { receiver, method, arguments } = &self.tree[range].kind
            && self.text(method.name) == "rev"
            && method.arguments.is_none()
            && arguments.is_empty()
        {
            (range, reversed) = (*receiver, !reversed);
        }
        if let Written::Range { start: Some(start), end: Some(end), inclusive } = self.tree[range].kind {
            let ty = self.number_like(Type::INT, Expected::Anything);
            let [start, end] = [start, end].map(|end| self.check(end, ty, Origin::Rule("a range is of integers")));
            return (Source::Sequence(Sequence::Range { start, end, inclusive, reversed }), ty);
        }
        let collection = match self.counted(iterable) {
            Some(Ok(counted)) => return (Source::Counted(counted), Type::INT),
            Some(Err(iterator)) => iterator,
            None => match self.consumed(iterable) {
                Some(Ok(consumed)) => {
                    let element = self.expressions[consumed.element].ty;
                    return (Source::Consumed(consumed), element);
                }
                Some(Err(collection)) => collection,
                None => self.iterated_vector(iterable).unwrap_or_else(|| self.through_borrow(iterable).0),
            },
        };
        if let Some(iteration) = self.iteration(collection) {
            let element = iteration.element;
            return (Source::Iterator(iteration), element);
        }
        let (element, kind) =
            (self.project(collection, Projection::Elements, None), self.kind(self.expressions[collection].ty));
        match self.checker.program.known(kind) {
            Some(KnownData::Vector) => (
                Source::Sequence(Sequence::Vector(self.lend(BorrowKind::Shared, collection, self.tree[iterable].span))),
                element,
            ),
            _ => (Source::Sequence(Sequence::Array(collection)), element),
        }
    }
}
