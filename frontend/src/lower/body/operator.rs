//! Unary and binary operators.

use tenon_ir::{self as ir, Arithmetic, FloatBinary, FloatUnary, Primitive, Value, Wrapping};

use super::FunctionLowering;
use crate::core::{Local, Operand, Proof};
use crate::lower::convert::encode;
use crate::typed::{BinaryOperator, Type, UnaryOperator};

impl FunctionLowering<'_, '_> {
    pub(super) fn unary(&mut self, result: Local, operator: UnaryOperator, operand: Operand) -> Value {
        let (ty, operand) = (self.operand_type(operand), self.value(operand));
        match operator {
            UnaryOperator::Not => {
                let truth = self.truth(operand);
                let negation = self.builder.not(truth);
                if ty == Type::BOOL { negation } else { encode(&mut self.builder, negation) }
            }
            UnaryOperator::Negate if ty == Type::FLOAT => self.builder.float_unary(FloatUnary::Negate, operand),
            UnaryOperator::Negate => {
                let zero = self.builder.int(0);
                self.operate(result, BinaryOperator::Subtract, ty, [zero, operand])
            }
        }
    }

    pub(super) fn binary(&mut self, result: Local, operator: BinaryOperator, operands: [Operand; 2]) -> Value {
        let (ty, values) = (self.operand_type(operands[0]), operands.map(|operand| self.value(operand)));
        self.operate(result, operator, ty, values)
    }

    /// Applies `operator` to two values of type `ty`.
    fn operate(&mut self, result: Local, operator: BinaryOperator, ty: Type, operands: [Value; 2]) -> Value {
        self.locate(self.local(result).span);
        let [left, right] = operands;
        match (operator, ty) {
            (BinaryOperator::Compare(comparison), _) => {
                self.lowering.compare(&mut self.builder, comparison, ty, left, right)
            }
            (BinaryOperator::Remainder, Type::FLOAT) => {
                self.lowering.primitive(&mut self.builder, Primitive::FloatRemainder, &operands)
            }
            (_, Type::FLOAT) => self.builder.float_binary(float_operator(operator), left, right),
            _ => self.builder.emit(int_operation(operator, self.check_of(result, operator)), &operands, ir::Type::INT),
        }
    }

    fn check_of(&self, result: Local, operator: BinaryOperator) -> ir::Check {
        let divides = matches!(operator, BinaryOperator::Divide | BinaryOperator::Remainder);
        let is_proved = self.is_proved(result, Proof::Fits) && (!divides || self.is_proved(result, Proof::Divisor));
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
