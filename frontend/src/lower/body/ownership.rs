//! Drops: in the affine languages, what has not been moved is released when its scope ends.
//!
//! Each variable that may need it has a flag, which says whether it holds its value. The flags are ordinary SSA
//! values, so the optimiser removes all but those that really differ from path to path.

use tenon_ir::builder::Variable;
use tenon_ir::{self as ir, Value};

use super::place::Place;
use super::{Destination, FunctionLowering};
use crate::source::Span;
use crate::typed::{ExpressionId, ExpressionKind, LocalId, LocalKind, Type, TypeKind};

/// Something that the current scope must drop.
#[derive(Clone)]
pub struct Owned {
    place: Place,
    ty: Type,
    /// Whether it is still there. A temporary always is.
    flag: Option<Variable>,
}

impl FunctionLowering<'_, '_> {
    pub(super) fn needs_drop(&mut self, ty: Type) -> bool {
        self.has_drops && self.lowering.needs_drop(ty)
    }

    /// Makes the current scope the owner of `local`, which has just been bound.
    pub(super) fn own(&mut self, local: LocalId) {
        let declaration = &self.item.body.locals[local];
        // A guard may be shared with MiniML, so what is behind it is left to the collector.
        if self.has_drops && declaration.is_resource && declaration.kind != LocalKind::Guarded {
            let ty = self.specialise(declaration.ty);
            if let Some(flag) = self.track_moves(local, ty) {
                let place = self.local_place(local, declaration.span);
                self.owned.push(Owned { place, ty, flag: Some(flag) });
            }
        }
    }

    /// Gives `local` a flag if what it holds or lends, which has the type `ty`, needs dropping.
    pub(super) fn track_moves(&mut self, local: LocalId, ty: Type) -> Option<Variable> {
        self.needs_drop(ty).then(|| {
            let flag = self.builder.declare(ir::Type::BOOL);
            self.flags.insert(local, flag);
            self.set_flag(local, true);
            flag
        })
    }

    /// Notes that `local` has been moved, or assigned.
    pub(super) fn set_flag(&mut self, local: LocalId, holds: bool) {
        if let Some(&flag) = self.flags.get(&local) {
            let holds = self.builder.bool(holds);
            self.builder.assign(flag, holds);
        }
    }

    /// Notes that the place `id` has been moved, if it is all that a variable holds or lends.
    pub(super) fn disown_place(&mut self, id: ExpressionId) {
        self.whole_variable(id).into_iter().for_each(|local| self.set_flag(local, false));
    }

    /// Drops what the place `target` holds, which is about to be overwritten.
    pub(super) fn drop_overwritten(&mut self, target: ExpressionId, place: &Place, span: Span) {
        let ty = self.type_of(target);
        if self.needs_drop(ty) {
            let local = self.whole_variable(target);
            let flag = local.and_then(|local| self.flags.get(&local).copied());
            self.drop_owned(&Owned { place: place.clone(), ty, flag }, span);
            local.into_iter().for_each(|local| self.set_flag(local, true));
        }
    }

    /// Moves the field `index` out of `base`, and drops the rest of that.
    pub(super) fn take_field(&mut self, base: ExpressionId, index: usize) -> Value {
        let (ty, whole) = (self.type_of(base), self.value(base));
        self.drop_fields(ty, whole, |at| at != index);
        self.lowering.part(&mut self.builder, ty, whole, 0, index)
    }

    /// Drops the chosen fields of a tuple or struct.
    pub(super) fn drop_fields(&mut self, ty: Type, whole: Value, is_chosen: impl Fn(usize) -> bool) {
        if self.needs_drop(ty) {
            for (index, field) in
                self.lowering.variant_types(ty).remove(0).into_iter().enumerate().filter(|&(at, _)| is_chosen(at))
            {
                let value = self.lowering.part(&mut self.builder, ty, whole, 0, index);
                self.discard(field, value);
            }
        }
    }

    pub(super) fn discard(&mut self, ty: Type, value: Value) {
        if self.has_drops {
            self.lowering.drop_value(&mut self.builder, ty, value);
        }
    }

    /// Evaluates `id`, and makes the current scope the owner of its value.
    pub(super) fn temporary(&mut self, id: ExpressionId) -> Value {
        let value = self.value(id);
        if self.has_drops {
            let ty = self.type_of(id);
            self.hold(ty, value);
        }
        value
    }

    /// Makes the current scope the owner of `value`.
    pub(super) fn hold(&mut self, ty: Type, value: Value) {
        if self.needs_drop(ty) {
            self.owned.push(Owned { place: Place::Value(value), ty, flag: None });
        }
    }

    /// Runs `work`, and then drops the temporaries that it has made.
    pub(super) fn with_temporaries<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.owned.len();
        let result = work(self);
        self.release(depth);
        self.owned.truncate(depth);
        result
    }

    /// Drops what is owned past `depth`, last first, on a path that leaves its scope.
    pub(super) fn release(&mut self, depth: usize) {
        for position in (depth..self.owned.len()).rev() {
            self.drop_owned(&self.owned[position].clone(), self.item.span);
        }
    }

    /// Goes on where nothing is left to drop. Where something is, runs `otherwise`, which must end its block.
    pub(super) fn unless_owning(&mut self, otherwise: impl FnOnce(&mut Self, Destination)) {
        if self.owned.is_empty() {
            return;
        }
        let owning = self.builder.block();
        for flag in self.owned.iter().map(|owned| owned.flag).collect::<Vec<_>>() {
            let holds = match flag {
                Some(flag) => self.builder.read(flag),
                None => self.builder.bool(true),
            };
            let next = self.builder.block();
            self.builder.branch(holds, owning, next);
            self.builder.switch_to(next);
        }
        let free = self.builder.current_block();
        self.builder.switch_to(owning);
        otherwise(self, Destination::Return);
        self.builder.switch_to(free);
    }

    fn drop_owned(&mut self, Owned { place, ty, flag }: &Owned, span: Span) {
        let after = self.builder.block();
        if let Some(flag) = *flag {
            let (holds, dropping) = (self.builder.read(flag), self.builder.block());
            self.builder.branch(holds, dropping, after);
            self.builder.switch_to(dropping);
        }
        let value = self.read(place, span);
        self.discard(*ty, value);
        self.builder.jump(after, &[]);
        self.builder.switch_to(after);
    }

    /// The variable that the place `id` is, or all of whose loan it is.
    fn whole_variable(&self, id: ExpressionId) -> Option<LocalId> {
        match self.expression(id).kind {
            ExpressionKind::Local(local) => Some(local),
            ExpressionKind::Dereference(borrow)
                if matches!(self.lowering.types.kind(self.expression(borrow).ty), TypeKind::Borrow(..)) =>
            {
                self.whole_variable(borrow)
            }
            _ => None,
        }
    }
}
