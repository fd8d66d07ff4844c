//! Hypotheses that stay supposed from one query to the next, so that a query pays only for those that are new.

use super::search::{Ending, Search};
use super::simplex::Simplex;
use super::trail::{Mark, Trail};
use super::{Depth, Memo};
use crate::logic::certificate::Step;
use crate::logic::term::{Term, Terms};

/// The work allowed for one query. Those that need more are tried afresh.
const FUEL: usize = 10_000;

pub(super) struct Context {
    trail: Trail,
    hypotheses: Vec<Term>,
    /// The trail before each hypothesis, and after the last.
    marks: Vec<Mark>,
}

impl Context {
    pub(super) fn new() -> Context {
        let mut trail = Trail::default();
        trail.simplex = Some(Simplex::default());
        Context { trail, hypotheses: Vec::new(), marks: vec![Mark::default()] }
    }

    /// The last step of a certificate that `hypotheses` imply `goal`. It uses no axioms.
    pub(super) fn search(
        &mut self,
        terms: &mut Terms,
        memo: &mut Memo,
        steps: &mut Vec<Step>,
        (hypotheses, goal): (&[Term], Term),
        seed: u64,
    ) -> Result<usize, Ending> {
        // Hypotheses that stay are still looked at now and then.
        memo.spent += hypotheses.len() / 8;
        let shared = self.hypotheses.iter().zip(hypotheses).take_while(|(old, new)| old == new).count();
        self.hypotheses.truncate(shared);
        self.marks.truncate(shared + 1);
        self.trail.backtrack(self.marks[shared]);
        self.trail.model.reseed(seed);
        let mut search = Search::new(terms, memo, steps, &mut self.trail, Depth::Definitions, FUEL);
        for &hypothesis in &hypotheses[shared..] {
            // One that contradicts those before it is left to the search, which will say how.
            let Some(mark) = search.assume(hypothesis) else { break };
            self.hypotheses.push(hypothesis);
            self.marks.push(mark);
        }
        search.run(&hypotheses[self.hypotheses.len()..], goal)
    }
}
