//! Inlines a small recursive function into itself, and makes the calls that remain test its base case first.

use cranelift_entity::EntitySet;

use super::pipeline::Runner;
use super::support::calls::direct_callees;
use super::support::cost::{Budget, block_size, function_size, program_size};
use super::support::{compact, inline_calls};
use crate::{Block, BlockData, Callee, Effect, Function, FunctionId, Program, Site, Terminator, Types};

/// How many levels of recursion are inlined at most.
const LEVELS: usize = 2;
/// The size that a function may reach.
const LARGEST: usize = 110;
/// The most code that is copied to test for a base case.
const LARGEST_GUARD: usize = 6;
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
    for (size, id) in candidates.into_iter().take_while(|&(size, _)| size <= LARGEST) {
        let body = program.functions[id].clone();
        let guard = guard(&body, id, &program.types);
        let function = &mut program.functions[id];
        let mut expanded = false;
        for _ in 0..LEVELS {
            let growth = self_calls(function, id) * size;
            if function_size(function) + growth <= LARGEST && budget.spend(growth) {
                expanded |= inline_calls(function, &mut program.sites, |_, callee| (callee == id).then_some(&body));
            }
        }
        if let Some(guard) = guard.filter(|_| budget.spend(self_calls(function, id) * LARGEST_GUARD / 2)) {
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

/// A function that behaves as `id` does: it has the short paths to a return, and otherwise calls `id`. Those paths
/// change nothing, so it is harmless that the call runs the start of them again.
fn guard(body: &Function, id: FunctionId, types: &Types) -> Option<Function> {
    let kept = base_cases(body, types);
    if !kept.contains(Block::ENTRY) {
        return None;
    }
    let mut guard = body.clone();
    let arguments = body.parameters().into();
    let terminator = Terminator::TailCall { callee: Callee::Direct(id), arguments, site: Site::NONE };
    let call = guard.blocks.push(BlockData { terminator, ..BlockData::default() });
    for block in kept.iter() {
        for edge in guard.blocks[block].terminator.edges_mut() {
            if edge.block <= block || !kept.contains(edge.block) {
                edge.block = call;
                edge.arguments.clear();
            }
        }
    }
    compact(&mut guard);
    let size: usize = kept.iter().map(|block| block_size(&body.blocks[block])).sum();
    (size <= LARGEST_GUARD).then_some(guard)
}

/// The blocks on the paths from the entry to a return that have no effect but failure, and go round no loop.
fn base_cases(body: &Function, types: &Types) -> EntitySet<Block> {
    let mut returning = EntitySet::new();
    for (block, data) in body.blocks.iter().rev() {
        let leads_on = match &data.terminator {
            Terminator::Return(_) => true,
            Terminator::Jump(_) | Terminator::Branch(..) | Terminator::Switch { .. } => {
                data.terminator.edges().iter().any(|edge| returning.contains(edge.block))
            }
            _ => false,
        };
        if leads_on && data.instructions.iter().all(|instruction| instruction.effect(body, types) != Effect::Acts) {
            returning.insert(block);
        }
    }
    let mut kept = EntitySet::new();
    let mut pending = vec![Block::ENTRY];
    while let Some(block) = pending.pop() {
        if returning.contains(block) && kept.insert(block) {
            pending.extend(body.blocks[block].terminator.edges().iter().map(|edge| edge.block));
        }
    }
    kept
}
