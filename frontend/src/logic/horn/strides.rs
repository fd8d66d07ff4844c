//! Qualifiers for a value that moves by a stride in each round of a loop, such as `k - k0 == (y - y0) * w`.
//!
//! A stride is what the loop adds, or a factor of a product in the constraints. An upper bound on the distance moved
//! is also tried with the literals that the constraints compare with, which suits a sum of bytes.

use super::qualifiers::Qualifiers;
use super::{Constraints, Signature, Unknown};
use crate::logic::polynomial::{Polynomial, factorings, product};
use crate::logic::term::{Node, Operator, Term, Terms};

/// The most strides, and the most values, that are tried for one unknown.
const STRIDE_LIMIT: usize = 10;
const VALUE_LIMIT: usize = 4;

/// How the distance moved compares with the strides. Many bounds are true and useless, and each slows every query.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Equal,
    AtMost,
}

/// Adds those of one `relation` to the suggestions of each unknown, and says whether there were any.
pub(super) fn suggest<Tag: Clone>(constraints: &mut Constraints<Tag>, terms: &mut Terms, relation: Relation) -> bool {
    let (factors, constants) =
        (factors(terms, &constraints.formulas()), Qualifiers::gather(constraints, terms, false).constants);
    let mut rounds: Vec<Vec<&[Term]>> = vec![Vec::new(); constraints.signatures.len()];
    for (_, head) in &constraints.clauses {
        rounds[head.unknown.0].push(&head.arguments);
    }
    let suggestions = constraints.signatures.iter().zip(rounds).map(|(signature, mut rounds)| {
        // The first clause is the way into the loop.
        rounds.drain(..rounds.len().min(1));
        qualifiers(terms, signature, &rounds, &factors, &constants, relation).unwrap_or_default()
    });
    let suggestions: Vec<Vec<Term>> = suggestions.collect();
    for (index, formulas) in suggestions.iter().enumerate() {
        formulas.iter().for_each(|&formula| constraints.suggest(Unknown(index), formula));
    }
    suggestions.iter().any(|formulas| !formulas.is_empty())
}

/// The factors of the products in `formulas`, as they are written and once they are multiplied out.
fn factors(terms: &mut Terms, formulas: &[Term]) -> Vec<Term> {
    let mut found = Vec::new();
    for term in terms.reach(formulas, |_| true) {
        let Node::Binary(operator @ (Operator::Multiply | Operator::ShiftLeft), left, right) = terms.node(term) else {
            continue;
        };
        if operator == Operator::Multiply && terms.literal(left).is_none() {
            found.extend([left, right]);
        }
        for (monomial, coefficient) in Polynomial::of(terms, term).unwrap_or_default().0 {
            for [side, _] in factorings(&monomial) {
                let (factor, coefficient) = (product(terms, &side), terms.int(coefficient.saturating_abs()));
                found.extend([factor, terms.binary(Operator::Multiply, coefficient, factor)]);
            }
        }
    }
    found
}

/// Each of the `rounds` has what the values are when the loop repeats. There are none unless some value counts them.
fn qualifiers(
    terms: &mut Terms,
    signature: &Signature,
    rounds: &[&[Term]],
    factors: &[Term],
    constants: &[i128],
    relation: Relation,
) -> Option<Vec<Term>> {
    let steps: Vec<Option<Term>> =
        signature.origins.iter().map(|&(value, _)| step(terms, signature, value, rounds)).collect();
    let literals: Vec<Option<i128>> = steps.iter().map(|&step| terms.literal(step?)).collect();
    let (counter, pace) =
        literals.iter().enumerate().find_map(|(at, &step)| Some((at, step.filter(|&it| it != 0)?)))?;
    let (value, origin) = signature.origins[counter];
    let (ahead, behind) = if pace > 0 { (value, origin) } else { (origin, value) };
    let (count, pace) = (terms.binary(Operator::Subtract, ahead, behind), terms.int(pace.checked_abs()?));
    let fixed = &signature.parameters[signature.values.len()..];
    let mut found = Vec::new();
    for at in (0..steps.len()).filter(|&at| literals[at].is_none()).take(VALUE_LIMIT) {
        let mut strides = Vec::new();
        for stride in steps[at].into_iter().chain(factors.iter().copied()) {
            let is_fixed = || terms.variables(&[stride]).iter().all(|variable| fixed.contains(variable));
            if strides.len() < STRIDE_LIMIT && !strides.contains(&stride) && terms.is_short(stride) && is_fixed() {
                strides.push(stride);
            }
        }
        let bounds: Vec<Term> = constants.iter().map(|constant| terms.int(constant.abs())).collect();
        let (order, [up, down]) = match relation {
            Relation::Equal => (Operator::Equal, [strides.clone(), strides]),
            Relation::AtMost => (Operator::LessEqual, [[&strides[..], &bounds].concat(), bounds]),
        };
        let (value, origin) = signature.origins[at];
        for (ahead, behind, strides) in [(value, origin, up), (origin, value, down)] {
            let distance = terms.binary(Operator::Subtract, ahead, behind);
            let distance = terms.binary(Operator::Multiply, pace, distance);
            for stride in strides {
                let total = terms.binary(Operator::Multiply, count, stride);
                found.push(terms.binary(order, distance, total));
            }
        }
    }
    Some(found)
}

/// What every round adds to `value`, if that is the same term.
fn step(terms: &mut Terms, signature: &Signature, value: Term, rounds: &[&[Term]]) -> Option<Term> {
    let position = signature.values.iter().position(|&other| other == value)?;
    let mut steps = rounds.iter().map(|arguments| {
        let difference = terms.binary(Operator::Subtract, *arguments.get(position)?, value);
        Some(Polynomial::of(terms, difference)?.term(terms))
    });
    let first = steps.next()?;
    steps.all(|step| step == first).then_some(first?)
}
