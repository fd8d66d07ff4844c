//! Changes to a function after Cranelift's optimiser, which would undo them, and before its back end.

mod allocation;
mod ranges;
mod steps;

use cranelift_codegen::Context;

/// `context` must have its flow graph and dominators, which stay valid.
pub fn polish(context: &mut Context) {
    allocation::share_subtractions(&mut context.func);
    steps::share_checked_steps(context);
    steps::delay_steps(&mut context.func);
    ranges::split_ranges(context);
}
