//! Measures: functions from the values of an enum to the logic, which are defined by cases on the constructor.
//!
//! A case can name only the attributes of the constructor's fields, so every measure is total and terminates.

use rustc_hash::FxHashMap;

use super::Definition;
use crate::logic::Sort;
use crate::typed::{DataId, FunctionId, Program, Type};

/// The measures of a program. Each is known by its `pure fn`.
#[derive(Debug, Default)]
pub(crate) struct Measures {
    /// Those of each enum, in the order of their declarations. One may be for only some type arguments.
    by_enum: FxHashMap<DataId, Vec<FunctionId>>,
    /// The value of each for every constructor, in terms of its fields.
    pub cases: FxHashMap<FunctionId, Vec<Definition>>,
    /// What the type of its result says, in terms of the measures of its parameter. It is proved by induction.
    pub invariants: FxHashMap<FunctionId, Definition>,
}

impl Measures {
    pub fn declare(&mut self, data: DataId, measure: FunctionId) {
        self.by_enum.entry(data).or_default().push(measure);
    }

    pub fn of_enum(&self, data: DataId) -> &[FunctionId] {
        self.by_enum.get(&data).map_or(&[], Vec::as_slice)
    }

    /// The type of the values that `measure` is taken of.
    pub fn domain(program: &Program, measure: FunctionId) -> Type {
        program.types.lent(program.types.list(program.functions[measure].signature.parameters)[0])
    }

    pub fn sort(program: &Program, measure: FunctionId) -> Sort {
        if program.functions[measure].signature.result == Type::BOOL { Sort::Bool } else { Sort::Int }
    }
}
