//! Reads and assigns variables, fields, elements and references.

use tenon_ir::builder::Variable;
use tenon_ir::{Check, Value};

use super::{Binding, FunctionLowering};
use crate::source::Span;
use crate::typed::{BinaryOperator, ExpressionId, ExpressionKind, Helper, Type, TypeKind};

/// A place whose operands have been evaluated, but whose index has not been checked.
#[derive(Clone, Copy)]
enum Place {
    Variable(Variable),
    Field(Value, usize),
    Array { array: Value, index: Value },
    Buffer { buffer: Value, index: Value, element: Type },
}

impl FunctionLowering<'_, '_> {
    pub(super) fn read_place(&mut self, id: ExpressionId) -> Value {
        let place = self.place(id);
        self.read(place, self.expression(id).span)
    }

    pub(super) fn assign(
        &mut self,
        target: ExpressionId,
        operator: Option<BinaryOperator>,
        value: ExpressionId,
        span: Span,
    ) -> Value {
        let place = self.place(target);
        let mut value = self.value(value);
        if let Some(operator) = operator {
            let (old, ty) = (self.read(place, span), self.type_of(target));
            value = self.operate(operator, ty, [old, value], span);
        }
        match place {
            Place::Variable(variable) => {
                self.builder.assign(variable, value);
                self.builder.unit()
            }
            Place::Field(object, index) => self.builder.set_field(object, index as u32, value),
            Place::Array { array, index } => {
                self.locate(span);
                // The read has checked the index.
                self.builder.array_set(
                    if operator.is_some() { Check::Proved } else { Check::Checked },
                    array,
                    index,
                    value,
                )
            }
            Place::Buffer { buffer, index, element } => {
                self.locate(span);
                self.lowering.call_helper(&mut self.builder, Helper::BufferSet, &[element], &[buffer, index, value])
            }
        }
    }

    fn place(&mut self, id: ExpressionId) -> Place {
        match self.expression(id).kind {
            ExpressionKind::Local(local) => match self.locals[&local] {
                Binding::Mutable(variable) => Place::Variable(variable),
                _ => unreachable!("only a mutable variable is assigned"),
            },
            ExpressionKind::Field(base, index) => Place::Field(self.value(base), index),
            ExpressionKind::Dereference(reference) => Place::Field(self.value(reference), 0),
            ExpressionKind::Index(base, index) => {
                let (ty, base, index) = (self.type_of(base), self.value(base), self.value(index));
                match self.lowering.types.kind(ty) {
                    TypeKind::Array(_) => Place::Array { array: base, index },
                    _ => Place::Buffer { buffer: base, index, element: self.lowering.element_type(ty) },
                }
            }
            _ => unreachable!("not a place"),
        }
    }

    fn read(&mut self, place: Place, span: Span) -> Value {
        match place {
            Place::Variable(variable) => self.builder.read(variable),
            Place::Field(object, index) => self.field(object, 0, index),
            Place::Array { array, index } => {
                self.locate(span);
                self.builder.array_get(&self.lowering.output.types, Check::Checked, array, index)
            }
            Place::Buffer { buffer, index, element } => {
                self.locate(span);
                self.lowering.call_helper(&mut self.builder, Helper::BufferAt, &[element], &[buffer, index])
            }
        }
    }
}
