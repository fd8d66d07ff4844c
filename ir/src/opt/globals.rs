//! Replaces reads of a global that is set to a literal by that literal, and finds the lengths of global arrays.

use cranelift_entity::SecondaryMap;

use super::pipeline::Runner;
use super::support::{instructions, is_literal};
use crate::{Block, Function, Global, Instruction, Operation, Program, Site, Type, Value, Values};

/// Simplification follows a chain of constants within a function. Each round follows it into one more function.
const ROUNDS: usize = 4;

type Literals = SecondaryMap<Global, Option<Literal>>;

#[derive(Clone, Copy, PartialEq)]
struct Literal {
    operation: Operation,
    /// Whether it is a sized number, which is the cast of that operation's result.
    is_cast: bool,
}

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

/// The length of each global array that is made with a literal one.
pub fn lengths(program: &Program) -> SecondaryMap<Global, Option<i64>> {
    agreed(program, |known, instruction| match instruction.operation {
        Operation::Int(number) => Some(number),
        Operation::ArrayNew => known[instruction.arguments[0]],
        _ => None,
    })
}

/// The globals that every assignment sets to one literal.
fn literals(program: &Program) -> Literals {
    agreed(program, |known, instruction| match instruction.operation {
        Operation::Cast => {
            known[instruction.arguments[0]].filter(|it: &Literal| !it.is_cast).map(|it| Literal { is_cast: true, ..it })
        }
        operation => is_literal(instruction).then_some(Literal { operation, is_cast: false }),
    })
}

/// What all the assignments to each global agree on. `describe` tells it of an instruction, given those before.
fn agreed<T: Copy + PartialEq>(
    program: &Program,
    describe: impl Fn(&SecondaryMap<Value, Option<T>>, &Instruction) -> Option<T>,
) -> SecondaryMap<Global, Option<T>> {
    let (mut agreed, mut is_set) = (SecondaryMap::new(), SecondaryMap::<Global, bool>::new());
    let assigns =
        |function: &&Function| instructions(function).any(|it| matches!(it.operation, Operation::GlobalSet(_)));
    for function in program.functions.values().filter(|_| !program.globals.is_empty()).filter(assigns) {
        let mut known = SecondaryMap::new();
        for instruction in instructions(function) {
            if let Operation::GlobalSet(global) = instruction.operation {
                let is_first = !std::mem::replace(&mut is_set[global], true);
                let found: Option<T> = known[instruction.arguments[0]];
                agreed[global] = found.filter(|_| is_first || agreed[global] == found);
            } else {
                known[instruction.result] = describe(&known, instruction);
            }
        }
    }
    agreed
}

fn substitute(function: &mut Function, literals: &Literals) -> bool {
    let (mut changed, mut sources) = (false, Vec::new());
    for instruction in function.blocks.values_mut().flat_map(|data| &mut data.instructions) {
        if let Operation::GlobalGet(global) = instruction.operation
            && let Some(Literal { operation, is_cast }) = literals[global]
        {
            instruction.operation = if is_cast { Operation::Cast } else { operation };
            if is_cast {
                let result =
                    function.values.push(if let Operation::Int(_) = operation { Type::INT } else { Type::FLOAT });
                instruction.arguments.push(result);
                sources.push(Instruction { result, operation, arguments: Values::new(), site: Site::NONE });
            }
            changed = true;
        }
    }
    function.blocks[Block::ENTRY].instructions.splice(..0, sources);
    changed
}
