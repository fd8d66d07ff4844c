//! Liquid inference: every unknown starts as `false`, and is weakened until all of its clauses hold.
//!
//! Passes over the clauses repeat until one changes nothing. That last pass is the validation: in it, each fact
//! that a clause demands is a hypothesis, or has a confirmed certificate from hypotheses that are still there.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidates::Candidates;
use super::effort::{Effort, MANY_BRANCHES, Plan};
use super::lemmas::Lemmas;
use super::nearby::Nearby;
use super::qualifiers::Qualifiers;
use super::relevance::Relevance;
use super::report::{Failure, Outcome, Recorded};
use super::{Application, Assumption, Constraints, Environment, Link, Signature};
use crate::logic::model::{Model, Value};
use crate::logic::polynomial::expanded;
use crate::logic::prover::{Attempt, Depth, Prover, Query, Verdict};
use crate::logic::term::{Node, Term, Terms};
use crate::logic::with_stack;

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
    /// Absent in a brief attempt.
    nearby: Option<&'a Nearby<'a>>,
    relevance: Option<&'a Relevance>,
    effort: Effort,
    /// That of inference. Obligations get all that there is.
    depth: Depth,
    work_limit: usize,
    /// Empty if no effort is made.
    solutions: Vec<Candidates>,
    prover: Prover,
    /// The last assumption of each environment, under the present solutions.
    formulas: FxHashMap<Environment, Term>,
    /// For a goal, the sets of hypotheses from which the checker has confirmed it.
    proofs: FxHashMap<Term, Vec<Vec<Term>>>,
    /// The obligations proved so far. They are looked at only once the solutions are final.
    lemmas: Lemmas,
    seed: u64,
}

impl<'a> Solver<'a> {
    pub(super) fn new<Tag>(terms: &'a mut Terms, constraints: &'a Constraints<Tag>, plan: Plan<'a>) -> Self {
        let Plan { effort, depth, nearby, relevance } = plan;
        let Constraints { links, signatures, background, .. } = constraints;
        let mut solutions = Vec::new();
        if effort != Effort::None {
            let qualifiers = Qualifiers::gather(constraints, terms);
            let candidates = |signature| Candidates::new(terms, signature, &qualifiers, effort.landmarks(), relevance);
            solutions.extend(signatures.iter().map(candidates));
        }
        let (prover, formulas, proofs, lemmas) = Default::default();
        Solver {
            terms,
            links,
            signatures,
            background,
            nearby,
            relevance,
            effort,
            depth,
            work_limit: plan.work_limit(),
            solutions,
            prover,
            formulas,
            proofs,
            lemmas,
            seed: 0,
        }
    }

    /// The outcome, unless the work runs out or only more effort could give one.
    pub(super) fn settle<Tag: Clone>(
        &mut self,
        constraints: &Constraints<Tag>,
        mut record: Option<&mut Vec<Recorded<Tag>>>,
    ) -> Option<Outcome<Tag>> {
        if self.effort != Effort::None && !self.infer(&constraints.clauses) {
            return None;
        }
        if record.is_some() {
            for (environment, head) in &constraints.clauses {
                let goal = self.instance(head);
                self.record(&mut record, *environment, Query { hypotheses: Vec::new(), goal }, None, true);
            }
        }
        let failures = self.failures(&constraints.obligations, &mut record)?;
        let mut granted = vec![false; constraints.wishes.len()];
        for (depth, work) in [(Depth::Definitions, WISH_LIMIT), (Depth::Axioms, NONLINEAR_WISH_LIMIT)] {
            let limit = if failures.is_empty() { self.prover.spent + work } else { 0 };
            for ((environment, query), is_granted) in constraints.wishes.iter().zip(&mut granted) {
                if !*is_granted && self.prover.spent < limit && self.grants(*environment, query, depth) {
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
            if self.is_exhausted() || !is_easy && self.effort == Effort::None {
                return None;
            }
            let failure = if is_easy { None } else { self.discharge(environment, goal, tag.clone()) };
            let query = Query { hypotheses: Vec::new(), goal };
            self.record(record, environment, query, Some(tag.clone()), failure.is_none());
            if failure.is_none() && self.nearby.is_some() {
                self.lemmas.add(self.terms, environment, goal);
            }
            failures.extend(failure);
            if failures.len() == FAILURE_LIMIT {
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
            let spent = self.prover.spent;
            query.hypotheses.extend(self.hypotheses(environment));
            record.push(Recorded { query, tag, proved });
            self.prover.spent = spent;
        }
    }

    /// Makes every clause hold, unless the work runs out.
    fn infer(&mut self, clauses: &[(Environment, Application)]) -> bool {
        while clauses
            .iter()
            .filter(|(environment, head)| !self.is_exhausted() && self.satisfy(*environment, head))
            .count()
            > 0
        {}
        !self.is_exhausted()
    }

    /// Weakens the unknown of `head` until it follows from `environment` as that is now. Says whether it had to.
    fn satisfy(&mut self, environment: Environment, head: &Application) -> bool {
        let Some(nearby) = self.nearby.filter(|_| matches!(self.effort, Effort::Narrow | Effort::Local)) else {
            let hypotheses = self.hypotheses(environment);
            return self.weaken(&hypotheses, head);
        };
        let arguments = self.signatures[head.unknown.0].all_arguments(head);
        let mut variables = self.terms.reach(&arguments, |_| true);
        variables.retain(|&term| self.terms.node(term) == Node::Variable);
        let mut weakened = false;
        for case in nearby.cases(environment, &variables) {
            let hypotheses = self.conjuncts_of(&case);
            weakened |= self.weaken(&hypotheses, head);
        }
        weakened
    }

    fn is_exhausted(&self) -> bool {
        self.prover.spent > self.work_limit
    }

    fn weaken(&mut self, hypotheses: &[Term], head: &Application) -> bool {
        let known: FxHashSet<Term> = hypotheses.iter().copied().collect();
        if known.contains(&Term::FALSE) {
            return false;
        }
        let mut weakened = false;
        while !self.is_exhausted()
            && let Some((fact, model)) = self.first_unproved(hypotheses, &known, head)
        {
            weakened = true;
            let is_rough =
                self.depth != Depth::Definitions && model.as_ref().is_some_and(|it| !it.is_exact(self.terms));
            let sample = model.and_then(|model| self.sample(&model, head));
            let solution = &mut self.solutions[head.unknown.0];
            if let Some(sample) = sample {
                solution.admit(self.terms, sample, is_rough);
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

    /// What `model` makes of the parameters of the unknown of `head`, and of the terms over them that are not linear.
    fn sample(&mut self, model: &Model, head: &Application) -> Option<Vec<(Term, Value)>> {
        let (signature, mut sample) = (&self.signatures[head.unknown.0], Vec::new());
        for (&parameter, argument) in signature.parameters.iter().zip(signature.all_arguments(head)) {
            if self.relevance.is_none_or(|relevance| relevance.covers(self.terms, parameter)) {
                sample.push((parameter, model.evaluate(self.terms, argument)?));
            }
        }
        for term in self.solutions[head.unknown.0].nonlinear.clone() {
            let mut instance = self.substitute(term, head);
            if self.depth != Depth::Definitions && !model.has(instance) {
                instance = expanded(self.terms, instance);
            }
            sample.extend(model.evaluate(self.terms, instance).map(|value| (term, value)));
        }
        Some(sample)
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
                match self.prover.attempt(self.terms, hypotheses, goal, self.depth, self.seed) {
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
        let cores = self.proofs.get(&goal).into_iter().flat_map(|cores| cores.iter().rev().take(RECENT_PROOFS));
        known.contains(&goal) || cores.into_iter().any(applies)
    }

    /// Whether each conjunct of `goal` follows from a few assumptions and lemmas.
    fn proves_nearby(&mut self, environment: Environment, goal: Term) -> bool {
        let Some(nearby) = self.nearby else { return false };
        self.terms.conjuncts(&[goal]).into_iter().all(|goal| {
            let variables = self.terms.variables(&[goal]);
            let mut follows = |assumptions: &[Environment]| {
                let mut hypotheses = self.conjuncts_of(assumptions);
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
        let assumed = match self.nearby {
            Some(nearby) => self.conjuncts_of(&nearby.assumptions(environment, &self.terms.variables(&[wish.goal]))),
            None => self.hypotheses(environment),
        };
        self.prover.proves_quickly(self.terms, &[&wish.hypotheses[..], &assumed].concat(), wish.goal, depth)
    }

    fn conjuncts_of(&mut self, assumptions: &[Environment]) -> Vec<Term> {
        let formulas: Vec<Term> = assumptions.iter().map(|&assumption| self.last_assumption(assumption)).collect();
        let conjuncts = self.terms.conjuncts(&formulas);
        self.prover.spent += formulas.len() + conjuncts.len();
        conjuncts
    }

    /// Proves the conjuncts of the goal one by one, so that a failure names the one at fault.
    fn discharge<Tag>(&mut self, environment: Environment, goal: Term, tag: Tag) -> Option<Failure<Tag>> {
        let hypotheses = self.hypotheses(environment);
        for goal in self.terms.conjuncts(&[goal]) {
            let part = Query { hypotheses: hypotheses.clone(), goal };
            if let Verdict::NotProved(model) = self.prover.verdict(self.terms, &part) {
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
            _ if self.relevance.is_some_and(|relevance| relevance.ignores(environment)) => return Term::TRUE,
            Assumption::Formula(formula) => return *formula,
            Assumption::Unknown(application) => self.instance(application),
            Assumption::Either(branches) if branches.len() > MANY_BRANCHES => self.factored(*parent, branches),
            Assumption::Either(branches) => branches.iter().fold(Term::FALSE, |earlier, &branch| {
                let formulas = with_stack(|| self.assumed_since(*parent, branch));
                let case = self.terms.all(formulas);
                self.terms.any([earlier, case])
            }),
        };
        self.formulas.insert(environment, formula);
        formula
    }

    /// That one of `branches` holds, with what several assume stated once: each arm assumes that all before it failed.
    fn factored(&mut self, parent: Environment, branches: &[Environment]) -> Term {
        let mut rests: BTreeMap<Environment, Term> = branches.iter().map(|&branch| (branch, Term::TRUE)).collect();
        while let Some((environment, rest)) = rests.pop_last() {
            if environment == parent {
                return rest;
            }
            let own = with_stack(|| self.last_assumption(environment));
            let case = self.terms.all([own, rest]);
            let others = rests.entry(self.links[environment.0].parent).or_insert(Term::FALSE);
            *others = self.terms.any([case, *others]);
            self.prover.spent += 1;
        }
        unreachable!("every branch extends the parent")
    }

    fn instance(&mut self, application: &Application) -> Term {
        if self.effort == Effort::None {
            return Term::TRUE;
        }
        let solution = self.terms.all(self.solutions[application.unknown.0].facts.iter().copied());
        self.substitute(solution, application)
    }

    fn substitute(&mut self, formula: Term, application: &Application) -> Term {
        let parameters = self.signatures[application.unknown.0].parameters.iter().copied();
        let pairs = parameters.zip(application.arguments.iter().copied());
        self.terms.substitute(formula, pairs.filter(|(parameter, argument)| parameter != argument))
    }
}
