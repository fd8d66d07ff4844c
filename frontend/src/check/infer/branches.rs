//! `if` and `match`.

use super::patterns::Subject;
use super::{Expected, Inference, Origin};
use crate::source::Span;
use crate::syntax;
use crate::typed::{Arm, ExpressionId, ExpressionKind, Statement, Type, TypeKind};

/// What the branches of one expression have in common so far.
pub(super) struct Join {
    expected: Expected,
    /// What to call the branch that decides the type.
    noun: &'static str,
    /// Whether the context or a branch has decided it.
    is_decided: bool,
    all_diverge: bool,
    /// The branches that give no value, and came while the others could still give a borrow, each after a block
    /// that holds it.
    waiting: Vec<(ExpressionId, ExpressionId)>,
}

impl Inference<'_> {
    /// What `condition` binds is in scope only for `then`.
    pub(super) fn conditional(
        &mut self,
        condition: impl FnOnce(&mut Self) -> ExpressionId,
        then: syntax::ExpressionId,
        otherwise: Option<syntax::ExpressionId>,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        let Some(otherwise) = otherwise else {
            return self.scoped(|this| {
                let condition = condition(this);
                this.without_else(condition, then, span, expected)
            });
        };
        let ((condition, mut join), then) = self.confined(|this| {
            let (condition, mut join) = (condition(this), this.begin_join(expected, "the earlier branch"));
            let then = this.join_branch(&mut join, then);
            ((condition, join), then)
        });
        let otherwise = self.join_branch(&mut join, otherwise);
        self.end_join(&join, ExpressionKind::If(condition, then, otherwise), span)
    }

    pub(super) fn match_arms(
        &mut self,
        scrutinee: syntax::ExpressionId,
        written: &[syntax::Arm],
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        let (scrutinee, subject) = self.scrutinee(scrutinee, written.iter().map(|arm| arm.pattern));
        let mut join = self.begin_join(expected, "this earlier arm");
        let arms = self.arms(written, subject, self.is_borrow(scrutinee), &mut join);
        self.end_join(&join, ExpressionKind::Match(scrutinee, arms), span)
    }

    /// Checks the arms of a `match` or `catch`, whose subject may be borrowed.
    pub(super) fn arms(
        &mut self,
        written: &[syntax::Arm],
        subject: Subject,
        is_borrowed: bool,
        join: &mut Join,
    ) -> Vec<Arm> {
        let arms = written.iter().map(|arm| {
            let ((pattern, guard), body) = self.confined(|this| {
                let pattern = this.bind_matched(arm.pattern, subject, is_borrowed);
                let guard = arm.guard.map(|guard| this.branch(|this| this.guard(guard)).0);
                ((pattern, guard), this.join_branch(join, arm.body))
            });
            Arm { pattern, guard, body }
        });
        arms.collect()
    }

    fn without_else(
        &mut self,
        condition: ExpressionId,
        then: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        if let Expected::Type(ty, origin) = expected
            && let Err(conflict) = self.unify(ty, Type::UNIT)
        {
            self.branch(|this| this.check_abandoned([then]));
            let mut error = self.mismatch(conflict, ty, Type::UNIT, span, origin);
            (error.code, error.message) = ("missing-else", "this `if` needs an `else`".to_owned());
            error.hints = vec![format!("add an `else` that gives a value of type `{}`", self.display(ty))];
            self.checker.report(error);
            return self.error(span);
        }
        let (then, _) = self.branch(|this| this.check(then, Type::UNIT, Origin::NoElse));
        let otherwise = self.unit(span.after());
        self.push(ExpressionKind::If(condition, then, otherwise), Type::UNIT, span)
    }

    pub(super) fn begin_join(&mut self, expected: Expected, noun: &'static str) -> Join {
        let is_decided = !matches!(self.expected_kind(expected), None | Some(TypeKind::Variable(_)));
        let expected = if matches!(expected, Expected::Whole) { Expected::Anything } else { expected };
        Join { expected, noun, is_decided, all_diverge: true, waiting: Vec::new() }
    }

    pub(super) fn join_branch(&mut self, join: &mut Join, written: syntax::ExpressionId) -> ExpressionId {
        let (value, diverges) = self.branch(|this| this.expression(written, join.expected));
        join.all_diverge &= diverges;
        let is_open = matches!(self.kind(self.expressions[value].ty), TypeKind::Variable(_));
        if diverges && is_open && matches!(join.expected, Expected::Lending) {
            let (ty, span) = (self.expressions[value].ty, self.expressions[value].span);
            let block = self.push(ExpressionKind::Block(Vec::new(), value), ty, span);
            join.waiting.push((block, value));
            return block;
        }
        if !join.is_decided {
            let ty = match join.expected {
                Expected::Type(ty, _) => ty,
                _ => self.expressions[value].ty,
            };
            join.expected = Expected::Type(ty, Origin::Sibling(self.last_value(value), join.noun));
            join.is_decided = !matches!(self.kind(ty), TypeKind::Variable(_));
        }
        value
    }

    pub(super) fn end_join(&mut self, join: &Join, kind: ExpressionKind, span: Span) -> ExpressionId {
        self.diverges |= join.all_diverge;
        let ty = self.any_type(join.expected);
        join.waiting.iter().for_each(|&(block, branch)| self.settle_branch(block, branch, ty));
        self.push(kind, ty, span)
    }

    /// Gives the type `ty` to a branch that never ends. No type variable is a borrow, so for one it becomes a statement.
    fn settle_branch(&mut self, block: ExpressionId, branch: ExpressionId, ty: Type) {
        let (own, span) = (self.expressions[branch].ty, self.expressions[branch].span);
        if !self.holds_borrow(ty) {
            self.demand(ty, own, span, Origin::None);
            return;
        }
        let end = self.push(ExpressionKind::Unreachable, ty, span);
        self.expressions[block].kind = ExpressionKind::Block(vec![Statement::Expression(branch)], end);
        self.expressions[block].ty = ty;
    }

    /// Where the value of a branch is written.
    fn last_value(&self, branch: ExpressionId) -> Span {
        match self.expressions[branch].kind {
            ExpressionKind::Block(_, value) => self.expressions[value].span,
            _ => self.expressions[branch].span,
        }
    }
}
