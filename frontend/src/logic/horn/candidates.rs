//! The facts that may still be part of the solution of one unknown.
//!
//! Comparisons between parameters are kept as bounds on differences, so that one counterexample weakens them all
//! at once, and those that follow from others need never be proved or assumed.

use smallvec::{SmallVec, smallvec};

use super::Signature;
use super::progress::Progress;
use super::qualifiers::Qualifiers;
use super::relevance::Relevance;
use crate::logic::model::Model;
use crate::logic::term::{Node, Operator, Sort, Term, Terms};

/// The bounds tried for the difference of two parameters.
const OFFSETS: [i128; 3] = [-1, 0, 1];

/// What is still believed of `points[left] - points[right]`.
struct Difference {
    left: usize,
    right: usize,
    at_most: Option<i128>,
    never: SmallVec<[i8; 2]>,
    /// The comparison for `at_most`, if it has been written.
    fact: Option<Term>,
}

pub(super) struct Candidates {
    /// The integer values, the terms to compare them with, and then zero.
    points: Vec<Term>,
    values: usize,
    differences: Vec<Difference>,
    /// The bounds tried for a single value, ascending.
    thresholds: Vec<i128>,
    others: Vec<Term>,
    progress: Progress,
    /// The terms within the candidates that are not linear. A sample has the prover's guesses for them.
    pub(super) nonlinear: Vec<Term>,
    /// The facts, without those that plainly follow from the rest. It is `false` until a counterexample is seen.
    pub(super) facts: Vec<Term>,
}

impl Candidates {
    /// The values are compared with no more than so many `landmarks`.
    pub(super) fn new(
        terms: &mut Terms,
        signature: &Signature,
        qualifiers: &Qualifiers,
        landmarks: usize,
        relevance: Option<&Relevance>,
    ) -> Candidates {
        let matters = |terms: &Terms, term| relevance.is_none_or(|relevance| relevance.covers(terms, term));
        let mut points = signature.values.clone();
        points.retain(|&value| terms.sort(value) == Sort::Int && matters(terms, value));
        let values = points.len();
        let all = qualifiers.landmarks(terms, signature);
        points.extend(all.into_iter().filter(|&landmark| matters(terms, landmark)).take(landmarks));
        let zero = points.len();
        points.push(terms.int(0));
        let mut differences = Vec::new();
        for left in 0..values {
            for right in left + 1..=zero {
                let never = if right == zero { smallvec![0, 1] } else { smallvec![0] };
                differences.push(Difference { left, right, at_most: Some(i128::MIN), never, fact: None });
                differences.push(Difference {
                    left: right,
                    right: left,
                    at_most: Some(i128::MIN),
                    never: smallvec![],
                    fact: None,
                });
            }
        }
        let (mut others, mut origins) = (qualifiers.instances(terms, signature), signature.origins.clone());
        others.retain(|&other| matters(terms, other));
        origins.retain(|&(value, _)| matters(terms, value));
        let roots: Vec<Term> = points.iter().chain(&others).chain(origins.iter().map(|it| &it.1)).copied().collect();
        let mut nonlinear = terms.subterms(&roots);
        nonlinear.retain(|&term| terms.is_nonlinear(term));
        let (thresholds, progress) = (qualifiers.thresholds(terms, signature), Progress::new(&origins));
        Candidates { points, values, differences, thresholds, others, progress, nonlinear, facts: vec![Term::FALSE] }
    }

    /// Drops every candidate that is not true of `sample`, which gives each parameter a value. If it `is_rough`, its
    /// guesses were held only against the axioms of one query, so each equation that is not linear gets a query of its own.
    pub(super) fn admit(&mut self, terms: &mut Terms, sample: &Model, is_rough: bool) {
        let zero = self.points.len() - 1;
        let mut evaluator = sample.evaluator();
        let numbers: Vec<Option<i128>> = self.points.iter().map(|&point| evaluator.number(terms, point)).collect();
        for difference in &mut self.differences {
            let pair = numbers[difference.left].zip(numbers[difference.right]);
            let seen = pair.map_or(i128::MAX, |(left, right)| left.saturating_sub(right));
            // The least number stands for no sample yet, and is no bound to be tried.
            if difference.at_most.is_some_and(|bound| bound < seen || bound == i128::MIN) {
                let is_single = difference.left == zero || difference.right == zero;
                let bounds = if is_single { &self.thresholds[..] } else { &OFFSETS };
                difference.at_most = bounds.get(bounds.partition_point(|&bound| bound < seen)).copied();
                difference.fact = None;
            }
            if let Some(position) = difference.never.iter().position(|&excluded| i128::from(excluded) == seen) {
                difference.never.remove(position);
            }
        }
        self.progress.admit(terms, sample);
        let is_spared = |other: Term| {
            let is_equation = matches!(terms.node(other), Node::Binary(Operator::Equal, ..));
            is_rough && is_equation && terms.subterms(&[other]).into_iter().any(|term| terms.is_nonlinear(term))
        };
        self.others.retain(|&other| evaluator.truth(terms, other) == Some(true) || is_spared(other));
        self.refresh(terms);
    }

    /// Drops `fact`, which could be neither proved nor refuted. Each call drops some candidate, so solving ends.
    pub(super) fn abandon(&mut self, terms: &mut Terms, fact: Term) {
        if fact == Term::FALSE {
            self.differences.clear();
            self.others.clear();
            self.progress = Progress::new(&[]);
        } else if let Some(position) = self.others.iter().position(|&other| other == fact) {
            self.others.remove(position);
        } else if !self.progress.abandon(terms, fact) {
            let parts = terms.subterms(&[fact]);
            let mentioned = |point: usize| point == self.points.len() - 1 || parts.contains(&self.points[point]);
            let count = self.differences.len();
            self.differences.retain(|pair| !(mentioned(pair.left) && mentioned(pair.right)));
            if self.differences.len() == count {
                self.differences.clear();
            }
        }
        self.refresh(terms);
    }

    fn refresh(&mut self, terms: &mut Terms) {
        self.differences.retain(|difference| difference.at_most.is_some() || !difference.never.is_empty());
        let mut bounds = Bounds::new(self.values, self.points.len());
        self.differences.iter().for_each(|pair| bounds.set(pair.left, pair.right, pair.at_most));
        let mut exclusions = Vec::new();
        for &Difference { left, right, ref never, .. } in &self.differences {
            for excluded in never.iter().map(|&excluded| i128::from(excluded)) {
                if bounds.get(left, right) >= excluded && bounds.get(right, left) >= -excluded {
                    let other = self.offset(terms, right, excluded);
                    exclusions.push(terms.not_equal(self.points[left], other));
                }
            }
        }
        self.reduce(&mut bounds);
        self.facts.clear();
        for index in 0..self.differences.len() {
            let Difference { left, right, fact, .. } = self.differences[index];
            if let bound @ ..Bounds::NONE = bounds.get(left, right) {
                let fact = fact.unwrap_or_else(|| self.comparison(terms, left, right, bound));
                self.differences[index].fact = Some(fact);
                self.facts.push(fact);
            }
        }
        self.facts.extend(exclusions.iter().chain(&self.others));
        self.facts.extend(self.progress.facts(terms));
    }

    /// Removes the bounds that follow from two that remain. Those of later values go first, while the earlier ones
    /// are all there to justify it.
    fn reduce(&self, bounds: &mut Bounds) {
        for &Difference { left, right, at_most, .. } in self.differences.iter().rev() {
            let Some(bound) = at_most else { continue };
            let middles = if left.max(right) < self.values { self.points.len() } else { self.values };
            if (0..middles).any(|middle| bounds.get(left, middle) + bounds.get(middle, right) <= bound) {
                bounds.set(left, right, None);
            }
        }
    }

    /// `points[left] - points[right] <= bound`, as people would write it.
    fn comparison(&self, terms: &mut Terms, left: usize, right: usize, bound: i128) -> Term {
        let zero = self.points.len() - 1;
        if left == zero {
            let least = terms.int(-bound);
            return terms.binary(Operator::LessEqual, least, self.points[right]);
        }
        if bound == -1 {
            return terms.binary(Operator::Less, self.points[left], self.points[right]);
        }
        let most = self.offset(terms, right, bound);
        terms.binary(Operator::LessEqual, self.points[left], most)
    }

    fn offset(&self, terms: &mut Terms, point: usize, offset: i128) -> Term {
        if offset == 0 {
            return self.points[point];
        }
        let offset = terms.int(offset);
        terms.binary(Operator::Add, self.points[point], offset)
    }
}

/// The upper bound on the difference of each pair of points of which at least one is a value.
struct Bounds {
    values: usize,
    points: usize,
    table: Vec<i128>,
}

impl Bounds {
    /// Far more than any bound, even if another is added to it.
    const NONE: i128 = i128::MAX / 4;

    fn new(values: usize, points: usize) -> Bounds {
        Bounds { values, points, table: vec![Bounds::NONE; 2 * values * points] }
    }

    fn index(&self, left: usize, right: usize) -> usize {
        if left < self.values { left * self.points + right } else { (self.values + right) * self.points + left }
    }

    fn get(&self, left: usize, right: usize) -> i128 {
        self.table[self.index(left, right)]
    }

    fn set(&mut self, left: usize, right: usize, bound: Option<i128>) {
        let index = self.index(left, right);
        self.table[index] = bound.unwrap_or(Bounds::NONE);
    }
}
