//! Reads and assigns variables, fields, elements and references.

use std::rc::Rc;

use tenon_ir::builder::Variable;
use tenon_ir::{Check, Value};

use super::{Binding, FunctionLowering, with_stack};
use crate::source::Span;
use crate::typed::{BinaryOperator, ExpressionId, ExpressionKind, Helper, KnownData, LocalId, Proof, Type, TypeKind};

/// A place whose operands have been evaluated, but which has not been read, nor its index checked.
#[derive(Clone)]
pub enum Place {
    /// It cannot be assigned.
    Value(Value),
    Variable(Variable),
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
    /// A field of a shared object.
    Field(Value, usize),
    Array {
        array: Value,
        index: Value,
    },
    Buffer {
        buffer: Value,
        index: Value,
        element: Type,
    },
    Element {
        vector: Rc<Place>,
        index: Value,
        is_proved: bool,
    },
    /// The one of several places that an integer selects.
    Choice {
        selector: Value,
        places: Rc<[Place]>,
    },
}

impl FunctionLowering<'_, '_> {
    /// The value of a variable, field, element or reference. If it is a resource, it is moved.
    pub(super) fn read_place(&mut self, id: ExpressionId) -> Value {
        let expression = self.expression(id);
        match expression.kind {
            ExpressionKind::Local(local) => return self.take_local(local, expression.span),
            ExpressionKind::Field(base, index) if self.item.body.resource_fields.contains(&id) => {
                return self.take_field(base, index);
            }
            _ => self.disown_place(id),
        }
        self.with_temporaries(|this| {
            let place = this.place(id);
            this.read(&place, expression.span)
        })
    }

    pub(super) fn assign(
        &mut self,
        id: ExpressionId,
        target: ExpressionId,
        operator: Option<BinaryOperator>,
        value: ExpressionId,
    ) -> Value {
        let (span, ty) = (self.expression(id).span, self.type_of(target));
        self.with_temporaries(|this| {
            let mut place = this.place(target);
            let mut value = this.value(value);
            if let Some(operator) = operator {
                let old = this.read(&place, span);
                value = this.operate(id, operator, ty, [old, value]);
                if let Place::Array { array, index } = place {
                    // The read has checked the index.
                    return this.builder.array_set(Check::Proved, array, index, value);
                }
                if let Place::Element { is_proved, .. } = &mut place {
                    *is_proved = true;
                }
            }
            this.drop_overwritten(target, &place, span);
            this.write(&place, value, span);
            this.builder.unit()
        })
    }

    /// Evaluates the operands of `id`, which need not be a place.
    pub(super) fn place(&mut self, id: ExpressionId) -> Place {
        with_stack(|| match self.expression(id).kind {
            ExpressionKind::Local(local) => self.local_place(local, self.expression(id).span),
            ExpressionKind::Field(base, index) => {
                let ty = self.type_of(base);
                match self.lowering.types.kind(ty) {
                    TypeKind::Data(data, _) if self.lowering.program.data[data].is_mutable() => {
                        Place::Field(self.value(base), index)
                    }
                    _ => Place::Part { whole: Rc::new(self.place(base)), ty, index },
                }
            }
            ExpressionKind::Dereference(reference) => match self.lowering.types.kind(self.expression(reference).ty) {
                TypeKind::Borrow(..) => self.place(reference),
                _ => Place::Field(self.value(reference), 0),
            },
            ExpressionKind::Index(base, index) => self.element(id, base, index),
            _ => Place::Value(self.temporary(id)),
        })
    }

    fn element(&mut self, id: ExpressionId, base: ExpressionId, index: ExpressionId) -> Place {
        let ty = self.type_of(base);
        match self.lowering.known(ty) {
            Some(KnownData::Vector) => {
                let is_proved = self.is_proved(id, Proof::InRange);
                Place::Element { vector: Rc::new(self.place(base)), index: self.value(index), is_proved }
            }
            Some(_) => Place::Buffer {
                buffer: self.value(base),
                index: self.value(index),
                element: self.lowering.element_type(ty),
            },
            None => Place::Array { array: self.borrowed_value(base), index: self.value(index) },
        }
    }

    pub(super) fn local_place(&mut self, local: LocalId, span: Span) -> Place {
        let place = match self.locals[&local].clone() {
            Binding::Mutable(variable) => Place::Variable(variable),
            Binding::Alias(place) => place,
            _ => Place::Value(self.read_local(local, span)),
        };
        match self.has_guard(local) {
            true => Place::Guarded { guard: Rc::new(place), ty: self.specialise(self.item.body.locals[local].ty) },
            false => place,
        }
    }

    /// The contents of `place`, which stay there.
    pub(super) fn read(&mut self, place: &Place, span: Span) -> Value {
        with_stack(|| match *place {
            Place::Value(value) => value,
            Place::Variable(variable) => self.builder.read(variable),
            Place::Guarded { ref guard, ty } => self.open_guard(Helper::Peek, guard, ty, span),
            Place::Part { ref whole, ty, index } => {
                let whole = self.read(whole, span);
                self.lowering.part(&mut self.builder, ty, whole, 0, index)
            }
            Place::Field(object, index) => self.field(object, 0, index),
            Place::Array { array, index } => {
                self.locate(span);
                self.builder.array_get(&self.lowering.output.types, Check::Checked, array, index)
            }
            Place::Buffer { buffer, index, element } => {
                self.locate(span);
                self.lowering.call_helper(&mut self.builder, Helper::BufferAt, &[element], &[buffer, index])
            }
            Place::Element { ref vector, index, is_proved } => {
                let items = self.items(vector, index, is_proved, span);
                self.builder.array_get(&self.lowering.output.types, Check::Proved, items, index)
            }
            Place::Choice { selector, ref places } => {
                self.choose(selector, places, |this, place| this.read(place, span))
            }
        })
    }

    /// Replaces the contents of `place`, and does not drop the old ones.
    pub(super) fn write(&mut self, place: &Place, value: Value, span: Span) {
        with_stack(|| match *place {
            Place::Value(_) => unreachable!("the checker found that the place can be assigned"),
            Place::Variable(variable) => self.builder.assign(variable, value),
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
            Place::Field(object, index) => _ = self.builder.set_field(object, index as u32, value),
            Place::Array { array, index } => {
                self.locate(span);
                self.builder.array_set(Check::Checked, array, index, value);
            }
            Place::Buffer { buffer, index, element } => {
                self.locate(span);
                self.lowering.call_helper(&mut self.builder, Helper::BufferSet, &[element], &[buffer, index, value]);
            }
            Place::Element { ref vector, index, is_proved } => {
                let items = self.items(vector, index, is_proved, span);
                self.builder.array_set(Check::Proved, items, index, value);
            }
            Place::Choice { selector, ref places } => {
                self.choose(selector, places, |this, place| {
                    this.write(place, value, span);
                    this.builder.unit()
                });
            }
        });
    }

    /// The array of the vector in `vector`, once `index` is known to be in range.
    fn items(&mut self, vector: &Place, index: Value, is_proved: bool, span: Span) -> Value {
        let vector = self.read(vector, span);
        let [items, length] = self.lowering.open_vector(&mut self.builder, vector);
        if !is_proved {
            self.locate(span);
            self.lowering.call_helper(&mut self.builder, Helper::VectorCheck, &[], &[length, index]);
        }
        items
    }
}
