//! The operations on numbers.

use std::cmp::Ordering;

use super::Promise;
use super::heap::Datum;
use super::stop::{Step, Trap};
use crate::{Arithmetic, Cause, Check, Comparison, FloatBinary, FloatUnary, Wrapping};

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
    }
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
