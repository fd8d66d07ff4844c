//! The conjuncts of an environment, kept as a stack so that the next environment reuses the beginning that it shares.

use rustc_hash::FxHashSet;

use super::{Environment, Link};
use crate::logic::term::{Node, Operator, Term, Terms};

#[derive(Default)]
pub(super) struct Hypotheses {
    /// From the oldest on, each once.
    list: Vec<Term>,
    members: FxHashSet<Term>,
    /// The environments on the way to the present one, each with where its last assumption starts in the list.
    path: Vec<(Environment, usize)>,
}

impl Hypotheses {
    pub(super) fn list(&self) -> &[Term] {
        &self.list
    }

    pub(super) fn contains(&self, formula: Term) -> bool {
        self.members.contains(&formula)
    }

    /// How many assumptions they come from.
    pub(super) fn assumptions(&self) -> usize {
        self.path.len()
    }

    /// Keeps only what `environment` assumes too. Gives the assumptions that are still to be entered, the last first.
    pub(super) fn retreat(&mut self, links: &[Link], mut environment: Environment) -> Vec<Environment> {
        let mut missing = Vec::new();
        loop {
            self.forget_from(Environment(environment.0 + 1));
            if self.path.last().map_or(Environment::EMPTY, |&(last, _)| last) == environment {
                return missing;
            }
            missing.push(environment);
            environment = links[environment.0].parent;
        }
    }

    /// Drops the last assumption of `first`, and all that are later.
    pub(super) fn forget_from(&mut self, first: Environment) {
        while let Some((_, start)) = self.path.pop_if(|(last, _)| *last >= first) {
            self.list.drain(start..).for_each(|formula| _ = self.members.remove(&formula));
        }
    }

    /// Begins the last assumption of `environment`.
    pub(super) fn enter(&mut self, environment: Environment) {
        self.path.push((environment, self.list.len()));
    }

    /// Adds the conjuncts of `formula` to that assumption.
    pub(super) fn add(&mut self, terms: &Terms, formula: Term) {
        if matches!(terms.node(formula), Node::Binary(Operator::And, ..)) {
            terms.conjuncts(&[formula]).into_iter().for_each(|conjunct| self.add(terms, conjunct));
        } else if formula != Term::TRUE && self.members.insert(formula) {
            self.list.push(formula);
        }
    }
}
