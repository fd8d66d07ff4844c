//! What the translation needs to know ahead: which traced values are live, what loops do, and which blocks are cold.

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};
use tenon_ir::cfg::{Dominators, Graph, Loops};
use tenon_ir::counted::{CountedLoop, counted_loops};
use tenon_ir::liveness::{Liveness, uses};
use tenon_ir::{Block, Callee, Function, Operation, Terminator, Value};

use super::growth::growing_blocks;
use super::lengths;
use crate::Plan;
use crate::layout::Class;
use crate::vector::{Surroundings, VectorLoop, avx512};

pub struct Analysis {
    /// By header.
    pub vector_loops: BTreeMap<Block, VectorLoop>,
    /// By header, the arrays whose lengths a loop loads once, before it starts.
    pub measured: FxHashMap<Block, Vec<Value>>,
    pub graph: Graph,
    /// Of the traced values.
    roots: Liveness,
    /// Of those that may hold the address of a cell, if the runtime may look for those.
    addresses: Option<Liveness>,
    /// The headers of the loops that make no call.
    quiet_loops: EntitySet<Block>,
    /// The traced values that each loop uses.
    loop_uses: FxHashSet<(Block, Value)>,
    cold: EntitySet<Block>,
    growing: EntitySet<Block>,
    loops: Loops,
}

impl Analysis {
    pub fn new(plan: &Plan, function: &Function) -> Self {
        let graph = Graph::new(function);
        let dominators = Dominators::new(&graph);
        let loops = Loops::new(&graph, &dominators);
        let cold = cold_blocks(function, &graph);
        let growing = growing_blocks(plan.program, function, &graph, &dominators);
        let quiet_loops = quiet_loops(function, &graph, &loops);
        let literals = string_literals(function);
        let layout = |value: Value| &plan.layouts[function.values[value]];
        let is_root = |value: Value| layout(value).is_traced() && !literals.contains(value);
        let mut loop_uses = FxHashSet::default();
        for &block in graph.order() {
            for (_, value) in uses(function, block).filter(|&(_, value)| is_root(value)) {
                loops.enclosing(block).take_while(|&header| loop_uses.insert((header, value))).count();
            }
        }
        let roots = Liveness::new(function, &graph, is_root);
        let has_address = |value: Value| layout(value).classes.contains(&Class::Address);
        let lists_cells = plan.host_callers.is_some() || plan.program.collects_manual;
        let addresses = lists_cells.then(|| Liveness::new(function, &graph, has_address));
        let vector_loops = vector_loops(plan, function, &counted_loops(function, &graph, &loops), &dominators, &cold);
        let measured = lengths::worth_keeping(plan, function, &graph, &loops, &quiet_loops);
        Analysis { vector_loops, measured, graph, roots, addresses, quiet_loops, loop_uses, cold, growing, loops }
    }

    /// Whether the traced `value` is used at `position` in `block`, or after it.
    pub fn is_needed(&self, value: Value, block: Block, position: usize) -> bool {
        self.roots.is_needed(value, block, position)
    }

    /// The values that may hold the address of a cell, and outlive the instruction at `position` in `block`.
    pub fn addresses_across(&self, block: Block, position: usize) -> impl Iterator<Item = Value> {
        self.addresses.iter().flat_map(move |addresses| addresses.across(block, position))
    }

    /// Whether `header` starts a natural loop that makes no call.
    pub fn is_quiet_loop(&self, header: Block) -> bool {
        self.quiet_loops.contains(header)
    }

    pub fn loop_uses(&self, header: Block, value: Value) -> bool {
        self.loop_uses.contains(&(header, value))
    }

    /// The header of the innermost loop around `block`.
    pub fn innermost_loop(&self, block: Block) -> Option<Block> {
        self.loops.innermost(block)
    }

    /// Whether an edge from `source` to `target` leaves the innermost loop around `source`.
    pub fn leaves_loop(&self, source: Block, target: Block) -> bool {
        self.loops.innermost(source).is_some_and(|header| !self.loops.contains(header, target))
    }

    /// Whether every path from `block` ends in a failure, or in a call that the optimiser was to keep out of the way.
    pub fn is_cold(&self, block: Block) -> bool {
        self.cold.contains(block)
    }

    /// Whether `block` is cold, or only makes a vector grow.
    pub fn is_unlikely(&self, block: Block) -> bool {
        self.is_cold(block) || self.growing.contains(block)
    }
}

fn vector_loops(
    plan: &Plan,
    function: &Function,
    counted: &[CountedLoop],
    dominators: &Dominators,
    cold: &EntitySet<Block>,
) -> BTreeMap<Block, VectorLoop> {
    use Operation::{Bool, Cast, Float, Int};
    if counted.is_empty() {
        return BTreeMap::new();
    }
    let steps = function.blocks.values().flat_map(|data| &data.instructions);
    let origins = steps.filter(|step| matches!(step.operation, Bool(_) | Int(_) | Float(_) | Cast));
    let origins = &origins.map(|step| (step.result, (step.operation, step.arguments.first().copied()))).collect();
    let (types, freed_arrays) = (&plan.program.types, &plan.freed_arrays);
    let around = Surroundings {
        function,
        types,
        dominators,
        cold,
        freed_arrays,
        origins,
        is_interruptible: plan.options.interruptible,
    };
    let has_avx512 = !plan.options.narrow_vectors && avx512::is_available();
    counted.iter().filter_map(|it| Some((it.blocks[0], VectorLoop::new(&around, it, has_avx512)?))).collect()
}

/// They are never roots, and all are defined on entry, so following each through every block would be quadratic.
fn string_literals(function: &Function) -> EntitySet<Value> {
    let instructions = function.blocks.values().flat_map(|block| &block.instructions);
    let mut literals = EntitySet::new();
    literals.extend(instructions.filter(|step| matches!(step.operation, Operation::String(_))).map(|step| step.result));
    literals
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
