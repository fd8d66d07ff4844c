//! The types of the [primitives](Primitive) in the IR.

use tenon_primitives::{Kind, Primitive};

use crate::Type;

impl Type {
    /// The type of a primitive's operand or result.
    pub fn of_kind(kind: Kind) -> Type {
        match kind {
            Kind::Unit => Type::UNIT,
            Kind::Bool => Type::BOOL,
            Kind::Int => Type::INT,
            Kind::Float => Type::FLOAT,
            Kind::Str | Kind::StrBytes => Type::STRING,
            Kind::Bytes | Kind::BytesMut => Type::BYTE_ARRAY,
            Kind::Ints | Kind::Stream => Type::INT_ARRAY,
            Kind::Attempt => Type::ATTEMPT,
        }
    }

    /// The types of a primitive's operands.
    pub fn of_operands(primitive: Primitive) -> impl Iterator<Item = Type> {
        primitive.parameters().iter().map(|&(_, kind)| Type::of_kind(kind))
    }
}
