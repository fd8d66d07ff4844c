//! The attempts at solving, from cheap to thorough. Each starts afresh, and any one that succeeds is a whole proof.
//!
//! Full inference costs far more than linear time, and large constraints rarely need it.

use rustc_hash::FxHashSet;

use super::nearby::Nearby;
use super::relevance::{Relevance, idle_unknowns};
use super::report::{Outcome, Recorded};
use super::solve::Solver;
use super::strides::{self, Relation};
use super::{Assumption, Constraints, Link, Unknown};
use crate::logic::prover::Depth;
use crate::logic::term::{Term, Terms};

/// The work allowed for the last attempt, in the prover's units. It is up to about half a minute's worth.
pub(crate) const WORK_LIMIT: usize = 150_000_000;

/// Constraints with more assumptions than this, or with a join of more branches, get no brief attempt.
const MANY_ASSUMPTIONS: usize = 1000;
pub(super) const MANY_BRANCHES: usize = 32;

/// How unknowns are solved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// As `Full`, for as long as an ordinary function needs.
    Brief,
    /// Every unknown is `true`, which satisfies every clause.
    None,
    /// As `Local`, and values are compared only with the first few terms of their scope.
    Narrow,
    /// A clause sees only the assumptions that are [`Nearby`].
    Local,
    /// A clause sees its whole environment.
    Full,
}

impl Effort {
    /// With how many terms the values of an unknown are compared.
    pub(super) fn landmarks(self) -> usize {
        if self == Effort::Narrow { 4 } else { usize::MAX }
    }
}

/// The attempts are made in one or two rounds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Round {
    /// It leaves out the unknowns and qualifiers that seldom matter, and stops at the first failure.
    First,
    /// It follows a failure, and searches afresh for each query. So no shortcut loses a proof or shows in a message.
    Second,
    /// For large constraints, which take too long to be solved twice.
    Only,
}

impl Round {
    /// Whether each query builds on those before it.
    pub(super) fn is_incremental(self) -> bool {
        self != Round::Second
    }
}

/// One attempt.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub effort: Effort,
    pub depth: Depth,
    /// Absent in a brief attempt.
    pub nearby: Option<&'a Nearby<'a>>,
    /// Present if the rest is to be ignored.
    pub relevance: Option<&'a Relevance>,
    /// The unknowns that are left `true`.
    pub idle: &'a FxHashSet<Unknown>,
    pub round: Round,
}

impl Plan<'_> {
    pub(super) fn work_limit(self) -> usize {
        match self.effort {
            Effort::Brief => 3_000_000,
            Effort::None | Effort::Narrow | Effort::Local => WORK_LIMIT / 5,
            Effort::Full => WORK_LIMIT,
        }
    }
}

/// An outcome, and the claims that were settled for it if they are wanted.
type Settled<Tag> = (Outcome<Tag>, Vec<Recorded<Tag>>);

struct Attempts<'a, Tag> {
    constraints: Constraints<Tag>,
    terms: &'a mut Terms,
    is_recorded: bool,
    idle: FxHashSet<Unknown>,
    round: Round,
}

pub(super) fn solve<Tag: Clone>(
    mut constraints: Constraints<Tag>,
    terms: &mut Terms,
    record: Option<&mut Vec<Recorded<Tag>>>,
) -> Outcome<Tag> {
    constraints.signatures.iter_mut().for_each(|signature| signature.find_parameters(terms));
    let (is_recorded, idle) = (record.is_some(), FxHashSet::default());
    let best = Attempts { constraints, terms, is_recorded, idle, round: Round::Only }.rounds();
    let exhausted = Outcome { failures: Vec::new(), granted: Vec::new(), exhausted: true };
    let (outcome, queries) = best.unwrap_or((exhausted, Vec::new()));
    if let Some(record) = record {
        record.extend(queries);
    }
    outcome
}

impl<Tag: Clone> Attempts<'_, Tag> {
    fn rounds(&mut self) -> Option<Settled<Tag>> {
        if is_large(&self.constraints.links) {
            return self.all();
        }
        let suggested: Vec<usize> = self.constraints.signatures.iter().map(|it| it.suggestions.len()).collect();
        let terms = self.terms.count();
        (self.idle, self.round) = (idle_unknowns(&self.constraints, self.terms), Round::First);
        let best = self.all();
        if best.is_none() || failures(&best) == 0 {
            return best;
        }
        // Nothing of the first round stays, since the order of terms is that in which a message lists facts.
        self.terms.truncate(terms);
        for (signature, count) in self.constraints.signatures.iter_mut().zip(suggested) {
            signature.suggestions.truncate(count);
        }
        (self.idle, self.round) = (FxHashSet::default(), Round::Second);
        self.all()
    }

    fn all(&mut self) -> Option<Settled<Tag>> {
        let parts = self.parts();
        let has_bits = parts.iter().any(|&term| self.terms.node(term).is_bitwise());
        let relevance = has_bits.then(|| Relevance::of(&self.constraints, self.terms));
        let relevance = relevance.as_ref().filter(|relevance| !relevance.ignores_nothing());
        let focused = relevance.and_then(|relevance| self.linear(Some(relevance)));
        if failures(&focused) == 0 {
            return focused;
        }
        let mut best = self.linear(None).or(focused);
        let is_nonlinear = parts.iter().any(|&term| self.terms.is_nonlinear(term));
        for relation in [Relation::Equal, Relation::AtMost] {
            if failures(&best) == 0 || self.constraints.clauses.is_empty() {
                break;
            }
            let has_strides = strides::suggest(&mut self.constraints, self.terms, relation);
            if has_strides || is_nonlinear && relation == Relation::Equal {
                let Some(settled) = self.nonlinear(relevance) else { break };
                best = std::cmp::min_by_key(best, Some(settled), failures);
            }
        }
        best
    }

    /// All the terms of the constraints.
    fn parts(&self) -> Vec<Term> {
        let mut roots = self.constraints.formulas();
        roots.extend(self.constraints.clauses.iter().flat_map(|(_, head)| &head.arguments));
        self.terms.reach(&roots, |_| true)
    }

    /// The attempts in which inference uses no axioms. Those that ignore what is not relevant stop short of `Full`.
    fn linear(&mut self, relevance: Option<&Relevance>) -> Option<Settled<Tag>> {
        let &mut Attempts { ref constraints, ref mut terms, is_recorded, ref idle, round } = self;
        let plan = Plan { effort: Effort::Brief, depth: Depth::Definitions, nearby: None, relevance, idle, round };
        let mut best = if is_large(&constraints.links) { None } else { attempt(constraints, terms, plan, is_recorded) };
        if best.is_none() {
            let nearby = Nearby::new(terms, &constraints.links, &constraints.signatures);
            let is_useful = |&effort: &Effort| match effort {
                Effort::Full => relevance.is_none() || constraints.clauses.is_empty(),
                _ => !constraints.clauses.is_empty(),
            };
            for effort in [Effort::None, Effort::Narrow, Effort::Local, Effort::Full].into_iter().filter(is_useful) {
                best =
                    attempt(constraints, terms, Plan { effort, nearby: Some(&nearby), ..plan }, is_recorded).or(best);
                if failures(&best) == 0 {
                    break;
                }
            }
        }
        best
    }

    /// The attempt in which it does.
    fn nonlinear(&mut self, relevance: Option<&Relevance>) -> Option<Settled<Tag>> {
        let &mut Attempts { ref constraints, ref mut terms, is_recorded, ref idle, round } = self;
        let links = &constraints.links;
        let nearby = is_large(links).then(|| Nearby::new(terms, links, &constraints.signatures));
        let effort = if nearby.is_some() { Effort::Local } else { Effort::Brief };
        attempt(
            constraints,
            terms,
            Plan { effort, depth: Depth::Axioms, nearby: nearby.as_ref(), relevance, idle, round },
            is_recorded,
        )
    }
}

fn attempt<Tag: Clone>(
    constraints: &Constraints<Tag>,
    terms: &mut Terms,
    plan: Plan,
    is_recorded: bool,
) -> Option<Settled<Tag>> {
    let mut queries = Vec::new();
    let outcome = Solver::new(terms, constraints, plan).settle(constraints, is_recorded.then_some(&mut queries))?;
    Some((outcome, queries))
}

/// An attempt that gave no verdict counts as the worst.
fn failures<Tag>(settled: &Option<Settled<Tag>>) -> usize {
    settled.as_ref().map_or(usize::MAX, |(outcome, _)| outcome.failures.len())
}

fn is_large(links: &[Link]) -> bool {
    let is_wide = |link: &Link| matches!(&link.assumption, Assumption::Either(all) if all.len() > MANY_BRANCHES);
    links.len() > MANY_ASSUMPTIONS || links.iter().any(is_wide)
}
