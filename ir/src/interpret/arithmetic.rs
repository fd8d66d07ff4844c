//! The operations on numbers.

use std::cmp::Ordering;

use super::Promise;
use super::heap::Datum;
use super::stop::{Step, Trap};
use crate::{Arithmetic, Bits, Cause, Check, Comparison, FloatBinary, FloatUnary, Number, Wrapping};

/// What it means that a check does not hold.
pub(super) fn violation(check: Check, cause: Cause) -> Trap {
    match check {
        Check::Checked => cause.into(),
        Check::Proved => Promise::Proved(cause).into(),
    }
}

pub(super) fn integer(operator: Arithmetic, check: Check, left: i64, right: i64) -> Step<i64> {
    use Arithmetic::*;
    let count = || u32::try_from(right).ok().filter(|&count| count < i64::BITS).ok_or(Cause::ShiftCount(right));
    let unsigned = |operation: fn(u64, u64) -> Option<u64>, cause| {
        operation(left.cast_unsigned(), right.cast_unsigned()).map(u64::cast_signed).ok_or(cause)
    };
    let result = match operator {
        Add => left.checked_add(right).ok_or(Cause::Overflow),
        Subtract => left.checked_sub(right).ok_or(Cause::Overflow),
        Multiply => left.checked_mul(right).ok_or(Cause::Overflow),
        DivideNatural | RemainderNatural if left < 0 || right < 0 => return Err(Promise::Natural.into()),
        Divide | Remainder | DivideNatural | RemainderNatural if right == 0 => Err(Cause::Division),
        Divide | DivideNatural => left.checked_div(right).ok_or(Cause::Overflow),
        Remainder if check == Check::Checked => Ok(left.wrapping_rem(right)),
        Remainder | RemainderNatural => left.checked_rem(right).ok_or(Cause::Overflow),
        ShiftLeft => count().map(|count| left << count),
        ShiftRight => count().map(|count| left >> count),
        AddUnsigned => unsigned(u64::checked_add, Cause::Unfit(Number::U64)),
        SubtractUnsigned => unsigned(u64::checked_sub, Cause::Unfit(Number::U64)),
        MultiplyUnsigned => unsigned(u64::checked_mul, Cause::Unfit(Number::U64)),
        DivideUnsigned => unsigned(u64::checked_div, Cause::Division),
        RemainderUnsigned => unsigned(u64::checked_rem, Cause::Division),
        ShiftRightUnsigned => count().map(|count| (left.cast_unsigned() >> count).cast_signed()),
    };
    result.map_err(|cause| violation(check, cause))
}

pub(super) fn wrapping(operator: Wrapping, left: i64, right: i64) -> i64 {
    match operator {
        Wrapping::Add => left.wrapping_add(right),
        Wrapping::Subtract => left.wrapping_sub(right),
        Wrapping::Multiply => left.wrapping_mul(right),
        Wrapping::And => left & right,
        Wrapping::Or => left | right,
        Wrapping::Xor => left ^ right,
        Wrapping::MultiplyHigh => ((i128::from(left) * i128::from(right)) >> 64) as i64,
        Wrapping::MultiplyHighUnsigned => ((u128::from(left as u64) * u128::from(right as u64)) >> 64) as i64,
        Wrapping::RotateLeft => left.rotate_left(right as u32),
        Wrapping::RotateLeft32 => (left as u32).rotate_left(right as u32).into(),
    }
}

pub(super) fn bits(operator: Bits, value: i64) -> i64 {
    match operator {
        Bits::CountOnes => value.count_ones().into(),
        Bits::LeadingZeros => value.leading_zeros().into(),
        Bits::TrailingZeros => value.trailing_zeros().into(),
        Bits::SwapBytes => value.swap_bytes(),
        Bits::Reverse => value.reverse_bits(),
    }
}

pub(super) fn fit(check: Check, value: i64, to: Number) -> Step<i64> {
    if to.wrap(value) == value { Ok(value) } else { Err(violation(check, Cause::Unfit(to))) }
}

/// The word of a number. A sized one is held as its word, in an `int`.
pub(super) fn word(value: Datum) -> i64 {
    if let Datum::Float(_) = value { value.float().to_bits().cast_signed() } else { value.int() }
}

/// The number of the type `ty` that has this word.
pub(super) fn number(ty: Number, word: i64) -> Datum {
    if ty == Number::Float { f64::from_bits(word.cast_unsigned()).into() } else { word.into() }
}

pub(super) fn compare(comparison: Comparison, left: Datum, right: Datum) -> bool {
    let ordering = match left {
        Datum::Bool(left) => left.partial_cmp(&right.bool()),
        Datum::Float(_) => left.float().partial_cmp(&right.float()),
        _ => left.int().partial_cmp(&right.int()),
    };
    match comparison {
        Comparison::Equal => ordering.is_some_and(Ordering::is_eq),
        Comparison::NotEqual => ordering.is_none_or(Ordering::is_ne),
        Comparison::Less => ordering.is_some_and(Ordering::is_lt),
        Comparison::LessOrEqual => ordering.is_some_and(Ordering::is_le),
        Comparison::Greater => ordering.is_some_and(Ordering::is_gt),
        Comparison::GreaterOrEqual => ordering.is_some_and(Ordering::is_ge),
    }
}

pub(super) fn float_binary(operator: FloatBinary, left: f64, right: f64) -> f64 {
    match operator {
        FloatBinary::Add => left + right,
        FloatBinary::Subtract => left - right,
        FloatBinary::Multiply => left * right,
        FloatBinary::Divide => left / right,
    }
}

pub(super) fn float_unary(operator: FloatUnary, value: f64) -> f64 {
    match operator {
        FloatUnary::Negate => -value,
        FloatUnary::Absolute => value.abs(),
        FloatUnary::SquareRoot => value.sqrt(),
        FloatUnary::Floor => value.floor(),
        FloatUnary::Ceiling => value.ceil(),
        FloatUnary::Truncate => value.trunc(),
    }
}

pub(super) fn float_to_int(value: f64) -> Result<i64, Cause> {
    const LEAST: f64 = i64::MIN as f64;
    (LEAST..-LEAST).contains(&value).then_some(value as i64).ok_or(Cause::FloatToInt)
}
