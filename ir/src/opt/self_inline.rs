//! Inlines a small recursive function into itself, and makes the calls that remain test its base case first.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::pipeline::Runner;
use super::support::calls::direct_callees;
use super::support::cost::{Budget, Heat, function_size, heat, program_size};
use super::support::guard::guard;
use super::support::{compact, inline_calls, instructions};
use crate::{Callee, Function, FunctionId, Instruction, Operation, Program};

/// How many levels of recursion are inlined at most.
const LEVELS: usize = 2;
/// The size that a function may reach.
const LARGEST: usize = 110;
/// The most code that is copied to test for a base case.
const LARGEST_GUARD: usize = 16;
/// The largest function whose calls of itself test for its base cases.
const LARGEST_GUARDED: usize = 400;
/// How much the program may grow, on top of an eighth of its size.
const PROGRAM_GROWTH: usize = 400;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    let mut candidates: Vec<(usize, FunctionId)> = (program.functions.iter())
        .filter(|&(id, function)| self_calls(function, id) > 0)
        .map(|(id, function)| (function_size(function), id))
        .collect();
    // The smaller a function is, the more of its time goes on calls.
    candidates.sort_unstable();
    let mut budget = Budget(PROGRAM_GROWTH + program_size(program) / 8);
    let mut changed = false;
    let mut guards = FxHashMap::default();
    for (size, id) in candidates.into_iter().take_while(|&(size, _)| size <= LARGEST_GUARDED) {
        let body = program.functions[id].clone();
        let function = &mut program.functions[id];
        let mut expanded = false;
        for _ in 0..LEVELS {
            let growth = self_calls(function, id) * size;
            if function_size(function) + growth <= LARGEST && budget.spend(growth) {
                expanded |= inline_calls(function, &mut program.sites, |_, callee| (callee == id).then_some(&body));
            }
        }
        if let Some((guard, size)) = guard(&body, id, &program.types, LARGEST_GUARD)
            && budget.spend(self_calls(function, id) * size / 2)
        {
            expanded |= inline_calls(function, &mut program.sites, |_, callee| (callee == id).then_some(&guard));
            guards.insert(id, (guard, size));
        }
        if expanded {
            runner.tidy(program, id);
            changed = true;
        }
    }
    guard_hot_calls(program, &guards, budget, runner) || changed
}

/// Makes loops and other recursive functions test for the base cases too.
fn guard_hot_calls(
    program: &mut Program,
    guards: &FxHashMap<FunctionId, (Function, usize)>,
    mut budget: Budget,
    runner: Runner,
) -> bool {
    let mut guard_in = |program: &mut Program, id: FunctionId| {
        let function = &mut program.functions[id];
        if !function.blocks.values().flat_map(direct_callees).any(|it| it != id && guards.contains_key(&it)) {
            return false;
        }
        let (heat, is_recursive) = (heat(function), self_calls(function, id) > 0);
        let is_hot = |block| heat[block] == Heat::Looping || is_recursive && heat[block] == Heat::Plain;
        let changed = inline_calls(function, &mut program.sites, |block, callee| {
            let (guard, size) = guards.get(&callee).filter(|_| callee != id && is_hot(block))?;
            budget.spend(*size).then_some(guard)
        });
        if changed {
            runner.tidy(program, id);
        }
        changed
    };
    program.functions.keys().filter(|&id| guard_in(program, id)).count() > 0
}

/// Makes the calls that a small function waits for in itself test its base cases first. It may precede all passes.
pub fn guard_calls(program: &mut Program, id: FunctionId) -> bool {
    let waits = |step: &Instruction| step.operation == Operation::Call(Callee::Direct(id));
    let function = &mut program.functions[id];
    if !instructions(function).any(waits) || function_size(function) > LARGEST {
        return false;
    }
    let mut body = function.clone();
    compact(&mut body);
    let Some((guard, _)) = guard(&body, id, &program.types, LARGEST_GUARD) else { return false };
    let waiting: Vec<bool> = function.blocks.values().map(|data| data.instructions.iter().any(waits)).collect();
    inline_calls(function, &mut program.sites, |block, callee| {
        (callee == id && waiting[block.index()]).then_some(&guard)
    });
    true
}

fn self_calls(function: &Function, id: FunctionId) -> usize {
    function.blocks.values().flat_map(direct_callees).filter(|&callee| callee == id).count()
}
