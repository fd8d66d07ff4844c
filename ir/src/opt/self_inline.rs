//! Inlines a small recursive function into itself, and makes the calls that remain test its base case first.

use super::pipeline::Runner;
use super::support::calls::direct_callees;
use super::support::cost::{Budget, function_size, program_size};
use super::support::guard::guard;
use super::support::inline_calls;
use crate::{Function, FunctionId, Program};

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
        }
        if expanded {
            runner.tidy(program, id);
            changed = true;
        }
    }
    changed
}

fn self_calls(function: &Function, id: FunctionId) -> usize {
    function.blocks.values().flat_map(direct_callees).filter(|&callee| callee == id).count()
}
