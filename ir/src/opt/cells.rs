//! Turns the fields of an object that is only read and assigned, and never passed or stored, into SSA values.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;

use super::Context;
use super::support::{Flow, Variables, discard, instructions, map_uses};
use crate::{Block, BlockData, Function, Instruction, Operation, Types, Value, Values};

/// The objects that do not escape, by the value that names each.
type Cells = BTreeMap<Value, Cell>;

#[derive(Default)]
struct Cell {
    /// A variable for each field.
    fields: Values,
    /// The block that makes it, and then those that assign it.
    assigning: Vec<Block>,
}

pub fn run(function: &mut Function, context: &Context) -> bool {
    let mut cells = find(function, context.types);
    if cells.is_empty() {
        return false;
    }
    let flow = Flow::new(function);
    let mut variables = Variables::new(&flow);
    for (&object, cell) in &mut cells {
        let fields = context.types.fields(function.values[object], 0);
        cell.fields = fields.map(|field| function.values.push(field.ty)).collect();
        let home = cell.assigning[0];
        let in_scope = |block| flow.strictly_dominates(home, block);
        variables.declare(function, &cell.fields, std::mem::take(&mut cell.assigning), in_scope);
    }
    let mut promotion = Promotion { cells, variables, contents: SecondaryMap::new() };
    for block in flow.preorder() {
        promotion.rewrite(block, &mut function.blocks[block]);
    }
    true
}

fn find(function: &Function, types: &Types) -> Cells {
    let makes_object = |instruction: &&Instruction| {
        instruction.operation == Operation::Construct(0) && types.is_object(function.values[instruction.result])
    };
    let mut cells: Cells =
        instructions(function).filter(makes_object).map(|made| (made.result, Cell::default())).collect();
    if cells.is_empty() {
        return cells;
    }
    for (block, data) in &function.blocks {
        for instruction in &data.instructions {
            let (assigned, escaping) = match instruction.operation {
                Operation::Field { .. } => continue,
                Operation::SetField(_) => (instruction.arguments[0], &instruction.arguments[1..]),
                _ => (instruction.result, &instruction.arguments[..]),
            };
            cells.entry(assigned).and_modify(|cell| cell.assigning.push(block));
            for value in escaping {
                cells.remove(value);
            }
        }
        for value in data.terminator.uses() {
            cells.remove(&value);
        }
    }
    cells
}

struct Promotion<'a> {
    cells: Cells,
    variables: Variables<'a>,
    /// The value that each removed read would have given.
    contents: SecondaryMap<Value, Option<Value>>,
}

impl Promotion<'_> {
    fn rewrite(&mut self, block: Block, data: &mut BlockData) {
        self.variables.enter(block);
        data.instructions.retain_mut(|instruction| self.promote(block, instruction));
        map_uses(data, |value| self.resolve(value));
        self.variables.leave(block, &mut data.terminator);
    }

    /// Returns whether the instruction stays.
    fn promote(&mut self, block: Block, instruction: &mut Instruction) -> bool {
        let cell = instruction.arguments.first().and_then(|object| self.cells.get(object));
        match (instruction.operation, cell, self.cells.get(&instruction.result)) {
            (_, _, Some(made)) => {
                for (&field, &value) in made.fields.iter().zip(&instruction.arguments) {
                    self.variables.assign(field, block, self.resolve(value));
                }
                false
            }
            (Operation::Field { index, .. }, Some(cell), _) => {
                self.contents[instruction.result] = Some(self.variables.read(cell.fields[index as usize], block));
                false
            }
            (Operation::SetField(index), Some(cell), _) => {
                self.variables.assign(cell.fields[index as usize], block, self.resolve(instruction.arguments[1]));
                discard(instruction);
                true
            }
            _ => true,
        }
    }

    fn resolve(&self, value: Value) -> Value {
        self.contents[value].unwrap_or(value)
    }
}
