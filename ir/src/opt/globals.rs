//! Replaces reads of a global that is set to a literal by that literal.

use cranelift_entity::SecondaryMap;

use super::pipeline::Runner;
use super::support::{instructions, is_literal};
use crate::{Function, Global, Operation, Program};

/// Simplification follows a chain of constants within a function. Each round follows it into one more function.
const ROUNDS: usize = 4;

type Literals = SecondaryMap<Global, Option<Operation>>;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    !program.globals.is_empty() && (0..ROUNDS).take_while(|_| propagate(program, runner)).count() > 0
}

fn propagate(program: &mut Program, runner: Runner) -> bool {
    let literals = literals(program);
    let mut changed = false;
    for id in program.functions.keys() {
        if substitute(&mut program.functions[id], &literals) {
            runner.simplify(program, id);
            changed = true;
        }
    }
    changed
}

/// The globals that every assignment sets to one literal.
fn literals(program: &Program) -> Literals {
    let mut literals = Literals::new();
    let mut is_set = SecondaryMap::<Global, bool>::new();
    for function in program.functions.values() {
        let mut known = SecondaryMap::new();
        for instruction in instructions(function) {
            if is_literal(instruction) {
                known[instruction.result] = Some(instruction.operation);
            } else if let Operation::GlobalSet(global) = instruction.operation {
                let is_first = !std::mem::replace(&mut is_set[global], true);
                let literal = known[instruction.arguments[0]];
                literals[global] = literal.filter(|_| is_first || literals[global] == literal);
            }
        }
    }
    literals
}

fn substitute(function: &mut Function, literals: &Literals) -> bool {
    let mut changed = false;
    for instruction in function.blocks.values_mut().flat_map(|data| &mut data.instructions) {
        if let Operation::GlobalGet(global) = instruction.operation
            && let Some(literal) = literals[global]
        {
            instruction.operation = literal;
            changed = true;
        }
    }
    changed
}
