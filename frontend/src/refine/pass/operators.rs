//! Operators. Arithmetic is exact, because a result that does not fit ends the run.

use super::values::Value;
use super::{Demand, Pass};
use crate::core::{Local, Operand, Proof};
use crate::host::MAX_LENGTH;
use crate::logic::{Operator, Query, Term};
use crate::refine::explain::Reason;
use crate::typed::{BinaryOperator, Comparison, Type, UnaryOperator};

/// The most overflow checks of one body that it is worth trying to remove.
const WISH_LIMIT: usize = 400;

impl Pass<'_> {
    pub(super) fn unary(&mut self, id: Local, operator: UnaryOperator, operand: Operand) -> Value {
        let Value::Scalar(term) = self.value(operand) else { return Value::ANY };
        Value::Scalar(match operator {
            UnaryOperator::Not => self.terms.not(term),
            UnaryOperator::Negate => {
                let zero = self.terms.int(0);
                self.arithmetic(id, Operator::Subtract, zero, term)
            }
        })
    }

    pub(super) fn binary(&mut self, id: Local, operator: BinaryOperator, operands: [Operand; 2]) -> Value {
        let ty = self.body.type_of(operands[1]);
        if !matches!(ty, Type::INT | Type::BOOL) {
            return Value::ANY;
        }
        let [left, right] = operands.map(|operand| self.scalar(operand));
        Value::Scalar(match (operator, ty) {
            (BinaryOperator::Add, Type::INT) => self.arithmetic(id, Operator::Add, left, right),
            (BinaryOperator::Subtract, Type::INT) => self.arithmetic(id, Operator::Subtract, left, right),
            (BinaryOperator::Multiply, Type::INT) => self.arithmetic(id, Operator::Multiply, left, right),
            (BinaryOperator::Divide, Type::INT) => self.division(id, Operator::Divide, left, right),
            (BinaryOperator::Remainder, Type::INT) => self.division(id, Operator::Remainder, left, right),
            (BinaryOperator::Compare(Comparison::Equal), Type::INT | Type::BOOL) => self.terms.equal(left, right),
            (BinaryOperator::Compare(Comparison::NotEqual), Type::INT | Type::BOOL) => {
                self.terms.not_equal(left, right)
            }
            (BinaryOperator::Compare(Comparison::Less), Type::INT) => self.terms.binary(Operator::Less, left, right),
            (BinaryOperator::Compare(Comparison::LessOrEqual), Type::INT) => {
                self.terms.binary(Operator::LessEqual, left, right)
            }
            (BinaryOperator::Compare(Comparison::Greater), Type::INT) => self.terms.binary(Operator::Less, right, left),
            (BinaryOperator::Compare(Comparison::GreaterOrEqual), Type::INT) => {
                self.terms.binary(Operator::LessEqual, right, left)
            }
            _ => return Value::ANY,
        })
    }

    fn arithmetic(&mut self, id: Local, operator: Operator, left: Term, right: Term) -> Term {
        let result = self.terms.binary(operator, left, right);
        let fits = self.fits(result);
        self.wish_to_fit(id, fits, [left, right]);
        result
    }

    fn division(&mut self, id: Local, operator: Operator, dividend: Term, divisor: Term) -> Term {
        let [zero, minus_one, least] = [0, -1, i64::MIN.into()].map(|number| self.terms.int(number));
        if self.terms.literal(divisor).is_none_or(|number| number == 0) {
            let is_not_zero = self.terms.not_equal(divisor, zero);
            self.require(is_not_zero, Demand::new(Reason::Divisor, self.span(id)));
            let cases = [self.terms.not_equal(divisor, minus_one), self.terms.not_equal(dividend, least)];
            let fits = self.terms.any(cases);
            self.wish_to_fit(id, fits, [dividend, divisor]);
        } else if divisor != minus_one {
            self.proofs.push((id, Proof::Fits));
        }
        self.proofs.push((id, Proof::Divisor));
        self.terms.binary(operator, dividend, divisor)
    }

    fn fits(&mut self, term: Term) -> Term {
        let bounds = [self.at_least(term, i64::MIN.into()), self.at_most(term, i64::MAX.into())];
        self.terms.all(bounds)
    }

    /// Asks for the overflow check of `id` to go if `goal` follows from the ranges of the integers at hand.
    fn wish_to_fit(&mut self, id: Local, goal: Term, operands: [Term; 2]) {
        if self.wishes.len() == WISH_LIMIT || !self.state.is_live {
            return;
        }
        let mut hypotheses = Vec::new();
        for (term, is_length) in operands.map(|operand| (operand, false)).into_iter().chain(self.scope()) {
            if self.terms.sort(term) == crate::logic::Sort::Int && self.terms.literal(term).is_none() {
                hypotheses.push(if is_length { self.at_most(term, MAX_LENGTH.into()) } else { self.fits(term) });
            }
        }
        self.constraints.wish(self.state.environment, Query { hypotheses, goal });
        self.wishes.push((id, Proof::Fits));
    }
}
