//! The general clean-up: it folds and shares computations, removes dead code, and straightens control flow.
//!
//! It accepts functions that are not compact. It leaves one instruction for each literal, in the entry block, so
//! that equal constants are equal values and are available everywhere.

mod branches;
mod casts;
mod dead;
mod identities;
mod knowledge;
mod parameters;
mod straighten;
mod walk;

use super::Context;
use super::support::Flow;
use crate::{BlockData, Function};

/// Removing an edge can expose more work, but one round follows a whole chain of constant branches.
const ROUNDS: usize = 4;

pub fn run(function: &mut Function, context: &mut Context) {
    for _ in 0..ROUNDS {
        let flow = Flow::new(function);
        for (_, data) in function.blocks.iter_mut().filter(|(block, _)| !flow.graph.is_reachable(*block)) {
            *data = BlockData::default();
        }
        let folded_branch = walk::run(function, context, &flow);
        dead::remove(function, context.types);
        let removed_branch = straighten::run(function, flow.graph.order());
        if !folded_branch && !removed_branch {
            break;
        }
    }
}
