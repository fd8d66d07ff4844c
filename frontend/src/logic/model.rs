//! Values for variables, and the evaluation of terms under them.

use rustc_hash::{FxBuildHasher, FxHashMap};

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

    pub(super) fn with_capacity(capacity: usize) -> Model {
        Model { values: FxHashMap::with_capacity_and_hasher(capacity, FxBuildHasher), seed: 0 }
    }

    pub(super) fn reseed(&mut self, seed: u64) {
        self.seed = seed;
    }

    pub(super) fn scatters(&self) -> bool {
        self.seed != 0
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
        self.values.get(&term).copied().unwrap_or_else(|| self.scattered_value(term.index()))
    }

    /// A number that looks random, and depends only on the seed and on `key`.
    pub(super) fn scattered_value(&self, key: usize) -> i128 {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = (key as u64 ^ self.seed.wrapping_mul(GOLDEN_RATIO)).wrapping_mul(GOLDEN_RATIO);
        let mixed = (mixed ^ (mixed >> 32)).wrapping_mul(GOLDEN_RATIO) >> 40;
        let radius = [0, 1000, 2, 30][(self.seed % 4) as usize];
        i128::from(mixed % (2 * radius + 1)) - i128::from(radius)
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
        Evaluator { model: self, known: FxHashMap::default(), short: 0 }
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

/// Evaluates many terms under one model, each long part once.
pub(super) struct Evaluator<'a> {
    model: &'a Model,
    known: FxHashMap<Term, Option<i128>>,
    /// How many short terms it has computed, other than as parts of each other.
    short: usize,
}

impl Evaluator<'_> {
    /// How many terms it has had to compute.
    pub(super) fn work(&self) -> usize {
        self.known.len() + self.short
    }

    pub(super) fn truth(&mut self, terms: &Terms, formula: Term) -> Option<bool> {
        self.number(terms, formula).map(|number| number != 0)
    }

    pub(super) fn number(&mut self, terms: &Terms, term: Term) -> Option<i128> {
        if terms.is_short(term) {
            self.short += 1;
            return self.part(terms, term);
        }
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

    /// As [`Self::number`], for a short term, which is computed each time.
    fn part(&mut self, terms: &Terms, term: Term) -> Option<i128> {
        match terms.node(term) {
            Node::Int(value) => Some(value),
            Node::Binary(Operator::Add | Operator::Subtract | Operator::Less | Operator::LessEqual, ..) => {
                self.combine(terms, term, Self::part)
            }
            _ => self.model.values.get(&term).copied().or_else(|| self.combine(terms, term, Self::part)),
        }
    }

    /// The value of `term` that follows from those of its operands, whatever has been guessed for it.
    pub(super) fn compute(&mut self, terms: &Terms, term: Term) -> Option<i128> {
        self.combine(terms, term, Self::number)
    }

    fn combine(
        &mut self,
        terms: &Terms,
        term: Term,
        evaluate: impl Fn(&mut Self, &Terms, Term) -> Option<i128>,
    ) -> Option<i128> {
        let model = self.model;
        let mut number = |operand| evaluate(self, terms, operand);
        match terms.node(term) {
            Node::Int(value) => Some(value),
            Node::Bool(value) => Some(value.into()),
            Node::Variable if terms.sort(term) == Sort::Bool => Some(0),
            Node::Variable => Some(model.get(term)),
            Node::Not(operand) => Some(1 - number(operand)?),
            // A product of two `u64`s may pass 128 bits, but its low bits are all that a cast needs.
            Node::Cast(operand, to) => match (number(operand), terms.node(operand)) {
                (None, Node::Binary(Operator::Multiply, left, right)) => {
                    Some(wrapped(number(left)?.wrapping_mul(number(right)?), to))
                }
                (whole, _) => Some(wrapped(whole?, to)),
            },
            Node::If(condition, then, otherwise) => {
                let chosen = if number(condition)? != 0 { then } else { otherwise };
                number(chosen)
            }
            Node::Binary(operator, left, right) => match (operator, number(left)?) {
                (Operator::And, 0) => Some(0),
                (Operator::Or, 1) | (Operator::Implies, 0) => Some(1),
                (Operator::And | Operator::Or | Operator::Implies, _) => number(right),
                (Operator::Less, left) => Some((left < number(right)?).into()),
                (Operator::LessEqual, left) => Some((left <= number(right)?).into()),
                (Operator::Equal | Operator::Iff, left) => Some((left == number(right)?).into()),
                (_, left) => operator.calculate(left, number(right)?),
            },
        }
    }
}
