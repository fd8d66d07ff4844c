//! Blocks and their statements.

use super::boundaries::Target;
use super::{Expected, Inference, Origin};

use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, Statement as Written};
use crate::typed::{Arrow, ExpressionId, ExpressionKind, Statement, Type};

impl Inference<'_> {
    pub(super) fn block(
        &mut self,
        written: &[Written],
        tail: Option<syntax::ExpressionId>,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        let ((statements, value), diverges) = self.branch(|this| {
            this.confined(|this| {
                let written = written.iter().filter(|statement| !matches!(statement, Written::Use(_)));
                let statements: Vec<Statement> = written.map(|statement| this.statement(statement)).collect();
                let value = match tail {
                    Some(tail) => this.expression(tail, expected),
                    None => this.missing_tail(statements.last().copied(), span, expected),
                };
                (statements, value)
            })
        });
        self.diverges |= diverges;
        self.push(ExpressionKind::Block(statements, value), self.expressions[value].ty, span)
    }

    /// The value of a `return` or `break` at `span`, which is `()` if none is written.
    pub(super) fn optional_value(
        &mut self,
        value: Option<syntax::ExpressionId>,
        span: Span,
        ty: Type,
        origin: Origin,
    ) -> ExpressionId {
        match value {
            Some(value) => self.check(value, ty, origin),
            None => {
                let unit = self.unit(span);
                self.conform(unit, Expected::Type(ty, origin))
            }
        }
    }

    /// An expression that gives no value, and so has any type.
    pub(super) fn jump(&mut self, kind: ExpressionKind, span: Span, expected: Expected) -> ExpressionId {
        self.diverges = true;
        let ty = self.any_type(expected);
        self.push(kind, ty, span)
    }

    pub(super) fn statement(&mut self, written: &Written) -> Statement {
        match *written {
            Written::Let { pattern, ty: Some(annotation), value, .. } => self.annotated_let(pattern, annotation, value),
            Written::Let { pattern, ty: None, value, .. } => self.inferred_let(pattern, value),
            Written::Function(ref function) => self.local_function(function),
            Written::Use(_) => unreachable!("it is resolved with the items of its file"),
            Written::Expression { expression, semicolon: true } => {
                Statement::Expression(self.expression(expression, Expected::Whole))
            }
            Written::Expression { expression, semicolon: false } => {
                Statement::Expression(self.check(expression, Type::UNIT, Origin::Statement))
            }
        }
    }

    fn annotated_let(
        &mut self,
        pattern: syntax::PatternId,
        annotation: syntax::TypeId,
        value: syntax::ExpressionId,
    ) -> Statement {
        let ty = match self.may_hold_borrow(pattern) {
            true => self.annotation().read_parameter(annotation, Arrow::Repeatable),
            false => self.annotation().read(annotation),
        };
        let origin = Origin::Annotation(self.tree[annotation].span);
        let (refinement, source) = (self.refinement(annotation), value);
        let value = match self.tree[value] {
            syntax::Expression { kind: syntax::ExpressionKind::Boundary { language, body, target: None }, span } => {
                self.boundary(language, body, Some(Target { ty, is_explicit: false }), span)
                    .unwrap_or_else(|| self.error(span))
            }
            _ => self.check(value, ty, origin),
        };
        let pattern = self.bind_pattern(pattern, ty, origin);
        refinement.into_iter().for_each(|written| self.refine_let(pattern, source, value, written));
        Statement::Let(pattern, value)
    }

    fn inferred_let(&mut self, pattern: syntax::PatternId, value: syntax::ExpressionId) -> Statement {
        if !matches!(self.tree[pattern].kind, syntax::PatternKind::Binding { .. } | syntax::PatternKind::Wildcard) {
            let (value, subject) = self.scrutinee(value);
            return Statement::Let(self.bind_matched(pattern, subject, self.is_borrow(value)), value);
        }
        let value =
            self.expression(value, if self.may_hold_borrow(pattern) { Expected::Lending } else { Expected::Whole });
        let origin = Origin::Sibling(self.expressions[value].span, "this");
        Statement::Let(self.bind_pattern(pattern, self.expressions[value].ty, origin), value)
    }

    fn may_hold_borrow(&self, pattern: syntax::PatternId) -> bool {
        self.context.rules.has(Feature::LocalBorrows)
            && matches!(self.tree[pattern].kind, syntax::PatternKind::Binding { mutable: false, .. })
    }

    /// The value of the block at `span`, which ends in the statement `last` if it has any.
    fn missing_tail(&mut self, last: Option<Statement>, span: Span, expected: Expected) -> ExpressionId {
        let end = Span { start: span.end.saturating_sub(1).max(span.start), ..span };
        if self.diverges {
            return self.jump(ExpressionKind::Unreachable, end, expected);
        }
        let Expected::Type(ty, origin) = expected else { return self.unit(end) };
        let Err(conflict) = self.unify(ty, Type::UNIT) else { return self.unit(end) };
        let last = match last {
            Some(Statement::Expression(last)) => Some((self.expressions[last].ty, self.expressions[last].span)),
            _ => None,
        };
        // A call that could not be resolved may have been meant not to return.
        if last.is_some_and(|(last, _)| last == Type::ERROR) {
            return self.error(end);
        }
        let discarded = last.filter(|&(last, _)| self.unify(ty, last).is_ok()).map(|(_, span)| span);
        // As in Rust, a function whose body gives nothing is blamed at the result type that it promises.
        let error = match origin {
            Origin::Result(result) if self.is_function_body(result, span) => self
                .mismatch(conflict, ty, Type::UNIT, result, Origin::None)
                .secondary(end, "the body ends without a value"),
            _ => self.mismatch(conflict, ty, Type::UNIT, span, origin).note("this block ends without a value"),
        };
        self.checker.report(match discarded {
            Some(last) => error.secondary(last, "this value is discarded").hint("remove the `;` after it"),
            None => error,
        });
        self.error(end)
    }

    /// Whether the block at `span` comes straight after the result type at `result`.
    fn is_function_body(&self, result: Span, span: Span) -> bool {
        let between = Span { start: result.end, end: span.start, ..span };
        result.file == span.file
            && between.start <= between.end
            && self.checker.sources.text(between).trim_start().is_empty()
    }
}
