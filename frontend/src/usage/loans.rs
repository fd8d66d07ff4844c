//! Loans: what each borrow forbids, which accesses have broken it, and whether it is needed afterwards.
//!
//! A loan has the number of the temporary that its `Borrow` or `Reserve` defines.

use std::iter;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::Usage;
use super::sets::Set;
use crate::core::{Block, Local, Mode, Place, Purpose};
use crate::source::Span;

/// Explaining a conflict takes a search, so none is explained in a function that has this many errors.
const MOST_ERRORS: usize = 100;

/// What is done to a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Copy,
    Share,
    Lend,
    Assign,
    Move,
    /// It goes out of scope.
    End,
}

/// How much a loan forbids.
#[derive(Clone, Copy, PartialEq)]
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
            _ => &[Strength::Shared, Strength::Argument, Strength::Exclusive],
        }
    }
}

/// What needs a loan to be intact.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Kept(Purpose),
    Variable,
    /// A variable, in a later round of a loop.
    NextRound,
    /// A borrow whose value has been moved out, and must be put back.
    Refill,
}

/// An access that broke some loans.
#[derive(Clone, Copy)]
pub(super) struct Breach {
    pub root: Local,
    pub access: Access,
    pub span: Span,
    block: Block,
    loans: Set,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RegionId(u32);
entity_impl!(RegionId);

/// A local, or a field of a region. Whatever lies in an element of a vector counts as the whole vector. Two regions
/// overlap if one is or contains the other.
#[derive(Default)]
struct Region {
    parent: Option<RegionId>,
    /// The loans ever made of exactly this region, by [`Strength`].
    exactly: [Set; 3],
    /// The same, with those of its parts.
    within: [Set; 3],
}

/// The tables to which the loans and breaches of a state refer.
#[derive(Default)]
pub(super) struct Loans {
    /// The loans on which each borrow depends.
    held: FxHashMap<Local, Set>,
    breaches: Vec<Breach>,
    /// How many of those belong to earlier sweeps, and so have come round a loop.
    carried: usize,
    regions: PrimaryMap<RegionId, Region>,
    roots: FxHashMap<Local, RegionId>,
    fields: FxHashMap<(RegionId, usize), RegionId>,
    /// What each loan forbids.
    made: FxHashMap<u32, Vec<(RegionId, Strength)>>,
    /// The variables that are mutable borrows of others in this function.
    aliases: Set,
    /// The loans that have had their one error.
    blamed: Set,
}

impl Loans {
    pub fn begin_sweep(&mut self) {
        self.carried = self.breaches.len();
    }

    fn region(&mut self, place: &Place) -> RegionId {
        let root = *self.roots.entry(place.root).or_insert_with(|| self.regions.push(Region::default()));
        place.fields().fold(root, |parent, position| {
            let region = || self.regions.push(Region { parent: Some(parent), ..Region::default() });
            *self.fields.entry((parent, position)).or_insert_with(region)
        })
    }

    /// `region` and those that contain it.
    fn enclosing(&self, region: RegionId) -> Vec<RegionId> {
        iter::successors(Some(region), |&region| self.regions[region].parent).collect()
    }

    pub fn of(&self, borrow: Local) -> Set {
        self.held.get(&borrow).copied().unwrap_or_default()
    }
}

impl Usage<'_> {
    /// Makes the loan of `place` that `borrow` holds, beside those of the borrow through which it is made.
    pub(super) fn lend(&mut self, borrow: Local, place: &Place, strength: Strength) {
        let (loan, region) = (borrow.as_u32(), self.loans.region(place));
        self.register(loan, region, strength);
        self.state.intact = self.sets.insert(self.state.intact, loan);
        // A closure cannot return what it may change, since its next call could do so.
        if !self.body.locals[place.root].is_borrow()
            || self.mode(place.root) == Mode::Mutable && self.code.captures.contains(&place.root)
        {
            self.state.lent = self.sets.insert(self.state.lent, place.root.as_u32());
        }
        let inherited = self.loans_of(place.root);
        self.loans.held.insert(borrow, self.sets.insert(inherited, loan));
    }

    fn register(&mut self, loan: u32, region: RegionId, strength: Strength) {
        let made = self.loans.made.entry(loan).or_default();
        if made.contains(&(region, strength)) {
            return;
        }
        made.push((region, strength));
        let exactly = &mut self.loans.regions[region].exactly[strength as usize];
        *exactly = self.sets.insert(*exactly, loan);
        for region in self.loans.enclosing(region) {
            let within = &mut self.loans.regions[region].within[strength as usize];
            *within = self.sets.insert(*within, loan);
        }
    }

    /// Makes `copy` stand for `loan` in the next round of a loop. Its borrows from `first` on then lend something else.
    pub(super) fn carry_loan(&mut self, loan: u32, copy: u32, first: Local) {
        for (region, strength) in self.loans.made.get(&loan).cloned().unwrap_or_default() {
            let whole = self.loans.enclosing(region).pop();
            let root = self.loans.roots.iter().find(|root| Some(*root.1) == whole).map(|root| *root.0);
            if !root.is_some_and(|root| root >= first && self.body.locals[root].is_borrow()) {
                self.register(copy, region, strength);
            }
        }
    }

    /// Those of `loans` that lend nothing but what `root` leads to. A call makes one loan of all its arguments.
    pub(super) fn only_through(&mut self, mut loans: Set, root: Local) -> Set {
        let own = self.loans.roots.get(&root).copied();
        for loan in self.sets.members(loans) {
            if self.loans.made[&loan].iter().any(|made| self.loans.enclosing(made.0).pop() != own) {
                loans = self.sets.remove(loans, loan);
            }
        }
        loans
    }

    /// Lets the `result` of a call keep what the mutable `argument` has lent, by a loan of its own.
    pub(super) fn prolong_loan(&mut self, argument: Local, result: Local) {
        for (region, _) in self.loans.made.get(&argument.as_u32()).cloned().unwrap_or_default() {
            self.register(result.as_u32(), region, Strength::Exclusive);
        }
        self.state.intact = self.sets.insert(self.state.intact, result.as_u32());
        let inherited = self.sets.remove(self.loans.of(argument), argument.as_u32());
        let loans = self.sets.union(self.loans.of(result), inherited);
        self.loans.held.insert(result, self.sets.insert(loans, result.as_u32()));
    }

    /// If `heir` is a borrow, makes it depend on the loans of `source` too.
    pub(super) fn inherit_loans(&mut self, heir: Local, source: Local) {
        let (data, inherited) = (&self.body.locals[heir], self.loans_of(source));
        if data.is_borrow() && inherited != Set::EMPTY {
            let loans = self.sets.union(self.loans.of(heir), inherited);
            self.loans.held.insert(heir, loans);
        }
        if data.mode == Mode::Mutable && data.variable.is_some() {
            self.loans.aliases = self.sets.insert(self.loans.aliases, heir.as_u32());
        }
    }

    /// Forgets the loan, if any, that was made for the temporary `borrow`, which has had its last use.
    pub(super) fn end_loan(&mut self, borrow: Local) {
        if self.body.locals[borrow].is_borrow() {
            self.state.intact = self.sets.remove(self.state.intact, borrow.as_u32());
        }
    }

    /// Breaks the loans of the locals from `first` on, whose scope ends at `span`.
    pub(super) fn end_lenders(&mut self, first: Local, span: Span) {
        let ending = self.from(self.state.lent, first);
        self.state.lent = self.sets.below(self.state.lent, first.as_u32());
        for root in self.sets.members(ending).into_iter().map(Local::from_u32) {
            self.break_loans(&Place::new(root, self.body.locals[root].ty, span), Access::End, span);
        }
    }

    /// Breaks the loans that forbid the access to `place` at `span`.
    pub(super) fn break_loans(&mut self, place: &Place, access: Access, span: Span) {
        let loans = self.forbidding(place, access);
        self.breach(loans, place.root, access, span);
    }

    /// Makes `variable` stale, for the access that broke `loan`.
    pub(super) fn spread_breach(&mut self, loan: u32, variable: Local) {
        let [old, loans] = [loan, variable.as_u32()].map(|member| self.sets.insert(Set::EMPTY, member));
        let (position, _) = self.first_breach(old).expect("a breach is kept as long as its loans");
        self.state.broken = self.sets.union(self.state.broken, loans);
        self.state.breaches = self.sets.insert(self.state.breaches, self.loans.breaches.len() as u32);
        self.loans.breaches.push(Breach { loans, ..self.loans.breaches[position] });
    }

    /// Breaks `loans`, by an access to `root` at `span`.
    pub(super) fn breach(&mut self, loans: Set, root: Local, access: Access, span: Span) {
        if loans == Set::EMPTY {
            return;
        }
        self.state.intact = self.sets.difference(self.state.intact, loans);
        self.state.broken = self.sets.union(self.state.broken, loans);
        self.state.breaches = self.sets.insert(self.state.breaches, self.loans.breaches.len() as u32);
        self.loans.breaches.push(Breach { root, access, span, block: self.flow.current, loans });

        // The owner of an emptied borrow has no value, even if a `panic` means that the borrow is never used again.
        let emptied = self.sets.intersection(self.state.moved, self.loans.aliases);
        for alias in self.unblamed(emptied) {
            self.need_loans_of(alias, Need::Refill, self.latest_move(alias).map_or(span, |how| how.span));
        }
    }

    /// The intact loans that forbid `access` to `place`.
    pub(super) fn forbidding(&mut self, place: &Place, access: Access) -> Set {
        if self.state.intact == Set::EMPTY || !self.loans.roots.contains_key(&place.root) {
            return Set::EMPTY;
        }
        let (region, mut found) = (self.loans.region(place), Set::EMPTY);
        for outer in self.loans.enclosing(region) {
            let made = &self.loans.regions[outer];
            let made = if outer == region { made.within } else { made.exactly };
            for &strength in access.breaks() {
                let forbidding = self.sets.intersection(made[strength as usize], self.state.intact);
                found = self.sets.union(found, forbidding);
            }
        }
        found
    }

    /// Requires the loans on which `borrow` depends to be intact for what is at `span`.
    pub(super) fn need_loans_of(&mut self, borrow: Local, mut need: Need, span: Span) {
        let mut loans = self.loans_of(borrow);
        if self.body.locals[borrow].is_rebindable() {
            loans = self.sets.insert(loans, borrow.as_u32());
        }
        let broken = self.sets.intersection(loans, self.state.broken);
        let broken = self.sets.difference(broken, self.loans.blamed);
        if broken == Set::EMPTY || self.findings.errors.len() >= MOST_ERRORS {
            return;
        }
        self.loans.blamed = self.sets.union(self.loans.blamed, broken);
        let (position, loan) = self.first_breach(broken).expect("a breach is kept as long as its loans");
        let (breach, loan) = (self.loans.breaches[position], self.body.locals[loan].span);
        if need == Need::Variable && position < self.loans.carried && breach.block >= self.flow.current {
            need = Need::NextRound;
        }
        match breach.access {
            Access::End => self.blame(breach.root, |this| this.outlived(breach.root, loan)),
            _ => self.findings.errors.push(self.conflict(breach, loan, need, span)),
        }
    }

    /// The position of the first access on the way here that broke one of `loans`, and that loan.
    fn first_breach(&mut self, loans: Set) -> Option<(usize, Local)> {
        self.sets.members(self.state.breaches).into_iter().find_map(|position| {
            let common = self.sets.intersection(self.loans.breaches[position as usize].loans, loans);
            Some((position as usize, self.maker(*self.sets.members(common).first()?)))
        })
    }
}
