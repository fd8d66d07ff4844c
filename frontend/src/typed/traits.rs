//! Traits, their implementations, and the bounds that name them.
//!
//! An associated type is no kind of type of its own. Where `I: Iterator` is assumed, `I::Item` is one more type parameter,
//! an *implicit* one, and the bound says `I: Iterator<Item = that parameter>`. So later stages see only ordinary generics.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Comparison, Data, DataId, FunctionId, KnownData, Next, ParameterId, Program, Type, TypeKind, TypeList, Types,
};
use crate::source::Span;

/// A trait.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TraitId(u32);
entity_impl!(TraitId, "trait");

/// An `impl Trait for Type`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ImplId(u32);
entity_impl!(ImplId, "impl");

/// The question whether a trait is implemented.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Goal {
    /// The trait.
    pub id: TraitId,
    /// `Self`, and then the trait's type arguments.
    pub inputs: TypeList,
}

/// The claim that a trait is implemented, with these associated types.
#[derive(Clone, Copy)]
pub struct Predicate {
    /// The trait and the types that choose its implementation.
    pub goal: Goal,
    /// The associated types, in the order of their declaration.
    pub outputs: TypeList,
    /// Where it is written.
    pub span: Span,
}

/// The declaration of a trait.
pub struct Trait {
    /// Its name, unqualified.
    pub name: String,
    /// Where the name is declared.
    pub span: Span,
    /// How many types choose an implementation: `Self`, and its type parameters.
    pub inputs: usize,
    /// The names of its associated types.
    pub associated: Vec<String>,
    /// The functions for its methods, once they are reached. One has a body if the trait gives it a default.
    pub methods: Vec<Option<FunctionId>>,
    /// Whether it is part of the library.
    pub in_library: bool,
    /// What it replaces, if every `data` type has it by its structure.
    pub structural: Option<Structural>,
}

/// The library's traits that `data` types have without an `impl`. Each has one method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Structural {
    /// `Show`.
    Show,
    /// `Eq`.
    Eq,
    /// `Ord`.
    Ord,
    /// `Hash`.
    Hash,
}

impl Structural {
    /// The one that `comparison` calls.
    pub fn deciding(comparison: Comparison) -> Self {
        if matches!(comparison, Comparison::Equal | Comparison::NotEqual) { Self::Eq } else { Self::Ord }
    }
}

/// An implementation of a trait.
pub struct Impl {
    /// Its type parameters, implicit ones included.
    pub generics: Vec<ParameterId>,
    /// What it makes true, in terms of `generics`.
    pub header: Predicate,
    /// For each method of the trait, its own function, if it has one that is reached.
    pub methods: Vec<Option<ImplMethod>>,
    /// Whether it is the one that a `dyn` type has for each of its traits, which passes calls on to the value inside.
    pub dispatches: bool,
    /// Whether it is part of the library.
    pub in_library: bool,
}

/// A function of an [`Impl`].
#[derive(Clone, Copy)]
pub struct ImplMethod {
    /// The function.
    pub function: FunctionId,
    /// In terms of its type parameters: the inputs of the trait, and then those that the method itself declares.
    pub inputs: TypeList,
}

/// What a function that a trait declares is.
#[derive(Clone, Copy)]
pub struct TraitMethod {
    /// The trait. Its inputs are the first type parameters of the function.
    pub id: TraitId,
    /// The position in [`Trait::methods`].
    pub position: usize,
    /// Whether a call on a `dyn` value goes to the value inside.
    pub is_dispatched: bool,
    /// Whether its signature has no function type. It then means the same in every language, and is called with no
    /// conversion. Lowering sees to it that what passes to an implementation in another language is safe there.
    pub is_neutral: bool,
}

/// All that a program has of traits.
#[derive(Default)]
pub struct Traits {
    /// The traits.
    pub declared: PrimaryMap<TraitId, Trait>,
    /// The implementations.
    pub impls: PrimaryMap<ImplId, Impl>,
    /// The implementations of each trait for one enum or struct, and for types of any other form.
    pub by_type: FxHashMap<(TraitId, Option<DataId>), Vec<ImplId>>,
    /// The functions that traits declare.
    pub methods: FxHashMap<FunctionId, TraitMethod>,
    /// The library's structural traits, once they are loaded.
    pub structural: FxHashMap<Structural, TraitId>,
    /// Those of them that have an implementation which may run the user's code.
    pub overridden: FxHashSet<TraitId>,
    /// The types for which one of those is *partial*: it is for only some type arguments, or demands more of them.
    ///
    /// They are not `data`. Otherwise generic code could reach it unawares, and it could make or inspect values of a
    /// type parameter, which Flux and the boundaries take to be impossible.
    pub partial: FxHashSet<DataId>,
    /// The type parameters that stand for associated types.
    pub implicit: FxHashSet<ParameterId>,
    /// The associated types of the goals that generic code assumes. No two items share a type parameter unless they
    /// share its bounds, so one table serves for all.
    pub assumptions: FxHashMap<Goal, TypeList>,
    /// The predicates of each list of type parameters, by its last.
    predicates: FxHashMap<ParameterId, Rc<[Predicate]>>,
    /// The lists among them that [have open bounds](Self::has_open_bounds).
    open: FxHashSet<ParameterId>,
}

impl Traits {
    /// What must hold of the arguments for `generics`, supertraits included.
    pub fn predicates(&self, generics: &[ParameterId]) -> Rc<[Predicate]> {
        generics.last().and_then(|last| self.predicates.get(last)).cloned().unwrap_or_default()
    }

    /// Notes the [`Self::predicates`] of `generics`.
    pub fn constrain(&mut self, types: &Types, generics: &[ParameterId], predicates: &[Predicate]) {
        if let Some(&last) = generics.last().filter(|_| !predicates.is_empty()) {
            self.predicates.insert(last, predicates.into());
            let is_closed = |&Predicate { goal, .. }: &Predicate| {
                let is_bare = matches!(types.kind(types.list(goal.inputs)[0]), TypeKind::Parameter(_));
                is_bare && self.declared[goal.id].structural.is_some()
            };
            self.open.extend((!predicates.iter().all(is_closed)).then_some(last));
        }
    }

    /// Whether code with these `generics` may call an implementation that can make values of them.
    pub fn has_open_bounds(&self, generics: &[ParameterId]) -> bool {
        generics.last().is_some_and(|last| self.open.contains(last))
    }

    /// Those of the `arguments` for `generics` that are not for implicit parameters.
    pub fn written_arguments(&self, types: &mut Types, generics: &[ParameterId], arguments: TypeList) -> TypeList {
        let arguments = types.list(arguments);
        let written = generics.iter().zip(&*arguments).filter(|(parameter, _)| !self.implicit.contains(parameter));
        types.intern_list(&written.map(|(_, &ty)| ty).collect::<Vec<_>>())
    }

    /// The implementations of `id` that could be for `data`, or for a type that is no enum or struct.
    pub fn candidates(&self, id: TraitId, data: Option<DataId>) -> impl Iterator<Item = ImplId> {
        let keys = data.map(Some).into_iter().chain([None]);
        keys.filter_map(move |key| self.by_type.get(&(id, key))).flatten().copied()
    }
}

impl Program {
    /// Whether generic code that has values of the types `roots` can call an implementation for its type arguments, and
    /// so make or inspect values of those, though it has no bounds.
    ///
    /// That takes a `dyn` value, an iterator of the library, or a type with bounds of its own, at any depth.
    pub fn hides_implementations(&self, types: &Types, roots: &[Type]) -> bool {
        let is_hiding = |data: &Data| {
            matches!(data.known, Some(KnownData::Object | KnownData::Iterator))
                || self.traits.has_open_bounds(&data.generics)
        };
        !self.traits.declared.is_empty()
            && self.finds(types, roots, |ty, kind| match kind {
                _ if !types.is_generic(ty) => Next::Skip,
                TypeKind::Data(data, _) if is_hiding(&self.data[data]) => Next::Found,
                _ => Next::PartsAndFields,
            })
    }

    /// Whether a type with a [partial](Traits::partial) implementation is in `root`, or in its fields at any depth.
    pub fn holds_partial(&self, types: &Types, root: Type) -> bool {
        !self.traits.partial.is_empty()
            && self.finds(types, &[root], |_, kind| match kind {
                TypeKind::Data(data, _) if self.traits.partial.contains(&data) => Next::Found,
                // No exception is generic, and a session may declare more of them.
                _ if self.known(kind) == Some(KnownData::Exception) => Next::Parts,
                _ => Next::PartsAndFields,
            })
    }

    /// Whether `function` can call an implementation that makes values of its type arguments, or relies on them.
    pub fn reaches_implementations(&self, types: &Types, function: FunctionId) -> bool {
        let declared = &self.functions[function];
        self.traits.has_open_bounds(&declared.generics)
            || !declared.generics.is_empty()
                && self.hides_implementations(types, &types.parts(TypeKind::Function(declared.signature)))
    }
}
