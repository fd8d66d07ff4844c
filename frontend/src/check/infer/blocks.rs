//! Blocks and their statements.

use super::boundaries::Target;
use super::patterns::Subject;
use super::{Expected, Inference, Origin};
use crate::check::annotation::Annotation;
use crate::check::borrowed::Holder;
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, Statement as Written};
use crate::typed::{ExpressionId, ExpressionKind, Statement, Type};

impl Inference<'_> {
    pub(super) fn block(
        &mut self,
        written: &[Written],
        tail: Option<syntax::ExpressionId>,
        span: Span,
        expected: Expected,
    ) -> ExpressionId {
        let first = self.locals.len();
        let ((mut statements, value), diverges) = self.branch(|this| {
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
        statements.splice(..0, self.declare_incarnations(first));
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
            Written::Let { pattern, ty, value, otherwise, .. } => self.let_statement(pattern, ty, value, otherwise),
            Written::Declare { pattern, ty, span } => self.declaration(pattern, ty, span),
            Written::Function(ref function) => self.local_function(function),
            Written::Use(_) => unreachable!("it is resolved with the items of its file"),
            Written::Expression { expression, semicolon: true } => {
                Statement::Expression(self.expression(expression, self.held_value()))
            }
            Written::Expression { expression, semicolon: false } => {
                Statement::Expression(self.check(expression, Type::UNIT, Origin::Statement))
            }
        }
    }

    fn let_statement(
        &mut self,
        pattern: syntax::PatternId,
        annotation: Option<syntax::TypeId>,
        source: syntax::ExpressionId,
        otherwise: Option<syntax::ExpressionId>,
    ) -> Statement {
        use syntax::PatternKind::{Binding, Wildcard};
        let declared = annotation.map(|written| (self.declared_type(written), self.refinement(written)));
        let takes_apart = declared.is_none() && !matches!(self.tree[pattern].kind, Binding { .. } | Wildcard);
        let (value, subject) = match declared {
            Some((subject, _)) => (self.annotated_value(source, subject), subject),
            None if takes_apart => self.scrutinee(source, [pattern]),
            None => {
                let value = self.expression(source, self.held_value());
                (value, (self.expressions[value].ty, Origin::Sibling(self.expressions[value].span, "this")))
            }
        };
        let otherwise = otherwise.map(|block| self.diverging_block(block));
        let first = self.locals.len();
        let pattern = self.bind_matched(pattern, subject, takes_apart && self.is_borrow(value));
        if declared.is_none() {
            self.allow_retyping(first);
        }
        if let Some((_, Some(refinement))) = declared {
            self.refine_let(pattern, source, value, refinement);
        }
        otherwise.map_or(Statement::Let(pattern, value), |block| Statement::LetElse(pattern, value, block))
    }

    fn declared_type(&mut self, annotation: syntax::TypeId) -> Subject {
        let ty = self.annotation().held(annotation, Holder::Variable, Annotation::read);
        (ty, Origin::Annotation(self.tree[annotation].span))
    }

    fn annotated_value(&mut self, value: syntax::ExpressionId, (ty, origin): Subject) -> ExpressionId {
        match self.tree[value] {
            syntax::Expression { kind: syntax::ExpressionKind::Boundary { language, body, target: None }, span } => {
                self.boundary(language, body, Some(Target { ty, is_explicit: false }), span)
                    .unwrap_or_else(|| self.error(span))
            }
            _ => self.check(value, ty, origin),
        }
    }

    /// The `else` of a `let`.
    fn diverging_block(&mut self, written: syntax::ExpressionId) -> ExpressionId {
        let earlier = self.checker.diagnostics.len();
        let (block, diverges) = self.branch(|this| this.expression(written, Expected::Whole));
        if !diverges && !self.checker.diagnostics[earlier..].iter().any(Diagnostic::is_error) {
            let error = Diagnostic::error(
                "else-falls-through",
                "the `else` of a `let` must not finish",
                self.tree[written].span,
            )
            .label("the variables would have no values after this")
            .hint("end it with `return`, `break`, `continue` or `panic(…)`; to give a default, use `match`");
            self.checker.report(error);
        }
        block
    }

    /// What is expected of a value that is bound or discarded.
    fn held_value(&self) -> Expected {
        if self.context.rules.has(Feature::LocalBorrows) { Expected::Lending } else { Expected::Whole }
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
