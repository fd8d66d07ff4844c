//! A checked program and its items.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::refinements::{Owner, Refinements};
use super::{
    Body, Bound, Conversion, ConversionId, ExpressionKind, Helper, KnownData, Signature, Substitution, Type, TypeKind,
    TypeList, Types,
};
use crate::source::Span;
use crate::syntax::Language;
use crate::{rg, untyped};

/// An enum or a struct.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DataId(u32);
entity_impl!(DataId, "data");

/// A top-level function or a method.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "function");

/// A `const` item.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConstantId(u32);
entity_impl!(ConstantId, "constant");

/// A type parameter. Each belongs to one item or closure, and is unique in the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ParameterId(u32);
entity_impl!(ParameterId, "parameter");

/// Every item of the user's files, and the items of the library that they reach.
#[derive(Default)]
pub struct Program {
    /// The types. Lowering adds those that it makes by substitution.
    pub types: Types,
    /// The type parameters.
    pub parameters: PrimaryMap<ParameterId, TypeParameter>,
    /// The enums and structs.
    pub data: PrimaryMap<DataId, Data>,
    /// The functions and methods.
    pub functions: PrimaryMap<FunctionId, Function>,
    /// The names of the intrinsics among them.
    pub intrinsics: FxHashSet<String>,
    /// The traits and their implementations.
    pub traits: super::Traits,
    /// The constants, in no particular order. They may still depend on each other in a cycle.
    pub constants: PrimaryMap<ConstantId, Constant>,
    /// The imported `.rg` files, in the order in which they run.
    pub protocols: Vec<Protocols>,
    /// The imported `.stack` and `.lcvm` files.
    pub untyped: Vec<Rc<untyped::Module>>,
    /// The conversions between languages.
    pub conversions: PrimaryMap<ConversionId, Conversion>,
    /// The library's special types, of the modules that the program reaches.
    pub special: FxHashMap<KnownData, DataId>,
    /// `[T]`, if the program has slices. It is known as a vector, but is only ever borrowed, and keeps its length.
    pub slice: Option<DataId>,
    /// The constructor of `Exn` that carries a `Univ`, if the program has a `link exn` block.
    pub linked_exception: usize,
    /// The library functions that lowering may call. See [`Program::helper`].
    pub helpers: FxHashMap<Helper, FunctionId>,
    /// What Flux's types say beyond the ordinary ones.
    pub refinements: Refinements,
    /// The `main` of the root file, if the program is to be run. It is not generic, its parameters are `int`, `float`,
    /// `bool` or `string`, and its result can be shown; or else it takes the thaw token first, and returns it.
    pub main: Option<FunctionId>,
    /// The `#[test]` functions of the root file, if the host wants them. Each takes nothing and gives `()` or a
    /// `Result<(), E>` that can be shown; or else it takes the thaw token, and returns it.
    pub tests: Vec<FunctionId>,
    /// The `extern` functions that the host supplies.
    pub imports: Vec<FunctionId>,
    /// The `pub` functions of the root file, if the host wants them, each with the reason why it cannot be called.
    pub exports: Vec<(FunctionId, Option<&'static str>)>,
    /// Whether an affine language declares an `extern type`.
    pub has_affine_host_types: bool,
}

/// An imported `.rg` file.
pub struct Protocols {
    /// The checked file.
    pub module: rg::Module,
    /// A constant without a body for each of its fields.
    pub constants: Vec<ConstantId>,
}

/// The untyped definition that an `extern fn` names.
#[derive(Debug)]
pub struct UntypedBinding {
    /// Its file's position in [`Program::untyped`].
    pub module: usize,
    /// The definition.
    pub definition: untyped::Definition,
}

/// The declaration of a type parameter.
#[derive(Clone, Debug)]
pub struct TypeParameter {
    /// Its name.
    pub name: String,
    /// What it may stand for.
    pub bound: Bound,
    /// The language of the code that declares it, whose resources it may stand for.
    pub language: Language,
    /// Where it is declared; for a closure checked against a `forall`, that closure.
    pub span: Span,
}

/// The declaration of an enum or a struct. Its fields may mention it at larger type arguments.
#[derive(Clone, Debug)]
pub struct Data {
    /// Its name, unqualified.
    pub name: String,
    /// Where the name is declared.
    pub span: Span,
    /// The language that declares it.
    pub language: Language,
    /// Its type parameters.
    pub generics: Vec<ParameterId>,
    /// Whether it is an enum or a struct.
    pub kind: DataKind,
    /// The constructors in declaration order. A struct has exactly one, of its own name; an enum may have none.
    pub variants: Vec<Variant>,
    /// Whether the type of one of its fields is written with a refinement.
    pub refined: bool,
    /// Whether it is an `opaque struct`, whose fields are hidden from other files and from the host.
    pub opaque: bool,
    /// Which of the library's special types it is, if any.
    pub known: Option<KnownData>,
}

/// How a [`Data`] was declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataKind {
    /// With `enum`.
    Enum,
    /// With `struct`.
    Struct,
}

/// A constructor of an enum, or the contents of a struct.
#[derive(Clone, Debug)]
pub struct Variant {
    /// Its name, unqualified.
    pub name: String,
    /// Where the name is declared.
    pub span: Span,
    /// Its fields in declaration order.
    pub fields: Vec<Field>,
}

/// A field of a struct, or an argument of a constructor.
#[derive(Clone, Debug)]
pub struct Field {
    /// Its name; empty if it is known by its position.
    pub name: String,
    /// Where it is declared.
    pub span: Span,
    /// Whether it is `mut`.
    pub mutable: bool,
    /// Its type, in terms of [`Data::generics`].
    pub ty: Type,
}

/// A top-level function or a method, whose `self` is its first parameter.
#[derive(Debug)]
pub struct Function {
    /// Its name for people, such as `main`, `Tree::size` or `list::map`. An intrinsic has its bare name.
    pub name: String,
    /// Where the name is declared.
    pub span: Span,
    /// The language of its body.
    pub language: Language,
    /// Whether it is part of the library.
    pub in_library: bool,
    /// Its type parameters, those of its `impl` first.
    pub generics: Vec<ParameterId>,
    /// Its type, in terms of `generics`.
    pub signature: Signature,
    /// For an `extern fn`, the untyped definition that it names.
    pub binding: Option<UntypedBinding>,
    /// Its code. Only `extern fn`s, methods that a trait merely declares, and library functions that no other body and no [`Helper`] names, have none.
    pub body: Option<Body>,
}

/// A `const` item.
#[derive(Debug)]
pub struct Constant {
    /// Its name for people.
    pub name: String,
    /// Where the name is declared.
    pub span: Span,
    /// The language of its body.
    pub language: Language,
    /// Whether it is part of the library.
    pub in_library: bool,
    /// Its type.
    pub ty: Type,
    /// What computes it, with no parameters. The field of an `.rg` file has none.
    pub body: Option<Body>,
}

/// What the declarations of functions and constants have in common.
#[derive(Clone, Copy)]
pub(crate) struct Heading<'a> {
    pub name: &'a str,
    pub span: Span,
    pub language: Language,
    pub in_library: bool,
    pub generics: &'a [ParameterId],
}

impl Program {
    /// Its functions and then its constants, each in the order of their ids.
    pub(crate) fn owners(&self) -> impl Iterator<Item = Owner> + use<> {
        self.functions.keys().map(Owner::Function).chain(self.constants.keys().map(Owner::Constant))
    }

    pub(crate) fn heading(&self, owner: Owner) -> Heading<'_> {
        match owner {
            Owner::Function(id) => {
                let Function { ref name, span, language, in_library, ref generics, .. } = self.functions[id];
                Heading { name, span, language, in_library, generics }
            }
            Owner::Constant(id) => {
                let Constant { ref name, span, language, in_library, .. } = self.constants[id];
                Heading { name, span, language, in_library, generics: &[] }
            }
        }
    }

    /// A library function whose body is checked.
    ///
    /// # Panics
    /// If the program gives no cause to call it, as each [`Helper`] describes.
    pub fn helper(&self, helper: Helper) -> FunctionId {
        self.helpers[&helper]
    }

    /// Whether anything calls the intrinsic `name`. The library is declared only as far as it is used.
    pub fn has_intrinsic(&self, name: &str) -> bool {
        self.intrinsics.contains(name)
    }

    /// Which of the library's special types a type of this `kind` is, if any.
    pub fn known(&self, kind: TypeKind) -> Option<KnownData> {
        let TypeKind::Data(data, _) = kind else { return None };
        self.data[data].known
    }

    /// Whether a type of this `kind` is `[T]`.
    pub fn is_slice(&self, kind: TypeKind) -> bool {
        matches!(kind, TypeKind::Data(data, _) if self.slice == Some(data))
    }

    /// Whether a value of this `kind` exists only behind a borrow, and so is never moved or replaced.
    pub fn is_unsized(&self, kind: TypeKind) -> bool {
        self.is_slice(kind)
            || matches!(kind, TypeKind::Function(it) if matches!(it.arrow, super::Arrow::Reading | super::Arrow::Writing))
    }

    /// The types of the fields of one constructor of `data<arguments>`.
    pub fn field_types(&mut self, data: DataId, arguments: TypeList, variant: usize) -> Vec<Type> {
        let data = &self.data[data];
        let arguments = self.types.list(arguments);
        let mut substitution = Substitution::new(&mut self.types, &data.generics, &arguments);
        data.variants[variant].fields.iter().map(|field| substitution.apply(&mut self.types, field.ty)).collect()
    }

    /// The types of the parts of the tuple `ty`, or of the fields of one of its constructors.
    pub(crate) fn part_types(&mut self, ty: Type, variant: usize) -> Vec<Type> {
        match self.types.kind(ty) {
            TypeKind::Data(data, arguments) => self.field_types(data, arguments, variant),
            kind => self.types.parts(kind).to_vec(),
        }
    }
}

impl Constant {
    /// Its value, if that is only a literal. It then needs no global, since each use can repeat it.
    pub fn literal(&self) -> Option<&ExpressionKind> {
        use ExpressionKind::{Bool, Float, Int, String};
        let body = self.body.as_ref()?;
        Some(&body.expressions[body.value].kind).filter(|kind| matches!(kind, Bool(_) | Int(_) | Float(_) | String(_)))
    }
}

impl Variant {
    /// Whether it has fields, and they are written in braces.
    pub fn has_named_fields(&self) -> bool {
        self.fields.first().is_some_and(|field| !field.name.is_empty())
    }
}

impl Data {
    /// Whether a value is just its fields, which only its owner can change.
    pub(crate) fn is_transparent(&self) -> bool {
        use KnownData::{List, Option, Result, Sum};
        !self.is_mutable() && matches!(self.known, None | Some(Option | Result | Sum | List))
    }

    /// Whether its values are shared, mutable objects.
    pub fn is_mutable(&self) -> bool {
        self.kind == DataKind::Struct && self.variants[0].fields.iter().any(|field| field.mutable)
    }
}
