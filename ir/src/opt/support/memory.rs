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
    /// The contents of all manual cells. Their types tell little, since a write can change them.
    Cells,
}

/// Which fields, elements and cells an instruction may change.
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
        Operation::CellRead => Some(Region::Cells),
        _ => None,
    }
}

/// What the instruction may change. An operation that is not known here may change anything.
pub fn writes(instruction: &Instruction, function: &Function, types: &Types) -> Writes {
    use Operation::*;
    let base = || function.values[instruction.arguments[0]];
    match instruction.operation {
        SetField(index) => Writes::Only(Region::Field(base(), index)),
        ArraySet(_) | ArrayUnset | ArrayCopy => Writes::Only(Region::Elements(base())),
        Primitive(primitive) if primitive.writes_bytes() => Writes::Only(Region::Elements(Type::BYTE_ARRAY)),
        CellWrite | CellUpdate { .. } => Writes::Only(Region::Cells),
        // What has been freed or adopted is trusted not to be read again.
        CellNew | CellFree | CellAdopt | CellFreeze | CellThaw | ManualArrayNew | ManualArrayFree => Writes::Nothing,
        // A field is not read before it is filled.
        Fill { .. } => Writes::Nothing,
        ArrayGet(_) | ArrayNew | BytesNew | BytesSet | BytesCopy | Primitive(_) => Writes::Nothing,
        _ if instruction.effect(function, types) == Effect::Acts => Writes::Anything,
        _ => Writes::Nothing,
    }
}
