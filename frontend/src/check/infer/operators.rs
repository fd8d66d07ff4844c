//! Unary and binary operators, and assignment.

use super::numbers::NumberCheck;
use super::{Expected, Inference, Origin};
use crate::check::properties::Cause;
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{self, BinaryOperator as Written};
use crate::typed::{
    BinaryOperator, Comparison, ExpressionId, ExpressionKind, Statement, Structural, Type, TypeKind, UnaryOperator,
};

/// An operand of an operator that takes several types.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub ty: Type,
    class: Class,
    pub span: Span,
    operator: Span,
}

/// The types that an operator takes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Int,
    /// An integer, and a count of any integer type.
    Shift,
    Numbers,
    NumbersAndStrings,
    Data,
}

impl Inference<'_> {
    pub(super) fn unary(
        &mut self,
        operator: syntax::UnaryOperator,
        operand: syntax::ExpressionId,
        span: Span,
        expected: Expected,
    ) -> Option<ExpressionId> {
        let sign = Span { end: span.start + 1, ..span };
        match operator {
            syntax::UnaryOperator::Dereference if self.names_returned(operand) => Some(self.infer(operand).0),
            syntax::UnaryOperator::Dereference => self.dereference(operand, span),
            syntax::UnaryOperator::Not => Some(self.not(operand, sign, span, expected)),
            syntax::UnaryOperator::Negate => {
                let (operand, _) = self.infer(operand);
                if let Some(call) = self.overloaded_negation(operand, sign, span) {
                    return Some(call);
                }
                let ty = self.operand(operand, Class::Numbers, sign);
                let negation = self.push(ExpressionKind::Unary(UnaryOperator::Negate, operand), ty, span);
                self.number_checks.push(NumberCheck::Negation(negation));
                Some(negation)
            }
        }
    }

    /// `!` flips the bits of an integer. An operand whose type is open is a `bool`, unless an integer is expected.
    fn not(&mut self, operand: syntax::ExpressionId, sign: Span, span: Span, expected: Expected) -> ExpressionId {
        let (operand, own) = self.infer(operand);
        let decides = match (self.kind(own), expected) {
            (TypeKind::Variable(_), Expected::Type(ty, _)) => ty,
            _ => own,
        };
        let is_bitwise = self.kind(decides).number().is_some_and(|number| !number.is_float())
            && self.context.rules.has(Feature::SizedNumbers);
        let ty = if is_bitwise { decides } else { self.context.rules.boolean };
        let operand = self.conform(operand, Expected::Type(ty, Origin::Operator(sign)));
        let operator = if is_bitwise { UnaryOperator::Complement } else { UnaryOperator::Not };
        self.push(ExpressionKind::Unary(operator, operand), ty, span)
    }

    pub(super) fn binary(
        &mut self,
        written: Written,
        sign: Span,
        left: syntax::ExpressionId,
        right: syntax::ExpressionId,
        span: Span,
    ) -> Option<ExpressionId> {
        if let Written::And | Written::Or = written {
            let boolean = self.context.rules.boolean;
            let left = self.check(left, boolean, Origin::Operator(sign));
            let (right, _) = self.branch(|this| this.check(right, boolean, Origin::Operator(sign)));
            let kind = if written == Written::And { ExpressionKind::And } else { ExpressionKind::Or };
            return Some(self.push(kind(left, right), boolean, span));
        }
        let (operator, class) = classify(written).expect("`=>` is parsed only in refinements");
        if class == Class::Data {
            return Some(self.comparison(operator, sign, left, right, span));
        }
        let (left, _) = self.infer(left);
        match self.operator_trait(written, left, right) {
            Some(id) => self.overloaded(id, left, right, (written, sign), span),
            None => Some(self.operate_on(written, sign, left, right, span)),
        }
    }

    /// Arithmetic on `left`, which is checked already.
    pub(super) fn operate_on(
        &mut self,
        written: Written,
        sign: Span,
        left: ExpressionId,
        right: syntax::ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let (operator, class) = classify(written).expect("it is arithmetic");
        let (right, ty) = self.right_operand(left, right, class, sign);
        self.push(ExpressionKind::Binary(operator, left, right), ty, span)
    }

    /// The same, where both are checked already.
    pub(super) fn operate_after_all(
        &mut self,
        written: Written,
        sign: Span,
        left: ExpressionId,
        right: ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let (operator, class) = classify(written).expect("it is arithmetic");
        let ty = self.operand(left, class, sign);
        let right =
            self.conform(right, Expected::Type(ty, Origin::Sibling(self.expressions[left].span, "the other operand")));
        self.push(ExpressionKind::Binary(operator, left, right), ty, span)
    }

    pub(super) fn comparison(
        &mut self,
        operator: BinaryOperator,
        sign: Span,
        left: syntax::ExpressionId,
        right: syntax::ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let is_equality = matches!(operator, BinaryOperator::Compare(Comparison::Equal | Comparison::NotEqual));
        let left = self.inspected(left);
        let ty = self.require_inspected(
            left,
            sign,
            Cause::Compared(if is_equality { Structural::Eq } else { Structural::Ord }),
        );
        self.operand_of(ty, self.expressions[left].span, Class::Data, sign);
        let origin = Origin::Sibling(self.expressions[left].span, "the other operand");
        let right = if self.context.rules.has(Feature::Borrows) && self.is_written_place(right) {
            let (right, _) = self.through_borrow(right);
            self.conform(right, Expected::Type(ty, origin))
        } else {
            self.check(right, ty, origin)
        };
        let right = if self.is_borrow(left) { self.lend_resource(right) } else { right };
        self.push(ExpressionKind::Binary(operator, left, right), Type::BOOL, span)
    }

    /// Whether the place can be assigned is checked once its type is final.
    pub(super) fn assign(
        &mut self,
        operator: Option<Written>,
        sign: Span,
        place: syntax::ExpressionId,
        value: syntax::ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let place = self.assigned_place(place);
        if let (None, Some(variable)) = (operator, self.retypable(place))
            && let Some(assignment) = self.strong_update(variable, value, self.expressions[place].span, span)
        {
            return assignment;
        }
        if let Some(assignment) =
            self.overloaded_assignment(operator.map(|operator| (operator, sign)), place, value, span)
        {
            return assignment;
        }
        let operator = operator.and_then(classify);
        let value = match operator {
            Some((_, class)) => self.right_operand(place, value, class, sign).0,
            None => self.carried(value, self.expressions[place].ty, Origin::Place(self.expressions[place].span)),
        };
        let operator = operator.map(|(operator, _)| operator);
        let assignment = self.push(ExpressionKind::Assign { place, operator, value }, Type::UNIT, span);
        if !self.context.rules.has(Feature::ZeroAssignments) {
            return assignment;
        }
        let zero = self.push(ExpressionKind::Int(0), Type::INT, span);
        self.push(ExpressionKind::Block(vec![Statement::Expression(assignment)], zero), Type::INT, span)
    }

    /// Whether the type of `operand`, which is known, suits its operator. If not, that is reported.
    pub(super) fn check_operand(&mut self, Operand { ty, class, span, operator }: Operand) -> bool {
        let kind = self.kind(ty);
        let allowed = match (kind, class) {
            (TypeKind::Int | TypeKind::Error, _) | (_, Class::Data) => return true,
            (TypeKind::Sized(number), _) if !number.is_float() => return true,
            (TypeKind::Float | TypeKind::Sized(_), Class::Numbers | Class::NumbersAndStrings) => return true,
            (TypeKind::String, Class::NumbersAndStrings) => return true,
            (_, Class::Int | Class::Shift) => "integers",
            (_, Class::Numbers) => "numbers",
            (_, Class::NumbersAndStrings) => "numbers or `string`s",
        };
        let (name, is_own) =
            (self.display(ty), matches!(kind, TypeKind::Data(data, _) if self.library_type_name(data).is_none()));
        let (sign, text) = (self.quote(operator), self.quote(span));
        let error = Diagnostic::error("operand-type", format!("`{sign}` does not apply to `{name}`"), span)
            .label(format!("this has type `{name}`"))
            .secondary(operator, format!("this takes {allowed}"));
        self.checker.report(match (kind, sign) {
            (TypeKind::Ref(_), _) => error.hint(format!("to use its contents, write `*{text}`")),
            (TypeKind::Bool, "&" | "|") => error.hint(format!("on `bool`s, use `{sign}{sign}`")),
            (TypeKind::Bool, "^") => error.hint("on `bool`s, use `!=`"),
            (TypeKind::Float, "^") => error.hint(format!("for a power, write `{text}.pow(…)`")),
            (TypeKind::Data(..), _) if class != Class::Int && is_own => {
                error.hint("if it has the operator by a trait, its type must be known here: annotate it")
            }
            _ => error,
        });
        false
    }

    /// Checks the second operand of an operator, and gives it with the type of both.
    fn right_operand(
        &mut self,
        left: ExpressionId,
        right: syntax::ExpressionId,
        class: Class,
        sign: Span,
    ) -> (ExpressionId, Type) {
        let ty = self.operand(left, class, sign);
        if class == Class::Shift {
            let count = self.check_number(right, Type::INT, Origin::Operator(sign));
            let span = self.expressions[count].span;
            return (self.push(ExpressionKind::Unary(UnaryOperator::Cast, count), Type::INT, span), ty);
        }
        let origin = match class {
            Class::Int => Origin::Operator(sign),
            _ => Origin::Sibling(self.expressions[left].span, "the other operand"),
        };
        let right = self.check(right, ty, origin);
        // Either side may be the wrong one, so nothing is known of the result.
        (right, if self.expressions[right].ty == Type::ERROR { Type::ERROR } else { ty })
    }

    /// Requires the type of `value` to be in `class`, and gives that type.
    fn operand(&mut self, value: ExpressionId, class: Class, operator: Span) -> Type {
        self.operand_of(self.expressions[value].ty, self.expressions[value].span, class, operator)
    }

    fn operand_of(&mut self, ty: Type, span: Span, class: Class, operator: Span) -> Type {
        let operand = Operand { ty, class, span, operator };
        match self.kind(ty) {
            TypeKind::Variable(_) if matches!(class, Class::Int | Class::Shift) => {
                let integer = self.number_like(Type::INT, Expected::Anything);
                self.demand(integer, ty, span, Origin::None);
            }
            TypeKind::Variable(_) => self.operands.push(operand),
            _ if !self.check_operand(operand) => return Type::ERROR,
            _ => {}
        }
        ty
    }
}

/// The meaning of an operator that evaluates both its operands, and the types that it takes.
fn classify(written: Written) -> Option<(BinaryOperator, Class)> {
    let compare = |comparison| (BinaryOperator::Compare(comparison), Class::Data);
    Some(match written {
        Written::Add => (BinaryOperator::Add, Class::NumbersAndStrings),
        Written::Subtract => (BinaryOperator::Subtract, Class::Numbers),
        Written::Multiply => (BinaryOperator::Multiply, Class::Numbers),
        Written::Divide => (BinaryOperator::Divide, Class::Numbers),
        Written::Remainder => (BinaryOperator::Remainder, Class::Numbers),
        Written::WrappingAdd => (BinaryOperator::WrappingAdd, Class::Int),
        Written::WrappingSubtract => (BinaryOperator::WrappingSubtract, Class::Int),
        Written::WrappingMultiply => (BinaryOperator::WrappingMultiply, Class::Int),
        Written::BitAnd => (BinaryOperator::BitAnd, Class::Int),
        Written::BitOr => (BinaryOperator::BitOr, Class::Int),
        Written::BitXor => (BinaryOperator::BitXor, Class::Int),
        Written::ShiftLeft => (BinaryOperator::ShiftLeft, Class::Shift),
        Written::ShiftRight => (BinaryOperator::ShiftRight, Class::Shift),
        Written::Equal => compare(Comparison::Equal),
        Written::NotEqual => compare(Comparison::NotEqual),
        Written::Less => compare(Comparison::Less),
        Written::LessEqual => compare(Comparison::LessOrEqual),
        Written::Greater => compare(Comparison::Greater),
        Written::GreaterEqual => compare(Comparison::GreaterOrEqual),
        Written::And | Written::Or | Written::Implies => return None,
    })
}
