//! Turns variables that are assigned in several places into SSA values, by dominance frontiers.
//!
//! A client declares its variables, and then takes the blocks in [`Flow::preorder`]: it enters each, reads and
//! assigns variables in the order of the instructions, and leaves it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Flow;
use crate::{Block, Function, Terminator, Value};

/// The variables of a function. Each is named by a value of its type.
pub struct Variables<'a> {
    flow: &'a Flow,
    frontiers: SecondaryMap<Block, SmallVec<[Block; 2]>>,
    /// The variables for which a block gained a parameter, each with that parameter.
    joined: SecondaryMap<Block, Vec<(Value, Value)>>,
    /// The assignments so far. Those whose blocks dominate the current block come first.
    assignments: SecondaryMap<Value, Vec<(Block, Value)>>,
}

impl<'a> Variables<'a> {
    pub fn new(flow: &'a Flow) -> Self {
        let mut frontiers: SecondaryMap<Block, SmallVec<_>> = SecondaryMap::new();
        for &join in flow.graph.order() {
            for &source in flow.graph.predecessors(join) {
                let ancestors = std::iter::successors(Some(source), |&block| flow.dominators.parent(block));
                for block in ancestors.take_while(|&block| Some(block) != flow.dominators.parent(join)) {
                    if frontiers[block].last() == Some(&join) {
                        break;
                    }
                    frontiers[block].push(join);
                }
            }
        }
        Variables { flow, frontiers, joined: SecondaryMap::new(), assignments: SecondaryMap::new() }
    }

    /// Adds the parameters for `variables`, which the blocks in `assigning` assign. `in_scope` must hold for every
    /// block on entry to which they are live, and only for blocks on every path to which they are assigned.
    pub fn declare(
        &mut self,
        function: &mut Function,
        variables: &[Value],
        mut assigning: Vec<Block>,
        in_scope: impl Fn(Block) -> bool,
    ) {
        let mut seen = FxHashSet::default();
        while let Some(block) = assigning.pop() {
            for &join in self.frontiers[block].iter().filter(|&&join| in_scope(join) && seen.insert(join)) {
                assigning.push(join);
                for &variable in variables {
                    let parameter = function.values.push(function.values[variable]);
                    function.blocks[join].parameters.push(parameter);
                    self.joined[join].push((variable, parameter));
                }
            }
        }
    }

    pub fn enter(&mut self, block: Block) {
        for index in 0..self.joined[block].len() {
            let (variable, parameter) = self.joined[block][index];
            self.assign(variable, block, parameter);
        }
    }

    pub fn assign(&mut self, variable: Value, block: Block, value: Value) {
        self.assignments[variable].push((block, value));
    }

    pub fn read(&mut self, variable: Value, block: Block) -> Value {
        let assignments = &mut self.assignments[variable];
        while assignments.pop_if(|(source, _)| !self.flow.dominators.dominates(*source, block)).is_some() {}
        assignments.last().expect("a variable is assigned wherever it is in scope").1
    }

    /// Supplies the new parameters of the block's successors.
    pub fn leave(&mut self, block: Block, terminator: &mut Terminator) {
        for edge in terminator.edges_mut() {
            for index in 0..self.joined[edge.block].len() {
                edge.arguments.push(self.read(self.joined[edge.block][index].0, block));
            }
        }
    }
}
