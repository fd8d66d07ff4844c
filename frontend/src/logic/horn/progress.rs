//! Linear equations between the distances that values have moved from their origins, such as `j - j0 == 2 * (i - i0)`.
//!
//! They are the affine hull of the samples seen so far, so each counterexample removes at least one.

use crate::logic::model::Model;
use crate::logic::term::{Operator, Term, Terms};

/// An equation with a larger factor is taken for a coincidence.
const FACTOR_LIMIT: i128 = 64;

/// Equations are sought among this many values.
const VALUE_LIMIT: usize = 12;

pub(super) struct Progress {
    /// Each value with its origin.
    moves: Vec<(Term, Term)>,
    /// A factor for each distance. The sum of the products is zero.
    equations: Vec<Vec<i128>>,
}

impl Progress {
    pub(super) fn new(origins: &[(Term, Term)]) -> Progress {
        let moves = origins[..origins.len().min(VALUE_LIMIT)].to_vec();
        let unit = |row| (0..moves.len()).map(|column| i128::from(row == column)).collect();
        Progress { equations: (0..moves.len()).map(unit).collect(), moves }
    }

    /// Keeps the combinations of the equations that `model` satisfies.
    pub(super) fn admit(&mut self, terms: &Terms, model: &Model) {
        let mut evaluator = model.evaluator();
        let mut distance = |&(value, origin): &(Term, Term)| {
            i64::try_from(evaluator.number(terms, value)?.checked_sub(evaluator.number(terms, origin)?)?).ok()
        };
        let Some(distances) = self.moves.iter().map(&mut distance).collect::<Option<Vec<i64>>>() else {
            return self.equations.clear();
        };
        let error = |equation: &[i128]| -> i128 {
            equation.iter().zip(&distances).map(|(factor, &distance)| factor * i128::from(distance)).sum()
        };
        let broken = (0..self.equations.len()).filter(|&index| error(&self.equations[index]) != 0);
        let Some(pivot) = broken.min_by_key(|&index| error(&self.equations[index]).abs()) else { return };
        let pivot = self.equations.remove(pivot);
        self.equations.retain_mut(|equation| {
            let (own, other) = (error(equation), error(&pivot));
            if own != 0 {
                equation.iter_mut().zip(&pivot).for_each(|(factor, theirs)| *factor = *factor * other - theirs * own);
                let common = equation.iter().fold(0, |common, factor| crate::logic::prover::gcd(common, factor.abs()));
                equation.iter_mut().for_each(|factor| *factor /= common.max(1));
            }
            equation.iter().all(|factor| factor.abs() <= FACTOR_LIMIT)
        });
    }

    /// Drops the equation that is written as `fact`, and says whether there was one.
    pub(super) fn abandon(&mut self, terms: &mut Terms, fact: Term) -> bool {
        let position = self.facts(terms).iter().position(|&other| other == fact);
        position.map(|position| self.equations.remove(position)).is_some()
    }

    pub(super) fn facts(&self, terms: &mut Terms) -> Vec<Term> {
        let fact = |equation: &Vec<i128>| {
            let [left, right] = [1, -1].map(|sign| self.side(terms, equation, sign));
            terms.equal(left, right)
        };
        self.equations.iter().map(fact).collect()
    }

    /// The sum of the distances whose factors have this sign.
    fn side(&self, terms: &mut Terms, equation: &[i128], sign: i128) -> Term {
        let mut sum = terms.int(0);
        for (&(value, origin), factor) in self.moves.iter().zip(equation).filter(|&(_, factor)| factor * sign > 0) {
            let (factor, distance) = (terms.int(factor * sign), terms.binary(Operator::Subtract, value, origin));
            let multiple = terms.binary(Operator::Multiply, factor, distance);
            sum = terms.binary(Operator::Add, sum, multiple);
        }
        sum
    }
}
