//! Finds the *resumers*: closures of shifts that wait for nothing that shifts, except their own continuation.
//!
//! When its prompt is the only one active, nothing can capture the frame of a resumer, since the continuation runs
//! under that prompt again. So `|k| k(true) + k(false)` then makes two plain calls.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::flow::CallKind;
use super::{Analysis, Class, Instance, Place, Target};
use crate::cfg::Graph;
use crate::{Callee, Operation, Program};

/// The code of the resumers, and their classes.
pub fn find(program: &Program, analysis: &Analysis) -> FxHashSet<Target> {
    let resumers = bodies(analysis).filter(|&(code, _)| only_resumes(program, analysis, code));
    resumers.flat_map(|(code, class)| [Target::Function(code), Target::Closures(class)]).collect()
}

/// The code and the class of each closure that nothing but a shift calls.
pub fn bodies(analysis: &Analysis) -> impl Iterator<Item = (Instance, Class)> {
    let flow = &analysis.flow;
    // Only then is the last parameter sure to be a continuation of the innermost prompt.
    let mut bodies: FxHashSet<Target> = flow.shifts.iter().map(|shift| Target::Closures(shift.body)).collect();
    let called = flow.calls.iter().filter(|call| call.kind != CallKind::Shift).map(|call| call.target);
    let removing = flow.shifts.iter().filter(|shift| analysis.is_removable(shift.prompt));
    let unfit = called.chain(removing.map(|shift| Target::Closures(shift.body))).chain(flow.isolated.iter().copied());
    unfit.for_each(|target| _ = bodies.remove(&target));
    let mut uses: SecondaryMap<Instance, u32> = SecondaryMap::new();
    flow.names.values().for_each(|&named| uses[named] += 1);
    flow.closures
        .iter()
        .copied()
        .filter(move |&(code, class)| bodies.contains(&Target::Closures(class)) && uses[code] == 1)
}

/// Whether the instructions of `code` that can shift are calls of its last parameter, and there is one.
fn only_resumes(program: &Program, analysis: &Analysis, code: Instance) -> bool {
    let flow = &analysis.flow;
    let function = &program.functions[flow.instances.all[code].function];
    let graph = Graph::new(function);
    let instructions = graph.order().iter().flat_map(|&block| &function.blocks[block].instructions);
    let mut waits = instructions
        .filter(|instruction| {
            let target = || {
                flow.target(code, Place::Instruction(instruction.result), instruction.operation, &instruction.arguments)
            };
            analysis.can_shift(instruction.operation, target)
        })
        .peekable();
    waits.peek().is_some()
        && waits.all(|wait| {
            wait.operation == Operation::Call(Callee::Closure) && wait.arguments.first() == function.parameters().last()
        })
}
