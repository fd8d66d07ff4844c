//! Binary operators, ranges and assignment, with Rust's precedence.

use super::{Kind, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{BinaryOperator, ExpressionId, ExpressionKind, Precedence};

/// What a token between two operands does.
#[derive(Clone, Copy)]
enum Infix {
    Binary(BinaryOperator),
    Assign(Option<BinaryOperator>),
    Range { inclusive: bool },
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<ExpressionId> {
        if self.at_destructuring() { self.destructuring() } else { self.expression_above(Precedence::Any) }
    }

    /// `let pattern = value` in a condition, which ends before a `&&`.
    pub(super) fn let_condition(&mut self) -> Parsed<ExpressionKind> {
        self.advance();
        let pattern = self.pattern()?;
        if !self.eat(Kind::Equal) {
            return Err(self.unexpected_with("`=`", self.pattern_habit()));
        }
        Ok(ExpressionKind::Let { pattern, value: self.expression_above(Precedence::And)? })
    }

    /// The rest of an expression whose first operand is `left`.
    pub(super) fn expression_from(&mut self, left: ExpressionId) -> Parsed<ExpressionId> {
        self.operators_above(Precedence::Any, left)
    }

    fn expression_above(&mut self, floor: Precedence) -> Parsed<ExpressionId> {
        if floor < Precedence::Range && matches!(self.peek(), Kind::DotDot | Kind::DotDotEqual) {
            return self.range_without_start();
        }
        let left = self.operand()?;
        self.operators_above(floor, left)
    }

    /// `..end`, `..=end` or `..`.
    fn range_without_start(&mut self) -> Parsed<ExpressionId> {
        let (inclusive, start) = (self.at(Kind::DotDotEqual), self.advance());
        let has_end = inclusive || !self.at_end_of_range();
        let end = has_end.then(|| self.expression_above(Precedence::Range)).transpose()?;
        Ok(self.add_expression(ExpressionKind::Range { start: None, end, inclusive }, start))
    }

    fn operators_above(&mut self, floor: Precedence, mut left: ExpressionId) -> Parsed<ExpressionId> {
        left = self.casts(left)?;
        let mut comparison = None;
        while let Some((infix, precedence)) = self.infix().filter(|&(_, precedence)| precedence > floor) {
            let operator_span = self.advance();
            if let (Precedence::Comparison, Some(first)) = (precedence, comparison) {
                return Err(self.report(self.chained_comparison(first, operator_span)));
            }
            comparison = (precedence == Precedence::Comparison).then_some(operator_span);
            if matches!(infix, Infix::Range { inclusive: false }) && self.at_end_of_range() {
                left = self.add_expression(
                    ExpressionKind::Range { start: Some(left), end: None, inclusive: false },
                    self.tree[left].span,
                );
                break;
            }
            let right = match precedence {
                Precedence::Assignment => self.nested(Self::expression)?,
                Precedence::Implication => self.nested(|parser| parser.expression_above(Precedence::Range))?,
                _ => self.expression_above(precedence)?,
            };
            let kind = match infix {
                Infix::Binary(operator) => ExpressionKind::Binary { operator, operator_span, left, right },
                Infix::Assign(operator) => {
                    ExpressionKind::Assign { operator, operator_span, place: left, value: right }
                }
                Infix::Range { inclusive } => ExpressionKind::Range { start: Some(left), end: Some(right), inclusive },
            };
            left = self.add_expression(kind, self.tree[left].span);
        }
        Ok(left)
    }

    /// Whether the range whose `..` has just been taken has no end.
    fn at_end_of_range(&self) -> bool {
        let next = self.peek();
        next.is_closer()
            || matches!(next, Kind::Comma | Kind::Semicolon)
            || next == Kind::OpenBrace && self.context.before_block
    }

    fn infix(&self) -> Option<(Infix, Precedence)> {
        use BinaryOperator::*;
        let operator = match self.peek() {
            Kind::Equal => return Some((Infix::Assign(None), Precedence::Assignment)),
            Kind::OperatorEqual => {
                let text = self.source(self.span()).strip_suffix('=')?;
                let operators =
                    [Add, Subtract, Multiply, Divide, Remainder, BitAnd, BitOr, BitXor, ShiftLeft, ShiftRight];
                let operators = operators.into_iter().chain([WrappingAdd, WrappingSubtract, WrappingMultiply]);
                let operator = operators.into_iter().find(|operator| operator.text() == text);
                return Some((Infix::Assign(operator), Precedence::Assignment));
            }
            Kind::DotDot => return Some((Infix::Range { inclusive: false }, Precedence::Range)),
            Kind::DotDotEqual => return Some((Infix::Range { inclusive: true }, Precedence::Range)),
            Kind::FatArrow if self.context.refinement => Implies,
            Kind::BarBar => Or,
            Kind::AmpersandAmpersand => And,
            Kind::EqualEqual => Equal,
            Kind::BangEqual => NotEqual,
            Kind::Less => Less,
            Kind::LessEqual => LessEqual,
            Kind::Greater => Greater,
            Kind::GreaterEqual => GreaterEqual,
            Kind::Bar => BitOr,
            Kind::Caret => BitXor,
            Kind::Ampersand => BitAnd,
            Kind::LessLess => ShiftLeft,
            Kind::GreaterGreater => ShiftRight,
            Kind::Plus => Add,
            Kind::Minus => Subtract,
            Kind::PlusPercent => WrappingAdd,
            Kind::MinusPercent => WrappingSubtract,
            Kind::Star => Multiply,
            Kind::Slash => Divide,
            Kind::Percent => Remainder,
            Kind::StarPercent => WrappingMultiply,
            _ => return None,
        };
        Some((Infix::Binary(operator), operator.precedence()))
    }

    fn chained_comparison(&self, first: Span, second: Span) -> Diagnostic {
        let hint = match (self.source(first), self.source(second), self.peek()) {
            ("<", ">", Kind::OpenParenthesis | Kind::ColonColon) => "type arguments follow `::`, as in `f::<int>(x)`",
            _ => "join two comparisons with `&&`, as in `a < b && b < c`",
        };
        Diagnostic::error("chained-comparison", "comparisons cannot be chained", second)
            .secondary(first, "the first comparison")
            .hint(hint)
    }
}
