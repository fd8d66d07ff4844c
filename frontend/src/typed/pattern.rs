//! Typed patterns.

use cranelift_entity::entity_impl;

use super::{ConstantId, Interval, LocalId, Type};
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
    /// A `Binding` and a pattern, for the same value. If that is a resource, only the first takes anything over.
    At(PatternId, PatternId),
    /// `true` or `false`.
    Bool(bool),
    /// An integer or a character.
    Int(i128),
    /// The integers of an interval, of which its type has at least one.
    Range(Interval),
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
    /// An array, or a vector that is borrowed.
    Array {
        /// The patterns for single elements.
        elements: Vec<PatternId>,
        /// How many of those come before the `..`, and a `Wildcard` or else a `Binding` for a copy of what it leaves out.
        rest: Option<(usize, PatternId)>,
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
    /// One of these integers.
    Int(Interval),
    /// An array or a vector of one of these lengths.
    Length(Interval),
    String(&'a str),
    /// Its value is not known, so it may be that of any other key, or of none.
    Constant(ConstantId),
}

impl Key<'_> {
    /// Its integers or lengths. Two such keys may overlap without being equal.
    pub fn interval(self) -> Option<Interval> {
        if let Self::Int(interval) | Self::Length(interval) = self { Some(interval) } else { None }
    }

    /// The key of the same kind for another `interval`.
    pub fn with(self, interval: Interval) -> Self {
        if let Self::Length(_) = self { Self::Length(interval) } else { Self::Int(interval) }
    }

    /// All the integers or lengths that a key of its kind can ask of a value of type `ty`.
    pub fn domain(self, ty: Type) -> Interval {
        if let Self::Length(_) = self { Interval::LENGTHS } else { Interval::of_type(ty) }
    }
}

impl PatternKind {
    /// The patterns directly inside it.
    pub fn parts(&self) -> impl Iterator<Item = PatternId> {
        let (many, few) = match *self {
            Self::Tuple(ref parts) | Self::Or(ref parts) | Self::Variant { fields: ref parts, .. } => {
                (&parts[..], [None; 2])
            }
            Self::Array { ref elements, rest } => (&elements[..], [rest.map(|rest| rest.1), None]),
            Self::At(binding, inner) => (&[][..], [Some(binding), Some(inner)]),
            Self::Unpack(inner) => (&[][..], [Some(inner), None]),
            _ => (&[][..], [None; 2]),
        };
        many.iter().copied().chain(few.into_iter().flatten())
    }

    /// The key, and the patterns for the fields. It must not be a wildcard, a binding, `@`, alternatives or an error.
    pub fn take_apart(&self) -> (Key<'_>, &[PatternId]) {
        match self {
            Self::Tuple(fields) => (Key::Tuple, fields),
            Self::Unpack(inner) => (Key::Tuple, std::slice::from_ref(inner)),
            Self::Variant { variant, fields } => (Key::Variant(*variant), fields),
            Self::Bool(value) => (Key::Bool(*value), &[]),
            Self::Int(value) => (Key::Int(Interval::point(*value)), &[]),
            Self::Range(interval) => (Key::Int(*interval), &[]),
            Self::Array { elements, rest } => {
                let least = Interval::point(elements.len() as i128);
                (
                    Key::Length(if rest.is_some() {
                        Interval { high: Interval::LENGTHS.high, ..least }
                    } else {
                        least
                    }),
                    elements,
                )
            }
            Self::String(text) => (Key::String(text), &[]),
            Self::Constant(constant) => (Key::Constant(*constant), &[]),
            Self::Wildcard | Self::Binding(_) | Self::At(..) | Self::Or(_) | Self::Error => {
                unreachable!("the pattern has no key")
            }
        }
    }
}
