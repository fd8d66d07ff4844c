//! Replacing type parameters, and opening and closing `forall` types. Each visits a shared part once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binders, ParameterId, Type, TypeKind, Types};

/// Up to this depth, and this many parameters, it is quicker to visit a shared part again than to remember it.
const SHALLOW: u32 = 2;
const FEW_PARAMETERS: usize = 8;

/// A replacement of type parameters by types. It remembers its results, so keep it for as long as it applies.
#[derive(Clone, Debug, Default)]
pub struct Substitution {
    results: FxHashMap<Type, Type>,
}

impl Substitution {
    /// Replaces each of `parameters` by the argument at the same position, and leaves other parameters alone.
    pub fn new(types: &mut Types, parameters: &[ParameterId], arguments: &[Type]) -> Self {
        let keys = parameters.iter().map(|&parameter| types.intern(TypeKind::Parameter(parameter)));
        Substitution { results: keys.zip(arguments.iter().copied()).collect() }
    }

    /// `ty` after the replacement.
    pub fn apply(&mut self, types: &mut Types, ty: Type) -> Type {
        if !types.contents(ty).parameters {
            return ty;
        }
        if let Some(&result) = self.results.get(&ty) {
            return result;
        }
        let result = types.map_parts(ty, |types, part| self.apply(types, part));
        self.results.insert(ty, result);
        result
    }
}

impl Types {
    /// What `ty` lends if it is a borrow, and otherwise `ty` itself.
    pub fn lent(&self, ty: Type) -> Type {
        if let TypeKind::Borrow(_, lent) = self.kind(ty) { lent } else { ty }
    }

    /// Whether `test` holds of one of `roots` or of a type inside them.
    pub fn any_part(&self, roots: &[Type], mut test: impl FnMut(TypeKind) -> bool) -> bool {
        let (mut waiting, mut seen) = (roots.to_vec(), FxHashSet::default());
        while let Some(kind) = waiting.pop().map(|ty| self.kind(ty)) {
            if test(kind) {
                return true;
            }
            waiting.extend(self.parts(kind).into_iter().filter(|&part| seen.insert(part)));
        }
        false
    }

    /// The type parameters that `roots` mention.
    pub fn parameters_in(&self, roots: &[Type]) -> FxHashSet<ParameterId> {
        let (mut found, mut seen, mut waiting) = (FxHashSet::default(), FxHashSet::default(), roots.to_vec());
        while let Some(ty) = waiting.pop() {
            match self.kind(ty) {
                TypeKind::Parameter(id) => drop(found.insert(id)),
                kind if self.contents(ty).parameters && seen.insert(ty) => waiting.extend(self.parts(kind)),
                _ => {}
            }
        }
        found
    }

    /// `ty` with each of `parameters` replaced by the argument at the same position.
    pub fn substitute(&mut self, ty: Type, parameters: &[ParameterId], arguments: &[Type]) -> Type {
        if parameters.is_empty() || !self.contents(ty).parameters {
            return ty;
        }
        if self.contents(ty).depth > SHALLOW || parameters.len() > FEW_PARAMETERS {
            return Substitution::new(self, parameters, arguments).apply(self, ty);
        }
        match self.kind(ty) {
            TypeKind::Parameter(id) => {
                parameters.iter().zip(arguments).rfind(|(it, _)| **it == id).map_or(ty, |it| *it.1)
            }
            _ => self.map_parts(ty, |types, part| types.substitute(part, parameters, arguments)),
        }
    }

    /// The `body` of a [`TypeKind::Forall`] or [`TypeKind::Exists`], with `arguments` for its variables.
    pub fn open(&mut self, body: Type, arguments: &[Type]) -> Type {
        self.rewrite(body, 0, &mut FxHashMap::default(), &|types, ty, level| match types.kind(ty) {
            TypeKind::Quantified { depth, index } if depth == level => Some(arguments[index as usize]),
            _ => (types.contents(ty).loose <= level).then_some(ty),
        })
    }

    /// The `body` of an `exists`, with `()` for its location. It may lie under other binders.
    pub fn drop_binder(&mut self, body: Type) -> Type {
        self.rewrite(body, 0, &mut FxHashMap::default(), &|types, ty, level| match types.kind(ty) {
            TypeKind::Quantified { depth, .. } if depth == level => Some(Type::UNIT),
            TypeKind::Quantified { depth, index } if depth > level => {
                Some(types.intern(TypeKind::Quantified { depth: depth - 1, index }))
            }
            _ => (types.contents(ty).loose <= level).then_some(ty),
        })
    }

    /// The `forall` type that quantifies over `parameters` in `body`.
    pub fn close(&mut self, parameters: &[ParameterId], binders: Binders, body: Type) -> Type {
        let body = self.abstract_over(parameters, body);
        self.intern(TypeKind::Forall(binders, body))
    }

    /// The `exists` type that hides `location` in `body`.
    pub fn hide(&mut self, location: ParameterId, body: Type) -> Type {
        let body = self.abstract_over(&[location], body);
        self.intern(TypeKind::Exists(body))
    }

    fn abstract_over(&mut self, parameters: &[ParameterId], body: Type) -> Type {
        self.rewrite(body, 0, &mut FxHashMap::default(), &|types, ty, depth| match types.kind(ty) {
            TypeKind::Parameter(parameter) => {
                let index = parameters.iter().position(|&quantified| quantified == parameter)? as u32;
                Some(types.intern(TypeKind::Quantified { depth, index }))
            }
            _ => (!types.contents(ty).parameters).then_some(ty),
        })
    }

    /// Rebuilds `ty`, which lies under `level` `forall`s, taking what `replace` gives wherever it gives something.
    fn rewrite(
        &mut self,
        ty: Type,
        level: u32,
        seen: &mut FxHashMap<(Type, u32), Type>,
        replace: &impl Fn(&mut Types, Type, u32) -> Option<Type>,
    ) -> Type {
        if let Some(result) = replace(self, ty, level).or_else(|| seen.get(&(ty, level)).copied()) {
            return result;
        }
        let inner = level + u32::from(matches!(self.kind(ty), TypeKind::Forall(..) | TypeKind::Exists(_)));
        let result = self.map_parts(ty, |types, part| types.rewrite(part, inner, seen, replace));
        seen.insert((ty, level), result);
        result
    }
}
