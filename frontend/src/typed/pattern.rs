//! Typed patterns.

use cranelift_entity::entity_impl;

use super::{ConstantId, LocalId, Type};
use crate::source::Span;

/// A pattern of a [`Body`](super::Body).
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PatternId(u32);
entity_impl!(PatternId, "pattern");

/// A pattern with the type of the values that it is matched against.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// Its form.
    pub kind: PatternKind,
    /// The type of what it matches.
    pub ty: Type,
    /// Where it is written.
    pub span: Span,
}

/// The forms of patterns.
#[derive(Clone, Debug)]
pub enum PatternKind {
    /// `_`, or a field that `..` leaves out.
    Wildcard,
    /// Binds the value.
    Binding(LocalId),
    /// `true` or `false`.
    Bool(bool),
    /// An integer or a character.
    Int(i64),
    /// A string.
    String(Box<str>),
    /// Equal to an `int` or `string` constant, whose value is known only at run time.
    Constant(ConstantId),
    /// A tuple, or `()`.
    Tuple(Vec<PatternId>),
    /// A constructor of an enum, or a struct.
    Variant {
        /// Its position in [`Data::variants`](super::Data::variants); 0 for a struct.
        variant: usize,
        /// A pattern for every field, in declaration order.
        fields: Vec<PatternId>,
    },
    /// `pack('r, pattern)`, whose own type is an `exists`.
    Unpack(PatternId),
    /// The first alternative that matches. All of them bind the very same [`LocalId`]s.
    Or(Vec<PatternId>),
    /// Something that was reported as wrong.
    Error,
}

/// What a pattern asks of the outermost layer of a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key<'a> {
    Tuple,
    /// A constructor, or 0 for a struct.
    Variant(usize),
    Bool(bool),
    Int(i64),
    String(&'a str),
    /// Its value is not known, so it may be that of any other key, or of none.
    Constant(ConstantId),
}

impl PatternKind {
    /// The key, and the patterns for the fields. It must not be a wildcard, a binding, alternatives or an error.
    pub fn take_apart(&self) -> (Key<'_>, &[PatternId]) {
        match self {
            Self::Tuple(fields) => (Key::Tuple, fields),
            Self::Unpack(inner) => (Key::Tuple, std::slice::from_ref(inner)),
            Self::Variant { variant, fields } => (Key::Variant(*variant), fields),
            Self::Bool(value) => (Key::Bool(*value), &[]),
            Self::Int(value) => (Key::Int(*value), &[]),
            Self::String(text) => (Key::String(text), &[]),
            Self::Constant(constant) => (Key::Constant(*constant), &[]),
            Self::Wildcard | Self::Binding(_) | Self::Or(_) | Self::Error => unreachable!("the pattern has no key"),
        }
    }
}
