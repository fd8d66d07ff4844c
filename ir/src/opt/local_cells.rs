//! Takes a cell off the manual heap if its pointer never escapes and it is sure to be freed.
//!
//! It becomes an object, which the `cells` pass then keeps in SSA values. Besides one type, it may hold only the unit
//! value, which is what stands in while its contents are moved out.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::pipeline::Runner;
use super::support::calls::Reachable;
use super::support::cost::{Budget, function_size};
use super::support::throws::Throws;
use super::support::{discard, instructions};
use crate::{Block, Field, Function, Instruction, Operation, Program, Terminator, Type, Types, Value, Variant};

/// Each round frees the pointers that were held only by the cells of the one before.
const ROUNDS: usize = 3;
/// How often the search for leaks may look at each step of a function, on average.
const SEARCH_EFFORT: usize = 32;

/// The type of each cell's contents, by its pointer.
type Cells = FxHashMap<Value, Type>;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    let mut candidates = Reachable::new(program).bottom_up;
    candidates.retain(|&id| instructions(&program.functions[id]).any(|step| step.operation == Operation::CellNew));
    if candidates.is_empty() {
        return false;
    }
    let throws = Throws::new(program);
    let mut objects = SecondaryMap::new();
    let mut changed = false;
    for id in candidates {
        for _ in 0..ROUNDS {
            let function = &mut program.functions[id];
            let mut cells = unescaped(function);
            drop_leaking(&mut cells, function, &throws);
            if cells.is_empty() {
                break;
            }
            convert(function, &cells, |ty| {
                *Option::get_or_insert_with(&mut objects[ty], || object(&mut program.types, ty))
            });
            runner.tidy(program, id);
            changed = true;
        }
    }
    changed
}

fn unescaped(function: &Function) -> Cells {
    let made = instructions(function).filter(|instruction| instruction.operation == Operation::CellNew);
    let mut cells: Cells = made.map(|made| (made.result, function.values[made.arguments[0]])).collect();
    for data in function.blocks.values() {
        for Instruction { result, operation, arguments, .. } in &data.instructions {
            let fits = |value: Value| {
                function.values[value] == Type::UNIT || cells.get(&arguments[0]) == Some(&function.values[value])
            };
            let is_access = match operation {
                Operation::CellRead | Operation::CellFree => fits(*result),
                Operation::CellWrite => fits(arguments[1]),
                _ => false,
            };
            arguments[usize::from(is_access)..].iter().for_each(|value| _ = cells.remove(value));
        }
        data.terminator.uses().for_each(|value| _ = cells.remove(&value));
    }
    cells
}

/// A cell that leaks must still count as live.
fn drop_leaking(cells: &mut Cells, function: &Function, throws: &Throws) {
    let mut budget = Budget(SEARCH_EFFORT * (function_size(function) + function.blocks.len()));
    for (block, data) in &function.blocks {
        for (index, made) in data.instructions.iter().enumerate() {
            if cells.contains_key(&made.result) && !is_freed(function, throws, (block, index), &mut budget) {
                cells.remove(&made.result);
            }
        }
    }
}

/// Whether every path from the allocation at this place frees its cell, or fails.
fn is_freed(function: &Function, throws: &Throws, (home, index): (Block, usize), budget: &mut Budget) -> bool {
    let pointer = function.blocks[home].instructions[index].result;
    let (mut pending, mut seen) = (vec![(home, index + 1)], FxHashSet::default());
    'paths: while let Some((block, start)) = pending.pop() {
        let data = &function.blocks[block];
        for step in &data.instructions[start..] {
            if step.operation == Operation::CellFree && step.arguments[0] == pointer {
                continue 'paths;
            }
            if step.result == pointer || throws.leaves_from(function, step) || !budget.spend(1) {
                return false;
            }
        }
        let edges = data.terminator.edges();
        if matches!(data.terminator, Terminator::Return(_) | Terminator::TailCall { .. }) || !budget.spend(edges.len())
        {
            return false;
        }
        pending.extend(edges.iter().filter(|edge| seen.insert(edge.block)).map(|edge| (edge.block, 0)));
    }
    true
}

fn convert(function: &mut Function, cells: &Cells, mut object: impl FnMut(Type) -> Type) {
    for instruction in function.blocks.values_mut().flat_map(|data| &mut data.instructions) {
        let is_unit = |value: Value| function.values[value] == Type::UNIT;
        if let Some(&contents) = cells.get(&instruction.result) {
            instruction.operation = Operation::Construct(0);
            function.values[instruction.result] = object(contents);
        } else if instruction.arguments.first().is_some_and(|pointer| cells.contains_key(pointer)) {
            match instruction.operation {
                Operation::CellRead if !is_unit(instruction.result) => {
                    instruction.operation = Operation::Field { variant: 0, index: 0 };
                }
                Operation::CellWrite if !is_unit(instruction.arguments[1]) => {
                    instruction.operation = Operation::SetField(0)
                }
                _ => discard(instruction),
            }
        }
    }
}

fn object(types: &mut Types, contents: Type) -> Type {
    let (data, object) = types.declare("Local");
    types.data[data].variants =
        vec![Variant { name: "Local".into(), fields: vec![Field { ty: contents, mutable: true }] }];
    object
}
