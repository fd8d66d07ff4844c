//! Dropping a value: freeing the vectors and the host objects that it holds.

use rustc_hash::FxHashSet;
use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Check, Value};

use super::{Derivation, Deriver};
use crate::lower::Lowering;
use crate::lower::cursor::Cursor;
use crate::typed::{KnownData, Type, TypeKind};

impl Lowering<'_> {
    /// Whether any type of the program needs dropping.
    pub(in crate::lower) fn has_drops(&self) -> bool {
        self.program.special.contains_key(&KnownData::Vector) || self.program.has_affine_host_types
    }

    /// Whether a value of `ty` may own something that must be released.
    pub(in crate::lower) fn needs_drop(&mut self, ty: Type) -> bool {
        if let Some(&known) = self.derived.needs_drop.get(&ty) {
            return known;
        }
        let (mut waiting, mut seen) = (vec![ty], FxHashSet::from_iter([ty]));
        while let Some(next) = waiting.pop() {
            let known = self.derived.needs_drop.get(&next).copied();
            if known == Some(true) || self.is_droppable_itself(next) {
                self.derived.needs_drop.insert(ty, true);
                return true;
            }
            if known.is_none() && self.owns_its_fields(next) && self.error.is_none() {
                waiting.extend(self.variant_types(next).into_iter().flatten().filter(|&field| seen.insert(field)));
            }
        }
        self.derived.needs_drop.extend(seen.into_iter().map(|ty| (ty, false)));
        false
    }

    /// Releases what `value` owns.
    pub(in crate::lower) fn drop_value(&mut self, builder: &mut Builder, ty: Type, value: Value) {
        if let Some(dropper) = self.dropper(ty) {
            builder.call(dropper, &[value], ir::Type::UNIT);
        }
    }

    /// The function that does the same, if there is anything to do.
    pub(in crate::lower) fn dropper(&mut self, ty: Type) -> Option<ir::FunctionId> {
        let ty = self.erase(ty);
        self.needs_drop(ty).then(|| self.derived(Derivation::Drop, ty))
    }

    pub(super) fn is_droppable_itself(&self, ty: Type) -> bool {
        match (self.types.kind(ty), self.known(ty)) {
            (_, Some(KnownData::Vector | KnownData::HostResource)) => true,
            _ if self.is_boxed_function(ty) => true,
            (TypeKind::Function(_), _) | (_, Some(KnownData::With)) => self.program.has_affine_host_types,
            _ => false,
        }
    }

    fn owns_its_fields(&mut self, ty: Type) -> bool {
        use KnownData::{List, Option, Result, Sum};
        match self.types.kind(ty) {
            TypeKind::Data(data, _) => {
                matches!(self.known(ty), None | Some(Option | Result | Sum | List))
                    && !self.program.data[data].is_mutable()
                    && self.count_copy()
            }
            kind => matches!(kind, TypeKind::Tuple(_)),
        }
    }
}

impl Deriver<'_, '_> {
    pub(super) fn drop(&mut self, ty: Type) {
        let value = self.builder.parameter(0);
        if self.derivation == Derivation::Drop && self.lowering.drops_recursively(ty) {
            return self.drop_last(ty, value);
        }
        match (self.lowering.types.kind(ty), self.lowering.known(ty)) {
            (_, Some(KnownData::Vector)) => self.drop_vector(self.lowering.element_type(ty), value),
            (_, Some(KnownData::HostResource)) => {
                let unit = self.lowering.drop_object(&mut self.builder, value);
                self.builder.ret(unit);
            }
            // Each side owns all that either does.
            (_, Some(KnownData::With)) => {
                let side = self.field(value, 0, 0);
                self.lowering.drop_closure(&mut self.builder, side);
            }
            _ if self.lowering.is_boxed_function(ty) => {
                let dropper = self.field(value, 0, 1);
                self.builder.tail_call_closure(dropper, &[]);
            }
            (TypeKind::Function(_), _) => self.lowering.drop_closure(&mut self.builder, value),
            _ => self.drop_fields(ty, value),
        }
    }

    fn drop_fields(&mut self, ty: Type, value: Value) {
        let variants = self.lowering.variant_types(ty);
        self.for_each_variant(value, &variants, |this, variant, fields| {
            let owners = this.owning_fields(value, variant, fields);
            if let Some((&(ty, last), others)) = owners.split_last() {
                others.iter().for_each(|&(ty, field)| this.drop_part(ty, field));
                return this.drop_last(ty, last);
            }
            let unit = this.builder.unit();
            this.builder.ret(unit);
        });
    }

    /// The fields of a variant that need dropping, with their types.
    pub(super) fn owning_fields(&mut self, value: Value, variant: usize, fields: &[Type]) -> Vec<(Type, Value)> {
        let owners: Vec<usize> = (0..fields.len()).filter(|&index| self.lowering.needs_drop(fields[index])).collect();
        owners.into_iter().map(|index| (fields[index], self.field(value, variant, index))).collect()
    }

    fn drop_vector(&mut self, element: Type, vector: Value) {
        let [items, length] = self.lowering.open_vector(&mut self.builder, vector);
        if self.lowering.needs_drop(element) {
            let cursor = Cursor::count_to(&mut self.builder, |_| length);
            let value = self.builder.array_get(&self.lowering.output.types, Check::Proved, items, cursor.current);
            self.drop_part(element, value);
            cursor.increment(&mut self.builder);
        }
        let unit = self.builder.manual_array_free(items);
        self.builder.ret(unit);
    }
}
