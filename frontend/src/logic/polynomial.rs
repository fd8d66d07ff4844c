//! Integer terms with their products multiplied out. Proofs trust this file.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use super::term::{Node, Operator, Term, Terms};

/// Larger terms are left as they are written.
const NODE_LIMIT: usize = 200;
const MONOMIAL_LIMIT: usize = 64;
const DEGREE_LIMIT: usize = 5;

/// A product of terms that are neither sums nor products, in ascending order. The empty one is 1.
pub(super) type Monomial = SmallVec<[Term; 4]>;

/// A sum of monomials, each with a coefficient that is not zero.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Polynomial(pub BTreeMap<Monomial, i128>);

impl Polynomial {
    /// What `term` equals, unless that is large. `x << k` counts as `x * (1 << k)`.
    pub(super) fn of(terms: &mut Terms, term: Term) -> Option<Polynomial> {
        Polynomial::within(terms, term, &mut { NODE_LIMIT })
    }

    fn within(terms: &mut Terms, term: Term, budget: &mut usize) -> Option<Polynomial> {
        *budget = budget.checked_sub(1)?;
        let (operator, left, right) = match terms.node(term) {
            Node::Int(value) => return Polynomial::default().plus(smallvec![], value),
            Node::Binary(operator @ (Operator::Add | Operator::Subtract | Operator::Multiply), left, right) => {
                (operator, left, right)
            }
            Node::Binary(Operator::ShiftLeft, left, count) if terms.literal(left) != Some(1) => {
                (Operator::Multiply, left, terms.power(count))
            }
            _ => return Polynomial::default().plus(smallvec![term], 1),
        };
        let (left, right) = (Polynomial::within(terms, left, budget)?, Polynomial::within(terms, right, budget)?);
        if operator == Operator::Multiply {
            return left.times(&right);
        }
        let sign = if operator == Operator::Add { 1 } else { -1 };
        right.0.into_iter().try_fold(left, |sum, (monomial, factor)| sum.plus(monomial, factor.checked_mul(sign)?))
    }

    fn plus(mut self, monomial: Monomial, factor: i128) -> Option<Polynomial> {
        let coefficient = self.0.remove(&monomial).unwrap_or(0).checked_add(factor)?;
        if coefficient != 0 {
            self.0.insert(monomial, coefficient);
        }
        (self.0.len() <= MONOMIAL_LIMIT).then_some(self)
    }

    fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::default();
        for (first, first_factor) in &self.0 {
            for (second, &second_factor) in &other.0 {
                let mut monomial: Monomial = first.iter().chain(second).copied().collect();
                monomial.sort_unstable();
                (monomial.len() <= DEGREE_LIMIT).then_some(())?;
                product = product.plus(monomial, first_factor.checked_mul(second_factor)?)?;
            }
        }
        Some(product)
    }

    /// Its value, if it has no variable part.
    pub(super) fn constant(&self) -> Option<i128> {
        self.0.keys().all(Monomial::is_empty).then(|| self.0.values().sum())
    }

    /// Equal polynomials give the same term.
    pub(super) fn term(&self, terms: &mut Terms) -> Term {
        let mut sum = terms.int(0);
        for (monomial, &coefficient) in &self.0 {
            let (coefficient, product) = (terms.int(coefficient), product(terms, monomial));
            let multiple = terms.binary(Operator::Multiply, coefficient, product);
            sum = terms.binary(Operator::Add, sum, multiple);
        }
        sum
    }
}

/// `term` multiplied out, or as it is if that would be large.
pub(super) fn expanded(terms: &mut Terms, term: Term) -> Term {
    Polynomial::of(terms, term).map_or(term, |polynomial| polynomial.term(terms))
}

pub(super) fn product(terms: &mut Terms, factors: &[Term]) -> Term {
    let one = terms.int(1);
    factors.iter().fold(one, |product, &factor| terms.binary(Operator::Multiply, product, factor))
}

/// The ways to write `monomial` as a product of two others, neither of which is 1.
pub(super) fn factorings(monomial: &[Term]) -> impl Iterator<Item = [Monomial; 2]> {
    (1..(1_usize << monomial.len()) - 1).map(move |chosen| {
        let side = |bit| monomial.iter().enumerate().filter(move |(at, _)| chosen >> at & 1 == bit);
        [1, 0].map(|bit| side(bit).map(|(_, &factor)| factor).collect())
    })
}
