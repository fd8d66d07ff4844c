//! Writes to a cell only the fields that differ from what it is known to hold.

use rustc_hash::FxHashMap;

use super::{instructions, make};
use crate::{Function, Instruction, Operation, Type, Types, Value, Values};

/// With more changed fields than this, the cell is written whole.
const MOST_UPDATES: usize = 8;

/// How the tuples and immutable structs of a function are made and taken apart.
#[derive(Default)]
pub struct Updates {
    fields: FxHashMap<Value, Values>,
    /// The whole that a value is a field of, and its index there.
    sources: FxHashMap<Value, (Value, u32)>,
}

impl Updates {
    pub fn new(function: &Function, types: &Types) -> Self {
        let is_product =
            |value: Value| types.variant_count(function.values[value]) == 1 && !types.is_object(function.values[value]);
        let mut updates = Updates::default();
        for Instruction { result, operation, arguments, .. } in instructions(function) {
            match *operation {
                Operation::Construct(_) if is_product(*result) => _ = updates.fields.insert(*result, arguments.clone()),
                Operation::Field { index, .. } => _ = updates.sources.insert(*result, (arguments[0], index)),
                _ => {}
            }
        }
        updates
    }

    /// How many fields `new` takes from the same place in `old`, which has the same type.
    pub fn unchanged(&self, old: Value, new: Value) -> usize {
        if old == new {
            return usize::MAX;
        }
        self.fields.get(&new).map_or(0, |fields| fields.len() - self.changes(old, fields).count())
    }

    /// What makes a cell that holds `old` hold `new`, if that is less than a whole write.
    pub fn narrow(&self, function: &mut Function, pointer: Value, old: Value, new: Value) -> Option<Vec<Instruction>> {
        if old == new {
            return Some(Vec::new());
        }
        let contents = function.values[new];
        let fields = self.fields.get(&new).filter(|_| function.values[old] == contents)?;
        let update =
            |(index, field)| make(function, Type::UNIT, Operation::CellUpdate { contents, index }, &[pointer, field]);
        let count = self.changes(old, fields).count();
        (count < fields.len() && count <= MOST_UPDATES).then(|| self.changes(old, fields).map(update).collect())
    }

    fn changes(&self, old: Value, fields: &[Value]) -> impl Iterator<Item = (u32, Value)> {
        (0..).zip(fields.iter().copied()).filter(move |(index, field)| self.sources.get(field) != Some(&(old, *index)))
    }
}
