//! Compiles patterns to a decision tree.
//!
//! A [`Row`] is what is left to test before an arm is chosen. The first test of the first row picks a value to switch
//! on, and the rows are dealt out to its cases. A row that does not test the value is copied to every case, which is
//! what can make a tree exponential. So copying has a budget, linear in the patterns; the rows past it are tried only
//! after all the earlier ones have failed, in code that the cases share. Each arm's body is emitted once.

mod row;
mod switch;

use std::collections::VecDeque;

use tenon_ir::{self as ir, Block, FailureCode, Value};

use self::row::Row;
use super::{Destination, FunctionLowering, with_stack};
use crate::typed::{Arm, ExpressionId, LocalId, PatternId, PatternKind, Type, TypeKind};

/// How much may be copied for each part of a pattern, in the units of [`Row::weight`].
const BUDGET_PER_PATTERN: usize = 8;
/// The same where a guard may change what is matched: only an unbroken tree reads each field once.
const BUDGET_PER_CHANGEABLE_PATTERN: usize = 256;

/// The state of compiling one `match`.
struct Tree {
    /// Whether the value is owned, so that what a pattern leaves out is dropped.
    is_owned: bool,
    budget: usize,
    /// For each target, the ways in which it is reached.
    arrivals: Vec<Vec<Arrival>>,
}

/// A block in which a pattern has matched, and the values of its variables, in order.
struct Arrival {
    block: Block,
    bindings: Vec<(LocalId, Value)>,
}

/// Where to go if no row matches; nowhere, if one must.
type Fallback = Option<Block>;

impl FunctionLowering<'_, '_> {
    /// Binds the variables of an irrefutable pattern. If the value `is_owned`, they take it over, and the rest is dropped.
    pub(super) fn bind_pattern(&mut self, pattern: PatternId, value: Value, is_owned: bool) {
        let bindings = match *self.pattern(pattern) {
            PatternKind::Binding(local) => vec![(local, value)],
            PatternKind::Wildcard if !self.has_drops => return,
            _ => {
                let budget = self.survey([pattern]).0 * BUDGET_PER_PATTERN;
                self.match_alone(&mut Tree { is_owned, budget, arrivals: Vec::new() }, pattern, value, None)
            }
        };
        self.bind_all(bindings);
    }

    fn bind_all(&mut self, bindings: Vec<(LocalId, Value)>) {
        for (local, value) in bindings {
            self.bind(local, value);
            self.own(local);
        }
    }

    pub(super) fn match_arms(&mut self, scrutinee: ExpressionId, arms: &[Arm], destination: Destination) {
        let (ty, value) = (self.type_of(scrutinee), self.value(scrutinee));
        let owner = (!self.is_borrow(scrutinee)).then_some(ty);
        let fallback = self.is_changeable(arms).then(|| self.builder.block());
        self.choose_arm(value, owner, arms, fallback, destination);
        if let Some(fallback) = fallback {
            // Shared code reads fields again, so the arms being exhaustive does not prove that one matches.
            self.builder.switch_to(fallback);
            self.locate(self.expression(scrutinee).span);
            let message = self.string("a guard changed the value that was being matched, and no arm fits");
            self.builder.fail(FailureCode::Panic, message);
        }
    }

    /// Runs the first of `arms` that matches `value`, whose type is `owned` if the arms take it over.
    pub(super) fn choose_arm(
        &mut self,
        value: Value,
        owned: Option<Type>,
        arms: &[Arm],
        fallback: Fallback,
        destination: Destination,
    ) {
        let size = self.survey(arms.iter().map(|arm| arm.pattern)).0;
        let budget = size * if self.is_changeable(arms) { BUDGET_PER_CHANGEABLE_PATTERN } else { BUDGET_PER_PATTERN };
        let mut tree = Tree { is_owned: owned.is_some(), budget, arrivals: arms.iter().map(|_| Vec::new()).collect() };
        let rows =
            arms.iter().enumerate().map(|(target, arm)| self.row(target, arm.guard, value, arm.pattern)).collect();
        let depth = self.owned.len();
        // A guard may jump away before an arm has taken the value.
        owned.into_iter().for_each(|ty| self.hold(ty, value));
        self.decide(&mut tree, rows, fallback);
        for (arm, arrivals) in arms.iter().zip(tree.arrivals) {
            self.owned.truncate(depth);
            let Some(bindings) = self.gather(arrivals) else { continue };
            self.bind_all(bindings);
            self.deliver(arm.body, destination);
        }
        self.owned.truncate(depth);
    }

    /// Whether a guard may change what `arms` look at.
    fn is_changeable(&self, arms: &[Arm]) -> bool {
        arms.iter().any(|arm| arm.guard.is_some()) && self.survey(arms.iter().map(|arm| arm.pattern)).1
    }

    /// Goes on in the block where `pattern` has matched, and gives its bindings.
    fn match_alone(
        &mut self,
        tree: &mut Tree,
        pattern: PatternId,
        value: Value,
        fallback: Fallback,
    ) -> Vec<(LocalId, Value)> {
        let rows = VecDeque::from([self.row(tree.arrivals.len(), None, value, pattern)]);
        tree.arrivals.push(Vec::new());
        self.decide(tree, rows, fallback);
        let arrivals = tree.arrivals.pop().expect("the target was just added");
        self.gather(arrivals).expect("a row without a guard arrives")
    }

    /// Emits the tests that choose among `rows`, and ends the current block.
    fn decide(&mut self, tree: &mut Tree, mut rows: VecDeque<Row>, fallback: Fallback) {
        with_stack(|| {
            while let Some(first) = rows.front() {
                let goes_on = if first.tests.is_empty() {
                    let first = rows.pop_front().expect("there is a first row");
                    self.arrive(tree, first)
                } else {
                    self.switch(tree, &mut rows, fallback)
                };
                if !goes_on {
                    return;
                }
            }
            self.fall_back(fallback);
        });
    }

    fn fall_back(&mut self, fallback: Fallback) {
        match fallback {
            Some(block) => self.builder.jump(block, &[]),
            None => self.builder.unreachable(),
        }
    }

    /// Records that `row` has matched if its guard holds. Says whether it has a guard, and then goes on where that fails.
    fn arrive(&mut self, tree: &mut Tree, mut row: Row) -> bool {
        row.bindings.sort_unstable_by_key(|&(local, _)| local);
        let mut refused = None;
        if let Some(guard) = row.guard {
            if !tree.arrivals[row.target].is_empty() && !self.lowering.count_copy() {
                return false;
            }
            row.bindings.iter().for_each(|&(local, value)| self.bind(local, value));
            let [holds, fails] = self.fork(guard);
            self.builder.switch_to(holds);
            for (local, value) in &mut row.bindings {
                let (span, place) =
                    (self.expression(guard).span, self.local_place(*local, self.expression(guard).span));
                *value = self.read(&place, span);
            }
            refused = Some(fails);
        }
        for (ty, value) in row.discards.into_iter().filter(|_| tree.is_owned) {
            self.discard(ty, value);
        }
        let block = self.builder.block();
        self.builder.jump(block, &[]);
        tree.arrivals[row.target].push(Arrival { block, bindings: row.bindings });
        refused.map(|block| self.builder.switch_to(block)).is_some()
    }

    /// Goes on in a block that all of `arrivals` lead to, and gives the bindings there, unless there is no arrival.
    fn gather(&mut self, mut arrivals: Vec<Arrival>) -> Option<Vec<(LocalId, Value)>> {
        if arrivals.len() <= 1 {
            let only = arrivals.pop()?;
            self.builder.switch_to(only.block);
            return Some(only.bindings);
        }
        let (locals, types): (Vec<_>, Vec<_>) =
            arrivals[0].bindings.iter().map(|&(local, value)| (local, self.builder.type_of(value))).unzip();
        let join = self.builder.block_with(&types);
        for arrival in arrivals {
            self.builder.switch_to(arrival.block);
            self.builder.jump(join, &arrival.bindings.iter().map(|&(_, value)| value).collect::<ir::Values>());
        }
        self.builder.switch_to(join);
        Some(locals.into_iter().zip(self.builder.block_parameters(join).iter().copied()).collect())
    }

    /// How many parts the patterns have, and whether one looks into a mutable struct.
    fn survey(&self, patterns: impl IntoIterator<Item = PatternId>) -> (usize, bool) {
        let (mut size, mut reads_mutable) = (0, false);
        self.visit_patterns(patterns, |pattern| {
            size += 1;
            if let (PatternKind::Variant { .. }, TypeKind::Data(data, _)) =
                (&pattern.kind, self.lowering.types.kind(pattern.ty))
            {
                reads_mutable |= self.lowering.program.data[data].is_mutable();
            }
        });
        (size, reads_mutable)
    }
}
