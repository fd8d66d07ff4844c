//! The axioms: what is known of the terms that are not linear. Proofs trust this file.

use super::term::Operator::{self, Add, Divide, Equal, Less, LessEqual, Multiply, Remainder, Subtract};
use super::term::{Node, Term, Terms};

/// A formula about `term` that holds for all values of its variables.
pub(super) fn definition(terms: &mut Terms, term: Term) -> Term {
    match terms.node(term) {
        Node::Binary(Equal, left, right) => {
            let cases = [terms.binary(Less, left, right), terms.binary(Less, right, left), term];
            terms.any(cases)
        }
        Node::Binary(Multiply, left, right) => product(terms, term, left, right),
        Node::Binary(operator @ (Divide | Remainder), dividend, divisor) => {
            match terms.literal(divisor).and_then(i128::checked_abs) {
                Some(0) => Term::TRUE,
                Some(magnitude) => division_by_literal(terms, operator, dividend, divisor, magnitude),
                None if operator == Divide => quotient(terms, term, dividend, divisor),
                None => remainder(terms, term, dividend, divisor),
            }
        }
        Node::If(condition, then, otherwise) => {
            let first = [condition, terms.equal(term, then)];
            let second = [terms.not(condition), terms.equal(term, otherwise)];
            let cases = [terms.all(first), terms.all(second)];
            terms.any(cases)
        }
        _ => Term::TRUE,
    }
}

/// Each pair `(a, b)` stands for `a <= b`.
fn rule(terms: &mut Terms, premises: &[(Term, Term)], conclusions: &[(Term, Term)]) -> Term {
    let [premise, conclusion] = [premises, conclusions].map(|pairs| {
        let comparisons: Vec<Term> = pairs.iter().map(|&(low, high)| terms.binary(LessEqual, low, high)).collect();
        terms.all(comparisons)
    });
    terms.binary(Operator::Implies, premise, conclusion)
}

/// What a division leaves is smaller than the divisor, and has the sign of the dividend.
fn division_by_literal(terms: &mut Terms, operator: Operator, dividend: Term, divisor: Term, magnitude: i128) -> Term {
    let quotient = terms.binary(Divide, dividend, divisor);
    let multiple = terms.binary(Multiply, divisor, quotient);
    let rest = terms.binary(Subtract, dividend, multiple);
    if operator == Remainder {
        let remainder = terms.binary(Remainder, dividend, divisor);
        return terms.equal(remainder, rest);
    }
    let [least, zero, most] = [1 - magnitude, 0, magnitude - 1].map(|value| terms.int(value));
    let facts = [
        terms.binary(LessEqual, least, rest),
        terms.binary(LessEqual, rest, most),
        rule(terms, &[(zero, dividend)], &[(zero, rest)]),
        rule(terms, &[(dividend, zero)], &[(rest, zero)]),
    ];
    terms.all(facts)
}

fn quotient(terms: &mut Terms, quotient: Term, dividend: Term, divisor: Term) -> Term {
    let [zero, one] = [0, 1].map(|value| terms.int(value));
    let two = terms.int(2);
    let double = terms.binary(Multiply, two, quotient);
    let facts = [
        rule(terms, &[(zero, dividend), (one, divisor)], &[(zero, quotient), (quotient, dividend)]),
        rule(terms, &[(dividend, zero), (one, divisor)], &[(dividend, quotient), (quotient, zero)]),
        rule(terms, &[(zero, dividend), (two, divisor)], &[(double, dividend)]),
        rule(terms, &[(one, divisor), (divisor, dividend)], &[(one, quotient)]),
    ];
    terms.all(facts)
}

fn remainder(terms: &mut Terms, remainder: Term, dividend: Term, divisor: Term) -> Term {
    let [zero, one] = [0, 1].map(|value| terms.int(value));
    let next = terms.binary(Add, remainder, one);
    let [negated, below] = [(zero, divisor), (divisor, one)].map(|(left, right)| terms.binary(Subtract, left, right));
    let shifted = terms.binary(Add, remainder, divisor);
    let facts = [
        rule(terms, &[(one, divisor)], &[(next, divisor), (one, shifted)]),
        rule(terms, &[(zero, dividend), (one, divisor)], &[(zero, remainder), (remainder, dividend)]),
        rule(terms, &[(zero, dividend), (one, negated)], &[(zero, remainder), (next, negated)]),
        rule(terms, &[(dividend, zero), (one, divisor)], &[(remainder, zero)]),
        rule(terms, &[(zero, dividend), (dividend, below)], &[(dividend, remainder)]),
    ];
    terms.all(facts)
}

fn product(terms: &mut Terms, product: Term, left: Term, right: Term) -> Term {
    let [zero, one] = [0, 1].map(|value| terms.int(value));
    let mut facts = vec![
        rule(terms, &[(zero, left), (zero, right)], &[(zero, product)]),
        rule(terms, &[(left, zero), (right, zero)], &[(zero, product)]),
    ];
    for (first, second) in [(left, right), (right, left)] {
        facts.push(rule(terms, &[(zero, first), (second, zero)], &[(product, zero)]));
        facts.push(rule(terms, &[(zero, first), (one, second)], &[(first, product)]));
    }
    terms.all(facts)
}
