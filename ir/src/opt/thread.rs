//! Jump threading: an edge whose arguments decide the branch or switch of a small block goes to a copy of that block
//! that only jumps to the right arm. Loop headers are never copied, so the graph stays reducible.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Context;
use super::support::cost::instructions_size;
use super::support::evaluate::{edge_taken, evaluate, key};
use super::support::{Definitions, Duplicator, Flow, Incoming, is_mutable_field};
use crate::{Block, BlockData, Edge, Function, Instruction, Operation, Terminator, Types, Value};

/// The largest block that is copied.
const LARGEST: usize = 6;

pub fn run(function: &mut Function, context: &Context) -> bool {
    let decided = decided_edges(function, context.types);
    if decided.is_empty() {
        return false;
    }
    let flow = Flow::new(function);
    let mut duplicator = Duplicator::default();
    let mut copies = FxHashMap::default();
    for Decided { source, index, target, arm } in decided {
        let copy = *copies.entry((target, arm)).or_insert_with(|| {
            let jump = Terminator::Jump(function.blocks[target].terminator.edges()[arm].clone());
            duplicator.copy(function, target, jump)
        });
        function.blocks[source].terminator.edges_mut()[index].block = copy;
    }
    duplicator.finish(function, &flow)
}

/// An edge, and the index of the edge that its target goes on to take.
struct Decided {
    source: Block,
    index: usize,
    target: Block,
    arm: usize,
}

/// Later targets come first, so that a copy inherits the threaded edges of its original, and a whole chain is done.
fn decided_edges(function: &Function, types: &Types) -> Vec<Decided> {
    let mut targets = function.blocks.iter().skip(1).rev().filter(|(_, data)| is_candidate(data)).peekable();
    let mut decided = Vec::new();
    if targets.peek().is_none() {
        return decided;
    }
    let incoming = Incoming::new(function);
    let mut preview = Preview { function, types, definitions: Definitions::new(function), known: Vec::new() };
    for (target, _) in targets.filter(|(target, _)| incoming.to(*target).iter().all(|(source, _)| source < target)) {
        for (&(source, index), edge) in incoming.to(target).iter().zip(incoming.edges(function, target)) {
            decided.extend(preview.arm(edge).map(|arm| Decided { source, index, target, arm }));
        }
    }
    decided
}

fn is_candidate(data: &BlockData) -> bool {
    !data.parameters.is_empty()
        && matches!(data.terminator, Terminator::Branch(..) | Terminator::Switch { .. })
        && instructions_size(&data.instructions) <= LARGEST
}

/// Runs a block ahead of time on the arguments of one edge.
struct Preview<'a> {
    function: &'a Function,
    types: &'a Types,
    definitions: Definitions,
    known: Vec<(Value, Shape<'a>)>,
}

/// An operation that gives a value, with its operands.
type Shape<'a> = (Operation, &'a [Value]);

impl<'a> Preview<'a> {
    fn arm(&mut self, edge: &Edge) -> Option<usize> {
        let data = &self.function.blocks[edge.block];
        self.known.clear();
        for (&parameter, &argument) in data.parameters.iter().zip(&edge.arguments) {
            self.known.extend(self.definition(argument).map(|shape| (parameter, shape)));
        }
        for instruction in &data.instructions {
            self.known.extend(self.result(instruction).map(|shape| (instruction.result, shape)));
        }
        edge_taken(&data.terminator, key(self.shape(data.terminator.operands()[0])?.0)?)
    }

    fn result(&self, instruction: &Instruction) -> Option<Shape<'a>> {
        if let (Operation::Field { variant, index }, &[whole]) = (instruction.operation, &instruction.arguments[..]) {
            let (operation, fields) = self.shape(whole)?;
            let is_known = operation == Operation::Construct(variant)
                && !is_mutable_field(self.function, self.types, whole, variant, index);
            return if is_known { self.shape(fields[index as usize]) } else { None };
        }
        let operands = instruction.arguments.iter().map(|&value| Some(self.shape(value)?.0));
        Some((evaluate(instruction.operation, &operands.collect::<Option<SmallVec<[_; 2]>>>()?)?, &[]))
    }

    fn shape(&self, value: Value) -> Option<Shape<'a>> {
        let known = self.known.iter().find(|(known, _)| *known == value);
        known.map(|&(_, shape)| shape).or_else(|| self.definition(value))
    }

    fn definition(&self, value: Value) -> Option<Shape<'a>> {
        let instruction = self.definitions.instruction(self.function, value)?;
        Some((instruction.operation, &instruction.arguments))
    }
}
