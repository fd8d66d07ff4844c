//! Drops: in the affine languages, what has not been moved is released when its scope ends.
//!
//! Each variable that may need it has a flag, which says whether it holds its value. The flags are ordinary SSA
//! values, so the optimiser removes all but those that really differ from path to path.

use tenon_ir as ir;
use tenon_ir::builder::Variable;

use super::FunctionLowering;
use super::place::Place;
use crate::core::{self, Drops, Local, Mode};
use crate::source::Span;
use crate::typed::{LocalKind, Type};

impl FunctionLowering<'_, '_> {
    fn needs_drop(&mut self, ty: Type) -> bool {
        self.has_drops && self.lowering.needs_drop(ty)
    }

    /// Gives `local`, which has just been bound, a flag if it is a variable whose value needs dropping.
    pub(super) fn track_moves(&mut self, local: Local) {
        let data = self.local(local);
        // A guard may be shared with MiniML, so what is behind it is left to the collector.
        let owns = (data.mode == Mode::Owned || self.is_alias(local)) && data.kind() != LocalKind::Guarded;
        if self.has_drops && owns && data.variable.is_some() {
            let ty = self.held_type(local);
            if self.needs_drop(ty) {
                let flag = self.builder.declare(ir::Type::BOOL);
                self.flags.insert(local, flag);
                self.set_flag(local, true);
            }
        }
    }

    /// Notes that `local` has been moved, or assigned.
    pub(super) fn set_flag(&mut self, local: Local, holds: bool) {
        if let Some(&flag) = self.flags.get(&local) {
            let holds = self.builder.bool(holds);
            self.builder.assign(flag, holds);
        }
    }

    /// Drops what `target`, which is at `place`, holds before it is overwritten.
    pub(super) fn drop_overwritten(&mut self, target: &core::Place, place: &Place, span: Span) {
        let Some(ty) = self.has_drops.then(|| self.specialise(target.ty)).filter(|&ty| self.needs_drop(ty)) else {
            return;
        };
        let flag = self.flags.get(&target.root).copied().filter(|_| target.is_whole());
        self.drop_place(place, ty, flag, span);
        if flag.is_some() {
            self.set_flag(target.root, true);
        }
    }

    /// Drops the chosen fields of the tuple or struct in a temporary.
    pub(super) fn drop_fields(&mut self, whole: Local, is_chosen: impl Fn(usize) -> bool) {
        if self.must_drop(whole) {
            let ty = self.type_of(whole);
            let fields = self.lowering.variant_types(ty).remove(0);
            for (position, field) in fields.into_iter().enumerate().filter(|&(at, _)| is_chosen(at)) {
                let value = self.part(whole, 0, position);
                self.lowering.drop_value(&mut self.builder, field, value);
            }
        }
    }

    pub(super) fn release(&mut self, drops: Drops) {
        if self.has_drops {
            self.item.body.dropped(drops).for_each(|local| self.drop_local(local));
        }
    }

    pub(super) fn drop_local(&mut self, local: Local) {
        if self.must_drop(local) {
            let (ty, place) = (self.type_of(local), self.local_place(local, self.local(local).span));
            self.drop_place(&place, ty, self.flags.get(&local).copied(), self.item.heading.span);
        }
    }

    /// Goes on where `drops` would drop nothing. Gives the block where they would drop something, if they can.
    pub(super) fn unless_owning(&mut self, drops: impl Iterator<Item = Drops>) -> Option<ir::Block> {
        let (body, mut owning) = (self.item.body, None);
        for local in drops.filter(|_| self.has_drops).flat_map(|drops| body.dropped(drops)).collect::<Vec<_>>() {
            if self.must_drop(local) {
                let holds = match self.flags.get(&local) {
                    Some(&flag) => self.builder.read(flag),
                    None => self.builder.bool(true),
                };
                let (owning, next) = (*owning.get_or_insert_with(|| self.builder.block()), self.builder.block());
                self.builder.branch(holds, owning, next);
                self.builder.switch_to(next);
            }
        }
        owning
    }

    /// Whether dropping `local` may take any code.
    fn must_drop(&mut self, local: Local) -> bool {
        match self.local(local) {
            data if !self.has_drops || data.mode != Mode::Owned || self.is_in_place(local) => false,
            data if data.variable.is_some() => self.flags.contains_key(&local),
            _ => {
                let ty = self.type_of(local);
                self.needs_drop(ty)
            }
        }
    }

    fn drop_place(&mut self, place: &Place, ty: Type, flag: Option<Variable>, span: Span) {
        let after = flag.map(|flag| {
            let (holds, dropping, after) = (self.builder.read(flag), self.builder.block(), self.builder.block());
            self.builder.branch(holds, dropping, after);
            self.builder.switch_to(dropping);
            after
        });
        let value = self.read(place, span);
        self.lowering.drop_value(&mut self.builder, ty, value);
        if let Some(after) = after {
            self.builder.jump(after, &[]);
            self.builder.switch_to(after);
        }
    }
}
