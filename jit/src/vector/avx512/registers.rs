//! Gives each node a register for as long as it is needed. Nothing is spilled: a loop that needs more is not assembled.

use std::ops::Range;

use cranelift_entity::SecondaryMap;

use super::encode::Register;
use crate::vector::{Node, Op, VectorLoop};

/// Cranelift uses none of these, and they do not slow down its instructions as the upper halves of the others would.
const VECTORS: Range<Register> = 16..32;
const MASKS: Range<Register> = 1..7;
/// The mask of the lanes that stand for a round.
pub const ACTIVE: Register = 7;

pub struct Allocation {
    pub registers: SecondaryMap<Node, Register>,
    /// The invariants that are made once, before the loop.
    pub resident: Vec<Node>,
    /// The nodes that each round computes, in order.
    pub body: Vec<Node>,
    /// One for each reduction.
    pub accumulators: Vec<Register>,
    /// A vector that no node has.
    pub scratch: Register,
}

impl Allocation {
    /// Keeps as many invariants in registers as it can.
    pub fn new(plan: &VectorLoop) -> Option<Self> {
        let live = plan.live_nodes();
        let invariants = live.iter().filter(|&&node| plan.graph[node].op.is_invariant()).count();
        (0..=invariants.min(VECTORS.len())).rev().find_map(|resident| Self::with_resident(plan, &live, resident))
    }

    fn with_resident(plan: &VectorLoop, live: &[Node], count: usize) -> Option<Self> {
        let graph = &plan.graph;
        let resident: Vec<Node> =
            live.iter().copied().filter(|&node| graph[node].op.is_invariant()).take(count).collect();
        let body: Vec<Node> = live.iter().copied().filter(|node| !resident.contains(node)).collect();
        let mut last_users = SecondaryMap::<Node, Option<Node>>::new();
        for &node in &body {
            graph[node].operands.iter().for_each(|&operand| last_users[operand] = Some(node));
        }
        plan.results().chain(resident.iter().copied()).for_each(|node| last_users[node] = None);

        let mut free: [Vec<Register>; 2] = [VECTORS, MASKS].map(|all| all.rev().collect());
        let scratch = free[0].pop()?;
        let accumulators = plan.reductions.iter().map(|_| free[0].pop()).collect::<Option<_>>()?;
        let class = |node: Node| usize::from(graph[node].op.gives_mask());
        let mut registers = SecondaryMap::new();
        for &node in resident.iter().chain(&body) {
            for &operand in &graph[node].operands {
                if last_users[operand].take_if(|user| *user == node).is_some() && graph[operand].op != Op::Active {
                    free[class(operand)].push(registers[operand]);
                }
            }
            registers[node] = if graph[node].op == Op::Active { ACTIVE } else { free[class(node)].pop()? };
        }
        Some(Allocation { registers, resident, body, accumulators, scratch })
    }
}
