//! Gives each value a slot of its function's frame.
//!
//! A value that is used outside its block has a slot to itself. The others share theirs, which keeps frames small
//! with no analysis of the graph.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};

use crate::cfg::Graph;
use crate::{Block, BlockData, Function, FunctionId, Program, Value};

pub(super) type Layouts = PrimaryMap<FunctionId, Layout>;

pub(super) struct Layout {
    slots: SecondaryMap<Value, u32>,
    pub size: usize,
}

pub(super) fn layouts(program: &Program) -> Layouts {
    program.functions.values().map(Layout::new).collect()
}

impl Layout {
    fn new(function: &Function) -> Self {
        let graph = Graph::new(function);
        let mut layout = Layout { slots: SecondaryMap::with_capacity(function.values.len()), size: 0 };
        let mut placed = EntitySet::new();
        let mut homes = SecondaryMap::with_default(Block::ENTRY);
        for &block in graph.order() {
            let data = &function.blocks[block];
            for &value in data.parameters.iter().chain(data.instructions.iter().map(|step| &step.result)) {
                homes[value] = block;
            }
            let operands = data.instructions.iter().flat_map(|instruction| &instruction.arguments).copied();
            for value in operands.chain(data.terminator.uses()) {
                if homes[value] != block && placed.insert(value) {
                    layout.slots[value] = layout.size as u32;
                    layout.size += 1;
                }
            }
        }
        let first_shared = layout.size as u32;
        for &block in graph.order() {
            layout.share(&function.blocks[block], first_shared, &mut placed);
        }
        layout
    }

    /// Walks a block backwards: a value takes a slot at its last use, and gives it up at its definition.
    fn share(&mut self, block: &BlockData, first_shared: u32, placed: &mut EntitySet<Value>) {
        let mut unused = first_shared..;
        let mut free = Vec::new();
        let mut place = |value: Value, free: &mut Vec<u32>| {
            if placed.insert(value) {
                self.slots[value] = free.pop().or_else(|| unused.next()).expect("the range has no end");
            }
            self.slots[value]
        };
        for value in block.terminator.uses() {
            place(value, &mut free);
        }
        for instruction in block.instructions.iter().rev() {
            let slot = place(instruction.result, &mut free);
            free.extend(Some(slot).filter(|&slot| slot >= first_shared));
            for &value in &instruction.arguments {
                place(value, &mut free);
            }
        }
        for &value in &block.parameters {
            place(value, &mut free);
        }
        self.size = self.size.max(unused.start as usize);
    }

    pub(super) fn slot(&self, value: Value) -> usize {
        self.slots[value] as usize
    }
}
