//! Sized integers, casts and bits. The term of an integer is its true value, so whatever may wrap is a cast.

use super::Pass;
use super::values::Value;
use crate::core::{Local, Operand};
use crate::host::MAX_LENGTH;
use crate::logic::{Operator, Sort, Term};
use crate::typed::{Number, Type, TypeKind};

impl Pass<'_> {
    pub(super) fn sized_literal(&mut self, number: Number, word: i64) -> Value {
        self.meets_u64.set(self.meets_u64.get() || number == Number::U64);
        if number.is_float() { Value::ANY } else { Value::Scalar(self.terms.int(number.integer(word))) }
    }

    /// Notes what its type says of a sized integer, where it is used. Most results of bitwise operators only go into
    /// more of them, and a fact about each would slow the prover.
    pub(super) fn assume_range(&mut self, value: &Value, ty: Type) {
        if let Value::Scalar(term) = *value
            && !self.terms.node(term).is_bitwise()
        {
            self.assume_sized(term, ty);
        }
    }

    /// The value of an integer or a `bool`, of which the range is known even if it is bitwise.
    pub(super) fn ranged(&mut self, operand: Operand) -> Term {
        let term = self.scalar(operand);
        if self.terms.node(term).is_bitwise() {
            self.assume_sized(term, self.body.type_of(operand));
        }
        term
    }

    /// The range of an `int` seldom matters, unless its overflows must be proved absent.
    fn assume_sized(&mut self, term: Term, ty: Type) {
        if ty == Type::INT && self.forbids_overflow && self.terms.literal(term).is_none() {
            let fits = self.fits(term, Number::Int);
            self.state.environment = self.constraints.assume_background(self.state.environment, fits);
        }
        if let Some(number) = ty.integer().filter(|&number| number != Number::Int && self.terms.literal(term).is_none())
        {
            let fits = self.fits(term, number);
            self.assume(fits);
        }
    }

    /// Notes the ranges of the `int`s among `operands`, and of the lengths in scope, where they decide if something wraps.
    fn assume_words(&mut self, operands: &[Term]) {
        let mut facts = Vec::new();
        for &operand in operands {
            if self.terms.literal(operand).is_none() && !self.terms.node(operand).is_bitwise() {
                facts.push(self.fits(operand, Number::Int));
            }
        }
        if !facts.is_empty() {
            self.assume_lengths(facts);
        }
    }

    /// Notes how long the vectors and strings in scope can be, with other `facts` of that kind.
    fn assume_lengths(&mut self, mut facts: Vec<Term>) {
        for (length, _) in self.scope().into_iter().filter(|&(_, is_length)| is_length) {
            facts.extend(self.terms.literal(length).is_none().then(|| self.at_most(length, MAX_LENGTH.into())));
        }
        let facts = self.terms.all(facts);
        self.state.environment = self.constraints.assume_background(self.state.environment, facts);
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
            (Some(number), _) => (self.ranged(operand), *number.range().start(), *number.range().end()),
            (_, TypeKind::Bool) => (self.indicator(operand), 0, 1),
            (_, TypeKind::Data(data, _)) => {
                let last = self.program.data[data].variants.len() as i128 - 1;
                (self.between_zero_and(last), 0, last)
            }
            _ => return Value::Scalar(self.approximation()),
        };
        if to.range().contains(&least) && to.range().contains(&greatest) {
            return Value::Scalar(source);
        }
        if from == Type::INT && to == Number::U64 {
            self.assume_words(&[source]);
        } else if to == Number::Int && !self.terms.node(source).is_bitwise() {
            self.assume_lengths(Vec::new());
        }
        Value::Scalar(self.terms.cast(source, to))
    }

    /// The low bits of the exact result of `operator`, as a value of the type `number`.
    pub(super) fn wrapping(&mut self, operator: Operator, number: Number, operands @ [left, right]: [Term; 2]) -> Term {
        if number == Number::Int {
            self.assume_words(&operands);
        }
        // Only a product of two `u64`s can be too large to fold.
        let exact = match self.terms.literal(left).zip(self.terms.literal(right)) {
            Some((left, right)) if operator == Operator::Multiply => self.terms.int(left.wrapping_mul(right)),
            _ => self.terms.binary(operator, left, right),
        };
        self.terms.cast(exact, number)
    }

    /// `value`, of the type `number`, shifted by a `count` that is below its size.
    pub(super) fn shifted(&mut self, operator: Operator, number: Number, [value, count]: [Term; 2]) -> Term {
        match operator {
            Operator::ShiftLeft => self.wrapping(operator, number, [value, count]),
            _ => self.terms.binary(operator, value, count),
        }
    }

    /// `!term`
    pub(super) fn complement(&mut self, term: Term, number: Number) -> Term {
        let ones = self.terms.int(if number.is_signed() { -1 } else { *number.range().end() });
        self.terms.binary(Operator::Subtract, ones, term)
    }

    /// A variable for a result of which only some facts are known, so that no counterexample may rest on it.
    pub(super) fn approximation(&mut self) -> Term {
        let variable = self.terms.variable(Sort::Int);
        self.names.approximations.insert(variable);
        variable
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
        self.assume_between(result, 0, last);
        result
    }

    pub(super) fn assume_if(&mut self, premise: Term, conclusion: Term) {
        let fact = self.terms.binary(Operator::Implies, premise, conclusion);
        self.assume(fact);
    }
}
