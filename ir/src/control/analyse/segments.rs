//! What holds of all the segments of a program, and so need not be looked at while it runs.

use rustc_hash::FxHashSet;

use super::flow::{Call, CallKind};
use super::{Analysis, Class, Instance, Part, Strategy, Target, reach, resumers};
use crate::{Callee, Program, Terminator, Type};

/// Whether the program is *flat*: every segment is a root. It is if capturable code has no reset of its kind, and calls
/// a continuation only from the closure of its shift, when nothing else is left on the heap stack.
pub fn is_flat(program: &Program, analysis: &Analysis) -> bool {
    let bodies: FxHashSet<Instance> = resumers::bodies(analysis).map(|(code, _)| code).collect();
    let nests = |call: &Call| match (call.kind, call.target) {
        (CallKind::Reset, body) => analysis.shifts(body),
        (kind, Target::Closures(class)) if is_captured(analysis, class) => {
            !(kind == CallKind::Plain && bodies.contains(&call.caller) && resumes_alone(program, analysis, call.caller))
        }
        _ => false,
    };
    let mut calls = analysis.flow.calls.iter().filter(|call| analysis.is_capturable(Target::Function(call.caller)));
    analysis.removable.is_empty() && !calls.any(nests)
}

fn is_captured(analysis: &Analysis, class: Class) -> bool {
    analysis.strategy_for(class) == Some(Strategy::Capture)
}

/// Whether the closure of a shift calls no continuation but its own, and has no frame on the heap when it does.
fn resumes_alone(program: &Program, analysis: &Analysis, code: Instance) -> bool {
    let data = &analysis.flow.instances.all[code];
    let function = &program.functions[data.function];
    function.blocks.values().all(|block| {
        let mut calls = block.instructions.iter().filter(|step| step.operation.callee() == Some(Callee::Closure));
        let waits = calls.any(|call| is_captured(analysis, data.class(call.arguments[0])));
        let leaves_for_another = matches!(&block.terminator, Terminator::TailCall { callee: Callee::Closure, arguments, .. }
            if is_captured(analysis, data.class(arguments[0])) && arguments.first() != function.parameters().last());
        !leaves_for_another && (!waits || analysis.is_resumer(Target::Function(code)))
    })
}

/// The type that every root gives, if there is one and the rewriting leaves it as it is.
pub fn sole_answer(program: &Program, analysis: &Analysis) -> Option<Type> {
    let (flow, direct) = (&analysis.flow, direct_code(analysis));
    let is_entry = |call: &&Call| match call.kind {
        CallKind::Shift => !analysis.strategy(call.target).is_in_place(),
        _ => direct.contains(&Target::Function(call.caller)) && analysis.is_capturable(call.target),
    };
    let isolated = flow.isolated.iter().copied().filter(|&target| analysis.is_capturable(target));
    let entered = flow.calls.iter().filter(is_entry).map(|call| call.target).chain(isolated);
    let mut answers = entered.filter_map(|target| match target {
        Target::Closures(class) => Some(unchanged_result(program, analysis, class)),
        Target::Function(_) => None,
    });
    let first = answers.next()?;
    first.filter(|_| answers.all(|other| other == first))
}

fn unchanged_result(program: &Program, analysis: &Analysis, closure: Class) -> Option<Type> {
    let classes = &analysis.flow.classes;
    let changes = classes.part(closure, Part::Result).is_some_and(|result| analysis.is_affected(result));
    program.types.signature(classes.ty(closure)).filter(|_| !changes).map(|(_, result)| result)
}

/// The instances that can be called in the ordinary way.
fn direct_code(analysis: &Analysis) -> FxHashSet<Target> {
    let flow = &analysis.flow;
    let closures = flow.closures.iter().filter(|&&(_, class)| !analysis.is_capturable(Target::Closures(class)));
    let seeds = flow.roots.iter().copied().chain(closures.map(|&(code, _)| code)).map(Target::Function);
    let calls = flow.calls.iter().map(|call| (Target::Function(call.caller), call.target));
    reach(seeds.chain(flow.isolated.iter().copied()), calls)
}
