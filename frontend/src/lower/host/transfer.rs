//! Sends values to the host and receives them, as their shapes say. A compound type has a function for each.

use tenon_ir::builder::Builder;
use tenon_ir::host::HostOperation;
use tenon_ir::{self as ir, Arithmetic, Check, Comparison, Number, Operation, Value, Wrapping};

use super::shapes::Form;
use super::{Task, get, host};
use crate::host::Shape;
use crate::lower::convert::{decode, encode};
use crate::lower::cursor::{self, Cursor};
use crate::lower::tuples::for_each_variant;
use crate::lower::{Job, Lowering};
use crate::typed::{CONS, DataKind, Helper, Type, TypeKind};

/// What a function does with a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::lower) enum Transfer {
    /// `(T) -> ()`: sends it, and frees its vectors.
    Give,
    /// `(T) -> ()`: sends a copy.
    Show,
    /// `() -> T`.
    Receive,
}

impl Lowering<'_> {
    /// Sends a parameter or a result on the stream, or gives the word that it crosses as.
    pub(super) fn send_whole(&mut self, builder: &mut Builder, ty: Type, value: Value) -> Option<Value> {
        let (transfer, ty) = match self.types.kind(ty) {
            TypeKind::Borrow(_, lent) => (Transfer::Show, lent),
            _ => (Transfer::Give, ty),
        };
        let word = self.word_for(builder, ty, value);
        if word.is_none() {
            self.send(builder, transfer, ty, value);
        }
        word
    }

    /// Receives the parameter at `position`.
    pub(super) fn receive_at(&mut self, builder: &mut Builder, position: usize, ty: Type) -> Value {
        let ty = if let TypeKind::Borrow(_, lent) = self.types.kind(ty) { lent } else { ty };
        self.receive_by(builder, ty, |builder| get(builder, position))
    }

    /// The number by which the host knows an object.
    pub(super) fn object_number(&mut self, builder: &mut Builder, object: Value) -> Value {
        let token = builder.field(&self.output.types, object, 0, 0);
        host(builder, HostOperation::Unwrap, &[token])
    }

    pub(super) fn transfer_function(&mut self, transfer: Transfer, ty: Type) -> ir::Function {
        let lowered = self.lower_type(ty);
        if transfer == Transfer::Receive {
            let mut builder = Builder::new("receive", &[], lowered);
            match self.form(ty) {
                Form::Tuple | Form::Data(_) => self.receive_variant(&mut builder, ty),
                _ => self.receive_sequence(&mut builder, ty),
            }
            return builder.finish();
        }
        let mut builder = Builder::new("send", &[lowered], ir::Type::UNIT);
        let value = builder.parameter(0);
        match self.form(ty) {
            Form::Tuple | Form::Data(_) => self.send_variant(&mut builder, transfer, ty, value),
            Form::List => self.send_list(&mut builder, transfer, ty, value),
            _ => self.send_elements(&mut builder, transfer, ty, value),
        }
        let unit = builder.unit();
        builder.ret(unit);
        builder.finish()
    }

    fn transfer(&mut self, transfer: Transfer, ty: Type) -> ir::FunctionId {
        let known = self.glue.transfers.get(&(transfer, ty)).copied();
        let function = known.unwrap_or_else(|| self.schedule(Job::Host(Task::Transfer(transfer, ty))));
        self.glue.transfers.insert((transfer, ty), function);
        function
    }

    fn send(&mut self, builder: &mut Builder, transfer: Transfer, ty: Type, value: Value) {
        if let Some(word) = self.word_for(builder, ty, value) {
            host(builder, HostOperation::SendWord, &[word]);
        } else if ty == Type::STRING {
            host(builder, HostOperation::SendText, &[value]);
        } else if self.form(ty) == Form::Error {
            let text = self.call_helper(builder, Helper::ErrorToText, &[], &[value]);
            host(builder, HostOperation::SendText, &[text]);
        } else if ty != Type::UNIT {
            builder.call(self.transfer(transfer, ty), &[value], ir::Type::UNIT);
        }
    }

    /// The word for `value`, if its type crosses as one.
    fn word_for(&mut self, builder: &mut Builder, ty: Type, value: Value) -> Option<Value> {
        Some(match self.form(ty) {
            Form::Scalar if ty.integer().is_some() => builder.cast(value, ir::Type::INT),
            Form::Scalar if ty.number() == Some(Number::F32) => {
                let bits = builder.emit(Operation::Reinterpret, &[value], ir::Type::of(Number::U32));
                builder.cast(bits, ir::Type::INT)
            }
            Form::Scalar if ty == Type::FLOAT => builder.float_bits(value),
            Form::Scalar => {
                let truth = if ty == Type::WORD { decode(builder, value) } else { value };
                let (one, zero) = (builder.int(1), builder.int(0));
                builder.select(truth, one, zero)
            }
            Form::Object(_) => self.object_number(builder, value),
            Form::Handle => {
                let slot = self.keep_for_host(builder, ty, value);
                let entry = builder.int((self.closure_entry(ty).unwrap_or(0) as i64) << u32::BITS);
                builder.wrapping(Wrapping::Or, slot, entry)
            }
            _ => return None,
        })
    }

    /// The entry that calls a handle of type `ty`, if the host can.
    fn closure_entry(&mut self, ty: Type) -> Option<usize> {
        let shape = self.describe(ty);
        let Shape::Closure(_) = self.glue.interface.shapes[shape].0 else { return None };
        let entry = self.glue.closure_entries.get(&ty).copied().unwrap_or_else(|| self.add_entry(Task::Closure(ty)));
        self.glue.closure_entries.insert(ty, entry);
        Some(entry)
    }

    fn send_variant(&mut self, builder: &mut Builder, transfer: Transfer, ty: Type, value: Value) {
        let variants = self.variant_types(ty);
        if self.is_enum(ty) {
            let tag = builder.tag(value);
            host(builder, HostOperation::SendWord, &[tag]);
        }
        for_each_variant(builder, value, variants.len(), |builder, variant| {
            for (index, &field) in variants[variant].iter().enumerate() {
                let part = self.part(builder, ty, value, variant, index);
                self.send(builder, transfer, field, part);
            }
            let unit = builder.unit();
            builder.ret(unit);
        });
    }

    fn send_list(&mut self, builder: &mut Builder, transfer: Transfer, ty: Type, list: Value) {
        let (count, zero) = (builder.declare(ir::Type::INT), builder.int(0));
        builder.assign(count, zero);
        self.for_each_in_list(builder, list, |_, builder, _| {
            let counted = builder.read(count);
            let more = cursor::step(builder, Arithmetic::Add, counted);
            builder.assign(count, more);
        });
        let length = builder.read(count);
        host(builder, HostOperation::SendWord, &[length]);
        self.for_each_in_list(builder, list, |this, builder, value| {
            this.send(builder, transfer, this.element_type(ty), value)
        });
    }

    fn for_each_in_list(
        &mut self,
        builder: &mut Builder,
        list: Value,
        visit: impl FnOnce(&mut Self, &mut Builder, Value),
    ) {
        let cursor = Cursor::over_list(builder, list);
        let [element, rest] = [0, 1].map(|index| builder.field(&self.output.types, cursor.current, CONS as u32, index));
        visit(self, builder, element);
        cursor.repeat(builder, rest);
    }

    /// Sends an array or a vector.
    fn send_elements(&mut self, builder: &mut Builder, transfer: Transfer, ty: Type, value: Value) {
        let (element, is_vector) = (self.element_type(ty), self.form(ty) == Form::Vector);
        let [items, length] =
            if is_vector { self.open_vector(builder, value) } else { [value, builder.array_length(value)] };
        host(builder, HostOperation::SendWord, &[length]);
        // A vector's array may be longer than the vector.
        if is_raw(element) && !is_vector {
            host(builder, HostOperation::SendElements, &[items]);
            return;
        }
        let cursor = Cursor::count_to(builder, |_| length);
        let value = builder.array_get(&self.output.types, Check::Proved, items, cursor.current);
        self.send(builder, transfer, element, value);
        cursor.increment(builder);
        if is_vector && transfer == Transfer::Give {
            builder.manual_array_free(items);
        }
    }

    fn receive(&mut self, builder: &mut Builder, ty: Type) -> Value {
        self.receive_by(builder, ty, |builder| host(builder, HostOperation::ReceiveWord, &[]))
    }

    /// Receives a value, which `word` gives if it crosses as one.
    pub(super) fn receive_by(
        &mut self,
        builder: &mut Builder,
        ty: Type,
        word: impl FnOnce(&mut Builder) -> Value,
    ) -> Value {
        let form = self.form(ty);
        let word = match form {
            Form::Scalar | Form::Object(_) | Form::Handle => word(builder),
            Form::String => return host(builder, HostOperation::ReceiveText, &[]),
            Form::Error => {
                let text = host(builder, HostOperation::ReceiveText, &[]);
                return self.call_helper(builder, Helper::ErrorFromText, &[], &[text]);
            }
            _ if ty == Type::UNIT => return builder.unit(),
            _ => return builder.call(self.transfer(Transfer::Receive, ty), &[], self.lower_type(ty)),
        };
        match form {
            Form::Object(_) => {
                let token = host(builder, HostOperation::Wrap, &[word]);
                builder.construct(self.lower_type(ty), 0, &[token])
            }
            Form::Handle => self.fetch(builder, ty, word),
            _ if ty.integer().is_some() => builder.cast(word, self.lower_type(ty)),
            _ if ty.number() == Some(Number::F32) => {
                let bits = builder.cast(word, ir::Type::of(Number::U32));
                builder.emit(Operation::Reinterpret, &[bits], self.lower_type(ty))
            }
            _ if ty == Type::FLOAT => host(builder, HostOperation::Float, &[word]),
            _ => {
                let zero = builder.int(0);
                let truth = builder.compare(Comparison::NotEqual, word, zero);
                if ty == Type::WORD { encode(builder, truth) } else { truth }
            }
        }
    }

    fn receive_variant(&mut self, builder: &mut Builder, ty: Type) {
        let variants = self.variant_types(ty);
        let tag = if self.is_enum(ty) { host(builder, HostOperation::ReceiveWord, &[]) } else { builder.int(0) };
        for_each_variant(builder, tag, variants.len(), |builder, variant| {
            let fields: ir::Values = variants[variant].iter().map(|&field| self.receive(builder, field)).collect();
            let value = self.construct(builder, ty, variant, &fields);
            builder.ret(value);
        });
    }

    fn receive_sequence(&mut self, builder: &mut Builder, ty: Type) {
        let (element, form, lowered) = (self.element_type(ty), self.form(ty), self.lower_type(ty));
        let (length, array) = (host(builder, HostOperation::ReceiveWord, &[]), self.lower_type(element));
        let array = self.output.types.array(array);
        let items = if form == Form::Vector {
            builder.manual_array_new(array, length)
        } else {
            builder.array_new(array, length)
        };
        if is_raw(element) {
            host(builder, HostOperation::ReceiveElements, &[items]);
        } else {
            let cursor = Cursor::count_to(builder, |_| length);
            let value = self.receive(builder, element);
            builder.array_set(Check::Proved, items, cursor.current, value);
            cursor.increment(builder);
        }
        let sequence = match form {
            Form::Vector => builder.construct(lowered, 0, &[items, length]),
            Form::List => self.list_of(builder, lowered, items, length),
            _ => items,
        };
        builder.ret(sequence);
    }

    /// A list of type `ty` with the elements of an array.
    fn list_of(&mut self, builder: &mut Builder, ty: ir::Type, items: Value, length: Value) -> Value {
        let (list, empty, zero) = (builder.declare(ty), builder.construct(ty, 0, &[]), builder.int(0));
        builder.assign(list, empty);
        let cursor = Cursor::start(builder, length);
        cursor.require(builder, Comparison::Greater, cursor.current, zero);
        let index = cursor::step(builder, Arithmetic::Subtract, cursor.current);
        let fields = [builder.array_get(&self.output.types, Check::Proved, items, index), builder.read(list)];
        let longer = builder.construct(ty, CONS as u32, &fields);
        builder.assign(list, longer);
        cursor.repeat(builder, index);
        builder.read(list)
    }

    fn is_enum(&self, ty: Type) -> bool {
        matches!(self.form(ty), Form::Data(data) if self.program.data[data].kind == DataKind::Enum)
    }
}

/// Whether an array of `element` is the same words in memory as on the stream.
fn is_raw(element: Type) -> bool {
    matches!(element, Type::INT | Type::FLOAT)
}
