//! The lengths of arrays that need not be loaded for each check: constant ones, and those that a loop around a switch
//! keeps in registers. The optimiser hoists only what every round does, and the arms of a switch each have their own.

use std::cmp::Reverse;

use cranelift_codegen::ir as clif;
use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;
use tenon_ir::cfg::{Graph, Loops};
use tenon_ir::counted::innermost_loops;
use tenon_ir::{Block, Check, Function, Operation, Terminator, Value};

use super::Translator;
use crate::Plan;

/// Each takes a register throughout the loop.
const MOST_KEPT: usize = 2;

#[derive(Clone, Copy)]
pub enum Known {
    Constant(i64),
    /// It was loaded on the way into the loop with this header.
    Kept(Block, clif::Value),
}

/// For each innermost loop that has a switch and no call, the invariant arrays that it checks most often.
pub fn worth_keeping(
    plan: &Plan,
    function: &Function,
    graph: &Graph,
    loops: &Loops,
    quiet: &EntitySet<Block>,
) -> FxHashMap<Block, Vec<Value>> {
    let switches = |block: &Block| matches!(function.blocks[*block].terminator, Terminator::Switch { .. });
    let bodies = graph.order().iter().any(switches).then(|| innermost_loops(graph, loops)).into_iter().flatten();
    let has_side_entry = |header: Block| {
        graph.predecessors(header).iter().any(|&from| graph.is_backward(from, header) && !loops.contains(header, from))
    };
    let bodies = bodies
        .filter(|(header, body)| quiet.contains(*header) && !has_side_entry(*header) && body.iter().any(switches));
    bodies.map(|(header, body)| (header, most_checked(plan, function, &body))).collect()
}

fn most_checked(plan: &Plan, function: &Function, body: &[Block]) -> Vec<Value> {
    let blocks = || body.iter().map(|&block| &function.blocks[block]);
    let steps = || blocks().flat_map(|data| &data.instructions);
    let mut counts: FxHashMap<Value, usize> = FxHashMap::default();
    for step in steps() {
        if let Operation::ArrayGet(Check::Checked) | Operation::ArraySet(Check::Checked) = step.operation {
            *counts.entry(step.arguments[0]).or_default() += 1;
        }
    }
    let defined = blocks().flat_map(|data| data.parameters.iter().copied()).chain(steps().map(|step| step.result));
    defined.for_each(|value| _ = counts.remove(&value));
    counts.retain(|&array, &mut count| count > 1 && !plan.freed_arrays.contains(function.values[array]));
    let mut arrays: Vec<Value> = counts.keys().copied().collect();
    arrays.sort_by_key(|array| (Reverse(counts[array]), *array));
    arrays
}

impl Translator<'_> {
    /// Remembers the length of a new array, if it is a constant.
    pub(super) fn note_length(&mut self, array: Value, length: Value) {
        self.lengths.extend(self.constant(length).map(|length| (array, Known::Constant(length))));
    }

    /// Loads the lengths for the loop that the current block starts, on the only way into it.
    pub(super) fn keep_lengths(&mut self) {
        let arrays = self.analysis.measured.get(&self.block).into_iter().flatten().copied();
        let varies = |array: &Value| !matches!(self.lengths.get(array), Some(Known::Constant(_)));
        for array in arrays.filter(varies).take(MOST_KEPT).collect::<Vec<_>>() {
            let length = self.length(array);
            self.lengths.insert(array, Known::Kept(self.block, length));
        }
    }

    pub(super) fn known_length(&mut self, array: Value) -> Option<clif::Value> {
        match *self.lengths.get(&array)? {
            Known::Constant(length) => Some(self.integer(length)),
            Known::Kept(header, length) => (self.analysis.innermost_loop(self.block) == Some(header)).then_some(length),
        }
    }
}
