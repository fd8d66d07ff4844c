//! Sized integers. The term of one is its true value, so a cast that may wrap gives a new variable.

use super::Pass;
use super::values::Value;
use crate::core::{Local, Operand};
use crate::logic::{Operator, Sort, Term};
use crate::typed::{BinaryOperator, Number, Type, TypeKind};

impl Pass<'_> {
    pub(super) fn sized_literal(&mut self, number: Number, word: i64) -> Value {
        self.meets_u64.set(self.meets_u64.get() || number == Number::U64);
        if number.is_float() { Value::ANY } else { Value::Scalar(self.terms.int(number.integer(word))) }
    }

    /// Notes what its type says of a sized integer, where it is used.
    pub(super) fn assume_range(&mut self, value: &Value, ty: Type) {
        if let (&Value::Scalar(term), Some(number)) = (value, ty.integer())
            && number != Number::Int
            && self.terms.literal(term).is_none()
        {
            let fits = self.fits(term, number);
            self.assume(fits);
        }
    }

    /// That `term` is a value of the type `number`.
    pub(super) fn fits(&mut self, term: Term, number: Number) -> Term {
        let bounds = [self.at_least(term, *number.range().start()), self.at_most(term, *number.range().end())];
        self.terms.all(bounds)
    }

    /// `operand`, cast to the type of `id`.
    pub(super) fn cast(&mut self, id: Local, operand: Operand) -> Value {
        let (from, Some(to)) = (self.body.type_of(operand), self.ty(id).integer()) else { return Value::ANY };
        let (source, least, greatest) = match (from.integer(), self.program.types.kind(from)) {
            (Some(number), _) => (self.scalar(operand), *number.range().start(), *number.range().end()),
            (_, TypeKind::Bool) => (self.indicator(operand), 0, 1),
            (_, TypeKind::Data(data, _)) => {
                let last = self.program.data[data].variants.len() as i128 - 1;
                (self.between_zero_and(last), 0, last)
            }
            _ => return Value::ANY,
        };
        if let Some(literal) = self.terms.literal(source) {
            return Value::Scalar(self.terms.int(to.integer(to.wrap(literal as i64))));
        }
        if to.range().contains(&least) && to.range().contains(&greatest) {
            return Value::Scalar(source);
        }
        let result = self.terms.variable(Sort::Int);
        let (fits, is_same) = (self.fits(source, to), self.terms.equal(result, source));
        self.assume_if(fits, is_same);
        Value::Scalar(result)
    }

    /// The result of a wrapping or bitwise operator on integers of the type `number`, if anything is known of it.
    pub(super) fn bitwise(&mut self, operator: BinaryOperator, number: Number, [left, right]: [Term; 2]) -> Value {
        let count = self.terms.literal(right).filter(|count| (0..number.bits().into()).contains(count));
        match (operator, count) {
            (BinaryOperator::BitAnd, _) => {
                let result = self.terms.variable(Sort::Int);
                // Most `int`s could be negative, and a fact that seldom helps only slows the search.
                for mask in [left, right] {
                    if number != Number::Int || self.terms.literal(mask).is_some() {
                        let bounds = [self.at_least(result, 0), self.terms.binary(Operator::LessEqual, result, mask)];
                        let (is_natural, is_within) = (self.at_least(mask, 0), self.terms.all(bounds));
                        self.assume_if(is_natural, is_within);
                    }
                }
                Value::Scalar(result)
            }
            (BinaryOperator::ShiftRight, Some(count)) if !number.is_signed() => {
                let divisor = self.terms.int(1 << count);
                Value::Scalar(self.terms.binary(Operator::Divide, left, divisor))
            }
            _ => Value::ANY,
        }
    }

    /// 1 if the `bool` is true, and else 0.
    fn indicator(&mut self, operand: Operand) -> Term {
        let (truth, result, one) = (self.scalar(operand), self.between_zero_and(1), self.terms.int(1));
        let is_one = self.terms.equal(result, one);
        let fact = self.terms.equal(truth, is_one);
        self.assume(fact);
        result
    }

    fn between_zero_and(&mut self, last: i128) -> Term {
        let result = self.terms.variable(Sort::Int);
        for bound in [self.at_least(result, 0), self.at_most(result, last)] {
            self.assume(bound);
        }
        result
    }

    fn assume_if(&mut self, premise: Term, conclusion: Term) {
        let fact = self.terms.binary(Operator::Implies, premise, conclusion);
        self.assume(fact);
    }
}
