//! Questions about one type.

use rustc_hash::FxHashSet;

use super::relation::Goal;
use super::{Head, Quantifier, Sort, Type, Types};

impl Types {
    /// Unfolds `ty`, and adds `!` if it is a type whose values are always pure.
    pub fn purify(&mut self, ty: Type) -> Type {
        let ty = self.unfold(ty);
        self.pure_if(self.is_primitive(ty), ty)
    }

    pub fn is_pure(&mut self, ty: Type) -> bool {
        let ty = self.unfold(ty);
        self.head(ty) == Head::Pure
    }

    /// `ty`, unfolded and without any `!`.
    pub fn bare(&mut self, ty: Type) -> Type {
        let mut ty = self.unfold(ty);
        while self.head(ty) == Head::Pure && self.budget.spend(1) {
            ty = self.unfold(self.part(ty, 0));
        }
        ty
    }

    /// The unfolded parts of a `*`, `(+)` or `&`, however they are nested; of any other type, the type itself.
    pub fn flatten(&mut self, head: Head, ty: Type) -> Vec<Type> {
        let (mut pending, mut parts) = (vec![ty], Vec::new());
        self.descend(|types| {
            while let Some(part) = pending.pop().filter(|_| types.budget.spend(1)) {
                let part = types.unfold(part);
                if types.head(part) == head {
                    pending.extend(types.parts(part).iter().rev());
                } else {
                    parts.push(part);
                }
            }
        });
        if self.budget.exceeded().is_some() { vec![Type::NONE] } else { parts }
    }

    /// The separate capabilities that `ty` stands for: `*` is taken apart and `none` is dropped.
    pub fn capabilities(&mut self, ty: Type) -> Vec<Type> {
        let mut parts = self.flatten(Head::Star, ty);
        parts.retain(|&part| part != Type::NONE);
        parts
    }

    /// The value at the bottom of a stack, unfolded, and the separate capabilities on it.
    pub fn unstacked(&mut self, ty: Type) -> (Type, Vec<Type>) {
        let (mut value, mut capabilities) = (self.unfold(ty), Vec::new());
        while self.head(value) == Head::Stack && self.budget.spend(1) {
            capabilities.extend(self.capabilities(self.part(value, 1)));
            value = self.unfold(self.part(value, 0));
        }
        (value, capabilities)
    }

    /// `exists t.A`, if `pack` is `exists t.ref t :: rw t A`.
    pub fn packed_contents(&mut self, pack: Type) -> Option<Type> {
        let name = self.bound_names.get(&pack).copied();
        let location = self.fresh(name, Sort::Location);
        let body = self.open(pack, location);
        let (value, capabilities) = self.unstacked(body);
        let (&[capability], reference) = (&capabilities[..], self.bare(value)) else { return None };
        let is_for_location = |ty, head| self.head(ty) == head && self.part(ty, 0) == location;
        (is_for_location(reference, Head::Reference) && is_for_location(capability, Head::Cell)).then(|| {
            let contents = self.purify(self.part(capability, 1));
            self.quantify(Quantifier::Exists, location, contents)
        })
    }

    /// Whether `rw location` is a part of `ty`, or of a rely that it starts with.
    pub fn is_about(&mut self, ty: Type, location: Type) -> bool {
        match self.head(ty) {
            Head::Cell => self.part(ty, 0) == location,
            _ => self.locations(ty).contains(&location),
        }
    }

    /// The locations that `ty` is about, in order.
    pub fn locations(&mut self, ty: Type) -> Vec<Type> {
        let (mut pending, mut seen, mut locations) = (vec![ty], FxHashSet::default(), Vec::new());
        self.descend(|types| {
            while let Some(ty) = pending.pop().filter(|_| types.budget.spend(1)) {
                let ty = types.unfold(ty);
                match types.head(ty) {
                    _ if !seen.insert(ty) => {}
                    Head::Cell => locations.push(types.part(ty, 0)),
                    Head::Step => pending.push(types.part(ty, 0)),
                    Head::Star | Head::Alternatives | Head::Intersection => pending.extend(types.parts(ty).iter()),
                    _ => {}
                }
            }
        });
        locations.sort_unstable();
        locations.dedup();
        locations
    }

    /// Whether `ty` is sure to give no access to shared state, so that a focus need not hide it.
    pub fn is_non_shared(&mut self, ty: Type) -> bool {
        let ty = self.purify(ty);
        self.prove(Goal::NonShared(ty), |types| match types.head(ty) {
            Head::None | Head::Pure => true,
            Head::Cell => types.is_non_shared(types.part(ty, 1)),
            Head::Stack => types.parts(ty).iter().all(|&part| types.is_non_shared(part)),
            Head::Quantified(Quantifier::Exists, _) => {
                let (body, _) = types.open_both(ty, ty);
                types.is_non_shared(body)
            }
            _ => false,
        })
    }

    /// Whether `ty` is a step, `none`, or a `(+)` or `&` of protocols. Anything else is a state.
    pub fn is_protocol(&mut self, ty: Type) -> bool {
        let ty = self.unfold(ty);
        self.prove(Goal::Protocol(ty), |types| match types.head(ty) {
            Head::None | Head::Step => true,
            Head::Alternatives | Head::Intersection => types.parts(ty).iter().all(|&part| types.is_protocol(part)),
            _ => false,
        })
    }

    pub(super) fn is_primitive(&self, ty: Type) -> bool {
        match self.head(ty) {
            Head::Int | Head::Boolean | Head::String | Head::Reference => true,
            Head::Record(_) => self.nodes[ty].parts.is_empty(),
            _ => false,
        }
    }
}
