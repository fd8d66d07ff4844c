//! Values for variables, and the evaluation of terms under them.

use rustc_hash::FxHashMap;

use super::term::{Node, Operator, Sort, Term, Terms, wrapped};
use super::with_stack;

/// The value of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// An integer.
    Int(i128),
    /// A truth value.
    Bool(bool),
}

impl std::fmt::Display for Value {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Value::Int(value) => value.fmt(formatter),
            Value::Bool(value) => value.fmt(formatter),
        }
    }
}

/// A value for every variable.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// Booleans are 0 and 1. During a search, terms that are not linear have entries too.
    values: FxHashMap<Term, i128>,
    /// Scatters the integers that have no entry. With seed 0 they are all zero.
    seed: u64,
}

impl Model {
    /// The value of `term`, unless it divides by zero, shifts by a negative count or passes 128 bits.
    pub fn evaluate(&self, terms: &Terms, term: Term) -> Option<Value> {
        let number = self.evaluator().number(terms, term)?;
        Some(if terms.sort(term) == Sort::Int { Value::Int(number) } else { Value::Bool(number != 0) })
    }

    pub(super) fn scattered(seed: u64) -> Model {
        Model { values: FxHashMap::default(), seed }
    }

    pub(super) fn set(&mut self, term: Term, value: i128) {
        self.values.insert(term, value);
    }

    pub(super) fn unset(&mut self, term: Term) {
        self.values.remove(&term);
    }

    pub(super) fn has(&self, term: Term) -> bool {
        self.values.contains_key(&term)
    }

    /// The value of an integer term that is taken as a variable.
    pub(super) fn get(&self, term: Term) -> i128 {
        self.values.get(&term).copied().unwrap_or_else(|| {
            const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
            let mixed = (term.index() as u64 ^ self.seed.wrapping_mul(GOLDEN_RATIO)).wrapping_mul(GOLDEN_RATIO);
            let mixed = (mixed ^ (mixed >> 32)).wrapping_mul(GOLDEN_RATIO) >> 40;
            let radius = [0, 1000, 2, 30][(self.seed % 4) as usize];
            i128::from(mixed % (2 * radius + 1)) - i128::from(radius)
        })
    }

    /// Forgets the values guessed for terms that are not linear, so that evaluation is exact.
    pub(super) fn exact(mut self, terms: &Terms) -> Model {
        self.values.retain(|&term, _| terms.node(term) == Node::Variable);
        self
    }

    /// Whether every guess for a term that is not linear is right.
    pub(super) fn is_exact(&self, terms: &Terms) -> bool {
        let mut evaluator = self.evaluator();
        self.values
            .iter()
            .all(|(&term, &guess)| !terms.is_nonlinear(term) || evaluator.compute(terms, term) == Some(guess))
    }

    pub(super) fn evaluator(&self) -> Evaluator<'_> {
        Evaluator { model: self, known: FxHashMap::default() }
    }
}

impl FromIterator<(Term, Value)> for Model {
    fn from_iter<I: IntoIterator<Item = (Term, Value)>>(pairs: I) -> Model {
        let number = |value| match value {
            Value::Int(number) => number,
            Value::Bool(truth) => i128::from(truth),
        };
        Model { values: pairs.into_iter().map(|(variable, value)| (variable, number(value))).collect(), seed: 0 }
    }
}

/// Evaluates many terms under one model, each shared part once.
pub(super) struct Evaluator<'a> {
    model: &'a Model,
    known: FxHashMap<Term, Option<i128>>,
}

impl Evaluator<'_> {
    /// How many terms it has had to compute.
    pub(super) fn work(&self) -> usize {
        self.known.len()
    }

    pub(super) fn truth(&mut self, terms: &Terms, formula: Term) -> Option<bool> {
        self.number(terms, formula).map(|number| number != 0)
    }

    pub(super) fn number(&mut self, terms: &Terms, term: Term) -> Option<i128> {
        if let Some(&value) = self.model.values.get(&term) {
            return Some(value);
        }
        if let Some(&value) = self.known.get(&term) {
            return value;
        }
        let value = with_stack(|| self.compute(terms, term));
        self.known.insert(term, value);
        value
    }

    /// The value of `term` that follows from those of its operands, whatever has been guessed for it.
    pub(super) fn compute(&mut self, terms: &Terms, term: Term) -> Option<i128> {
        match terms.node(term) {
            Node::Int(value) => Some(value),
            Node::Bool(value) => Some(value.into()),
            Node::Variable if terms.sort(term) == Sort::Bool => Some(0),
            Node::Variable => Some(self.model.get(term)),
            Node::Not(operand) => Some(1 - self.number(terms, operand)?),
            // A product of two `u64`s may pass 128 bits, but its low bits are all that a cast needs.
            Node::Cast(operand, to) => match (self.number(terms, operand), terms.node(operand)) {
                (None, Node::Binary(Operator::Multiply, left, right)) => {
                    Some(wrapped(self.number(terms, left)?.wrapping_mul(self.number(terms, right)?), to))
                }
                (number, _) => Some(wrapped(number?, to)),
            },
            Node::If(condition, then, otherwise) => {
                let chosen = if self.truth(terms, condition)? { then } else { otherwise };
                self.number(terms, chosen)
            }
            Node::Binary(operator, left, right) => match (operator, self.number(terms, left)?) {
                (Operator::And, 0) => Some(0),
                (Operator::Or, 1) | (Operator::Implies, 0) => Some(1),
                (Operator::And | Operator::Or | Operator::Implies, _) => self.number(terms, right),
                (Operator::Less, left) => Some((left < self.number(terms, right)?).into()),
                (Operator::LessEqual, left) => Some((left <= self.number(terms, right)?).into()),
                (Operator::Equal | Operator::Iff, left) => Some((left == self.number(terms, right)?).into()),
                (_, left) => operator.calculate(left, self.number(terms, right)?),
            },
        }
    }
}
