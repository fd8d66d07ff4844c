//! Liquid inference: every unknown starts as `false`, and is weakened until all of its clauses hold.
//!
//! A clause is *settled* by a visit that changes nothing: each fact that it demands is then a hypothesis, or has a
//! confirmed certificate from hypotheses that are still there. A change to an unknown unsettles every clause that may
//! mention it, and solving ends when all are settled.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::effort::{Effort, Plan, Round};
use super::lemmas::Lemmas;
use super::report::{Failure, Outcome, Recorded};
use super::solutions::Solutions;
use super::{Application, Assumption, Constraints, Environment, Link, Signature};
use crate::logic::model::Model;
use crate::logic::polynomial::expanded;
use crate::logic::prover::{Attempt, Core, Depth, Prover, Query, Verdict};
use crate::logic::term::{Node, Term, Terms};

/// Wishes are tried only until they have taken this much work.
const WISH_LIMIT: usize = 1_000_000;

/// The same for the second try, with axioms, of those that are not linear.
const NONLINEAR_WISH_LIMIT: usize = 100_000;

/// After this many failures the other obligations are not looked at.
const FAILURE_LIMIT: usize = 50;

/// How many earlier proofs of a goal are tried before the prover is.
const RECENT_PROOFS: usize = 32;

impl Signature {
    pub(super) fn find_parameters(&mut self, terms: &Terms) {
        let origins = self.origins.iter().map(|&(_, origin)| origin);
        let roots: Vec<Term> =
            self.values.iter().chain(&self.scope).chain(&self.suggestions).copied().chain(origins).collect();
        self.parameters = terms.reach(&roots, |_| true);
        self.parameters.retain(|&term| terms.node(term) == Node::Variable);
        // Otherwise substitution would not make one predicate of a solution.
        assert!(self.parameters.starts_with(&self.values), "the values of an unknown are distinct variables");
    }

    /// A term for each parameter.
    pub(super) fn all_arguments(&self, application: &Application) -> Vec<Term> {
        [&application.arguments, &self.parameters[application.arguments.len()..]].concat()
    }
}

pub(super) struct Solver<'a> {
    terms: &'a mut Terms,
    links: &'a [Link],
    signatures: &'a [Signature],
    background: &'a FxHashSet<Environment>,
    /// Its depth is that of inference. Obligations get all that there is.
    plan: Plan<'a>,
    solutions: Solutions<'a>,
    prover: Prover,
    /// For a goal, the sets of hypotheses from which the checker has confirmed it.
    proofs: FxHashMap<Term, SmallVec<[Core; 1]>>,
    /// For each unknown, where among its facts the last counterexample was found.
    last_failures: Vec<usize>,
    /// The obligations proved so far. They are looked at only once the solutions are final.
    lemmas: Lemmas,
    seed: u64,
}

impl<'a> Solver<'a> {
    pub(super) fn new<Tag>(terms: &'a mut Terms, constraints: &'a Constraints<Tag>, plan: Plan<'a>) -> Self {
        let Constraints { links, signatures, background, .. } = constraints;
        let (solutions, prover) = (Solutions::new(terms, constraints, plan), Prover::new(plan.round.is_incremental()));
        let ((proofs, lemmas), last_failures) = (Default::default(), vec![0; signatures.len()]);
        Solver { terms, links, signatures, background, plan, solutions, prover, proofs, last_failures, lemmas, seed: 0 }
    }

    /// The outcome, unless the work runs out or only more effort could give one.
    pub(super) fn settle<Tag: Clone>(
        &mut self,
        constraints: &Constraints<Tag>,
        mut record: Option<&mut Vec<Recorded<Tag>>>,
    ) -> Option<Outcome<Tag>> {
        if !self.infer(&constraints.clauses) {
            return None;
        }
        if record.is_some() {
            for (environment, head) in &constraints.clauses {
                let goal = self.solutions.instance(self.terms, head);
                self.record(&mut record, *environment, Query { hypotheses: Vec::new(), goal }, None, true);
            }
        }
        let failures = self.failures(&constraints.obligations, &mut record)?;
        let mut granted = vec![false; constraints.wishes.len()];
        for (depth, work) in [(Depth::Definitions, WISH_LIMIT), (Depth::Axioms, NONLINEAR_WISH_LIMIT)] {
            let limit = if failures.is_empty() { self.spent() + work } else { 0 };
            for ((environment, query), is_granted) in constraints.wishes.iter().zip(&mut granted) {
                if !*is_granted && self.spent() < limit && self.grants(*environment, query, depth) {
                    self.record(&mut record, *environment, query.clone(), None, true);
                    *is_granted = true;
                }
            }
        }
        Some(Outcome { failures, granted, exhausted: false })
    }

    fn failures<Tag: Clone>(
        &mut self,
        obligations: &[(Environment, Term, Tag)],
        record: &mut Option<&mut Vec<Recorded<Tag>>>,
    ) -> Option<Vec<Failure<Tag>>> {
        let mut failures = Vec::new();
        for &(environment, goal, ref tag) in obligations {
            let is_easy = self.proves_nearby(environment, goal);
            if self.is_exhausted() || !is_easy && self.plan.effort == Effort::None {
                return None;
            }
            let failure = if is_easy { None } else { self.discharge(environment, goal, tag.clone()) };
            let query = Query { hypotheses: Vec::new(), goal };
            self.record(record, environment, query, Some(tag.clone()), failure.is_none());
            if failure.is_none() && self.plan.nearby.is_some() {
                self.lemmas.add(self.terms, environment, goal);
            }
            failures.extend(failure);
            if failures.len() == if self.plan.round == Round::First { 1 } else { FAILURE_LIMIT } {
                break;
            }
        }
        Some(failures)
    }

    /// Keeping a record takes none of the allowed work, so it changes no verdict.
    fn record<Tag>(
        &mut self,
        record: &mut Option<&mut Vec<Recorded<Tag>>>,
        environment: Environment,
        mut query: Query,
        tag: Option<Tag>,
        proved: bool,
    ) {
        if let Some(record) = record {
            let spent = self.solutions.spent;
            self.solutions.assume(self.terms, environment);
            query.hypotheses.extend(self.solutions.hypotheses.list());
            record.push(Recorded { query, tag, proved });
            self.solutions.spent = spent;
        }
    }

    /// Makes every clause hold, unless the work runs out.
    fn infer(&mut self, clauses: &[(Environment, Application)]) -> bool {
        let mut is_settled = vec![false; clauses.len()];
        let mut start = 0;
        while let Some(index) = (start..clauses.len()).chain(0..start).find(|&index| !is_settled[index]) {
            let (environment, head) = &clauses[index];
            start = index + 1;
            if let Some(first) = self.satisfy(*environment, head) {
                for ((environment, other), is_settled) in clauses.iter().zip(&mut is_settled) {
                    *is_settled &= *environment < first && other.unknown != head.unknown;
                }
                // What follows a loop would be solved in vain from an invariant that is about to be weakened again.
                if self.plan.round.is_incremental() {
                    start = index;
                }
            } else {
                is_settled[index] = true;
            }
            if self.is_exhausted() {
                return false;
            }
        }
        true
    }

    /// Weakens the unknown of `head` until it follows from `environment` as that is now. If it had to, gives the least
    /// environment that may be affected.
    fn satisfy(&mut self, environment: Environment, head: &Application) -> Option<Environment> {
        if self.solutions.facts(head.unknown).is_empty() {
            return None;
        }
        let Some(nearby) = self.plan.nearby.filter(|_| matches!(self.plan.effort, Effort::Narrow | Effort::Local))
        else {
            self.solutions.assume(self.terms, environment);
            // Proofs from an invariant that has just been weakened would soon have to be made again.
            return self.weaken(
                head,
                self.plan.round.is_incremental() && self.solutions.may_assume(environment, head.unknown),
            );
        };
        let arguments = self.signatures[head.unknown.0].all_arguments(head);
        let mut variables = self.terms.reach(&arguments, |_| true);
        variables.retain(|&term| self.terms.node(term) == Node::Variable);
        nearby.cases(environment, &variables).into_iter().fold(None, |affected, case| {
            self.solutions.assume_only(self.terms, &case);
            self.weaken(head, false).or(affected)
        })
    }

    fn spent(&self) -> usize {
        self.prover.spent() + self.solutions.spent
    }

    fn is_exhausted(&self) -> bool {
        self.spent() > self.plan.work_limit()
    }

    /// As [`Self::satisfy`], for the present hypotheses. It may stop after `only_one` step.
    fn weaken(&mut self, head: &Application, only_one: bool) -> Option<Environment> {
        if self.solutions.hypotheses.contains(Term::FALSE) {
            return None;
        }
        let mut weakened = false;
        while !(self.is_exhausted() || weakened && only_one)
            && let Some((fact, model)) = self.first_unproved(head)
        {
            weakened = true;
            let is_rough =
                self.plan.depth != Depth::Definitions && model.as_ref().is_some_and(|it| !it.is_exact(self.terms));
            let sample = model.and_then(|model| self.sample(&model, head));
            let solution = self.solutions.candidates(head.unknown).expect("a fact is a candidate");
            if let Some(sample) = sample {
                solution.admit(self.terms, &sample, is_rough);
            }
            if solution.facts.contains(&fact) {
                solution.abandon(self.terms, fact);
            }
        }
        weakened.then(|| self.solutions.note_change(head.unknown))
    }

    /// What `model` makes of the parameters of the unknown of `head`, and of the terms over them that are not linear.
    fn sample(&mut self, model: &Model, head: &Application) -> Option<Model> {
        let (parameters, mut evaluator) = (&self.signatures[head.unknown.0].parameters, model.evaluator());
        let nonlinear = self.solutions.candidates(head.unknown)?.nonlinear.clone();
        let mut sample = Model::with_capacity(parameters.len() + nonlinear.len());
        for (index, &parameter) in parameters.iter().enumerate() {
            if self.plan.relevance.is_none_or(|relevance| relevance.covers(self.terms, parameter)) {
                let argument = head.arguments.get(index).copied().unwrap_or(parameter);
                sample.set(parameter, evaluator.number(self.terms, argument)?);
            }
        }
        for term in nonlinear {
            let mut instance = self.solutions.substitute(self.terms, term, head);
            if self.plan.depth != Depth::Definitions && !model.has(instance) {
                instance = expanded(self.terms, instance);
            }
            evaluator.number(self.terms, instance).into_iter().for_each(|value| sample.set(term, value));
        }
        Some(sample)
    }

    /// A fact of the solution that does not follow for `head`, and a counterexample if one was found.
    fn first_unproved(&mut self, head: &Application) -> Option<(Term, Option<Model>)> {
        let count = self.solutions.facts(head.unknown).len();
        // What took the place of the last fact to fail is the likeliest to fail next.
        let start = if self.plan.round.is_incremental() { self.last_failures[head.unknown.0].min(count) } else { 0 };
        for index in (start..count).chain(0..start) {
            let fact = self.solutions.facts(head.unknown)[index];
            let goal = self.solutions.substitute(self.terms, fact, head);
            if !self.is_proved(goal) {
                self.seed += 1;
                let hypotheses = self.solutions.hypotheses.list();
                let model = match self.prover.attempt(self.terms, hypotheses, goal, self.plan.depth, self.seed) {
                    Attempt::Proved(core) => {
                        self.proofs.entry(goal).or_default().push(core);
                        continue;
                    }
                    Attempt::Doubted(model) => Some(model),
                    Attempt::GaveUp => None,
                };
                self.last_failures[head.unknown.0] = index;
                return Some((fact, model));
            }
        }
        None
    }

    /// Whether `goal` is one of the present hypotheses, or has been proved from some of them.
    fn is_proved(&self, goal: Term) -> bool {
        let known = &self.solutions.hypotheses;
        let applies = |core: &Core| core.iter().all(|&hypothesis| known.contains(hypothesis));
        known.contains(goal)
            || self.proofs.get(&goal).is_some_and(|cores| cores.iter().rev().take(RECENT_PROOFS).any(applies))
    }

    /// Whether each conjunct of `goal` follows from a few assumptions and lemmas.
    fn proves_nearby(&mut self, environment: Environment, goal: Term) -> bool {
        let Some(nearby) = self.plan.nearby else { return false };
        self.terms.conjuncts(&[goal]).into_iter().all(|goal| {
            let variables = self.terms.variables(&[goal]);
            let mut follows = |assumptions: &[Environment]| {
                self.solutions.assume_only(self.terms, assumptions);
                let mut hypotheses = self.solutions.hypotheses.list().to_vec();
                let mentioned = self.terms.variables(&[&hypotheses[..], &[goal]].concat());
                hypotheses.extend(self.lemmas.about(&mentioned, |proved| nearby.extends(environment, proved)));
                self.prover.proves_quickly(self.terms, &hypotheses, goal, Depth::Axioms)
            };
            follows(&nearby.assumptions(environment, &variables))
                || nearby.cases(environment, &variables).iter().all(|case| follows(case))
        })
    }

    fn grants(&mut self, environment: Environment, wish: &Query, depth: Depth) -> bool {
        let is_linear = || !self.terms.subterms(&[wish.goal]).into_iter().any(|term| self.terms.is_nonlinear(term));
        if depth != Depth::Definitions && is_linear() {
            return false;
        }
        match self.plan.nearby.map(|nearby| nearby.assumptions(environment, &self.terms.variables(&[wish.goal]))) {
            Some(assumptions) => self.solutions.assume_only(self.terms, &assumptions),
            None => self.solutions.assume(self.terms, environment),
        }
        // Wishes in a row tend to differ only in their first hypotheses.
        let own = wish.hypotheses.iter().rev();
        let hypotheses: Vec<Term> = self.solutions.hypotheses.list().iter().chain(own).copied().collect();
        self.prover.proves_quickly(self.terms, &hypotheses, wish.goal, depth)
    }

    /// Proves the conjuncts of the goal one by one, so that a failure names the one at fault.
    fn discharge<Tag>(&mut self, environment: Environment, goal: Term, tag: Tag) -> Option<Failure<Tag>> {
        self.solutions.assume(self.terms, environment);
        for goal in self.terms.conjuncts(&[goal]) {
            let hypotheses = self.solutions.hypotheses.list();
            if !self.is_proved(goal)
                && let Verdict::NotProved(model) = self.prover.verdict(self.terms, hypotheses, goal)
            {
                let part = Query { hypotheses: hypotheses.to_vec(), goal };
                return Some(Failure::new(self.terms, tag, &part, &self.background(), model));
            }
        }
        None
    }

    /// The facts that are assumed as background.
    fn background(&self) -> Vec<Term> {
        let formula = |environment: &Environment| match self.links[environment.0].assumption {
            Assumption::Formula(formula) => formula,
            _ => Term::TRUE,
        };
        self.terms.conjuncts(&Vec::from_iter(self.background.iter().map(formula)))
    }
}
