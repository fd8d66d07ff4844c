//! Moves allocations and reads of immutable fields down into the only branch that uses them.
//!
//! An instruction moves only to a block that its own dominates and that starts no loop, so it never runs more often.

use cranelift_entity::SecondaryMap;

use super::Context;
use super::support::{Flow, is_call, is_literal};
use crate::{Block, Effect, Function, Instruction, Operation, Types, Value};

/// The most edges that one instruction moves along.
const FURTHEST: usize = 8;

pub fn run(function: &mut Function, context: &Context) -> bool {
    if function.blocks.len() == 1 {
        return false;
    }
    let flow = Flow::new(function);
    let mut sinker = Sinker::new(function, &flow);
    let mut arrivals: SecondaryMap<Block, Vec<Instruction>> = SecondaryMap::new();
    // Backwards, so that every use of a value has found its place before its definition does.
    for block in function.blocks.keys().rev() {
        function.blocks[block].terminator.uses().for_each(|value| sinker.note_use(value, block));
        for instruction in std::mem::take(&mut function.blocks[block].instructions).into_iter().rev() {
            let target = sinker.target(&instruction, block, function, context.types);
            sinker.has_call[block] |= is_call(&instruction);
            instruction.arguments.iter().for_each(|&value| sinker.note_use(value, target));
            arrivals[target].push(instruction);
        }
    }
    for (block, data) in &mut function.blocks {
        data.instructions = std::mem::take(&mut arrivals[block]);
        data.instructions.reverse();
    }
    // The function is as compact and as simple as it was.
    false
}

struct Sinker<'a> {
    flow: &'a Flow,
    /// Whether every cycle is entered only at its header.
    is_reducible: bool,
    /// The position of each block in the preorder of the dominator tree.
    positions: SecondaryMap<Block, usize>,
    /// The first and the last block in that order that use a value. What dominates both dominates all its uses.
    users: SecondaryMap<Value, Option<(Block, Block)>>,
    /// Whether a call has been seen in a block so far.
    has_call: SecondaryMap<Block, bool>,
}

impl<'a> Sinker<'a> {
    fn new(function: &Function, flow: &'a Flow) -> Self {
        let mut positions = SecondaryMap::with_capacity(function.blocks.len());
        for (position, block) in flow.preorder().into_iter().enumerate() {
            positions[block] = position;
        }
        let users = SecondaryMap::with_capacity(function.values.len());
        let is_reducible = !function.blocks.keys().any(|block| flow.has_side_entry(block));
        Sinker { flow, is_reducible, positions, users, has_call: SecondaryMap::new() }
    }

    fn note_use(&mut self, value: Value, block: Block) {
        let (first, last) = self.users[value].unwrap_or((block, block));
        let position = |block: &Block| self.positions[*block];
        self.users[value] =
            Some((std::cmp::min_by_key(first, block, position), std::cmp::max_by_key(last, block, position)));
    }

    fn target(&self, instruction: &Instruction, home: Block, function: &Function, types: &Types) -> Block {
        let is_pure = || instruction.effect(function, types) == Effect::None;
        let crosses_calls = match instruction.operation {
            _ if is_literal(instruction) => return home,
            Operation::Construct(_) | Operation::Closure(_) | Operation::Concatenate => true,
            Operation::Primitive(_) if is_pure() => true,
            // A later read would keep the whole value alive during the call.
            Operation::Field { .. } if is_pure() => false,
            _ => return home,
        };
        let step =
            |&block: &Block| self.branch(block, instruction.result).filter(|_| crosses_calls || !self.has_call[block]);
        std::iter::successors(Some(home), step).take(FURTHEST + 1).last().unwrap_or(home)
    }

    /// The child of `block` in the dominator tree that starts no loop and dominates every use of `value`.
    fn branch(&self, block: Block, value: Value) -> Option<Block> {
        let (first, last) = self.users[value]?;
        let children = self.flow.dominators.children(block);
        let &child =
            children[..children.partition_point(|&child| self.positions[child] <= self.positions[first])].last()?;
        let runs_once = self.flow.graph.predecessors(child).len() == 1
            || self.is_reducible && self.flow.latches(child).next().is_none();
        (runs_once && self.flow.dominators.dominates(child, last)).then_some(child)
    }
}
