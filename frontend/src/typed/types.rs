//! Hash-consed types.
//!
//! Equal types have equal ids, so a type is a small graph even when it would be huge as a tree. Whatever walks one
//! must remember the ids that it has seen. The variables of a `forall` are de Bruijn indices, so that types which
//! differ only in their names are equal too.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
pub use tenon_ir::Number;

use super::{DataId, ParameterId};
use crate::stack::with_stack;
pub use crate::syntax::BorrowKind;

/// A type, interned in [`Types`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(u32);
entity_impl!(Type, "type");

/// A sequence of types, interned in [`Types`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TypeList(u32);
entity_impl!(TypeList, "list");

/// The bounds of the variables of a `forall`, interned in [`Types`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Binders(u32);
entity_impl!(Binders, "binders");

/// The outermost layer of a [`Type`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    /// `bool`.
    Bool,
    /// `int`.
    Int,
    /// `float`.
    Float,
    /// `u8`, `f32` or another of [`Number::SIZED`].
    Sized(Number),
    /// `string`.
    String,
    /// A string under construction, which only the library can name.
    Bytes,
    /// RefHL's `bool`: a machine word, true if it is 0.
    Word,
    /// A tuple. `()` is the empty one.
    Tuple(TypeList),
    /// `Array<T>`.
    Array(Type),
    /// `Ref<T>`.
    Ref(Type),
    /// A function or closure.
    Function(Signature),
    /// An enum or struct with its type arguments.
    Data(DataId, TypeList),
    /// `&T`, `&mut T` or `&strg T`. Only a tuple, an `Option` or the type of a function has one as a part.
    Borrow(BorrowKind, Type),
    /// `Thwd<…>`: a location and then its type, for each thawed cell. Their order means nothing.
    Thawed(TypeList),
    /// `exists 'r. T`, which binds one variable as a `forall` does.
    Exists(Type),
    /// A type or location parameter of an enclosing item or polymorphic closure, or a location that a pattern opened.
    Parameter(ParameterId),
    /// `forall<…> T`, where `T` is a function type. [`Types::open`] instantiates it.
    Forall(Binders, Type),
    /// Variable number `index` of an enclosing `forall`.
    Quantified {
        /// How many other `forall`s lie between here and the one meant.
        depth: u32,
        /// The position among its variables.
        index: u32,
    },
    /// A type that inference has yet to find.
    Variable(u32),
    /// The type of something that was reported as wrong. It agrees with every type.
    Error,
}

/// What a function takes and gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    /// The rules for calling it.
    pub arrow: Arrow,
    /// The types of its parameters.
    pub parameters: TypeList,
    /// The type of its result.
    pub result: Type,
}

/// The kind of a function type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arrow {
    /// MiniML's: can be called any number of times, and may throw or capture a continuation.
    Unrestricted,
    /// `!fn`, and FunLang's pure arrow: can be called any number of times, and has no control effects.
    Repeatable,
    /// A resource that can be called once.
    Once,
    /// Affi's `dyn fn`: as `Once`, with each argument behind a guard.
    Dynamic,
    /// FunLang's `~>`.
    Impure,
    /// Flux's `impl Fn` as a parameter. It may hold borrows, so it exists only behind `&`, through which it is called.
    Reading,
    /// Flux's `impl FnMut`, which exists only behind `&mut`.
    Writing,
    /// Flux's `impl Fn` as a result or a field: a resource that owns others, and is lent to be called.
    Owning,
    /// Flux's `impl FnOnce`: as `Owning`, but a call uses it up.
    Consuming,
}

impl Arrow {
    /// Whether a function of this kind can be copied.
    pub fn is_copyable(self) -> bool {
        matches!(self, Arrow::Unrestricted | Arrow::Repeatable | Arrow::Impure)
    }

    /// Whether a function of this kind carries the code that drops what it owns.
    pub fn is_boxed(self) -> bool {
        matches!(self, Arrow::Owning | Arrow::Consuming)
    }
}

/// What a type parameter may stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    /// Any type.
    Any,
    /// A type that is no resource.
    Copy,
    /// A type that can be compared, hashed and shown.
    Data,
    /// A location, which only `Ptr` and its like take as an argument.
    Location,
}

/// What occurs anywhere inside a type.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contents {
    /// A [`TypeKind::Parameter`].
    pub parameters: bool,
    /// A [`TypeKind::Variable`].
    pub variables: bool,
    /// A [`TypeKind::Error`].
    pub errors: bool,
    /// A [`TypeKind::Borrow`] that a value of the type holds, so not one in the type of a function.
    pub borrows: bool,
    /// Such a borrow that allows writing.
    pub mutable_borrows: bool,
    /// A [`TypeKind::Function`].
    pub functions: bool,
    /// How many `forall`s must enclose the type to bind all its [`TypeKind::Quantified`]s.
    pub loose: u32,
    /// How deep the type nests. A type without parts has depth 0.
    pub depth: u32,
}

/// The table of all types.
#[derive(Clone, Debug)]
pub struct Types {
    types: PrimaryMap<Type, (TypeKind, Contents)>,
    type_ids: FxHashMap<TypeKind, Type>,
    lists: PrimaryMap<TypeList, Rc<[Type]>>,
    list_ids: FxHashMap<Rc<[Type]>, TypeList>,
    binders: PrimaryMap<Binders, Rc<[Bound]>>,
    binder_ids: FxHashMap<Rc<[Bound]>, Binders>,
}

impl Type {
    /// `()`.
    pub const UNIT: Type = Type(0);
    /// `bool`.
    pub const BOOL: Type = Type(1);
    /// `int`.
    pub const INT: Type = Type(2);
    /// `float`.
    pub const FLOAT: Type = Type(3);
    /// `string`.
    pub const STRING: Type = Type(4);
    /// `Bytes`.
    pub const BYTES: Type = Type(5);
    /// See [`TypeKind::Error`].
    pub const ERROR: Type = Type(6);
    /// See [`TypeKind::Word`].
    pub const WORD: Type = Type(7);
    const FIRST_SIZED: u32 = 8;

    /// The type of such numbers.
    pub const fn of(number: Number) -> Type {
        match number {
            Number::Int => Type::INT,
            Number::Float => Type::FLOAT,
            sized => Type(Type::FIRST_SIZED + sized as u32),
        }
    }

    /// Which type of numbers it is, if any.
    pub fn number(self) -> Option<Number> {
        match self {
            Type::INT => Some(Number::Int),
            Type::FLOAT => Some(Number::Float),
            _ => Number::SIZED.get(self.0.checked_sub(Type::FIRST_SIZED)? as usize).copied(),
        }
    }

    /// Which type of integers it is, if any.
    pub fn integer(self) -> Option<Number> {
        self.number().filter(|number| !number.is_float())
    }

    /// Whether it is a type of integers that are all `int`s too, as refinements need: any but `u64`.
    pub fn fits_int(self) -> bool {
        self.integer().is_some_and(|number| number != Number::U64)
    }

    /// Whether it is `bool` or a type of numbers.
    pub fn is_scalar(self) -> bool {
        self == Type::BOOL || self.number().is_some()
    }
}

impl TypeKind {
    /// Which type of numbers it is, if any.
    pub fn number(self) -> Option<Number> {
        match self {
            TypeKind::Int => Some(Number::Int),
            TypeKind::Float => Some(Number::Float),
            TypeKind::Sized(number) => Some(number),
            _ => None,
        }
    }
}

impl TypeList {
    /// No types.
    pub const EMPTY: TypeList = TypeList(0);
}

impl Default for Types {
    fn default() -> Self {
        use TypeKind::{Bool, Bytes, Error, Float, Int, String, Tuple, Word};
        let mut types = Types {
            types: PrimaryMap::new(),
            type_ids: FxHashMap::default(),
            lists: PrimaryMap::new(),
            list_ids: FxHashMap::default(),
            binders: PrimaryMap::new(),
            binder_ids: FxHashMap::default(),
        };
        let empty = types.intern_list(&[]);
        // In the order of the constants of `Type`.
        for kind in [Tuple(empty), Bool, Int, Float, String, Bytes, Error, Word]
            .into_iter()
            .chain(Number::SIZED.map(TypeKind::Sized))
        {
            types.intern(kind);
        }
        types
    }
}

impl Types {
    /// The one id of a type.
    pub fn intern(&mut self, kind: TypeKind) -> Type {
        if let Some(&ty) = self.type_ids.get(&kind) {
            return ty;
        }
        let ty = self.types.push((kind, self.summarise(kind)));
        self.type_ids.insert(kind, ty);
        ty
    }

    /// The one id of a sequence of types.
    pub fn intern_list(&mut self, types: &[Type]) -> TypeList {
        if let Some(&list) = self.list_ids.get(types) {
            return list;
        }
        let types: Rc<[Type]> = types.into();
        let list = self.lists.push(types.clone());
        self.list_ids.insert(types, list);
        list
    }

    /// The one id of a sequence of bounds.
    pub fn intern_binders(&mut self, bounds: &[Bound]) -> Binders {
        if let Some(&binders) = self.binder_ids.get(bounds) {
            return binders;
        }
        let bounds: Rc<[Bound]> = bounds.into();
        let binders = self.binders.push(bounds.clone());
        self.binder_ids.insert(bounds, binders);
        binders
    }

    /// The tuple of `parts`.
    pub fn tuple(&mut self, parts: &[Type]) -> Type {
        let parts = self.intern_list(parts);
        self.intern(TypeKind::Tuple(parts))
    }

    /// The enum or struct `data` at `arguments`.
    pub fn data(&mut self, data: DataId, arguments: &[Type]) -> Type {
        let arguments = self.intern_list(arguments);
        self.intern(TypeKind::Data(data, arguments))
    }

    /// The type of functions from `parameters` to `result`.
    pub fn function(&mut self, arrow: Arrow, parameters: &[Type], result: Type) -> Type {
        let parameters = self.intern_list(parameters);
        self.intern(TypeKind::Function(Signature { arrow, parameters, result }))
    }

    /// The arrow of `ty`, if it is a function type, polymorphic or not.
    pub fn arrow(&self, ty: Type) -> Option<Arrow> {
        match self.kind(ty) {
            TypeKind::Function(signature) => Some(signature.arrow),
            TypeKind::Forall(_, body) => self.arrow(body),
            _ => None,
        }
    }

    /// Whether `ty` is a mutable borrow of a value, as opposed to that through which an `impl FnMut` is called.
    pub fn lends_place(&self, ty: Type) -> bool {
        matches!(self.kind(ty), TypeKind::Borrow(kind, lent) if kind != BorrowKind::Shared && self.arrow(lent) != Some(Arrow::Writing))
    }

    /// `ty` with another arrow, if it has one.
    pub fn with_arrow(&mut self, ty: Type, arrow: Arrow) -> Type {
        match self.kind(ty) {
            TypeKind::Function(signature) => self.intern(TypeKind::Function(Signature { arrow, ..signature })),
            TypeKind::Forall(..) => self.map_parts(ty, |types, body| types.with_arrow(body, arrow)),
            _ => ty,
        }
    }

    /// The outermost layer of `ty`.
    pub fn kind(&self, ty: Type) -> TypeKind {
        self.types[ty].0
    }

    /// What occurs inside `ty`.
    pub fn contents(&self, ty: Type) -> Contents {
        self.types[ty].1
    }

    /// The members of `list`, shared so that the table can grow while they are read.
    pub fn list(&self, list: TypeList) -> Rc<[Type]> {
        self.lists[list].clone()
    }

    /// The bounds of the variables of a `forall`.
    pub fn bounds(&self, binders: Binders) -> Rc<[Bound]> {
        self.binders[binders].clone()
    }

    /// The types directly inside `kind`. For an enum or struct these are its type arguments, not its fields.
    pub fn parts(&self, kind: TypeKind) -> SmallVec<[Type; 4]> {
        match kind {
            TypeKind::Tuple(list) | TypeKind::Data(_, list) | TypeKind::Thawed(list) => {
                self.lists[list].iter().copied().collect()
            }
            TypeKind::Array(part)
            | TypeKind::Ref(part)
            | TypeKind::Borrow(_, part)
            | TypeKind::Forall(_, part)
            | TypeKind::Exists(part) => smallvec::smallvec![part],
            TypeKind::Function(signature) => {
                self.lists[signature.parameters].iter().copied().chain([signature.result]).collect()
            }
            _ => SmallVec::new(),
        }
    }

    /// `ty` with each of its [`Types::parts`] replaced.
    pub fn map_parts(&mut self, ty: Type, mut replace: impl FnMut(&mut Types, Type) -> Type) -> Type {
        with_stack(|| {
            let kind = match self.kind(ty) {
                TypeKind::Tuple(list) => TypeKind::Tuple(self.map_list(list, replace)),
                TypeKind::Data(data, list) => TypeKind::Data(data, self.map_list(list, replace)),
                TypeKind::Thawed(list) => TypeKind::Thawed(self.map_list(list, replace)),
                TypeKind::Borrow(kind, part) => TypeKind::Borrow(kind, replace(self, part)),
                TypeKind::Exists(part) => TypeKind::Exists(replace(self, part)),
                TypeKind::Array(part) => TypeKind::Array(replace(self, part)),
                TypeKind::Ref(part) => TypeKind::Ref(replace(self, part)),
                TypeKind::Forall(binders, part) => TypeKind::Forall(binders, replace(self, part)),
                TypeKind::Function(signature) => {
                    let parameters = self.map_list(signature.parameters, &mut replace);
                    TypeKind::Function(Signature { parameters, result: replace(self, signature.result), ..signature })
                }
                _ => return ty,
            };
            self.intern(kind)
        })
    }

    /// `list` with each member replaced.
    pub fn map_list(&mut self, list: TypeList, mut replace: impl FnMut(&mut Types, Type) -> Type) -> TypeList {
        if list == TypeList::EMPTY {
            return list;
        }
        let members: SmallVec<[Type; 4]> = self.list(list).iter().map(|&member| replace(self, member)).collect();
        self.intern_list(&members)
    }

    fn summarise(&self, kind: TypeKind) -> Contents {
        let mut contents = Contents::default();
        for part in self.parts(kind) {
            let inner = self.contents(part);
            contents.parameters |= inner.parameters;
            contents.variables |= inner.variables;
            contents.errors |= inner.errors;
            contents.borrows |= inner.borrows;
            contents.functions |= inner.functions;
            contents.mutable_borrows |= inner.mutable_borrows;
            contents.loose = contents.loose.max(inner.loose);
            contents.depth = contents.depth.max(inner.depth + 1);
        }
        match kind {
            TypeKind::Parameter(_) => contents.parameters = true,
            TypeKind::Variable(_) => contents.variables = true,
            TypeKind::Error => contents.errors = true,
            TypeKind::Borrow(kind, _) => {
                contents.borrows = true;
                contents.mutable_borrows |= kind != BorrowKind::Shared;
            }
            TypeKind::Function(_) => {
                (contents.functions, contents.borrows, contents.mutable_borrows) = (true, false, false)
            }
            TypeKind::Quantified { depth, .. } => contents.loose = depth + 1,
            TypeKind::Forall(..) | TypeKind::Exists(_) => contents.loose = contents.loose.saturating_sub(1),
            _ => {}
        }
        contents
    }
}
