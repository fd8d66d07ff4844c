//! What each instruction needs in order to lose its check, and what is known once it has run.

use super::facts::Facts;
use super::interval::Interval;
use crate::opt::support::evaluate::negated;
use crate::{Arithmetic, Bits, Check, Comparison, Function, Instruction, Operation, Type, Value, Wrapping};

/// Learns from an instruction, and gives the cheapest operation that can stand for it.
pub fn step(facts: &mut Facts, instruction: &Instruction, function: &Function) -> Operation {
    let Instruction { result, operation, .. } = *instruction;
    match (operation, &instruction.arguments[..]) {
        (Operation::Arithmetic(operator, check), &[left, right]) => {
            let (operator, is_safe) = arithmetic(facts, operator, result, left, right);
            return Operation::Arithmetic(operator, if is_safe { Check::Proved } else { check });
        }
        (Operation::ArrayGet(check), &[array, at]) => return Operation::ArrayGet(index(facts, check, array, at)),
        (Operation::ArraySet(check), &[array, at, _]) => return Operation::ArraySet(index(facts, check, array, at)),
        (Operation::StringByte(check), &[string, at]) => {
            facts.confine(result, Interval::BYTE);
            return Operation::StringByte(index(facts, check, string, at));
        }
        (Operation::Compare(relation), &[left, right]) if function.values[left] == Type::INT => {
            return decide(facts, relation, left, right).map_or(operation, Operation::Bool);
        }
        (Operation::LessUnsigned, &[left, right])
            if facts.interval(left).low >= 0 && facts.interval(right).low >= 0 =>
        {
            return decide(facts, Comparison::Less, left, right)
                .map_or(Operation::Compare(Comparison::Less), Operation::Bool);
        }
        (Operation::Fit(check), &[operand]) => {
            let range = Interval::of_type(function.values[result]).expect("it gives an integer");
            let is_safe = facts.tight_interval(operand).is_within(range);
            facts.confine(operand, range);
            facts.relate(result, operand, Interval::exactly(0));
            return Operation::Fit(if is_safe { Check::Proved } else { check });
        }
        // A cast that may wrap says nothing but what its type does.
        (Operation::Cast, &[operand]) => {
            if let [Some(_), Some(range)] = [operand, result].map(|value| Interval::of_type(function.values[value]))
                && facts.tight_interval(operand).is_within(range)
            {
                facts.relate(result, operand, Interval::exactly(0));
            }
        }
        (Operation::Bits(Bits::CountOnes | Bits::LeadingZeros | Bits::TrailingZeros), _) => {
            facts.confine(result, Interval::new(0, 64));
        }
        (Operation::Int(number), _) => facts.confine(result, Interval::exactly(number)),
        (Operation::Wrapping(operator), &[left, right]) => wrapping(facts, operator, result, left, right),
        (Operation::Select, &[_, yes, no]) => facts.confine(result, facts.interval(yes).hull(facts.interval(no))),
        (
            Operation::ArrayNew | Operation::ManualArrayNew | Operation::ArrayLength | Operation::StringLength,
            &[operand],
        ) => {
            facts.relate(result, operand, Interval::exactly(0));
        }
        _ => {}
    }
    operation
}

fn decide(facts: &Facts, relation: Comparison, left: Value, right: Value) -> Option<bool> {
    [(relation, true), (negated(relation), false)]
        .into_iter()
        .find_map(|(relation, truth)| facts.implies(relation, left, right).then_some(truth))
}

fn index(facts: &mut Facts, check: Check, sequence: Value, at: Value) -> Check {
    if facts.interval(at).low >= 0 && facts.proves(at, sequence, -1) {
        return Check::Proved;
    }
    facts.confine(at, Interval::NATURAL);
    facts.bound(at, sequence, -1);
    check
}

/// Gives the operator to use, and whether it cannot fail.
fn arithmetic(facts: &mut Facts, operator: Arithmetic, result: Value, left: Value, right: Value) -> (Arithmetic, bool) {
    use Arithmetic::*;
    let (x, y) = (facts.interval(left), facts.interval(right));
    let can_divide = !(y.contains(0) || y.contains(-1) && x.contains(Interval::INT.low));
    let is_natural = x.low >= 0 && y.low >= 0;
    match operator {
        Add | Subtract | Multiply => {
            let exact = exact(facts, operator, left, right);
            learn_exact(facts, operator, result, left, right, exact);
            (operator, exact.is_within(Interval::INT))
        }
        Divide | DivideNatural => {
            facts.confine(result, x.divide(y));
            if is_natural {
                // Halving a positive number makes it smaller.
                facts.bound(result, left, if x.low > 0 && y.low > 1 { -1 } else { 0 });
            }
            (if is_natural { DivideNatural } else { operator }, can_divide)
        }
        Remainder | RemainderNatural => {
            facts.confine(result, x.remainder(y));
            if y.low >= 0 {
                facts.confine(right, Interval::POSITIVE);
                facts.bound(result, right, -1);
            }
            (if is_natural { RemainderNatural } else { operator }, can_divide)
        }
        ShiftLeft | ShiftRight => {
            let shifted = if operator == ShiftLeft { x.shift_left(y) } else { x.shift_right(y) };
            if shifted.is_within(Interval::INT) {
                facts.confine(result, shifted);
            }
            if operator == ShiftRight && x.low >= 0 {
                facts.bound(result, left, 0);
            }
            facts.confine(right, Interval::SHIFT_COUNT);
            (operator, y.is_within(Interval::SHIFT_COUNT))
        }
        _ => unsigned(facts, operator, result, left, right),
    }
}

/// As [`arithmetic`], for an operator that reads a negative word as a great number.
fn unsigned(facts: &mut Facts, operator: Arithmetic, result: Value, left: Value, right: Value) -> (Arithmetic, bool) {
    use Arithmetic::*;
    let (x, y) = (facts.tight_interval(left), facts.tight_interval(right));
    let is_natural = x.low >= 0 && y.low >= 0;
    let signed = match operator {
        AddUnsigned if is_natural && x.add(y).is_within(Interval::INT) => Add,
        SubtractUnsigned if is_natural && facts.proves(right, left, 0) => Subtract,
        MultiplyUnsigned if is_natural && x.multiply(y).is_within(Interval::INT) => Multiply,
        DivideUnsigned if is_natural => DivideNatural,
        RemainderUnsigned if is_natural => RemainderNatural,
        ShiftRightUnsigned if x.low >= 0 => ShiftRight,
        RemainderUnsigned if y.low >= 0 => {
            facts.confine(result, Interval::NATURAL);
            facts.bound(result, right, -1);
            return (operator, y.low > 0);
        }
        ShiftRightUnsigned => {
            if y.low > 0 {
                facts.confine(result, Interval::new(0, i128::from(u64::MAX) >> y.low.min(63)));
            }
            return (operator, y.is_within(Interval::SHIFT_COUNT));
        }
        DivideUnsigned | RemainderUnsigned => return (operator, !y.contains(0)),
        _ => return (operator, false),
    };
    // The signed operator would fail with another message, so it stands in only where it cannot fail.
    match arithmetic(facts, signed, result, left, right) {
        (signed, true) => (signed, true),
        _ => (operator, false),
    }
}

fn wrapping(facts: &mut Facts, operator: Wrapping, result: Value, left: Value, right: Value) {
    let (x, y) = (facts.interval(left), facts.interval(right));
    let operator = match operator {
        Wrapping::Add => Arithmetic::Add,
        Wrapping::Subtract => Arithmetic::Subtract,
        Wrapping::Multiply => Arithmetic::Multiply,
        Wrapping::Or | Wrapping::Xor => return facts.confine(result, x.or(y)),
        Wrapping::RotateLeft32 => return facts.confine(result, Interval::new(0, u32::MAX.into())),
        Wrapping::RotateLeft | Wrapping::MultiplyHigh | Wrapping::MultiplyHighUnsigned => return,
        Wrapping::And => {
            facts.confine(result, x.and(y));
            for (mask, _) in [(left, x), (right, y)].into_iter().filter(|(_, interval)| interval.low >= 0) {
                facts.bound(result, mask, 0);
            }
            return;
        }
    };
    let exact = exact(facts, operator, left, right);
    if exact.is_within(Interval::INT) {
        learn_exact(facts, operator, result, left, right, exact);
    }
}

/// The interval of the mathematical sum, difference or product.
fn exact(facts: &Facts, operator: Arithmetic, left: Value, right: Value) -> Interval {
    let (x, y) = (facts.tight_interval(left), facts.tight_interval(right));
    match operator {
        Arithmetic::Add => x.add(y),
        Arithmetic::Subtract => x.subtract(y).clamp(-facts.excess(right, left), facts.excess(left, right)),
        _ if left == right => x.multiply(y).clamp(0, i128::MAX),
        _ => x.multiply(y),
    }
}

/// Learns that `result` is the mathematical sum, difference or product.
fn learn_exact(facts: &mut Facts, operator: Arithmetic, result: Value, left: Value, right: Value, exact: Interval) {
    let (x, y) = (facts.interval(left), facts.interval(right));
    facts.confine(result, exact);
    match operator {
        Arithmetic::Add => {
            facts.relate(result, left, y);
            facts.relate(result, right, x);
        }
        Arithmetic::Subtract => facts.relate(left, result, y),
        _ => {}
    }
}
