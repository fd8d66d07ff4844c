//! Sends edges past empty blocks, removes choices between equal edges, and merges straight runs of blocks.

use cranelift_entity::{EntityRef, EntitySet};

use crate::opt::support::use_counts;
use crate::{Block, Edge, Function, Terminator, Value};

/// `order` is a reverse postorder. Returns whether a branch was removed, which may leave its condition unused.
pub fn run(function: &mut Function, order: &[Block]) -> bool {
    if order.len() == 1 {
        return false;
    }
    let empty = empty_blocks(function);
    let mut removed_branch = false;
    // Backwards, so that a chain of empty blocks has already shrunk to one.
    for &block in order.iter().rev() {
        let mut terminator = std::mem::take(&mut function.blocks[block].terminator);
        for edge in terminator.edges_mut().iter_mut().filter(|edge| empty.contains(edge.block)) {
            bypass(function, edge);
        }
        if let Terminator::Branch(..) | Terminator::Switch { .. } = terminator
            && let [first, others @ ..] = terminator.edges()
            && others.iter().all(|other| other == first)
        {
            terminator = Terminator::Jump(first.clone());
            removed_branch = true;
        }
        function.blocks[block].terminator = terminator;
    }
    merge(function, order);
    removed_branch
}

/// The blocks without instructions whose parameters only their own edges use.
fn empty_blocks(function: &Function) -> EntitySet<Block> {
    let mut elsewhere = use_counts(function);
    let mut empty = EntitySet::with_capacity(function.blocks.len());
    for (block, data) in function.blocks.iter().filter(|(_, data)| data.instructions.is_empty()) {
        data.terminator.uses().for_each(|value| elsewhere[value] -= 1);
        if data.parameters.iter().all(|&parameter| elsewhere[parameter] == 0) {
            empty.insert(block);
        }
        data.terminator.uses().for_each(|value| elsewhere[value] += 1);
    }
    empty
}

/// Bypassing a block copies its arguments to each edge that leads to it, so there must be few.
const MOST_ARGUMENTS: usize = 16;

fn bypass(function: &Function, edge: &mut Edge) {
    let target = &function.blocks[edge.block];
    if let Terminator::Jump(onward) = &target.terminator
        && onward.arguments.len() <= MOST_ARGUMENTS
    {
        let position = |value: Value| target.parameters.iter().position(|&parameter| parameter == value);
        let supplied = |&value: &Value| position(value).map_or(value, |index| edge.arguments[index]);
        *edge = Edge { block: onward.block, arguments: onward.arguments.iter().map(supplied).collect() };
    }
}

fn merge(function: &mut Function, order: &[Block]) {
    let counts = edge_counts(function);
    for &block in order.iter().filter(|&&block| block == Block::ENTRY || counts[block.index()] > 0) {
        while let Terminator::Jump(edge) = &function.blocks[block].terminator
            && let (next, []) = (edge.block, &edge.arguments[..])
            && counts[next.index()] == 1
        {
            let mut next = std::mem::take(&mut function.blocks[next]);
            function.blocks[block].instructions.append(&mut next.instructions);
            function.blocks[block].terminator = next.terminator;
        }
    }
}

/// How many edges lead to each block from reachable ones.
fn edge_counts(function: &Function) -> Vec<u32> {
    let mut counts = vec![0; function.blocks.len()];
    let mut pending = vec![Block::ENTRY];
    while let Some(block) = pending.pop() {
        for edge in function.blocks[block].terminator.edges() {
            counts[edge.block.index()] += 1;
            if counts[edge.block.index()] == 1 {
                pending.push(edge.block);
            }
        }
    }
    counts
}
