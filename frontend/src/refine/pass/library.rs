//! What is known of the library's functions that are not written in Flux.

use super::values::Value;
use super::{Demand, Pass};
use crate::core::{Callee, Local, Operand};
use crate::logic::{Operator, Sort, Term};
use crate::refine::explain::Reason;
use crate::typed::Number;
use crate::typed::refinements::Predicate;

impl Pass<'_> {
    /// The name of `callee`, if it is a function of the library.
    pub(super) fn library_name(&self, callee: Callee) -> Option<&str> {
        let (Callee::Item { function, .. } | Callee::Intrinsic(function, _)) = callee else { return None };
        let function = &self.program.functions[function];
        function.in_library.then_some(&function.name)
    }

    pub(super) fn assertion(&mut self, condition: Operand) {
        let holds = self.scalar(condition);
        self.require(holds, Demand::new(Reason::Assertion, condition.span));
        self.assume(holds);
    }

    /// The result of the library function `name`, if more is known of it than its type says.
    pub(super) fn library_result(&mut self, id: Local, name: &str, arguments: &[Value]) -> Option<Term> {
        use Value::{Scalar, Text};
        let [zero, one, minus_one] = [0, 1, -1].map(|number| self.terms.int(number));
        // The sized integers' functions are as `int`'s.
        let sized = name.split_once("::").and_then(|(module, rest)| Some((Number::sized(module)?, rest)));
        let general = sized.filter(|(number, _)| !number.is_float()).map(|(_, rest)| format!("int::{rest}"));
        Some(match (general.as_deref().unwrap_or(name), arguments) {
            ("string::is_empty", &[Text(length)]) => self.terms.equal(length, zero),
            _ if self.ty(id).integer().is_none() => return None,
            ("int::count_ones" | "int::count_zeros" | "int::leading_zeros" | "int::trailing_zeros", _) => {
                let bits = self.terms.int(sized.map_or(Number::Int, |(number, _)| number).bits().into());
                self.natural_below(Operator::LessEqual, bits)
            }
            ("int::from", &[Scalar(number)]) => number,
            ("min" | "int::min" | "literal::min", &[Scalar(first), Scalar(second)]) => {
                self.extreme(first, second, false)
            }
            ("max" | "int::max" | "literal::max", &[Scalar(first), Scalar(second)]) => {
                self.extreme(first, second, true)
            }
            ("int::clamp" | "literal::clamp", &[Scalar(number), Scalar(low), Scalar(high)]) => {
                let is_range = self.terms.binary(Operator::LessEqual, low, high);
                self.assume(is_range);
                let raised = self.extreme(number, low, true);
                self.extreme(raised, high, false)
            }
            ("int::abs", &[Scalar(number)]) => self.magnitude(number),
            ("int::signum", &[Scalar(number)]) => {
                let raised = self.extreme(number, minus_one, true);
                self.extreme(raised, one, false)
            }
            ("int::rem_euclid", &[_, Scalar(divisor)]) => {
                let is_not_zero = self.terms.not_equal(divisor, zero);
                self.require(is_not_zero, Demand::new(Reason::Divisor, self.span(id)));
                let limit = self.magnitude(divisor);
                self.natural_below(Operator::Less, limit)
            }
            ("int::pow", &[Scalar(base), _]) => {
                let power = self.terms.variable(Sort::Int);
                for least in [0, 1] {
                    let (premise, conclusion) = (self.at_least(base, least), self.at_least(power, least));
                    let fact = self.terms.binary(Operator::Implies, premise, conclusion);
                    self.assume(fact);
                }
                power
            }
            ("string::len", &[Text(length)]) => length,
            ("string::char_count", &[Text(length)]) => self.natural_below(Operator::LessEqual, length),
            ("string::byte", _) => {
                let limit = self.terms.int(256);
                self.natural_below(Operator::Less, limit)
            }
            ("list::len" | "array::len", _) => self.length(&Predicate::TRUE),
            _ => return None,
        })
    }

    /// The greater or the lesser of two integers. Its bounds are stated apart, which saves the prover a split.
    fn extreme(&mut self, first: Term, second: Term, is_greater: bool) -> Term {
        let result = self.terms.variable(Sort::Int);
        for operand in [first, second] {
            let (low, high) = if is_greater { (operand, result) } else { (result, operand) };
            let bound = self.terms.binary(Operator::LessEqual, low, high);
            self.assume(bound);
        }
        let cases = [first, second].map(|operand| self.terms.equal(result, operand));
        let is_either = self.terms.any(cases);
        self.assume(is_either);
        result
    }

    fn magnitude(&mut self, number: Term) -> Term {
        let zero = self.terms.int(0);
        let negated = self.terms.binary(Operator::Subtract, zero, number);
        self.extreme(number, negated, true)
    }

    fn natural_below(&mut self, comparison: Operator, limit: Term) -> Term {
        let result = self.length(&Predicate::TRUE);
        let bound = self.terms.binary(comparison, result, limit);
        self.assume(bound);
        result
    }
}
