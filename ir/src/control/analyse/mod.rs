//! Decides which code must be able to have its frames captured, and what has to change with it.
//!
//! Code *shifts* if a call of it can reach a shift that needs the heap stack, without passing a barrier. It is
//! *capturable* if it also can be called under a prompt. It is *scoped* if it can reach shifts, but only ones that run
//! in place. A class of closures is capturable or scoped as a whole, and then changes its type.

mod classes;
mod flow;
mod instances;
mod last_acts;
mod resumers;
mod segments;
mod tail_resumptive;

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{FunctionId, Operation, Program, Prompting};
pub use classes::{Class, Part};
use flow::{Call, CallKind, Flow, Shift};
pub use flow::{Place, Target};
pub use instances::Instance;
pub use last_acts::last_resumptions;
pub use segments::{is_flat, sole_answer};
pub use tail_resumptive::Strategy;

pub struct Analysis {
    pub flow: Flow,
    /// By the class of a continuation.
    strategies: FxHashMap<Class, Strategy>,
    shifting: FxHashSet<Target>,
    scoped: FxHashSet<Target>,
    aborting: FxHashSet<Target>,
    throwing: FxHashSet<Target>,
    capturable: FxHashSet<Target>,
    /// The closures whose types change, and whatever holds them.
    affected: FxHashSet<Class>,
    /// The instances for which the original function will not do.
    changed: FxHashSet<Instance>,
    /// The prompts that some shift removes.
    removable: FxHashSet<Class>,
    /// See [`resumers`]: their code, and their classes.
    resumers: FxHashSet<Target>,
}

impl Analysis {
    pub fn new(program: &Program) -> Self {
        let mut flow = Flow::new(program);
        resolve(&mut flow);
        let exposed = exposed(program, &flow);
        let removals = flow.shifts.iter().filter(|shift| shift.prompting == Prompting::Removed);
        let removable: FxHashSet<Class> = removals.map(|shift| shift.prompt).collect();
        // Resuming activates the prompt a second time, which a shift that removes one activation can tell.
        let must_capture = |shift: &Shift| removable.contains(&shift.prompt) || exposed.contains(&shift.continuation);
        let strategies = tail_resumptive::strategies(program, &flow, must_capture);
        let (in_place, on_heap): (Vec<&Shift>, Vec<&Shift>) =
            flow.shifts.iter().partition(|shift| strategies[&shift.continuation].is_in_place());
        // A continuation is assumed to shift again, and to throw.
        let continuations = || on_heap.iter().map(|shift| Target::Closures(shift.continuation));
        let makers = |shifts: &[&Shift]| Vec::from_iter(shifts.iter().map(|shift| Target::Function(shift.instance)));
        let shifting = callers(&flow, &exposed, makers(&on_heap).into_iter().chain(continuations()));
        let aborting = &callers(&flow, &exposed, aborting_clauses(program, &flow, &strategies)) - &shifting;
        let scoped = &(&callers(&flow, &exposed, makers(&in_place).into_iter()) - &shifting) | &aborting;
        let capturable = capturable(&flow, &shifting);
        let converted = capturable.iter().chain(&scoped).filter_map(|target| match target {
            Target::Closures(class) => Some(*class),
            Target::Function(_) => None,
        });
        let converted = converted.chain(in_place.iter().map(|shift| shift.continuation));
        let affected = reach(converted, flow.classes.containment().map(|(whole, part)| (part, whole)));
        let mut analysis = Analysis {
            resumers: FxHashSet::default(),
            throwing: throwing(&flow, continuations()),
            changed: changed(program, &flow, &affected),
            removable,
            flow,
            strategies,
            shifting,
            scoped,
            aborting,
            capturable,
            affected,
        };
        analysis.resumers = resumers::find(program, &analysis);
        analysis
    }

    /// Whether a frame can be captured during `operation`, given a way to tell what it calls.
    pub fn can_shift(&self, operation: Operation, target: impl FnOnce() -> Target) -> bool {
        match operation {
            Operation::Shift(_) => !self.strategy(target()).is_in_place(),
            Operation::Call(_) | Operation::Catch(_) | Operation::Reset => self.shifts(target()),
            _ => false,
        }
    }

    /// How the shifts with this closure are compiled.
    pub fn strategy(&self, body: Target) -> Strategy {
        let Target::Closures(body) = body else { unreachable!("a shift calls a closure") };
        self.strategies[&self.flow.classes.part(body, Part::Parameter(0)).expect("it takes a continuation")]
    }

    /// Whether these are the continuations of shifts that run in place, which are never made.
    pub fn is_elided(&self, class: Class) -> bool {
        self.strategy_for(class).is_some_and(Strategy::is_in_place)
    }

    /// The strategy of the shifts whose continuations are in this class, if any are.
    pub fn strategy_for(&self, class: Class) -> Option<Strategy> {
        self.strategies.get(&self.flow.classes.find(class)).copied()
    }

    /// The functions that are given a continuation that was captured.
    pub fn takers_of_captures(&self, program: &Program) -> FxHashSet<FunctionId> {
        let is_captured = |&class: &Class| self.strategy_for(class) == Some(Strategy::Capture);
        let instances = self.flow.instances.all.iter();
        let takers =
            instances.filter(|&(instance, _)| self.flow.signature(program, instance).0.iter().any(is_captured));
        takers.map(|(_, data)| data.function).collect()
    }

    /// Whether `target` is scoped, and an abort can leave it.
    pub fn aborts(&self, target: Target) -> bool {
        self.aborting.contains(&target)
    }

    pub fn is_scoped(&self, target: Target) -> bool {
        self.scoped.contains(&target)
    }

    pub fn shifts(&self, target: Target) -> bool {
        self.shifting.contains(&target)
    }

    /// Whether an exception can leave a call of `target`.
    pub fn throws(&self, target: Target) -> bool {
        self.throwing.contains(&target)
    }

    pub fn is_capturable(&self, target: Target) -> bool {
        self.capturable.contains(&target)
    }

    pub fn is_affected(&self, class: Class) -> bool {
        self.affected.contains(&class)
    }

    pub fn is_changed(&self, instance: Instance) -> bool {
        self.changed.contains(&instance)
    }

    pub fn is_removable(&self, prompt: Class) -> bool {
        self.removable.contains(&prompt)
    }

    pub fn is_resumer(&self, target: Target) -> bool {
        self.resumers.contains(&target)
    }

    /// Whether a continuation can hold a handler.
    pub fn captures_handlers(&self) -> bool {
        let catches = |call: &&Call| call.kind == CallKind::Catch && self.shifts(call.target);
        self.flow.calls.iter().filter(catches).any(|call| self.is_capturable(Target::Function(call.caller)))
    }
}

/// Names each class by its representative, now that no more are joined.
fn resolve(flow: &mut Flow) {
    let called =
        flow.calls.iter_mut().map(|call| &mut call.target).chain(&mut flow.isolated).filter_map(
            |target| match target {
                Target::Closures(class) => Some(class),
                Target::Function(_) => None,
            },
        );
    let made = flow.closures.iter_mut().map(|(_, class)| class);
    let shifted =
        flow.shifts.iter_mut().flat_map(|shift| [&mut shift.prompt, &mut shift.body, &mut shift.continuation]);
    let reset = flow.resets.iter_mut().flat_map(|reset| [&mut reset.prompt, &mut reset.body]);
    called.chain(made).chain(shifted).chain(reset).for_each(|class| *class = flow.classes.find(*class));
}

/// The closures that the outside can see keep their calling convention, so a call of one is a barrier.
fn exposed(program: &Program, flow: &Flow) -> FxHashSet<Class> {
    let signatures = flow.roots.iter().map(|&root| flow.signature(program, root));
    let outer = signatures.flat_map(|(parameters, result)| parameters.into_iter().chain([result]));
    reach(outer.map(|class| flow.classes.find(class)), flow.classes.containment())
}

/// The seeds, and what can call them without passing a barrier.
fn callers(flow: &Flow, exposed: &FxHashSet<Class>, seeds: impl Iterator<Item = Target>) -> FxHashSet<Target> {
    let is_open = |target: &Target| !matches!(target, Target::Closures(class) if exposed.contains(class));
    let edges = flow.calls.iter().map(outwards).chain(memberships(flow)).filter(|(_, outer)| is_open(outer));
    reach(seeds.filter(is_open), edges)
}

fn aborting_clauses(
    program: &Program,
    flow: &Flow,
    strategies: &FxHashMap<Class, Strategy>,
) -> impl Iterator<Item = Target> {
    let aborts = |class: &Class| strategies.get(&flow.classes.find(*class)) == Some(&Strategy::Abort);
    let clauses =
        flow.instances.all.keys().filter(move |&instance| flow.signature(program, instance).0.iter().any(aborts));
    clauses.map(Target::Function)
}

/// What an exception can leave, if one can leave these continuations.
fn throwing(flow: &Flow, continuations: impl Iterator<Item = Target>) -> FxHashSet<Target> {
    let throws = flow.throws.iter().map(|&instance| Target::Function(instance));
    let calls = flow.calls.iter().filter(|call| call.kind != CallKind::Catch);
    reach(throws.chain(continuations), calls.map(outwards).chain(memberships(flow)))
}

fn capturable(flow: &Flow, shifting: &FxHashSet<Target>) -> FxHashSet<Target> {
    let bodies = flow.calls.iter().filter(|call| call.kind == CallKind::Reset).map(|call| call.target);
    let edges = flow.calls.iter().map(outwards).chain(memberships(flow)).filter(|(inner, _)| shifting.contains(inner));
    reach(bodies.filter(|body| shifting.contains(body)), edges.map(|(inner, outer)| (outer, inner)))
}

fn changed(program: &Program, flow: &Flow, affected: &FxHashSet<Class>) -> FxHashSet<Instance> {
    let retyped = flow.instances.all.iter().filter(|(_, data)| {
        let values = program.functions[data.function].values.keys().map(|value| data.class(value));
        values.chain([data.result]).any(|class| affected.contains(&flow.classes.find(class)))
    });
    let resets = flow.calls.iter().filter(|call| call.kind == CallKind::Reset).map(|call| call.caller);
    let shifts = flow.shifts.iter().map(|shift| shift.instance);
    let uses = flow.names.iter().map(|(&(user, _), &named)| (named, user));
    reach(retyped.map(|(instance, _)| instance).chain(resets).chain(shifts), uses)
}

fn outwards(call: &Call) -> (Target, Target) {
    (call.target, Target::Function(call.caller))
}

/// The code of each closure, with the class through which it is called.
fn memberships(flow: &Flow) -> impl Iterator<Item = (Target, Target)> {
    flow.closures.iter().map(|&(code, class)| (Target::Function(code), Target::Closures(class)))
}

/// The seeds, and all that the edges lead to from them.
fn reach<T: Copy + Eq + Hash>(seeds: impl Iterator<Item = T>, edges: impl Iterator<Item = (T, T)>) -> FxHashSet<T> {
    let mut successors: FxHashMap<T, Vec<T>> = FxHashMap::default();
    edges.for_each(|(from, to)| successors.entry(from).or_default().push(to));
    let (mut reached, mut pending) = (FxHashSet::default(), Vec::from_iter(seeds));
    while let Some(vertex) = pending.pop() {
        reached.insert(vertex);
        pending.extend(successors.remove(&vertex).into_iter().flatten());
    }
    reached
}
