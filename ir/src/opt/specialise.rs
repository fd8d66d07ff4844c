//! Copies a higher-order function for the closures that it is known to be given.
//!
//! The copy takes a closure's captures in its place, and starts by making the closure again, so that simplification
//! makes its calls direct. Capturing is treated as passing, which flattens closures that hold other closures.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::pipeline::Runner;
use super::support::calls::target_mut;
use super::support::cost::{Budget, Heat, function_size, heat, program_size};
use super::support::{Definitions, instructions};
use crate::{Block, Callee, Function, FunctionId, Instruction, Operation, Program, Site, Terminator, Value, Values};

/// The largest function that is copied.
const LARGEST: usize = 600;
/// The most captures that one closure may be replaced by.
const MOST_CAPTURES: usize = 8;
/// How long a chain of copies may be, each made for a call in the one before.
const LONGEST_LINEAGE: usize = 12;
/// How much the program may grow, on top of its size. An original is usually removed afterwards.
const PROGRAM_GROWTH: usize = 2000;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    let mut specialiser = Specialiser {
        runner,
        copies: FxHashMap::default(),
        lineages: SecondaryMap::new(),
        summaries: SecondaryMap::new(),
        budget: Budget(PROGRAM_GROWTH + program_size(program)),
    };
    // Copies are appended, and are visited in their turn.
    let mut next = 0;
    while next < program.functions.len() {
        specialiser.visit(program, FunctionId::new(next));
        next += 1;
    }
    !specialiser.copies.is_empty()
}

/// A parameter that is given a closure of a known function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Binding {
    parameter: usize,
    function: FunctionId,
    captures: usize,
}

type Bindings = SmallVec<[Binding; 2]>;

#[derive(Clone)]
struct Summary {
    size: usize,
    /// For each parameter, whether the function calls it, passes it on or captures it.
    uses_closure: Vec<bool>,
}

struct Specialiser<'a> {
    runner: Runner<'a>,
    copies: FxHashMap<(FunctionId, Bindings), FunctionId>,
    /// For a copy: the originals of the copies that were made on the way to it, ending with its own.
    lineages: SecondaryMap<FunctionId, Vec<FunctionId>>,
    summaries: SecondaryMap<FunctionId, Option<Summary>>,
    budget: Budget,
}

impl Specialiser<'_> {
    fn visit(&mut self, program: &mut Program, id: FunctionId) {
        let function = &program.functions[id];
        if !instructions(function).any(|instruction| matches!(instruction.operation, Operation::Closure(_))) {
            return;
        }
        // Calls are changed in a clone, since the function may be copied meanwhile.
        let mut function = function.clone();
        let (definitions, heat) = (Definitions::new(&function), heat(&function));
        let mut changed = false;
        for block in function.blocks.keys().filter(|&block| heat[block] != Heat::Failing) {
            for index in 0..=function.blocks[block].instructions.len() {
                let Some((&mut target, arguments)) = application(&mut function, block, index) else { continue };
                let arguments = arguments.clone();
                let closure = |value| match definitions.instruction(&function, value)? {
                    Instruction { operation: Operation::Closure(id), arguments, .. } => Some((*id, &arguments[..])),
                    _ => None,
                };
                let (bindings, arguments) = self.bind(program, target, &arguments, closure);
                if let Some(copy) = self.copy(program, id, target, bindings)
                    && let Some(call) = application(&mut function, block, index)
                {
                    (*call.0, *call.1) = (copy, arguments);
                    changed = true;
                }
            }
        }
        if changed {
            program.functions[id] = function;
            self.runner.tidy(program, id);
        }
    }

    /// The known closures that `target` has a use for, and the arguments with their captures in their place.
    fn bind<'f>(
        &mut self,
        program: &Program,
        target: FunctionId,
        arguments: &[Value],
        closure: impl Fn(Value) -> Option<(FunctionId, &'f [Value])>,
    ) -> (Bindings, Values) {
        let (mut bindings, mut flattened) = (Bindings::new(), Values::new());
        for (parameter, &argument) in arguments.iter().enumerate() {
            if let Some((function, captures)) = closure(argument)
                && captures.len() <= MOST_CAPTURES
                && self.summary(program, target).uses_closure[parameter]
            {
                bindings.push(Binding { parameter, function, captures: captures.len() });
                flattened.extend_from_slice(captures);
            } else {
                flattened.push(argument);
            }
        }
        (bindings, flattened)
    }

    /// The copy of `target` for a call in `caller`, if there is one or one may be made.
    fn copy(
        &mut self,
        program: &mut Program,
        caller: FunctionId,
        target: FunctionId,
        bindings: Bindings,
    ) -> Option<FunctionId> {
        if bindings.is_empty() {
            return None;
        }
        let key = (target, bindings);
        if let Some(&copy) = self.copies.get(&key) {
            return Some(copy);
        }
        let size = self.summary(program, target).size;
        let original = |id: FunctionId| self.lineages[id].last().copied().unwrap_or(id);
        let (lineage, source) = (&self.lineages[caller], original(target));
        // Recursion that passes on a different closure, as continuation passing does, would never end.
        let is_endless = source == original(caller) || lineage.contains(&source) || lineage.len() >= LONGEST_LINEAGE;
        if is_endless || size > LARGEST || !self.budget.spend(size + 1) {
            return None;
        }
        let copy = program.functions.push(specialised(program, target, &key.1));
        self.lineages[copy] = [lineage.as_slice(), &[source]].concat();
        self.copies.insert(key, copy);
        self.runner.simplify(program, copy);
        Some(copy)
    }

    fn summary(&mut self, program: &Program, id: FunctionId) -> &Summary {
        self.summaries[id].get_or_insert_with(|| {
            let function = &program.functions[id];
            let mut applied = SecondaryMap::new();
            for data in function.blocks.values() {
                let applies = |it: &&Instruction| matches!(it.operation, Operation::Call(_) | Operation::Closure(_));
                let operands = data.instructions.iter().filter(applies).flat_map(|instruction| &instruction.arguments);
                operands.for_each(|&value| applied[value] = true);
                if let Terminator::TailCall { arguments, .. } = &data.terminator {
                    arguments.iter().for_each(|&value| applied[value] = true);
                }
            }
            let uses_closure = function.parameters().iter().map(|&parameter| applied[parameter]).collect();
            Summary { size: function_size(function), uses_closure }
        })
    }
}

/// The function that an instruction calls or captures values for, and those values. The last index is the terminator.
fn application(function: &mut Function, block: Block, index: usize) -> Option<(&mut FunctionId, &mut Values)> {
    let data = &mut function.blocks[block];
    match (data.instructions.get_mut(index), &mut data.terminator) {
        (Some(instruction), _) => Some((target_mut(&mut instruction.operation)?, &mut instruction.arguments)),
        (None, Terminator::TailCall { callee: Callee::Direct(id), arguments, .. }) => Some((id, arguments)),
        (None, _) => None,
    }
}

fn specialised(program: &Program, original: FunctionId, bindings: &[Binding]) -> Function {
    let mut copy = program.functions[original].clone();
    // Backwards, so that the positions of the earlier parameters stay right.
    for binding in bindings.iter().rev() {
        let types = program.functions[binding.function].parameter_types().take(binding.captures);
        let arguments: Values = types.map(|ty| copy.values.push(ty)).collect();
        let entry = &mut copy.blocks[Block::ENTRY];
        let result = entry.parameters.remove(binding.parameter);
        entry.parameters.insert_from_slice(binding.parameter, &arguments);
        let operation = Operation::Closure(binding.function);
        entry.instructions.insert(0, Instruction { result, operation, arguments, site: Site::NONE });
    }
    copy
}
