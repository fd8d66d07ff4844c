//! Loop rotation: the edges into a loop go to a copy of its test, so that the original ends up at the bottom.

use super::Context;
use super::support::cost::block_size;
use super::support::{Duplicator, Flow, Incoming, add_forwarder, compact, has_cycle, redirect_entries};
use crate::cfg::Loops;
use crate::{Block, Function};

/// The largest header that is copied.
const LARGEST: usize = 10;

pub fn run(function: &mut Function, _: &Context) -> bool {
    if !has_cycle(function) {
        return false;
    }
    let (mut flow, mut headers) = survey(function);
    if separate_inner_loops(function, &flow, &headers) {
        compact(function);
        (flow, headers) = survey(function);
    }
    let incoming = Incoming::new(function);
    let mut duplicator = Duplicator::default();
    // Later loops first, so that the copy of a header inherits its edges to other copies.
    for &header in headers.iter().rev() {
        let copy = duplicator.copy(function, header, function.blocks[header].terminator.clone());
        redirect_entries(function, &incoming, header, copy);
    }
    duplicator.finish(function, &flow)
}

/// The flow, and the headers of the loops to rotate.
fn survey(function: &Function) -> (Flow, Vec<Block>) {
    let flow = Flow::new(function);
    let loops = flow.loops();
    let headers = function.blocks.keys().filter(|&block| is_tested_at_top(function, &flow, &loops, block)).collect();
    (flow, headers)
}

/// Puts a block before each loop that a test leads straight to, or else the two loops would come to share a header.
fn separate_inner_loops(function: &mut Function, flow: &Flow, headers: &[Block]) -> bool {
    let mut changed = false;
    for &header in headers {
        for index in 0..function.blocks[header].terminator.edges().len() {
            let target = function.blocks[header].terminator.edges()[index].block;
            if target > header && flow.latches(target).next().is_some() && headers.binary_search(&target).is_err() {
                function.blocks[header].terminator.edges_mut()[index].block = add_forwarder(function, target);
                changed = true;
            }
        }
    }
    changed
}

fn is_tested_at_top(function: &Function, flow: &Flow, loops: &Loops, header: Block) -> bool {
    if !loops.is_header(header) || flow.has_side_entry(header) || block_size(&function.blocks[header]) > LARGEST {
        return false;
    }
    let edges = |block: Block| function.blocks[block].terminator.edges();
    let staying = |block| edges(block).iter().filter(|edge| loops.contains(header, edge.block)).count();
    let can_leave = |block| staying(block) < edges(block).len();
    // With two ways into the body, the rotated loop would have two entries.
    can_leave(header) && staying(header) == 1 && !flow.latches(header).all(can_leave)
}
