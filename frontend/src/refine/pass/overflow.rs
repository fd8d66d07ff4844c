//! Overflow checks. Each goes if that is easy to prove, and in a `#[no_overflow]` function each must be proved.

use rustc_hash::FxHashMap;

use super::values::Value;
use super::{Demand, Pass};
use crate::core::{Local, Proof};
use crate::host::MAX_LENGTH;
use crate::logic::{Operator, Query, Sort, Term};
use crate::refine::explain::Reason;
use crate::typed::{Number, Type, TypeKind};

/// The most overflow checks of one body that it is worth trying to remove.
const WISH_LIMIT: usize = 400;

/// The starts of the names of those functions of integers that never fail, unless [`Pass::success`] has a condition.
const TOTAL: [&str; 15] = [
    "checked_",
    "wrapping_",
    "saturating_",
    "overflowing_",
    "rotate_",
    "count_",
    "leading_",
    "trailing_",
    "min",
    "max",
    "signum",
    "abs_diff",
    "unsigned_abs",
    "is_power_of_two",
    "swap_bytes",
];

impl Pass<'_> {
    /// Has the check of `id` go if `goal` follows from the ranges of the integers at hand, among them its `operands`.
    pub(super) fn discharge(&mut self, id: Local, goal: Term, reason: Reason, number: Number, operands: &[Term]) {
        if !self.state.is_live || self.wishes.len() == WISH_LIMIT {
            return;
        }
        let ranges = self.ranges(number, operands);
        if self.forbids_overflow {
            let (outer, ranges) = (self.state.environment, self.terms.all(ranges));
            self.state.environment = self.constraints.assume_background(outer, ranges);
            self.require(goal, Demand::new(reason, self.span(id)));
            self.state.environment = outer;
            self.proofs.push((id, Proof::Fits));
        } else {
            self.wish(id, Proof::Fits, Query { hypotheses: ranges, goal });
        }
    }

    /// Records `proof` for `id` if `query` is easy to prove.
    pub(super) fn wish(&mut self, id: Local, proof: Proof, query: Query) {
        if self.state.is_live && self.wishes.len() < WISH_LIMIT {
            self.constraints.wish(self.state.environment, query);
            self.wishes.push((id, proof));
        }
    }

    /// In a `#[no_overflow]` function, notes how long the temporary `value` can be. [`Self::ranges`] sees only variables.
    pub(super) fn bound_length(&mut self, value: &Value, ty: Type) {
        let length = match value {
            _ if !self.forbids_overflow => return,
            // An array of MiniML has no such limit until it is converted.
            _ if matches!(self.program.types.kind(self.program.types.lent(ty)), TypeKind::Array(_)) => return,
            Value::Vector(vector) => vector.length,
            &Value::Text(length) => length,
            _ => return,
        };
        if self.terms.literal(length).is_none() {
            let bound = self.at_most(length, MAX_LENGTH.into());
            self.state.environment = self.constraints.assume_background(self.state.environment, bound);
        }
    }

    /// The range of each of the `operands`, which have the type `number`, and of the integers in scope.
    fn ranges(&mut self, number: Number, operands: &[Term]) -> Vec<Term> {
        let (least, greatest) = number.range().into_inner();
        let mut ranges: Vec<_> = operands.iter().map(|&operand| (operand, Some(least), greatest)).collect();
        let mut scope = self.scope();
        scope.retain(|(term, _)| !self.ghosts.contains(term));
        let widest = if self.meets_u64.get() { Number::U64 } else { Number::Int };
        let types = self.types_in_scope();
        ranges.extend(scope.into_iter().map(|(term, is_length)| match types.get(&term) {
            _ if is_length => (term, None, MAX_LENGTH.into()),
            Some(number) => (term, Some(*number.range().start()), *number.range().end()),
            None => (term, Some(i64::MIN.into()), *widest.range().end()),
        }));
        ranges.retain(|&(term, ..)| self.terms.sort(term) == Sort::Int && self.terms.literal(term).is_none());
        let bounds = |(term, least, greatest): (Term, Option<i128>, i128)| {
            let bounds = [least.map_or(Term::TRUE, |least| self.at_least(term, least)), self.at_most(term, greatest)];
            self.terms.all(bounds)
        };
        ranges.into_iter().map(bounds).collect()
    }

    /// The types of the integers that the newest variables and their fields hold.
    fn types_in_scope(&mut self) -> FxHashMap<Term, Number> {
        let newest = self.state.variables.newest_first().take(128);
        let mut waiting: Vec<(Value, Type)> = newest.map(|(local, value)| (value.clone(), self.ty(*local))).collect();
        let mut types = FxHashMap::default();
        while let Some((value, ty)) = waiting.pop() {
            match value {
                Value::Scalar(term) => types.extend(self.program.types.lent(ty).integer().map(|number| (term, number))),
                Value::Record(fields) => waiting.extend(fields.iter().cloned().zip(self.field_types(ty, 0))),
                _ => {}
            }
        }
        types
    }

    /// In a `#[no_overflow]` function, demands that the call `id` of the library's function `name` of the integer type
    /// `number` cannot fail. It then calls a copy that has no checks.
    pub(super) fn demand_success(&mut self, id: Local, number: Number, name: &str, arguments: &[Term]) {
        if self.forbids_overflow
            && let Some(goal) = self.success(number, name, arguments)
        {
            let reason = if goal == Term::FALSE { Reason::Unbounded } else { Reason::Success };
            // Only these take their first argument at the type of their module.
            let operands = if name == "from" { &[] } else { &arguments[..arguments.len().min(1)] };
            self.discharge(id, goal, reason, number, operands);
        }
    }

    /// The condition under which the function gives a result, unless it is none of those that compute with integers.
    fn success(&mut self, number: Number, name: &str, arguments: &[Term]) -> Option<Term> {
        let zero = self.terms.int(0);
        let (least, greatest) = number.range().into_inner();
        let conditions = match (name, arguments) {
            ("abs", &[value]) => vec![self.at_least(value, least + 1)],
            ("from", &[value]) => vec![self.fits(value, number)],
            ("clamp", &[_, low, high]) => vec![self.terms.binary(Operator::LessEqual, low, high)],
            ("wrapping_div", &[_, divisor]) => {
                vec![self.terms.not_equal(divisor, zero)]
            }
            ("div_euclid" | "div_ceil" | "rem_euclid" | "wrapping_rem", &[dividend, divisor]) => {
                vec![self.terms.not_equal(divisor, zero), self.quotient_fits(dividend, divisor, number)]
            }
            ("isqrt", &[value]) => vec![self.at_least(value, 0)],
            ("ilog2" | "ilog10", &[value]) => vec![self.at_least(value, 1)],
            ("next_power_of_two", &[value]) => vec![self.at_most(value, (greatest + 1) / 2)],
            ("pow", &[base, exponent]) => match self.exact_power(base, exponent) {
                Some(power) => vec![self.at_least(exponent, 0), self.fits(power, number)],
                None => return Some(Term::FALSE),
            },
            (_, &[_, exponent]) if name.ends_with("_pow") => vec![self.at_least(exponent, 0)],
            _ if TOTAL.iter().any(|start| name.starts_with(start)) => Vec::new(),
            _ => return None,
        };
        Some(self.terms.all(conditions))
    }

    /// Refuses, in a `#[no_overflow]` function, the call `id` of a function of the library that may always overflow.
    pub(super) fn refuse_unbounded(&mut self, id: Local, function: &str) {
        if self.forbids_overflow && matches!(function, "to_int" | "sum" | "product") && self.ty(id).integer().is_some()
        {
            self.require(Term::FALSE, Demand::new(Reason::Unbounded, self.span(id)));
        }
    }

    /// That the division is not the one that overflows.
    pub(super) fn quotient_fits(&mut self, dividend: Term, divisor: Term, number: Number) -> Term {
        if !number.is_signed() {
            return Term::TRUE;
        }
        let [minus_one, least] = [-1, *number.range().start()].map(|value| self.terms.int(value));
        let cases = [self.terms.not_equal(divisor, minus_one), self.terms.not_equal(dividend, least)];
        self.terms.any(cases)
    }
}
