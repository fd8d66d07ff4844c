//! Within a block, removes writes to a cell that nothing can read, and narrows the others to the fields that change.
//!
//! Together these turn taking a struct out of a cell, and putting most of it back, into an update in place.

use super::Context;
use super::support::memory::{Region, Writes, writes};
use super::support::updates::Updates;
use super::support::{discard, instructions};
use crate::{Effect, Function, Instruction, Operation, Type, Types, Value};

pub fn run(function: &mut Function, context: &Context) -> bool {
    if !instructions(function).any(|instruction| instruction.operation == Operation::CellWrite) {
        return false;
    }
    let (types, updates) = (context.types, Updates::new(function, context.types));
    let mut changed = false;
    for block in function.blocks.keys() {
        let mut steps = std::mem::take(&mut function.blocks[block].instructions);
        changed |= remove_overwritten(&mut steps, function, types);
        let mut last_read = LastRead::default();
        for mut instruction in steps {
            if let (Operation::CellWrite, &[pointer, new]) = (instruction.operation, &instruction.arguments[..])
                && let Some(old) = last_read.contents(pointer)
                && let Some(narrowed) = updates.narrow(function, pointer, old, new)
            {
                function.blocks[block].instructions.extend(narrowed);
                discard(&mut instruction);
                (last_read, changed) = (LastRead::default(), true);
            }
            last_read.step(&instruction, function, types);
            function.blocks[block].instructions.push(instruction);
        }
    }
    changed
}

/// The pointers of a block's latest reads and what they gave, for as long as no cell can have changed.
#[derive(Default)]
pub struct LastRead(Vec<(Value, Value)>);

impl LastRead {
    const CAPACITY: usize = 8;

    pub fn contents(&self, pointer: Value) -> Option<Value> {
        self.0.iter().rev().find(|(read, _)| *read == pointer).map(|&(_, contents)| contents)
    }

    pub fn step(&mut self, instruction: &Instruction, function: &Function, types: &Types) {
        if instruction.operation == Operation::CellRead {
            self.0.drain(..usize::from(self.0.len() == Self::CAPACITY));
            self.0.push((instruction.arguments[0], instruction.result));
        } else if matches!(writes(instruction, function, types), Writes::Anything | Writes::Only(Region::Cells)) {
            self.0.clear();
        }
    }
}

fn remove_overwritten(steps: &mut [Instruction], function: &Function, types: &Types) -> bool {
    // The cell that is next written or freed, and whether the run may end first.
    let (mut doomed, mut may_fail) = (None, false);
    let mut changed = false;
    for instruction in steps.iter_mut().rev() {
        match (instruction.operation, &instruction.arguments[..]) {
            // A later run could read what a failed one wrote, but would learn nothing from the unit value.
            (Operation::CellWrite, &[pointer, new])
                if doomed == Some(pointer) && (!may_fail || function.values[new] == Type::UNIT) =>
            {
                discard(instruction);
                changed = true;
            }
            (Operation::CellWrite | Operation::CellFree, &[pointer, ..]) => (doomed, may_fail) = (Some(pointer), false),
            (Operation::CellRead | Operation::CellUpdate { .. } | Operation::CellAdopt | Operation::CellFreeze, _) => {
                doomed = None;
            }
            _ if writes(instruction, function, types) == Writes::Anything => doomed = None,
            _ => may_fail |= matches!(instruction.effect(function, types), Effect::Fails | Effect::Acts),
        }
    }
    changed
}
