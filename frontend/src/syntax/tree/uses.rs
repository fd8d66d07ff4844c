//! `use` declarations.

use super::Name;
use crate::source::Span;

/// What follows `use`, or one element between its braces.
#[derive(Clone, Debug)]
pub struct UseTree {
    /// The names between the `::`. There may be none before `*` or `{`.
    pub path: Vec<Name>,
    /// What follows them.
    pub end: UseEnd,
    /// The whole tree.
    pub span: Span,
}

/// How a [`UseTree`] ends.
#[derive(Clone, Debug)]
pub enum UseEnd {
    /// With the last name of its path, or with `as` and another.
    Name(Option<Name>),
    /// With `*`.
    Glob,
    /// With `{ … }`.
    Group(Vec<UseTree>),
}
