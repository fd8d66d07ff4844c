//! Bounds the work of checking, so that a comparison that keeps growing is refused and not left to run.

use std::fmt;

use super::Types;
use crate::stack::with_stack;

/// The steps that any file is allowed, and how many more each of its bytes earns.
const STEPS_PER_FILE: usize = 4_000_000;
const STEPS_PER_BYTE: usize = 50;
/// The steps and the depth that one question about types is allowed.
const STEPS_PER_QUESTION: usize = 1_000_000;
const MAX_DEPTH: usize = 25_000;

/// What was exceeded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The allowance for one comparison, unfolding or split.
    Question,
    /// The allowance for the file.
    File,
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Limit::Question => write!(formatter, "the limit is {STEPS_PER_QUESTION} steps, or {MAX_DEPTH} levels"),
            Limit::File => write!(formatter, "the limit is {STEPS_PER_FILE} steps, and {STEPS_PER_BYTE} for each byte"),
        }
    }
}

pub struct Budget {
    left: usize,
    /// What was left when the current question was asked.
    left_before_question: usize,
    depth: usize,
    exceeded: Option<Limit>,
}

impl Budget {
    /// The budget for a file of this many bytes.
    pub fn new(length: usize) -> Self {
        let left = STEPS_PER_FILE + STEPS_PER_BYTE * length;
        Budget { left, left_before_question: left, depth: 0, exceeded: None }
    }

    pub fn exceeded(&self) -> Option<Limit> {
        self.exceeded
    }

    /// Whether work may go on after this many steps.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.left = self.left.saturating_sub(steps);
        if self.depth > MAX_DEPTH || self.depth > 0 && self.left_before_question - self.left > STEPS_PER_QUESTION {
            self.exceeded.get_or_insert(Limit::Question);
        } else if self.left == 0 {
            self.exceeded.get_or_insert(Limit::File);
        }
        self.exceeded.is_none()
    }
}

impl Types {
    /// One step of a recursion over types, unless the budget has run out.
    pub(super) fn descend<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.budget.depth == 0 {
            self.budget.left_before_question = self.budget.left;
        }
        self.budget.depth += 1;
        let result = self.budget.spend(1).then(|| with_stack(|| work(self)));
        self.budget.depth -= 1;
        result
    }
}
