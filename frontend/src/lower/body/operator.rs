//! Unary and binary operators.

use tenon_ir::{self as ir, Arithmetic, FloatBinary, FloatUnary, Primitive, Value, Wrapping};

use super::FunctionLowering;
use crate::source::Span;
use crate::typed::{BinaryOperator, Comparison, ExpressionId, ExpressionKind, Type, UnaryOperator};

impl FunctionLowering<'_, '_> {
    pub(super) fn unary(&mut self, operator: UnaryOperator, operand: ExpressionId, span: Span) -> Value {
        let (ty, operand) = (self.type_of(operand), self.value(operand));
        match operator {
            UnaryOperator::Not => self.builder.not(operand),
            UnaryOperator::Negate if ty == Type::FLOAT => self.builder.float_unary(FloatUnary::Negate, operand),
            UnaryOperator::Negate => {
                let zero = self.builder.int(0);
                self.operate(BinaryOperator::Subtract, ty, [zero, operand], span)
            }
        }
    }

    pub(super) fn binary(
        &mut self,
        id: ExpressionId,
        operator: BinaryOperator,
        left: ExpressionId,
        right: ExpressionId,
    ) -> Value {
        let ty = self.type_of(left);
        if operator == BinaryOperator::Add && ty == Type::STRING {
            return self.concatenation(id);
        }
        let operands = [self.value(left), self.value(right)];
        if let BinaryOperator::Compare(comparison) = operator
            && [left, right].into_iter().any(|operand| self.is_bare_constructor(operand))
        {
            // Either the constructors differ, or there are no fields to look at.
            let [left, right] = operands.map(|operand| self.builder.tag(operand));
            return self.builder.compare(lower_comparison(comparison), left, right);
        }
        self.operate(operator, ty, operands, self.expression(id).span)
    }

    fn is_bare_constructor(&self, id: ExpressionId) -> bool {
        matches!(&self.expression(id).kind, ExpressionKind::Construct(_, fields) if fields.is_empty())
    }

    /// Applies `operator` to two values of type `ty`.
    pub(super) fn operate(&mut self, operator: BinaryOperator, ty: Type, operands: [Value; 2], span: Span) -> Value {
        self.locate(span);
        let [left, right] = operands;
        match (operator, ty) {
            (BinaryOperator::Compare(comparison), _) => {
                self.lowering.compare(&mut self.builder, lower_comparison(comparison), ty, left, right)
            }
            (_, Type::STRING) => self.builder.concatenate(&operands),
            (BinaryOperator::Remainder, Type::FLOAT) => {
                self.lowering.primitive(&mut self.builder, Primitive::FloatRemainder, &operands)
            }
            (_, Type::FLOAT) => self.builder.float_binary(float_operator(operator), left, right),
            _ => self.builder.emit(int_operation(operator), &operands, ir::Type::INT),
        }
    }
}

fn int_operation(operator: BinaryOperator) -> ir::Operation {
    let checked = |operator| ir::Operation::Arithmetic(operator, ir::Check::Checked);
    let wrapping = ir::Operation::Wrapping;
    match operator {
        BinaryOperator::Add => checked(Arithmetic::Add),
        BinaryOperator::Subtract => checked(Arithmetic::Subtract),
        BinaryOperator::Multiply => checked(Arithmetic::Multiply),
        BinaryOperator::Divide => checked(Arithmetic::Divide),
        BinaryOperator::Remainder => checked(Arithmetic::Remainder),
        BinaryOperator::ShiftLeft => checked(Arithmetic::ShiftLeft),
        BinaryOperator::ShiftRight => checked(Arithmetic::ShiftRight),
        BinaryOperator::WrappingAdd => wrapping(Wrapping::Add),
        BinaryOperator::WrappingSubtract => wrapping(Wrapping::Subtract),
        BinaryOperator::WrappingMultiply => wrapping(Wrapping::Multiply),
        BinaryOperator::BitAnd => wrapping(Wrapping::And),
        BinaryOperator::BitOr => wrapping(Wrapping::Or),
        BinaryOperator::BitXor => wrapping(Wrapping::Xor),
        BinaryOperator::Compare(_) => unreachable!("a comparison gives no `int`"),
    }
}

fn float_operator(operator: BinaryOperator) -> FloatBinary {
    match operator {
        BinaryOperator::Add => FloatBinary::Add,
        BinaryOperator::Subtract => FloatBinary::Subtract,
        BinaryOperator::Multiply => FloatBinary::Multiply,
        BinaryOperator::Divide => FloatBinary::Divide,
        _ => unreachable!("{operator:?} is not an instruction on floats"),
    }
}

fn lower_comparison(comparison: Comparison) -> ir::Comparison {
    match comparison {
        Comparison::Equal => ir::Comparison::Equal,
        Comparison::NotEqual => ir::Comparison::NotEqual,
        Comparison::Less => ir::Comparison::Less,
        Comparison::LessOrEqual => ir::Comparison::LessOrEqual,
        Comparison::Greater => ir::Comparison::Greater,
        Comparison::GreaterOrEqual => ir::Comparison::GreaterOrEqual,
    }
}
