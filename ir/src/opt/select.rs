//! If-conversion: a branch whose two sides only compute a few numbers becomes `Select`, and cannot be mispredicted.

use super::Context;
use super::support::{Definitions, Incoming, is_total, make};
use crate::{
    Arithmetic, Block, Check, Edge, FloatBinary, FloatUnary, Function, Operation, Terminator, Value, Values, Wrapping,
};

/// The most instructions of one side, which run whether they are needed or not.
const MOST_INSTRUCTIONS: usize = 2;
/// The most values in which the two sides differ.
const MOST_SELECTS: usize = 2;
/// How many values are looked at to find the elements that a condition compares.
const LONGEST_TEST: usize = 8;

pub fn run(function: &mut Function, _: &Context) -> bool {
    if function.blocks.len() == 1 {
        return false;
    }
    let incoming = Incoming::new(function);
    let definitions = Definitions::new(function);
    let mut blocks: Vec<Block> = function.blocks.keys().collect();
    blocks.retain(|&block| !picks_a_neighbour(function, &incoming, &definitions, block));
    // Backwards, so that an inner choice has become straight code when the outer one is judged.
    blocks.into_iter().rev().filter(|&block| convert(function, &incoming, block)).count() > 0
}

/// Whether `block` compares two adjacent elements and gives the index of one, as a step down a heap does. What either
/// index leads to is then adjacent too, so even a wrong guess starts the right cache miss, which `Select` would delay.
fn picks_a_neighbour(function: &Function, incoming: &Incoming, definitions: &Definitions, block: Block) -> bool {
    let Terminator::Branch(condition, edges) = &function.blocks[block].terminator else { return false };
    let indices = indices_read(function, definitions, *condition);
    let follows = |later: Value, earlier: Value| {
        let [(base, offset), (other_base, other_offset)] =
            [later, earlier].map(|sum| split_sum(function, definitions, sum));
        (base, offset) == (earlier, 1) || base == other_base && offset.checked_sub(other_offset) == Some(1)
    };
    let [yes, no] = edges.each_ref().map(|edge| side(function, incoming, edge).onward.arguments);
    let mut choices = yes.into_iter().zip(no).filter(|(yes, no)| indices.contains(yes) && indices.contains(no));
    choices.any(|(yes, no)| follows(yes, no) || follows(no, yes))
}

/// The indices of the elements from which `value` is computed in a few steps.
fn indices_read(function: &Function, definitions: &Definitions, value: Value) -> Values {
    let (mut sources, mut indices) = (Values::from_slice(&[value]), Values::new());
    for _ in 0..LONGEST_TEST {
        match sources.pop().and_then(|source| definitions.instruction(function, source)) {
            Some(step) if matches!(step.operation, Operation::ArrayGet(_)) => indices.push(step.arguments[1]),
            Some(step) => sources.extend_from_slice(&step.arguments),
            None => {}
        }
    }
    indices
}

/// `value` as another plus a constant.
fn split_sum(function: &Function, definitions: &Definitions, value: Value) -> (Value, i64) {
    if let Some(sum) = definitions.instruction(function, value)
        && matches!(sum.operation, Operation::Arithmetic(Arithmetic::Add, _) | Operation::Wrapping(Wrapping::Add))
        && let Some(Operation::Int(offset)) = definitions.instruction(function, sum.arguments[1]).map(|it| it.operation)
    {
        return (sum.arguments[0], offset);
    }
    (value, 0)
}

/// One side of a branch.
struct Side {
    /// The block to pass through, if there is one.
    arm: Option<Block>,
    onward: Edge,
}

fn convert(function: &mut Function, incoming: &Incoming, block: Block) -> bool {
    let Terminator::Branch(condition, edges) = &function.blocks[block].terminator else { return false };
    let (condition, [yes, no]) = (*condition, edges.each_ref().map(|edge| side(function, incoming, edge)));
    let pairs = || yes.onward.arguments.iter().copied().zip(no.onward.arguments.iter().copied());
    let differing = || pairs().filter(|(yes, no)| yes != no).map(|(value, _)| function.values[value]);
    if yes.onward.block != no.onward.block
        || differing().count() > MOST_SELECTS
        || !differing().all(|ty| ty.is_scalar())
    {
        return false;
    }
    for arm in yes.arm.into_iter().chain(no.arm) {
        for mut instruction in std::mem::take(&mut function.blocks[arm]).instructions {
            instruction.operation = speculated(instruction.operation).expect("the arm was inspected");
            function.blocks[block].instructions.push(instruction);
        }
    }
    let mut onward = Edge::new(yes.onward.block, &[]);
    for (yes, no) in pairs() {
        if yes == no {
            onward.arguments.push(yes);
        } else {
            let select = make(function, function.values[yes], Operation::Select, &[condition, yes, no]);
            onward.arguments.push(select.result);
            function.blocks[block].instructions.push(select);
        }
    }
    function.blocks[block].terminator = Terminator::Jump(onward);
    true
}

fn side(function: &Function, incoming: &Incoming, edge: &Edge) -> Side {
    let data = &function.blocks[edge.block];
    let is_cheap = incoming.to(edge.block).len() == 1
        && data.parameters.is_empty()
        && data.instructions.len() <= MOST_INSTRUCTIONS
        && data.instructions.iter().all(|instruction| speculated(instruction.operation).is_some());
    match &data.terminator {
        Terminator::Jump(onward) if is_cheap => Side { arm: Some(edge.block), onward: onward.clone() },
        _ => Side { arm: None, onward: edge.clone() },
    }
}

/// A quick operation that is safe on any operands, and agrees with `operation` wherever that may run.
fn speculated(operation: Operation) -> Option<Operation> {
    match operation {
        Operation::Arithmetic(Arithmetic::Add, Check::Proved) => Some(Operation::Wrapping(Wrapping::Add)),
        Operation::Arithmetic(Arithmetic::Subtract, Check::Proved) => Some(Operation::Wrapping(Wrapping::Subtract)),
        Operation::Arithmetic(Arithmetic::Multiply, Check::Proved) => Some(Operation::Wrapping(Wrapping::Multiply)),
        Operation::Fit(Check::Proved) => Some(Operation::Cast),
        Operation::FloatBinary(FloatBinary::Divide) | Operation::FloatUnary(FloatUnary::SquareRoot) => None,
        _ => is_total(operation).then_some(operation),
    }
}
