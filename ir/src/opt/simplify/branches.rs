//! Rewrites terminators by what is known, and learns from the edges that they take.

use super::identities::make_direct;
use super::knowledge::{Expression, Knowledge};
use crate::opt::support::evaluate::{edge_taken, key, negated};
use crate::{Block, Comparison, Edge, Operation, Terminator, Type, Value};

pub fn rewrite(knowledge: &Knowledge, terminator: &mut Terminator) {
    match terminator {
        Terminator::TailCall { callee, arguments, .. } => *callee = make_direct(knowledge, *callee, arguments),
        Terminator::Branch(condition, edges) if knowledge.key(*condition).is_none() => {
            if let Some((Operation::Not, &[operand])) = knowledge.definition(*condition) {
                *condition = operand;
                edges.swap(0, 1);
            }
            if let Some(switch) = tag_test(knowledge, *condition, edges) {
                *terminator = switch;
            }
        }
        Terminator::Switch { value, keys, .. } => *value = tagged(knowledge, *value, keys).unwrap_or(*value),
        _ => {}
    }
    if let Terminator::Branch(value, _) | Terminator::Switch { value, .. } = *terminator
        && let Some(index) = knowledge.constant(value).and_then(key).and_then(|key| edge_taken(terminator, key))
    {
        *terminator = Terminator::Jump(terminator.edges()[index].clone());
    }
}

/// A switch in place of a branch that compares a tag with a constant.
fn tag_test(knowledge: &Knowledge, condition: Value, [yes, no]: &[Edge; 2]) -> Option<Terminator> {
    let (tag, constant, edges) = match knowledge.definition(condition)? {
        (Operation::Compare(Comparison::Equal), &[tag, constant]) => (tag, constant, [yes, no]),
        (Operation::Compare(Comparison::NotEqual), &[tag, constant]) => (tag, constant, [no, yes]),
        _ => return None,
    };
    let key = knowledge.key(constant)?;
    let value = tagged(knowledge, tag, &[key])?;
    Some(Terminator::Switch { value, keys: vec![key], edges: edges.into_iter().cloned().collect() })
}

/// The value that `tag` is the tag of, if a switch on that value may have these keys.
fn tagged(knowledge: &Knowledge, tag: Value, keys: &[i64]) -> Option<Value> {
    let (Operation::Tag, &[value]) = knowledge.definition(tag)? else { return None };
    let count = knowledge.types.variant_count(knowledge.type_of(value));
    (keys.len() < count && keys.iter().all(|key| (0..count as i64).contains(key))).then_some(value)
}

/// Learns what follows from having come along an edge of `source`.
pub fn learn(knowledge: &mut Knowledge, source: Block, index: usize) {
    match knowledge.function.blocks[source].terminator {
        Terminator::Branch(condition, _) => learn_condition(knowledge, condition, index == 0),
        Terminator::Switch { value, ref keys, .. } => {
            let is_last_variant = knowledge.types.variant_count(knowledge.type_of(value)) == keys.len() + 1;
            let missing = || (0..).zip(keys).take_while(|(variant, key)| variant == *key).count() as i64;
            if let Some(key) = keys.get(index).copied().or_else(|| is_last_variant.then(missing)) {
                knowledge.learn_key(value, key);
            }
        }
        _ => {}
    }
}

fn learn_condition(knowledge: &mut Knowledge, condition: Value, truth: bool) {
    knowledge.learn_key(condition, truth.into());
    let Some((Operation::Compare(relation), &[left, right])) = knowledge.definition(condition) else { return };
    if knowledge.type_of(left) == Type::FLOAT {
        return;
    }
    let opposite = knowledge.literal(Operation::Bool(!truth), Type::BOOL);
    let expression = Expression::new(Operation::Compare(negated(relation)), Type::BOOL, &[left, right]);
    let earlier = knowledge.number(expression, opposite);
    knowledge.learn_key(earlier, (!truth).into());
    let held = if truth { relation } else { negated(relation) };
    if let (Comparison::Equal, Some(key)) = (held, knowledge.key(right)) {
        knowledge.learn_key(left, key);
    }
}
