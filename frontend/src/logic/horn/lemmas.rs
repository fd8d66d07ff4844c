//! Obligations that have been proved, so that the next in a chain need not start from the beginning.

use rustc_hash::FxHashMap;

use super::Environment;
use crate::logic::term::{Term, Terms};

/// How many of the latest lemmas about one variable are looked at.
const LATEST: usize = 4;

/// For each variable, formulas that mention it, each with the environment from which it follows.
#[derive(Default)]
pub(super) struct Lemmas(FxHashMap<Term, Vec<(Environment, Term)>>);

impl Lemmas {
    /// Notes that `goal` has been proved from `environment`. Each conjunct goes under its newest variable.
    pub(super) fn add(&mut self, terms: &mut Terms, environment: Environment, goal: Term) {
        for conjunct in terms.conjuncts(&[goal]) {
            if let Some(&newest) = terms.variables(&[conjunct]).last() {
                self.0.entry(newest).or_default().push((environment, conjunct));
            }
        }
    }

    /// Some formulas about `variables` that were proved from an environment that `holds`.
    pub(super) fn about(&self, variables: &[Term], holds: impl Fn(Environment) -> bool) -> Vec<Term> {
        let lists = variables.iter().filter_map(|variable| self.0.get(variable));
        let latest = lists.flat_map(|lemmas| lemmas.iter().rev().take(LATEST));
        latest.filter(|&&(environment, _)| holds(environment)).map(|&(_, formula)| formula).collect()
    }
}
