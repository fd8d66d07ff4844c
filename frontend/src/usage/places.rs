//! Places, and what it takes to copy, move, lend and assign them.

use super::Usage;
use super::loans::{Access, Need, RegionId, Strength};
use super::scopes::{Holding, VariableId};
use super::sets::Set;
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{BorrowKind, ExpressionId, ExpressionKind, KnownData};

/// A variable or a part of one, whose operands have been evaluated. A borrow stands for what it lends.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub variable: VariableId,
    /// The part. Whatever lies in an element of a vector counts as the whole vector.
    pub region: RegionId,
    pub extent: Extent,
    pub span: Span,
}

/// How much of its variable a place is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    Field,
    /// An element of a vector, or a part of one.
    Element,
}

/// Where and how a variable lost its value.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub span: Span,
    pub cause: Cause,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Use,
    /// One of its fields was moved.
    Field,
    Capture,
}

impl Usage<'_> {
    /// Evaluates the operands of the place `id`. Any other expression is evaluated into a temporary.
    pub(super) fn place(&mut self, id: ExpressionId) -> Place {
        self.locate(id, true)
    }

    /// Copies or moves the value of `id` out of its place.
    pub(super) fn take(&mut self, id: ExpressionId) -> Place {
        let place = self.place(id);
        let moves = match (self.variables[place.variable].holding, place.extent) {
            (Holding::Copyable, _) => false,
            (Holding::Affine | Holding::Linear, Extent::Whole) => true,
            _ => self.is_resource(self.ty(id)),
        };
        match place.extent {
            Extent::Element if moves => self.report(self.moved_from_element(place)),
            Extent::Element => self.access(place, Access::Share, place.span),
            _ if !moves => self.access(place, Access::Copy, place.span),
            Extent::Whole => self.move_out(place.variable, Move { span: place.span, cause: Cause::Use }),
            Extent::Field => {
                self.move_out(place.variable, Move { span: place.span, cause: Cause::Field });
                self.discard_other_fields(id);
            }
        }
        place
    }

    /// Puts `variable` into a closure that names it at `span`.
    pub(super) fn capture(&mut self, variable: VariableId, span: Span) {
        match self.variables[variable].holding {
            Holding::Copyable => self.access(self.whole(variable, span), Access::Copy, span),
            _ => self.move_out(variable, Move { span, cause: Cause::Capture }),
        }
    }

    /// Lends `place` by the borrow at `span`, with that strength if it is mutable. Gives the loans of the borrow.
    pub(super) fn borrow(&mut self, kind: BorrowKind, place: ExpressionId, span: Span, strength: Strength) -> Set {
        let place = self.place(place);
        match kind {
            BorrowKind::Shared => self.lend(place, Access::Share, Strength::Shared, span),
            BorrowKind::Mutable | BorrowKind::Strong => self.lend(place, Access::Lend, strength, span),
        }
    }

    pub(super) fn assign(&mut self, target: ExpressionId, value: ExpressionId, span: Span) {
        let place = self.locate(target, false);
        self.value(value);
        let (variable, key) = (place.variable, place.variable.as_u32());
        if place.extent == Extent::Whole && self.sets.contains(self.state.moved, key) {
            self.state.moved = self.sets.remove(self.state.moved, key);
            self.settle(variable, Holding::Linear);
        } else if self.is_linear() && self.is_resource(self.ty(target)) && self.latest_move(variable).is_none() {
            self.blame(variable, |this| this.overwritten(place, this.ty(target), span));
        }
        self.access(place, Access::Assign, place.span);
    }

    /// Requires `place` to hold a value, and breaks the loans that forbid the access at `span`.
    pub(super) fn access(&mut self, place: Place, access: Access, span: Span) {
        let variable = place.variable;
        self.variables[variable].first_use.get_or_insert(span);
        if let Some(earlier) = self.latest_move(variable) {
            self.blame(variable, |this| this.used_after_move(variable, span, earlier));
        }
        self.need_each_round(self.variables[variable].loans, Need::Variable, span);
        self.break_loans(place, access, span);
    }

    /// The move that has left `variable` without a value on some path to here.
    pub(super) fn latest_move(&self, variable: VariableId) -> Option<Move> {
        self.move_in(self.state.moved, variable)
    }

    pub(super) fn move_in(&self, moved: Set, variable: VariableId) -> Option<Move> {
        self.sets.tag(moved, variable.as_u32()).map(|position| self.moves[position as usize])
    }

    pub(super) fn whole(&self, variable: VariableId, span: Span) -> Place {
        Place { variable, region: self.variables[variable].region, extent: Extent::Whole, span }
    }

    /// `hold` says that a vector is borrowed while its index is evaluated, as it is unless it is being assigned to.
    fn locate(&mut self, id: ExpressionId, hold: bool) -> Place {
        let span = self.span(id);
        with_stack(|| {
            match *self.kind(id) {
                ExpressionKind::Local(local) => return self.whole(self.variable(local), span),
                ExpressionKind::Dereference(inner) if self.borrow_kind(self.ty(inner)).is_some() => {
                    return Place { span, ..self.lent_place(inner) };
                }
                ExpressionKind::Field(base, position) => {
                    let base = self.locate(base, hold);
                    if base.extent == Extent::Element {
                        return Place { span, ..base };
                    }
                    let region = self.loans.field(base.region, position);
                    return Place { region, extent: Extent::Field, span, ..base };
                }
                ExpressionKind::Index(base, index) if self.is_vector(base) => {
                    let base = self.locate(base, hold);
                    let loans = hold.then(|| self.lend(base, Access::Share, Strength::Shared, base.span));
                    self.value(index);
                    self.need(loans.unwrap_or_default(), Need::Index, span);
                    return Place { extent: Extent::Element, span, ..base };
                }
                // Arrays and references are shared, and hold no resources.
                ExpressionKind::Index(base, index) => {
                    let base = self.place(base);
                    self.access(base, Access::Copy, base.span);
                    self.value(index);
                }
                ExpressionKind::Dereference(reference) => drop(self.value(reference)),
                _ => drop(self.value(id)),
            }
            let variable = self.temporary(id);
            self.whole(variable, span)
        })
    }

    /// What the borrow `id` lends.
    fn lent_place(&mut self, id: ExpressionId) -> Place {
        if let ExpressionKind::Local(_) = self.kind(id) {
            return self.place(id);
        }
        let loans = self.value(id);
        let variable = self.temporary(id);
        self.variables[variable].holding = Holding::Shared;
        self.hold_loans(variable, loans);
        self.whole(variable, self.span(id))
    }

    fn is_vector(&self, id: ExpressionId) -> bool {
        self.program.known(self.program.types.kind(self.ty(id))) == Some(KnownData::Vector)
    }

    fn move_out(&mut self, variable: VariableId, how: Move) {
        if self.variables[variable].holding == Holding::Shared {
            return self.blame(variable, |this| this.moved_through_shared(variable, how.span));
        }
        if self.guard.is_some_and(|first| variable < first) {
            return self.blame(variable, |this| this.moved_in_guard(variable, how.span));
        }
        self.access(self.whole(variable, how.span), Access::Move, how.span);
        if self.state.reachable {
            self.variables[variable].last_move = Some(self.moves.len());
        }
        self.state.moved = self.sets.insert_tagged(self.state.moved, variable.as_u32(), self.moves.len() as u32);
        self.moves.push(how);
        self.settle(variable, Holding::Lent);
    }

    /// Records that `variable` has been filled or emptied, which makes a debt if it is held as `debtor`.
    fn settle(&mut self, variable: VariableId, debtor: Holding) {
        self.state.owed = if self.variables[variable].holding == debtor {
            self.sets.insert(self.state.owed, variable.as_u32())
        } else {
            self.sets.remove(self.state.owed, variable.as_u32())
        };
    }

    /// Reports a linear field that is lost when the field `id` is moved out of its variable.
    fn discard_other_fields(&mut self, id: ExpressionId) {
        let mut part = id;
        while self.is_linear()
            && let ExpressionKind::Field(base, position) = *self.kind(part)
        {
            if let Some(other) = self.other_resource_field(self.ty(base), position) {
                return self.report(self.discarded_field(self.ty(base), other, self.span(id)));
            }
            part = base;
        }
    }
}
