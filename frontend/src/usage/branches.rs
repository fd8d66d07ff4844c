//! Code that takes one of several paths, and the state in which they meet.

use super::loans::{Need, Strength};
use super::places::Place;
use super::scopes::{VariableId, Way};
use super::sets::Set;
use super::{State, Usage};
use crate::lang::Discipline;
use crate::typed::{Arm, ExpressionId, ExpressionKind};

/// The state at the end of a path.
#[derive(Clone, Copy)]
pub(super) struct Path {
    pub state: State,
    pub way: Way,
}

impl Usage<'_> {
    /// The path that has led here.
    pub(super) fn path(&self, way: Way) -> Path {
        Path { state: self.state, way }
    }

    /// Goes on from where `paths` meet.
    pub(super) fn meet(&mut self, paths: impl IntoIterator<Item = Path>) {
        let mut paths = paths.into_iter().filter(|path| path.state.reachable);
        let first = paths.next();
        self.state = first.map_or(State::UNREACHABLE, |first| first.state);
        let Some(first) = first else { return };
        for path in paths {
            if self.is_linear() {
                self.require_no_more_debts(first, path);
                self.require_no_more_debts(path, first);
            }
            self.state = self.merge(self.state, path.state);
        }
    }

    /// What may hold after either of two states.
    pub(super) fn merge(&mut self, one: State, other: State) -> State {
        State {
            reachable: one.reachable || other.reachable,
            moved: self.sets.union(one.moved, other.moved),
            owed: self.sets.union(one.owed, other.owed),
            intact: self.sets.union(one.intact, other.intact),
            broken: self.sets.union(one.broken, other.broken),
            breaches: self.sets.union(one.breaches, other.breaches),
        }
    }

    fn require_no_more_debts(&mut self, path: Path, other: Path) {
        let debts = self.sets.difference(path.state.owed, other.state.owed);
        for variable in self.unblamed(debts) {
            self.blame(variable, |this| this.uneven(variable, path, other));
        }
    }

    /// Walks one branch, which may discard resources if all its paths end in `panic`.
    fn branch(&mut self, walk: impl FnOnce(&mut Self) -> Set) -> Set {
        let (earlier, exits, blamed) = (self.errors.len(), self.exits, self.blamed);
        let loans = walk(self);
        // An error that blames a variable hides the later ones about it, so it must stand.
        if !self.state.reachable && self.exits == exits && self.blamed == blamed {
            let own = self.errors.split_off(earlier);
            self.errors.extend(own.into_iter().filter(|error| error.code != "discarded-resource"));
        }
        loans
    }

    pub(super) fn conditional(&mut self, condition: ExpressionId, then: ExpressionId, otherwise: ExpressionId) -> Set {
        self.value(condition);
        let before = self.state;
        let first_loans = self.branch(|this| this.value(then));
        let first = self.path(Way::new("this branch", self.span(then)));
        self.state = before;
        let second_loans = self.branch(|this| this.value(otherwise));
        let second = self.path(match self.kind(otherwise) {
            ExpressionKind::Tuple(_) => Way::new("the path on which this is false", self.span(condition)),
            _ => Way::new("this branch", self.span(otherwise)),
        });
        self.meet([first, second]);
        self.sets.union(first_loans, second_loans)
    }

    pub(super) fn short_circuit(&mut self, left: ExpressionId, right: ExpressionId) {
        self.value(left);
        let skipped = self.path(Way::new("the path on which this decides the result", self.span(left)));
        self.value(right);
        self.meet([skipped, self.path(Way::new("this operand", self.span(right)))]);
    }

    pub(super) fn matching(&mut self, scrutinee: ExpressionId, arms: &[Arm]) -> Set {
        if self.borrow_kind(self.ty(scrutinee)).is_some() {
            let loans = self.value(scrutinee);
            self.need(loans, Need::Variable, self.span(scrutinee));
            return self.arms(arms, Some(loans), loans, Vec::new());
        }
        let place = self.take(scrutinee);
        let frozen = self.freeze(place, Set::EMPTY);
        self.arms(arms, None, frozen, Vec::new())
    }

    /// Only languages without resources catch exceptions, so it does not matter how far the body got.
    pub(super) fn catching(&mut self, body: ExpressionId, arms: &[Arm]) {
        let before = self.state;
        self.value(body);
        let finished = self.path(Way::new("this block", self.span(body)));
        self.state = before;
        self.arms(arms, None, Set::EMPTY, vec![finished]);
    }

    /// Tries `arms` in turn, to meet each other and `paths`. No guard may break the loans `frozen`.
    fn arms(&mut self, arms: &[Arm], borrowed: Option<Set>, frozen: Set, mut paths: Vec<Path>) -> Set {
        let mut loans = Set::EMPTY;
        for arm in arms {
            let (span, first) = (self.body.patterns[arm.pattern].span, self.variables.next_key());
            let mut untaken = vec![self.path(Way::new("the path on which this does not match", span))];
            let own = self.scoped(self.span(arm.body), |this| {
                this.branch(|this| {
                    let bound = this.bind_pattern(arm.pattern, borrowed);
                    untaken.extend(arm.guard.map(|guard| this.match_guard(guard, &bound, first, frozen)));
                    this.value(arm.body)
                })
            });
            loans = self.sets.union(loans, own);
            paths.push(self.path(Way::new("this arm", span)));
            self.meet(untaken);
        }
        self.meet(paths);
        loans
    }

    /// Evaluates a guard, and gives the path on which it fails and the variables from `first` on are given back.
    fn match_guard(&mut self, guard: ExpressionId, bound: &[VariableId], first: VariableId, mut frozen: Set) -> Path {
        for &variable in bound {
            frozen = self.freeze(self.whole(variable, self.variables[variable].span), frozen);
        }
        let outer = self.guard.replace(self.variables.next_key());
        self.value(guard);
        self.guard = outer;
        self.need(frozen, Need::Guard, self.span(guard));
        let passed = self.state;
        self.forget(first);
        let failed = self.path(Way::new("this guard", self.span(guard)));
        self.state = passed;
        failed
    }

    /// `loans`, and one more that forbids changing `place`.
    fn freeze(&mut self, place: Place, loans: Set) -> Set {
        if self.discipline == Discipline::Unrestricted {
            return loans;
        }
        let loan = self.new_loan(place, Strength::Shared, place.span);
        self.sets.insert(loans, loan)
    }
}
