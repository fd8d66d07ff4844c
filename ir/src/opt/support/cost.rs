//! Estimates of how big code is, and of how often it runs.

use cranelift_entity::SecondaryMap;

use super::{Flow, has_cycle, is_call, is_literal};
use crate::{Block, BlockData, Function, Instruction, Operation, Program, Terminator};

/// How often a block runs in one call of its function.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Heat {
    /// It leads only to a failure.
    Failing,
    /// At most once.
    #[default]
    Plain,
    /// It is in a loop.
    Looping,
}

/// The heat of each block of a compact function.
pub fn heat(function: &Function) -> SecondaryMap<Block, Heat> {
    let loops = has_cycle(function).then(|| Flow::new(function).loops());
    let mut heat = SecondaryMap::new();
    for (block, data) in function.blocks.iter().rev() {
        let returns = matches!(data.terminator, Terminator::Return(_) | Terminator::TailCall { .. });
        if loops.as_ref().is_some_and(|loops| loops.innermost(block).is_some()) {
            heat[block] = Heat::Looping;
        } else if !returns && data.terminator.edges().iter().all(|edge| heat[edge.block] == Heat::Failing) {
            heat[block] = Heat::Failing;
        }
    }
    heat
}

/// The size of a call. Sizes are roughly counts of simple instructions.
pub fn call_size(arguments: usize) -> usize {
    2 + arguments
}

pub fn instructions_size(instructions: &[Instruction]) -> usize {
    let size = |instruction: &Instruction| match instruction.arguments.len() {
        // Most casts are to `int` and back, and become no instruction.
        _ if is_literal(instruction) || instruction.operation == Operation::Cast => 0,
        count if is_call(instruction) => call_size(count),
        count => count.saturating_sub(2).max(1),
    };
    instructions.iter().map(size).sum()
}

pub fn block_size(data: &BlockData) -> usize {
    let terminator = match &data.terminator {
        Terminator::TailCall { arguments, .. } => call_size(arguments.len()),
        Terminator::Fail { .. } => call_size(1),
        other => other.edges().len().saturating_sub(1),
    };
    instructions_size(&data.instructions) + terminator
}

pub fn function_size(function: &Function) -> usize {
    function.blocks.values().map(block_size).sum()
}

pub fn program_size(program: &Program) -> usize {
    program.functions.values().map(function_size).sum()
}

/// What is left of an allowance for code growth.
pub struct Budget(pub usize);

impl Budget {
    /// Takes `size` out of the allowance, if that much is left.
    pub fn spend(&mut self, size: usize) -> bool {
        self.0.checked_sub(size).map(|left| self.0 = left).is_some()
    }
}
