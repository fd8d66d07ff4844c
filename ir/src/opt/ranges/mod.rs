//! Range analysis: it removes the overflow, division, shift and bounds checks that cannot fail, and decides
//! comparisons.
//!
//! A walk down the dominator tree gathers facts from definitions, branches and passed checks. It needs assumptions
//! only about what backward edges carry, and it reports what they do carry. If the report is within the assumptions,
//! then by induction over any run they are true, and so is all that the walk found. No other walk is believed.

mod facts;
mod interval;
mod transfer;
mod walk;

use cranelift_entity::SecondaryMap;

use super::globals;
use super::pipeline::Runner;
use super::support::instructions;
use crate::{Check, Function, Global, Operation, Program, Types};
use walk::{Findings, Walker};

/// How many walks may refute a guess before all guesses are dropped.
const GUESSES: usize = 4;

/// The length of each global that is known to be an array of one.
type Lengths = SecondaryMap<Global, Option<i64>>;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    let (lengths, mut changed) = (globals::lengths(program), false);
    for id in program.functions.keys() {
        if improve(&mut program.functions[id], &program.types, &lengths) {
            runner.simplify(program, id);
            changed = true;
        }
    }
    changed
}

fn improve(function: &mut Function, types: &Types, lengths: &Lengths) -> bool {
    if !instructions(function).any(|instruction| can_improve(instruction.operation)) {
        return false;
    }
    let mut walker = Walker::new(function, types, lengths);
    let Findings { mut improvements, invariants } = sound_walk(&mut walker);
    // The invariants are true, so they need no confirming. They are usually stronger than the guess was.
    if !invariants.is_empty() {
        improvements.extend(walker.walk(&invariants).improvements);
    }
    for &(block, index, operation) in &improvements {
        let instruction = &mut function.blocks[block].instructions[index];
        instruction.operation = operation;
        if let Operation::Bool(_) = operation {
            instruction.arguments.clear();
        }
    }
    !improvements.is_empty()
}

fn can_improve(operation: Operation) -> bool {
    use Operation::{Arithmetic, ArrayGet, ArraySet, Compare, Fit, LessUnsigned, StringByte};
    matches!(
        operation,
        Arithmetic(..) | Compare(_) | ArrayGet(Check::Checked) | ArraySet(Check::Checked) | StringByte(Check::Checked)
    ) || matches!(operation, Fit(Check::Checked) | LessUnsigned)
}

/// The findings of a walk whose assumptions are confirmed.
fn sound_walk(walker: &mut Walker) -> Findings {
    let mut guess = walker.guess();
    for _ in 0..GUESSES {
        let findings = walker.walk(&guess);
        let count = guess.len();
        guess.retain(|parameter, assumed| {
            findings.invariants[parameter].supply.interval.is_within(assumed.supply.interval)
        });
        if guess.len() == count {
            return findings;
        }
    }
    guess.clear();
    walker.walk(&guess)
}
