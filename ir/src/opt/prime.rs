//! Enters a loop at the arm that its first round is known to take.
//!
//! A loop that fills an `Option` when it finds it empty, as `flat_map` does, then starts with the filling. That comes to
//! dominate every read, so the value needs no block parameter, and no place on the heap.

use super::Context;
use super::support::cost::instructions_size;
use super::support::{Duplicator, Flow, Incoming, Preview, has_cycle};
use crate::cfg::Loops;
use crate::{Block, Edge, Function, Terminator, Types};

/// The most instructions that are copied for one loop, and the most blocks.
const LARGEST: usize = 16;
/// Each attempt takes time in the size of the function.
const MOST_ATTEMPTS: usize = 8;

/// The way from the only edge into a loop to the first switch on a constructor.
struct Path {
    entry: (Block, usize),
    steps: Vec<Step>,
}

struct Step {
    block: Block,
    /// The index of the edge by which the path goes on.
    arm: usize,
    /// Whether the other edges, which then leave the loop, may be taken too.
    may_leave: bool,
}

pub fn run(function: &mut Function, context: &Context) -> bool {
    let (mut changed, mut refused) = (false, 0);
    for _ in 0..MOST_ATTEMPTS {
        let Some(path) = find(function, context.types, refused) else { break };
        let mut primed = function.clone();
        copy(&mut primed, &path);
        let flow = Flow::new(&primed);
        if flow.graph.order().iter().any(|&block| flow.has_side_entry(block)) {
            refused += 1;
        } else {
            super::support::compact(&mut primed);
            (*function, changed) = (primed, true);
        }
    }
    changed
}

/// The first path after `skipped` others.
fn find(function: &Function, types: &Types, skipped: usize) -> Option<Path> {
    let is_enum = |&value: &_| types.variant_count(function.values[value]) > 1;
    let mut candidates =
        function.blocks.iter().skip(1).filter(|(_, data)| data.parameters.iter().any(is_enum)).peekable();
    if candidates.peek().is_none() || !has_cycle(function) {
        return None;
    }
    let (loops, incoming, mut preview) =
        (Flow::new(function).loops(), Incoming::new(function), Preview::new(function, types));
    let paths = candidates.filter_map(|(header, _)| match *incoming.to(header) {
        [entry @ (first, index), (second, _), ..] if first < header && header <= second => {
            let edge = &function.blocks[first].terminator.edges()[index];
            Some(Path { entry, steps: follow(function, types, &loops, &mut preview, edge)? })
        }
        _ => None,
    });
    { paths }.nth(skipped)
}

fn follow<'a>(
    function: &'a Function,
    types: &Types,
    loops: &Loops,
    preview: &mut Preview,
    mut edge: &'a Edge,
) -> Option<Vec<Step>> {
    let (header, mut steps, mut size) = (edge.block, Vec::new(), 0);
    let mut decided = preview.arm(edge);
    loop {
        let (block, data) = (edge.block, &function.blocks[edge.block]);
        size += instructions_size(&data.instructions).max(1);
        let edges = data.terminator.edges();
        let mut staying = (0..edges.len()).filter(|&arm| loops.contains(header, edges[arm].block));
        let arm =
            decided.or_else(|| staying.next().filter(|_| staying.next().is_none())).filter(|_| size <= LARGEST)?;
        steps.push(Step { block, arm, may_leave: decided.is_none() });
        edge = &edges[arm];
        if edge.block <= block || !loops.contains(header, edge.block) {
            return None;
        }
        if let Terminator::Switch { value, .. } = data.terminator
            && decided.is_some()
        {
            // An interpreter's loop would only get a second head.
            let ty = function.values[value];
            let is_optional =
                types.variant_count(ty) == 2 && (0..2).filter(|&at| types.fields(ty, at).count() == 0).count() == 1;
            return is_optional.then_some(steps);
        }
        decided = preview.next_arm(edge);
    }
}

fn copy(function: &mut Function, path: &Path) {
    let (flow, mut duplicator) = (Flow::new(function), Duplicator::default());
    let (mut source, mut index) = path.entry;
    for &Step { block, arm, may_leave } in &path.steps {
        let whole = &function.blocks[block].terminator;
        let terminator = if may_leave { whole.clone() } else { Terminator::Jump(whole.edges()[arm].clone()) };
        let copy = duplicator.copy(function, block, terminator);
        function.blocks[source].terminator.edges_mut()[index].block = copy;
        (source, index) = (copy, if may_leave { arm } else { 0 });
    }
    duplicator.finish(function, &flow);
}
