//! Operators. Arithmetic is exact, because a result that does not fit ends the run.

use super::values::Value;
use super::{Demand, Pass};
use crate::core::{Local, Operand, Proof};
use crate::logic::{Operator, Term};
use crate::refine::explain::Reason;
use crate::typed::{BinaryOperator, Comparison, Number, Type, UnaryOperator};

impl Pass<'_> {
    pub(super) fn unary(&mut self, id: Local, operator: UnaryOperator, operand: Operand) -> Value {
        if operator == UnaryOperator::Cast {
            return self.cast(id, operand);
        }
        let Value::Scalar(term) = self.value(operand) else { return Value::ANY };
        Value::Scalar(match (operator, self.ty(id).integer()) {
            (UnaryOperator::Not, _) => self.terms.not(term),
            (UnaryOperator::Complement, Some(number)) => self.complement(term, number),
            (UnaryOperator::Negate, Some(number)) => {
                let zero = self.terms.int(0);
                self.arithmetic(id, Operator::Subtract, number, [zero, term])
            }
            _ => return Value::ANY,
        })
    }

    pub(super) fn binary(&mut self, id: Local, operator: BinaryOperator, operands: [Operand; 2]) -> Value {
        let ty = self.body.type_of(operands[1]);
        if ty != Type::BOOL && ty.integer().is_none() {
            return Value::ANY;
        }
        if let Some((number, exact)) = self.ty(id).integer().zip(bitwise(operator)) {
            let sides = operands.map(|operand| self.scalar(operand));
            return Value::Scalar(match exact {
                Operator::ShiftLeft | Operator::ShiftRight => self.shift(id, exact, number, sides),
                Operator::BitAnd | Operator::BitOr | Operator::BitXor => self.terms.binary(exact, sides[0], sides[1]),
                _ => self.wrapping(exact, number, sides),
            });
        }
        let sides @ [left, right] = operands.map(|operand| self.ranged(operand));
        Value::Scalar(match (operator, self.ty(id).integer()) {
            (BinaryOperator::Compare(Comparison::Equal), _) => self.terms.equal(left, right),
            (BinaryOperator::Compare(Comparison::NotEqual), _) => self.terms.not_equal(left, right),
            _ if ty == Type::BOOL => return Value::ANY,
            (BinaryOperator::Compare(Comparison::Less), _) => self.terms.binary(Operator::Less, left, right),
            (BinaryOperator::Compare(Comparison::LessOrEqual), _) => {
                self.terms.binary(Operator::LessEqual, left, right)
            }
            (BinaryOperator::Compare(Comparison::Greater), _) => self.terms.binary(Operator::Less, right, left),
            (BinaryOperator::Compare(Comparison::GreaterOrEqual), _) => {
                self.terms.binary(Operator::LessEqual, right, left)
            }
            (BinaryOperator::Add, Some(number)) => self.arithmetic(id, Operator::Add, number, sides),
            (BinaryOperator::Subtract, Some(number)) => self.arithmetic(id, Operator::Subtract, number, sides),
            (BinaryOperator::Multiply, Some(number)) => self.arithmetic(id, Operator::Multiply, number, sides),
            (BinaryOperator::Divide, Some(number)) => self.division(id, Operator::Divide, number, sides),
            (BinaryOperator::Remainder, Some(number)) => self.division(id, Operator::Remainder, number, sides),
            _ => return Value::ANY,
        })
    }

    fn arithmetic(&mut self, id: Local, operator: Operator, number: Number, operands: [Term; 2]) -> Term {
        let result = self.terms.binary(operator, operands[0], operands[1]);
        let fits = self.fits(result, number);
        self.discharge(id, fits, Reason::Overflow, number, &operands);
        result
    }

    fn division(&mut self, id: Local, operator: Operator, number: Number, [dividend, divisor]: [Term; 2]) -> Term {
        let (zero, literal) = (self.terms.int(0), self.terms.literal(divisor));
        if literal.is_none_or(|divisor| divisor == 0) {
            let is_not_zero = self.terms.not_equal(divisor, zero);
            self.require(is_not_zero, Demand::new(Reason::Divisor, self.span(id)));
        }
        // `MIN % -1` is 0, but only by way of a test.
        if number.is_signed() && literal.is_none_or(|divisor| divisor == -1) {
            let fits = self.quotient_fits(dividend, divisor, number);
            self.discharge(id, fits, Reason::Overflow, number, &[dividend, divisor]);
        } else {
            self.proofs.push((id, Proof::Fits));
        }
        self.proofs.push((id, Proof::Divisor));
        self.terms.binary(operator, dividend, divisor)
    }

    /// A count that is out of range ends the run.
    fn shift(&mut self, id: Local, operator: Operator, number: Number, [value, count]: [Term; 2]) -> Term {
        let last = i128::from(number.bits() - 1);
        if self.terms.literal(count).is_some_and(|count| (0..=last).contains(&count)) {
            self.proofs.push((id, Proof::Fits));
        } else {
            let bounds = [self.at_least(count, 0), self.at_most(count, last)];
            let is_in_range = self.terms.all(bounds);
            self.discharge(id, is_in_range, Reason::Count, Number::Int, &[]);
            self.assume(is_in_range);
        }
        self.shifted(operator, number, [value, count])
    }
}

/// The exact operator of which a bitwise or wrapping one gives the low bits.
fn bitwise(operator: BinaryOperator) -> Option<Operator> {
    Some(match operator {
        BinaryOperator::WrappingAdd => Operator::Add,
        BinaryOperator::WrappingSubtract => Operator::Subtract,
        BinaryOperator::WrappingMultiply => Operator::Multiply,
        BinaryOperator::BitAnd => Operator::BitAnd,
        BinaryOperator::BitOr => Operator::BitOr,
        BinaryOperator::BitXor => Operator::BitXor,
        BinaryOperator::ShiftLeft => Operator::ShiftLeft,
        BinaryOperator::ShiftRight => Operator::ShiftRight,
        _ => return None,
    })
}
