//! Removes the parameters and captures that a function never uses, or that are always given one literal or the
//! same as another.

use cranelift_entity::SecondaryMap;

use super::pipeline::Runner;
use super::support::calls::{applications, applications_mut};
use super::support::{instructions, is_literal, use_counts};
use super::twins;
use crate::{Block, Function, FunctionId, Instruction, Operation, Program, Site, Value, Values};

/// Each round follows a literal, or the lack of a use, through one more call.
const ROUNDS: usize = 3;

/// What is given to a parameter, apart from the parameter itself by recursion.
#[derive(Clone, Copy, PartialEq)]
enum Given {
    Nothing,
    Literal(Operation),
    Varying,
    /// By callers that cannot be changed: those of a root or of a closure.
    Unseen,
}

#[derive(Clone, Copy)]
struct Parameter {
    given: Given,
    /// How often it is used, other than to be given to itself.
    uses: u32,
}

type Signatures = SecondaryMap<FunctionId, Vec<Parameter>>;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    twins::merge(program, runner) | ((0..ROUNDS).take_while(|_| remove(program, runner)).count() > 0)
}

fn remove(program: &mut Program, runner: Runner) -> bool {
    let signatures = signatures(program);
    let mut changed = false;
    for id in program.functions.keys() {
        let function = &mut program.functions[id];
        if remove_parameters(function, &signatures[id]) | remove_arguments(function, &signatures) {
            runner.simplify(program, id);
            changed = true;
        }
    }
    changed
}

fn signatures(program: &Program) -> Signatures {
    let mut signatures = Signatures::new();
    for (id, function) in &program.functions {
        let counts = use_counts(function);
        let parameter = |&value: &Value| Parameter { given: Given::Nothing, uses: counts[value] };
        signatures[id] = function.parameters().iter().map(parameter).collect();
    }
    for root in program.roots() {
        signatures[root].iter_mut().for_each(|parameter| parameter.given = Given::Unseen);
    }
    for (id, function) in &program.functions {
        let mut given = SecondaryMap::with_default(Given::Varying);
        for literal in instructions(function).filter(|instruction| is_literal(instruction)) {
            given[literal.result] = Given::Literal(literal.operation);
        }
        for (target, arguments) in function.blocks.values().flat_map(applications) {
            for (index, parameter) in signatures[target].iter_mut().enumerate() {
                match arguments.get(index) {
                    None => parameter.given = Given::Unseen,
                    Some(&value) if target == id && value == function.parameters()[index] => parameter.uses -= 1,
                    Some(&value) => parameter.give(given[value]),
                }
            }
        }
    }
    signatures
}

impl Parameter {
    fn give(&mut self, given: Given) {
        if self.given != Given::Unseen && self.given != given {
            self.given = if self.given == Given::Nothing { given } else { Given::Varying };
        }
    }

    fn is_needed(&self) -> bool {
        match self.given {
            Given::Unseen => true,
            Given::Literal(_) => false,
            Given::Nothing | Given::Varying => self.uses > 0,
        }
    }
}

fn remove_parameters(function: &mut Function, signature: &[Parameter]) -> bool {
    let entry = &mut function.blocks[Block::ENTRY];
    for (&result, parameter) in entry.parameters.iter().zip(signature) {
        if let Given::Literal(operation) = parameter.given {
            entry.instructions.insert(0, Instruction { result, operation, arguments: Values::new(), site: Site::NONE });
        }
    }
    retain_needed(&mut entry.parameters, signature)
}

fn remove_arguments(function: &mut Function, signatures: &Signatures) -> bool {
    let calls = function.blocks.values_mut().flat_map(applications_mut);
    calls.fold(false, |changed, (target, arguments)| retain_needed(arguments, &signatures[*target]) | changed)
}

fn retain_needed(values: &mut Values, signature: &[Parameter]) -> bool {
    let (count, mut parameters) = (values.len(), signature.iter());
    values.retain(|_| parameters.next().is_some_and(Parameter::is_needed));
    values.len() != count
}
