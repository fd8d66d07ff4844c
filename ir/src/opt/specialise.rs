//! Copies a higher-order function for the closures that it is known to be given.
//!
//! The copy takes a closure's captures in its place, and starts by making the closure again, so that simplification
//! makes its calls direct. Capturing is treated as passing, which flattens closures that hold other closures.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::pipeline::Runner;
use super::support::calls::{Reachable, applications_mut};
use super::support::cost::{Budget, Heat, function_size, heat, program_size};
use super::support::{instructions, is_call};
use crate::{Block, Function, FunctionId, Instruction, Operation, Program, Site, Terminator, Value, Values};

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
    // A function that has been inlined everywhere is still there, but needs no copies.
    let mut reachable = Reachable::new(program).bottom_up;
    reachable.sort_unstable();
    let mut next = program.functions.len();
    reachable.into_iter().for_each(|id| specialiser.visit(program, id));
    // Copies are appended, and are visited in their turn.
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

/// The function and the captures of each closure that a function makes.
type Closures = FxHashMap<Value, (FunctionId, Values)>;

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
        let mut known = closures(function);
        if known.is_empty() {
            return;
        }
        // Calls are changed in a clone, since the function may be copied meanwhile.
        let (heat, mut function) = (heat(function), function.clone());
        let mut changed = false;
        for (_, data) in function.blocks.iter_mut().filter(|(block, _)| heat[*block] != Heat::Failing) {
            // Closures first, so that what takes one sees it flattened.
            for instruction in &mut data.instructions {
                if let Operation::Closure(target) = &mut instruction.operation {
                    changed |= self.redirect(program, id, target, &mut instruction.arguments, &known);
                    known.insert(instruction.result, (*target, instruction.arguments.clone()));
                }
            }
            for (target, arguments) in applications_mut(data) {
                changed |= self.redirect(program, id, target, arguments, &known);
            }
        }
        if changed {
            program.functions[id] = function;
            self.runner.tidy(program, id);
        }
    }

    /// Makes a call or a closure in `caller` name a copy of `target`, if that is of use.
    fn redirect(
        &mut self,
        program: &mut Program,
        caller: FunctionId,
        target: &mut FunctionId,
        arguments: &mut Values,
        known: &Closures,
    ) -> bool {
        let (bindings, flattened) = self.bind(program, *target, arguments, known);
        self.copy(program, caller, *target, bindings).map(|copy| (*target, *arguments) = (copy, flattened)).is_some()
    }

    /// The known closures that `target` has a use for, and the arguments with their captures in their place.
    fn bind(
        &mut self,
        program: &Program,
        target: FunctionId,
        arguments: &[Value],
        known: &Closures,
    ) -> (Bindings, Values) {
        let (mut bindings, mut flattened) = (Bindings::new(), Values::new());
        for (parameter, &argument) in arguments.iter().enumerate() {
            if let Some(&(function, ref captures)) = known.get(&argument)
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
                let applies = |it: &&Instruction| is_call(it) || matches!(it.operation, Operation::Closure(_));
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

fn closures(function: &Function) -> Closures {
    let closure = |instruction: &Instruction| match instruction.operation {
        Operation::Closure(id) => Some((instruction.result, (id, instruction.arguments.clone()))),
        _ => None,
    };
    instructions(function).filter_map(closure).collect()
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
