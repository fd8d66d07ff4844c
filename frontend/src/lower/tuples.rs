//! Building and taking apart values. A tuple leaves out its capabilities, so that they leave no trace in the IR.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Value};

use super::{Lowering, with_stack};
use crate::typed::{KnownData, Type, TypeKind};

impl Lowering<'_> {
    /// Whether values of `ty` are only capabilities and tokens, which are not kept.
    pub(super) fn is_erased(&mut self, ty: Type) -> bool {
        if self.keep.capabilities || !self.program.special.contains_key(&KnownData::Capability) {
            return false;
        }
        let ty = self.erase(ty);
        if let Some(&known) = self.erased_types.get(&ty) {
            return known;
        }
        let is_erased = match self.types.kind(ty) {
            TypeKind::Thawed(_) => true,
            TypeKind::Borrow(_, lent) => self.is_erased(lent),
            TypeKind::Tuple(parts) if ty != Type::UNIT => {
                self.types.list(parts).iter().all(|&part| with_stack(|| self.is_erased(part)))
            }
            kind => self.program.known(kind) == Some(KnownData::Capability),
        };
        self.erased_types.insert(ty, is_erased);
        is_erased
    }

    /// If `ty` is a tuple with erased parts, the positions of the others. If there is one, it stands for the tuple.
    pub(super) fn kept_parts(&mut self, ty: Type) -> Option<Vec<usize>> {
        if !self.program.special.contains_key(&KnownData::Capability) {
            return None;
        }
        let ty = self.erase(ty);
        let TypeKind::Tuple(parts) = self.types.kind(ty) else { return None };
        let parts = self.types.list(parts);
        let kept: Vec<usize> = (0..parts.len()).filter(|&index| !self.is_erased(parts[index])).collect();
        (kept.len() < parts.len()).then_some(kept)
    }

    /// A tuple, or a variant of a declared type.
    pub(super) fn construct(&mut self, builder: &mut Builder, ty: Type, variant: usize, fields: &[Value]) -> Value {
        let lowered = self.lower_type(ty);
        match self.kept_parts(ty).as_deref() {
            None => builder.construct(lowered, variant as u32, fields),
            Some(&[only]) => fields[only],
            Some(kept) => {
                builder.construct(lowered, 0, &kept.iter().map(|&index| fields[index]).collect::<ir::Values>())
            }
        }
    }

    /// A field of `value`, which has the type `ty` and holds `variant`.
    pub(super) fn part(
        &mut self,
        builder: &mut Builder,
        ty: Type,
        value: Value,
        variant: usize,
        index: usize,
    ) -> Value {
        let Some(kept) = self.kept_parts(ty) else {
            return builder.field(&self.output.types, value, variant as u32, index as u32);
        };
        match kept.binary_search(&index) {
            Ok(_) if kept.len() == 1 => value,
            Ok(position) => builder.field(&self.output.types, value, 0, position as u32),
            Err(_) => builder.unit(),
        }
    }

    /// The types of the fields of each variant of a tuple or declared type.
    pub(super) fn variant_types(&mut self, ty: Type) -> Vec<Vec<Type>> {
        match self.types.kind(ty) {
            TypeKind::Data(data, arguments) => (0..self.program.data[data].variants.len())
                .map(|variant| self.field_types(data, arguments, variant))
                .collect(),
            kind => vec![self.types.parts(kind).to_vec()],
        }
    }
}

/// Runs `case` for each of `count` variants, in a block where `value` holds that variant. Each must end its block.
pub(super) fn for_each_variant(
    builder: &mut Builder,
    value: Value,
    count: usize,
    mut case: impl FnMut(&mut Builder, usize),
) {
    for (variant, block) in variant_blocks(builder, value, count).into_iter().enumerate() {
        builder.switch_to(block);
        case(builder, variant);
    }
}

/// Ends the current block by going to one of `count` new blocks, by the variant that `value` holds.
pub(super) fn variant_blocks(builder: &mut Builder, value: Value, count: usize) -> Vec<ir::Block> {
    let cases: Vec<_> = (0..count).map(|variant| (variant as i64, builder.block())).collect();
    match cases.split_last() {
        None => builder.unreachable(),
        Some((&(_, only), [])) => builder.jump(only, &[]),
        Some((&(_, last), keyed)) => builder.switch(value, keyed, last),
    }
    cases.into_iter().map(|(_, block)| block).collect()
}
