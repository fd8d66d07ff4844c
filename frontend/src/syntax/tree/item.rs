//! Items: what a file declares.

use super::{Bound, Constraint, ExpressionId, Impl, Language, Name, Path, PatternId, Trait, TypeId, UseTree};
use crate::source::Span;

/// A declaration at the top of a file.
#[derive(Clone, Debug)]
pub struct Item {
    /// What it declares.
    pub kind: ItemKind,
    /// The `where` clause of an enum, a struct, a trait or an `impl`.
    pub constraints: Vec<Constraint>,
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
    /// `type name<generics>(values) = ty;`, where a value with no type is an `int`.
    Alias { name: Name, generics: Vec<GenericParameter>, values: Vec<(Name, Option<TypeId>)>, ty: TypeId },
    /// `trait Shape { … }`
    Trait(Trait),
    /// `impl Circle { … }` or `impl Shape for Circle { … }`
    Impl(Impl),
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

/// `dyn fn name<generics>(parameters) -> result where … requires … ensures …`
#[derive(Clone, Debug)]
pub struct Signature {
    /// The function's name.
    pub name: Name,
    /// Whether it starts with `pure`, so that refinements can call it.
    pub pure: bool,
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
    /// The `impl Trait`s in the types of the parameters, each of which is one more type parameter.
    pub anonymous: Vec<TypeId>,
    /// The `where` clause.
    pub constraints: Vec<Constraint>,
    /// The preconditions.
    pub requires: Vec<ExpressionId>,
    /// The types that `&strg` parameters have afterwards.
    pub ensures: Vec<(Name, TypeId)>,
    /// The predicates after `ensures`.
    pub promises: Vec<ExpressionId>,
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

/// `T`, `T: bounds` or `'r`; in a trait, also `T = default`.
#[derive(Clone, Debug)]
pub struct GenericParameter {
    /// The name.
    pub name: Name,
    /// Whether it ranges over locations, and not types.
    pub is_location: bool,
    /// What it must be.
    pub bounds: Vec<Bound>,
    /// What it is where no argument is written.
    pub default: Option<TypeId>,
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

impl Item {
    /// The type parameters of an enum or a struct.
    pub fn generics(&self) -> &[GenericParameter] {
        match &self.kind {
            ItemKind::Enum { generics, .. } | ItemKind::Struct { generics, .. } => generics,
            _ => &[],
        }
    }
}
