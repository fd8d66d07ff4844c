//! The prover: an untrusted search, whose proofs count only once the checker has confirmed them.

mod context;
mod elimination;
mod nonlinear;
mod row;
mod search;
mod simplex;
#[cfg(test)]
mod tests;
mod trail;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::context::Context;
use self::row::Row;
pub(super) use self::row::gcd;
use self::search::{Ending, Search};
use self::trail::Trail;
use super::axiom::Axiom;
use super::certificate::{Step, confirms};
use super::definition::definition;
use super::model::Model;
use super::term::{Node, Operator, Sort, Term, Terms};

/// The work allowed for a first attempt, and for each summary of a disjunction. A unit is about one row visited.
const QUICK_FUEL: usize = 30_000;
/// The work allowed for the second and last attempt.
const FULL_FUEL: usize = 3_000_000;

/// How much is made of the terms that are not linear.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Depth {
    /// Only what is known of each by itself.
    #[default]
    Definitions,
    /// The axioms too.
    Axioms,
    /// And cases for the values of their operands, so that a counterexample is likely to be a real one.
    Cases,
}

impl Depth {
    /// The work allowed from when axioms are first called for.
    fn fuel(self) -> usize {
        if self == Depth::Cases { 10 * QUICK_FUEL } else { QUICK_FUEL }
    }
}

/// The claim that `goal` holds for all values of the variables that satisfy `hypotheses`.
#[derive(Clone, Debug)]
pub struct Query {
    /// What is known.
    pub hypotheses: Vec<Term>,
    /// What is to be proved.
    pub goal: Term,
}

impl Query {
    pub(super) fn formulas(&self) -> Vec<Term> {
        self.hypotheses.iter().copied().chain([self.goal]).collect()
    }
}

/// The prover's answer.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// The checker confirmed a certificate.
    Proved,
    /// No proof was found. A model, if there is one, makes the hypotheses true and the goal false.
    NotProved(Option<Model>),
}

/// Tries to prove `query` within a fixed amount of work.
pub fn prove(terms: &mut Terms, query: &Query) -> Verdict {
    Prover::new(true).verdict(terms, &query.hypotheses, query.goal)
}

/// The hypotheses that a proof uses.
pub(super) type Core = SmallVec<[Term; 6]>;

/// The result of an attempt, as inference needs it.
pub(super) enum Attempt {
    /// The checker confirmed that these hypotheses imply the goal.
    Proved(Core),
    /// A counterexample, but for the values that it guesses for terms that are not linear.
    Doubted(Model),
    GaveUp,
}

/// What all the searches of a prover share.
#[derive(Default)]
struct Memo {
    /// The row for a comparison, its value and whether it is reversed; `None` if that overflows.
    rows: FxHashMap<(Term, bool, bool), Option<Rc<Row>>>,
    definitions: FxHashMap<Term, Term>,
    axioms: FxHashMap<Axiom, Term>,
    /// The fuel that they have used.
    spent: usize,
}

/// What is kept from one query to the next.
pub(super) struct Prover {
    memo: Memo,
    /// Where each query is tried first, if the prover is incremental.
    context: Option<Context>,
    /// The certificate at hand.
    steps: Vec<Step>,
}

impl Prover {
    pub(super) fn new(is_incremental: bool) -> Prover {
        Prover { memo: Memo::default(), context: is_incremental.then(Context::new), steps: Vec::new() }
    }

    /// The work done so far.
    pub(super) fn spent(&self) -> usize {
        self.memo.spent
    }

    pub(super) fn verdict(&mut self, terms: &mut Terms, hypotheses: &[Term], goal: Term) -> Verdict {
        match self.attempt(terms, hypotheses, goal, Depth::Cases, 0) {
            Attempt::Proved(_) => Verdict::Proved,
            Attempt::GaveUp => Verdict::NotProved(None),
            Attempt::Doubted(model) => {
                let model = model.exact(terms);
                let mut evaluator = model.evaluator();
                let confirmed = evaluator.truth(terms, goal) == Some(false)
                    && hypotheses.iter().all(|&hypothesis| evaluator.truth(terms, hypothesis) == Some(true));
                Verdict::NotProved(confirmed.then_some(model))
            }
        }
    }

    /// Different seeds tend to give different counterexamples.
    pub(super) fn attempt(
        &mut self,
        terms: &mut Terms,
        hypotheses: &[Term],
        goal: Term,
        depth: Depth,
        seed: u64,
    ) -> Attempt {
        let ending = match self.search_quickly(terms, hypotheses, goal, depth, seed) {
            Err(Ending::GaveUp) => self.search_with_summaries(terms, hypotheses, goal, depth),
            ending => ending,
        };
        self.conclude(terms, hypotheses, goal, ending)
    }

    /// Whether the first, short attempt proves `goal`.
    pub(super) fn proves_quickly(&mut self, terms: &mut Terms, hypotheses: &[Term], goal: Term, depth: Depth) -> bool {
        let ending = self.search_quickly(terms, hypotheses, goal, depth, 0);
        matches!(self.conclude(terms, hypotheses, goal, ending), Attempt::Proved(_))
    }

    /// Searches in the context, and afresh unless that settles it. A counterexample for people is always found afresh,
    /// so that it does not depend on earlier queries.
    fn search_quickly(
        &mut self,
        terms: &mut Terms,
        hypotheses: &[Term],
        goal: Term,
        depth: Depth,
        seed: u64,
    ) -> Result<usize, Ending> {
        let Prover { memo, context, steps } = self;
        steps.clear();
        match (context.as_mut().map(|context| context.search(terms, memo, steps, (hypotheses, goal), seed)), depth) {
            (Some(Ok(step)), _) => return Ok(step),
            (Some(Err(Ending::Satisfied(model))), Depth::Definitions) => return Err(Ending::Satisfied(model)),
            (Some(Err(Ending::Satisfied(model))), Depth::Axioms) if model.is_exact(terms) => {
                return Err(Ending::Satisfied(model));
            }
            _ => steps.clear(),
        }
        let mut trail = Trail::default();
        trail.model.reseed(seed);
        Search::new(terms, memo, steps, &mut trail, depth, QUICK_FUEL).run(hypotheses, goal)
    }

    fn conclude(&self, terms: &mut Terms, hypotheses: &[Term], goal: Term, ending: Result<usize, Ending>) -> Attempt {
        match ending {
            Ok(step) => {
                let mut core = cited_hypotheses(&self.steps, step);
                core.retain(|formula| hypotheses.contains(formula));
                let confirmed = confirms(terms, &core, goal, &self.steps, step);
                debug_assert!(confirmed, "the search made a faulty certificate");
                if confirmed { Attempt::Proved(core) } else { Attempt::GaveUp }
            }
            Err(Ending::Satisfied(model)) => Attempt::Doubted(model),
            Err(Ending::GaveUp) => Attempt::GaveUp,
        }
    }

    /// First proves the bounds that hold in every case of a disjunction, such as `x <= y` from
    /// `y == x || y == x + 1`. A chain of branches then needs no splits, where it would need exponentially many.
    fn search_with_summaries(
        &mut self,
        terms: &mut Terms,
        hypotheses: &[Term],
        goal: Term,
        depth: Depth,
    ) -> Result<usize, Ending> {
        let Prover { memo, steps, .. } = self;
        steps.clear();
        let mut summaries = Vec::new();
        let mut known = hypotheses.to_vec();
        let mut fuel = FULL_FUEL;
        for (source, bound) in candidate_summaries(terms, hypotheses, goal) {
            let mut trail = Trail::default();
            let mut search = Search::new(terms, memo, steps, &mut trail, Depth::Definitions, QUICK_FUEL.min(fuel));
            if let Ok(step) = search.run(source.as_slice(), bound) {
                summaries.push((bound, step));
                known.push(bound);
            }
            fuel = fuel.saturating_sub(search.spent());
        }
        let root = Search::new(terms, memo, steps, &mut Trail::default(), depth, FULL_FUEL).run(&known, goal)?;
        // A summary is no hypothesis, so each use of one is replaced by its proof, which is an earlier step.
        let proofs: FxHashMap<Term, usize> = summaries.iter().copied().collect();
        let start = summaries.last().map_or(0, |&(_, step)| step + 1);
        for index in start..steps.len() {
            if let Step::Hypothesis(formula) = steps[index]
                && let Some(&proof) = proofs.get(&formula)
            {
                steps[index] = steps[proof].clone();
            }
        }
        Ok(root)
    }
}

/// Both halves of each equation within a disjunctive hypothesis (which comes with it) or an integer `if`.
fn candidate_summaries(terms: &mut Terms, hypotheses: &[Term], goal: Term) -> Vec<(Option<Term>, Term)> {
    let mut sources: Vec<_> = hypotheses.iter().map(|&hypothesis| (Some(hypothesis), hypothesis)).collect();
    sources.retain(|&(_, formula)| !matches!(terms.node(formula), Node::Binary(Operator::Equal, ..)));
    for term in terms.subterms(&[hypotheses, &[goal]].concat()) {
        if matches!(terms.node(term), Node::If(..)) && terms.sort(term) == Sort::Int {
            sources.push((None, definition(terms, term)));
        }
    }
    let is_connective = |node| matches!(node, Node::Binary(Operator::And | Operator::Or | Operator::Implies, ..));
    let mut candidates = Vec::new();
    for (source, formula) in sources {
        for term in terms.reach(&[formula], is_connective) {
            if let Node::Binary(Operator::Equal, left, right) = terms.node(term) {
                candidates.push((source, terms.binary(Operator::LessEqual, left, right)));
                candidates.push((source, terms.binary(Operator::LessEqual, right, left)));
            }
        }
    }
    candidates
}

/// The hypotheses that the step `root` rests on, sorted.
fn cited_hypotheses(steps: &[Step], root: usize) -> Core {
    let mut used = SmallVec::<[bool; 64]>::from_elem(false, root + 1);
    used[root] = true;
    let mut cited = Core::new();
    for index in (0..=root).rev() {
        match steps[index] {
            Step::Split { if_true, if_false, .. } if used[index] => (used[if_true], used[if_false]) = (true, true),
            Step::Hypothesis(formula) if used[index] => cited.push(formula),
            _ => {}
        }
    }
    cited.sort_unstable();
    cited.dedup();
    cited
}
