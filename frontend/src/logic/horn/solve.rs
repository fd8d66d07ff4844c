//! Liquid inference: every unknown starts as `false`, and is weakened until all of its clauses hold.
//!
//! Passes over the clauses repeat until one changes nothing. That last pass is the validation: in it, each fact
//! that a clause demands is a hypothesis, or has a confirmed certificate from hypotheses that are still there.

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidates::Candidates;
use super::qualifiers::Qualifiers;
use super::report::{Failure, Outcome, Recorded};
use super::{Application, Assumption, Constraints, Environment, Link, Signature};
use crate::logic::model::Model;
use crate::logic::prover::{Attempt, Prover, Query, Verdict};
use crate::logic::term::{Node, Term, Terms};
use crate::logic::with_stack;

/// The work allowed for one set of constraints, in the prover's units. It is some seconds' worth.
const WORK_LIMIT: usize = 150_000_000;

/// Wishes are tried only until they have taken this much work.
const WISH_LIMIT: usize = 1_000_000;

/// After this many failures the other obligations are not looked at.
const FAILURE_LIMIT: usize = 50;

pub(super) fn solve<Tag: Clone>(
    mut constraints: Constraints<Tag>,
    terms: &mut Terms,
    mut record: Option<&mut Vec<Recorded<Tag>>>,
) -> Outcome<Tag> {
    constraints.signatures.iter_mut().for_each(|signature| signature.find_parameters(terms));
    let qualifiers = Qualifiers::gather(&constraints, terms);
    let Constraints { links, signatures, clauses, obligations, wishes, .. } = constraints;
    let mut solver = Solver {
        solutions: signatures.iter().map(|signature| Candidates::new(terms, signature, &qualifiers)).collect(),
        terms,
        links: &links,
        signatures: &signatures,
        prover: Prover::default(),
        formulas: FxHashMap::default(),
        proofs: FxHashMap::default(),
        seed: 0,
    };
    let mut outcome = Outcome { failures: Vec::new(), granted: Vec::new(), exhausted: true };
    if !solver.infer(&clauses) {
        return outcome;
    }
    if let Some(record) = &mut record {
        for (environment, head) in &clauses {
            let query = Query { hypotheses: solver.hypotheses(*environment), goal: solver.instance(head) };
            record.push(Recorded { query, tag: None, proved: true });
        }
    }
    for (environment, goal, tag) in obligations {
        if solver.is_exhausted() {
            return outcome;
        }
        let query = Query { hypotheses: solver.hypotheses(environment), goal };
        let failure = solver.discharge(&query, tag.clone());
        if let Some(record) = &mut record {
            record.push(Recorded { query, tag: Some(tag), proved: failure.is_none() });
        }
        outcome.failures.extend(failure);
        if outcome.failures.len() == FAILURE_LIMIT {
            break;
        }
    }
    let limit = if outcome.failures.is_empty() { solver.prover.spent + WISH_LIMIT } else { 0 };
    for (environment, mut query) in wishes {
        let granted = solver.prover.spent < limit && {
            query.hypotheses.extend(solver.hypotheses(environment));
            solver.prover.proves_quickly(solver.terms, &query.hypotheses, query.goal)
        };
        if let Some(record) = record.as_mut().filter(|_| granted) {
            record.push(Recorded { query, tag: None, proved: true });
        }
        outcome.granted.push(granted);
    }
    Outcome { exhausted: false, ..outcome }
}

impl Signature {
    fn find_parameters(&mut self, terms: &Terms) {
        let origins = self.origins.iter().map(|&(_, origin)| origin);
        let roots: Vec<Term> =
            self.values.iter().chain(&self.scope).chain(&self.suggestions).copied().chain(origins).collect();
        self.parameters = terms.reach(&roots, |_| true);
        self.parameters.retain(|&term| terms.node(term) == Node::Variable);
        // Otherwise substitution would not make one predicate of a solution.
        assert!(self.parameters.starts_with(&self.values), "the values of an unknown are distinct variables");
    }
}

struct Solver<'a> {
    terms: &'a mut Terms,
    links: &'a [Link],
    signatures: &'a [Signature],
    solutions: Vec<Candidates>,
    prover: Prover,
    /// The last assumption of each environment, under the present solutions.
    formulas: FxHashMap<Environment, Term>,
    /// For a goal, the sets of hypotheses from which the checker has confirmed it.
    proofs: FxHashMap<Term, Vec<Vec<Term>>>,
    seed: u64,
}

impl Solver<'_> {
    /// Makes every clause hold, unless the work runs out.
    fn infer(&mut self, clauses: &[(Environment, Application)]) -> bool {
        while clauses
            .iter()
            .filter(|(environment, head)| !self.is_exhausted() && self.weaken(*environment, head))
            .count()
            > 0
        {}
        !self.is_exhausted()
    }

    fn is_exhausted(&self) -> bool {
        self.prover.spent > WORK_LIMIT
    }

    /// Weakens the unknown of `head` until it follows from `environment` as that is now. Says whether it had to.
    fn weaken(&mut self, environment: Environment, head: &Application) -> bool {
        let hypotheses = self.hypotheses(environment);
        let known: FxHashSet<Term> = hypotheses.iter().copied().collect();
        if known.contains(&Term::FALSE) {
            return false;
        }
        let mut weakened = false;
        while !self.is_exhausted()
            && let Some((fact, model)) = self.first_unproved(&hypotheses, &known, head)
        {
            weakened = true;
            let parameters = &self.signatures[head.unknown.0].parameters;
            let sample = model.and_then(|model| {
                let values = head
                    .arguments
                    .iter()
                    .chain(&parameters[head.arguments.len()..])
                    .map(|&argument| model.evaluate(self.terms, argument));
                parameters.iter().zip(values).map(|(&parameter, value)| Some((parameter, value?))).collect()
            });
            let solution = &mut self.solutions[head.unknown.0];
            if let Some(sample) = sample {
                solution.admit(self.terms, sample);
            }
            if solution.facts.contains(&fact) {
                solution.abandon(self.terms, fact);
            }
        }
        if weakened {
            self.formulas.clear();
        }
        weakened
    }

    /// A fact of the solution that does not follow for `head`, and a counterexample if one was found.
    fn first_unproved(
        &mut self,
        hypotheses: &[Term],
        known: &FxHashSet<Term>,
        head: &Application,
    ) -> Option<(Term, Option<Model>)> {
        for fact in self.solutions[head.unknown.0].facts.clone() {
            let goal = self.substitute(fact, head);
            if !self.is_proved(goal, known) {
                self.seed += 1;
                match self.prover.attempt(self.terms, hypotheses, goal, self.seed) {
                    Attempt::Proved(core) => self.proofs.entry(goal).or_default().push(core),
                    Attempt::Doubted(model) => return Some((fact, Some(model))),
                    Attempt::GaveUp => return Some((fact, None)),
                }
            }
        }
        None
    }

    fn is_proved(&self, goal: Term, known: &FxHashSet<Term>) -> bool {
        let applies = |core: &Vec<Term>| core.iter().all(|hypothesis| known.contains(hypothesis));
        known.contains(&goal) || self.proofs.get(&goal).is_some_and(|cores| cores.iter().rev().any(applies))
    }

    /// Proves the conjuncts of the goal one by one, so that a failure names the one at fault.
    fn discharge<Tag>(&mut self, query: &Query, tag: Tag) -> Option<Failure<Tag>> {
        for goal in self.terms.conjuncts(&[query.goal]) {
            let part = Query { hypotheses: query.hypotheses.clone(), goal };
            if let Verdict::NotProved(model) = self.prover.verdict(self.terms, &part) {
                return Some(Failure::new(self.terms, tag, &part, model));
            }
        }
        None
    }

    fn hypotheses(&mut self, environment: Environment) -> Vec<Term> {
        let formulas = self.assumed_since(Environment::EMPTY, environment);
        let hypotheses = self.terms.conjuncts(&formulas);
        self.prover.spent += hypotheses.len();
        hypotheses
    }

    fn assumed_since(&mut self, ancestor: Environment, mut environment: Environment) -> Vec<Term> {
        let mut formulas = Vec::new();
        while environment != ancestor {
            formulas.push(self.last_assumption(environment));
            environment = self.links[environment.0].parent;
        }
        self.prover.spent += formulas.len();
        formulas.reverse();
        formulas
    }

    fn last_assumption(&mut self, environment: Environment) -> Term {
        if let Some(&formula) = self.formulas.get(&environment) {
            return formula;
        }
        let Link { parent, assumption } = &self.links[environment.0];
        let formula = match assumption {
            Assumption::Formula(formula) => return *formula,
            Assumption::Unknown(application) => self.instance(application),
            Assumption::Either(branches) => branches.iter().fold(Term::FALSE, |earlier, &branch| {
                let formulas = with_stack(|| self.assumed_since(*parent, branch));
                let case = self.terms.all(formulas);
                self.terms.any([earlier, case])
            }),
        };
        self.formulas.insert(environment, formula);
        formula
    }

    fn instance(&mut self, application: &Application) -> Term {
        let solution = self.terms.all(self.solutions[application.unknown.0].facts.iter().copied());
        self.substitute(solution, application)
    }

    fn substitute(&mut self, formula: Term, application: &Application) -> Term {
        let parameters = self.signatures[application.unknown.0].parameters.iter().copied();
        let pairs = parameters.zip(application.arguments.iter().copied());
        self.terms.substitute(formula, pairs.filter(|(parameter, argument)| parameter != argument))
    }
}
