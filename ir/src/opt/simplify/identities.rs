//! Rewrites one instruction, by what is known about its operands.

use super::casts;
use super::knowledge::{Expression, Knowledge, commutes};
use crate::opt::support::evaluate::{evaluate, holds, negated};
use crate::opt::support::is_mutable_field;
use crate::{Arithmetic, Callee, Comparison, Instruction, Operation, Primitive, Type, Value, Values, Wrapping};

/// Gives a value that can stand for the instruction, or else may improve the instruction in place.
pub fn rewrite(knowledge: &mut Knowledge, instruction: &mut Instruction) -> Option<Value> {
    let Instruction { result, operation, arguments, .. } = instruction;
    let ty = knowledge.type_of(*result);
    if let Some(literal) = fold(knowledge, *operation, arguments) {
        return Some(knowledge.literal(literal, ty));
    }
    if commutes(*operation) && knowledge.key(arguments[0]).is_some() {
        arguments.swap(0, 1);
    }
    match (*operation, &arguments[..]) {
        (Operation::Arithmetic(operator, _), &[left, right]) => arithmetic(knowledge, operator, left, right),
        (Operation::Wrapping(operator), &[left, right]) => {
            let [left, right] = merged_offsets(knowledge, operator, left, right).unwrap_or([left, right]);
            arguments.copy_from_slice(&[left, right]);
            wrapping(knowledge, operator, left, right)
        }
        (Operation::Compare(relation), &[left, right]) => compare(knowledge, relation, left, right),
        (Operation::Cast, &[_]) => casts::rewrite(knowledge, &mut arguments[0], ty),
        (Operation::Fit(_), &[operand]) => {
            knowledge.key(operand).filter(|&word| ty.number().is_some_and(|to| to.wrap(word) == word))?;
            *operation = Operation::Cast;
            None
        }
        (Operation::Not, &[operand]) => not(knowledge, operand, instruction),
        (Operation::Select, &[condition, yes, no]) => select(knowledge, condition, yes, no),
        (Operation::Field { variant, index }, &[whole]) => field(knowledge, whole, variant, index),
        (Operation::Construct(variant), fields) => rebuilt(knowledge, ty, variant, fields),
        (Operation::ArrayLength, &[array]) => match knowledge.definition(array)? {
            (Operation::ArrayNew | Operation::ManualArrayNew, &[length]) => Some(length),
            _ => None,
        },
        (Operation::Concatenate, _) => concatenate(knowledge, arguments),
        (Operation::Identical, &[left, right]) if left == right => Some(knowledge.literal(Operation::Bool(true), ty)),
        _ => {
            let callee = operation.callee_mut()?;
            *callee = make_direct(knowledge, *callee, arguments);
            None
        }
    }
}

/// Turns a call of a known closure into a call of its function.
pub fn make_direct(knowledge: &Knowledge, callee: Callee, arguments: &mut Values) -> Callee {
    if callee == Callee::Closure
        && let Some((Operation::Closure(id), captures)) = knowledge.definition(arguments[0])
    {
        *arguments = captures.iter().chain(&arguments[1..]).copied().collect();
        return Callee::Direct(id);
    }
    callee
}

fn fold(knowledge: &mut Knowledge, operation: Operation, arguments: &[Value]) -> Option<Operation> {
    use Operation::{Bool, Int, String};
    let operands: &[Operation] = match *arguments {
        [only] => &[knowledge.constant(only)?],
        [left, right] => &[knowledge.constant(left)?, knowledge.constant(right)?],
        _ => return None,
    };
    let strings = &mut *knowledge.strings;
    match (operation, operands) {
        (Operation::StringLength, &[String(text)]) => strings.text(text).len().try_into().ok().map(Int),
        (Operation::StringByte(_), &[String(text), Int(index)]) => {
            strings.text(text).as_bytes().get(usize::try_from(index).ok()?).map(|&byte| Int(byte.into()))
        }
        (Operation::Primitive(Primitive::StringEqual), &[String(left), String(right)]) => Some(Bool(left == right)),
        (Operation::Primitive(Primitive::ShowInt), &[Int(number)]) => Some(String(strings.intern(&number.to_string()))),
        _ => evaluate(operation, operands),
    }
}

fn arithmetic(knowledge: &mut Knowledge, operator: Arithmetic, left: Value, right: Value) -> Option<Value> {
    use Arithmetic::*;
    match (operator, knowledge.key(right)) {
        (Add | Subtract | ShiftLeft | ShiftRight | ShiftRightUnsigned, Some(0))
        | (Multiply | Divide | DivideNatural, Some(1)) => Some(left),
        (Multiply, Some(0)) | (Remainder | RemainderNatural, Some(1 | -1)) => Some(zero(knowledge)),
        (Subtract, _) if left == right => Some(zero(knowledge)),
        // The inner operation has succeeded, so it was exact.
        (Subtract, _) => undone(knowledge, Add, left, right),
        (Add, _) => undone(knowledge, Subtract, left, right),
        _ => None,
    }
}

/// The first operand of `value`, if that is the result of `operator` with `amount`.
fn undone(knowledge: &Knowledge, operator: Arithmetic, value: Value, amount: Value) -> Option<Value> {
    match knowledge.definition(value)? {
        (Operation::Arithmetic(inner, _), &[first, second]) if inner == operator && second == amount => Some(first),
        _ => None,
    }
}

/// The operands of one addition that does the work of `(x + a) + b`, where `a` and `b` are known.
fn merged_offsets(knowledge: &mut Knowledge, operator: Wrapping, left: Value, right: Value) -> Option<[Value; 2]> {
    let (Operation::Wrapping(Wrapping::Add), &[start, first]) = knowledge.definition(left)? else { return None };
    let sum = knowledge.key(first)?.wrapping_add(knowledge.key(right).filter(|_| operator == Wrapping::Add)?);
    Some([start, knowledge.literal(Operation::Int(sum), Type::INT)])
}

fn wrapping(knowledge: &mut Knowledge, operator: Wrapping, left: Value, right: Value) -> Option<Value> {
    use Wrapping::*;
    match (operator, knowledge.key(right)) {
        (Add | Subtract | Or | Xor, Some(0)) | (Multiply, Some(1)) | (And, Some(-1)) => Some(left),
        (Multiply | And, Some(0)) | (Or, Some(-1)) => Some(right),
        (And | Or, _) if left == right => Some(left),
        (Subtract | Xor, _) if left == right => Some(zero(knowledge)),
        _ => None,
    }
}

fn zero(knowledge: &mut Knowledge) -> Value {
    knowledge.literal(Operation::Int(0), Type::INT)
}

fn compare(knowledge: &mut Knowledge, relation: Comparison, left: Value, right: Value) -> Option<Value> {
    match (knowledge.type_of(left), relation, knowledge.key(right)) {
        (Type::BOOL, Comparison::Equal, Some(1)) | (Type::BOOL, Comparison::NotEqual, Some(0)) => Some(left),
        (Type::BOOL | Type::INT, _, _) if left == right => {
            Some(knowledge.literal(Operation::Bool(holds(relation, 0, 0)), Type::BOOL))
        }
        (Type::INT, Comparison::LessOrEqual, _) => {
            let raised = stepped(knowledge, Arithmetic::Add, left).map(|lower| [lower, right]);
            let strict = raised.or_else(|| Some([left, stepped(knowledge, Arithmetic::Subtract, right)?]))?;
            // `i + 1 <= n` is `i < n`, which a loop over an inclusive range has just tested.
            knowledge.find(&Expression::new(Operation::Compare(Comparison::Less), Type::BOOL, &strict))
        }
        _ => None,
    }
}

/// The value that gives `value` when `operator` is applied to it and 1.
fn stepped(knowledge: &Knowledge, operator: Arithmetic, value: Value) -> Option<Value> {
    let &amount = knowledge.definition(value)?.1.last()?;
    undone(knowledge, operator, value, amount).filter(|_| knowledge.key(amount) == Some(1))
}

fn not(knowledge: &Knowledge, operand: Value, instruction: &mut Instruction) -> Option<Value> {
    match knowledge.definition(operand)? {
        (Operation::Not, &[original]) => return Some(original),
        (Operation::Compare(relation), operands) if knowledge.type_of(operands[0]) != Type::FLOAT => {
            instruction.operation = Operation::Compare(negated(relation));
            instruction.arguments = operands.into();
        }
        _ => {}
    }
    None
}

fn select(knowledge: &Knowledge, condition: Value, yes: Value, no: Value) -> Option<Value> {
    match (knowledge.key(condition), knowledge.constant(yes), knowledge.constant(no)) {
        (Some(key), _, _) => Some(if key == 0 { no } else { yes }),
        (_, Some(Operation::Bool(true)), Some(Operation::Bool(false))) => Some(condition),
        _ => (yes == no).then_some(yes),
    }
}

fn field(knowledge: &Knowledge, whole: Value, variant: u32, index: u32) -> Option<Value> {
    let (operation, fields) = knowledge.definition(whole)?;
    let is_known = operation == Operation::Construct(variant)
        && !is_mutable_field(knowledge.function, knowledge.types, whole, variant, index);
    is_known.then(|| fields[index as usize])
}

/// The immutable value that `fields` were all taken from, in order.
fn rebuilt(knowledge: &Knowledge, ty: Type, variant: u32, fields: &[Value]) -> Option<Value> {
    let &whole = knowledge.definition(*fields.first()?)?.1.first()?;
    let is_part =
        |(&field, index)| knowledge.definition(field) == Some((Operation::Field { variant, index }, &[whole]));
    let is_copy = knowledge.type_of(whole) == ty && fields.iter().zip(0..).all(is_part);
    (is_copy && !knowledge.types.is_object(ty)).then_some(whole)
}

/// The longest literal that is made by joining others. Repeated doubling would otherwise happen at compile time.
const LONGEST_JOINED: usize = 256;

fn concatenate(knowledge: &mut Knowledge, parts: &mut Values) -> Option<Value> {
    let mut merged = Values::new();
    for &part in parts.iter() {
        let text = |value| match knowledge.definition(value)? {
            (Operation::String(id), _) => Some(knowledge.strings.text(id)),
            _ => None,
        };
        match (merged.last().copied().and_then(text), text(part)) {
            (_, Some("")) => {}
            (Some(before), Some(after)) if before.len() + after.len() <= LONGEST_JOINED => {
                let joined = [before, after].concat();
                merged.pop();
                merged.push(string(knowledge, &joined));
            }
            _ => merged.push(part),
        }
    }
    *parts = merged;
    match parts[..] {
        [] => Some(string(knowledge, "")),
        [only] => Some(only),
        _ => None,
    }
}

fn string(knowledge: &mut Knowledge, text: &str) -> Value {
    let id = knowledge.strings.intern(text);
    knowledge.literal(Operation::String(id), Type::STRING)
}
