//! Complete unrolling: an inner loop of a few rounds, such as one over the neighbours of a pixel, becomes straight code.
//!
//! The loop around it is then innermost, so it can be versioned and run on vectors. The rounds are only peeled off, and
//! `simplify` finds that none is left. So nothing rests on their count.

use std::iter::repeat;

use rustc_hash::FxHashMap;

use super::pipeline::Runner;
use super::support::cost::{Budget, block_size, program_size};
use super::support::evaluate::{edge_taken, evaluate, key};
use super::support::{Duplicator, Flow, Incoming, is_call, redirect_entries};
use crate::counted::{Literals, innermost_loops, literals};
use crate::{Block, Function, Instruction, Operation, Program, Terminator, Value};

const MOST_ROUNDS: usize = 9;
/// The largest code that one loop becomes.
const LARGEST: usize = 128;
/// What a program may grow by, beside a sixteenth of its size.
const ALLOWANCE: usize = 600;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    let (mut budget, mut changed) = (Budget(ALLOWANCE + program_size(program) / 16), false);
    for id in program.functions.keys() {
        while !program.functions[id].rare && unroll_innermost(&mut program.functions[id], &mut budget) {
            runner.simplify(program, id);
            changed = true;
        }
    }
    changed
}

fn unroll_innermost(function: &mut Function, budget: &mut Budget) -> bool {
    let edges = function.blocks.iter().flat_map(|(block, data)| data.terminator.edges().iter().zip(repeat(block)));
    if edges.filter(|(edge, source)| edge.block <= *source).nth(1).is_none() {
        return false;
    }
    let (flow, incoming, literals) = (Flow::new(function), Incoming::new(function), literals(function));
    let (loops, mut duplicator) = (flow.loops(), Duplicator::default());
    // Later loops first, so that the copies of a loop inherit its edges to those of the next.
    for (header, body) in innermost_loops(&flow.graph, &loops).into_iter().rev() {
        let blocks = || body.iter().map(|&block| &function.blocks[block]);
        let is_costly = |step: &Instruction| is_call(step) || matches!(step.operation, Operation::Primitive(_));
        let is_nested = loops.enclosing(header).nth(1).is_some() && !flow.has_side_entry(header);
        if !is_nested || blocks().flat_map(|data| &data.instructions).any(is_costly) {
            continue;
        }
        let Some(count) = count_rounds(function, &flow, &incoming, &literals, &body) else { continue };
        // Fields are mostly in registers already, and Flux reads one for each element.
        let fields =
            blocks().flat_map(|data| &data.instructions).filter(|it| matches!(it.operation, Operation::Field { .. }));
        let size = count.whole * (blocks().map(block_size).sum::<usize>() - fields.count());
        if size <= LARGEST && budget.spend(size.max(1)) {
            let first = (0..count.begun).fold(header, |next, _| duplicator.peel(function, &body, next));
            redirect_entries(function, &incoming, header, first);
        }
    }
    duplicator.finish(function, &flow)
}

struct Rounds {
    /// How often the header runs.
    begun: usize,
    /// The same, without a last round that ends there.
    whole: usize,
}

/// Runs the loop on what is known of it, until a test leaves it.
fn count_rounds(
    function: &Function,
    flow: &Flow,
    incoming: &Incoming,
    literals: &Literals,
    body: &[Block],
) -> Option<Rounds> {
    let header = body[0];
    let &[(source, entry), (latch, back)] = incoming.to(header) else { return None };
    let arguments = |block: Block, index: usize| &function.blocks[block].terminator.edges()[index].arguments;
    let mut known: FxHashMap<Value, Operation> = FxHashMap::default();
    let get = |known: &FxHashMap<_, _>, value: &Value| {
        literals.get(value).map(|&literal| Operation::Int(literal)).or_else(|| known.get(value).copied())
    };
    for begun in 1..=MOST_ROUNDS + 1 {
        let supplied = if begun == 1 { arguments(source, entry) } else { arguments(latch, back) };
        let pairs = function.blocks[header].parameters.iter().zip(supplied);
        known = pairs.filter_map(|(&parameter, value)| Some((parameter, get(&known, value)?))).collect();
        for &block in body.iter().filter(|&&block| flow.dominators.dominates(block, latch)) {
            let data = &function.blocks[block];
            for step in &data.instructions {
                let operands: Option<Vec<_>> = step.arguments.iter().map(|value| get(&known, value)).collect();
                known.extend(operands.and_then(|it| evaluate(step.operation, &it)).map(|it| (step.result, it)));
            }
            if let Terminator::Branch(condition, edges) = &data.terminator
                && let Some(key) = get(&known, condition).and_then(key)
                && !body.contains(&edges[edge_taken(&data.terminator, key)?].block)
            {
                let whole = if block == header && block != latch { begun - 1 } else { begun };
                return Some(Rounds { begun, whole });
            }
        }
        let is_bounded = |block: &Block| match &function.blocks[*block].terminator {
            Terminator::Branch(condition, _) => known.contains_key(condition),
            _ => false,
        };
        body.iter().any(is_bounded).then_some(())?;
    }
    None
}
