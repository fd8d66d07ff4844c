//! The axioms that relate terms which are not linear. Proofs trust this file.
//!
//! Each gives a formula that holds whatever terms it is given, so the search can choose them as it likes.

use crate::logic::definition::{kept_if_it_fits, rounds_down, rule};
use crate::logic::polynomial::expanded;
use crate::logic::term::Operator::{
    Add, BitAnd, BitOr, BitXor, Divide, Implies, Multiply, Remainder, ShiftRight, Subtract,
};
use crate::logic::term::{Node, Term, Terms};

/// The most bits that a literal mask, or a distance between exponents, may have.
pub(super) const BIT_LIMIT: u32 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Axiom {
    /// A term equals what it multiplies out to.
    Expansion(Term),
    /// If neither is negative, nor is their product.
    Product(Term, Term),
    /// The exact meaning of a division, a right shift, a cast, a `|`, a `^`, or a `&` with a literal.
    Meaning(Term),
    /// A cast keeps a number that fits.
    Fit(Term),
    /// An operator gives the same for these operands, if they equal its own.
    Congruence(Term, [Term; 2]),
    /// How `1 << low` and `1 << high` compare, by how `low + distance` and `high` do.
    Powers { low: Term, high: Term, distance: u32 },
    /// `(1 << a) * (1 << b) == 1 << (a + b)`.
    Exponents(Term, Term),
    /// `(1 << k) & ((1 << k) - 1) == 0`.
    SingleBit(Term),
    /// If two natural numbers are below a power of two, so is their `|`.
    Width { operands: [Term; 2], limit: Term },
}

impl Axiom {
    pub(super) fn formula(self, terms: &mut Terms) -> Term {
        let [zero, one] = [0, 1].map(|value| terms.int(value));
        match self {
            Axiom::Expansion(term) => {
                let sum = expanded(terms, term);
                terms.equal(term, sum)
            }
            Axiom::Product(left, right) => {
                let product = terms.binary(Multiply, left, right);
                let product = expanded(terms, product);
                rule(terms, &[(zero, left), (zero, right)], &[(zero, product)])
            }
            Axiom::Meaning(term) => meaning(terms, term),
            Axiom::Fit(term) if let Node::Cast(number, to) = terms.node(term) => kept_if_it_fits(terms, number, to),
            Axiom::Fit(_) => Term::TRUE,
            Axiom::Congruence(term, operands) => congruence(terms, term, operands),
            Axiom::Powers { low, high, distance } if distance <= BIT_LIMIT => powers(terms, low, high, distance),
            Axiom::Powers { .. } => Term::TRUE,
            Axiom::Exponents(left, right) => {
                let sum = terms.binary(Add, left, right);
                let [first, second, whole] = [left, right, expanded(terms, sum)].map(|count| terms.power(count));
                let product = terms.binary(Multiply, first, second);
                rule(terms, &[(zero, left), (zero, right)], &[(product, whole), (whole, product)])
            }
            Axiom::SingleBit(count) => {
                let power = terms.power(count);
                let rest = without_lowest_bit(terms, power);
                rule(terms, &[(zero, count)], &[(zero, rest), (rest, zero)])
            }
            Axiom::Width { operands: [left, right], limit } => {
                let (rest, most) = (without_lowest_bit(terms, limit), terms.binary(Subtract, limit, one));
                let (sum, common) = (terms.binary(Add, left, right), terms.binary(BitAnd, left, right));
                let either = terms.binary(Subtract, sum, common);
                let premises = [(zero, left), (left, most), (zero, right), (right, most), (rest, zero)];
                rule(terms, &premises, &[(either, most)])
            }
        }
    }
}

/// `number & (number - 1)`, which for a positive number is zero just if that is a power of two.
pub(super) fn without_lowest_bit(terms: &mut Terms, number: Term) -> Term {
    let one = terms.int(1);
    let before = terms.binary(Subtract, number, one);
    terms.binary(BitAnd, number, before)
}

fn meaning(terms: &mut Terms, term: Term) -> Term {
    match terms.node(term) {
        Node::Binary(Divide | Remainder, dividend, divisor) => division(terms, dividend, divisor),
        Node::Binary(ShiftRight, number, count) => rounds_down(terms, number, count),
        Node::Binary(BitAnd, number, mask) if let Some(mask) = terms.literal(mask) => masked(terms, term, number, mask),
        Node::Binary(operator @ (BitOr | BitXor), left, right) => {
            // A sum counts the common bits twice.
            let (times, common) = (terms.int(if operator == BitOr { 1 } else { 2 }), terms.binary(BitAnd, left, right));
            let (sum, excess) = (terms.binary(Add, left, right), terms.binary(Multiply, times, common));
            let rest = terms.binary(Subtract, sum, excess);
            terms.equal(term, rest)
        }
        Node::Cast(number, to) => {
            let [least, bits, size] =
                [*to.range().start(), to.bits().into(), 1 << to.bits()].map(|value| terms.int(value));
            let offset = terms.binary(Subtract, number, least);
            let turns = terms.binary(ShiftRight, offset, bits);
            let lost = terms.binary(Multiply, size, turns);
            let kept = terms.binary(Subtract, number, lost);
            terms.equal(term, kept)
        }
        _ => Term::TRUE,
    }
}

fn division(terms: &mut Terms, dividend: Term, divisor: Term) -> Term {
    let [zero, one] = [0, 1].map(|value| terms.int(value));
    let [quotient, remainder] = [Divide, Remainder].map(|operator| terms.binary(operator, dividend, divisor));
    let multiple = terms.binary(Multiply, quotient, divisor);
    let whole = terms.binary(Add, multiple, remainder);
    let (is_defined, adds_up) = (terms.not_equal(divisor, zero), terms.equal(dividend, whole));
    let [excess, most] = [(dividend, divisor), (divisor, one)].map(|(left, right)| terms.binary(Subtract, left, right));
    let (minus_one, above) = (terms.int(-1), terms.binary(Add, divisor, one));
    let facts = [
        terms.binary(Implies, is_defined, adds_up),
        rule(terms, &[(zero, excess), (excess, most)], &[(excess, remainder), (remainder, excess)]),
        rule(terms, &[(dividend, zero), (divisor, minus_one)], &[(above, remainder), (remainder, zero)]),
    ];
    terms.all(facts)
}

/// A run of set bits from `low` up to `high` selects `(number >> low << low) - (number >> high << high)`.
fn masked(terms: &mut Terms, term: Term, number: Term, mask: i128) -> Term {
    if !matches!(mask >> BIT_LIMIT, 0 | -1) {
        return Term::TRUE;
    }
    let (edges, mut sum) = (mask ^ (mask << 1), terms.int(0));
    for bit in (0..=BIT_LIMIT).filter(|bit| edges >> bit & 1 == 1) {
        let [count, weight] = [bit.into(), 1 << bit].map(|value| terms.int(value));
        let shifted = terms.binary(ShiftRight, number, count);
        let upper = terms.binary(Multiply, weight, shifted);
        sum = terms.binary(if mask >> bit & 1 == 1 { Add } else { Subtract }, sum, upper);
    }
    terms.equal(term, sum)
}

fn congruence(terms: &mut Terms, term: Term, [first, second]: [Term; 2]) -> Term {
    let Node::Binary(operator, left, right) = terms.node(term) else { return Term::TRUE };
    let mut pairs = vec![(left, first), (right, second)];
    pairs.retain(|(own, other)| own != other);
    let equations: Vec<Term> = pairs.into_iter().map(|(own, other)| terms.equal(own, other)).collect();
    let (premise, other) = (terms.all(equations), terms.binary(operator, first, second));
    let conclusion = terms.equal(term, other);
    terms.binary(Implies, premise, conclusion)
}

fn powers(terms: &mut Terms, low: Term, high: Term, distance: u32) -> Term {
    let [zero, distance, factor] = [0, distance.into(), 1 << distance].map(|value| terms.int(value));
    let [small, large] = [low, high].map(|count| terms.power(count));
    let (raised, scaled) = (terms.binary(Add, low, distance), terms.binary(Multiply, factor, small));
    let facts = [
        rule(terms, &[(zero, low), (raised, high)], &[(scaled, large)]),
        rule(terms, &[(zero, low), (zero, high), (high, raised)], &[(large, scaled)]),
    ];
    terms.all(facts)
}

#[cfg(test)]
mod tests;
