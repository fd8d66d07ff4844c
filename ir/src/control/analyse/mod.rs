//! Decides which code must be able to have its frames captured, and what has to change with it.
//!
//! Code *shifts* if a call of it can reach a shift without passing a barrier. It is *capturable* if it also can be
//! called under a prompt. A class of closures is capturable as a whole, and then changes its type.

mod classes;
mod flow;
mod instances;
mod resumers;

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Operation, Program, Prompting};
pub use classes::{Class, Part};
use flow::{Call, CallKind, Flow};
pub use flow::{Place, Target};
pub use instances::Instance;

pub struct Analysis {
    pub flow: Flow,
    shifting: FxHashSet<Target>,
    throwing: FxHashSet<Target>,
    capturable: FxHashSet<Target>,
    /// The capturable closures, and whatever holds them.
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
        let shifting = shifting(program, &flow);
        let capturable = capturable(&flow, &shifting);
        let converted = capturable.iter().filter_map(|target| match target {
            Target::Closures(class) => Some(*class),
            Target::Function(_) => None,
        });
        let affected = reach(converted, flow.classes.containment().map(|(whole, part)| (part, whole)));
        let removals = flow.shifts.iter().filter(|shift| shift.prompting == Prompting::Removed);
        let removable = removals.map(|shift| shift.prompt).collect();
        Analysis {
            resumers: resumers::find(program, &flow, &shifting, &removable),
            throwing: throwing(&flow),
            changed: changed(program, &flow, &affected),
            removable,
            flow,
            shifting,
            capturable,
            affected,
        }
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

/// Whether a frame can be captured during `operation`, given a way to tell whether what it calls shifts.
pub fn can_shift(operation: Operation, target_shifts: impl FnOnce() -> bool) -> bool {
    match operation {
        Operation::Shift(_) => true,
        Operation::Call(_) | Operation::Catch(_) | Operation::Reset => target_shifts(),
        _ => false,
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
    called.chain(made).chain(shifted).for_each(|class| *class = flow.classes.find(*class));
}

fn shifting(program: &Program, flow: &Flow) -> FxHashSet<Target> {
    // The closures that the outside can see keep their calling convention, so a call of one is a barrier.
    let signatures = flow.roots.iter().map(|&root| flow.signature(program, root));
    let outer = signatures.flat_map(|(parameters, result)| parameters.into_iter().chain([result]));
    let exposed = reach(outer.map(|class| flow.classes.find(class)), flow.classes.containment());
    let is_open = |target: &Target| !matches!(target, Target::Closures(class) if exposed.contains(class));
    let shifts = flow.shifts.iter().map(|shift| Target::Function(shift.instance));
    let edges = flow.calls.iter().map(outwards).chain(memberships(flow)).filter(|(_, outer)| is_open(outer));
    reach(shifts.chain(continuations(flow).filter(is_open)), edges)
}

fn throwing(flow: &Flow) -> FxHashSet<Target> {
    let throws = flow.throws.iter().map(|&instance| Target::Function(instance));
    let calls = flow.calls.iter().filter(|call| call.kind != CallKind::Catch);
    reach(throws.chain(continuations(flow)), calls.map(outwards).chain(memberships(flow)))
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

/// A continuation is assumed to shift again, and to throw.
fn continuations(flow: &Flow) -> impl Iterator<Item = Target> {
    flow.shifts.iter().map(|shift| Target::Closures(shift.continuation))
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
