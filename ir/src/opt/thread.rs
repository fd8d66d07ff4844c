//! Jump threading: an edge whose arguments decide the branch or switch of a small block goes to a copy of that block
//! that only jumps to the right arm. Loop headers are never copied, so the graph stays reducible.

use rustc_hash::FxHashMap;

use super::Context;
use super::support::cost::instructions_size;
use super::support::{Duplicator, Flow, Incoming, Preview};
use crate::{Block, BlockData, Function, Terminator, Types};

/// The largest block that is copied.
const LARGEST: usize = 6;

pub fn run(function: &mut Function, context: &Context) -> bool {
    let decided = decided_edges(function, context.types);
    if decided.is_empty() {
        return false;
    }
    let flow = Flow::new(function);
    let mut duplicator = Duplicator::default();
    let mut copies = FxHashMap::default();
    for Decided { source, index, target, arm } in decided {
        let copy = *copies.entry((target, arm)).or_insert_with(|| {
            let jump = Terminator::Jump(function.blocks[target].terminator.edges()[arm].clone());
            duplicator.copy(function, target, jump)
        });
        function.blocks[source].terminator.edges_mut()[index].block = copy;
    }
    duplicator.finish(function, &flow)
}

/// An edge, and the index of the edge that its target goes on to take.
struct Decided {
    source: Block,
    index: usize,
    target: Block,
    arm: usize,
}

/// Later targets come first, so that a copy inherits the threaded edges of its original, and a whole chain is done.
fn decided_edges(function: &Function, types: &Types) -> Vec<Decided> {
    let mut targets = function.blocks.iter().skip(1).rev().filter(|(_, data)| is_candidate(data)).peekable();
    let mut decided = Vec::new();
    if targets.peek().is_none() {
        return decided;
    }
    let incoming = Incoming::new(function);
    let mut preview = Preview::new(function, types);
    for (target, _) in targets.filter(|(target, _)| incoming.to(*target).iter().all(|(source, _)| source < target)) {
        for (&(source, index), edge) in incoming.to(target).iter().zip(incoming.edges(function, target)) {
            decided.extend(preview.arm(edge).map(|arm| Decided { source, index, target, arm }));
        }
    }
    decided
}

fn is_candidate(data: &BlockData) -> bool {
    !data.parameters.is_empty()
        && matches!(data.terminator, Terminator::Branch(..) | Terminator::Switch { .. })
        && instructions_size(&data.instructions) <= LARGEST
}
