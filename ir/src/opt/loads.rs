//! Removes loads of mutable fields, array elements and cells whose contents are known from an earlier load or store.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Context;
use super::support::memory::{Region, Writes, loads, writes};
use super::support::{Incoming, instructions, map_uses};
use crate::{Block, Function, Instruction, Operation, Type, Types, Value};

/// How many places are remembered. More would only keep more registers busy.
const CAPACITY: usize = 16;

/// An object's field, an array's element, or a cell.
#[derive(Clone, Copy, PartialEq)]
struct Place {
    region: Region,
    base: Value,
    index: Option<Value>,
}

/// The places whose contents are known, oldest first.
#[derive(Clone, Default)]
struct Memory(Vec<(Place, Value)>);

/// The number that each literal is. Elements at different ones are different places, even in arrays that may be one.
type Literals = SecondaryMap<Value, Option<i64>>;

pub fn run(function: &mut Function, context: &Context) -> bool {
    let types = context.types;
    if !instructions(function).any(|instruction| loads(instruction, function, types).is_some()) {
        return false;
    }
    let incoming = Incoming::new(function);
    let mut at_end: SecondaryMap<Block, Memory> = SecondaryMap::new();
    let mut contents: SecondaryMap<Value, Option<Value>> = SecondaryMap::new();
    let mut literals = Literals::new();
    for instruction in instructions(function) {
        if let Operation::Int(number) = instruction.operation {
            literals[instruction.result] = Some(number);
        }
    }
    let (mut changed, mut fields) = (false, FxHashMap::default());
    // For each array in a field that cannot change, the first value that read it. Only places are named by that.
    let mut first_reads: SecondaryMap<Value, Option<Value>> = SecondaryMap::new();
    for block in function.blocks.keys() {
        // Nothing is known yet at the source of a backward edge, and so nothing at the header of a loop.
        let mut memory = Memory::common(incoming.to(block).iter().map(|&(source, _)| &at_end[source]));
        let mut data = std::mem::take(&mut function.blocks[block]);
        data.instructions.retain_mut(|instruction| {
            instruction.arguments.iter_mut().for_each(|value| *value = contents[*value].unwrap_or(*value));
            if let Operation::Field { variant, index } = instruction.operation
                && types.element(function.values[instruction.result]).is_some()
                && loads(instruction, function, types).is_none()
            {
                let first = fields.entry((instruction.arguments[0], variant, index)).or_insert(instruction.result);
                first_reads[instruction.result] = Some(*first);
            }
            let renamed = instruction.arguments.first().and_then(|&base| first_reads[base]).map(|base| {
                let mut renamed = instruction.clone();
                renamed.arguments[0] = base;
                renamed
            });
            let is_element = matches!(instruction.operation, Operation::ArrayGet(_) | Operation::ArraySet(_));
            let step = renamed.as_ref().filter(|_| is_element).unwrap_or(instruction);
            let known = memory.step(step, function, types, &literals);
            contents[instruction.result] = known;
            changed |= known.is_some();
            known.is_none()
        });
        map_uses(&mut data, |value| contents[value].unwrap_or(value));
        function.blocks[block] = data;
        at_end[block] = memory;
    }
    changed
}

impl Memory {
    fn common<'a>(mut sources: impl Iterator<Item = &'a Memory>) -> Memory {
        let mut common = sources.next().cloned().unwrap_or_default();
        sources.for_each(|other| common.0.retain(|entry| other.0.contains(entry)));
        common
    }

    /// Takes account of an instruction. Gives its result if it is a load of a known place, whose index was checked.
    fn step(
        &mut self,
        instruction: &Instruction,
        function: &Function,
        types: &Types,
        literals: &Literals,
    ) -> Option<Value> {
        let Instruction { result, operation, ref arguments, .. } = *instruction;
        if let Some(region) = loads(instruction, function, types) {
            let place = Place::new(region, arguments);
            // Code that never runs may read a cell as another type.
            let known = self.find(place).filter(|&value| function.values[value] == function.values[result]);
            if known.is_none() {
                self.remember(place, result);
            }
            return known;
        }
        match writes(instruction, function, types) {
            Writes::Anything => self.0.clear(),
            Writes::Only(Region::Cells) => self.write_cell(instruction, function),
            Writes::Only(region) => {
                let is_one_element = matches!(operation, Operation::ArraySet(_) | Operation::ArrayUnset);
                let written = arguments.get(1).filter(|_| is_one_element).and_then(|&it| literals[it]);
                let is_elsewhere = |index: Value| written.zip(literals[index]).is_some_and(|(one, other)| one != other);
                self.0.retain(|(place, _)| place.region != region || place.index.is_some_and(is_elsewhere));
                if let (Operation::SetField(_) | Operation::ArraySet(_), [place @ .., value]) =
                    (operation, &arguments[..])
                {
                    self.remember(Place::new(region, place), *value);
                }
            }
            Writes::Nothing if operation == Operation::Construct(0) => {
                let ty = function.values[result];
                for ((_, &value), index) in types.fields(ty, 0).zip(arguments).zip(0..).filter(|it| it.0.0.mutable) {
                    self.remember(Place::new(Region::Field(ty, index), &[result]), value);
                }
            }
            Writes::Nothing if operation == Operation::CellNew => {
                self.remember(Place::new(Region::Cells, &[result]), arguments[0]);
            }
            Writes::Nothing => {}
        }
        None
    }

    /// Cells that held another type just before the write are other cells, and stay known.
    fn write_cell(&mut self, instruction: &Instruction, function: &Function) {
        let written = Place::new(Region::Cells, &instruction.arguments[..1]);
        let before: Option<Type> = match instruction.operation {
            Operation::CellUpdate { contents, .. } => Some(contents),
            _ => self.find(written).map(|value| function.values[value]),
        };
        let is_other = |value: Value| before.is_some_and(|ty| ty != function.values[value]);
        self.0.retain(|&(place, value)| place.region != Region::Cells || place != written && is_other(value));
        if instruction.operation == Operation::CellWrite {
            self.remember(written, instruction.arguments[1]);
        }
    }

    fn find(&self, place: Place) -> Option<Value> {
        self.0.iter().find(|(known, _)| *known == place).map(|&(_, value)| value)
    }

    fn remember(&mut self, place: Place, value: Value) {
        if self.0.len() == CAPACITY {
            self.0.remove(0);
        }
        self.0.push((place, value));
    }
}

impl Place {
    fn new(region: Region, operands: &[Value]) -> Self {
        Place { region, base: operands[0], index: operands.get(1).copied() }
    }
}
