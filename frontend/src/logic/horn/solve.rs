//! Liquid inference: every unknown starts as `false`, and is weakened until all of its clauses hold.
//!
//! Passes over the clauses repeat until one changes nothing. That last pass is the validation: in it, each fact
//! that a clause demands is a hypothesis, or has a confirmed certificate from hypotheses that are still there.

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidates::Candidates;
use super::qualifiers::Qualifiers;
use super::report::{Failure, Outcome};
use super::{Application, Assumption, Constraints, Environment, Link, Signature};
use crate::logic::model::Model;
use crate::logic::prover::{Attempt, Prover, Query, Verdict};
use crate::logic::term::{Term, Terms};
use crate::logic::with_stack;

pub(super) fn solve<Tag>(constraints: Constraints<Tag>, terms: &mut Terms) -> Outcome<Tag> {
    let qualifiers = Qualifiers::gather(&constraints, terms);
    let Constraints { links, signatures, clauses, obligations, .. } = constraints;
    for Signature { parameters, .. } in &signatures {
        // Otherwise substitution would not make one predicate of a solution.
        let mut sorted = parameters.clone();
        sorted.sort_unstable();
        assert_eq!(terms.variables(parameters), sorted, "the parameters of an unknown are distinct variables");
    }
    let mut solver = Solver {
        solutions: signatures.iter().map(|signature| Candidates::new(terms, signature, &qualifiers)).collect(),
        terms,
        links: &links,
        signatures: &signatures,
        thresholds: &qualifiers.thresholds,
        prover: Prover::default(),
        formulas: FxHashMap::default(),
        proofs: FxHashMap::default(),
        seed: 0,
    };
    while clauses.iter().filter(|(environment, head)| solver.weaken(*environment, head)).count() > 0 {}

    let mut outcome = Outcome { failures: Vec::new(), obligations: Vec::new(), invariants: Vec::new() };
    for (environment, head) in &clauses {
        outcome.invariants.push(Query { hypotheses: solver.hypotheses(*environment), goal: solver.instance(head) });
    }
    for (environment, goal, tag) in obligations {
        let query = Query { hypotheses: solver.hypotheses(environment), goal };
        outcome.failures.extend(solver.discharge(&query, tag));
        outcome.obligations.push(query);
    }
    outcome
}

struct Solver<'a> {
    terms: &'a mut Terms,
    links: &'a [Link],
    signatures: &'a [Signature],
    thresholds: &'a [i128],
    solutions: Vec<Candidates>,
    prover: Prover,
    /// The last assumption of each environment, under the present solutions.
    formulas: FxHashMap<Environment, Term>,
    /// For a goal, the sets of hypotheses from which the checker has confirmed it.
    proofs: FxHashMap<Term, Vec<Vec<Term>>>,
    seed: u64,
}

impl Solver<'_> {
    /// Weakens the unknown of `head` until it follows from `environment` as that is now. Says whether it had to.
    fn weaken(&mut self, environment: Environment, head: &Application) -> bool {
        let hypotheses = self.hypotheses(environment);
        let known: FxHashSet<Term> = hypotheses.iter().copied().collect();
        if known.contains(&Term::FALSE) {
            return false;
        }
        let mut weakened = false;
        while let Some((fact, model)) = self.first_unproved(&hypotheses, &known, head) {
            weakened = true;
            let parameters = &self.signatures[head.unknown.0].parameters;
            let sample = model.and_then(|model| {
                let values = head.arguments.iter().map(|&argument| model.evaluate(self.terms, argument));
                parameters.iter().zip(values).map(|(&parameter, value)| Some((parameter, value?))).collect()
            });
            let solution = &mut self.solutions[head.unknown.0];
            if let Some(sample) = sample {
                solution.admit(self.terms, sample, self.thresholds);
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
        self.terms.conjuncts(&formulas)
    }

    fn assumed_since(&mut self, ancestor: Environment, mut environment: Environment) -> Vec<Term> {
        let mut formulas = Vec::new();
        while environment != ancestor {
            formulas.push(self.last_assumption(environment));
            environment = self.links[environment.0].parent;
        }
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
