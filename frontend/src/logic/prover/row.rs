//! Linear inequalities over the integers. Every operation answers `None` if it overflows.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::logic::certificate::Premise;
use crate::logic::model::Model;
use crate::logic::term::{Node, Operator, Term, Terms};

/// Atoms, in order, with factors that are not zero. An atom is a variable or a term that is not linear.
type Coefficients = SmallVec<[(Term, i128); 3]>;

/// The same, with room for more, and with factors that may be zero.
type Multiples = SmallVec<[(Term, i128); 8]>;

/// The fact `coefficients + constant >= 0`, where the coefficients have no common factor.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) coefficients: Coefficients,
    pub(super) constant: i128,
}

impl Row {
    /// What `premise` says if its comparison has this `value`.
    pub(super) fn of(terms: &Terms, premise: Premise, value: bool) -> Option<Row> {
        let Node::Binary(operator, left, right) = terms.node(premise.comparison) else { return None };
        let (high, low) = if value == premise.reversed { (left, right) } else { (right, left) };
        let mut constant = if (operator == Operator::Less) == value { -1_i128 } else { 0 };
        // The greatest term is taken apart first, so a shared one is visited once.
        let (mut pending, mut atoms) = (Multiples::new(), Multiples::new());
        let mut parts = [Some((high, 1_i128)), Some((low, -1))];
        loop {
            for (term, factor) in parts.into_iter().flatten() {
                match terms.node(term) {
                    Node::Int(value) => constant = constant.checked_add(times(value, factor)?)?,
                    Node::Binary(Operator::Add | Operator::Subtract, ..) => add(&mut pending, term, factor)?,
                    Node::Binary(Operator::Multiply, left, _) if terms.literal(left).is_some() => {
                        add(&mut pending, term, factor)?;
                    }
                    _ => add(&mut atoms, term, factor)?,
                }
            }
            let Some((term, factor)) = pending.pop() else { return Row::tightened(&atoms, constant) };
            parts = match terms.node(term) {
                Node::Binary(Operator::Add, left, right) => [Some((left, factor)), Some((right, factor))],
                Node::Binary(Operator::Subtract, left, right) => {
                    [Some((left, factor)), Some((right, factor.checked_neg()?))]
                }
                Node::Binary(_, left, right) => [Some((right, factor.checked_mul(terms.literal(left)?)?)), None],
                _ => unreachable!("only sums and multiples are pending"),
            };
        }
    }

    /// The sum of two rows, each times a positive factor.
    pub(super) fn sum(parts: [(&Row, i128); 2]) -> Option<Row> {
        let mut atoms = Multiples::new();
        let mut constant = 0_i128;
        for (row, factor) in parts {
            constant = constant.checked_add(times(row.constant, factor)?)?;
            for &(atom, coefficient) in &row.coefficients {
                add(&mut atoms, atom, times(coefficient, factor)?)?;
            }
        }
        Row::tightened(&atoms, constant)
    }

    /// No coefficient of the result is `i128::MIN`, so each can be negated.
    fn tightened(atoms: &[(Term, i128)], mut constant: i128) -> Option<Row> {
        let (mut coefficients, mut divisor) = (Coefficients::new(), 0);
        for &(atom, factor) in atoms.iter().filter(|&&(_, factor)| factor != 0) {
            divisor = if factor.checked_abs()? == 1 { 1 } else { gcd(divisor, factor.abs()) };
            coefficients.push((atom, factor));
        }
        if divisor > 1 {
            coefficients.iter_mut().for_each(|(_, factor)| *factor /= divisor);
            constant = constant.div_euclid(divisor);
        }
        Some(Row { coefficients, constant })
    }

    /// The left side.
    pub(super) fn term(&self, terms: &mut Terms) -> Term {
        let constant = terms.int(self.constant);
        self.coefficients.iter().fold(constant, |sum, &(atom, factor)| {
            let factor = terms.int(factor);
            let multiple = terms.binary(Operator::Multiply, factor, atom);
            terms.binary(Operator::Add, sum, multiple)
        })
    }

    /// A hash of its coefficients. That of their negations is its negation.
    pub(super) fn fingerprint(&self) -> u64 {
        let part =
            |&(atom, factor): &(Term, i128)| FxBuildHasher.hash_one(atom).wrapping_pow(3).wrapping_mul(factor as u64);
        self.coefficients.iter().map(part).fold(0, u64::wrapping_add)
    }

    /// Whether its coefficients are those of `other` times `sign`.
    pub(super) fn is_parallel(&self, other: &Row, sign: i128) -> bool {
        self.coefficients.iter().copied().eq(other.coefficients.iter().map(|&(atom, factor)| (atom, sign * factor)))
    }

    /// The size of its largest number.
    pub(super) fn magnitude(&self) -> u128 {
        self.coefficients.iter().map(|(_, factor)| factor.unsigned_abs()).fold(self.constant.unsigned_abs(), u128::max)
    }

    pub(super) fn coefficient(&self, atom: Term) -> i128 {
        self.coefficients.iter().find(|&&(other, _)| other == atom).map_or(0, |&(_, factor)| factor)
    }

    /// The left side under `model`.
    pub(super) fn value(&self, model: &Model) -> Option<i128> {
        let add = |sum: i128, &(atom, factor): &(Term, i128)| sum.checked_add(times(model.get(atom), factor)?);
        self.coefficients.iter().try_fold(self.constant, add)
    }

    pub(super) fn holds(&self, model: &Model) -> bool {
        self.value(model).is_some_and(|value| value >= 0)
    }
}

/// Most factors are small, and a checked product of 128 bits is slow.
#[inline]
fn times(number: i128, factor: i128) -> Option<i128> {
    match (i64::try_from(number), i64::try_from(factor)) {
        (Ok(number), Ok(factor)) => Some(i128::from(number) * i128::from(factor)),
        _ => number.checked_mul(factor),
    }
}

fn add(sum: &mut Multiples, term: Term, factor: i128) -> Option<()> {
    match sum.binary_search_by_key(&term, |&(term, _)| term) {
        Ok(index) => sum[index].1 = sum[index].1.checked_add(factor)?,
        Err(index) => sum.insert(index, (term, factor)),
    }
    Some(())
}

pub(in crate::logic) fn gcd(mut first: i128, mut second: i128) -> i128 {
    while first != 1 && second != 0 {
        (first, second) = (second, first % second);
    }
    first
}
