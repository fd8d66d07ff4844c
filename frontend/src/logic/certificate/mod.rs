//! Certificates and their checker, which shares no reasoning with the search.
//!
//! A certificate supposes that the goal is false, splits into cases, and shows that each case is impossible. All
//! arithmetic is exact: an overflow rejects the certificate.

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::axiom::Axiom;
use super::definition::definition;
use super::term::{Node, Operator, Sort, Term, Terms};
use super::with_stack;

/// Why a case is impossible.
#[derive(Clone, Debug)]
pub(super) enum Step {
    /// Earlier steps refute both values of the formula.
    Split { formula: Term, if_true: usize, if_false: usize },
    /// This hypothesis is supposed false.
    Hypothesis(Term),
    /// The definition of this term is supposed false.
    Definition(Term),
    /// This instance of an axiom is supposed false.
    Axiom(Axiom),
    /// This formula is supposed to have another value than its operands give it.
    Clash(Term),
    /// The last of these inferences says that a negative number is at least zero.
    Arithmetic(Vec<Inference>),
    /// So does the sum of these premises, each times a positive factor.
    Combination(Vec<(Premise, i128)>),
}

/// What is supposed of a comparison. An equation gives `left <= right`, or the converse if `reversed`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Premise {
    pub comparison: Term,
    pub reversed: bool,
}

/// Derives `sum >= 0`, which is then divided by the common factor of its coefficients, rounding down.
#[derive(Clone, Copy, Debug)]
pub(super) enum Inference {
    Premise(Premise),
    /// The sum of two earlier inferences, each times a positive factor.
    Sum([(usize, i128); 2]),
}

/// Whether the step `root` shows that `hypotheses` imply `goal`.
pub(super) fn confirms(terms: &mut Terms, hypotheses: &[Term], goal: Term, steps: &[Step], root: usize) -> bool {
    let mut supposed = FxHashMap::with_capacity_and_hasher(14, FxBuildHasher);
    supposed.insert(goal, false);
    Checker { terms, hypotheses, supposed }.refutes(steps, root)
}

struct Checker<'a> {
    terms: &'a mut Terms,
    hypotheses: &'a [Term],
    supposed: FxHashMap<Term, bool>,
}

impl Checker<'_> {
    fn refutes(&mut self, steps: &[Step], index: usize) -> bool {
        match steps.get(index) {
            Some(&Step::Split { formula, if_true, if_false }) => {
                self.terms.sort(formula) == Sort::Bool
                    && self.refutes_case(formula, true, &steps[..index], if_true)
                    && self.refutes_case(formula, false, &steps[..index], if_false)
            }
            Some(&Step::Hypothesis(formula)) => {
                self.value(formula) == Some(false) && self.hypotheses.contains(&formula)
            }
            Some(&Step::Definition(term)) => {
                let axiom = definition(self.terms, term);
                self.value(axiom) == Some(false)
            }
            Some(&Step::Axiom(axiom)) => {
                let formula = axiom.formula(self.terms);
                self.value(formula) == Some(false)
            }
            Some(&Step::Clash(formula)) => {
                self.value(formula).is_some_and(|value| self.implied(formula) == Some(!value))
            }
            Some(Step::Arithmetic(inferences)) => self.derive(inferences).is_some_and(|sum| sum.is_absurd()),
            Some(Step::Combination(parts)) => {
                let mut sum = Sum::default();
                let mut add = |&(premise, factor): &(Premise, i128)| sum.add_sum(&self.premise(premise)?, factor);
                parts.iter().try_for_each(&mut add).is_some() && sum.is_absurd()
            }
            None => false,
        }
    }

    fn refutes_case(&mut self, formula: Term, value: bool, steps: &[Step], index: usize) -> bool {
        let outer = self.supposed.insert(formula, value);
        let refuted = with_stack(|| self.refutes(steps, index));
        match outer {
            Some(outer) => self.supposed.insert(formula, outer),
            None => self.supposed.remove(&formula),
        };
        refuted
    }

    fn value(&self, formula: Term) -> Option<bool> {
        self.supposed.get(&formula).copied()
    }

    /// The value of `formula` that follows from what is supposed of its operands.
    fn implied(&self, formula: Term) -> Option<bool> {
        let negated = |operand| self.value(operand).map(|value| !value);
        let or = |left, right| match (left, right) {
            (Some(true), _) | (_, Some(true)) => Some(true),
            (Some(false), Some(false)) => Some(false),
            _ => None,
        };
        match self.terms.node(formula) {
            Node::Bool(value) => Some(value),
            Node::Not(operand) => negated(operand),
            Node::Binary(Operator::Or, left, right) => or(self.value(left), self.value(right)),
            Node::Binary(Operator::And, left, right) => or(negated(left), negated(right)).map(|value| !value),
            Node::Binary(Operator::Implies, left, right) => or(negated(left), self.value(right)),
            Node::Binary(Operator::Iff, left, right) => Some(self.value(left)? == self.value(right)?),
            Node::If(condition, then, otherwise) => self.value(if self.value(condition)? { then } else { otherwise }),
            _ => None,
        }
    }

    fn derive(&self, inferences: &[Inference]) -> Option<Sum> {
        let mut derived: Vec<Sum> = Vec::new();
        for &inference in inferences {
            derived.push(match inference {
                Inference::Premise(premise) => self.premise(premise)?,
                Inference::Sum(parts) => {
                    let mut sum = Sum::default();
                    parts.into_iter().try_for_each(|(index, factor)| sum.add_sum(derived.get(index)?, factor))?;
                    sum.tighten()?;
                    sum
                }
            });
        }
        derived.pop()
    }

    fn premise(&self, Premise { comparison, reversed }: Premise) -> Option<Sum> {
        let Node::Binary(operator, left, right) = self.terms.node(comparison) else { return None };
        match (operator, self.value(comparison)?, reversed) {
            (Operator::LessEqual | Operator::Equal, true, false) => self.difference(right, left, 0),
            (Operator::Equal, true, true) | (Operator::Less, false, false) => self.difference(left, right, 0),
            (Operator::Less, true, false) => self.difference(right, left, -1),
            (Operator::LessEqual, false, false) => self.difference(left, right, -1),
            _ => None,
        }
    }

    /// Multiplies out `high - low + constant`, greatest term first, so that a shared term is visited once, and tightens it.
    fn difference(&self, high: Term, low: Term, constant: i128) -> Option<Sum> {
        let (mut pending, mut sum) = (Sum::default(), Sum { constant, ..Sum::default() });
        pending.add(high, 1)?;
        pending.add(low, -1)?;
        while let Some((term, factor)) = pending.coefficients.pop() {
            match self.terms.node(term) {
                Node::Int(value) => sum.constant = sum.constant.checked_add(value.checked_mul(factor)?)?,
                Node::Binary(operator @ (Operator::Add | Operator::Subtract), left, right) => {
                    pending.add(left, factor)?;
                    pending.add(right, if operator == Operator::Add { factor } else { factor.checked_neg()? })?;
                }
                Node::Binary(Operator::Multiply, left, right) if let Some(scale) = self.terms.literal(left) => {
                    pending.add(right, factor.checked_mul(scale)?)?;
                }
                _ => sum.add(term, factor)?,
            }
        }
        sum.tighten()?;
        Some(sum)
    }
}

/// A constant plus multiples of integer terms.
#[derive(Default)]
struct Sum {
    /// In ascending order of the terms. No factor is zero.
    coefficients: SmallVec<[(Term, i128); 4]>,
    constant: i128,
}

impl Sum {
    /// Whether it cannot be at least zero.
    fn is_absurd(&self) -> bool {
        self.coefficients.is_empty() && self.constant < 0
    }

    fn add(&mut self, term: Term, factor: i128) -> Option<()> {
        match self.coefficients.binary_search_by_key(&term, |&(term, _)| term) {
            Ok(index) => match self.coefficients[index].1.checked_add(factor)? {
                0 => _ = self.coefficients.remove(index),
                total => self.coefficients[index].1 = total,
            },
            Err(index) if factor != 0 => self.coefficients.insert(index, (term, factor)),
            Err(_) => {}
        }
        Some(())
    }

    fn add_sum(&mut self, other: &Sum, factor: i128) -> Option<()> {
        if factor <= 0 {
            return None;
        }
        let scaled = |number: i128| if factor == 1 { Some(number) } else { number.checked_mul(factor) };
        other.coefficients.iter().try_for_each(|&(term, coefficient)| self.add(term, scaled(coefficient)?))?;
        self.constant = self.constant.checked_add(scaled(other.constant)?)?;
        Some(())
    }

    /// Divides by the common factor of the coefficients, rounding down.
    fn tighten(&mut self) -> Option<()> {
        let mut divisor = 0;
        for (_, coefficient) in &self.coefficients {
            let mut other = coefficient.checked_abs()?;
            if other == 1 {
                return Some(());
            }
            while other != 0 {
                (divisor, other) = (other, divisor % other);
            }
        }
        if divisor > 1 {
            self.coefficients.iter_mut().for_each(|(_, coefficient)| *coefficient /= divisor);
            self.constant = self.constant.div_euclid(divisor);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests;
