//! The things that an editor shows.

use std::ops::Range;

use tenon_frontend::analysis;
use tenon_frontend::source::SourceMap;

use crate::Place;

/// Something in a program that has a name or a type.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entity {
    /// Its name, unqualified. That of an expression is empty.
    pub name: String,
    /// What it is.
    pub kind: EntityKind,
    /// Its declaration without any body, or else its type.
    pub signature: String,
    /// The text of its `///` comments.
    pub documentation: String,
    /// The language of the code that declares it, as written after `lang`.
    pub language: Option<&'static str>,
    /// Where its name is declared. The library's items and completions have no place.
    pub definition: Option<Range<Place>>,
    /// Its whole declaration, likewise.
    pub extent: Option<Range<Place>>,
    /// Its fields, constructors or methods.
    pub members: Vec<Entity>,
}

/// What an [`Entity`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EntityKind {
    /// An imported file, or a module of the library.
    Module,
    /// A function.
    Function,
    /// A function of an `impl`, or one that is called after a `.`.
    Method,
    /// A `const`.
    Constant,
    /// A variable or a parameter.
    Variable,
    /// An `enum`.
    Enum,
    /// A `struct`.
    Struct,
    /// Any other type.
    Type,
    /// An `impl`.
    Impl,
    /// A constructor of an enum, or an exception.
    Constructor,
    /// A field of a struct.
    Field,
    /// A word of the grammar.
    Keyword,
    /// An expression that is not a name.
    Expression,
    /// A `trait`.
    Trait,
}

impl Entity {
    pub(super) fn new(inner: analysis::Entity, sources: &SourceMap) -> Self {
        let analysis::Entity { name, kind, signature, documentation, language, declared, members } = inner;
        Self {
            name,
            kind: EntityKind::of(kind),
            signature,
            documentation,
            language: language.map(|language| language.name()),
            definition: declared.map(|(name, _)| Place::range(sources, name)),
            extent: declared.map(|(_, whole)| Place::range(sources, whole)),
            members: members.into_iter().map(|member| Self::new(member, sources)).collect(),
        }
    }
}

impl EntityKind {
    fn of(inner: analysis::EntityKind) -> Self {
        use analysis::EntityKind as Inner;
        match inner {
            Inner::Module => Self::Module,
            Inner::Function => Self::Function,
            Inner::Method => Self::Method,
            Inner::Constant => Self::Constant,
            Inner::Variable => Self::Variable,
            Inner::Enum => Self::Enum,
            Inner::Struct => Self::Struct,
            Inner::Type => Self::Type,
            Inner::Impl => Self::Impl,
            Inner::Trait => Self::Trait,
            Inner::Constructor => Self::Constructor,
            Inner::Field => Self::Field,
            Inner::Keyword => Self::Keyword,
            Inner::Expression => Self::Expression,
        }
    }
}
