//! Types as they are written.

use cranelift_entity::entity_impl;

use super::{Bound, ExpressionId, GenericParameter, Name, Path};
use crate::source::Span;

/// A [`Type`] of a tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(u32);
entity_impl!(TypeId, "type");

/// A type and its place.
#[derive(Clone, Debug)]
pub struct Type {
    /// Its form.
    pub kind: TypeKind,
    /// Its place.
    pub span: Span,
}

/// The forms of type. Parentheses leave no node.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's syntax shows its fields")]
pub enum TypeKind {
    /// `int`, `T`, `Self`, `text::Word`, `Cap<'r, T>`
    Path(Path),
    /// `()`, `(A,)`, `(A, B)`
    Tuple(Vec<TypeId>),
    /// `fn(parameters) -> result`, with `dyn` before it or `~>` as its arrow; or the same with `impl Fn` or its like.
    /// A parameter that has no name is a wildcard.
    Function(Option<FunctionTrait>, Box<super::Signature>),
    /// `forall<generics> body`
    Forall { generics: Vec<GenericParameter>, body: TypeId },
    /// `exists 'location. body`
    Exists { location: Name, body: TypeId },
    /// `dyn Trait`
    Object(Path),
    /// `impl A + B`
    Impl(Vec<Bound>),
    /// `!T`
    Bang(TypeId),
    /// `A & B`
    With(TypeId, TypeId),
    /// `&T`, `&mut T`, `&strg T`
    Borrow(BorrowKind, TypeId),
    /// `[T]`, which only a borrow is followed by.
    Slice(TypeId),
    /// `base[indices]`
    Indexed { base: TypeId, indices: Vec<IndexArgument> },
    /// `alias(arguments)`, where `alias` is a path.
    Applied { alias: TypeId, arguments: Vec<ExpressionId> },
    /// `base{binder: predicate}`
    Refined { base: TypeId, binder: Name, predicate: ExpressionId },
    /// `_`
    Infer,
    /// A type that did not parse.
    Error,
}

/// One thing between the brackets after a type.
#[derive(Clone, Copy, Debug)]
pub enum IndexArgument {
    /// `n + 1`
    Value(ExpressionId),
    /// `@n`
    Binder(Name),
    /// `_`
    Any,
}

/// One thing between `<` and `>`.
#[derive(Clone, Copy, Debug)]
pub enum GenericArgument {
    /// `T`
    Type(TypeId),
    /// `'r`
    Location(Name),
    /// `'r: T`, in `Thwd<…>`.
    Thawed(Name, TypeId),
    /// `Item = T`, after the name of a trait.
    Binding(Name, TypeId),
}

/// What Rust calls the kinds of closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is its spelling")]
pub enum FunctionTrait {
    Fn,
    FnMut,
    FnOnce,
}

/// What a borrow allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BorrowKind {
    /// `&`: reading.
    Shared,
    /// `&mut`: writing at the same type.
    Mutable,
    /// `&strg`: writing at any type.
    Strong,
}
