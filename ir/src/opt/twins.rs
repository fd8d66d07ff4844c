//! Finds parameters that are given the same value at every call, and makes a function use the first of them.
//!
//! Specialised copies are full of these, since each closure that they flatten brings its own copy of a capture. All
//! parameters start as twins, and are parted as calls are found that tell them apart.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::pipeline::Runner;
use super::support::calls::applications;
use super::support::map_uses;
use crate::{Function, FunctionId, Program, Value};

/// For each parameter, the position of its first twin.
type Twins = Vec<usize>;

/// Leaves the later twins unused.
pub fn merge(program: &mut Program, runner: Runner) -> bool {
    let twins = find(program);
    let mut changed = false;
    for id in program.functions.keys() {
        let function = &mut program.functions[id];
        let firsts = firsts(function, &twins[id]);
        if !firsts.is_empty() {
            let first = |value| firsts.get(&value).copied().unwrap_or(value);
            function.blocks.values_mut().for_each(|data| map_uses(data, first));
            runner.simplify(program, id);
            changed = true;
        }
    }
    changed
}

/// A function that nothing calls has no entry.
fn find(program: &Program) -> SecondaryMap<FunctionId, Twins> {
    let mut twins: SecondaryMap<FunctionId, Twins> = SecondaryMap::new();
    let (mut pending, mut reached) = (EntitySet::new(), EntitySet::new());
    for root in program.roots() {
        twins[root] = (0..program.functions[root].parameters().len()).collect();
        reached.insert(root);
        pending.insert(root);
    }
    while let Some(id) = pending.pop() {
        let function = &program.functions[id];
        let firsts = firsts(function, &twins[id]);
        for (target, arguments) in function.blocks.values().flat_map(applications) {
            let count = program.functions[target].parameters().len();
            let given = |index| arguments.get(index).map(|value| *firsts.get(value).unwrap_or(value));
            let parted = part(&twins[target], count, given);
            if reached.insert(target) || parted != twins[target] {
                twins[target] = parted;
                pending.insert(target);
            }
        }
    }
    twins
}

/// The twins that remain after a call. A closure gives nothing to the parameters that follow its captures.
fn part(twins: &Twins, count: usize, given: impl Fn(usize) -> Option<Value>) -> Twins {
    let mut seen = FxHashMap::default();
    let first = |index| given(index).map_or(index, |value| *seen.entry((twins.get(index), value)).or_insert(index));
    (0..count).map(first).collect()
}

/// The first twin of each parameter that has an earlier one.
fn firsts(function: &Function, twins: &Twins) -> FxHashMap<Value, Value> {
    let parameters = function.parameters();
    let later = twins.iter().enumerate().filter(|&(index, &first)| first != index);
    later.map(|(index, &first)| (parameters[index], parameters[first])).collect()
}
