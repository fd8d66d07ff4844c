//! Removes [`Operation::Reset`] and [`Operation::Shift`], by passing continuations only where they can be captured.
//!
//! [`analyse`] finds the functions and closures that can be running between a reset and a shift. [`rewrite`] gives
//! those a second version whose waiting frames are closures, and [`machine`] generates the code that captures, resumes
//! and unwinds such frames. Every function that has no part in this is left exactly as it was.

mod analyse;
mod machine;
mod rewrite;

use crate::{Callee, Instruction, Operation, Program};

/// Rewrites a program that verifies into one that does the same without resets and shifts.
pub(crate) fn eliminate(program: &mut Program) {
    if instructions(program).any(|instruction| matches!(instruction.operation, Operation::Shift(_))) {
        rewrite::run(program, &analyse::Analysis::new(program));
        return;
    }
    // Nothing looks for a prompt, so a reset only calls its body.
    for reset in instructions(program).filter(|instruction| instruction.operation == Operation::Reset) {
        reset.operation = Operation::Call(Callee::Closure);
        reset.arguments = reset.arguments.iter().skip(1).copied().collect();
    }
}

fn instructions(program: &mut Program) -> impl Iterator<Item = &mut Instruction> {
    let blocks = program.functions.values_mut().flat_map(|function| function.blocks.values_mut());
    blocks.flat_map(|data| &mut data.instructions)
}
