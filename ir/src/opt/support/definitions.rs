//! Where each value is defined.

use cranelift_entity::EntityRef;

use crate::{Block, Function, Instruction, Value};

/// The place of a value in its block.
#[derive(Clone, Copy)]
pub enum Definition {
    Parameter(u32),
    Instruction(u32),
}

/// The definitions of a function's values. They stay right for as long as no instruction moves.
pub struct Definitions(Vec<(Block, Definition)>);

impl Definitions {
    pub fn new(function: &Function) -> Self {
        let mut places = vec![(Block::ENTRY, Definition::Parameter(0)); function.values.len()];
        for (block, data) in &function.blocks {
            for (parameter, index) in data.parameters.iter().zip(0..) {
                places[parameter.index()] = (block, Definition::Parameter(index));
            }
            for (instruction, index) in data.instructions.iter().zip(0..) {
                places[instruction.result.index()] = (block, Definition::Instruction(index));
            }
        }
        Definitions(places)
    }

    pub fn place(&self, value: Value) -> (Block, Definition) {
        self.0[value.index()]
    }

    pub fn block(&self, value: Value) -> Block {
        self.place(value).0
    }

    /// The instruction that gives `value`, unless it is a parameter.
    pub fn instruction<'a>(&self, function: &'a Function, value: Value) -> Option<&'a Instruction> {
        match self.place(value) {
            (block, Definition::Instruction(index)) => Some(&function.blocks[block].instructions[index as usize]),
            (_, Definition::Parameter(_)) => None,
        }
    }
}
