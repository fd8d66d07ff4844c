//! What is known of the functions that every type of integers has. One that fails gives no result, so its conditions
//! are known afterwards.

use super::values::Value;
use super::{Demand, Pass};
use crate::core::Local;
use crate::logic::Operator::{
    self, Add, BitAnd, Divide, Equal, Less, LessEqual, Multiply, Remainder, ShiftLeft, ShiftRight, Subtract,
};
use crate::logic::{Sort, Term};
use crate::refine::explain::Reason;
use crate::typed::Number;
use crate::typed::refinements::{Predicate, Refined};

impl Pass<'_> {
    /// The result `id` of the function `name` of the module of `number`, if more is known of it than its type says.
    pub(super) fn integer_function(
        &mut self,
        id: Local,
        number: Number,
        name: &str,
        arguments: &[Term],
    ) -> Option<Value> {
        self.demand_success(id, number, name, arguments);
        let [zero, one] = [0, 1].map(|value| self.terms.int(value));
        let result = match (name.split_once('_'), arguments) {
            (Some(("checked", name)), &[left, right]) => {
                let exact = self.terms.binary(arithmetic(name)?, left, right);
                return Some(Value::Packed(Refined::parts(vec![Refined::Scalar(Predicate::exactly(exact))])));
            }
            (Some(("try", "from")), &[value]) => {
                let parts = vec![Refined::Scalar(Predicate::exactly(value)), Refined::Any];
                return Some(Value::Packed(Refined::parts(parts)));
            }
            (Some(("is", "power_of_two")), &[value]) => self.is_power_of_two(value),
            (Some(("is", "positive")), &[value]) => self.terms.binary(Less, zero, value),
            (Some(("is", "negative")), &[value]) => self.terms.binary(Less, value, zero),
            _ if self.ty(id).integer().is_none() => return None,
            (Some(("wrapping", "neg")), &[value]) => self.wrapping(Subtract, number, [zero, value]),
            (Some(("wrapping", name @ ("add" | "sub" | "mul"))), &[left, right]) => {
                self.wrapping(arithmetic(name)?, number, [left, right])
            }
            (Some(("wrapping", name @ ("shl" | "shr"))), &[value, count]) => {
                let count = self.modulo_size(count, number);
                self.shifted(if name == "shl" { ShiftLeft } else { ShiftRight }, number, [value, count])
            }
            (Some(("saturating", name @ ("add" | "sub" | "mul"))), &[left, right]) => {
                let exact = self.terms.binary(arithmetic(name)?, left, right);
                let [least, greatest] = [number.range().start(), number.range().end()].map(|&end| self.terms.int(end));
                self.clamped(exact, least, greatest)
            }
            (Some(("rotate", "left")), &[value, count]) => self.rotated(value, count, number),
            (Some(("rotate", "right")), &[value, count]) => {
                let count = self.terms.binary(Subtract, zero, count);
                self.rotated(value, count, number)
            }
            (Some((side @ ("count" | "leading" | "trailing"), bit)), &[value]) => {
                let (count, bits) = (self.approximation(), i128::from(number.bits()));
                self.assume_between(count, 0, bits);
                if side != "count" && bit == "zeros" {
                    let (has_one, stops_early) = (self.terms.not_equal(value, zero), self.at_most(count, bits - 1));
                    self.assume_if(has_one, stops_early);
                }
                count
            }
            _ => match (name, arguments) {
                ("from", &[value]) => value,
                ("min" | "max", &[first, second]) => self.extreme(first, second, name == "max"),
                ("clamp", &[value, low, high]) => self.clamp(value, low, high),
                ("abs" | "unsigned_abs", &[value]) => self.magnitude(value),
                ("abs_diff", &[first, second]) => {
                    let difference = self.terms.binary(Subtract, first, second);
                    self.magnitude(difference)
                }
                ("signum", &[value]) => {
                    let minus_one = self.terms.int(-1);
                    self.clamped(value, minus_one, one)
                }
                ("rem_euclid", &[value, divisor]) => self.euclidean_remainder(id, value, divisor),
                ("div_euclid" | "div_ceil", &[value, divisor]) => self.rounded(value, divisor, name == "div_ceil"),
                ("pow", &[base, exponent]) => self.power(base, exponent),
                ("isqrt", &[value]) => self.square_root(value),
                ("ilog2", &[value]) => self.logarithm(value, number),
                ("next_power_of_two", &[value]) => self.next_power_of_two(value),
                _ => self.approximation(),
            },
        };
        Some(Value::Scalar(result))
    }

    /// The greater or the lesser of two integers. Its bounds are stated apart, which saves the prover a split.
    pub(super) fn extreme(&mut self, first: Term, second: Term, is_greater: bool) -> Term {
        let result = self.terms.variable(Sort::Int);
        for operand in [first, second] {
            let (low, high) = if is_greater { (operand, result) } else { (result, operand) };
            self.assume_that(low, LessEqual, high);
        }
        let cases = [first, second].map(|operand| self.terms.equal(result, operand));
        let is_either = self.terms.any(cases);
        self.assume(is_either);
        result
    }

    pub(super) fn clamp(&mut self, value: Term, low: Term, high: Term) -> Term {
        self.assume_that(low, LessEqual, high);
        self.clamped(value, low, high)
    }

    fn clamped(&mut self, value: Term, low: Term, high: Term) -> Term {
        let raised = self.extreme(value, low, true);
        self.extreme(raised, high, false)
    }

    fn magnitude(&mut self, value: Term) -> Term {
        let zero = self.terms.int(0);
        let negated = self.terms.binary(Subtract, zero, value);
        self.extreme(value, negated, true)
    }

    fn modulo_size(&mut self, count: Term, number: Number) -> Term {
        let mask = self.terms.int((number.bits() - 1).into());
        self.terms.binary(BitAnd, count, mask)
    }

    /// To the left. The result is a variable, which messages name after the call.
    fn rotated(&mut self, value: Term, count: Term, number: Number) -> Term {
        let unsigned = Number::sized(&format!("u{}", number.bits())).expect("each size has a type without a sign");
        let pattern = if number == unsigned { value } else { self.terms.cast(value, unsigned) };
        let (count, bits) = (self.modulo_size(count, number), self.terms.int(number.bits().into()));
        let rest = self.terms.binary(Subtract, bits, count);
        let [high, low] =
            [(ShiftLeft, count), (ShiftRight, rest)].map(|(way, by)| self.shifted(way, unsigned, [pattern, by]));
        let (sum, result) = (self.terms.binary(Add, high, low), self.terms.variable(Sort::Int));
        let rotated = self.terms.cast(sum, number);
        self.assume_that(result, Equal, rotated);
        result
    }

    fn euclidean_remainder(&mut self, id: Local, value: Term, divisor: Term) -> Term {
        let zero = self.terms.int(0);
        let is_not_zero = self.terms.not_equal(divisor, zero);
        self.require(is_not_zero, Demand::new(Reason::Divisor, self.span(id)));
        let (limit, result) = (self.magnitude(divisor), self.length(&Predicate::TRUE));
        self.assume_that(result, Less, limit);
        let truncated = self.terms.binary(Remainder, value, divisor);
        let cases = [truncated, self.terms.binary(Add, truncated, limit)].map(|case| self.terms.equal(result, case));
        let is_either = self.terms.any(cases);
        self.assume(is_either);
        result
    }

    /// The quotient, rounded up or else so as to leave a natural remainder.
    fn rounded(&mut self, value: Term, divisor: Term, is_up: bool) -> Term {
        let ([zero, one], result) = ([0, 1].map(|value| self.terms.int(value)), self.terms.variable(Sort::Int));
        let [quotient, remainder] = [Divide, Remainder].map(|operator| self.terms.binary(operator, value, divisor));
        let [above, below] = [Add, Subtract].map(|operator| self.terms.binary(operator, quotient, one));
        let [is_over, is_under, is_positive] = [(zero, remainder), (remainder, zero), (zero, divisor)]
            .map(|(low, high)| self.terms.binary(Less, low, high));
        let [by_positive, by_negative] =
            if is_up { [(is_over, above), (is_under, above)] } else { [(is_under, below), (is_under, above)] }
                .map(|(moves, moved)| self.terms.if_else(moves, moved, quotient));
        let (is_not_zero, exact) =
            (self.terms.not_equal(divisor, zero), self.terms.if_else(is_positive, by_positive, by_negative));
        self.assume(is_not_zero);
        self.assume_that(result, Equal, exact);
        result
    }

    /// The power as a term, if it can be one.
    pub(super) fn exact_power(&mut self, base: Term, exponent: Term) -> Option<Term> {
        let one = self.terms.int(1);
        match (self.terms.literal(base), self.terms.literal(exponent)) {
            (Some(base), Some(count)) => Some(self.terms.int(base.checked_pow(count.try_into().ok()?)?)),
            (_, Some(count @ 0..=4)) => Some((0..count).fold(one, |power, _| self.terms.binary(Multiply, power, base))),
            (Some(2), _) => Some(self.terms.binary(ShiftLeft, one, exponent)),
            _ => None,
        }
    }

    fn power(&mut self, base: Term, exponent: Term) -> Term {
        let (zero, power) = (self.terms.int(0), self.exact_power(base, exponent));
        let power = power.unwrap_or_else(|| self.approximation());
        self.assume_that(zero, LessEqual, exponent);
        for least in [0, 1] {
            let (premise, conclusion) = (self.at_least(base, least), self.at_least(power, least));
            self.assume_if(premise, conclusion);
        }
        power
    }

    fn square_root(&mut self, value: Term) -> Term {
        let (root, one) = (self.length(&Predicate::TRUE), self.terms.int(1));
        let [low, high] = [root, self.terms.binary(Add, root, one)].map(|side| self.terms.binary(Multiply, side, side));
        self.assume_that(root, LessEqual, value);
        self.assume_that(low, LessEqual, value);
        self.assume_that(value, Less, high);
        root
    }

    fn logarithm(&mut self, value: Term, number: Number) -> Term {
        let (count, [one, two]) = (self.terms.variable(Sort::Int), [1, 2].map(|value| self.terms.int(value)));
        self.assume_between(count, 0, (number.bits() - 1).into());
        let low = self.terms.binary(ShiftLeft, one, count);
        let high = self.terms.binary(Multiply, two, low);
        self.assume_that(low, LessEqual, value);
        self.assume_that(value, Less, high);
        count
    }

    fn is_power_of_two(&mut self, value: Term) -> Term {
        let [zero, one] = [0, 1].map(|value| self.terms.int(value));
        let before = self.terms.binary(Subtract, value, one);
        let rest = self.terms.binary(BitAnd, value, before);
        let facts = [self.terms.binary(Less, zero, value), self.terms.equal(rest, zero)];
        self.terms.all(facts)
    }

    fn next_power_of_two(&mut self, value: Term) -> Term {
        let (power, [one, two]) = (self.terms.variable(Sort::Int), [1, 2].map(|value| self.terms.int(value)));
        let (is_power, double) = (self.is_power_of_two(power), self.terms.binary(Multiply, two, value));
        let cases = [self.terms.equal(power, one), self.terms.binary(Less, power, double)];
        let is_least = self.terms.any(cases);
        self.assume(is_power);
        self.assume_that(value, LessEqual, power);
        self.assume(is_least);
        power
    }

    pub(super) fn assume_that(&mut self, left: Term, comparison: Operator, right: Term) {
        let fact = self.terms.binary(comparison, left, right);
        self.assume(fact);
    }

    pub(super) fn assume_between(&mut self, term: Term, least: i128, most: i128) {
        for bound in [self.at_least(term, least), self.at_most(term, most)] {
            self.assume(bound);
        }
    }
}

/// The operator that a name such as `checked_add` ends in.
fn arithmetic(name: &str) -> Option<Operator> {
    Some(match name {
        "add" => Add,
        "sub" => Subtract,
        "mul" => Multiply,
        "div" => Divide,
        "rem" => Remainder,
        _ => return None,
    })
}
