//! If-conversion: a branch whose two sides only compute a few numbers becomes `Select`, and cannot be mispredicted.

use super::Context;
use super::support::{Incoming, is_total, make};
use crate::{Arithmetic, Block, Check, Edge, FloatBinary, FloatUnary, Function, Operation, Terminator, Type, Wrapping};

/// The most instructions of one side, which run whether they are needed or not.
const MOST_INSTRUCTIONS: usize = 2;
/// The most values in which the two sides differ.
const MOST_SELECTS: usize = 2;

pub fn run(function: &mut Function, _: &Context) -> bool {
    if function.blocks.len() == 1 {
        return false;
    }
    let incoming = Incoming::new(function);
    // Backwards, so that an inner choice has become straight code when the outer one is judged.
    function.blocks.keys().rev().filter(|&block| convert(function, &incoming, block)).count() > 0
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
        || !differing().all(|ty| matches!(ty, Type::INT | Type::FLOAT | Type::BOOL))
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
        Operation::FloatBinary(FloatBinary::Divide) | Operation::FloatUnary(FloatUnary::SquareRoot) => None,
        _ => is_total(operation).then_some(operation),
    }
}
