//! In a huge function, turns the operations that take much machine code into calls of helpers, which they share.
//!
//! A helper has no position of its own, so a failure in it is reported at its call, with the same backtrace.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::pipeline::Runner;
use super::support::{instructions, make, use_counts};
use crate::{
    Block, Callee, Check, Function, FunctionId, Instruction, Operation, Program, Terminator, Type, Value, Values,
};

/// A function is huge from this many bulky instructions on.
const FEWEST_BULKY: usize = 2000;
/// The most instructions in one helper.
const LONGEST_RUN: usize = 32;
/// A run stays where it is this many times, since a helper for a rare one costs more than it saves.
const TIMES_IN_PLACE: usize = 3;

/// Consecutive instructions, apart from the values that they take from outside.
#[derive(Default, PartialEq, Eq, Hash)]
struct Pattern {
    parameters: Vec<Type>,
    steps: Vec<(Operation, SmallVec<[Operand; 4]>, Type)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operand {
    Parameter(usize),
    Step(usize),
}

/// How often each pattern has been met, and its helper once it has one.
type Helpers = FxHashMap<Pattern, (usize, Option<FunctionId>)>;

pub fn run(program: &mut Program, _: Runner) -> bool {
    let (count, mut helpers) = (program.functions.len(), Helpers::default());
    for id in program.functions.keys() {
        let function = &program.functions[id];
        if instructions(function).filter(|step| is_bulky(function, step)).count() >= FEWEST_BULKY {
            outline(program, id, &mut helpers);
        }
    }
    program.functions.len() > count
}

fn outline(program: &mut Program, id: FunctionId, helpers: &mut Helpers) {
    let usage = Usage::new(&program.functions[id]);
    for block in program.functions[id].blocks.keys() {
        let old = std::mem::take(&mut program.functions[id].blocks[block].instructions);
        let (mut rest, mut new) = (&old[..], Vec::new());
        while !rest.is_empty() {
            let (run, after) = rest.split_at(usage.element_length(rest).unwrap_or(1));
            match call_for(program, id, run, helpers) {
                Some(call) => new.push(call),
                None => new.extend_from_slice(run),
            }
            rest = after;
        }
        program.functions[id].blocks[block].instructions = new;
    }
}

/// The call that can replace `run`, of which only the last result is used elsewhere, if that pays.
fn call_for(program: &mut Program, id: FunctionId, run: &[Instruction], helpers: &mut Helpers) -> Option<Instruction> {
    let function = &program.functions[id];
    if !run.iter().any(|step| is_bulky(function, step)) {
        return None;
    }
    let (pattern, arguments) = Pattern::of(function, run);
    let (count, known) = helpers.get(&pattern).copied().unwrap_or_default();
    let helper = known.or_else(|| (count >= TIMES_IN_PLACE).then(|| program.functions.push(pattern.helper())));
    helpers.insert(pattern, (count + 1, helper));
    let operation = Operation::Call(Callee::Direct(helper?));
    Some(Instruction { result: run[run.len() - 1].result, operation, arguments, site: run[0].site })
}

/// Whether the instruction expands to an allocation, a write barrier or a call of the runtime.
fn is_bulky(function: &Function, instruction: &Instruction) -> bool {
    use Operation::{ArrayNew, ArraySet, CellNew, Closure, Concatenate, ManualArrayNew, Primitive};
    match instruction.operation {
        ArrayNew | CellNew | Concatenate | ManualArrayNew | Primitive(_) => true,
        Closure(_) => !instruction.arguments.is_empty(),
        ArraySet(_) => !function.values[instruction.arguments[2]].is_scalar(),
        _ => false,
    }
}

struct Usage {
    counts: SecondaryMap<Value, u32>,
    /// The literals that are valid lengths.
    is_length: SecondaryMap<Value, bool>,
}

impl Usage {
    fn new(function: &Function) -> Usage {
        let mut is_length = SecondaryMap::new();
        for step in instructions(function).filter(|step| matches!(step.operation, Operation::Int(0..))) {
            is_length[step.result] = true;
        }
        Usage { counts: use_counts(function), is_length }
    }

    /// How many instructions at the start of `code` only build a value and store it, as for an element of a literal.
    /// They share one position, so none may fail for another reason than memory.
    fn element_length(&self, code: &[Instruction]) -> Option<usize> {
        let mut uses_left = 0;
        for (index, step) in code.iter().take(LONGEST_RUN).enumerate() {
            match step.operation {
                Operation::Construct(_) | Operation::ArraySet(Check::Proved) => {}
                Operation::ArrayNew if self.is_length[step.arguments[0]] => {}
                _ => return None,
            }
            let is_inner = |value: &&Value| code[..index].iter().any(|earlier| earlier.result == **value);
            uses_left += self.counts[step.result] as usize;
            uses_left -= step.arguments.iter().filter(is_inner).count();
            if uses_left == 0 {
                return Some(index + 1);
            }
        }
        None
    }
}

impl Pattern {
    /// The pattern of `run`, and the values of its parameters.
    fn of(function: &Function, run: &[Instruction]) -> (Pattern, Values) {
        let (mut pattern, mut arguments) = (Pattern::default(), Values::new());
        for step in run {
            let operand = |&value: &Value| match run.iter().position(|other| other.result == value) {
                Some(index) => Operand::Step(index),
                None => {
                    arguments.push(value);
                    Operand::Parameter(arguments.len() - 1)
                }
            };
            let operands = step.arguments.iter().map(operand).collect();
            pattern.steps.push((step.operation, operands, function.values[step.result]));
        }
        pattern.parameters = arguments.iter().map(|&value| function.values[value]).collect();
        (pattern, arguments)
    }

    fn helper(&self) -> Function {
        let mut helper = Function::new("outlined", &self.parameters, self.steps[self.steps.len() - 1].2);
        let mut body: Vec<Instruction> = Vec::new();
        for (operation, operands, ty) in &self.steps {
            let value = |operand: &Operand| match *operand {
                Operand::Parameter(index) => helper.parameters()[index],
                Operand::Step(index) => body[index].result,
            };
            let arguments: Values = operands.iter().map(value).collect();
            body.push(make(&mut helper, *ty, *operation, &arguments));
        }
        helper.blocks[Block::ENTRY].terminator = Terminator::Return(body[body.len() - 1].result);
        helper.blocks[Block::ENTRY].instructions = body;
        helper
    }
}
