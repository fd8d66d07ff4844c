//! Each kind of statement and of computation.

use tenon_ir::{self as ir, Check, Value};

use super::FunctionLowering;
use super::place::Place;
use crate::core::{Local, Operand, Rvalue, Statement};
use crate::typed::{ConstantId, ExpressionKind, Helper, KnownData, Type, TypeKind};

impl<'a> FunctionLowering<'_, 'a> {
    pub(super) fn statement(&mut self, statement: &'a Statement) {
        match *statement {
            Statement::Define(_, Rvalue::Reserve { .. }) => {}
            Statement::Define(local, Rvalue::Closure(ref closure)) if self.local(local).variable.is_some() => {
                self.define_local_function(local, closure);
            }
            Statement::Define(local, Rvalue::Unset { .. }) => self.declare_unset(local),
            Statement::Define(local, ref value) if self.is_alias(local) => self.define_alias(local, value),
            Statement::Rebind { variable, value, .. } => self.rebind(variable, value),
            Statement::Define(local, ref value) => {
                let value = self.compute(local, value);
                self.bind(local, value);
            }
            Statement::Assign { ref place, value, span } => self.assign(place, value, span),
            Statement::Initialise { array, index, value } => {
                let (array, value, index) = (self.read_local(array, value.span), self.value(value), self.value(index));
                self.builder.array_set(Check::Proved, array, index, value);
            }
            Statement::Split { whole, variant, ref parts, drops_rest } => {
                if drops_rest {
                    self.drop_fields(whole, |position| parts.iter().all(|part| part.0 != position));
                }
                for &(position, part) in parts {
                    let value = self.part(whole, variant, position);
                    self.bind(part, value);
                }
            }
            Statement::Discard { value, .. } => self.drop_local(value),
            Statement::Leave { drops, .. } => self.release(drops),
            Statement::Restore { .. }
            | Statement::Keep { .. }
            | Statement::Mention(_)
            | Statement::Measure(..)
            | Statement::Invariant { .. }
            | Statement::Retire(_) => {}
        }
    }

    /// The value that `result` is defined as.
    pub(super) fn compute(&mut self, result: Local, value: &'a Rvalue) -> Value {
        let span = self.local(result).span;
        match *value {
            Rvalue::Use(operand) | Rvalue::Ascribe(operand, _) => self.retype(result, operand),
            Rvalue::String(ref text) => self.string(text),
            Rvalue::Constant(constant) if self.lowering.is_table(constant) => {
                let table = self.constant(constant);
                self.table(result, table)
            }
            Rvalue::Constant(constant) => self.constant(constant),
            Rvalue::Copy(ref place) => self.load(place, span),
            Rvalue::Borrow { ref place, .. } => self.borrow(result, place),
            Rvalue::Move { ref place, .. } => self.take(place.root, span),
            Rvalue::Field { whole, variant, position } => self.part(whole, variant, position),
            Rvalue::Length(sequence) => self.length(sequence, result),
            Rvalue::Element(sequence, index) => self.element(sequence, index, result),
            Rvalue::Function(callee) => self.function_value(callee, self.local(result).ty),
            Rvalue::Closure(ref closure) => self.closure_value(closure),
            Rvalue::With(ref sides) => self.lazy_pair(result, sides),
            Rvalue::Boundary(ref block) => self.boundary(result, block),
            Rvalue::Call(ref call) => self.call(result, call),
            Rvalue::Construct { ref fields, .. }
                if self.lowering.known(self.local(result).ty) == Some(KnownData::Vector) =>
            {
                self.vector_literal(result, fields)
            }
            Rvalue::Construct { variant, ref fields, .. } => self.construct(result, variant, fields),
            Rvalue::Struct { ref fields, ref base, .. } => self.structure(result, fields, base.as_deref()),
            Rvalue::NewArray(length) => {
                let (length, ty) = (self.value(length), self.lowered_type_of(result));
                self.locate(span);
                self.builder.array_new(ty, length)
            }
            Rvalue::Convert { value, .. } if self.is_in_place(result) => self.converted_table(result, value),
            Rvalue::Convert { value, conversion, .. } => {
                let value = self.value(value);
                let conversion = self.lowering.specialise_conversion(conversion, &mut self.substitution);
                self.locate(span);
                self.lowering.convert(&mut self.builder, conversion, value)
            }
            Rvalue::Unary(operator, operand) => self.unary(result, operator, operand),
            Rvalue::Binary(operator, operands) => self.binary(result, operator, operands),
            Rvalue::CompareTags(comparison, operands) => self.compare_tags(result, comparison, operands),
            Rvalue::Show(operand, format) => self.show(operand, format),
            Rvalue::Concatenate(ref pieces) => {
                let pieces = self.values(pieces);
                self.locate(span);
                self.builder.concatenate(&pieces)
            }
            Rvalue::Reserve { .. } | Rvalue::Unset { .. } | Rvalue::Unreachable => unreachable!("it has no value"),
        }
    }

    fn constant(&mut self, id: ConstantId) -> Value {
        let constant = &self.lowering.program.constants[id];
        match constant.literal() {
            Some(&ExpressionKind::Bool(value)) if constant.ty == Type::WORD => self.builder.int(i64::from(!value)),
            Some(&ExpressionKind::Bool(value)) => self.builder.bool(value),
            Some(&ExpressionKind::Int(value)) => {
                let value = self.builder.int(value);
                self.builder.cast(value, self.lowering.lower_type(constant.ty))
            }
            Some(&ExpressionKind::Float(value)) => {
                let value = self.builder.float(value);
                self.builder.cast(value, self.lowering.lower_type(constant.ty))
            }
            Some(ExpressionKind::String(text)) => self.string(text),
            _ => {
                let global = self.lowering.globals[&id];
                self.builder.global_get(global, self.lowering.output.globals[global].ty)
            }
        }
    }

    /// The type of what `local` holds or lends.
    pub(super) fn held_type(&mut self, local: Local) -> Type {
        let ty = self.type_of(local);
        if let TypeKind::Borrow(_, lent) = self.lowering.types.kind(ty) { lent } else { ty }
    }

    pub(super) fn part(&mut self, whole: Local, variant: usize, position: usize) -> Value {
        let (ty, value) = (self.held_type(whole), self.read_local(whole, self.local(whole).span));
        self.lowering.part(&mut self.builder, ty, value, variant, position)
    }

    fn length(&mut self, sequence: Local, result: Local) -> Value {
        let span = self.local(result).span;
        let (ty, value) = (self.held_type(sequence), self.read_local(sequence, span));
        match self.lowering.known(ty) {
            Some(KnownData::Vector) => {
                let [items, length] = self.lowering.open_vector(&mut self.builder, value);
                let offset = self.offset(value, ty);
                self.items.insert(sequence, (items, offset));
                length
            }
            Some(_) => {
                self.locate(span);
                let element = self.lowering.element_type(ty);
                self.lowering.call_helper(&mut self.builder, Helper::BufferLength, &[element], &[value])
            }
            None => self.builder.array_length(value),
        }
    }

    fn element(&mut self, sequence: Local, index: Local, result: Local) -> Value {
        let (ty, span) = (self.held_type(sequence), self.local(result).span);
        let (value, index) = (self.read_local(sequence, span), self.read_local(index, span));
        let place = match self.lowering.known(ty) {
            Some(KnownData::Vector) => {
                let (array, offset) = self.items[&sequence];
                Place::Array { array, index: self.shifted(index, offset), check: Check::Proved }
            }
            Some(_) => Place::Buffer { buffer: value, index, element: self.lowering.element_type(ty) },
            None => Place::Array { array: value, index, check: Check::Proved },
        };
        self.read(&place, span)
    }

    fn construct(&mut self, result: Local, variant: usize, fields: &[Operand]) -> Value {
        let fields: ir::Values = fields.iter().map(|&field| self.held_value(field)).collect();
        let ty = self.type_of(result);
        if !fields.is_empty() {
            self.locate(self.local(result).span);
        }
        self.lowering.construct(&mut self.builder, ty, variant, &fields)
    }

    fn structure(&mut self, result: Local, given: &[(usize, Operand)], base: Option<&Operand>) -> Value {
        let ty = self.lowered_type_of(result);
        let mut values = vec![None; self.lowering.output.types.fields(ty, 0).count()];
        given.iter().for_each(|&(position, value)| values[position] = Some(self.value(value)));
        let base = base.and_then(|base| base.local());
        let field = |(position, value): (usize, &Option<Value>)| {
            value.unwrap_or_else(|| self.part(base.expect("the base has the other fields"), 0, position))
        };
        let fields: ir::Values = values.iter().enumerate().map(field).collect();
        base.into_iter().for_each(|base| self.drop_fields(base, |position| values[position].is_some()));
        self.locate(self.local(result).span);
        self.builder.construct(ty, 0, &fields)
    }
}
