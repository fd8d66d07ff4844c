//! Where thousands of values are alive at once, keeps them in arrays between their uses.
//!
//! Register allocation and stack maps cost the number of live values times the length of the code. A *shelf* is an
//! array for the values of one type, made on entry. Each is stored where it is defined, which dominates its loads.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;

use super::pipeline::Runner;
use super::support::{instructions, is_literal, make};
use crate::{Block, Check, Function, Instruction, Operation, Program, Type, Types, Value};

/// A function is crowded if its lifetimes add up to more than this, and [`LONG_LIFE`] for each value.
const ALLOWANCE: usize = 1_000_000;
/// A value that lives for fewer instructions stays as it is.
const LONG_LIFE: usize = 128;
/// So does one that is used, on average, within this many instructions.
const FREQUENT_USE: usize = 32;
/// A shelf is alive throughout, so it must replace at least this many values.
const SMALLEST_SHELF: usize = 8;

/// Positions count instructions in the order of the blocks, which only estimates what a value outlives.
#[derive(Clone, Copy, Default)]
struct Life {
    start: usize,
    length: usize,
    uses: usize,
}

/// The shelf and the index of each value that has one.
type Places = SecondaryMap<Value, Option<(Value, i64)>>;

pub fn run(program: &mut Program, _: Runner) -> bool {
    let Program { functions, types, .. } = program;
    let mut changed = false;
    // Fewer values cannot crowd the code generator.
    for function in functions.values_mut().filter(|function| function.values.len().pow(2) > ALLOWANCE) {
        let lives = lives(function);
        if lives.values().map(|life| life.length).sum::<usize>() > ALLOWANCE + LONG_LIFE * function.values.len() {
            changed |= shelve(function, types, &lives);
        }
    }
    changed
}

fn lives(function: &Function) -> SecondaryMap<Value, Life> {
    let (mut lives, mut position) = (SecondaryMap::<Value, Life>::new(), 0);
    let note_use = |life: &mut Life, at: usize| (life.length, life.uses) = (at - life.start, life.uses + 1);
    for data in function.blocks.values() {
        data.parameters.iter().for_each(|&parameter| lives[parameter].start = position);
        for instruction in &data.instructions {
            instruction.arguments.iter().for_each(|&value| note_use(&mut lives[value], position));
            lives[instruction.result].start = position;
            position += 1;
        }
        data.terminator.uses().for_each(|value| note_use(&mut lives[value], position));
        position += 1;
    }
    instructions(function).filter(|step| is_literal(step)).for_each(|step| lives[step.result].length = 0);
    lives
}

fn shelve(function: &mut Function, types: &mut Types, lives: &SecondaryMap<Value, Life>) -> bool {
    let mut groups: BTreeMap<Type, Vec<Value>> = BTreeMap::new();
    for (value, _) in lives.iter().filter(|(_, life)| life.length > LONG_LIFE.max(FREQUENT_USE * life.uses)) {
        groups.entry(function.values[value]).or_default().push(value);
    }
    let (mut places, mut shelves) = (Places::new(), Vec::new());
    for (ty, values) in groups.into_iter().filter(|(_, values)| values.len() >= SMALLEST_SHELF) {
        let length = make(function, Type::INT, Operation::Int(values.len() as i64), &[]);
        let shelf = make(function, types.array(ty), Operation::ArrayNew, &[length.result]);
        (0..).zip(values).for_each(|(index, value)| places[value] = Some((shelf.result, index)));
        shelves.extend([length, shelf]);
    }
    let changed = !shelves.is_empty();
    for block in function.blocks.keys() {
        Rewriter { function, places: &places, code: Vec::new() }.block(block);
    }
    function.blocks[Block::ENTRY].instructions.splice(..0, shelves);
    changed
}

struct Rewriter<'a> {
    function: &'a mut Function,
    places: &'a Places,
    code: Vec<Instruction>,
}

impl Rewriter<'_> {
    fn block(mut self, block: Block) {
        let mut data = std::mem::take(&mut self.function.blocks[block]);
        data.parameters.iter().for_each(|&parameter| self.store(parameter));
        for mut instruction in std::mem::take(&mut data.instructions) {
            instruction.arguments.iter_mut().for_each(|value| *value = self.load(*value));
            let result = instruction.result;
            self.code.push(instruction);
            self.store(result);
        }
        data.terminator.map_uses(|value| self.load(value));
        data.instructions = self.code;
        self.function.blocks[block] = data;
    }

    fn store(&mut self, value: Value) {
        if let Some((shelf, index)) = self.places[value] {
            let index = self.emit(Type::INT, Operation::Int(index), &[]);
            self.emit(Type::UNIT, Operation::ArraySet(Check::Proved), &[shelf, index, value]);
        }
    }

    fn load(&mut self, value: Value) -> Value {
        let Some((shelf, index)) = self.places[value] else { return value };
        let index = self.emit(Type::INT, Operation::Int(index), &[]);
        self.emit(self.function.values[value], Operation::ArrayGet(Check::Proved), &[shelf, index])
    }

    fn emit(&mut self, ty: Type, operation: Operation, arguments: &[Value]) -> Value {
        self.code.push(make(self.function, ty, operation, arguments));
        self.code[self.code.len() - 1].result
    }
}
