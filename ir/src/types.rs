//! Monomorphic types. They are interned, so two types are equal exactly when their ids are.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::Number;

/// An interned type.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(u32);
entity_impl!(Type, "type");

/// A declared type. Only these can be recursive.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Data(u32);
entity_impl!(Data, "data");

/// What a [`Type`] stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    /// True or false.
    Bool,
    /// A signed 64-bit integer.
    Int,
    /// An IEEE double.
    Float,
    /// One of [`Number::SIZED`].
    Sized(Number),
    /// Immutable UTF-8 text.
    String,
    /// A string that is still being written.
    Bytes,
    /// The address of a cell of the manual heap. It may dangle, and keeps nothing alive.
    Pointer,
    /// What keeps a frozen cell alive.
    Frozen,
    /// A marker for delimited continuations, whose computations give this type.
    Prompt(Type),
    /// Immutable parts without identity. The empty tuple is the unit type.
    Tuple(Box<[Type]>),
    /// One of the variants of a declared type.
    Data(Data),
    /// A shared, mutable array of fixed length.
    Array(Type),
    /// A closure.
    Function {
        /// The types of the arguments that a caller supplies.
        parameters: Box<[Type]>,
        /// The type of the result.
        result: Type,
    },
}

/// The variants of a declared type. One with a mutable field is a shared object, and has exactly one variant.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DataDefinition {
    /// A label for people; it need not be unique.
    pub name: String,
    /// The alternatives. There may be none.
    pub variants: Vec<Variant>,
}

/// One alternative of a declared type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variant {
    /// A label for people.
    pub name: String,
    /// What the variant holds.
    pub fields: Vec<Field>,
}

/// One part of a variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    /// The type of its contents.
    pub ty: Type,
    /// Whether it can be assigned.
    pub mutable: bool,
}

/// All the types of a program.
#[derive(Clone, Debug)]
pub struct Types {
    kinds: PrimaryMap<Type, TypeKind>,
    interned: FxHashMap<TypeKind, Type>,
    /// The declared types. A recursive one is pushed without variants and filled in afterwards.
    pub data: PrimaryMap<Data, DataDefinition>,
}

impl Type {
    /// The empty tuple.
    pub const UNIT: Type = Type(0);
    /// See [`TypeKind::Bool`].
    pub const BOOL: Type = Type(1);
    /// See [`TypeKind::Int`].
    pub const INT: Type = Type(2);
    /// See [`TypeKind::Float`].
    pub const FLOAT: Type = Type(3);
    /// See [`TypeKind::String`].
    pub const STRING: Type = Type(4);
    /// See [`TypeKind::Bytes`].
    pub const BYTES: Type = Type(5);
    /// See [`TypeKind::Pointer`].
    pub const POINTER: Type = Type(6);
    /// See [`TypeKind::Frozen`].
    pub const FROZEN: Type = Type(7);
    const FIRST_SIZED: u32 = 8;
    /// `Array<u8>`.
    pub const BYTE_ARRAY: Type = Type(Type::FIRST_SIZED + Number::SIZED.len() as u32);
    /// `Array<int>`.
    pub const INT_ARRAY: Type = Type(Type::BYTE_ARRAY.0 + 1);
    /// `(bool, string)`, which some primitives give.
    pub const ATTEMPT: Type = Type(Type::INT_ARRAY.0 + 1);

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

    /// Whether it is `bool` or a type of numbers.
    pub fn is_scalar(self) -> bool {
        self == Type::BOOL || self.number().is_some()
    }
}

impl TypeKind {
    /// The types that it is made of, without looking into a declared type.
    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = Type> + '_ {
        use TypeKind::*;
        let (list, last): (&[Type], _) = match self {
            Tuple(parts) => (parts, None),
            Array(part) | Prompt(part) => (&[], Some(*part)),
            Function { parameters, result } => (parameters, Some(*result)),
            Bool | Int | Float | Sized(_) | String | Bytes | Pointer | Frozen | Data(_) => (&[], None),
        };
        list.iter().copied().chain(last)
    }

    /// The same kind with other [parts](TypeKind::parts).
    pub(crate) fn map(&self, new: impl Fn(Type) -> Type) -> TypeKind {
        use TypeKind::*;
        let all = |parts: &[Type]| parts.iter().map(|&part| new(part)).collect();
        match self {
            Tuple(parts) => Tuple(all(parts)),
            Array(element) => Array(new(*element)),
            Prompt(answer) => Prompt(new(*answer)),
            Function { parameters, result } => Function { parameters: all(parameters), result: new(*result) },
            Bool | Int | Float | Sized(_) | String | Bytes | Pointer | Frozen | Data(_) => self.clone(),
        }
    }
}

impl DataDefinition {
    /// Whether values of the type have identity, because a field can be assigned.
    pub fn is_object(&self) -> bool {
        self.variants.iter().flat_map(|variant| &variant.fields).any(|field| field.mutable)
    }
}

impl Default for Types {
    fn default() -> Self {
        use TypeKind::{Bool, Bytes, Float, Frozen, Int, Pointer, String, Tuple};
        let mut types = Types { kinds: PrimaryMap::new(), interned: FxHashMap::default(), data: PrimaryMap::new() };
        // In the order of the constants on `Type`.
        for kind in [Tuple(Box::new([])), Bool, Int, Float, String, Bytes, Pointer, Frozen] {
            types.intern(kind);
        }
        for number in Number::SIZED {
            types.intern(TypeKind::Sized(number));
        }
        types.array(Type::of(Number::U8));
        types.array(Type::INT);
        types.tuple(&[Type::BOOL, Type::STRING]);
        types
    }
}

impl Types {
    /// The one id of `kind`.
    pub fn intern(&mut self, kind: TypeKind) -> Type {
        *self.interned.entry(kind).or_insert_with_key(|kind| self.kinds.push(kind.clone()))
    }

    /// What `ty` stands for.
    pub fn kind(&self, ty: Type) -> &TypeKind {
        &self.kinds[ty]
    }

    /// Every type, each after the types that its kind names.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Type, &TypeKind)> {
        self.kinds.iter()
    }

    /// The tuple of `parts`.
    pub fn tuple(&mut self, parts: &[Type]) -> Type {
        self.intern(TypeKind::Tuple(parts.into()))
    }

    /// The array of `element`.
    pub fn array(&mut self, element: Type) -> Type {
        self.intern(TypeKind::Array(element))
    }

    /// The type of the prompts whose computations give `answer`.
    pub fn prompt(&mut self, answer: Type) -> Type {
        self.intern(TypeKind::Prompt(answer))
    }

    /// Declares a type for the result of [`crate::Operation::Catch`].
    pub fn declare_outcome(&mut self, returned: Type, thrown: Type) -> Type {
        let variant = |name: &str, ty| Variant { name: name.into(), fields: vec![Field { ty, mutable: false }] };
        let (data, outcome) = self.declare("Outcome");
        self.data[data].variants = vec![variant("Returned", returned), variant("Thrown", thrown)];
        outcome
    }

    /// The closure type with this signature.
    pub fn function(&mut self, parameters: &[Type], result: Type) -> Type {
        self.intern(TypeKind::Function { parameters: parameters.into(), result })
    }

    /// Declares a new type whose variants are filled in later, through [`Types::data`].
    pub fn declare(&mut self, name: impl Into<String>) -> (Data, Type) {
        let data = self.data.push(DataDefinition { name: name.into(), variants: Vec::new() });
        (data, self.intern(TypeKind::Data(data)))
    }

    /// The definition of `ty`, if it is a declared type.
    pub fn definition(&self, ty: Type) -> Option<&DataDefinition> {
        match self.kind(ty) {
            TypeKind::Data(data) => Some(&self.data[*data]),
            _ => None,
        }
    }

    /// Whether `ty` is a declared type with a mutable field.
    pub fn is_object(&self, ty: Type) -> bool {
        self.definition(ty).is_some_and(DataDefinition::is_object)
    }

    /// The number of variants of `ty`. A tuple has one, and a type that is not constructed has none.
    pub fn variant_count(&self, ty: Type) -> usize {
        match self.kind(ty) {
            TypeKind::Tuple(_) => 1,
            TypeKind::Data(data) => self.data[*data].variants.len(),
            _ => 0,
        }
    }

    /// A field of a declared type, or a part of a tuple as a field of variant 0.
    pub fn field(&self, ty: Type, variant: u32, index: u32) -> Option<Field> {
        match self.kind(ty) {
            TypeKind::Tuple(parts) if variant == 0 => parts.get(index as usize).map(|&ty| Field { ty, mutable: false }),
            TypeKind::Data(data) => {
                self.data[*data].variants.get(variant as usize)?.fields.get(index as usize).copied()
            }
            _ => None,
        }
    }

    /// The fields of one variant, as [`Types::field`] sees them.
    pub fn fields(&self, ty: Type, variant: u32) -> impl Iterator<Item = Field> + '_ {
        (0..).map_while(move |index| self.field(ty, variant, index))
    }

    /// The element type of `ty`, if it is an array.
    pub fn element(&self, ty: Type) -> Option<Type> {
        match self.kind(ty) {
            TypeKind::Array(element) => Some(*element),
            _ => None,
        }
    }

    /// What the computations under a prompt give, if `ty` is the type of one.
    pub fn answer(&self, ty: Type) -> Option<Type> {
        match self.kind(ty) {
            TypeKind::Prompt(answer) => Some(*answer),
            _ => None,
        }
    }

    /// The `T` of `fn(fn(T) -> A) -> A`, which is what a shift with a closure of that type gives.
    pub fn resumed_with(&self, ty: Type) -> Option<Type> {
        let (&[continuation], answer) = self.signature(ty)? else { return None };
        let (&[resumed], result) = self.signature(continuation)? else { return None };
        (result == answer).then_some(resumed)
    }

    /// The parameters and result of `ty`, if it is a closure type.
    pub fn signature(&self, ty: Type) -> Option<(&[Type], Type)> {
        match self.kind(ty) {
            TypeKind::Function { parameters, result } => Some((parameters, *result)),
            _ => None,
        }
    }
}
