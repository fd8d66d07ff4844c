//! The present solution of each unknown, and the formulas and hypotheses that environments stand for under those.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::candidates::Candidates;
use super::effort::{Effort, MANY_BRANCHES, Plan, Round};
use super::hypotheses::Hypotheses;
use super::qualifiers::Qualifiers;
use super::relevance::Relevance;
use super::{Application, Assumption, Constraints, Environment, Link, Signature, Unknown};
use crate::logic::term::{Substitution, Term, Terms};
use crate::logic::with_stack;

pub(super) struct Solutions<'a> {
    links: &'a [Link],
    signatures: &'a [Signature],
    relevance: Option<&'a Relevance>,
    /// An unknown that has none is `true`.
    candidates: Vec<Option<Candidates>>,
    /// The least environment that assumes each unknown.
    first_uses: Vec<Environment>,
    /// That of each application.
    substitutions: Vec<Option<Substitution>>,
    /// The last assumption of some environments.
    formulas: FxHashMap<Environment, Term>,
    /// Those of the last call of [`Self::assume`] or [`Self::assume_only`], unless a change has been noted since.
    pub hypotheses: Hypotheses,
    /// Whether they are those of a whole environment.
    is_whole: bool,
    /// The work done so far, in the prover's units.
    pub spent: usize,
}

impl<'a> Solutions<'a> {
    pub(super) fn new<Tag>(terms: &mut Terms, constraints: &'a Constraints<Tag>, plan: Plan<'a>) -> Self {
        let Plan { effort, relevance, idle, round, .. } = plan;
        let Constraints { links, signatures, .. } = constraints;
        let mut qualifiers = None;
        let candidates = signatures.iter().enumerate().map(|(index, signature)| {
            (effort != Effort::None && !idle.contains(&Unknown(index))).then(|| {
                let qualifiers =
                    qualifiers.get_or_insert_with(|| Qualifiers::gather(constraints, terms, round != Round::First));
                Candidates::new(terms, signature, qualifiers, effort.landmarks(), relevance)
            })
        });
        let mut first_uses = vec![Environment(links.len()); signatures.len()];
        for (index, link) in links.iter().enumerate().rev() {
            if let Assumption::Unknown(application) = &link.assumption {
                first_uses[application.unknown.0] = Environment(index);
            }
        }
        Solutions {
            links,
            signatures,
            relevance,
            candidates: candidates.collect(),
            first_uses,
            substitutions: std::iter::repeat_with(|| None).take(constraints.applications).collect(),
            formulas: FxHashMap::default(),
            hypotheses: Hypotheses::default(),
            is_whole: true,
            spent: 0,
        }
    }

    /// What may still be part of the solution of `unknown`. [`Self::note_change`] must follow any change to it.
    pub(super) fn candidates(&mut self, unknown: Unknown) -> Option<&mut Candidates> {
        self.candidates[unknown.0].as_mut()
    }

    /// The conjuncts of the solution of `unknown`.
    pub(super) fn facts(&self, unknown: Unknown) -> &[Term] {
        self.candidates[unknown.0].as_ref().map_or(&[], |candidates| &candidates.facts)
    }

    /// Whether the last assumption of `environment`, or one before it, may be of `unknown`.
    pub(super) fn may_assume(&self, environment: Environment, unknown: Unknown) -> bool {
        environment >= self.first_uses[unknown.0]
    }

    /// Forgets what may rest on an earlier solution of `unknown`. No environment below the result assumes it.
    pub(super) fn note_change(&mut self, unknown: Unknown) -> Environment {
        let first = self.first_uses[unknown.0];
        self.formulas.retain(|&environment, _| environment < first);
        self.hypotheses.forget_from(if self.is_whole { first } else { Environment::EMPTY });
        first
    }

    /// Makes the hypotheses those of `environment`.
    pub(super) fn assume(&mut self, terms: &mut Terms, environment: Environment) {
        if !std::mem::replace(&mut self.is_whole, true) {
            self.hypotheses.forget_from(Environment::EMPTY);
        }
        let missing = self.hypotheses.retreat(self.links, environment);
        self.enter(terms, missing.into_iter().rev());
    }

    /// Makes the hypotheses the last assumption of each of `environments`.
    pub(super) fn assume_only(&mut self, terms: &mut Terms, environments: &[Environment]) {
        self.is_whole = false;
        self.hypotheses.forget_from(Environment::EMPTY);
        self.enter(terms, environments.iter().copied());
    }

    fn enter(&mut self, terms: &mut Terms, environments: impl Iterator<Item = Environment>) {
        for environment in environments {
            self.hypotheses.enter(environment);
            let Assumption::Unknown(application) = &self.links[environment.0].assumption else {
                let formula = self.last_assumption(terms, environment);
                self.hypotheses.add(terms, formula);
                continue;
            };
            for index in 0..self.facts(application.unknown).len() {
                let fact = self.substitute(terms, self.facts(application.unknown)[index], application);
                self.hypotheses.add(terms, fact);
            }
        }
        self.spent += self.hypotheses.assumptions() + self.hypotheses.list().len();
    }

    fn last_assumption(&mut self, terms: &mut Terms, environment: Environment) -> Term {
        let Link { parent, assumption } = &self.links[environment.0];
        let formula = match assumption {
            _ if self.relevance.is_some_and(|relevance| relevance.ignores(environment)) => return Term::TRUE,
            Assumption::Formula(formula) => return *formula,
            _ if let Some(&formula) = self.formulas.get(&environment) => return formula,
            Assumption::Unknown(application) => self.instance(terms, application),
            Assumption::Either(branches) if branches.len() > MANY_BRANCHES => self.factored(terms, *parent, branches),
            Assumption::Either(branches) => branches.iter().fold(Term::FALSE, |earlier, &branch| {
                let case = with_stack(|| self.assumed_since(terms, *parent, branch));
                terms.any([earlier, case])
            }),
        };
        self.formulas.insert(environment, formula);
        formula
    }

    fn assumed_since(&mut self, terms: &mut Terms, ancestor: Environment, mut environment: Environment) -> Term {
        let mut formulas = Vec::new();
        while environment != ancestor {
            formulas.push(self.last_assumption(terms, environment));
            environment = self.links[environment.0].parent;
        }
        self.spent += formulas.len();
        terms.all(formulas.into_iter().rev())
    }

    /// That one of `branches` holds, with what several assume stated once: each arm assumes that all before it failed.
    fn factored(&mut self, terms: &mut Terms, parent: Environment, branches: &[Environment]) -> Term {
        let mut rests: BTreeMap<Environment, Term> = branches.iter().map(|&branch| (branch, Term::TRUE)).collect();
        while let Some((environment, rest)) = rests.pop_last() {
            if environment == parent {
                return rest;
            }
            let own = with_stack(|| self.last_assumption(terms, environment));
            let case = terms.all([own, rest]);
            let others = rests.entry(self.links[environment.0].parent).or_insert(Term::FALSE);
            *others = terms.any([case, *others]);
            self.spent += 1;
        }
        unreachable!("every branch extends the parent")
    }

    /// The solution of the unknown of `application`, for its arguments.
    pub(super) fn instance(&mut self, terms: &mut Terms, application: &Application) -> Term {
        (0..self.facts(application.unknown).len()).fold(Term::TRUE, |earlier, index| {
            let fact = self.substitute(terms, self.facts(application.unknown)[index], application);
            terms.all([earlier, fact])
        })
    }

    pub(super) fn substitute(&mut self, terms: &mut Terms, formula: Term, application: &Application) -> Term {
        let substitution = self.substitutions[application.number].get_or_insert_with(|| {
            let parameters = self.signatures[application.unknown.0].parameters.iter().copied();
            let pairs = parameters.zip(application.arguments.iter().copied());
            pairs.filter(|(parameter, argument)| parameter != argument).collect()
        });
        terms.rewrite(formula, substitution)
    }
}
