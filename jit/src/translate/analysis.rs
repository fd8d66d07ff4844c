//! What the translation needs to know ahead: which traced values are live, what loops do, and which blocks are cold.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use tenon_ir::cfg::{Dominators, Graph, Loops};
use tenon_ir::{Block, Callee, Function, Operation, Terminator, Value};

use super::vectors::VectorLoop;
use crate::Plan;
use tenon_ir::counted::counted_loops;

/// The position of a use that lies beyond the block.
const LATER: usize = usize::MAX;

pub struct Analysis<'a> {
    /// By header.
    pub vector_loops: FxHashMap<Block, VectorLoop<'a>>,
    pub graph: Graph,
    /// For each block that a traced value is used in or leaves alive, the position of its last use.
    last_uses: FxHashMap<(Block, Value), usize>,
    /// The headers of the loops that make no call.
    quiet_loops: EntitySet<Block>,
    /// The traced values that each loop uses.
    loop_uses: FxHashSet<(Block, Value)>,
    cold: EntitySet<Block>,
    loops: Loops,
}

impl<'a> Analysis<'a> {
    pub fn new(plan: &Plan, function: &'a Function) -> Self {
        let graph = Graph::new(function);
        let loops = Loops::new(&graph, &Dominators::new(&graph));
        let cold = cold_blocks(function, &graph);
        let quiet_loops = quiet_loops(function, &graph, &loops);
        let literals = string_literals(function);
        let (mut last_uses, mut loop_uses) = (FxHashMap::default(), FxHashSet::default());
        for &block in graph.order() {
            for (position, value) in uses(function, block) {
                if plan.layouts[function.values[value]].is_traced() && !literals.contains(value) {
                    last_uses.insert((block, value), position);
                    loops.enclosing(block).take_while(|&header| loop_uses.insert((header, value))).count();
                }
            }
        }
        extend_to_definitions(function, &graph, &mut last_uses);
        let counted = counted_loops(function, &graph, &loops).into_iter();
        let vector_loops =
            counted.filter_map(|counted| Some((counted.blocks[0], VectorLoop::new(function, &counted)?))).collect();
        Analysis { vector_loops, graph, last_uses, quiet_loops, loop_uses, cold, loops }
    }

    /// Whether the traced `value` is used at `position` in `block`, or after it.
    pub fn is_needed(&self, value: Value, block: Block, position: usize) -> bool {
        self.last_uses.get(&(block, value)).is_some_and(|&last| last >= position)
    }

    /// Whether `header` starts a natural loop that makes no call.
    pub fn is_quiet_loop(&self, header: Block) -> bool {
        self.quiet_loops.contains(header)
    }

    pub fn loop_uses(&self, header: Block, value: Value) -> bool {
        self.loop_uses.contains(&(header, value))
    }

    /// Whether an edge from `source` to `target` leaves the innermost loop around `source`.
    pub fn leaves_loop(&self, source: Block, target: Block) -> bool {
        self.loops.innermost(source).is_some_and(|header| !self.loops.contains(header, target))
    }

    /// Whether every path from `block` ends in a failure, or in a call that the optimiser was to keep out of the way.
    pub fn is_cold(&self, block: Block) -> bool {
        self.cold.contains(block)
    }
}

/// They are never roots, and all are defined on entry, so following each through every block would be quadratic.
fn string_literals(function: &Function) -> EntitySet<Value> {
    let instructions = function.blocks.values().flat_map(|block| &block.instructions);
    let mut literals = EntitySet::new();
    literals.extend(instructions.filter(|step| matches!(step.operation, Operation::String(_))).map(|step| step.result));
    literals
}

fn uses(function: &Function, block: Block) -> impl Iterator<Item = (usize, Value)> + '_ {
    let data = &function.blocks[block];
    let instructions = data.instructions.iter().enumerate();
    let in_body = instructions.flat_map(|(position, step)| step.arguments.iter().map(move |&value| (position, value)));
    in_body.chain(data.terminator.uses().map(|value| (data.instructions.len(), value)))
}

/// Walks back from each use to the definition, and marks the value as leaving those blocks alive.
fn extend_to_definitions(function: &Function, graph: &Graph, last_uses: &mut FxHashMap<(Block, Value), usize>) {
    let mut homes = SecondaryMap::with_default(Block::ENTRY);
    for &block in graph.order() {
        let data = &function.blocks[block];
        for value in data.parameters.iter().copied().chain(data.instructions.iter().map(|step| step.result)) {
            homes[value] = block;
        }
    }
    let mut pending: Vec<(Block, Value)> = last_uses.keys().copied().collect();
    while let Some((block, value)) = pending.pop() {
        if homes[value] == block {
            continue;
        }
        for &source in graph.predecessors(block) {
            if last_uses.insert((source, value), LATER).is_none() {
                pending.push((source, value));
            }
        }
    }
}

fn quiet_loops(function: &Function, graph: &Graph, loops: &Loops) -> EntitySet<Block> {
    let mut quiet = EntitySet::new();
    quiet.extend(graph.order().iter().copied().filter(|&block| loops.is_header(block)));
    for &block in graph.order() {
        if function.blocks[block].instructions.iter().any(|step| step.operation.callee().is_some()) {
            loops.enclosing(block).take_while(|&header| quiet.remove(header)).count();
        }
    }
    quiet
}

fn cold_blocks(function: &Function, graph: &Graph) -> EntitySet<Block> {
    let mut cold = EntitySet::new();
    // Cranelift does not allow a cold entry block.
    for &block in graph.order()[1..].iter().rev() {
        let is_cold = match &function.blocks[block].terminator {
            Terminator::Fail { .. } | Terminator::Unreachable => true,
            Terminator::TailCall { callee: Callee::Closure, arguments, .. } => {
                (function.blocks[block].instructions.iter())
                    .any(|step| step.operation == Operation::Conceal && step.result == arguments[0])
            }
            other => !other.edges().is_empty() && other.edges().iter().all(|edge| cold.contains(edge.block)),
        };
        if is_cold {
            cold.insert(block);
        }
    }
    cold
}
