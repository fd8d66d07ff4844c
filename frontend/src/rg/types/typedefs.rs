//! Typedefs, and which of them have a shape.
//!
//! One that reaches itself through nothing but `!`, `::`, `*`, `(+)`, `&` and other typedefs has none, and is never
//! unfolded. Every other cycle passes through a real constructor, which is what makes it sound for a relation to assume
//! a pair that it is already comparing: with `typedef L = L (+) int`, anything would be below `L`, and so below `int`.

use std::collections::BTreeSet;

use super::{DefinitionId, Head, Sort, Type, Types};
use crate::stack::with_stack;
use crate::syntax::Symbol;

pub(super) struct Definition {
    pub name: Symbol,
    sorts: Vec<Sort>,
    /// Its parameters are its loose bound variables.
    body: Type,
    has_shape: bool,
    exposure: Exposure,
}

/// Which parameters of a typedef stand outside every real constructor.
enum Exposure {
    Unknown,
    Searching,
    Known(BTreeSet<u32>),
}

impl Types {
    /// Declares a typedef, so that bodies can name it.
    pub fn declare(&mut self, name: Symbol, sorts: Vec<Sort>) -> DefinitionId {
        self.definitions.push(Definition {
            name,
            sorts,
            body: Type::NONE,
            has_shape: true,
            exposure: Exposure::Unknown,
        })
    }

    /// Gives a typedef its body, over fresh variables for its parameters.
    pub fn define(&mut self, id: DefinitionId, parameters: &[Type], body: Type) {
        self.definitions[id].body = self.abstracted(body, parameters);
    }

    /// To be called once every typedef has its body, and before any is unfolded.
    pub fn finish_definitions(&mut self) {
        for id in self.definitions.keys() {
            self.exposed_parameters(id);
        }
    }

    pub fn parameter_sorts(&self, id: DefinitionId) -> &[Sort] {
        &self.definitions[id].sorts
    }

    /// `ty`, with typedefs replaced until it starts with something else, or with one that has no shape.
    pub fn unfold(&mut self, ty: Type) -> Type {
        let Head::Named(id) = self.head(ty) else { return ty };
        if !self.definitions[id].has_shape {
            return ty;
        }
        if let Some(&known) = self.unfoldings.get(&ty) {
            return known;
        }
        let unfolded = self.descend(|types| {
            let body = types.instantiate(types.definitions[id].body, &types.parts(ty));
            types.unfold(body)
        });
        *self.unfoldings.entry(ty).or_insert(unfolded.unwrap_or(Type::NONE))
    }

    fn exposed_parameters(&mut self, id: DefinitionId) -> BTreeSet<u32> {
        let definition = &mut self.definitions[id];
        match &definition.exposure {
            Exposure::Known(parameters) => return parameters.clone(),
            Exposure::Searching => {
                definition.has_shape = false;
                return BTreeSet::new();
            }
            Exposure::Unknown => definition.exposure = Exposure::Searching,
        }
        let (mut pending, mut exposed) = (vec![definition.body], BTreeSet::new());
        while let Some(ty) = pending.pop() {
            match self.head(ty) {
                Head::Bound(parameter) => exposed.extend([parameter]),
                Head::Pure | Head::Stack | Head::Star | Head::Alternatives | Head::Intersection => {
                    pending.extend(self.parts(ty).iter());
                }
                Head::Named(other) => {
                    let parameters = with_stack(|| self.exposed_parameters(other));
                    pending.extend(parameters.into_iter().map(|index| self.part(ty, index as usize)));
                }
                _ => {}
            }
        }
        self.definitions[id].exposure = Exposure::Known(exposed.clone());
        exposed
    }
}
