//! Assertions with a message or two values, which become an `if` around a `panic`.
//!
//! A function could not put off its message until it fails, nor be given an array by L3. Flux must prove the condition
//! of an `assert`; of an `assert_eq` it only learns the outcome, as it does of any `if`.

use super::Callee;
use crate::check::infer::{Inference, Origin};
use crate::check::items::{Special, Value};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, Format, Notation};
use crate::typed::{
    Arm, BinaryOperator, Comparison, ExpressionId, ExpressionKind, LocalId, Pattern, PatternKind, Piece, Statement,
    Type,
};

/// Takes the message off the arguments of an assertion, which has `count` others.
pub(super) fn split_message(
    special: Option<Special>,
    written: &[syntax::ExpressionId],
    count: usize,
) -> (&[syntax::ExpressionId], Option<syntax::ExpressionId>) {
    match (special, written.split_last()) {
        (Some(Special::Assert | Special::AssertComparison(_)), Some((&message, rest))) if rest.len() == count => {
            (rest, Some(message))
        }
        _ => (written, None),
    }
}

impl Inference<'_> {
    /// `assert(condition, message)`, where `assert` is `callee`.
    pub(super) fn assert_with(
        &mut self,
        callee: Callee,
        condition: ExpressionId,
        message: syntax::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        let message = self.message(message);
        if !self.context.rules.has(Feature::Refinements) {
            return self.panic_unless(condition, message, span);
        }
        let proof = Statement::Expression(self.push_call(callee, vec![condition], span));
        let proved = self.push(ExpressionKind::Bool(true), Type::BOOL, span);
        let rest = self.panic_unless(proved, message, span)?;
        Some(self.push(ExpressionKind::Block(vec![proof], rest), Type::UNIT, span))
    }

    /// `assert_eq` or `assert_ne`, whose report is worded as Rust's.
    pub(super) fn assert_comparison(
        &mut self,
        callee: Callee,
        comparison: Comparison,
        written: &[syntax::ExpressionId],
        message: Option<syntax::ExpressionId>,
        span: Span,
    ) -> Option<ExpressionId> {
        let &[left, right] = written else {
            let error = Diagnostic::error("unknown-method", "an assertion is not a method", callee.span);
            return self.checker.fail(error.hint("give it both values as arguments"));
        };
        let operator = BinaryOperator::Compare(comparison);
        let holds = self.comparison(operator, callee.span, left, right, span);
        let ExpressionKind::Binary(_, left, right) = self.expressions[holds].kind else { unreachable!("it compares") };
        let parameter = self.types().list(callee.signature.parameters)[0];
        let ty = self.checker.program.types.lent(self.expressions[left].ty);
        self.demand(parameter, ty, self.expressions[left].span, callee.origin(0));

        let locals = [("_left", left), ("_right", right)]
            .map(|(name, value)| self.new_local(name.into(), false, self.expressions[value].ty, span));
        let [first, second] = locals.map(|local| self.local_value(local, span));
        self.expressions[holds].kind = ExpressionKind::Binary(operator, first, second);
        let report = self.report(comparison, locals, message, span);
        let test = self.panic_unless(holds, report, span)?;
        let rest = self.bind_operand(locals[1], right, test, span);
        Some(self.bind_operand(locals[0], left, rest, span))
    }

    /// `match value { local => body }`, which in every language may hold on to a resource that is only lent.
    fn bind_operand(&mut self, local: LocalId, value: ExpressionId, body: ExpressionId, span: Span) -> ExpressionId {
        let ty = self.checker.program.types.lent(self.expressions[value].ty);
        let pattern = self.patterns.push(Pattern { kind: PatternKind::Binding(local), ty, span });
        self.push(ExpressionKind::Match(value, vec![Arm { pattern, guard: None, body }]), Type::UNIT, span)
    }

    fn report(
        &mut self,
        comparison: Comparison,
        locals: [LocalId; 2],
        message: Option<syntax::ExpressionId>,
        span: Span,
    ) -> ExpressionId {
        let sign = if comparison == Comparison::Equal { "==" } else { "!=" };
        let mut pieces = vec![Piece::Text(format!("assertion `left {sign} right` failed").into())];
        if let Some(message) = message {
            pieces.extend([
                Piece::Text(": ".into()),
                Piece::Value { value: self.message(message), format: Format::default() },
            ]);
        }
        for (label, local) in ["\n  left: ", "\n right: "].into_iter().zip(locals) {
            let format = Format { notation: Notation::Quoted, ..Format::default() };
            pieces.extend([Piece::Text(label.into()), Piece::Value { value: self.local_value(local, span), format }]);
        }
        self.push(ExpressionKind::Interpolate(pieces), Type::STRING, span)
    }

    fn message(&mut self, written: syntax::ExpressionId) -> ExpressionId {
        self.branch(|this| this.check(written, Type::STRING, Origin::Rule("the message of an assertion is a string"))).0
    }

    fn panic_unless(&mut self, condition: ExpressionId, message: ExpressionId, span: Span) -> Option<ExpressionId> {
        let Value::Function(panic) = self.checker.library_value("prelude", "panic") else {
            unreachable!("it is a function")
        };
        let (panic, result) = (self.checker.function(panic), self.types().intern_list(&[Type::UNIT]));
        let callee = self.function_callee(panic, result, span)?;
        let (unit, failure) = (self.unit(span), self.push_call(callee, vec![message], span));
        Some(self.push(ExpressionKind::If(condition, unit, failure), Type::UNIT, span))
    }
}
