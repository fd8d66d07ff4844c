//! A method for each kind of instruction. [`Operation`] says what each does, and which are trusted.
//!
//! An operand of the wrong type gives a result of the unit type here, and an error from the verifier later.

use super::Builder;
use crate::{
    Arithmetic, Callee, Check, Comparison, FloatBinary, FloatUnary, FunctionId, Global, Operation, Primitive, StringId,
    Type, Types, Value, Values, Wrapping,
};

impl Builder {
    /// The empty tuple.
    pub fn unit(&mut self) -> Value {
        self.construct(Type::UNIT, 0, &[])
    }

    /// A literal.
    pub fn bool(&mut self, value: bool) -> Value {
        self.emit(Operation::Bool(value), &[], Type::BOOL)
    }

    /// A literal.
    pub fn int(&mut self, value: i64) -> Value {
        self.emit(Operation::Int(value), &[], Type::INT)
    }

    /// A literal.
    pub fn float(&mut self, value: f64) -> Value {
        self.emit(Operation::Float(value.to_bits()), &[], Type::FLOAT)
    }

    /// A literal.
    pub fn string(&mut self, text: StringId) -> Value {
        self.emit(Operation::String(text), &[], Type::STRING)
    }

    /// Checked integer arithmetic.
    pub fn arithmetic(&mut self, operator: Arithmetic, left: Value, right: Value) -> Value {
        self.emit(Operation::Arithmetic(operator, Check::Checked), &[left, right], Type::INT)
    }

    /// Integer arithmetic that cannot fail.
    pub fn wrapping(&mut self, operator: Wrapping, left: Value, right: Value) -> Value {
        self.emit(Operation::Wrapping(operator), &[left, right], Type::INT)
    }

    /// The number `value` as the type `to`, by Rust's `as`.
    pub fn cast(&mut self, value: Value, to: Type) -> Value {
        if self.type_of(value) == to { value } else { self.emit(Operation::Cast, &[value], to) }
    }

    /// Compares two `int`s, `bool`s or `float`s.
    pub fn compare(&mut self, comparison: Comparison, left: Value, right: Value) -> Value {
        self.emit(Operation::Compare(comparison), &[left, right], Type::BOOL)
    }

    /// Negates a `bool`.
    pub fn not(&mut self, value: Value) -> Value {
        self.emit(Operation::Not, &[value], Type::BOOL)
    }

    /// One of two values.
    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        self.emit(Operation::Select, &[condition, then, otherwise], self.type_of(then))
    }

    /// Whether two objects, arrays, pointers or prompts are the same one.
    pub fn identical(&mut self, left: Value, right: Value) -> Value {
        self.emit(Operation::Identical, &[left, right], Type::BOOL)
    }

    /// The same value, hidden from the optimiser.
    pub fn conceal(&mut self, value: Value) -> Value {
        self.emit(Operation::Conceal, &[value], self.type_of(value))
    }

    /// An operation on two floats.
    pub fn float_binary(&mut self, operator: FloatBinary, left: Value, right: Value) -> Value {
        self.emit(Operation::FloatBinary(operator), &[left, right], Type::FLOAT)
    }

    /// An operation on one float.
    pub fn float_unary(&mut self, operator: FloatUnary, value: Value) -> Value {
        self.emit(Operation::FloatUnary(operator), &[value], Type::FLOAT)
    }

    /// The nearest float.
    pub fn int_to_float(&mut self, value: Value) -> Value {
        self.emit(Operation::IntToFloat, &[value], Type::FLOAT)
    }

    /// A float, truncated.
    pub fn float_to_int(&mut self, value: Value) -> Value {
        self.emit(Operation::FloatToInt, &[value], Type::INT)
    }

    /// The encoding of a float.
    pub fn float_bits(&mut self, value: Value) -> Value {
        self.emit(Operation::FloatBits, &[value], Type::INT)
    }

    /// A variant of `ty`.
    pub fn construct(&mut self, ty: Type, variant: u32, fields: &[Value]) -> Value {
        self.emit(Operation::Construct(variant), fields, ty)
    }

    /// The tuple of `parts`.
    pub fn tuple(&mut self, types: &mut Types, parts: &[Value]) -> Value {
        let part_types: Vec<Type> = parts.iter().map(|&part| self.type_of(part)).collect();
        self.construct(types.tuple(&part_types), 0, parts)
    }

    /// A field of the variant that `value` is known to hold, which is 0 for a tuple.
    pub fn field(&mut self, types: &Types, value: Value, variant: u32, index: u32) -> Value {
        let ty = types.field(self.type_of(value), variant, index).map_or(Type::UNIT, |field| field.ty);
        self.emit(Operation::Field { variant, index }, &[value], ty)
    }

    /// Assigns a mutable field.
    pub fn set_field(&mut self, object: Value, index: u32, contents: Value) -> Value {
        self.emit(Operation::SetField(index), &[object, contents], Type::UNIT)
    }

    /// The index of the variant that `value` holds.
    pub fn tag(&mut self, value: Value) -> Value {
        self.emit(Operation::Tag, &[value], Type::INT)
    }

    /// An array of the array type `ty`, with every element unset.
    pub fn array_new(&mut self, ty: Type, length: Value) -> Value {
        self.emit(Operation::ArrayNew, &[length], ty)
    }

    /// The length of an array.
    pub fn array_length(&mut self, array: Value) -> Value {
        self.emit(Operation::ArrayLength, &[array], Type::INT)
    }

    /// Reads an element.
    pub fn array_get(&mut self, types: &Types, check: Check, array: Value, index: Value) -> Value {
        let ty = types.element(self.type_of(array)).unwrap_or(Type::UNIT);
        self.emit(Operation::ArrayGet(check), &[array, index], ty)
    }

    /// Writes an element.
    pub fn array_set(&mut self, check: Check, array: Value, index: Value, contents: Value) -> Value {
        self.emit(Operation::ArraySet(check), &[array, index, contents], Type::UNIT)
    }

    /// Makes an element unset.
    pub fn array_unset(&mut self, array: Value, index: Value) -> Value {
        self.emit(Operation::ArrayUnset, &[array, index], Type::UNIT)
    }

    /// The length of a string in bytes.
    pub fn string_length(&mut self, string: Value) -> Value {
        self.emit(Operation::StringLength, &[string], Type::INT)
    }

    /// One byte of a string.
    pub fn string_byte(&mut self, check: Check, string: Value, index: Value) -> Value {
        self.emit(Operation::StringByte(check), &[string, index], Type::INT)
    }

    /// Joins strings.
    pub fn concatenate(&mut self, strings: &[Value]) -> Value {
        self.emit(Operation::Concatenate, strings, Type::STRING)
    }

    /// Starts a string of this length.
    pub fn bytes_new(&mut self, length: Value) -> Value {
        self.emit(Operation::BytesNew, &[length], Type::BYTES)
    }

    /// Writes one byte.
    pub fn bytes_set(&mut self, bytes: Value, index: Value, byte: Value) -> Value {
        self.emit(Operation::BytesSet, &[bytes, index, byte], Type::UNIT)
    }

    /// Writes part of a string.
    pub fn bytes_copy(&mut self, bytes: Value, at: Value, string: Value, from: Value, count: Value) -> Value {
        self.emit(Operation::BytesCopy, &[bytes, at, string, from, count], Type::UNIT)
    }

    /// The string that has been written.
    pub fn bytes_finish(&mut self, bytes: Value) -> Value {
        self.emit(Operation::BytesFinish, &[bytes], Type::STRING)
    }

    /// A closure of type `ty`. The type is given because the function may not have been built yet.
    pub fn closure(&mut self, ty: Type, function: FunctionId, captures: &[Value]) -> Value {
        self.emit(Operation::Closure(function), captures, ty)
    }

    /// Calls a function whose result has type `result`.
    pub fn call(&mut self, function: FunctionId, arguments: &[Value], result: Type) -> Value {
        self.emit(Operation::Call(Callee::Direct(function)), arguments, result)
    }

    /// Calls a closure.
    pub fn call_closure(&mut self, types: &Types, closure: Value, arguments: &[Value]) -> Value {
        let result = types.signature(self.type_of(closure)).map_or(Type::UNIT, |(_, result)| result);
        self.emit(Operation::Call(Callee::Closure), &prepend(closure, arguments), result)
    }

    /// Leaves the function for a closure.
    pub fn tail_call_closure(&mut self, closure: Value, arguments: &[Value]) {
        self.tail_call(Callee::Closure, &prepend(closure, arguments));
    }

    /// Reads a global of type `ty`.
    pub fn global_get(&mut self, global: Global, ty: Type) -> Value {
        self.emit(Operation::GlobalGet(global), &[], ty)
    }

    /// Sets a global.
    pub fn global_set(&mut self, global: Global, contents: Value) -> Value {
        self.emit(Operation::GlobalSet(global), &[contents], Type::UNIT)
    }

    /// Calls a service of the runtime.
    pub fn primitive(&mut self, primitive: Primitive, arguments: &[Value]) -> Value {
        self.emit(Operation::Primitive(primitive), arguments, Type::of_kind(primitive.result()))
    }
}

fn prepend(first: Value, rest: &[Value]) -> Values {
    std::iter::once(first).chain(rest.iter().copied()).collect()
}
