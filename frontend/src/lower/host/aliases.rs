//! Finds whether the host may hold a `Ptr` without its capability.
//!
//! Capabilities are erased, so at run time such an *alias* looks like a cell that its holder owns. The answer is for the
//! whole program, and errs towards yes: any closure may reach the host, and a pointer counts as owned only if its
//! capability is beside it, among the same captures, fields or parts of a tuple.

use rustc_hash::FxHashSet;

use crate::lower::Lowering;
use crate::typed::{DataId, KnownData, Type, TypeKind};

/// What has been searched already.
#[derive(Default)]
pub(super) struct Search {
    /// Whether the program has linear or affine host types, once that has been asked.
    is_needed: Option<bool>,
    types: FxHashSet<Type>,
    data: FxHashSet<DataId>,
}

impl Lowering<'_> {
    /// Whether [`Lowering::note_held`] could learn anything.
    pub(in crate::lower) fn looks_for_aliases(&mut self) -> bool {
        let has_resources = || self.program.data.values().any(|data| data.known == Some(KnownData::HostResource));
        *self.glue.aliases.is_needed.get_or_insert_with(has_resources) && !self.glue.interface.has_aliases
    }

    /// Notes that the host may hold values of these types together.
    pub(in crate::lower) fn note_held(&mut self, types: &[Type]) {
        let mut groups = vec![types.to_vec()];
        while self.looks_for_aliases()
            && let Some(group) = groups.pop()
        {
            self.glue.interface.has_aliases = self.has_alias(group, &mut groups);
        }
    }

    /// Whether a pointer in `group` lacks its capability. Adds what lies deeper to `groups`.
    fn has_alias(&mut self, group: Vec<Type>, groups: &mut Vec<Vec<Type>>) -> bool {
        let (mut pointers, mut capabilities) = (Vec::new(), Vec::new());
        // The parts of a tuple join the group, but only one level deep: a type may be huge as a tree.
        let parts = |&ty: &Type| match self.types.kind(ty) {
            TypeKind::Tuple(parts) => self.types.list(parts).to_vec(),
            _ => vec![ty],
        };
        for ty in group.iter().flat_map(parts).collect::<Vec<_>>() {
            let kind = self.types.kind(ty);
            let parts = self.types.parts(kind);
            match (kind, self.known(ty)) {
                (_, Some(KnownData::Pointer)) => pointers.push(parts.first().copied()),
                (_, Some(KnownData::Capability)) => capabilities.push(parts.first().copied()),
                // A closure's captures are noted where it is made.
                (TypeKind::Function(_) | TypeKind::Forall(..), _) => continue,
                (TypeKind::Data(data, _), _) if self.glue.aliases.data.insert(data) => {
                    let variants = self.program.data[data].variants.iter();
                    groups.extend(variants.map(|variant| variant.fields.iter().map(|field| field.ty).collect()));
                }
                _ => {}
            }
            if self.glue.aliases.types.insert(ty) {
                match kind {
                    TypeKind::Tuple(_) => groups.push(vec![ty]),
                    _ => groups.extend(parts.iter().map(|&part| vec![part])),
                }
            }
        }
        // Each capability answers for one pointer, since specialising may have made different locations equal.
        pointers.iter().any(|location| {
            capabilities.iter().position(|other| other == location).map(|at| capabilities.swap_remove(at)).is_none()
        })
    }
}
