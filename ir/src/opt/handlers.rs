//! Turns handlers and barriers into plain calls, which can be inlined, wherever no exception needs them.
//!
//! The analysis is repeated between the two steps, since a barrier that is removed lets handlers see further in.

use rustc_hash::FxHashMap;

use super::pipeline::Runner;
use super::support::calls::Reachable;
use super::support::cost::{Budget, function_size, program_size};
use super::support::throws::{Target, Throws};
use super::support::{discard, instructions, make};
use crate::{Callee, Function, FunctionId, Instruction, Operation, Program, Site, Terminator, Type, Types, Value};

/// The largest function that is copied to return its exceptions.
const LARGEST: usize = 400;
/// How much the program may grow by such copies, on top of half its size. An original is usually removed afterwards.
const PROGRAM_GROWTH: usize = 1000;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    let is_guard = |it: &Instruction| matches!(it.operation, Operation::Catch(_) | Operation::Isolate(_));
    if program.exception.is_none() && !program.functions.values().flat_map(instructions).any(is_guard) {
        return false;
    }
    let throws = Throws::new(program);
    let mut changed = false;
    for id in Reachable::new(program).bottom_up {
        if unwrap_quiet_calls(&mut program.functions[id], &program.types, &throws) {
            runner.simplify(program, id);
            changed = true;
        }
    }
    // Callees first, so that a copy is made of a function whose own handlers are settled.
    let budget = Budget(PROGRAM_GROWTH + program_size(program) / 2);
    let mut copier = Copier { runner, throws, copies: FxHashMap::default(), budget };
    Reachable::new(program).bottom_up.into_iter().for_each(|id| changed |= copier.visit(program, id));

    let throws = Throws::new(program);
    for id in Reachable::new(program).bottom_up {
        if !throws.is_handled(id) && assume_no_handler(&mut program.functions[id]) {
            runner.simplify(program, id);
            changed = true;
        }
    }
    changed
}

/// Removes the handlers and barriers around calls that cannot throw.
fn unwrap_quiet_calls(function: &mut Function, types: &Types, throws: &Throws) -> bool {
    let mut changed = false;
    for block in function.blocks.keys() {
        for instruction in std::mem::take(&mut function.blocks[block].instructions) {
            let Instruction { result, operation, ref arguments, .. } = instruction;
            let is_quiet = |callee| !throws.may_throw(Target::new(function, callee, arguments));
            let replacement = match operation {
                Operation::Isolate(callee) if is_quiet(callee) => {
                    vec![Instruction { operation: Operation::Call(callee), ..instruction }]
                }
                Operation::Catch(callee) if is_quiet(callee) => {
                    let field = types.field(function.values[result], 0, 0).expect("the program verifies");
                    let returned = function.values.push(field.ty);
                    let outcome = wrap(result, 0, returned);
                    vec![Instruction { result: returned, operation: Operation::Call(callee), ..instruction }, outcome]
                }
                _ => {
                    function.blocks[block].instructions.push(instruction);
                    continue;
                }
            };
            function.blocks[block].instructions.extend(replacement);
            changed = true;
        }
    }
    changed
}

/// With no handler outside, a barrier hides nothing and a throw does nothing.
fn assume_no_handler(function: &mut Function) -> bool {
    let mut changed = false;
    for instruction in function.blocks.values_mut().flat_map(|data| &mut data.instructions) {
        match instruction.operation {
            Operation::Isolate(callee) => instruction.operation = Operation::Call(callee),
            Operation::Throw => discard(instruction),
            _ => continue,
        }
        changed = true;
    }
    changed
}

/// Replaces a handler around a function whose throws are all its own by a call of a copy that returns the outcome.
struct Copier<'a> {
    runner: Runner<'a>,
    throws: Throws,
    /// By the original and the type of the outcome. There is none if the original is not suitable.
    copies: FxHashMap<(FunctionId, Type), Option<FunctionId>>,
    budget: Budget,
}

impl Copier<'_> {
    fn visit(&mut self, program: &mut Program, id: FunctionId) -> bool {
        let mut changed = false;
        for block in program.functions[id].blocks.keys() {
            for index in 0..program.functions[id].blocks[block].instructions.len() {
                let function = &program.functions[id];
                let Instruction { result, operation, .. } = function.blocks[block].instructions[index];
                if let Operation::Catch(Callee::Direct(callee)) = operation
                    && let Some(copy) = self.copy(program, (callee, function.values[result]))
                {
                    let instruction = &mut program.functions[id].blocks[block].instructions[index];
                    instruction.operation = Operation::Call(Callee::Direct(copy));
                    changed = true;
                }
            }
        }
        changed
    }

    fn copy(&mut self, program: &mut Program, key @ (original, outcome): (FunctionId, Type)) -> Option<FunctionId> {
        *self.copies.entry(key).or_insert_with(|| {
            let function = &program.functions[original];
            let size = function_size(function);
            if size > LARGEST || has_throwing_call(function, &self.throws) || !self.budget.spend(size) {
                return None;
            }
            let copy = program.functions.push(returning_outcome(function, outcome));
            self.runner.simplify(program, copy);
            Some(copy)
        })
    }
}

fn has_throwing_call(function: &Function, throws: &Throws) -> bool {
    instructions(function).any(|step| step.operation != Operation::Throw && throws.leaves_from(function, step))
        || function.blocks.values().any(|data| match &data.terminator {
            Terminator::TailCall { callee, arguments, .. } => {
                throws.may_throw(Target::new(function, *callee, arguments))
            }
            _ => false,
        })
}

/// A tail call in it takes the stack that the handler did.
fn returning_outcome(original: &Function, outcome: Type) -> Function {
    let mut copy = Function { result: outcome, ..original.clone() };
    for (block, data) in &original.blocks {
        let throw = data.instructions.iter().position(|instruction| instruction.operation == Operation::Throw);
        let (variant, value) = match (throw, &data.terminator) {
            (Some(index), _) => {
                copy.blocks[block].instructions.truncate(index);
                (1, data.instructions[index].arguments[0])
            }
            (None, Terminator::Return(value)) => (0, *value),
            (None, Terminator::TailCall { callee, arguments, site }) => {
                let call = make(&mut copy, original.result, Operation::Call(*callee), arguments);
                let returned = call.result;
                copy.blocks[block].instructions.push(Instruction { site: *site, ..call });
                (0, returned)
            }
            _ => continue,
        };
        let result = copy.values.push(outcome);
        copy.blocks[block].instructions.push(wrap(result, variant, value));
        copy.blocks[block].terminator = Terminator::Return(result);
    }
    copy
}

fn wrap(result: Value, variant: u32, value: Value) -> Instruction {
    let (operation, arguments) = (Operation::Construct(variant), [value][..].into());
    Instruction { result, operation, arguments, site: Site::NONE }
}
