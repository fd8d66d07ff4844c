//! Finds the calls that resume a continuation as their function's last act, without being tail calls: `k(());`, or
//! `let answer = k(x); answer`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Flow, Place};
use super::tail_resumptive::recursive;
use super::{Class, Instance, Target};
use crate::{Block, Function, FunctionId, Instruction, Operation, Program, Terminator, Type};

/// How many jumps are followed from a call to a return.
const MOST_JUMPS: usize = 16;

/// Each such call, by its block and its index there. A function must do it in all its instances.
pub fn last_resumptions(program: &Program, flow: &Flow) -> Vec<(FunctionId, Block, usize)> {
    let mut continuations: FxHashSet<Class> = flow.shifts.iter().map(|shift| shift.continuation).collect();
    // Runaway recursion through an ordinary closure must still overflow the stack.
    flow.closures.iter().for_each(|(_, class)| _ = continuations.remove(class));
    let recursive = recursive(flow);
    let resumes = |instance: Instance, call: &Instruction| {
        let class = |&value| flow.classes.find(flow.instances.all[instance].class(value));
        let target = || flow.target(instance, Place::Instruction(call.result), call.operation, &call.arguments);
        call.arguments.iter().map(class).any(|class| continuations.contains(&class))
            && target() != Target::Function(instance)
            && !recursive.contains(&target())
    };
    let mut calls: FxHashMap<FunctionId, Vec<(Block, usize)>> = FxHashMap::default();
    for (instance, data) in flow.instances.all.iter() {
        let function = &program.functions[data.function];
        let class = |&value| flow.classes.find(data.class(value));
        let is_clause = function.parameters().iter().map(class).any(|class| continuations.contains(&class));
        let found = calls.entry(data.function).or_insert_with(|| if is_clause { last_calls(function) } else { vec![] });
        found.retain(|&(block, index)| resumes(instance, &function.blocks[block].instructions[index]));
    }
    let of_function = |(id, found): (_, Vec<_>)| found.into_iter().map(move |(block, index)| (id, block, index));
    calls.into_iter().flat_map(of_function).collect()
}

fn last_calls(function: &Function) -> Vec<(Block, usize)> {
    let last_call = |&block: &Block| {
        let steps = &function.blocks[block].instructions;
        let index = steps.iter().rposition(|step| !is_unit(function, step))?;
        let is_call = matches!(steps[index].operation, Operation::Call(_));
        (is_call && is_returned(function, block, &steps[index])).then_some((block, index))
    };
    crate::cfg::Graph::new(function).order().iter().filter_map(last_call).collect()
}

fn is_unit(function: &Function, step: &Instruction) -> bool {
    step.operation == Operation::Construct(0) && function.values[step.result] == Type::UNIT
}

/// Whether all that follows `block` is to return what `call` gave.
fn is_returned(function: &Function, mut block: Block, call: &Instruction) -> bool {
    let gives_nothing = function.result == Type::UNIT && function.values[call.result] == Type::UNIT;
    let mut result = call.result;
    for _ in 0..MOST_JUMPS {
        let edge = match &function.blocks[block].terminator {
            &Terminator::Return(value) => return gives_nothing || value == result,
            Terminator::Jump(edge) => edge,
            _ => return false,
        };
        let next = &function.blocks[edge.block];
        if !next.instructions.iter().all(|step| is_unit(function, step)) {
            return false;
        }
        result = edge.arguments.iter().position(|&value| value == result).map_or(result, |at| next.parameters[at]);
        block = edge.block;
    }
    false
}
