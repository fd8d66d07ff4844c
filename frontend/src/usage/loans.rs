//! Loans: what each borrow forbids, which accesses have broken it, and whether it is needed afterwards.

use std::{iter, mem};

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::places::Place;
use super::scopes::{Holding, VariableId};
use super::sets::Set;
use super::{State, Usage};
use crate::source::Span;

/// Explaining a conflict takes a search, so none is explained in a body that has this many errors.
const MOST_ERRORS: usize = 100;

/// What is done to a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Copy,
    Share,
    Lend,
    Assign,
    Move,
}

/// How much a loan forbids.
#[derive(Clone, Copy)]
pub(super) enum Strength {
    /// A `&`: whatever changes the place.
    Shared,
    /// A `&mut` argument: other borrows too. The place may be copied, since nothing writes before the call.
    Argument,
    /// A `&mut` in a variable: everything.
    Exclusive,
}

impl Access {
    fn breaks(self) -> &'static [Strength] {
        match self {
            Access::Copy => &[Strength::Exclusive],
            Access::Share => &[Strength::Argument, Strength::Exclusive],
            Access::Lend | Access::Assign | Access::Move => {
                &[Strength::Shared, Strength::Argument, Strength::Exclusive]
            }
        }
    }
}

/// What needs a loan to be intact.
#[derive(Clone, Copy)]
pub(super) enum Need {
    Call,
    Index,
    Variable,
    /// A variable, in a later round of a loop.
    NextRound,
    /// A borrow whose value has been moved out, and must be put back.
    Refill,
    For,
    Guard,
}

/// An access that broke some loans.
#[derive(Clone, Copy)]
pub(super) struct Breach {
    pub variable: VariableId,
    pub access: Access,
    pub span: Span,
    loans: Set,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct RegionId(u32);
entity_impl!(RegionId);

/// A variable, or a field of a region. Two regions overlap if one is or contains the other.
#[derive(Default)]
struct Region {
    parent: Option<RegionId>,
    /// The loans ever made of exactly this region, by [`Strength`].
    exactly: [Set; 3],
    /// The same, with those of its parts.
    within: [Set; 3],
}

/// The tables to which the loans and breaches of a [`State`] refer.
#[derive(Default)]
pub(super) struct Loans {
    /// Where each loan was made.
    spans: Vec<Span>,
    breaches: Vec<Breach>,
    regions: PrimaryMap<RegionId, Region>,
    fields: FxHashMap<(RegionId, usize), RegionId>,
    /// The variables that are mutable borrows of others in this body.
    aliases: Set,
    /// The needs that a loop around them would repeat.
    needs: Vec<(Set, Need, Span)>,
    /// The loans of those in the innermost loop.
    needed: Set,
    /// The loans that have had their one error.
    blamed: Set,
}

/// What [`Loans`] held when a loop began.
pub(super) struct LoopStart {
    first_loan: u32,
    first_need: usize,
    needed: Set,
}

impl Loans {
    /// The number that the next loan will have.
    pub fn next(&self) -> u32 {
        self.spans.len() as u32
    }

    pub fn new_region(&mut self) -> RegionId {
        self.regions.push(Region::default())
    }

    pub fn field(&mut self, parent: RegionId, position: usize) -> RegionId {
        let region = || self.regions.push(Region { parent: Some(parent), ..Region::default() });
        *self.fields.entry((parent, position)).or_insert_with(region)
    }

    pub fn begin_loop(&mut self) -> LoopStart {
        LoopStart { first_loan: self.next(), first_need: self.needs.len(), needed: mem::take(&mut self.needed) }
    }

    /// `region` and those that contain it.
    fn enclosing(&self, region: RegionId) -> Vec<RegionId> {
        iter::successors(Some(region), |&region| self.regions[region].parent).collect()
    }
}

impl Usage<'_> {
    /// Borrows `place` at `span`. Gives the new loan, with those of the borrow through which it is made.
    pub(super) fn lend(&mut self, place: Place, access: Access, strength: Strength, span: Span) -> Set {
        self.access(place, access, span);
        let loan = self.new_loan(place, strength, span);
        self.sets.insert(self.variables[place.variable].loans, loan)
    }

    pub(super) fn new_loan(&mut self, place: Place, strength: Strength, span: Span) -> u32 {
        let (loan, strength) = (self.loans.next(), strength as usize);
        self.loans.spans.push(span);
        let exactly = &mut self.loans.regions[place.region].exactly[strength];
        *exactly = self.sets.insert(*exactly, loan);
        for region in self.loans.enclosing(place.region) {
            let within = &mut self.loans.regions[region].within[strength];
            *within = self.sets.insert(*within, loan);
        }
        self.state.intact = self.sets.insert(self.state.intact, loan);
        loan
    }

    /// Makes the borrow `variable` depend on `loans`.
    pub(super) fn hold_loans(&mut self, variable: VariableId, loans: Set) {
        self.variables[variable].loans = loans;
        if loans != Set::EMPTY && self.variables[variable].holding == Holding::Lent {
            self.loans.aliases = self.sets.insert(self.loans.aliases, variable.as_u32());
        }
    }

    /// Forgets the loans from `first` on, which nothing can need any more.
    pub(super) fn end_loans(&mut self, first: u32) {
        self.state.intact = self.sets.below(self.state.intact, first);
        self.state.broken = self.sets.below(self.state.broken, first);
        if self.state.broken == Set::EMPTY {
            self.state.breaches = Set::EMPTY;
        }
    }

    /// Breaks the loans that forbid the access to `place` at `span`.
    pub(super) fn break_loans(&mut self, place: Place, access: Access, span: Span) {
        let loans = self.overlapping(place.region, access, self.state.intact);
        if loans == Set::EMPTY {
            return;
        }
        self.state.intact = self.sets.difference(self.state.intact, loans);
        self.state.broken = self.sets.union(self.state.broken, loans);
        self.state.breaches = self.sets.insert(self.state.breaches, self.loans.breaches.len() as u32);
        self.loans.breaches.push(Breach { variable: place.variable, access, span, loans });
        // The owner of an emptied borrow has no value, even if a `panic` means that the borrow is never used again.
        let emptied = self.sets.intersection(self.state.moved, self.loans.aliases);
        for alias in self.unblamed(emptied) {
            let span = self.latest_move(alias).map_or(span, |how| how.span);
            self.need(self.variables[alias].loans, Need::Refill, span);
        }
    }

    /// Requires `loans` to be intact for what is at `span`.
    pub(super) fn need(&mut self, loans: Set, need: Need, span: Span) {
        self.need_in(self.state, loans, need, span);
    }

    /// As [`Self::need`], for loans that may be older than the loops around `span`.
    pub(super) fn need_each_round(&mut self, loans: Set, need: Need, span: Span) {
        if loans != Set::EMPTY && self.state.reachable {
            self.need(loans, need, span);
            self.loans.needed = self.sets.union(self.loans.needed, loans);
            self.loans.needs.push((loans, need, span));
        }
    }

    /// Ends a loop whose rounds end in the state `again`: what one round breaks, no later code may need.
    pub(super) fn end_loop_loans(&mut self, start: LoopStart, again: State) {
        let again = State { broken: self.sets.below(again.broken, start.first_loan), ..again };
        let conflicts = self.sets.intersection(self.loans.needed, again.broken);
        if self.sets.difference(conflicts, self.loans.blamed) != Set::EMPTY && self.errors.len() < MOST_ERRORS {
            for position in start.first_need..self.loans.needs.len() {
                let (loans, need, span) = self.loans.needs[position];
                self.need_in(again, loans, if let Need::Variable = need { Need::NextRound } else { need }, span);
            }
        }
        self.loans.needed = self.sets.union(self.loans.needed, start.needed);
        self.state.broken = self.sets.union(self.state.broken, again.broken);
        self.state.breaches = self.sets.union(self.state.breaches, again.breaches);
    }

    /// Reports a borrow of `owner`, whose scope is ending, among the `loans` of that scope's value.
    pub(super) fn refuse_escape(&mut self, owner: VariableId, loans: Set) {
        if !matches!(self.variables[owner].holding, Holding::Shared | Holding::Lent) {
            let escaping = self.overlapping(self.variables[owner].region, Access::Move, loans);
            if let Some(&loan) = self.sets.members(escaping).first() {
                self.blame(owner, |this| this.outlived(owner, this.loans.spans[loan as usize]));
            }
        }
    }

    /// Those of `loans` that forbid `access` to `region`.
    fn overlapping(&mut self, region: RegionId, access: Access, loans: Set) -> Set {
        let mut found = Set::EMPTY;
        for outer in self.loans.enclosing(region) {
            let made = &self.loans.regions[outer];
            let made = if outer == region { made.within } else { made.exactly };
            for &strength in access.breaks() {
                let forbidding = self.sets.intersection(made[strength as usize], loans);
                found = self.sets.union(found, forbidding);
            }
        }
        found
    }

    fn need_in(&mut self, state: State, loans: Set, need: Need, span: Span) {
        let broken = self.sets.intersection(loans, state.broken);
        let broken = self.sets.difference(broken, self.loans.blamed);
        if broken == Set::EMPTY || !state.reachable || self.errors.len() >= MOST_ERRORS {
            return;
        }
        self.loans.blamed = self.sets.union(self.loans.blamed, broken);
        let (breach, loan) = self.first_breach(state, broken).expect("a breach is kept as long as its loans");
        self.errors.push(self.conflict(breach, self.loans.spans[loan as usize], need, span));
    }

    /// The first access on the way to `state` that broke one of `loans`, and that loan.
    fn first_breach(&mut self, state: State, loans: Set) -> Option<(Breach, u32)> {
        self.sets.members(state.breaches).into_iter().find_map(|position| {
            let breach = self.loans.breaches[position as usize];
            let common = self.sets.intersection(breach.loans, loans);
            Some((breach, *self.sets.members(common).first()?))
        })
    }
}
