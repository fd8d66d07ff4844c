//! Which way a block branches when it is entered by a given edge.

use smallvec::SmallVec;

use super::evaluate::{edge_taken, evaluate, key};
use super::{Definitions, is_mutable_field};
use crate::{Edge, Function, Instruction, Operation, Terminator, Types, Value};

/// Runs blocks ahead of time, as far as their literals and constructors go.
pub struct Preview<'a> {
    function: &'a Function,
    types: &'a Types,
    definitions: Definitions,
    known: Vec<(Value, Shape<'a>)>,
}

/// An operation that gives a value, with its operands.
type Shape<'a> = (Operation, &'a [Value]);

impl<'a> Preview<'a> {
    pub fn new(function: &'a Function, types: &'a Types) -> Self {
        Preview { function, types, definitions: Definitions::new(function), known: Vec::new() }
    }

    /// The index of the edge that the target of `edge` goes on to take, if the arguments decide it.
    pub fn arm(&mut self, edge: &Edge) -> Option<usize> {
        self.known.clear();
        self.next_arm(edge)
    }

    /// The same for an edge of the block before, whose values are still known. No block may be run twice.
    pub fn next_arm(&mut self, edge: &Edge) -> Option<usize> {
        let data = &self.function.blocks[edge.block];
        for (&parameter, &argument) in data.parameters.iter().zip(&edge.arguments) {
            self.known.extend(self.shape(argument).map(|shape| (parameter, shape)));
        }
        for instruction in &data.instructions {
            self.known.extend(self.result(instruction).map(|shape| (instruction.result, shape)));
        }
        match data.terminator {
            Terminator::Jump(_) => Some(0),
            Terminator::Branch(value, _) | Terminator::Switch { value, .. } => {
                edge_taken(&data.terminator, key(self.shape(value)?.0)?)
            }
            _ => None,
        }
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
