//! Linear inequalities over the integers. Every operation answers `None` if it overflows.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::logic::model::Model;
use crate::logic::term::{Node, Operator, Term, Terms};

/// Atoms, in order, with factors that are not zero. An atom is a variable or a term that is not linear.
pub(super) type Coefficients = SmallVec<[(Term, i128); 3]>;

/// The fact `coefficients + constant >= 0`, where the coefficients have no common factor.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) coefficients: Coefficients,
    pub(super) constant: i128,
}

impl Row {
    /// The row for `high - low + constant >= 0`.
    pub(super) fn difference(terms: &Terms, high: Term, low: Term, mut constant: i128) -> Option<Row> {
        let mut pending = BTreeMap::from([(high, 1_i128)]);
        *pending.entry(low).or_default() -= 1;
        let mut atoms = Vec::new();
        while let Some((term, factor)) = pending.pop_last() {
            let mut add = |operand, scale: i128| {
                let entry = pending.entry(operand).or_default();
                factor.checked_mul(scale)?.checked_add(*entry).map(|sum| *entry = sum)
            };
            match terms.node(term) {
                Node::Int(value) => constant = constant.checked_add(factor.checked_mul(value)?)?,
                Node::Binary(Operator::Add, left, right) => add(left, 1).and(add(right, 1))?,
                Node::Binary(Operator::Subtract, left, right) => add(left, 1).and(add(right, -1))?,
                Node::Binary(Operator::Multiply, left, right) if let Some(scale) = terms.literal(left) => {
                    add(right, scale)?;
                }
                _ => atoms.push((term, factor)),
            }
        }
        atoms.reverse();
        Row::tightened(&atoms, constant)
    }

    /// The sum of two rows, each times a positive factor.
    pub(super) fn sum(parts: [(&Row, i128); 2]) -> Option<Row> {
        let mut atoms = SmallVec::<[(Term, i128); 8]>::new();
        let mut constant = 0_i128;
        for (row, factor) in parts {
            constant = constant.checked_add(row.constant.checked_mul(factor)?)?;
            for &(atom, coefficient) in &row.coefficients {
                let scaled = coefficient.checked_mul(factor)?;
                match atoms.binary_search_by_key(&atom, |&(atom, _)| atom) {
                    Ok(index) => atoms[index].1 = atoms[index].1.checked_add(scaled)?,
                    Err(index) => atoms.insert(index, (atom, scaled)),
                }
            }
        }
        Row::tightened(&atoms, constant)
    }

    /// No coefficient of the result is `i128::MIN`, so each can be negated.
    fn tightened(atoms: &[(Term, i128)], mut constant: i128) -> Option<Row> {
        let mut coefficients: Coefficients = atoms.iter().copied().filter(|&(_, factor)| factor != 0).collect();
        let divisor =
            coefficients.iter().try_fold(0, |divisor, (_, factor)| Some(gcd(divisor, factor.checked_abs()?)))?;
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

    /// The size of its largest number.
    pub(super) fn magnitude(&self) -> u128 {
        self.coefficients.iter().map(|(_, factor)| factor.unsigned_abs()).fold(self.constant.unsigned_abs(), u128::max)
    }

    pub(super) fn coefficient(&self, atom: Term) -> i128 {
        self.coefficients.iter().find(|&&(other, _)| other == atom).map_or(0, |&(_, factor)| factor)
    }

    /// The left side under `model`.
    pub(super) fn value(&self, model: &Model) -> Option<i128> {
        let add = |sum: i128, &(atom, factor): &(Term, i128)| sum.checked_add(factor.checked_mul(model.get(atom))?);
        self.coefficients.iter().try_fold(self.constant, add)
    }

    pub(super) fn holds(&self, model: &Model) -> bool {
        self.value(model).is_some_and(|value| value >= 0)
    }
}

pub(in crate::logic) fn gcd(mut first: i128, mut second: i128) -> i128 {
    while first != 1 && second != 0 {
        (first, second) = (second, first % second);
    }
    first
}
