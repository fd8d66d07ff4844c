//! Patterns.

use cranelift_entity::entity_impl;

use super::{ExpressionId, Literal, Name, Path};
use crate::source::Span;

/// A [`Pattern`] of a tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PatternId(u32);
entity_impl!(PatternId, "pattern");

/// A pattern and its place.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// Its form.
    pub kind: PatternKind,
    /// Its place.
    pub span: Span,
}

/// The forms of pattern. Parentheses leave no node.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's syntax shows its fields")]
pub enum PatternKind {
    /// `_`
    Wildcard,
    /// `name` or `mut name`, where the name does not start with an upper-case letter.
    Binding { name: Name, mutable: bool },
    /// `name @ pattern`, where `binding` is a `Binding`.
    At { binding: PatternId, pattern: PatternId },
    /// `-1`, `'a'`, `"text"`, `true`; never a float.
    Literal(Literal),
    /// `start..end`, `start..=end`. There is at least one end, and each is a `Literal` or a `Path`.
    Range { start: Option<PatternId>, end: Option<PatternId>, inclusive: bool },
    /// `..`, wherever it stands but in a `Struct`.
    Rest,
    /// `[p, q]`
    Array(Vec<PatternId>),
    /// `()`, `(p,)`, `(p, q)`
    Tuple(Vec<PatternId>),
    /// `None`, `text::Dot`, `LIMIT`: a constructor without fields, or a constant.
    Path(Path),
    /// `path(fields)`
    Constructor { path: Path, fields: Vec<PatternId> },
    /// `path { fields, .. }`, where `rest` is the place of the `..`. A field `x` alone is `x: x`.
    Struct { path: Path, fields: Vec<(Name, PatternId)>, rest: Option<Span> },
    /// `p | q`, at least two.
    Alternatives(Vec<PatternId>),
    /// `pack('location, pattern)`
    Pack { location: Name, pattern: PatternId },
    /// What a destructuring assignment stores a part in. It may be any expression.
    Place(ExpressionId),
    /// A pattern that did not parse.
    Error,
}
