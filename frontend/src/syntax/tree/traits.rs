//! Traits, `impl`s and bounds.

use super::{ExpressionId, GenericArgument, GenericParameter, Method, Name, Path, Segment, Signature, TypeId};
use crate::source::Span;

/// `trait name<generics>: supertraits { types methods }`
#[derive(Clone, Debug)]
pub struct Trait {
    /// The name.
    pub name: Name,
    /// The type parameters beside `Self`.
    pub generics: Vec<GenericParameter>,
    /// The bounds of `Self`.
    pub supertraits: Vec<Bound>,
    /// The associated types, which have no values.
    pub types: Vec<AssociatedType>,
    /// The methods.
    pub methods: Vec<TraitMethod>,
}

/// `impl<generics> implemented for ty { types methods }`, or without the trait.
#[derive(Clone, Debug)]
pub struct Impl {
    /// The type parameters.
    pub generics: Vec<GenericParameter>,
    /// The trait.
    pub implemented: Option<Path>,
    /// What `Self` means.
    pub ty: TypeId,
    /// The associated types, which have values.
    pub types: Vec<AssociatedType>,
    /// The methods.
    pub methods: Vec<Method>,
}

/// A function of a trait.
#[derive(Clone, Debug)]
pub struct TraitMethod {
    /// All that comes before the body.
    pub signature: Signature,
    /// The default, which is a block.
    pub body: Option<ExpressionId>,
}

/// `type name: bounds;` in a trait, or `type name = value;` in an `impl`.
#[derive(Clone, Debug)]
pub struct AssociatedType {
    /// The name.
    pub name: Name,
    /// What it must implement.
    pub bounds: Vec<Bound>,
    /// What it is.
    pub value: Option<TypeId>,
    /// The whole declaration.
    pub span: Span,
}

/// Something that a type must be.
#[derive(Clone, Debug)]
pub enum Bound {
    /// `copy`: values may be used any number of times.
    Copy(Span),
    /// `data`: values can be compared, hashed and shown, and copied.
    Data(Span),
    /// `Shape`, `Add<int, Output = T>`.
    Trait(Path),
}

/// `subject: bounds`, after `where`.
#[derive(Clone, Debug)]
pub struct Constraint {
    /// The type.
    pub subject: TypeId,
    /// What it must be.
    pub bounds: Vec<Bound>,
}

impl Signature {
    /// Where it first has a bound beyond `data` or `copy` on a type parameter of its own, if it has one.
    pub fn first_bound(&self) -> Option<Span> {
        let has_more = !self.constraints.is_empty() || !self.anonymous.is_empty();
        first_trait_bound(&self.generics).or(has_more.then_some(self.name.span))
    }
}

/// The first bound by a trait among `generics`.
pub fn first_trait_bound(generics: &[GenericParameter]) -> Option<Span> {
    let mut bounds = generics.iter().flat_map(|generic| &generic.bounds);
    bounds.find_map(|bound| if let Bound::Trait(path) = bound { Some(path.span) } else { None })
}

impl Segment {
    /// Its arguments, but for those that give associated types.
    pub fn inputs(&self) -> impl Iterator<Item = GenericArgument> {
        self.arguments.iter().flatten().copied().filter(|argument| !argument.is_binding())
    }
}

impl GenericArgument {
    /// Whether it gives an associated type.
    pub fn is_binding(&self) -> bool {
        matches!(self, Self::Binding(..))
    }
}
