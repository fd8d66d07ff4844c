//! Items: what a file declares.

use super::{ExpressionId, Language, Name, Path, PatternId, TypeId, UseTree};
use crate::source::Span;

/// A declaration at the top of a file.
#[derive(Clone, Debug)]
pub struct Item {
    /// What it declares.
    pub kind: ItemKind,
    /// The language of its section.
    pub language: Language,
    /// Whether it is `pub`.
    pub public: bool,
    /// The `///` lines before it.
    pub documentation: Option<Span>,
    /// Its `#[test]`, which only a function can have.
    pub test: Option<Span>,
    /// The whole item, but for its attribute.
    pub span: Span,
}

/// The forms of item.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant's syntax shows its fields")]
pub enum ItemKind {
    /// `fn f(…) { … }`
    Function(Function),
    /// `enum name<generics> { variants }`
    Enum { name: Name, generics: Vec<GenericParameter>, variants: Vec<Variant> },
    /// `struct name<generics> { fields }`, perhaps after `opaque`
    Struct { name: Name, generics: Vec<GenericParameter>, fields: Vec<Field>, opaque: bool },
    /// `type name<generics> = ty;`
    Alias { name: Name, generics: Vec<GenericParameter>, ty: TypeId },
    /// `impl<generics> ty { methods }`
    Impl { generics: Vec<GenericParameter>, ty: TypeId, methods: Vec<Method> },
    /// `const name: ty = value;`
    Constant { name: Name, ty: TypeId, value: ExpressionId },
    /// `exception Found(int);`
    Exception(Variant),
    /// `import "path" as alias;`
    Import { path: String, path_span: Span, alias: Option<Name> },
    /// `use tree;`
    Use(UseTree),
    /// `extern fn signature;` or `extern fn signature = lib::NAME;`
    ExternFunction { signature: Signature, definition: Option<Path> },
    /// `extern type name;`
    ExternType { name: Name },
}

/// A function with a body: an item, a method or a local `fn`.
#[derive(Clone, Debug)]
pub struct Function {
    /// All that comes before the body.
    pub signature: Signature,
    /// A block.
    pub body: ExpressionId,
}

/// A function of an `impl`.
#[derive(Clone, Debug)]
pub struct Method {
    /// The function.
    pub function: Function,
    /// Whether it is `pub`.
    pub public: bool,
    /// The `///` lines before it.
    pub documentation: Option<Span>,
}

/// `dyn fn name<generics>(parameters) -> result requires … ensures …`
#[derive(Clone, Debug)]
pub struct Signature {
    /// The function's name.
    pub name: Name,
    /// Whether it starts with `dyn`.
    pub dynamic: bool,
    /// Whether its arrow is `~>`.
    pub impure: bool,
    /// The type and location parameters.
    pub generics: Vec<GenericParameter>,
    /// Whether the first parameter is `self`. It is in `parameters` like any other, as a binding called `self` whose
    /// type is `Self`, `&Self` or `&mut Self`.
    pub has_receiver: bool,
    /// The parameters.
    pub parameters: Vec<Parameter>,
    /// The result type; none means `()`.
    pub result: Option<TypeId>,
    /// The preconditions.
    pub requires: Vec<ExpressionId>,
    /// The types that `&strg` parameters have afterwards.
    pub ensures: Vec<(Name, TypeId)>,
    /// From `fn` to the end of the last clause.
    pub span: Span,
}

/// `x: T`, `mut x: T`, `_: T` or, as in Rust, any irrefutable pattern and its type.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    /// What it binds.
    pub pattern: PatternId,
    /// Its type.
    pub ty: TypeId,
}

/// `T`, `T: data`, `T: copy` or `'r`.
#[derive(Clone, Copy, Debug)]
pub struct GenericParameter {
    /// The name.
    pub name: Name,
    /// What it ranges over.
    pub kind: GenericKind,
}

/// What a generic parameter ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GenericKind {
    /// Types, perhaps only those within a bound.
    Type(Option<Bound>),
    /// Locations.
    Location,
}

/// A bound on a type parameter. `data` implies `copy`, and is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Bound {
    /// Values may be used any number of times.
    Copy,
    /// Values can be compared, hashed and shown.
    Data,
}

/// A constructor of an enum, or an exception.
#[derive(Clone, Debug)]
pub struct Variant {
    /// The name.
    pub name: Name,
    /// What it holds.
    pub fields: VariantFields,
    /// The name and the fields.
    pub span: Span,
}

/// The fields of a [`Variant`].
#[derive(Clone, Debug)]
pub enum VariantFields {
    /// The types in parentheses, if there are any.
    Positional(Vec<TypeId>),
    /// The fields in braces, none of which is `mut`.
    Named(Vec<Field>),
}

impl Variant {
    /// The types of its fields, in order.
    pub fn types(&self) -> Vec<TypeId> {
        match &self.fields {
            VariantFields::Positional(types) => types.clone(),
            VariantFields::Named(fields) => fields.iter().map(|field| field.ty).collect(),
        }
    }

    /// Its fields, if they have names.
    pub fn named_fields(&self) -> &[Field] {
        if let VariantFields::Named(fields) = &self.fields { fields } else { &[] }
    }
}

/// A field that has a name.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// The name.
    pub name: Name,
    /// Whether it is `mut`.
    pub mutable: bool,
    /// Its type.
    pub ty: TypeId,
}
