//! If-conversion: a branch whose two sides only compute a few numbers becomes `Select`, and cannot be mispredicted.

use cranelift_entity::EntitySet;

use super::Context;
use super::support::{Definition, Definitions, Incoming, is_total, make, without_promise};
use crate::counted::ring_operation;
use crate::{Block, Edge, FloatBinary, FloatUnary, Function, Operation, Terminator, Value, Values};

/// The most instructions of one side, which run whether they are needed or not.
const MOST_INSTRUCTIONS: usize = 2;
/// The most values in which the two sides differ.
const MOST_SELECTS: usize = 2;
/// How many values are looked at to find the elements that a condition depends on.
const LONGEST_TEST: usize = 8;

pub fn run(function: &mut Function, _: &Context) -> bool {
    if function.blocks.len() == 1 {
        return false;
    }
    let incoming = Incoming::new(function);
    let steering = steering_choices(function, &incoming);
    // Backwards, so that an inner choice has become straight code when the outer one is judged.
    let blocks = function.blocks.keys().rev().filter(|&block| !steering.contains(block));
    blocks.filter(|&block| convert(function, &incoming, block)).count() > 0
}

/// The blocks that choose, by something just loaded, which element a later branch or switch will look at.
///
/// As a `Select`, such a choice would put the two loads in series before that branch can be resolved. As a branch, it
/// lets the processor start the second at once, and tells it what the later branch is likely to do.
fn steering_choices(function: &Function, incoming: &Incoming) -> EntitySet<Block> {
    let (choices, others): (Vec<Block>, Vec<Block>) =
        function.blocks.keys().partition(|&block| sides(function, incoming, block).is_some());
    let mut steering = EntitySet::new();
    if choices.is_empty() {
        return steering;
    }
    let definitions = Definitions::new(function);
    let indices_tested = |block: Block| match function.blocks[block].terminator {
        Terminator::Branch(value, _) | Terminator::Switch { value, .. } => indices_read(function, &definitions, value),
        _ => Values::new(),
    };
    let mut indices = EntitySet::new();
    let switches =
        others.iter().filter(|&&block| matches!(function.blocks[block].terminator, Terminator::Switch { .. }));
    // An interpreter's next instruction is found some steps after the choice of where to jump.
    let mut pending: Vec<Value> = switches.flat_map(|&block| indices_tested(block)).collect();
    while let Some(index) = pending.pop() {
        if indices.insert(index) {
            pending.extend(sources(function, incoming, &definitions, index));
        }
    }
    indices.extend(others.into_iter().flat_map(indices_tested));
    steering.extend(choices.into_iter().filter(|&block| {
        let [yes, no] = sides(function, incoming, block).expect("the block is a choice").map(|side| side.onward);
        let mut results = function.blocks[yes.block].parameters.iter().zip(yes.arguments.iter().zip(&no.arguments));
        results.any(|(&result, (yes, no))| yes != no && indices.contains(result)) && !indices_tested(block).is_empty()
    }));
    steering
}

/// The values that `value` is a copy of, or is at some distance from.
fn sources(function: &Function, incoming: &Incoming, definitions: &Definitions, value: Value) -> Values {
    match (definitions.place(value), definitions.instruction(function, value)) {
        ((block, Definition::Parameter(at)), _) => {
            incoming.edges(function, block).map(|edge| edge.arguments[at as usize]).collect()
        }
        (_, Some(step)) if ring_operation(step.operation).is_some() => step.arguments.clone(),
        _ => Values::new(),
    }
}

/// The indices of the elements from which `value` is computed in a few steps.
fn indices_read(function: &Function, definitions: &Definitions, value: Value) -> Values {
    let (mut pending, mut indices) = (Values::from_slice(&[value]), Values::new());
    for _ in 0..LONGEST_TEST {
        match pending.pop().and_then(|source| definitions.instruction(function, source)) {
            Some(step) if matches!(step.operation, Operation::ArrayGet(_) | Operation::StringByte(_)) => {
                indices.push(step.arguments[1])
            }
            Some(step) => pending.extend_from_slice(&step.arguments),
            None => {}
        }
    }
    indices
}

/// One side of a branch.
struct Side {
    /// The block to pass through, if there is one.
    arm: Option<Block>,
    onward: Edge,
}

/// The two sides of the branch that ends `block`, if it can become a `Select`.
fn sides(function: &Function, incoming: &Incoming, block: Block) -> Option<[Side; 2]> {
    let Terminator::Branch(_, edges) = &function.blocks[block].terminator else { return None };
    let [yes, no] = edges.each_ref().map(|edge| side(function, incoming, edge));
    let pairs = || yes.onward.arguments.iter().zip(&no.onward.arguments);
    let differing = || pairs().filter(|(yes, no)| yes != no).map(|(&value, _)| function.values[value]);
    let is_small = differing().count() <= MOST_SELECTS && differing().all(|ty| ty.is_scalar());
    (yes.onward.block == no.onward.block && is_small).then_some([yes, no])
}

fn convert(function: &mut Function, incoming: &Incoming, block: Block) -> bool {
    let Some([yes, no]) = sides(function, incoming, block) else { return false };
    let condition = function.blocks[block].terminator.operands()[0];
    for arm in yes.arm.into_iter().chain(no.arm) {
        for mut instruction in std::mem::take(&mut function.blocks[arm]).instructions {
            instruction.operation = speculated(instruction.operation).expect("the arm was inspected");
            function.blocks[block].instructions.push(instruction);
        }
    }
    let mut onward = Edge::new(yes.onward.block, &[]);
    for (&yes, &no) in yes.onward.arguments.iter().zip(&no.onward.arguments) {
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
    match without_promise(operation) {
        Operation::FloatBinary(FloatBinary::Divide) | Operation::FloatUnary(FloatUnary::SquareRoot) => None,
        operation => is_total(operation).then_some(operation),
    }
}
