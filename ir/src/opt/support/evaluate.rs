//! The results of operations on constants, exactly as they are at run time.

use crate::{Arithmetic, Bits, Comparison, FloatBinary, FloatUnary, Operation, Terminator, Wrapping};

/// The literal that `operation` gives for these literals. There is none if it would fail.
pub fn evaluate(operation: Operation, operands: &[Operation]) -> Option<Operation> {
    use Operation::{Bool, Float, Int};
    let float = f64::from_bits;
    // Which NaN comes out is the machine's choice.
    let number = |result: f64| (!result.is_nan()).then_some(Float(result.to_bits()));
    match (operation, operands) {
        (Operation::Arithmetic(operator, _), &[Int(left), Int(right)]) => arithmetic(operator, left, right).map(Int),
        (Operation::Wrapping(operator), &[Int(left), Int(right)]) => Some(Int(wrapping(operator, left, right))),
        (Operation::Compare(relation), &[Int(left), Int(right)]) => Some(Bool(holds(relation, left, right))),
        (Operation::Compare(relation), &[Bool(left), Bool(right)]) => Some(Bool(holds(relation, left, right))),
        (Operation::Compare(relation), &[Float(left), Float(right)]) => {
            Some(Bool(holds(relation, float(left), float(right))))
        }
        (Operation::LessUnsigned, &[Int(left), Int(right)]) => Some(Bool(left.cast_unsigned() < right.cast_unsigned())),
        (Operation::Bits(operator), &[Int(operand)]) => Some(Int(bits(operator, operand))),
        (Operation::Not, &[Bool(operand)]) => Some(Bool(!operand)),
        (Operation::FloatBinary(operator), &[Float(left), Float(right)]) => {
            number(float_binary(operator, float(left), float(right)))
        }
        (Operation::FloatUnary(operator), &[Float(operand)]) => number(float_unary(operator, float(operand))),
        (Operation::IntToFloat, &[Int(operand)]) => number(operand as f64),
        (Operation::FloatToInt, &[Float(operand)]) => {
            let limit = -(i64::MIN as f64);
            (-limit..limit).contains(&float(operand)).then(|| Int(float(operand) as i64))
        }
        (Operation::FloatBits, &[Float(operand)]) => Some(Int(operand.cast_signed())),
        (Operation::Tag, &[Operation::Construct(variant)]) => Some(Int(variant.into())),
        _ => None,
    }
}

/// The number by which a branch or a switch tells the result of `operation` from other values.
pub fn key(operation: Operation) -> Option<i64> {
    match operation {
        Operation::Bool(truth) => Some(truth.into()),
        Operation::Int(number) => Some(number),
        Operation::Construct(variant) => Some(variant.into()),
        _ => None,
    }
}

/// The index of the edge that a branch or a switch takes when its operand has `key`.
pub fn edge_taken(terminator: &Terminator, key: i64) -> Option<usize> {
    match terminator {
        Terminator::Branch(..) => Some(usize::from(key == 0)),
        Terminator::Switch { keys, .. } => Some(keys.binary_search(&key).unwrap_or(keys.len())),
        _ => None,
    }
}

/// The relation that holds exactly when `relation` does not. Floats have none, because of NaN.
pub fn negated(relation: Comparison) -> Comparison {
    match relation {
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Greater => Comparison::LessOrEqual,
        Comparison::GreaterOrEqual => Comparison::Less,
    }
}

pub fn holds<T: PartialOrd>(relation: Comparison, left: T, right: T) -> bool {
    match relation {
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
        Comparison::Less => left < right,
        Comparison::LessOrEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterOrEqual => left >= right,
    }
}

fn arithmetic(operator: Arithmetic, left: i64, right: i64) -> Option<i64> {
    let (x, y) = (left.cast_unsigned(), right.cast_unsigned());
    match operator {
        Arithmetic::AddUnsigned => x.checked_add(y).map(u64::cast_signed),
        Arithmetic::SubtractUnsigned => x.checked_sub(y).map(u64::cast_signed),
        Arithmetic::MultiplyUnsigned => x.checked_mul(y).map(u64::cast_signed),
        Arithmetic::DivideUnsigned => x.checked_div(y).map(u64::cast_signed),
        Arithmetic::RemainderUnsigned => x.checked_rem(y).map(u64::cast_signed),
        Arithmetic::ShiftRightUnsigned => x.checked_shr(right.try_into().ok()?).map(u64::cast_signed),
        Arithmetic::Add => left.checked_add(right),
        Arithmetic::Subtract => left.checked_sub(right),
        Arithmetic::Multiply => left.checked_mul(right),
        Arithmetic::Divide | Arithmetic::DivideNatural => left.checked_div(right),
        Arithmetic::Remainder | Arithmetic::RemainderNatural => (right != 0).then(|| left.wrapping_rem(right)),
        Arithmetic::ShiftLeft => left.checked_shl(right.try_into().ok()?),
        Arithmetic::ShiftRight => left.checked_shr(right.try_into().ok()?),
    }
}

fn wrapping(operator: Wrapping, left: i64, right: i64) -> i64 {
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

fn bits(operator: Bits, operand: i64) -> i64 {
    match operator {
        Bits::CountOnes => operand.count_ones().into(),
        Bits::LeadingZeros => operand.leading_zeros().into(),
        Bits::TrailingZeros => operand.trailing_zeros().into(),
        Bits::SwapBytes => operand.swap_bytes(),
        Bits::Reverse => operand.reverse_bits(),
    }
}

fn float_binary(operator: FloatBinary, left: f64, right: f64) -> f64 {
    match operator {
        FloatBinary::Add => left + right,
        FloatBinary::Subtract => left - right,
        FloatBinary::Multiply => left * right,
        FloatBinary::Divide => left / right,
    }
}

fn float_unary(operator: FloatUnary, operand: f64) -> f64 {
    match operator {
        FloatUnary::Negate => -operand,
        FloatUnary::Absolute => operand.abs(),
        FloatUnary::SquareRoot => operand.sqrt(),
        FloatUnary::Floor => operand.floor(),
        FloatUnary::Ceiling => operand.ceil(),
        FloatUnary::Truncate => operand.trunc(),
    }
}
