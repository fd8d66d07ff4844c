//! The attempts at solving, from cheap to thorough. Each starts afresh, and any one that succeeds is a whole proof.
//!
//! Full inference costs far more than linear time, and large constraints rarely need it.

use super::nearby::Nearby;
use super::report::{Outcome, Recorded};
use super::solve::Solver;
use super::{Assumption, Constraints, Link};
use crate::logic::term::Terms;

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
    pub(super) fn work_limit(self) -> usize {
        match self {
            Effort::Brief => 3_000_000,
            Effort::None | Effort::Narrow | Effort::Local => WORK_LIMIT / 5,
            Effort::Full => WORK_LIMIT,
        }
    }

    /// With how many terms the values of an unknown are compared.
    pub(super) fn landmarks(self) -> usize {
        if self == Effort::Narrow { 4 } else { usize::MAX }
    }
}

pub(super) fn solve<Tag: Clone>(
    mut constraints: Constraints<Tag>,
    terms: &mut Terms,
    record: Option<&mut Vec<Recorded<Tag>>>,
) -> Outcome<Tag> {
    constraints.signatures.iter_mut().for_each(|signature| signature.find_parameters(terms));
    let (constraints, is_recorded) = (&constraints, record.is_some());
    let attempt = |terms: &mut Terms, nearby: Option<&Nearby>, effort| {
        let mut queries = Vec::new();
        let mut solver = Solver::new(terms, constraints, nearby, effort);
        Some((solver.settle(constraints, is_recorded.then_some(&mut queries))?, queries))
    };
    let mut best = if is_large(&constraints.links) { None } else { attempt(terms, None, Effort::Brief) };
    if best.is_none() {
        let nearby = Nearby::new(terms, &constraints.links, &constraints.signatures);
        let efforts = [Effort::None, Effort::Narrow, Effort::Local, Effort::Full];
        for effort in efforts.into_iter().filter(|&effort| effort == Effort::Full || !constraints.clauses.is_empty()) {
            best = attempt(terms, Some(&nearby), effort).or(best);
            if best.as_ref().is_some_and(|(outcome, _)| outcome.failures.is_empty()) {
                break;
            }
        }
    }
    let exhausted = Outcome { failures: Vec::new(), granted: Vec::new(), exhausted: true };
    let (outcome, queries) = best.unwrap_or((exhausted, Vec::new()));
    if let Some(record) = record {
        record.extend(queries);
    }
    outcome
}

fn is_large(links: &[Link]) -> bool {
    let is_wide = |link: &Link| matches!(&link.assumption, Assumption::Either(all) if all.len() > MANY_BRANCHES);
    links.len() > MANY_ASSUMPTIONS || links.iter().any(is_wide)
}
