//! Copies blocks within a function, and then restores SSA form for the values that have several definitions.

use std::collections::BTreeMap;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Definitions, Flow, Variables, definitions, map_definitions, map_uses, uses};
use crate::{Block, BlockData, Function, Terminator, Value};

/// Records the copies that a pass makes. The pass may send any edge to a copy of its target.
#[derive(Default)]
pub struct Duplicator {
    copies: BTreeMap<Block, Vec<Block>>,
    original_blocks: FxHashMap<Block, Block>,
    original_values: SecondaryMap<Value, Option<Value>>,
}

impl Duplicator {
    /// Copies an original block. `terminator` is the block's own, or a jump along one of its edges.
    pub fn copy(&mut self, function: &mut Function, block: Block, terminator: Terminator) -> Block {
        let BlockData { parameters, instructions, .. } = &function.blocks[block];
        let mut data = BlockData { parameters: parameters.clone(), instructions: instructions.clone(), terminator };
        let mut renamed = FxHashMap::default();
        map_definitions(&mut data, |original| {
            let value = function.values.push(function.values[original]);
            self.original_values[value] = Some(original);
            renamed.insert(original, value);
            value
        });
        map_uses(&mut data, |value| renamed.get(&value).copied().unwrap_or(value));
        let copy = function.blocks.push(data);
        self.copies.entry(block).or_default().push(copy);
        self.original_blocks.insert(copy, block);
        copy
    }

    /// Copies original blocks that lead to each other, and gives the copy of each.
    pub fn copy_all(&mut self, function: &mut Function, blocks: &[Block]) -> FxHashMap<Block, Block> {
        let copy = |&block: &Block| (block, self.copy(function, block, function.blocks[block].terminator.clone()));
        let copies: FxHashMap<Block, Block> = blocks.iter().map(copy).collect();
        for &copy in copies.values() {
            for edge in function.blocks[copy].terminator.edges_mut() {
                edge.block = copies.get(&edge.block).copied().unwrap_or(edge.block);
            }
        }
        copies
    }

    /// Copies one round of the loop `body`, whose header comes first. It goes on to `next`. Gives its start.
    pub fn peel(&mut self, function: &mut Function, body: &[Block], next: Block) -> Block {
        let copies = self.copy_all(function, body);
        let start = copies[&body[0]];
        for &copy in copies.values() {
            let edges = function.blocks[copy].terminator.edges_mut().iter_mut();
            edges.filter(|edge| edge.block == start).for_each(|edge| edge.block = next);
        }
        start
    }

    /// Restores SSA form, given the flow from before any change. Returns whether there were copies.
    pub fn finish(self, function: &mut Function, before: &Flow) -> bool {
        if self.copies.is_empty() {
            return false;
        }
        let exported = self.exported(function);
        if !exported.is_empty() {
            let flow = Flow::new(function);
            let mut variables = Variables::new(&flow);
            for (&home, copies) in &self.copies {
                let names: Vec<Value> =
                    definitions(&function.blocks[home]).filter(|&value| exported.contains(value)).collect();
                let original = |block| self.original_blocks.get(&block).copied().unwrap_or(block);
                let in_scope = |block| before.strictly_dominates(home, original(block));
                variables.declare(function, &names, [copies.as_slice(), &[home]].concat(), in_scope);
            }
            for block in flow.preorder() {
                self.rename(block, &mut function.blocks[block], &exported, &mut variables);
            }
        }
        true
    }

    /// The values of copied blocks that other blocks use.
    fn exported(&self, function: &Function) -> EntitySet<Value> {
        let definitions = Definitions::new(function);
        let mut exported = EntitySet::new();
        for (block, data) in &function.blocks {
            for value in uses(data) {
                let home = definitions.block(value);
                if home != block && self.copies.contains_key(&home) {
                    exported.insert(value);
                }
            }
        }
        exported
    }

    fn rename(&self, block: Block, data: &mut BlockData, exported: &EntitySet<Value>, variables: &mut Variables) {
        variables.enter(block);
        for value in definitions(data) {
            let original = self.original_values[value].unwrap_or(value);
            if exported.contains(original) {
                variables.assign(original, block, value);
            }
        }
        map_uses(data, |value| if exported.contains(value) { variables.read(value, block) } else { value });
        variables.leave(block, &mut data.terminator);
    }
}
