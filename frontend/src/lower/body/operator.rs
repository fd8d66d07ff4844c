//! Unary and binary operators.

use tenon_ir::{self as ir, Arithmetic, FloatBinary, FloatUnary, Primitive, Value, Wrapping};

use super::FunctionLowering;
use crate::lower::convert::encode;
use crate::typed::{BinaryOperator, ExpressionId, ExpressionKind, Proof, Type, UnaryOperator};

impl FunctionLowering<'_, '_> {
    pub(super) fn unary(&mut self, id: ExpressionId, operator: UnaryOperator, operand: ExpressionId) -> Value {
        let (ty, operand) = (self.type_of(operand), self.value(operand));
        match operator {
            UnaryOperator::Not => {
                let truth = self.truth(operand);
                let negation = self.builder.not(truth);
                if ty == Type::BOOL { negation } else { encode(&mut self.builder, negation) }
            }
            UnaryOperator::Negate if ty == Type::FLOAT => self.builder.float_unary(FloatUnary::Negate, operand),
            UnaryOperator::Negate => {
                let zero = self.builder.int(0);
                self.operate(id, BinaryOperator::Subtract, ty, [zero, operand])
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
            return self.builder.compare(comparison, left, right);
        }
        self.operate(id, operator, ty, operands)
    }

    fn is_bare_constructor(&self, id: ExpressionId) -> bool {
        matches!(&self.expression(id).kind, ExpressionKind::Construct(_, fields) if fields.is_empty())
    }

    /// Applies `operator` to two values of type `ty`, for the expression `id`.
    pub(super) fn operate(
        &mut self,
        id: ExpressionId,
        operator: BinaryOperator,
        ty: Type,
        operands: [Value; 2],
    ) -> Value {
        self.locate(self.expression(id).span);
        let [left, right] = operands;
        match (operator, ty) {
            (BinaryOperator::Compare(comparison), _) => {
                self.lowering.compare(&mut self.builder, comparison, ty, left, right)
            }
            (_, Type::STRING) => self.builder.concatenate(&operands),
            (BinaryOperator::Remainder, Type::FLOAT) => {
                self.lowering.primitive(&mut self.builder, Primitive::FloatRemainder, &operands)
            }
            (_, Type::FLOAT) => self.builder.float_binary(float_operator(operator), left, right),
            _ => self.builder.emit(int_operation(operator, self.check_of(id, operator)), &operands, ir::Type::INT),
        }
    }

    fn check_of(&self, id: ExpressionId, operator: BinaryOperator) -> ir::Check {
        let divides = matches!(operator, BinaryOperator::Divide | BinaryOperator::Remainder);
        let is_proved = self.is_proved(id, Proof::Fits) && (!divides || self.is_proved(id, Proof::Divisor));
        if is_proved { ir::Check::Proved } else { ir::Check::Checked }
    }
}

fn int_operation(operator: BinaryOperator, check: ir::Check) -> ir::Operation {
    let checked = |operator| ir::Operation::Arithmetic(operator, check);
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
