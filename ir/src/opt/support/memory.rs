//! What instructions read and write of mutable memory. Places of different types never overlap.

use super::is_mutable_field;
use crate::{Effect, Function, Instruction, Operation, Type, Types};

/// A set of places that may be the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Region {
    /// One field of all the objects of a type.
    Field(Type, u32),
    /// The elements of all the arrays of a type.
    Elements(Type),
}

/// Which fields and elements an instruction may change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Writes {
    Nothing,
    Only(Region),
    Anything,
}

/// The region that the instruction loads its result from. Its operands name the place.
pub fn loads(instruction: &Instruction, function: &Function, types: &Types) -> Option<Region> {
    let &base = instruction.arguments.first()?;
    match instruction.operation {
        Operation::Field { variant, index } if is_mutable_field(function, types, base, variant, index) => {
            Some(Region::Field(function.values[base], index))
        }
        Operation::ArrayGet(_) => Some(Region::Elements(function.values[base])),
        _ => None,
    }
}

/// What the instruction may change. An operation that is not known here may change anything.
pub fn writes(instruction: &Instruction, function: &Function, types: &Types) -> Writes {
    use Operation::{ArrayGet, ArrayNew, ArraySet, ArrayUnset, BytesCopy, BytesNew, BytesSet, Primitive, SetField};
    let base = || function.values[instruction.arguments[0]];
    match instruction.operation {
        SetField(index) => Writes::Only(Region::Field(base(), index)),
        ArraySet(_) | ArrayUnset => Writes::Only(Region::Elements(base())),
        ArrayGet(_) | ArrayNew | BytesNew | BytesSet | BytesCopy | Primitive(_) => Writes::Nothing,
        _ if instruction.effect(function, types) == Effect::Acts => Writes::Anything,
        _ => Writes::Nothing,
    }
}
