//! Decides whether a loop is worth copying, and finds its affine indices.

use std::iter::repeat;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::counted::{CountedLoop, Counter, ring_operation};
use crate::opt::support::cost::block_size;
use crate::opt::support::memory::loads;
use crate::opt::support::{Flow, is_call};
use crate::opt::{Context, hoist};
use crate::{Block, Check, Function, Instruction, Operation, Terminator, Value, Wrapping};

/// The largest loop that is copied.
const LARGEST: usize = 128;
/// The most different elements whose ranges are tested before one loop.
const MOST_ACCESSES: usize = 24;

/// A loop that is worth copying.
pub struct Plan {
    pub blocks: Vec<Block>,
    pub latch: Block,
    pub counter: Counter,
    /// Each array or string, with an affine index.
    pub accesses: Vec<(Value, Value)>,
    /// The instructions of the loop from which those indices are made.
    pub terms: FxHashMap<Value, Term>,
    /// What the copy takes from the first round of the original.
    pub repeated: Vec<Value>,
    /// The results of the instructions that make those accesses.
    proved: FxHashSet<Value>,
}

/// A part of an affine index.
#[derive(Clone, Copy)]
pub struct Term {
    pub operation: Wrapping,
    pub operands: [Value; 2],
    pub slope: Slope,
}

/// How a value changes as the counter grows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slope {
    Flat,
    Rising,
    Falling,
    /// Steadily, but either way.
    Unknown,
}

impl Plan {
    pub fn new(function: &Function, flow: &Flow, counted: CountedLoop, context: &Context) -> Option<Plan> {
        let blocks = || counted.blocks.iter().map(|&block| &function.blocks[block]);
        let steps = || blocks().flat_map(|data| &data.instructions);
        // Beside a call, a check costs nothing.
        if blocks().map(block_size).sum::<usize>() > LARGEST || steps().any(is_call) {
            return None;
        }
        let mut plan = Plan {
            blocks: counted.blocks.clone(),
            latch: counted.latch,
            counter: counted.counter,
            accesses: Vec::new(),
            terms: FxHashMap::default(),
            repeated: hoist::repeated(function, context, flow, &counted.blocks, counted.latch),
            proved: FxHashSet::default(),
        };
        let mut affine = FxHashMap::default();
        for step in steps() {
            affine.extend(plan.term(&counted, &affine, step).map(|term| (step.result, term)));
        }
        let edge_cases = edge_cases(function, flow, &counted, |value| plan.slope_in(&counted, &affine, value));
        let placed =
            counted.blocks.iter().flat_map(|block| function.blocks[*block].instructions.iter().zip(repeat(block)));
        for (step, block) in placed.filter(|(step, _)| is_checked_access(step)) {
            let access @ (array, index) = (step.arguments[0], step.arguments[1]);
            // The length of an array that has been freed cannot be read.
            let is_known = plan.is_fixed(&counted, array) && !context.freed_arrays.contains(function.values[array]);
            let slope = plan.slope_in(&counted, &affine, index);
            let is_regular = slope.is_some_and(|slope| {
                slope == Slope::Flat || index == plan.counter.value || !edge_cases.contains(block)
            });
            if is_known && is_regular && !plan.repeated.contains(&step.result) {
                plan.accesses.extend((!plan.accesses.contains(&access)).then_some(access));
                plan.proved.insert(step.result);
                plan.add_terms(&affine, index);
            }
        }
        // The guard can compute these itself.
        if plan.repeated.iter().all(|value| plan.terms.contains_key(value)) {
            plan.repeated.clear();
        }
        let is_load = |step: &Instruction| loads(step, function, context.types).is_some();
        let saves_a_load = steps().any(|step| plan.repeated.contains(&step.result) && is_load(step));
        let saves_a_check = plan.accesses.iter().any(|&(_, index)| plan.slope(index) != Slope::Flat);
        ((saves_a_load || saves_a_check) && plan.accesses.len() <= MOST_ACCESSES).then_some(plan)
    }

    /// Whether the instruction that gives `value` needs no check in the copy.
    pub fn proves(&self, value: Value) -> bool {
        self.proved.contains(&value) || self.terms.contains_key(&value)
    }

    /// The slope of an index, or of a part of one.
    pub fn slope(&self, value: Value) -> Slope {
        let leaf = if value == self.counter.value { Slope::Rising } else { Slope::Flat };
        self.terms.get(&value).map_or(leaf, |term| term.slope)
    }

    fn is_fixed(&self, counted: &CountedLoop, value: Value) -> bool {
        counted.is_invariant(value) || self.repeated.contains(&value)
    }

    /// The slope of `value`, if it is affine.
    fn slope_in(&self, counted: &CountedLoop, affine: &FxHashMap<Value, Term>, value: Value) -> Option<Slope> {
        match affine.get(&value) {
            Some(term) => Some(term.slope),
            None if value == self.counter.value => Some(Slope::Rising),
            None => self.is_fixed(counted, value).then_some(Slope::Flat),
        }
    }

    fn term(&self, counted: &CountedLoop, affine: &FxHashMap<Value, Term>, step: &Instruction) -> Option<Term> {
        let (operation, operands) = (ring_operation(step.operation)?, [step.arguments[0], step.arguments[1]]);
        let [left, right] = operands.map(|operand| self.slope_in(counted, affine, operand));
        let slope = match (operation, left?, right?) {
            (_, Slope::Flat, Slope::Flat) => Slope::Flat,
            (Wrapping::Multiply, Slope::Flat, _) | (Wrapping::Multiply, _, Slope::Flat) => Slope::Unknown,
            (Wrapping::Multiply, ..) => return None,
            (_, slope, Slope::Flat) | (Wrapping::Add, Slope::Flat, slope) => slope,
            (Wrapping::Subtract, Slope::Flat, Slope::Rising) => Slope::Falling,
            _ => Slope::Unknown,
        };
        Some(Term { operation, operands, slope })
    }

    fn add_terms(&mut self, affine: &FxHashMap<Value, Term>, index: Value) {
        let mut pending = vec![index];
        while let Some(value) = pending.pop() {
            if let Some(&term) = affine.get(&value)
                && self.terms.insert(value, term).is_none()
            {
                pending.extend(term.operands);
            }
        }
    }
}

/// The blocks that run only for some values of the counter. An index there, as in `if j > 0 { a[j - 1] }`, is probably
/// out of range for the others, so the guard would fail.
fn edge_cases(
    function: &Function,
    flow: &Flow,
    counted: &CountedLoop,
    slope: impl Fn(Value) -> Option<Slope>,
) -> Vec<Block> {
    let tests_counter = |block: Block| {
        let Terminator::Branch(condition, _) = function.blocks[block].terminator else { return false };
        let test = counted.definition(condition).filter(|step| matches!(step.operation, Operation::Compare(_)));
        let slopes = test.and_then(|test| slope(test.arguments[0]).zip(slope(test.arguments[1])));
        slopes.is_some_and(|slopes| slopes != (Slope::Flat, Slope::Flat))
    };
    let is_conditional = |block: &Block| !flow.dominators.dominates(*block, counted.latch);
    let mut found = Vec::new();
    for &block in counted.blocks.iter().filter(|block| is_conditional(block)) {
        if flow.dominators.parent(block).is_some_and(|parent| found.contains(&parent) || tests_counter(parent)) {
            found.push(block);
        }
    }
    found
}

fn is_checked_access(step: &Instruction) -> bool {
    use Operation::{ArrayGet, ArraySet, StringByte};
    matches!(step.operation, ArrayGet(Check::Checked) | ArraySet(Check::Checked) | StringByte(Check::Checked))
}
