//! Linear inequalities over the integers. Every operation answers `None` if it overflows.

use smallvec::SmallVec;

use crate::logic::certificate::Premise;
use crate::logic::model::Model;
use crate::logic::term::{Node, Operator, Term, Terms};

/// Atoms, in order, with factors that are not zero. An atom is a variable or a term that is not linear.
pub(super) type Coefficients = SmallVec<[(Term, i128); 3]>;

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
                    Node::Int(value) => constant = constant.checked_add(factor.checked_mul(value)?)?,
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
            constant = constant.checked_add(row.constant.checked_mul(factor)?)?;
            for &(atom, coefficient) in &row.coefficients {
                add(&mut atoms, atom, coefficient.checked_mul(factor)?)?;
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
