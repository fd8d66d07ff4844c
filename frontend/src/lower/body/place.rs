//! Reads and assigns variables, fields, elements and references.

use std::rc::Rc;

use tenon_ir::builder::Variable;
use tenon_ir::{self as ir, Check, Value};

use super::{Binding, FunctionLowering};
use crate::core::{self, Local, Operand, Projection, Proof};
use crate::lower::pointers::Route;
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{Helper, KnownData, Type, TypeKind};

/// A place whose operands have been evaluated, but which has not been read, nor its index checked.
#[derive(Clone)]
pub enum Place {
    /// It cannot be assigned.
    Value(Value),
    Variable(Variable),
    /// What a variable of a vacancy type holds.
    Vacant(Variable, ir::Type),
    /// What is behind the guard in another place.
    Guarded {
        guard: Rc<Place>,
        ty: Type,
    },
    /// A field of the tuple or struct in another place, which is assigned by replacing the whole.
    Part {
        whole: Rc<Place>,
        ty: Type,
        index: usize,
    },
    /// What is in the cell of the `Own` in another place.
    Cell {
        owner: Rc<Place>,
        ty: Type,
    },
    /// The same, once the owner has given its pointer.
    Contents(Value, Type),
    /// A field of a shared object.
    Field(Value, usize),
    Array {
        array: Value,
        index: Value,
        check: Check,
    },
    Buffer {
        buffer: Value,
        index: Value,
        element: Type,
    },
    Element {
        vector: Rc<Place>,
        /// That of the vector or slice.
        ty: Type,
        index: Value,
        is_proved: bool,
    },
    /// The one of several places that a pointer leads to.
    Pointer {
        pointer: Value,
        routes: Rc<[Route<Local>]>,
        /// That of its contents.
        ty: ir::Type,
    },
}

impl FunctionLowering<'_, '_> {
    /// What `place` holds, which stays there.
    pub(super) fn load(&mut self, place: &core::Place, span: Span) -> Value {
        let place = self.place(place);
        self.read(&place, span)
    }

    pub(super) fn assign(&mut self, target: &core::Place, value: Operand, span: Span) {
        let (place, value) = (self.place(target), self.value(value));
        self.drop_overwritten(target, &place, span);
        self.write(&place, value, span);
    }

    pub(super) fn place(&mut self, place: &core::Place) -> Place {
        let root = self.local_place(place.root, place.span);
        place.projections.iter().fold(root, |whole, &projection| self.project(whole, projection, place.span))
    }

    fn project(&mut self, whole: Place, projection: Projection, span: Span) -> Place {
        match projection {
            Projection::Field { of, .. } if matches!(self.lowering.types.kind(of), TypeKind::Exists(_)) => {
                Place::Cell { owner: Rc::new(whole), ty: self.specialise(of) }
            }
            Projection::Field { of, position } => {
                let ty = self.specialise(of);
                match self.lowering.types.kind(ty) {
                    TypeKind::Data(data, _) if self.lowering.program.data[data].is_mutable() => {}
                    TypeKind::Ref(_) => {}
                    _ => return Place::Part { whole: Rc::new(whole), ty, index: position },
                }
                Place::Field(self.read(&whole, span), position)
            }
            Projection::Index { of, index: operand, needs_check, .. } => {
                let (ty, index) = (self.specialise(of), self.value(operand));
                let is_proved = !needs_check || operand.local().is_some_and(|it| self.is_proved(it, Proof::InRange));
                match self.lowering.known(ty) {
                    Some(KnownData::Vector) => Place::Element { vector: Rc::new(whole), ty, index, is_proved },
                    Some(_) => Place::Buffer {
                        buffer: self.read(&whole, span),
                        index,
                        element: self.lowering.element_type(ty),
                    },
                    None => {
                        let check = if needs_check { Check::Checked } else { Check::Proved };
                        Place::Array { array: self.read(&whole, span), index, check }
                    }
                }
            }
        }
    }

    pub(super) fn local_place(&mut self, local: Local, span: Span) -> Place {
        let place = match self.locals[&local].clone() {
            Binding::Mutable(variable) => Place::Variable(variable),
            Binding::Alias(place) => Place::clone(&place),
            Binding::Pointer(variable) => {
                let (pointer, ty) = (self.builder.read(variable), self.held_type(local));
                Place::Pointer { pointer, routes: self.routes.of(local).into(), ty: self.lowering.lower_type(ty) }
            }
            _ => Place::Value(self.read_local(local, span)),
        };
        match self.has_guard(local) {
            true => Place::Guarded { guard: Rc::new(place), ty: self.type_of(local) },
            false => place,
        }
    }

    /// The contents of `place`, which stay there.
    pub(super) fn read(&mut self, place: &Place, span: Span) -> Value {
        with_stack(|| match *place {
            Place::Value(value) => value,
            Place::Variable(variable) => self.builder.read(variable),
            Place::Vacant(variable, _) => {
                let whole = self.builder.read(variable);
                self.field(whole, 1, 0)
            }
            Place::Guarded { ref guard, ty } => self.open_guard(Helper::Peek, guard, ty, span),
            Place::Part { ref whole, ty, index } => {
                let whole = self.read(whole, span);
                self.lowering.part(&mut self.builder, ty, whole, 0, index)
            }
            Place::Cell { ref owner, ty } => {
                let (pointer, contents) = (self.cell_pointer(owner, ty, span), self.lowering.cell_contents(ty));
                self.builder.cell_read(pointer, contents)
            }
            Place::Contents(pointer, ty) => {
                let contents = self.lowering.cell_contents(ty);
                self.builder.cell_read(pointer, contents)
            }
            Place::Field(object, index) => self.field(object, 0, index),
            Place::Array { array, index, check } => {
                self.locate(span);
                self.builder.array_get(&self.lowering.output.types, check, array, index)
            }
            Place::Buffer { buffer, index, element } => {
                self.locate(span);
                self.lowering.call_helper(&mut self.builder, Helper::BufferAt, &[element], &[buffer, index])
            }
            Place::Element { ref vector, ty, index, is_proved } => {
                let [items, index] = self.slot(vector, ty, index, is_proved, span);
                self.builder.array_get(&self.lowering.output.types, Check::Proved, items, index)
            }
            Place::Pointer { pointer, ref routes, ty } => {
                self.follow(pointer, routes, ty, |this, place| this.read(place, span))
            }
        })
    }

    /// Replaces the contents of `place`, and does not drop the old ones.
    pub(super) fn write(&mut self, place: &Place, value: Value, span: Span) {
        with_stack(|| match *place {
            Place::Value(_) => unreachable!("the checker found that the place can be assigned"),
            Place::Variable(variable) => self.builder.assign(variable, value),
            Place::Vacant(variable, ty) => {
                let whole = self.builder.construct(ty, 1, &[value]);
                self.builder.assign(variable, whole);
            }
            Place::Guarded { ref guard, ty } => {
                let sealed = self.seal(ty, value);
                self.write(guard, sealed, span);
            }
            Place::Part { ref whole, ty, index } => {
                let (old, count) = (self.read(whole, span), self.lowering.variant_types(ty)[0].len());
                let fields = (0..count)
                    .map(|at| if at == index { value } else { self.lowering.part(&mut self.builder, ty, old, 0, at) });
                let fields: Vec<Value> = fields.collect();
                let new = self.lowering.construct(&mut self.builder, ty, 0, &fields);
                self.write(whole, new, span);
            }
            Place::Cell { ref owner, ty } => {
                let pointer = self.cell_pointer(owner, ty, span);
                self.builder.cell_write(pointer, value);
            }
            Place::Contents(pointer, _) => _ = self.builder.cell_write(pointer, value),
            Place::Field(object, index) => _ = self.builder.set_field(object, index as u32, value),
            Place::Array { array, index, check } => {
                self.locate(span);
                self.builder.array_set(check, array, index, value);
            }
            Place::Buffer { buffer, index, element } => {
                self.locate(span);
                self.lowering.call_helper(&mut self.builder, Helper::BufferSet, &[element], &[buffer, index, value]);
            }
            Place::Element { ref vector, ty, index, is_proved } => {
                let [items, index] = self.slot(vector, ty, index, is_proved, span);
                self.builder.array_set(Check::Proved, items, index, value);
            }
            Place::Pointer { pointer, ref routes, .. } => {
                self.follow(pointer, routes, ir::Type::UNIT, |this, place| {
                    this.write(place, value, span);
                    this.builder.unit()
                });
            }
        });
    }

    pub(super) fn cell_pointer(&mut self, owner: &Place, ty: Type, span: Span) -> Value {
        let owner = self.read(owner, span);
        self.lowering.open_cell(&mut self.builder, ty, owner)
    }

    /// The array of the vector or slice in `vector`, and the position in that of `index`, once it is known to be in range.
    pub(super) fn slot(&mut self, vector: &Place, ty: Type, index: Value, is_proved: bool, span: Span) -> [Value; 2] {
        let vector = self.read(vector, span);
        let [items, length] = self.lowering.open_vector(&mut self.builder, vector);
        if !is_proved {
            self.locate(span);
            self.lowering.call_helper(&mut self.builder, Helper::VectorCheck, &[], &[length, index]);
        }
        let offset = self.offset(vector, ty);
        [items, self.shifted(index, offset)]
    }

    /// Where the elements of `vector` begin in its array, if it is a slice.
    pub(super) fn offset(&mut self, vector: Value, ty: Type) -> Option<Value> {
        self.lowering.lends_slice(ty).then(|| self.field(vector, 0, 2))
    }

    pub(super) fn shifted(&mut self, index: Value, offset: Option<Value>) -> Value {
        let add = ir::Operation::Wrapping(ir::Wrapping::Add);
        offset.map_or(index, |offset| self.builder.emit(add, &[offset, index], ir::Type::INT))
    }
}
