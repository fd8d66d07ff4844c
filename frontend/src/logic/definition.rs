//! What is known of each term that is not linear, taken by itself. Proofs trust this file.
//!
//! It says little of `|`, `^` and wrapping arithmetic. Hash functions are made of those, and following them takes long.

use tenon_ir::Number;

use super::term::Operator::{
    self, Add, BitAnd, Divide, Equal, Less, LessEqual, Multiply, Remainder, ShiftLeft, ShiftRight, Subtract,
};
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
        Node::Binary(BitAnd, left, right) => common_bits(terms, term, left, right),
        Node::Binary(ShiftLeft, number, count) => shifted_left(terms, term, number, count),
        Node::Binary(ShiftRight, number, count) if terms.literal(count).is_some() => rounds_down(terms, number, count),
        Node::Binary(ShiftRight, number, count) => shifted_right(terms, term, number, count),
        Node::Cast(number, to) => {
            let [least, most] = [*to.range().start(), *to.range().end()].map(|value| terms.int(value));
            let range = rule(terms, &[], &[(least, term), (term, most)]);
            let fit = if is_mixture(terms, number) { Term::TRUE } else { kept_if_it_fits(terms, number, to) };
            terms.all([range, fit])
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
pub(super) fn rule(terms: &mut Terms, premises: &[(Term, Term)], conclusions: &[(Term, Term)]) -> Term {
    let [premise, conclusion] = [premises, conclusions].map(|pairs| {
        let comparison = |&(low, high): &(Term, Term)| match terms.literal(low).zip(terms.literal(high)) {
            Some((low, high)) if low <= high => Term::TRUE,
            Some(_) => Term::FALSE,
            None => terms.binary(LessEqual, low, high),
        };
        pairs.iter().map(comparison).collect::<Vec<Term>>()
    });
    if premise.contains(&Term::FALSE) {
        return Term::TRUE;
    }
    match (terms.all(premise), terms.all(conclusion)) {
        (Term::TRUE, conclusion) => conclusion,
        (premise, conclusion) => terms.binary(Operator::Implies, premise, conclusion),
    }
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

/// Clearing bits of a number makes it no greater, unless its sign is among them.
fn common_bits(terms: &mut Terms, common: Term, left: Term, right: Term) -> Term {
    let [minus_one, zero, one] = [-1, 0, 1].map(|value| terms.int(value));
    let sum = terms.binary(Add, left, right);
    let least = terms.binary(Add, sum, one);
    let mut facts = Vec::new();
    for (mask, other) in [(left, right), (right, left)] {
        facts.push(rule(terms, &[(zero, mask)], &[(zero, common), (common, mask)]));
        facts.push(rule(terms, &[(mask, minus_one)], &[(least, common), (common, other)]));
    }
    terms.all(facts)
}

fn shifted_left(terms: &mut Terms, shifted: Term, number: Term, count: Term) -> Term {
    let ([zero, one], power) = ([0, 1].map(|value| terms.int(value)), terms.power(count));
    if terms.literal(power).is_some() {
        let product = terms.binary(Multiply, power, number);
        return terms.equal(shifted, product);
    }
    let next = terms.binary(Add, count, one);
    let facts = [
        rule(terms, &[(zero, count), (zero, number)], &[(number, shifted)]),
        rule(terms, &[(zero, count), (number, zero)], &[(shifted, number)]),
        rule(terms, &[(zero, count), (one, number)], &[(next, shifted)]),
    ];
    terms.all(facts)
}

fn shifted_right(terms: &mut Terms, shifted: Term, number: Term, count: Term) -> Term {
    let [minus_one, zero, one, two] = [-1, 0, 1, 2].map(|value| terms.int(value));
    let double = terms.binary(Multiply, two, shifted);
    let facts = [
        rule(terms, &[(zero, count), (zero, number)], &[(zero, shifted), (shifted, number)]),
        rule(terms, &[(zero, count), (number, minus_one)], &[(number, shifted), (shifted, minus_one)]),
        rule(terms, &[(one, count), (zero, number)], &[(double, number)]),
    ];
    terms.all(facts)
}

/// What `number >> count` leaves behind is natural, and below `1 << count`.
pub(super) fn rounds_down(terms: &mut Terms, number: Term, count: Term) -> Term {
    let ([zero, one], power) = ([0, 1].map(|value| terms.int(value)), terms.power(count));
    let shifted = terms.binary(ShiftRight, number, count);
    let multiple = terms.binary(Multiply, power, shifted);
    let (rest, most) = (terms.binary(Subtract, number, multiple), terms.binary(Subtract, power, one));
    rule(terms, &[(zero, count)], &[(zero, rest), (rest, most)])
}

/// Whether `number` is computed by more than adding a literal.
fn is_mixture(terms: &Terms, number: Term) -> bool {
    match terms.node(number) {
        Node::Binary(Add | Subtract, left, right) => terms.literal(left).or(terms.literal(right)).is_none(),
        node => matches!(node, Node::Binary(Multiply | ShiftLeft, ..)),
    }
}

pub(super) fn kept_if_it_fits(terms: &mut Terms, number: Term, to: Number) -> Term {
    let ([least, most], cast) =
        ([*to.range().start(), *to.range().end()].map(|end| terms.int(end)), terms.cast(number, to));
    rule(terms, &[(least, number), (number, most)], &[(number, cast), (cast, number)])
}
