//! Unary and binary operators.

use tenon_ir::{self as ir, FloatUnary, Value};

use super::FunctionLowering;
use crate::core::{Local, Operand, Proof};
use crate::lower::convert::encode;
use crate::lower::numbers;
use crate::lower::traits::Operation;
use crate::typed::{BinaryOperator, Comparison, Structural, Type, UnaryOperator};

impl FunctionLowering<'_, '_> {
    pub(super) fn unary(&mut self, result: Local, operator: UnaryOperator, operand: Operand) -> Value {
        let (ty, operand) = (self.operand_type(operand), self.value(operand));
        match operator {
            UnaryOperator::Cast => {
                let to = self.type_of(result);
                self.lowering.cast(&mut self.builder, ty, to, operand)
            }
            UnaryOperator::Complement => {
                let ones = self.builder.int(-1);
                self.operate(result, BinaryOperator::BitXor, ty, [operand, ones])
            }
            UnaryOperator::Not => {
                let truth = self.truth(operand);
                let negation = self.builder.not(truth);
                if ty == Type::BOOL { negation } else { encode(&mut self.builder, negation) }
            }
            UnaryOperator::Negate if ty.integer().is_some() => {
                let zero = self.builder.int(0);
                self.operate(result, BinaryOperator::Subtract, ty, [zero, operand])
            }
            UnaryOperator::Negate => {
                let wide = numbers::widen(&mut self.builder, operand);
                let negation = self.builder.float_unary(FloatUnary::Negate, wide);
                self.builder.cast(negation, self.builder.type_of(operand))
            }
        }
    }

    pub(super) fn binary(&mut self, result: Local, operator: BinaryOperator, operands: [Operand; 2]) -> Value {
        let (ty, values) = (self.operand_type(operands[0]), operands.map(|operand| self.value(operand)));
        if let BinaryOperator::Compare(comparison) = operator {
            self.locate(self.local(result).span);
            if let Some(verdict) =
                self.overridden(Operation::Compare(comparison), self.item.body.type_of(operands[0]), &values)
            {
                return verdict;
            }
        }
        self.operate(result, operator, self.lowering.types.lent(ty), values)
    }

    pub(super) fn compare_tags(&mut self, result: Local, comparison: Comparison, operands: [Operand; 2]) -> Value {
        let (ty, kind) = (self.operand_type(operands[0]), Structural::deciding(comparison));
        if self.lowering.overriding(kind, ty).is_some() {
            return self.binary(result, BinaryOperator::Compare(comparison), operands);
        }
        let [left, right] = operands.map(|operand| {
            let value = self.value(operand);
            self.builder.tag(value)
        });
        self.builder.compare(comparison, left, right)
    }

    /// Applies `operator` to two values, of which the first has type `ty`.
    fn operate(&mut self, result: Local, operator: BinaryOperator, ty: Type, operands: [Value; 2]) -> Value {
        self.locate(self.local(result).span);
        if let BinaryOperator::Compare(comparison) = operator {
            return self.lowering.compare(&mut self.builder, comparison, ty, operands[0], operands[1]);
        }
        let (number, check) = (ty.number().expect("arithmetic is on numbers"), self.check_of(result, operator));
        self.lowering.calculate(&mut self.builder, operator, number, check, operands)
    }

    fn check_of(&self, result: Local, operator: BinaryOperator) -> ir::Check {
        let divides = matches!(operator, BinaryOperator::Divide | BinaryOperator::Remainder);
        let is_proved = self.is_proved(result, Proof::Fits) && (!divides || self.is_proved(result, Proof::Divisor));
        if is_proved { ir::Check::Proved } else { ir::Check::Checked }
    }
}
