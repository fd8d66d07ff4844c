//! Removes [`Operation::Reset`] and [`Operation::Shift`], by passing continuations only where they can be captured.
//!
//! [`analyse`] finds the functions and closures that can be running between a reset and a shift. [`rewrite`] gives
//! those a second version whose waiting frames are closures, and [`machine`] generates the code that captures, resumes
//! and unwinds such frames. Every function that has no part in this is left exactly as it was.

mod analyse;
mod machine;
mod rewrite;

use std::collections::BTreeMap;

use analyse::{Analysis, Target};

use crate::{Callee, FunctionId, Instruction, Operation, Program, Terminator};

/// Makes a function test for its base cases before it calls itself, and says whether it changed.
pub(crate) type Guard = fn(&mut Program, FunctionId) -> bool;

/// Rewrites a program that verifies into one that does the same without resets and shifts.
pub(crate) fn eliminate(program: &mut Program, guard: Guard) {
    if instructions(program).any(|instruction| matches!(instruction.operation, Operation::Shift(_))) {
        let mut analysis = resume_by_tail_calls(program);
        if spare_frames(program, &analysis, guard) {
            analysis = Analysis::new(program);
        }
        rewrite::run(program, &analysis);
        return;
    }
    // Nothing looks for a prompt, so a reset only calls its body.
    for reset in instructions(program).filter(|instruction| instruction.operation == Operation::Reset) {
        reset.operation = Operation::Call(Callee::Closure);
        reset.arguments = reset.arguments.iter().skip(1).copied().collect();
    }
}

/// Makes tail calls of the last resumptions that then run in place. A call of a real continuation keeps its frame, for
/// backtraces and so that runaway recursion ends. Gives the analysis of the result.
fn resume_by_tail_calls(program: &mut Program) -> Analysis {
    let analysis = Analysis::new(program);
    let mut originals = Vec::new();
    for (id, block, index) in analyse::last_resumptions(program, &analysis.flow) {
        let data = &mut program.functions[id].blocks[block];
        originals.push((id, block, data.clone()));
        let Instruction { operation, arguments, site, .. } = data.instructions.drain(index..).next().expect("a call");
        data.terminator = Terminator::TailCall { callee: operation.callee().expect("a call"), arguments, site };
    }
    if originals.is_empty() {
        return analysis;
    }
    loop {
        let analysis = Analysis::new(program);
        let (takers, count) = (analysis.takers_of_captures(program), originals.len());
        for (id, block, data) in originals.extract_if(.., |(id, ..)| takers.contains(id)) {
            program.functions[id].blocks[block] = data;
        }
        if originals.len() == count {
            return analysis;
        }
    }
}

/// A call that can shift puts a frame on the heap, which a base case would only take off again.
fn spare_frames(program: &mut Program, analysis: &Analysis, guard: Guard) -> bool {
    // A function that also serves code that never shifts is left as it is.
    let mut always_capturable = BTreeMap::new();
    for (instance, data) in &analysis.flow.instances.all {
        *always_capturable.entry(data.function).or_insert(true) &= analysis.is_capturable(Target::Function(instance));
    }
    always_capturable.into_iter().filter(|&(id, always)| always && guard(program, id)).count() > 0
}

fn instructions(program: &mut Program) -> impl Iterator<Item = &mut Instruction> {
    let blocks = program.functions.values_mut().flat_map(|function| function.blocks.values_mut());
    blocks.flat_map(|data| &mut data.instructions)
}
