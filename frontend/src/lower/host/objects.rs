//! Tells the host which of its objects the collector may drop.

use rustc_hash::FxHashSet;

use crate::host::Ownership;
use crate::lang::{self, Discipline};
use crate::lower::Lowering;
use crate::typed::{DataId, KnownData, Type, TypeKind};

impl Lowering<'_> {
    /// Notes that a value of `ty` may go behind a guard, which MiniML is free to lose.
    pub(in crate::lower) fn note_guarded(&mut self, ty: Type) {
        self.glue.guarded.insert(ty);
    }

    /// Describes the `extern` types, once every guard is known.
    pub(in crate::lower) fn describe_objects(&mut self) {
        let guarded = self.guarded_objects();
        let ownerships = self.program.data.iter().filter_map(|(id, data)| {
            let ownership = match data.known? {
                KnownData::HostObject => Ownership::Shared,
                KnownData::HostResource if guarded.contains(&id) => Ownership::Guarded,
                KnownData::HostResource => Ownership::Scoped,
                _ => return None,
            };
            Some((data.name.clone(), ownership))
        });
        self.glue.interface.objects = ownerships.collect();
    }

    /// The declared types that may be inside a guard. A closure there may hold any affine one.
    fn guarded_objects(&mut self) -> FxHashSet<DataId> {
        let (mut found, mut seen) = (FxHashSet::default(), std::mem::take(&mut self.glue.guarded));
        let mut waiting: Vec<Type> = seen.iter().copied().filter(|_| self.program.has_affine_host_types).collect();
        while let Some(ty) = waiting.pop() {
            let ty = self.erase(ty);
            if !self.needs_drop(ty) {
                continue;
            }
            let parts = match (self.types.kind(ty), self.known(ty)) {
                (TypeKind::Function(_), _) | (_, Some(KnownData::With)) => return self.affine_types(),
                (TypeKind::Data(data, _), Some(KnownData::HostResource)) => {
                    found.insert(data);
                    continue;
                }
                (_, Some(KnownData::Vector)) => vec![self.element_type(ty)],
                _ if self.count_copy() => self.variant_types(ty).concat(),
                _ => return self.affine_types(),
            };
            waiting.extend(parts.into_iter().filter(|&part| seen.insert(part)));
        }
        found
    }

    fn affine_types(&self) -> FxHashSet<DataId> {
        let affine =
            self.program.data.iter().filter(|(_, data)| lang::rules(data.language).discipline == Discipline::Affine);
        affine.map(|(id, _)| id).collect()
    }
}
