//! The syntax tree of one file.
//!
//! Nodes live in arenas and refer to each other by id (`tree[id]`), so dropping a tree never recurses. Brackets nest
//! only to a limit, but flat chains (`a + b + …`, `else if`, `x.f().g()…`) make trees of any depth: a pass that
//! recurses must grow its stack. An `Error` node stands where a syntax error has already been reported.

mod expression;
mod format;
mod item;
mod pattern;
mod traits;
mod types;
mod uses;

use std::ops::Index;

use cranelift_entity::PrimaryMap;

pub use expression::*;
pub use format::*;
pub use item::*;
pub use pattern::*;
pub use traits::*;
pub use types::*;
pub use uses::*;

use super::Symbol;
use crate::source::Span;

/// A parsed file.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// The items in source order.
    pub items: Vec<Item>,
    /// The `lang` lines in source order. Each item also carries its language.
    pub sections: Vec<Section>,
    /// Every comment in source order.
    pub comments: Vec<Comment>,
    /// The name of each function that is marked `#[no_overflow]`, and that attribute.
    pub no_overflow: Vec<(Span, Span)>,
    /// All the expressions.
    pub expressions: PrimaryMap<ExpressionId, Expression>,
    /// All the patterns.
    pub patterns: PrimaryMap<PatternId, Pattern>,
    /// All the types.
    pub types: PrimaryMap<TypeId, Type>,
}

/// A name where it is written. A location's text includes its `'`; `self` and `Self` are names too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name {
    /// The text.
    pub symbol: Symbol,
    /// The place.
    pub span: Span,
}

/// `x`, `list::map`, `text::Shape::Dot`, `f::<int>`, `Tree::<int>::empty`; in a type, `Map<K, V>`.
#[derive(Clone, Debug)]
pub struct Path {
    /// The names between the `::`, at least one.
    pub segments: Vec<Segment>,
    /// The whole path.
    pub span: Span,
}

/// One name of a [`Path`].
#[derive(Clone, Debug)]
pub struct Segment {
    /// The name.
    pub name: Name,
    /// What stands in `<…>` after it, if anything does.
    pub arguments: Option<Vec<GenericArgument>>,
}

/// `lang l3`.
#[derive(Clone, Copy, Debug)]
pub struct Section {
    /// The language of the items that follow.
    pub language: Language,
    /// Both words.
    pub span: Span,
}

/// A comment, with its delimiters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comment {
    /// Which form it has.
    pub kind: CommentKind,
    /// The place, without the line end.
    pub span: Span,
}

/// The forms of comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommentKind {
    /// `// …`
    Line,
    /// `/* … */`
    Block,
    /// `/// …`
    Documentation,
    /// `#!…` on the first line.
    Shebang,
}

/// A type discipline over the grammar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Language {
    /// The base language, with a collected heap.
    #[default]
    MiniMl,
    /// Affine resources.
    Affi,
    /// Linear capabilities for manual memory.
    L3,
    /// Refinement types and borrows.
    Flux,
    /// Pure functions, with linking types.
    FunLang,
    /// Terminating programs with channels.
    Chan,
    /// The high-level one of the two languages that share references.
    RefHl,
    /// The low-level one of the two languages that share references.
    RefLl,
}

impl Language {
    /// Every language.
    pub const ALL: [Language; 8] =
        [Self::MiniMl, Self::Affi, Self::L3, Self::Flux, Self::FunLang, Self::Chan, Self::RefHl, Self::RefLl];

    /// The word after `lang`.
    pub fn name(self) -> &'static str {
        match self {
            Self::MiniMl => "miniml",
            Self::Affi => "affi",
            Self::L3 => "l3",
            Self::Flux => "flux",
            Self::FunLang => "funlang",
            Self::Chan => "chan",
            Self::RefHl => "refhl",
            Self::RefLl => "refll",
        }
    }

    /// The language called `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|language| language.name() == name)
    }
}

impl Path {
    /// The last segment.
    pub fn last(&self) -> &Segment {
        self.segments.last().expect("a path has a segment")
    }

    /// The name, if the path is nothing more.
    pub fn as_name(&self) -> Option<Name> {
        match self.segments[..] {
            [Segment { name, arguments: None }] => Some(name),
            _ => None,
        }
    }
}

impl Tree {
    /// The operands of the chain of `&&`s that `id` is, in order; or else `id` alone.
    pub fn conjuncts(&self, mut id: ExpressionId) -> Vec<ExpressionId> {
        let mut operands = Vec::new();
        while let ExpressionKind::Binary { operator: BinaryOperator::And, left, right, .. } = self[id].kind {
            operands.push(right);
            id = left;
        }
        operands.push(id);
        operands.reverse();
        operands
    }
}

impl Index<ExpressionId> for Tree {
    type Output = Expression;

    fn index(&self, id: ExpressionId) -> &Expression {
        &self.expressions[id]
    }
}

impl Index<PatternId> for Tree {
    type Output = Pattern;

    fn index(&self, id: PatternId) -> &Pattern {
        &self.patterns[id]
    }
}

impl Index<TypeId> for Tree {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.types[id]
    }
}
