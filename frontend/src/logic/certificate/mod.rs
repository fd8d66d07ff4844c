//! Certificates and their checker, which shares no reasoning with the search.
//!
//! A certificate supposes that the goal is false, splits into cases, and shows that each case is impossible. All
//! arithmetic is exact: an overflow rejects the certificate.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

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
}

/// Derives `sum >= 0`, which is then divided by the common factor of its coefficients, rounding down.
#[derive(Clone, Copy, Debug)]
pub(super) enum Inference {
    /// What is supposed of a comparison. An equation gives `left <= right`, or the converse if `reversed`.
    Premise { comparison: Term, reversed: bool },
    /// The sum of two earlier inferences, each times a positive factor.
    Sum([(usize, i128); 2]),
}

/// Whether the step `root` shows that `hypotheses` imply `goal`.
pub(super) fn confirms(terms: &mut Terms, hypotheses: &[Term], goal: Term, steps: &[Step], root: usize) -> bool {
    let supposed = FxHashMap::from_iter([(goal, false)]);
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
            Some(Step::Arithmetic(inferences)) => {
                self.derive(inferences).is_some_and(|sum| sum.coefficients.is_empty() && sum.constant < 0)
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
            let sum = match inference {
                Inference::Premise { comparison, reversed } => self.premise(comparison, reversed)?,
                Inference::Sum(parts) => parts
                    .into_iter()
                    .try_fold(Sum::default(), |sum, (index, factor)| sum.plus(derived.get(index)?, factor))?,
            };
            derived.push(sum.tightened()?);
        }
        derived.pop()
    }

    fn premise(&self, comparison: Term, reversed: bool) -> Option<Sum> {
        let Node::Binary(operator, left, right) = self.terms.node(comparison) else { return None };
        match (operator, self.value(comparison)?, reversed) {
            (Operator::LessEqual | Operator::Equal, true, false) => self.difference(right, left, 0),
            (Operator::Equal, true, true) | (Operator::Less, false, false) => self.difference(left, right, 0),
            (Operator::Less, true, false) => self.difference(right, left, -1),
            (Operator::LessEqual, false, false) => self.difference(left, right, -1),
            _ => None,
        }
    }

    /// Multiplies out `high - low + constant`, greatest term first, so that a shared term is visited once.
    fn difference(&self, high: Term, low: Term, constant: i128) -> Option<Sum> {
        let (mut pending, mut sum) = (Sum::default(), Sum { constant, ..Sum::default() });
        pending.add(high, 1)?;
        pending.add(low, -1)?;
        while let Some((term, factor)) = pending.coefficients.pop_last() {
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
        Some(sum)
    }
}

/// A constant plus multiples of integer terms.
#[derive(Default)]
struct Sum {
    coefficients: BTreeMap<Term, i128>,
    constant: i128,
}

impl Sum {
    fn add(&mut self, term: Term, factor: i128) -> Option<()> {
        let coefficient = self.coefficients.remove(&term).unwrap_or(0).checked_add(factor)?;
        if coefficient != 0 {
            self.coefficients.insert(term, coefficient);
        }
        Some(())
    }

    fn plus(mut self, other: &Sum, factor: i128) -> Option<Sum> {
        if factor <= 0 {
            return None;
        }
        for (&term, coefficient) in &other.coefficients {
            self.add(term, coefficient.checked_mul(factor)?)?;
        }
        self.constant = self.constant.checked_add(other.constant.checked_mul(factor)?)?;
        Some(self)
    }

    fn tightened(mut self) -> Option<Sum> {
        let mut divisor = 0;
        for coefficient in self.coefficients.values() {
            let mut other = coefficient.checked_abs()?;
            while other != 0 {
                (divisor, other) = (other, divisor % other);
            }
        }
        if divisor > 1 {
            self.coefficients.values_mut().for_each(|coefficient| *coefficient /= divisor);
            self.constant = self.constant.div_euclid(divisor);
        }
        Some(self)
    }
}

#[cfg(test)]
mod tests;
