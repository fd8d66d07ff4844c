//! Loans that pass on: to the result of a call, into a tuple or an option, and to a variable that is rebound.
//!
//! Any other borrow has one definition, and so one set of loans. Those of a rebindable variable are a part of the
//! state. It may keep a loan into the next round of a loop, which makes that loan anew, so the old one gets another
//! number. If that is broken already, the variable is *stale* instead: its own number is among the broken loans.

use rustc_hash::FxHashMap;

use super::loans::{Access, Need};
use super::sets::Set;
use super::{State, Usage};
use crate::core::{Block, Call, Local, Mode, Operand, Place, Purpose};
use crate::source::Span;
use crate::typed::{Type, TypeKind};

#[derive(Default)]
pub(super) struct Holders {
    /// What the members of [`State::holdings`] stand for: a variable, and a loan that it holds.
    holdings: Vec<(Local, u32)>,
    numbers: FxHashMap<(Local, u32), u32>,
    /// For each loan of an earlier round, the borrow that made it and the head of the loop.
    earlier: Vec<(Local, Block)>,
    /// The mutable loans whose holders `refine` cannot follow. Not even a refinement may name what they lend.
    hidden: Set,
    /// The loans that calls have made for their results.
    returned: Set,
}

impl Usage<'_> {
    /// The loans on which `borrow` depends.
    pub(super) fn loans_of(&mut self, borrow: Local) -> Set {
        if !self.body.locals[borrow].is_rebindable() {
            return self.loans.of(borrow);
        }
        let held = self.holdings(self.state.holdings).into_iter().filter(|holding| holding.0 == borrow);
        held.fold(Set::EMPTY, |loans, (_, loan)| self.sets.insert(loans, loan))
    }

    /// The borrow or the call that made `loan`.
    pub(super) fn maker(&self, loan: u32) -> Local {
        self.earlier_loan(loan).map_or(Local::from_u32(loan), |earlier| earlier.0)
    }

    pub(super) fn call(&mut self, result: Local, call: &Call) {
        let operands = call.callee.operand().into_iter().chain(call.arguments.iter().copied());
        let (span, lent) = (self.body.locals[result].span, operands.filter_map(Operand::local));
        let lent: Vec<Local> = lent.filter(|&argument| self.body.locals[argument].is_borrow()).collect();
        lent.iter().for_each(|&argument| self.need_loans_of(argument, Need::Kept(Purpose::Call), span));
        let lenders = self.lenders(result, &lent);
        for &argument in &lent {
            if lenders.contains(&argument) && self.mode(argument) == Mode::Mutable {
                self.prolong_loan(argument, result);
                self.holders.returned = self.sets.insert(self.holders.returned, result.as_u32());
            } else if lenders.contains(&argument) {
                self.inherit_loans(result, argument);
                continue;
            }
            self.end_loan(argument);
        }
        self.hide_loans(result);
    }

    /// Those of the borrows that a call is `lent` from which its `result` may borrow.
    ///
    /// A borrow of a copyable value is a copy, into which nothing points. It counts only if there is no other.
    fn lenders(&mut self, result: Local, lent: &[Local]) -> Vec<Local> {
        let (body, program) = (self.body, self.resources.program);
        let is_mutable = |&argument: &Local| body.locals[argument].mode == Mode::Mutable;
        match program.types.kind(body.locals[result].ty) {
            _ if !body.locals[result].is_borrow() => return Vec::new(),
            TypeKind::Borrow(..) if is_mutable(&result) => return lent.iter().copied().filter(is_mutable).collect(),
            _ => {}
        }
        let owns = |it: &Local| is_mutable(it) || self.resources.is_resource(program.types.lent(body.locals[*it].ty));
        let owning: Vec<Local> = lent.iter().copied().filter(owns).collect();
        if owning.is_empty() { lent.to_vec() } else { owning }
    }

    /// Gives the tuple, option or closure `result` the loans of its `parts`.
    pub(super) fn carry(&mut self, result: Local, parts: impl Iterator<Item = Local>) {
        parts.for_each(|part| self.inherit_loans(result, part));
        self.hide_loans(result);
    }

    /// Makes `variable` hold the loans of `source`, and no others.
    pub(super) fn rebind(&mut self, variable: Local, source: Local, span: Span) {
        self.need_loans_of(source, Need::Variable, span);
        if let Some(how) = self.latest_move(variable) {
            let way = crate::core::Way::new(crate::core::WayKind::Operand, span);
            self.blame(variable, |this| this.left_empty(variable, how, way));
        }
        // What was lent through the variable is no longer reached by it. Only a direct mutable borrow still names it.
        let place = Place::new(variable, self.body.locals[variable].ty, span);
        let (all, loans) = (self.forbidding(&place, Access::Assign), self.loans_of(source));
        let all = self.only_through(all, variable);
        let (mutable, loans) = (self.forbidding(&place, Access::Share), self.sets.difference(loans, all));
        let mut direct = self.sets.difference(mutable, self.holders.returned);
        // So does a reservation, which is no value: its place is looked at only afterwards.
        for loan in self.sets.members(all) {
            if self.body.locals[self.maker(loan)].ty == Type::UNIT {
                direct = self.sets.insert(direct, loan);
            }
        }
        self.breach(direct, variable, Access::Assign, span);
        self.state.intact = self.sets.difference(self.state.intact, all);
        self.state.broken = self.sets.remove(self.state.broken, variable.as_u32());
        let mut holdings = self.holdings(self.state.holdings);
        holdings.retain(|holding| holding.0 != variable);
        holdings.extend(self.sets.members(loans).into_iter().map(|loan| (variable, loan)));
        self.state.holdings = self.set_of(holdings);
        self.hide_loans(variable);
    }

    /// Notes that a refinement names `root`.
    pub(super) fn mention(&mut self, root: Local, span: Span) {
        let loans = self.forbidding(&Place::new(root, self.body.locals[root].ty, span), Access::Copy);
        let hidden = self.sets.intersection(loans, self.holders.hidden);
        self.breach(hidden, root, Access::Copy, span);
    }

    /// What the round of the loop at `head`, whose own locals begin with `first`, leaves for the next in its variables.
    pub(super) fn carried_holdings(&mut self, head: Block, first: Local) -> State {
        let (mut carried, mut holdings) = (State::default(), self.holdings(self.state.holdings));
        holdings.retain(|holding| holding.0 < first);
        for (variable, loan) in &mut holdings {
            if self.earlier_loan(*loan).map_or(*loan >= first.as_u32(), |earlier| earlier.1 >= head) {
                if self.sets.contains(self.state.broken, *loan) {
                    self.spread_breach(*loan, *variable);
                }
                *loan = self.renumber(*loan, head, first);
            }
            carried.intact = self.sets.insert(carried.intact, *loan);
            carried.lent = self.sets.below(self.state.lent, first.as_u32());
        }
        let own = self.sets.below(self.state.broken, self.body.locals.len() as u32);
        let earlier = self.sets.difference(self.state.broken, own);
        carried.broken = self.sets.below(self.state.broken, first.as_u32());
        for loan in self.sets.members(earlier) {
            if self.earlier_loan(loan).is_some_and(|earlier| earlier.1 < head) {
                carried.broken = self.sets.insert(carried.broken, loan);
            }
        }
        State { holdings: self.set_of(holdings), breaches: self.state.breaches, ..carried }
    }

    /// The number that `loan` has in the later rounds of the loop at `head`, whose own locals begin with `first`.
    fn renumber(&mut self, loan: u32, head: Block, first: Local) -> u32 {
        let (earlier, all) = ((self.maker(loan), head), &mut self.holders.earlier);
        let position = all.iter().position(|&other| other == earlier).unwrap_or(all.len());
        all.extend((position == all.len()).then_some(earlier));
        let number = (self.body.locals.len() + position) as u32;
        self.carry_loan(loan, number, first);
        for marked in [&mut self.holders.hidden, &mut self.holders.returned] {
            if self.sets.contains(*marked, loan) {
                *marked = self.sets.insert(*marked, number);
            }
        }
        number
    }

    fn earlier_loan(&self, loan: u32) -> Option<(Local, Block)> {
        Some(self.holders.earlier[(loan as usize).checked_sub(self.body.locals.len())?])
    }

    fn hide_loans(&mut self, holder: Local) {
        if self.mode(holder) == Mode::Mutable {
            let loans = self.loans_of(holder);
            self.holders.hidden = self.sets.union(self.holders.hidden, loans);
        }
    }

    fn holdings(&self, set: Set) -> Vec<(Local, u32)> {
        self.sets.members(set).into_iter().map(|number| self.holders.holdings[number as usize]).collect()
    }

    fn set_of(&mut self, holdings: Vec<(Local, u32)>) -> Set {
        holdings.into_iter().fold(Set::EMPTY, |set, holding| {
            let Holders { holdings, numbers, .. } = &mut self.holders;
            let number = *numbers.entry(holding).or_insert_with(|| {
                holdings.push(holding);
                holdings.len() as u32 - 1
            });
            self.sets.insert(set, number)
        })
    }
}
