//! `while`, `loop` and `for`, and the jumps out of them.

use super::projections::Projection;
use super::scope::Loop;
use super::{Expected, Inference, Origin};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written};
use crate::typed::{BorrowKind, ExpressionId, ExpressionKind, KnownData, Sequence, Type};

impl Inference<'_> {
    pub(super) fn while_loop(
        &mut self,
        condition: syntax::ExpressionId,
        invariants: &[syntax::ExpressionId],
        body: syntax::ExpressionId,
        span: Span,
    ) -> ExpressionId {
        if let Some(&invariant) = invariants.first() {
            self.require_feature(Feature::Refinements, self.tree[invariant].span);
        }
        self.require_feature(Feature::UnboundedLoops, span);
        self.scope.loops.push(Loop::Condition);
        let condition = self.condition(condition);
        self.scope.loops.pop();
        let (body, _) = self.loop_body(body, Loop::Bounded);
        self.push(ExpressionKind::While(condition, body), Type::UNIT, span)
    }

    pub(super) fn endless_loop(&mut self, body: syntax::ExpressionId, span: Span, expected: Expected) -> ExpressionId {
        self.require_feature(Feature::UnboundedLoops, span);
        let ty = self.any_type(expected);
        let origin = match expected {
            Expected::Type(_, Origin::Statement) => Origin::Rule("this `loop` is a statement, so it gives no value"),
            Expected::Type(_, origin) => origin,
            _ => Origin::Rule("all the `break`s of a loop give values of one type"),
        };
        let (body, state) = self.loop_body(body, Loop::Endless(ty, origin, false));
        self.diverges |= matches!(state, Loop::Endless(_, _, false));
        self.push(ExpressionKind::Loop(body), ty, span)
    }

    pub(super) fn for_loop(
        &mut self,
        pattern: syntax::PatternId,
        iterable: syntax::ExpressionId,
        body: syntax::ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let (sequence, element) = self.sequence(iterable);
        let origin = Origin::Sibling(self.tree[iterable].span, "each element of this");
        let (pattern, body) = self.scoped(|this| {
            let pattern = this.bind_matched(pattern, (element, origin), matches!(sequence, Sequence::Vector(_)));
            (pattern, this.loop_body(body, Loop::Bounded).0)
        });
        self.push(ExpressionKind::For(pattern, sequence, body), Type::UNIT, span)
    }

    pub(super) fn break_loop(
        &mut self,
        value: Option<syntax::ExpressionId>,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let value = match (self.innermost_loop("break", span), value) {
            (Some(Loop::Endless(ty, origin, _)), _) => {
                *self.scope.loops.last_mut()? = Loop::Endless(ty, origin, true);
                self.optional_value(value, span, ty, origin)
            }
            (Some(_), None) => self.unit(span),
            (Some(_), Some(value)) => {
                let error = Diagnostic::error("misplaced-jump", "only `loop` can be left with a value", span)
                    .label("this leaves a `while` or `for`")
                    .hint("store the value in a `let mut` variable, or use `loop`");
                self.checker.report(error);
                self.infer(value).0
            }
            (None, _) => return None,
        };
        Some(self.jump(ExpressionKind::Break(value), span, expected))
    }

    pub(super) fn continue_loop(&mut self, span: Span, expected: Expected) -> Option<ExpressionId> {
        self.innermost_loop("continue", span)?;
        Some(self.jump(ExpressionKind::Continue, span, expected))
    }

    pub(super) fn stray_range(
        &mut self,
        start: syntax::ExpressionId,
        end: syntax::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        self.check_abandoned([start, end]);
        let error = Diagnostic::error("misplaced-range", "a range is not a value", span)
            .label("only `for` takes a range")
            .hint("`list::range(a, b)` makes a list of the numbers, and `s.slice(a, b)` takes a part of a string");
        self.checker.fail(error)
    }

    fn loop_body(&mut self, body: syntax::ExpressionId, state: Loop) -> (ExpressionId, Loop) {
        self.scope.loops.push(state);
        let (body, _) = self.branch(|this| this.check(body, Type::UNIT, Origin::Statement));
        (body, self.scope.loops.pop().expect("the loop was pushed above"))
    }

    /// What a `for` runs over, and the type of its elements. Which collection it is gets settled when the body ends.
    fn sequence(&mut self, iterable: syntax::ExpressionId) -> (Sequence, Type) {
        let (mut range, mut reversed) = (iterable, false);
        while let Written::MethodCall { receiver, method, arguments } = &self.tree[range].kind
            && self.text(method.name) == "rev"
            && method.arguments.is_none()
            && arguments.is_empty()
        {
            (range, reversed) = (*receiver, !reversed);
        }
        if let Written::Range { start, end, inclusive } = self.tree[range].kind {
            let [start, end] =
                [start, end].map(|end| self.check(end, Type::INT, Origin::Rule("a range is of integers")));
            return (Sequence::Range { start, end, inclusive, reversed }, Type::INT);
        }
        let (collection, _) = self.through_borrow(iterable);
        let (element, kind) =
            (self.project(collection, Projection::Elements, None), self.kind(self.expressions[collection].ty));
        match self.checker.program.known(kind) {
            Some(KnownData::Vector) => {
                (Sequence::Vector(self.lend(BorrowKind::Shared, collection, self.tree[iterable].span)), element)
            }
            _ => (Sequence::Array(collection), element),
        }
    }

    fn innermost_loop(&mut self, keyword: &str, span: Span) -> Option<Loop> {
        let error = Diagnostic::error("misplaced-jump", format!("`{keyword}` outside a loop"), span);
        let error = match self.scope.loops.last() {
            Some(Loop::Condition) => error.label("the condition of a `while` is not inside it"),
            Some(&innermost) => return Some(innermost),
            None if self.scope.frames.iter().any(|frame| !frame.outer_loops.is_empty()) => {
                error.label("it cannot leave a closure, a local function, a boundary or a `link` block")
            }
            None => error,
        };
        self.checker.fail(error)
    }
}
