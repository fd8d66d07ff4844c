//! Builds the test that every affine index of a loop is in range, and that no part of one overflows.
//!
//! The test itself must not fail, so it computes with wrapping operations. It requires their inputs to be *small*,
//! within 32 bits, and follows how large each result can then be: none that it relies on has wrapped.

use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::{Plan, Slope};
use crate::counted::Literals;
use crate::opt::support::append;
use crate::{Block, Comparison, Function, Operation, Type, Value, Wrapping};

/// A small number is at least `-2^SMALL`, and less than `2^SMALL`.
const SMALL: u32 = 31;
/// Two numbers of this many bits can be added.
const SUMMABLE: u32 = 61;

/// A number that the guard has computed. If the guard holds, its magnitude is at most `2^bits`.
#[derive(Clone, Copy)]
struct Bounded {
    value: Value,
    bits: u32,
}

/// Adds the test of a loop to the end of `block`, whose first parameters are the plan's repeated values.
pub struct Guard<'a> {
    function: &'a mut Function,
    block: Block,
    plan: &'a Plan,
    literals: &'a Literals,
    /// The value of each term, and of the counter, for one value of the counter. Those that are flat need none.
    computed: FxHashMap<(Value, Option<Value>), Bounded>,
    small: FxHashSet<Value>,
    /// These must not be negative.
    naturals: Vec<Value>,
    /// These must be less than `2^(SMALL + 1)`, without a sign.
    biased: Vec<Value>,
}

impl<'a> Guard<'a> {
    pub fn new(function: &'a mut Function, block: Block, plan: &'a Plan, literals: &'a Literals) -> Self {
        let (computed, small) = Default::default();
        Guard { function, block, plan, literals, computed, small, naturals: Vec::new(), biased: Vec::new() }
    }

    /// Whether every access is in range for each counter from `start` on.
    pub fn test(&mut self, start: Value) -> Value {
        let counter = self.plan.counter;
        let step = self.integer(counter.step);
        let last =
            if counter.is_inclusive { counter.end } else { self.wrapping(Wrapping::Subtract, counter.end, step) };
        let (ends, ordered) = if counter.step > 0 {
            ([start, last], [start, counter.end])
        } else {
            ([last, start], [counter.end, start])
        };
        let relation = if counter.is_inclusive { Comparison::LessOrEqual } else { Comparison::Less };
        let runs = self.push(Type::BOOL, Operation::Compare(relation), &ordered);
        for &(array, index) in &self.plan.accesses {
            self.require_in_range(array, index, ends);
        }

        let (naturals, biased) = (std::mem::take(&mut self.naturals), std::mem::take(&mut self.biased));
        let (signs, spread) = (self.union(naturals), self.union(biased));
        let (zero, limit) = (self.integer(0), self.integer(2 << SMALL));
        let are_in_range = self.push(Type::BOOL, Operation::Compare(Comparison::LessOrEqual), &[zero, signs]);
        let are_small = self.push(Type::BOOL, Operation::LessUnsigned, &[spread, limit]);
        let never = self.push(Type::BOOL, Operation::Bool(false), &[]);
        let all = self.push(Type::BOOL, Operation::Select, &[are_small, are_in_range, never]);
        self.push(Type::BOOL, Operation::Select, &[runs, all, never])
    }

    /// What stands for each instruction of the loop that gives the same in every round.
    pub fn invariants(self) -> FxHashMap<Value, Value> {
        let flat = self.computed.iter().filter(|((_, counter), _)| counter.is_none());
        let repeated = self.plan.repeated.iter().map(|&value| (value, self.fixed(value)));
        flat.map(|(&(term, _), computed)| (term, computed.value)).chain(repeated).collect()
    }

    /// `ends` are the least counter and the greatest.
    fn require_in_range(&mut self, array: Value, index: Value, ends: [Value; 2]) {
        let is_string = self.function.values[array] == Type::STRING;
        let measure = if is_string { Operation::StringLength } else { Operation::ArrayLength };
        let (length, one) = (self.push(Type::INT, measure, &[self.fixed(array)]), self.integer(1));
        let highest = self.wrapping(Wrapping::Subtract, length, one);
        let indices = ends.map(|counter| self.evaluate(index, counter).value);
        let (least, greatest) = match self.plan.slope(index) {
            Slope::Flat | Slope::Rising => (&indices[..1], &indices[1..]),
            Slope::Falling => (&indices[1..], &indices[..1]),
            Slope::Unknown => (&indices[..], &indices[..]),
        };
        self.naturals.extend(least);
        // If the least is not negative then neither is this one, so the difference does not wrap.
        for &index in greatest {
            let room = self.wrapping(Wrapping::Subtract, highest, index);
            self.naturals.push(room);
        }
    }

    /// What `value` is in the round in which the counter is `counter`. A loop's size limits the recursion.
    fn evaluate(&mut self, value: Value, counter: Value) -> Bounded {
        let Some(term) = self.plan.terms.get(&value).filter(|_| !self.plan.repeated.contains(&value)) else {
            let value = if value == self.plan.counter.value { counter } else { self.fixed(value) };
            let bits = self.literals.get(&value).map_or(63, |literal| 64 - literal.unsigned_abs().leading_zeros());
            return Bounded { value, bits };
        };
        let key = (value, (term.slope != Slope::Flat).then_some(counter));
        if let Some(&known) = self.computed.get(&key) {
            return known;
        }
        let is_product = term.operation == Wrapping::Multiply;
        let [left, right] = term.operands.map(|operand| {
            let operand = self.evaluate(operand, counter);
            self.limit(operand, if is_product { SMALL } else { SUMMABLE })
        });
        let bits = if is_product { left.bits + right.bits } else { left.bits.max(right.bits) + 1 };
        let result = Bounded { value: self.wrapping(term.operation, left.value, right.value), bits };
        self.computed.insert(key, result);
        result
    }

    /// Requires `number` to be small, unless it is known to have at most `bits`.
    fn limit(&mut self, number: Bounded, bits: u32) -> Bounded {
        if number.bits <= bits {
            return number;
        }
        if self.small.insert(number.value) {
            let bias = self.integer(1 << SMALL);
            let biased = self.wrapping(Wrapping::Add, number.value, bias);
            self.biased.push(biased);
        }
        Bounded { bits: SMALL, ..number }
    }

    /// The guard's name for a value that is invariant or repeated.
    fn fixed(&self, value: Value) -> Value {
        let position = self.plan.repeated.iter().position(|&repeated| repeated == value);
        position.map_or(value, |position| self.function.blocks[self.block].parameters[position])
    }

    /// The bits that are set in any of `values`.
    fn union(&mut self, values: Vec<Value>) -> Value {
        let zero = self.integer(0);
        values.into_iter().fold(zero, |all, value| self.wrapping(Wrapping::Or, all, value))
    }

    fn integer(&mut self, value: i64) -> Value {
        self.push(Type::INT, Operation::Int(value), &[])
    }

    fn wrapping(&mut self, operation: Wrapping, left: Value, right: Value) -> Value {
        self.push(Type::INT, Operation::Wrapping(operation), &[left, right])
    }

    fn push(&mut self, ty: Type, operation: Operation, arguments: &[Value]) -> Value {
        append(self.function, self.block, ty, operation, arguments)
    }
}
