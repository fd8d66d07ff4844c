//! Finds the shifts that are *tail-resumptive*: their continuation is only ever called in tail position.
//!
//! A *clause* is a function that takes the continuation: the closure of the shift, or whatever that passes it to by a
//! tail call. If no clause does anything else with it, then resuming puts back just what the shift took away, so the
//! shift need not take it. All shifts whose continuations are in one class are compiled alike.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{CallKind, Flow, Place, Shift};
use super::{Class, Instance, Target, memberships, outwards, reach, throwing};
use crate::cfg::Graph;
use crate::graph::components;
use crate::{Block, BlockData, Callee, Function, Operation, Program, Terminator, Value};

/// For how many prompts the call graph is searched for handlers. The rest are assumed to have one.
const MOST_SEARCHES: usize = 64;

/// How many calls are followed to find that a function cannot return.
const LONGEST_DIVERGENCE: usize = 4;

/// How a shift is compiled.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Strategy {
    /// Its clauses are ordinary calls, and return what they resume with.
    InPlace,
    /// The same, and they may also give an answer without resuming. Their callers then return, up to the reset.
    Abort,
    /// Its clauses run on the heap stack, and resuming is a jump back.
    Jump,
    /// It makes a continuation.
    Capture,
}

impl Strategy {
    /// Whether the shift does without the heap stack.
    pub fn is_in_place(self) -> bool {
        matches!(self, Strategy::InPlace | Strategy::Abort)
    }
}

/// What the clauses do with the continuations of one class.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Usage {
    Resumed,
    /// On some path the continuation is never called.
    Dropped,
    Escapes,
}

/// The strategy for each class of continuations.
pub fn strategies(program: &Program, flow: &Flow, must_capture: impl Fn(&Shift) -> bool) -> FxHashMap<Class, Strategy> {
    let usages = usages(program, flow, must_capture);
    let used = |usage| usages.iter().filter(move |&(_, &other)| other == usage).map(|(&class, _)| class);
    // If a clause is captured, it may be resumed somewhere else, or twice.
    let capturing = with_dependants(flow, used(Usage::Escapes));
    let guarded = throwing_past_handlers(flow, &capturing);
    let unfit = cannot_abort_in_place(program, flow, &capturing).into_iter().filter(|it| usages[it] == Usage::Dropped);
    let on_heap = with_dependants(flow, used(Usage::Escapes).chain(unfit).chain(guarded));
    let strategy = |class| match Target::Closures(class) {
        target if capturing.contains(&target) => Strategy::Capture,
        target if on_heap.contains(&target) => Strategy::Jump,
        _ if usages[&class] == Usage::Dropped => Strategy::Abort,
        _ => Strategy::InPlace,
    };
    usages.keys().map(|&class| (class, strategy(class))).collect()
}

/// Whether the block can give its function a result, which it cannot after a call of one like `panic`.
fn can_return(program: &Program, data: &BlockData, depth: usize) -> bool {
    let last_call = match (&data.terminator, data.instructions.last().map(|step| step.operation)) {
        (&Terminator::TailCall { callee, .. }, _) | (Terminator::Return(_), Some(Operation::Call(callee))) => callee,
        (terminator, _) => return matches!(terminator, Terminator::Return(_)),
    };
    let Callee::Direct(id) = last_call else { return true };
    depth == 0 || program.functions[id].blocks.values().any(|data| can_return(program, data, depth - 1))
}

fn usages(program: &Program, flow: &Flow, must_capture: impl Fn(&Shift) -> bool) -> FxHashMap<Class, Usage> {
    let mut usages: FxHashMap<_, _> = flow.shifts.iter().map(|shift| (shift.continuation, Usage::Resumed)).collect();
    usages.extend(
        flow.shifts.iter().filter(|shift| must_capture(shift)).map(|shift| (shift.continuation, Usage::Escapes)),
    );
    let recursive = recursive(flow);
    for (instance, data) in flow.instances.all.iter() {
        let recurs = |place: Place| {
            flow.names.get(&(instance, place)).is_some_and(|&callee| recursive.contains(&Target::Function(callee)))
        };
        let (function, class) = (&program.functions[data.function], |value| flow.classes.find(data.class(value)));
        let held: FxHashSet<Class> = function.values.keys().map(class).filter(|it| usages.contains_key(it)).collect();
        for &continuation in &held {
            let is_continuation = |value: &Value| class(*value) == continuation;
            let found =
                if held.len() == 1 { usage(program, function, is_continuation, recurs) } else { Usage::Escapes };
            usages.entry(continuation).and_modify(|usage| *usage = found.max(*usage));
        }
    }
    usages
}

/// What a function that has values of a class of continuations does with them.
fn usage(
    program: &Program,
    function: &Function,
    is_continuation: impl Fn(&Value) -> bool,
    recurs: impl Fn(Place) -> bool,
) -> Usage {
    let count = |values: &[Value]| values.iter().filter(|value| is_continuation(value)).count();
    let in_block = |&block: &Block| {
        let data = &function.blocks[block];
        if data.instructions.iter().any(|step| is_continuation(&step.result) || count(&step.arguments) > 0) {
            return Usage::Escapes;
        }
        let last = match (&data.terminator, data.instructions.last()) {
            (Terminator::Return(_), Some(step)) => Place::Instruction(step.result),
            _ => Place::End(block),
        };
        match (&data.terminator, count(data.terminator.operands())) {
            (Terminator::TailCall { .. }, 1) => Usage::Resumed,
            (_, 1..) => Usage::Escapes,
            // A call that never returns may still come back to the shift, and must not keep the frames that it drops.
            _ if can_return(program, data, LONGEST_DIVERGENCE) || recurs(last) => Usage::Dropped,
            _ => Usage::Resumed,
        }
    };
    if count(function.parameters()) != 1 {
        return Usage::Escapes;
    }
    Graph::new(function).order().iter().map(in_block).fold(Usage::Resumed, Usage::max)
}

/// These classes of continuations, and those whose clauses can call one of them or reach its shift, with all the code
/// in between.
fn with_dependants(flow: &Flow, seeds: impl Iterator<Item = Class>) -> FxHashSet<Target> {
    let shifts = flow.shifts.iter().flat_map(|shift| {
        let continuation = Target::Closures(shift.continuation);
        [(Target::Closures(shift.body), continuation), (continuation, Target::Function(shift.instance))]
    });
    reach(seeds.map(Target::Closures), flow.calls.iter().map(outwards).chain(memberships(flow)).chain(shifts))
}

/// The continuations that are better dropped on the heap stack, or must be.
fn cannot_abort_in_place(program: &Program, flow: &Flow, capturing: &FxHashSet<Target>) -> Vec<Class> {
    // The frames are on the heap anyway.
    let captures = flow.shifts.iter().filter(|shift| capturing.contains(&Target::Closures(shift.continuation)));
    // An abort finds its reset by the prompt, which must then be active only once.
    let repeats = flow
        .resets
        .iter()
        .filter(|reset| !resets_new_prompt(&program.functions[flow.instances.all[reset.instance].function]));
    let prompts: FxHashSet<Class> =
        captures.map(|shift| shift.prompt).chain(repeats.map(|reset| reset.prompt)).collect();
    // A clause in place runs on top of the frames that it drops, so one that starts again would pile them up.
    let recursive = recursive(flow);
    let is_unfit =
        |shift: &&Shift| prompts.contains(&shift.prompt) || recursive.contains(&Target::Closures(shift.body));
    flow.shifts.iter().filter(is_unfit).map(|shift| shift.continuation).collect()
}

/// Whether a function has one reset, of a prompt that it has just made.
fn resets_new_prompt(function: &Function) -> bool {
    let instructions = || function.blocks.values().flat_map(|data| &data.instructions);
    let mut resets = instructions().filter(|step| step.operation == Operation::Reset);
    let is_new = |prompt| instructions().any(|step| step.operation == Operation::PromptNew && step.result == prompt);
    resets.next().is_some_and(|reset| is_new(reset.arguments[0])) && resets.next().is_none()
}

/// What the closures of shifts can call, and can call itself.
pub(super) fn recursive(flow: &Flow) -> FxHashSet<Target> {
    let mut callees: FxHashMap<Target, Vec<Target>> = FxHashMap::default();
    for (inner, outer) in flow.calls.iter().map(outwards).chain(memberships(flow)) {
        callees.entry(outer).or_default().push(inner);
    }
    let bodies = flow.shifts.iter().map(|shift| Target::Closures(shift.body));
    let found = components(bodies, |target| callees.get(&target).cloned().unwrap_or_default());
    found.into_iter().filter(|component| component.len() > 1).flatten().collect()
}

/// The continuations whose clauses can throw while a handler lies between the shift and its prompt. In place, that
/// handler would catch what it must not see.
fn throwing_past_handlers(flow: &Flow, capturing: &FxHashSet<Target>) -> Vec<Class> {
    let throwing = throwing(flow, std::iter::empty());
    let mut searched: FxHashMap<Class, FxHashSet<Target>> = FxHashMap::default();
    let mut is_guarded = |shift: &Shift| {
        if searched.len() < MOST_SEARCHES {
            searched.entry(shift.prompt).or_insert_with(|| under_handlers(flow, capturing, shift.prompt));
        }
        searched.get(&shift.prompt).is_none_or(|guarded| guarded.contains(&Target::Function(shift.instance)))
    };
    let throws = |shift: &&Shift| {
        throwing.contains(&Target::Closures(shift.body)) && !capturing.contains(&Target::Closures(shift.continuation))
    };
    flow.shifts.iter().filter(throws).filter(|shift| is_guarded(shift)).map(|shift| shift.continuation).collect()
}

/// What can run under a handler that is itself under `prompt`.
fn under_handlers(flow: &Flow, capturing: &FxHashSet<Target>, prompt: Class) -> FxHashSet<Target> {
    // A prompt stands for what runs under it, which a captured continuation can bring anywhere.
    let edges = || {
        let calls = flow.calls.iter().map(outwards).chain(memberships(flow)).map(|(inner, outer)| (outer, inner));
        let bodies = flow
            .shifts
            .iter()
            .map(|shift| (shift.prompt, shift.body))
            .chain(flow.resets.iter().map(|reset| (reset.prompt, reset.body)));
        let captures = flow.shifts.iter().filter(|shift| capturing.contains(&Target::Closures(shift.continuation)));
        let classes = bodies.chain(captures.map(|shift| (shift.continuation, shift.prompt)));
        calls.chain(classes.map(|(outer, inner)| (Target::Closures(outer), Target::Closures(inner))))
    };
    let under_prompt = reach([Target::Closures(prompt)].into_iter(), edges());
    let is_under_prompt = |caller: Instance| under_prompt.contains(&Target::Function(caller));
    let catches = flow.calls.iter().filter(|call| call.kind == CallKind::Catch && is_under_prompt(call.caller));
    reach(catches.map(|call| call.target), edges())
}
