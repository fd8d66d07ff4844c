//! Which resources MiniML may hold behind a handle. It is free to forget one, and the collector then frees it.

use rustc_hash::FxHashSet;

use super::{Culprit, Discipline};
use crate::typed::{Arrow, Bound, KnownData, Program, Type, TypeKind, TypeParameter};

impl Program {
    /// Whether a resource of the type `ty` is held whole, since no conversion takes it apart: a struct, an enum, a host
    /// object, or a cell that leads to one of those or to a vector. `is_resource` tells which types are resources.
    pub(crate) fn is_held_whole(&self, ty: Type, mut is_resource: impl FnMut(Type) -> bool) -> bool {
        use KnownData::*;
        let is_cell = self.owned(ty).is_some();
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(part) = pending.pop() {
            let kind = self.types.kind(part);
            let inner = match (kind, self.known(kind)) {
                (TypeKind::Data(..), None | Some(HostResource)) if is_resource(part) => return true,
                _ if !is_cell => return false,
                (_, Some(Vector)) => return true,
                (TypeKind::Tuple(_), _) | (_, Some(Option | Result | Sum | List)) => self.types.parts(kind),
                _ => self.owned(part).into_iter().collect(),
            };
            pending.extend(inner.into_iter().filter(|&ty| seen.insert(ty)));
        }
        false
    }

    /// The part of `ty`, a type of a language of this `discipline`, that keeps it from being held.
    pub(crate) fn unholdable_part(&self, ty: Type, discipline: Discipline) -> Option<Culprit> {
        let (mut pending, mut seen) = (vec![Culprit { ty, field: None }], FxHashSet::default());
        while let Some(found @ Culprit { ty, field }) = pending.pop() {
            if !seen.insert((ty, field.is_some())) {
                continue;
            }
            let kind = self.types.kind(ty);
            let is_linear = discipline == Discipline::Linear;
            match kind {
                TypeKind::Borrow(..) | TypeKind::Thawed(_) => return Some(found),
                // A handle's type has no refinements, and those of a function cannot be tested when it comes back.
                TypeKind::Function(_) if !is_linear => return Some(found),
                TypeKind::Function(signature) if signature.arrow == Arrow::Once => return Some(found),
                TypeKind::Function(_) => continue,
                // In a field it stands for a type argument, which is looked at where it is given.
                TypeKind::Parameter(id) if field.is_none() && may_be_linear(&self.parameters[id]) => {
                    return Some(found);
                }
                TypeKind::Data(data, _) if is_linear => match self.data[data].known {
                    Some(KnownData::HostResource) => return Some(found),
                    None => {
                        let fields = self.data[data].variants.iter().flat_map(|variant| &variant.fields);
                        pending.extend(fields.map(|field| Culprit { ty: field.ty, field: Some(field.span) }));
                    }
                    Some(_) => {}
                },
                _ => {}
            }
            pending.extend(self.types.parts(kind).into_iter().map(|ty| Culprit { ty, field }));
        }
        None
    }

    /// The type whose members a value of the type `ty` has, and whether its fields are among them: what a handle holds,
    /// or what is in a cell.
    pub(crate) fn member_owner(&self, mut ty: Type) -> (Type, bool) {
        let kind = self.types.kind(ty);
        if self.known(kind) == Some(KnownData::Once) {
            return (self.types.parts(kind)[0], false);
        }
        while let Some(contents) = self.owned(ty) {
            ty = contents;
        }
        (ty, true)
    }
}

fn may_be_linear(parameter: &TypeParameter) -> bool {
    parameter.bound == Bound::Any && super::rules(parameter.language).discipline == Discipline::Linear
}
