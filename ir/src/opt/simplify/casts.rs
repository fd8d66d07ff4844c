//! Shortens chains of casts, of which arithmetic on sized numbers is full, and folds the casts of literals.

use super::knowledge::Knowledge;
use crate::{Number, Operation, Type, Value};

/// Gives a value that can stand for `operand` cast to `ty`, or else may replace the operand by an earlier one.
pub fn rewrite(knowledge: &mut Knowledge, operand: &mut Value, ty: Type) -> Option<Value> {
    let to = ty.number()?;
    // A sized number has no literal: it is the cast of one.
    if matches!(to, Number::Int | Number::Float)
        && let Some(word) = word(knowledge, *operand)
    {
        let word = number(knowledge, *operand).cast(word, to);
        let literal = if to == Number::Int { Operation::Int(word) } else { Operation::Float(word.cast_unsigned()) };
        return Some(knowledge.literal(literal, ty));
    }
    if let Some(source) = source(knowledge, *operand, to) {
        *operand = source;
    }
    (knowledge.type_of(*operand) == ty).then_some(*operand)
}

/// The value from which `middle` was cast, if that gives the same when it is cast straight to `to`.
fn source(knowledge: &Knowledge, middle: Value, to: Number) -> Option<Value> {
    let (operation, &[source]) = knowledge.definition(middle)? else { return None };
    let is_same = match operation {
        Operation::Fit(_) => true,
        Operation::Cast => match (number(knowledge, source), number(knowledge, middle)) {
            (Number::F32, Number::Float) => true,
            (from, middle) => ![from, middle, to].iter().any(|it| it.is_float()) && middle.bits() >= to.bits(),
        },
        _ => false,
    };
    is_same.then_some(source)
}

/// The word of `value`, if it is a literal or the cast of one. No NaN counts, since the machine chooses its bits.
fn word(knowledge: &Knowledge, value: Value) -> Option<i64> {
    let literal = |value| match knowledge.constant(value)? {
        Operation::Int(word) => Some(word),
        Operation::Float(bits) if !f64::from_bits(bits).is_nan() => Some(bits.cast_signed()),
        _ => None,
    };
    literal(value).or_else(|| {
        let (Operation::Cast, &[source]) = knowledge.definition(value)? else { return None };
        Some(number(knowledge, source).cast(literal(source)?, number(knowledge, value)))
    })
}

fn number(knowledge: &Knowledge, value: Value) -> Number {
    knowledge.type_of(value).number().expect("only numbers are cast")
}
