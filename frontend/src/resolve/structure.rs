//! `Show`, `Eq`, `Ord` and `Hash` for a type that has no implementation of its own.

use rustc_hash::FxHashSet;

use super::{Failure, Proof, Solver};
use crate::lang::Property;
use crate::typed::{Goal, KnownData, Structural, Substitution, Type, TypeKind, TypeList};

impl Solver<'_> {
    /// Proves a structural `goal`, which ends the trail, from the parts of its type.
    pub(super) fn by_structure(&mut self, goal: Goal) -> Result<Proof, Failure> {
        let root = self.types.list(goal.inputs)[0];
        let proof = Proof { source: None, outputs: TypeList::EMPTY };
        // A type that holds itself has the trait unless something else is in the way.
        let first = self.trail.iter().position(|&outer| outer == goal).expect("the goal is being worked on");
        if self.is_data(goal, root) || self.trail[first + 1..].contains(&goal) && self.parts(root).is_some() {
            return Ok(proof);
        }
        let (mut waiting, mut seen) = (self.parts(root).ok_or(Failure::Missing(goal))?, FxHashSet::from_iter([root]));
        while let Some(ty) = waiting.pop() {
            if !seen.insert(ty) || self.is_data(goal, ty) {
                continue;
            }
            let inner = Goal { inputs: self.types.intern_list(&[ty]), ..goal };
            match self.parts(ty).filter(|_| !self.has_implementations(goal, ty)) {
                Some(parts) => self.spend().map(|()| waiting.extend(parts))?,
                None => drop(self.solve(inner)?),
            }
        }
        Ok(proof)
    }

    /// Whether the type of `goal`, which no implementation fits, may have the trait by its structure.
    ///
    /// One may fit after all once locations are erased or type arguments are known, and would then be chosen. That does
    /// no harm to plain data, but would hand a resource to code that was checked for another type.
    pub(super) fn may_fall_back(&mut self, goal: Goal) -> bool {
        let ty = self.types.list(goal.inputs)[0];
        !self.has_implementations(goal, ty) || self.is_data(goal, ty)
    }

    fn has_implementations(&self, goal: Goal, ty: Type) -> bool {
        matches!(self.types.kind(ty), TypeKind::Data(data, _) if self.program.traits.by_type.contains_key(&(goal.id, Some(data))))
    }

    fn is_data(&mut self, goal: Goal, ty: Type) -> bool {
        let is_shown = self.program.traits.declared[goal.id].structural == Some(Structural::Show);
        let property = if is_shown { Property::Shown } else { Property::Data };
        self.properties.holds_among(self.program, self.types, property, ty)
    }

    /// The types of what a value of `ty` is compared and shown by, if it has such a structure.
    pub fn parts(&mut self, ty: Type) -> Option<Vec<Type>> {
        use KnownData::{Buffer, Collection, List, Map, Option, Result, Sum};
        let kind = self.types.kind(ty);
        match (kind, self.program.known(kind)) {
            (TypeKind::Tuple(_) | TypeKind::Array(_) | TypeKind::Ref(_), _)
            | (_, Some(Buffer | Map | Collection(_))) => Some(self.types.parts(kind).to_vec()),
            (TypeKind::Data(data, arguments), None | Some(Option | Result | Sum | List)) => {
                let (data, arguments) = (&self.program.data[data], self.types.list(arguments));
                let mut substitution = Substitution::new(self.types, &data.generics, &arguments);
                let fields = data.variants.iter().flat_map(|variant| &variant.fields);
                let fields: Vec<_> = fields.map(|field| substitution.apply(self.types, field.ty)).collect();
                let fields = self.types.intern_list(&fields);
                let fields = self.pattern(fields);
                Some(self.types.list(fields).to_vec())
            }
            _ => None,
        }
    }
}
