//! Operations on numbers of any type. The IR computes on `int` and `float`, so a sized number is widened to one of
//! those, and the result is cast back, with a check where it may not fit.

use tenon_ir::builder::Builder;
use tenon_ir::{
    self as ir, Arithmetic, Check, Comparison, FailureCode, FloatBinary, Number, Operation, Primitive, Value, Wrapping,
};

use super::Lowering;
use crate::typed::{BinaryOperator, Type};

/// A number as an `int` or a `float`. A `u64` keeps its bits.
pub fn widen(builder: &mut Builder, value: Value) -> Value {
    match builder.type_of(value).number() {
        Some(number) => builder.cast(value, if number.is_float() { ir::Type::FLOAT } else { ir::Type::INT }),
        None => value,
    }
}

/// The number of the type `number` that has this word.
pub fn literal(builder: &mut Builder, number: Number, word: i64) -> Value {
    let wide = if number.is_float() {
        builder.float(f64::from_bits(number.cast(word, Number::Float).cast_unsigned()))
    } else {
        builder.int(word)
    };
    builder.cast(wide, ir::Type::of(number))
}

/// Compares two numbers of the type `number`, which may have been widened.
pub fn compare(builder: &mut Builder, comparison: Comparison, number: Number, operands: [Value; 2]) -> Value {
    let [left, right] = operands.map(|operand| widen(builder, operand));
    let (operands, is_negated) = match comparison {
        Comparison::Less if number == Number::U64 => ([left, right], false),
        Comparison::Greater if number == Number::U64 => ([right, left], false),
        Comparison::LessOrEqual if number == Number::U64 => ([right, left], true),
        Comparison::GreaterOrEqual if number == Number::U64 => ([left, right], true),
        _ => return builder.compare(comparison, left, right),
    };
    let is_less = builder.emit(Operation::LessUnsigned, &operands, ir::Type::BOOL);
    if is_negated { builder.not(is_less) } else { is_less }
}

impl Lowering<'_> {
    /// Rust's `as`, from a number, a `bool` or an enum without fields.
    pub(super) fn cast(&mut self, builder: &mut Builder, from: Type, to: Type, value: Value) -> Value {
        let number = match from {
            _ if from == to => return value,
            _ if from.number().is_some() => value,
            Type::BOOL => {
                let (one, zero) = (builder.int(1), builder.int(0));
                builder.select(value, one, zero)
            }
            _ => builder.tag(value),
        };
        match (from, to) {
            (Type::INT, Type::FLOAT) => builder.int_to_float(number),
            _ => builder.cast(number, self.lower_type(to)),
        }
    }

    /// Applies an operator that is no comparison to numbers of the type `number`. The count of a shift is an `int`.
    pub(super) fn calculate(
        &mut self,
        builder: &mut Builder,
        operator: BinaryOperator,
        number: Number,
        check: Check,
        operands: [Value; 2],
    ) -> Value {
        let (operands, ty) = (operands.map(|operand| widen(builder, operand)), ir::Type::of(number));
        let result = match number {
            Number::F32 | Number::Float if operator == BinaryOperator::Remainder => {
                self.primitive(builder, Primitive::FloatRemainder, &operands)
            }
            Number::F32 | Number::Float => builder.float_binary(float_operator(operator), operands[0], operands[1]),
            Number::Int | Number::U64 => builder.emit(operation(operator, number, check), &operands, ir::Type::INT),
            _ => return self.calculate_narrow(builder, operator, number, check, operands),
        };
        builder.cast(result, ty)
    }

    /// With at most 32 bits, the exact result has at most 64, and is tested afterwards.
    fn calculate_narrow(
        &mut self,
        builder: &mut Builder,
        operator: BinaryOperator,
        number: Number,
        check: Check,
        operands: [Value; 2],
    ) -> Value {
        use BinaryOperator::*;
        let (operation, may_not_fit) = match operator {
            Add => (Operation::Wrapping(Wrapping::Add), true),
            Subtract => (Operation::Wrapping(Wrapping::Subtract), true),
            Multiply => (Operation::Wrapping(Wrapping::Multiply), true),
            ShiftLeft | ShiftRight => {
                if check == Check::Checked {
                    self.check_shift_count(builder, number, operands[1]);
                }
                (operation(operator, Number::Int, Check::Proved), false)
            }
            _ => (operation(operator, Number::Int, check), operator == Divide && number.is_signed()),
        };
        let exact = builder.emit(operation, &operands, ir::Type::INT);
        builder.emit(if may_not_fit { Operation::Fit(check) } else { Operation::Cast }, &[exact], ir::Type::of(number))
    }

    fn check_shift_count(&mut self, builder: &mut Builder, number: Number, count: Value) {
        let bits = builder.int(number.bits().into());
        let is_valid = builder.emit(Operation::LessUnsigned, &[count, bits], ir::Type::BOOL);
        let (valid, invalid) = (builder.block(), builder.block());
        builder.branch(is_valid, valid, invalid);
        builder.switch_to(invalid);
        let pieces = [
            self.string(builder, "the shift count "),
            self.primitive(builder, Primitive::ShowInt, &[count]),
            self.string(builder, &format!(" is outside 0..={}", number.bits() - 1)),
        ];
        let message = builder.concatenate(&pieces);
        builder.fail(FailureCode::Overflow, message);
        builder.switch_to(valid);
    }

    pub(super) fn show_number(&mut self, builder: &mut Builder, number: Number, value: Value) -> Value {
        let primitive = match number {
            Number::U64 => Primitive::ShowUnsigned,
            Number::F32 => Primitive::ShowSingle,
            Number::Float => Primitive::ShowFloat,
            _ => Primitive::ShowInt,
        };
        let value = widen(builder, value);
        self.primitive(builder, primitive, &[value])
    }
}

/// The operation on `int`s or `u64`s.
fn operation(operator: BinaryOperator, number: Number, check: Check) -> Operation {
    use Arithmetic::*;
    let checked = |signed, unsigned| Operation::Arithmetic(if number.is_signed() { signed } else { unsigned }, check);
    let wrapping = Operation::Wrapping;
    match operator {
        BinaryOperator::Add => checked(Add, AddUnsigned),
        BinaryOperator::Subtract => checked(Subtract, SubtractUnsigned),
        BinaryOperator::Multiply => checked(Multiply, MultiplyUnsigned),
        BinaryOperator::Divide => checked(Divide, DivideUnsigned),
        BinaryOperator::Remainder => checked(Remainder, RemainderUnsigned),
        BinaryOperator::ShiftLeft => checked(ShiftLeft, ShiftLeft),
        BinaryOperator::ShiftRight => checked(ShiftRight, ShiftRightUnsigned),
        BinaryOperator::WrappingAdd => wrapping(Wrapping::Add),
        BinaryOperator::WrappingSubtract => wrapping(Wrapping::Subtract),
        BinaryOperator::WrappingMultiply => wrapping(Wrapping::Multiply),
        BinaryOperator::BitAnd => wrapping(Wrapping::And),
        BinaryOperator::BitOr => wrapping(Wrapping::Or),
        BinaryOperator::BitXor => wrapping(Wrapping::Xor),
        BinaryOperator::Compare(_) => unreachable!("a comparison gives no number"),
    }
}

fn float_operator(operator: BinaryOperator) -> FloatBinary {
    match operator {
        BinaryOperator::Add => FloatBinary::Add,
        BinaryOperator::Subtract => FloatBinary::Subtract,
        BinaryOperator::Multiply => FloatBinary::Multiply,
        BinaryOperator::Divide => FloatBinary::Divide,
        _ => unreachable!("{operator:?} is not an instruction on floats"),
    }
}
