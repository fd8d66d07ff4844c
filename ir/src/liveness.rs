//! Which values a function may still use, at each of its steps.
//!
//! A *position* is the index of an instruction in its block. The terminator's is the last.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::cfg::Graph;
use crate::{Block, Function, Value};

/// The position of a use that lies beyond the block.
const LATER: usize = usize::MAX;

/// The live ranges of some of a function's values.
pub struct Liveness {
    /// For each value that a block uses or leaves alive, the position of its last use.
    last_uses: SecondaryMap<Block, FxHashMap<Value, usize>>,
    /// The block that defines each value, and the first position at which it exists.
    definitions: SecondaryMap<Value, (Block, usize)>,
}

impl Liveness {
    /// Follows the values for which `is_tracked` holds.
    pub fn new(function: &Function, graph: &Graph, is_tracked: impl Fn(Value) -> bool) -> Self {
        let definitions = SecondaryMap::with_default((Block::ENTRY, 0));
        let mut liveness = Liveness { last_uses: SecondaryMap::new(), definitions };
        let mut pending = Vec::new();
        for &block in graph.order() {
            let data = &function.blocks[block];
            let parameters = data.parameters.iter().map(|&value| (0, value));
            for (position, value) in parameters.chain((1..).zip(data.instructions.iter().map(|step| step.result))) {
                liveness.definitions[value] = (block, position);
            }
            for (position, value) in uses(function, block).filter(|&(_, value)| is_tracked(value)) {
                if liveness.last_uses[block].insert(value, position).is_none() {
                    pending.push((block, value));
                }
            }
        }
        liveness.extend_to_definitions(graph, pending);
        liveness
    }

    /// Whether `value` is used at `position` in `block`, or after it.
    pub fn is_needed(&self, value: Value, block: Block, position: usize) -> bool {
        self.last_uses[block].get(&value).is_some_and(|&last| last >= position)
    }

    /// The values that exist before the instruction at `position` in `block`, and are used after it.
    pub fn across(&self, block: Block, position: usize) -> impl Iterator<Item = Value> {
        self.last_uses[block].iter().filter_map(move |(&value, &last)| {
            let (home, first) = self.definitions[value];
            (last > position && (home != block || first <= position)).then_some(value)
        })
    }

    /// Walks back from each use to the definition, and marks the value as leaving those blocks alive.
    fn extend_to_definitions(&mut self, graph: &Graph, mut pending: Vec<(Block, Value)>) {
        while let Some((block, value)) = pending.pop() {
            if self.definitions[value].0 == block {
                continue;
            }
            for &source in graph.predecessors(block) {
                if self.last_uses[source].insert(value, LATER).is_none() {
                    pending.push((source, value));
                }
            }
        }
    }
}

/// Each use of a value in `block`, in order, with its position.
pub fn uses(function: &Function, block: Block) -> impl Iterator<Item = (usize, Value)> + '_ {
    let data = &function.blocks[block];
    let instructions = data.instructions.iter().enumerate();
    let in_body = instructions.flat_map(|(position, step)| step.arguments.iter().map(move |&value| (position, value)));
    in_body.chain(data.terminator.uses().map(|value| (data.instructions.len(), value)))
}
