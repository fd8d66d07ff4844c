//! Compiles patterns to a decision tree.
//!
//! A [`Row`] is what is left to test before an arm is chosen. The first test of the first row picks a value to switch
//! on, and the rows are dealt out to its cases. A row that does not test the value is copied to every case, which is
//! what can make a tree exponential. So copying has a budget, linear in the patterns; the rows past it are tried only
//! after all the earlier ones have failed, in code that the cases share.
//!
//! The tests only look at the value. Where a row has matched, `arrival` takes an owned value apart and runs the guard,
//! of which each arrival has its own copy. Each arm's body is emitted once, unless its guard binds a borrow.

mod arrays;
mod arrival;
mod cases;
mod ranges;
mod refutable;
mod row;
mod switch;

use std::collections::VecDeque;

use self::arrival::Arrival;
use self::row::Row;
use super::Elaborator;
use super::control::Destination;
use super::places::Intent;
use crate::core::{Block, Local, Mode, Operand, Rvalue, Statement, Terminator, Way, WayKind};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{Arm, ExpressionId, ExpressionKind, LocalId, PatternId, PatternKind, TypeKind};

/// How much may be copied for each part of a pattern, in the units of [`Row::weight`].
const BUDGET_PER_PATTERN: usize = 8;

/// The same where a guard may change what is matched: only an unbroken tree reads each field once.
const BUDGET_PER_CHANGEABLE_PATTERN: usize = 256;

/// The variables of a pattern, each with a local that has its value.
pub(super) type Bindings = Vec<(LocalId, Local)>;

/// Where to go if no row matches; nowhere, if one must.
type Fallback = Option<Block>;

/// The state of compiling one `match`.
struct Tree {
    subject: Local,
    /// The loan of what is matched, which no guard may break.
    frozen: Option<Local>,
    span: Span,
    budget: usize,
    /// For each target, the ways in which it is reached.
    arrivals: Vec<Vec<Arrival>>,
}

impl Elaborator<'_> {
    /// Brings the variables of an irrefutable pattern into scope. If `value` is owned, they take it over.
    pub(super) fn bind_pattern(&mut self, pattern: PatternId, value: Local) -> Option<()> {
        let bindings = self.destructure(pattern, value)?;
        self.bind_all(bindings);
        Some(())
    }

    /// Takes `subject` apart by an irrefutable pattern.
    pub(super) fn destructure(&mut self, pattern: PatternId, subject: Local) -> Option<Bindings> {
        match *self.pattern(pattern) {
            PatternKind::Binding(variable) => return Some(vec![(variable, subject)]),
            PatternKind::Wildcard if self.mode(subject) != Mode::Owned => return Some(Vec::new()),
            _ => {}
        }
        self.match_pattern(pattern, subject, None)
    }

    /// Goes on where `pattern` has matched `subject`, and gives its bindings.
    fn match_pattern(&mut self, pattern: PatternId, subject: Local, fallback: Fallback) -> Option<Bindings> {
        let (span, budget) = (self.source.body.patterns[pattern].span, self.survey([pattern]).0 * BUDGET_PER_PATTERN);
        self.match_alone(
            &mut Tree { subject, frozen: None, span, budget, arrivals: Vec::new() },
            pattern,
            subject,
            fallback,
        )
    }

    /// Defines a variable for each of `bindings`, and gives those.
    pub(super) fn bind_all(&mut self, mut bindings: Bindings) -> Bindings {
        for (variable, value) in &mut bindings {
            let local = self.declare(*variable);
            self.emit(Statement::Define(local, Rvalue::Use(Operand::new(*value, self.output.locals[local].span))));
            *value = local;
        }
        bindings
    }

    pub(super) fn match_arms(&mut self, scrutinee: ExpressionId, arms: &[Arm], destination: Destination) -> Option<()> {
        let (subject, frozen) = self.scrutinee(scrutinee, arms.iter().any(|arm| arm.guard.is_some()))?;
        let fallback = self.is_changeable(arms).then(|| self.frame.graph.block());
        self.choose_arm(subject, frozen, arms, fallback, destination);
        // Shared code reads fields again, so the arms being exhaustive does not prove that one matches.
        self.frame.graph.start(fallback?)?;
        self.frame.graph.terminate(Terminator::NoMatch(self.span(scrutinee)));
        Some(())
    }

    /// Evaluates what is matched. If there are guards, also gives a loan of where it came from.
    fn scrutinee(&mut self, id: ExpressionId, has_guards: bool) -> Option<(Local, Option<Local>)> {
        let is_watched = has_guards && self.frame.is_tracked;
        let is_copied = !matches!(self.kind(id), ExpressionKind::Local(_)) && !self.is_resource(self.ty(id));
        if is_watched && self.lies_in_variable(id) && is_copied {
            let place = self.place(id, Intent::Read)?;
            return Some((self.take(place.clone()), self.reserve(&place, false)));
        }
        let value = self.value(id)?;
        let mut subject = self.in_local(value);
        // A named function is copyable even where its type is a resource's. A guard's variable would own it, so a
        // guard that fails needs an owner to give it back to.
        if is_watched && self.mode(subject) == Mode::Copy && self.is_resource(self.ty(id)) {
            subject = self.define(self.ty(id), value.span, Rvalue::Use(value));
        }
        let frozen = match *self.kind(id) {
            _ if !is_watched => None,
            _ if self.mode(subject) == Mode::Shared => Some(subject),
            _ if self.mode(subject) == Mode::Mutable => None,
            ExpressionKind::Local(_) | ExpressionKind::Dereference(_) if self.lies_in_variable(id) => {
                let place = self.place(id, Intent::Read)?;
                self.reserve(&place, false)
            }
            _ => None,
        };
        Some((subject, frozen))
    }

    /// Runs the first of `arms` that matches `subject`.
    pub(super) fn choose_arm(
        &mut self,
        subject: Local,
        frozen: Option<Local>,
        arms: &[Arm],
        fallback: Fallback,
        destination: Destination,
    ) {
        let size = self.survey(arms.iter().map(|arm| arm.pattern)).0;
        let budget = size * if self.is_changeable(arms) { BUDGET_PER_CHANGEABLE_PATTERN } else { BUDGET_PER_PATTERN };
        let (span, arrivals) = (self.output.locals[subject].span, arms.iter().map(|_| Vec::new()).collect());
        let mut tree = Tree { subject, frozen, span, budget, arrivals };
        let rows = (0..).zip(arms).map(|(target, arm)| self.row(&tree, target, Some(*arm), subject, arm.pattern));
        let rows = rows.collect();
        self.decide(&mut tree, rows, fallback);

        let scope = self.scope();
        for (arm, arrivals) in arms.iter().zip(tree.arrivals) {
            let span = self.source.body.patterns[arm.pattern].span;
            for arrivals in self.group_arrivals(arm, arrivals) {
                self.frame.scopes.extent = self.span(arm.body);
                if self.enter_arm(arrivals, span).is_some() {
                    self.deliver(arm.body, destination.by(WayKind::Arm, span));
                }
                self.frame.scopes.truncate(scope);
            }
        }
    }

    /// Whether a guard may change what `arms` look at.
    fn is_changeable(&self, arms: &[Arm]) -> bool {
        arms.iter().any(|arm| arm.guard.is_some()) && self.survey(arms.iter().map(|arm| arm.pattern)).1
    }

    /// Goes on in the block where `pattern` has matched `value`, and gives its bindings.
    fn match_alone(
        &mut self,
        tree: &mut Tree,
        pattern: PatternId,
        value: Local,
        fallback: Fallback,
    ) -> Option<Bindings> {
        let rows = VecDeque::from([self.row(tree, tree.arrivals.len(), None, value, pattern)]);
        tree.arrivals.push(Vec::new());
        self.decide(tree, rows, fallback);
        let arrivals = tree.arrivals.pop().expect("the target was just added");
        self.meet(arrivals, tree.span)
    }

    /// Emits the tests that choose among `rows`, and ends the current block.
    fn decide(&mut self, tree: &mut Tree, mut rows: VecDeque<Row>, fallback: Fallback) {
        with_stack(|| {
            while let Some(first) = rows.front().filter(|_| self.excess.is_none()) {
                let goes_on = if first.tests.is_empty() {
                    let first = rows.pop_front().expect("there is a first row");
                    self.arrive(tree, first)
                } else {
                    self.switch(tree, &mut rows, fallback)
                };
                if goes_on.is_none() {
                    return;
                }
            }
            match fallback {
                Some(block) => self.frame.graph.goto(block, Vec::new(), Way::new(WayKind::Unmatched, tree.span)),
                None => self.frame.graph.terminate(Terminator::Unreachable),
            }
        });
    }

    /// How many parts the patterns have, and whether one looks into a mutable struct, an array or a vector.
    fn survey(&self, patterns: impl IntoIterator<Item = PatternId>) -> (usize, bool) {
        let (mut size, mut reads_mutable) = (0, false);
        for pattern in self.source.body.patterns_in(patterns) {
            size += 1;
            reads_mutable |= match (&pattern.kind, self.program.types.kind(pattern.ty)) {
                (PatternKind::Variant { .. }, TypeKind::Data(data, _)) => self.program.data[data].is_mutable(),
                (PatternKind::Array { .. }, _) => true,
                _ => false,
            };
        }
        (size, reads_mutable)
    }
}
