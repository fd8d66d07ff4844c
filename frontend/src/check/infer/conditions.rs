//! The conditions of `if`, `while` and guards, with the `let`s in them.

use super::{Inference, Origin};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written};
use crate::typed::{ExpressionId, ExpressionKind, Type, conjuncts};

impl Inference<'_> {
    /// Checks a condition, and brings the variables of its `let`s into scope.
    pub(super) fn condition(&mut self, written: syntax::ExpressionId) -> ExpressionId {
        let (boolean, span) = (self.context.rules.boolean, self.tree[written].span);
        let mistake = match self.tree[written].kind {
            Written::Assign { operator: None, operator_span, place, value } => {
                self.check_abandoned([place, value]);
                Some((operator_span, "to compare, write `==`"))
            }
            Written::Destructure { .. } => {
                Some((span, "to match a pattern, put `let` before it; to compare, write `==`"))
            }
            _ => None,
        };
        if let Some((place, hint)) = mistake {
            self.checker
                .report(Diagnostic::error("type-mismatch", "an assignment is not a condition", place).hint(hint));
            return self.error(span);
        }
        let operands = self.tree.conjuncts(written);
        if !operands.iter().any(|&operand| matches!(self.tree[operand].kind, Written::Let { .. })) {
            return self.check(written, boolean, Origin::None);
        }
        let first = self.conjunct(operands[0]);
        operands[1..].iter().fold(first, |left, &right| {
            let (right, _) = self.branch(|this| this.conjunct(right));
            self.push(ExpressionKind::And(left, right), boolean, span.to(self.expressions[right].span))
        })
    }

    /// As [`Self::condition`]. The temporaries of a guard end with it, so its variables must not borrow from one.
    pub(super) fn guard(&mut self, written: syntax::ExpressionId) -> ExpressionId {
        let guard = self.condition(written);
        for operand in conjuncts(&self.expressions, guard) {
            if let ExpressionKind::Let(_, value) = self.expressions[operand].kind
                && self.borrows_temporary(value)
            {
                let message = "a `let` in a guard cannot borrow a temporary value";
                let error = Diagnostic::error("borrow-outlives", message, self.expressions[value].span);
                self.checker.report(error.hint("give the value a name of its own before the `match`"));
            }
        }
        guard
    }

    /// Reports a `let` that is no operand of a condition's chain of `&&`s.
    pub(super) fn stray_let(
        &mut self,
        pattern: syntax::PatternId,
        value: syntax::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        self.check_abandoned([value]);
        self.bind_pattern(pattern, Type::ERROR, Origin::None);
        let error = Diagnostic::error("misplaced-let", "`let` cannot stand here", span)
            .note("it is a statement, or the condition of an `if`, a `while` or a guard, alone or joined to others by `&&`")
            .hint("to match the value of a `||`, put that in parentheses; to try several patterns, write `p | q`");
        self.checker.fail(error)
    }

    fn conjunct(&mut self, written: syntax::ExpressionId) -> ExpressionId {
        let boolean = self.context.rules.boolean;
        let Written::Let { pattern, value } = self.tree[written].kind else {
            return self.check(written, boolean, Origin::None);
        };
        let (value, subject) = self.scrutinee(value, [pattern]);
        let pattern = self.bind_matched(pattern, subject, self.is_borrow(value));
        self.push(ExpressionKind::Let(pattern, value), boolean, self.tree[written].span)
    }

    fn borrows_temporary(&self, value: ExpressionId) -> bool {
        use ExpressionKind::{Borrow, Dereference, Field, Index, Local};
        let Borrow(_, mut place) = self.expressions[value].kind else { return false };
        while let Field(whole, _) | Index(whole, _) | Dereference(whole) = self.expressions[place].kind {
            place = whole;
        }
        !matches!(self.expressions[place].kind, Local(_))
    }
}
