//! The implementations of `Show`, `Eq`, `Ord` and `Hash` that replace what is derived from a type's structure.

use rustc_hash::{FxHashMap, FxHashSet};
use tenon_ir as ir;

use super::{Call, Caller};
use crate::lower::Lowering;
use crate::syntax::Language;
use crate::typed::{Comparison, FunctionId, Goal, ImplId, KnownData, Structural, Type, TypeKind};

/// What code does with values of a type, as a function of its own, so that it can be called under a handler or a barrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// `(T, T) -> bool`.
    Compare(Comparison),
    /// `(T) -> string`.
    Text,
    /// The method of that trait, which has this result.
    Method(Structural, Type),
}

/// A function of the user's that replaces the structure of `ty`.
struct Found {
    function: FunctionId,
    ty: Type,
    /// Whether the value lies inside an exception.
    is_thrown: bool,
}

#[derive(Default)]
pub(super) struct Overrides {
    vetted: FxHashMap<(Caller, Structural, Type), bool>,
    any: FxHashMap<Type, Option<FunctionId>>,
}

impl Lowering<'_> {
    /// The implementation of `kind` that is written for `ty`, or that a `dyn` type has.
    pub(in crate::lower) fn overriding(&mut self, kind: Structural, ty: Type) -> Option<ImplId> {
        // The type of a field comes as it was declared.
        let ty = self.erase(ty);
        let (traits, TypeKind::Data(data, _)) = (&self.program.traits, self.types.kind(ty)) else { return None };
        let id = *traits.structural.get(&kind).filter(|&&id| traits.by_type.contains_key(&(id, Some(data))))?;
        let inputs = self.types.intern_list(&[ty]);
        self.solver().solve(Goal { id, inputs }).ok()?.source
    }

    /// The method of [`Self::overriding`], and the IR type of its result. Whoever leads here has been vetted.
    pub(in crate::lower) fn override_function(
        &mut self,
        kind: Structural,
        ty: Type,
    ) -> Option<(ir::FunctionId, ir::Type)> {
        let ty = self.erase(ty);
        let (program, types) = (self.program, self.types.intern_list(&[ty]));
        let implementation = &program.traits.impls[self.overriding(kind, ty)?];
        let Some(own) = implementation.methods[0] else {
            let function = program.traits.declared[implementation.header.goal.id].methods[0]
                .filter(|_| implementation.dispatches)?;
            let ty = self.function_type(function, types);
            let call = Call { caller: Caller::of(Language::MiniMl), function, types, ty };
            return Some((self.callable(call, false), self.returned_type(ty)));
        };
        let types = self.arguments_of(own, types)?;
        self.require_copyable_arguments(own.function, types);
        let ty = self.function_type(own.function, types);
        Some((self.instance(own.function, types), self.returned_type(ty)))
    }

    /// Whether doing `kind` to a value of `ty` may run the user's code, which `caller` must then be allowed to reach.
    pub(in crate::lower) fn runs_user_code(&mut self, caller: Caller, kind: Structural, ty: Type) -> bool {
        if self.program.traits.overridden.is_empty() {
            return false;
        }
        if let Some(&known) = self.traits.overrides.vetted.get(&(caller, kind, ty)) {
            return known;
        }
        let found = self.user_overrides(kind, ty);
        for &Found { function, ty, is_thrown } in &found {
            // What an exception holds is MiniML's, whoever has the exception now.
            self.enter_override(Caller { is_mixed: caller.is_mixed || is_thrown, ..caller }, function, ty);
        }
        *self.traits.overrides.vetted.entry((caller, kind, ty)).or_insert(!found.is_empty())
    }

    /// Vets showing a value of `ty` that code of `language` has given to no code at all, as `main` does.
    pub(in crate::lower) fn vet_shown(&mut self, language: Language, ty: Type) {
        let ty = self.erase(ty);
        self.runs_user_code(Caller::of(language), Structural::Show, ty);
    }

    /// One of the user's functions that showing, comparing or hashing a value of `ty` may call.
    pub(in crate::lower) fn any_override(&mut self, ty: Type) -> Option<FunctionId> {
        if let Some(&known) = self.traits.overrides.any.get(&ty) {
            return known;
        }
        let kinds = [Structural::Show, Structural::Eq, Structural::Ord, Structural::Hash];
        let found = kinds.into_iter().find_map(|kind| Some(self.user_overrides(kind, ty).pop()?.function));
        *self.traits.overrides.any.entry(ty).or_insert(found)
    }

    /// The user's implementation of `kind` for `ty`: its method, or that of the trait if `ty` is a `dyn` type.
    pub(in crate::lower) fn user_override(&mut self, kind: Structural, ty: Type) -> Option<FunctionId> {
        let traits = &self.program.traits;
        let implementation = Some(&traits.impls[self.overriding(kind, ty)?]).filter(|it| !it.in_library)?;
        implementation.methods[0].map(|own| own.function).or(traits.declared[implementation.header.goal.id].methods[0])
    }

    /// Those that doing `kind` to a value of the type `root` calls.
    fn user_overrides(&mut self, kind: Structural, root: Type) -> Vec<Found> {
        let traits = &self.program.traits;
        let is_overridden = !traits.overridden.is_empty();
        let (mut waiting, mut seen, mut found) =
            (Vec::from_iter(is_overridden.then_some((kind, root, false))), FxHashSet::default(), Vec::new());
        while let Some((kind, ty, is_thrown)) = waiting.pop() {
            if !seen.insert((kind, ty, is_thrown)) {
                continue;
            }
            match (self.user_override(kind, ty), self.types.kind(ty)) {
                (Some(function), _) => found.push(Found { function, ty, is_thrown }),
                // An exception or a `Univ` shows what it holds, and the library's implementations their type arguments.
                (None, data @ TypeKind::Data(..)) if self.solver().parts(ty).is_none() => {
                    waiting.extend(self.types.parts(data).into_iter().map(|part| (kind, part, is_thrown)));
                    waiting.extend(self.shown_contents(ty).into_iter().map(|part| (kind, part, true)));
                }
                // To compare a set or show a heap is to search or sort it.
                (None, data) if matches!(self.known(ty), Some(KnownData::Collection(_))) => {
                    for kind in [kind, Structural::Eq, Structural::Ord, Structural::Hash] {
                        waiting.extend(self.types.parts(data).into_iter().map(|part| (kind, part, is_thrown)));
                    }
                }
                (None, _) => {
                    waiting.extend(self.solver().parts(ty).into_iter().flatten().map(|part| (kind, part, is_thrown)))
                }
            }
        }
        found
    }

    fn shown_contents(&mut self, ty: Type) -> Vec<Type> {
        use KnownData::{Exception, Universal};
        let fields = match self.known(ty) {
            // A session shows exceptions by structure alone, since later entries declare more.
            Some(Exception) if self.is_session => Vec::new(),
            Some(Exception | Universal) => self.variant_types(ty).concat(),
            _ => Vec::new(),
        };
        fields.into_iter().map(|ty| self.erase(ty)).collect()
    }
}
