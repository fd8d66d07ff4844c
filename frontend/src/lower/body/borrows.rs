//! Borrows, which need no addresses.
//!
//! A shared borrow is a copy of the value. A mutable one is copied in as an argument, and comes back beside the result
//! to be stored where it came from; the usage checker has seen to it that nothing looks at that place meanwhile. A
//! local that holds a mutable borrow is another name for a place, which may be the one that a
//! [pointer](crate::lower::pointers) leads to. A slice is its array, length and offset, whichever way it is lent.

use tenon_ir::{self as ir, Value};

use super::place::Place;
use super::{Binding, FunctionLowering};
use crate::core::{self, Local, Mode, Operand, Proof, Rvalue};
use crate::typed::{KnownData, Type, TypeKind};

impl<'a> FunctionLowering<'_, 'a> {
    /// The place that `borrow` lends for writing.
    pub(super) fn lent_place(&mut self, borrow: Operand) -> Place {
        self.local_place(borrow.local().expect("a borrow is no literal"), borrow.span)
    }

    /// Whether `local` is a mutable borrow of something that can be replaced.
    pub(super) fn is_alias(&mut self, local: Local) -> bool {
        let ty = (self.local(local).mode == Mode::Mutable).then(|| self.type_of(local));
        ty.is_some_and(|ty| {
            matches!(self.lowering.types.kind(ty), TypeKind::Borrow(..)) && !self.lowering.lends_unsized(ty)
        })
    }

    /// The value of `result`, a borrow of `place` that is no alias.
    pub(super) fn borrow(&mut self, result: Local, place: &core::Place) -> Value {
        let (value, ty, own) = (self.load(place, place.span), self.held_type(result), self.specialise(place.ty));
        if ty != own && self.lowering.is_boxed_function(own) {
            return self.field(value, 0, 0);
        } else if ty == own || !self.lowering.lends_slice(ty) {
            return value;
        }
        let [items, length] = self.lowering.open_vector(&mut self.builder, value);
        self.lowering.lend_array(&mut self.builder, ty, items, length)
    }

    /// Binds a parameter that is a mutable borrow.
    pub(super) fn bind_lent(&mut self, local: Local, value: Value) {
        let (ty, variable) = (self.type_of(local), self.builder.declare(self.builder.type_of(value)));
        self.builder.assign(variable, value);
        self.lent.extend(self.lowering.comes_back(ty).then_some(variable));
        self.owners.insert(variable, local);
        let binding = self.boxed(local, value).unwrap_or(Binding::Mutable(variable));
        self.locals.insert(local, binding);
        self.track_moves(local);
    }

    /// A new box that holds `value`, if a closure may change `local`.
    pub(super) fn boxed(&mut self, local: Local, value: Value) -> Option<Binding> {
        let ty = self.routes.boxed.contains(&local).then(|| self.held_type(local))?;
        let object = self.builder.construct(self.lowering.box_type(ty), 0, &[value]);
        Some(Binding::Alias(Place::Field(object, 0).into()))
    }

    /// Returns `value`, with what was lent.
    pub(super) fn return_with_lent(&mut self, mut value: Value) {
        if !self.lent.is_empty() {
            let lent = self.lent.clone().into_iter().map(|it| self.read_local(self.owners[&it], self.code.span));
            let parts: ir::Values = [value].into_iter().chain(lent).collect();
            value = self.builder.tuple(&mut self.lowering.output.types, &parts);
        }
        self.builder.ret(value);
    }

    /// Makes `local` another name for the place that `value` lends.
    pub(super) fn define_alias(&mut self, local: Local, value: &'a Rvalue) {
        let place = match *value {
            Rvalue::Borrow { ref place, is_argument, .. } => {
                let lent = self.place(place);
                // An index fails where the element is lent, even if the borrow is never used. A call reads it anyway.
                if !is_argument
                    && place.indices().any(|it| it.local().is_some_and(|it| !self.is_proved(it, Proof::InRange)))
                {
                    self.read(&lent, place.span);
                }
                lent
            }
            Rvalue::Use(borrow) | Rvalue::Ascribe(borrow, _) if !self.local(local).is_mutable() => {
                self.lent_place(borrow)
            }
            _ => {
                let pointer = match *value {
                    Rvalue::Use(borrow) | Rvalue::Ascribe(borrow, _) => self.held_value(borrow),
                    _ => self.compute(local, value),
                };
                return self.bind(local, pointer);
            }
        };
        self.locals.insert(local, Binding::Alias(place.into()));
        self.track_moves(local);
    }

    /// Gives the alias `local` its first pointer, or what stands for one if it lends something that is erased.
    pub(super) fn bind_pointer(&mut self, local: Local, pointer: Value) {
        let (ty, variable) = (self.type_of(local), self.builder.declare(self.builder.type_of(pointer)));
        self.builder.assign(variable, pointer);
        self.locals.insert(
            local,
            if self.lowering.comes_back(ty) { Binding::Pointer(variable) } else { Binding::Mutable(variable) },
        );
        self.track_moves(local);
    }

    pub(super) fn rebind(&mut self, variable: Local, value: Operand) {
        let value = self.held_value(value);
        let (Binding::Mutable(own) | Binding::Pointer(own)) = self.locals[&variable] else {
            unreachable!("it is mutable")
        };
        self.builder.assign(own, value);
    }

    /// Declares a variable without a value.
    pub(super) fn declare_unset(&mut self, local: Local) {
        let ty = self.type_of(local);
        let is_looked_at = self.local(local).mode == Mode::Owned || self.routes.reaches(local);
        if is_looked_at {
            self.declare_vacant(local);
        } else {
            let variable = self.builder.declare(self.lowering.lower_held(ty));
            let is_pointer = self.lowering.comes_back(ty);
            self.owners.insert(variable, local);
            self.locals.insert(local, if is_pointer { Binding::Pointer(variable) } else { Binding::Mutable(variable) });
        }
        self.track_moves(local);
        self.set_flag(local, self.local(local).is_borrow());
    }

    /// Declares a variable that code looks at, behind a flag or a pointer, where it may never have had a value.
    pub(super) fn declare_vacant(&mut self, local: Local) {
        let mut ty = self.type_of(local);
        if self.has_guard(local) {
            ty = self.lowering.types.data(self.lowering.program.special[&KnownData::Once], &[ty]);
        }
        // It may have been declared at the function's start already.
        if !self.locals.contains_key(&local) {
            let ty = self.lowering.vacancy_type(ty);
            let (variable, nothing) = (self.builder.declare(ty), self.builder.construct(ty, 0, &[]));
            self.builder.assign(variable, nothing);
            self.owners.insert(variable, local);
            self.locals.insert(local, Binding::Alias(Place::Vacant(variable, ty).into()));
        }
    }
}

impl crate::lower::Lowering<'_> {
    /// Whether `ty` is a borrow of a slice.
    pub(in crate::lower) fn lends_slice(&self, ty: Type) -> bool {
        self.program.is_slice(self.types.kind(self.types.lent(ty)))
    }

    /// Whether `ty` is a borrow of something that is never replaced, and so need not come back.
    pub(in crate::lower) fn lends_unsized(&self, ty: Type) -> bool {
        self.program.is_unsized(self.types.kind(self.types.lent(ty)))
    }

    /// The vector or the slice `ty`, or a borrow of one, that has the first `length` of `items`.
    pub(in crate::lower) fn lend_array(
        &mut self,
        builder: &mut ir::builder::Builder,
        ty: Type,
        items: Value,
        length: Value,
    ) -> Value {
        let offset = self.lends_slice(ty).then(|| builder.int(0));
        builder.construct(self.lower_type(ty), 0, &[items, length].into_iter().chain(offset).collect::<ir::Values>())
    }

    /// The type of a variable that holds a `ty` or nothing.
    fn vacancy_type(&mut self, ty: Type) -> ir::Type {
        let field = ir::Field { ty: self.lower_type(ty), mutable: false };
        *self.vacancies.entry(field.ty).or_insert_with(|| {
            let (data, lowered) = self.output.types.declare("Late");
            let variants = [("Unset", Vec::new()), ("Set", vec![field])];
            self.output.types.data[data].variants =
                variants.map(|(name, fields)| ir::Variant { name: name.into(), fields }).into();
            lowered
        })
    }
}
