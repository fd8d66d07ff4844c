//! Finds the code that moves a full vector to a larger array. It seldom runs, so it is kept out of the way of `push`.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;
use tenon_ir::cfg::{Dominators, Graph};
use tenon_ir::{Block, Callee, Comparison, Function, Instruction, Operation, Program, Terminator, Value};

/// The most blocks of such code: it allocates, copies in a loop, and frees.
const MOST_BLOCKS: usize = 4;

/// The arms that are taken when a number equals the length of an array, and that replace that array.
pub fn growing_blocks(
    program: &Program,
    function: &Function,
    graph: &Graph,
    dominators: &Dominators,
) -> EntitySet<Block> {
    let steps = function.blocks.values().flat_map(|data| &data.instructions);
    let lengths = steps.filter(|step| step.operation == Operation::ArrayLength);
    let arrays: FxHashMap<Value, Value> = lengths.map(|step| (step.result, step.arguments[0])).collect();
    let mut growing = EntitySet::new();
    for data in graph.order().iter().map(|&block| &function.blocks[block]) {
        let (Terminator::Branch(condition, [full, other]), Some(test)) = (&data.terminator, data.instructions.last())
        else {
            continue;
        };
        let is_equality = test.result == *condition && test.operation == Operation::Compare(Comparison::Equal);
        if let Some(&array) = test.arguments.iter().find_map(|length| arrays.get(length))
            && is_equality
            && let Some(arm) = arm(function, dominators, full.block, other.block)
        {
            let steps = || arm.iter().flat_map(|&block| &function.blocks[block].instructions);
            let frees = steps().any(|step| step.operation == Operation::ManualArrayFree && step.arguments[0] == array);
            if frees && steps().any(allocates) || steps().any(|step| calls_allocator(program, step)) {
                growing.extend(arm);
            }
        }
    }
    growing
}

/// The few blocks from `first` to `join`, if that is the only way on.
fn arm(function: &Function, dominators: &Dominators, first: Block, join: Block) -> Option<Vec<Block>> {
    let (mut blocks, mut pending) = (Vec::new(), vec![first]);
    while let Some(block) = pending.pop() {
        if block != join && !blocks.contains(&block) {
            let edges = function.blocks[block].terminator.edges();
            (blocks.len() < MOST_BLOCKS && !edges.is_empty() && dominators.dominates(first, block)).then_some(())?;
            blocks.push(block);
            pending.extend(edges.iter().map(|edge| edge.block));
        }
    }
    (!blocks.contains(&Block::ENTRY)).then_some(blocks)
}

fn allocates(step: &Instruction) -> bool {
    step.operation == Operation::ManualArrayNew
}

fn calls_allocator(program: &Program, step: &Instruction) -> bool {
    let Operation::Call(Callee::Direct(callee)) = step.operation else { return false };
    program.functions[callee].blocks.values().next().is_some_and(|entry| entry.instructions.iter().any(allocates))
}
