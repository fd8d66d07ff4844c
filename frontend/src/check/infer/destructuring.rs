//! Destructuring assignment. As in Rust, `(a, b[i]) = e` becomes `{ let (x, y) = e; a = x; b[i] = y; }`.

use super::{Expected, Inference, Origin};
use crate::source::Span;
use crate::syntax;
use crate::typed::{ExpressionId, ExpressionKind, Statement, Type};

impl Inference<'_> {
    pub(super) fn destructuring_assignment(
        &mut self,
        pattern: syntax::PatternId,
        value: syntax::ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let (value, subject) = self.scrutinee(value, [pattern]);
        let (pattern, places) = self.assignee(pattern, subject, self.is_borrow(value));
        let mut statements = vec![Statement::Let(pattern, value)];
        for (written, part) in places {
            let place = self.assigned_place(written);
            let (ty, span) = (self.expressions[place].ty, self.expressions[place].span);
            let value = self.local_value(part, span);
            let value = self.conform(value, Expected::Type(ty, Origin::Place(span)));
            let assignment = self.store(place, value, span);
            statements.push(Statement::Expression(assignment));
        }
        let unit = self.unit(span);
        self.push(ExpressionKind::Block(statements, unit), Type::UNIT, span)
    }
}
