//! What it takes to copy, move and assign a place.

use super::Usage;
use super::loans::{Access, Need};
use super::sets::Set;
use crate::core::{Local, Mode, Place};
use crate::source::Span;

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
    /// It was declared without one.
    Unset,
}

impl Usage<'_> {
    /// An element is read through a borrow of its vector.
    pub(super) fn copy(&mut self, place: &Place) {
        let is_element = self.mode(place.root) != Mode::Copy && place.indices().next().is_some();
        self.access(place, if is_element { Access::Share } else { Access::Copy }, place.span);
    }

    pub(super) fn take(&mut self, place: &Place, cause: Cause) {
        let program = self.resources.program;
        if program.is_unsized(program.types.kind(place.ty)) {
            self.blame(place.root, |this| this.moved_slice(place.span));
        } else if place.is_whole() {
            self.move_out(place.root, Move { span: place.span, cause });
        } else {
            let in_cell = place.indices().next().is_none();
            let error = if in_cell { Self::moved_from_cell } else { Self::moved_from_element };
            self.blame(place.root, |this| error(this, place.span));
        }
    }

    pub(super) fn move_out(&mut self, root: Local, how: Move) {
        let data = &self.body.locals[root];
        if data.mode == Mode::Shared || data.variable.is_none() {
            return self.blame(root, |this| this.moved_through_shared(root, how.span));
        }
        if self.code.blocks[self.flow.current].guard.is_some_and(|first| root < first) {
            return self.blame(root, |this| this.moved_in_guard(root, how.span));
        }
        self.access(&Place::new(root, data.ty, how.span), Access::Move, how.span);
        self.last_moves.insert(root, self.moves.len());
        self.state.moved = self.sets.insert_tagged(self.state.moved, root.as_u32(), self.moves.len() as u32);
        self.moves.push(how);
        self.set_debt(root, data.mode == Mode::Mutable);
    }

    /// Notes that `variable` has no value. That it gets one before it is used has been checked already.
    pub(super) fn vacate(&mut self, variable: Local) {
        if self.mode(variable) == Mode::Owned {
            self.state.moved = self.sets.insert_tagged(self.state.moved, variable.as_u32(), self.moves.len() as u32);
            self.moves.push(Move { span: self.body.locals[variable].span, cause: Cause::Unset });
        }
    }

    pub(super) fn assign(&mut self, place: &Place, span: Span) {
        let (root, mode) = (place.root, self.mode(place.root));
        let is_empty = self.sets.contains(self.state.moved, root.as_u32());
        if place.is_whole() && is_empty {
            self.state.moved = self.sets.remove(self.state.moved, root.as_u32());
            self.set_debt(root, self.is_linear && mode == Mode::Owned);
        } else if self.is_linear && !is_empty && self.resources.is_resource(place.ty) {
            self.blame(root, |this| this.overwritten(place, span));
        }
        self.access(place, Access::Assign, place.span);
    }

    /// Requires `place` to hold a value, and breaks the loans that forbid the access at `span`.
    pub(super) fn access(&mut self, place: &Place, access: Access, span: Span) {
        self.require_usable(place.root, span);
        self.break_loans(place, access, span);
    }

    /// Requires `root` to hold a value, and if it is a borrow to be good still.
    pub(super) fn require_usable(&mut self, root: Local, span: Span) {
        if let Some(earlier) = self.latest_move(root) {
            self.blame(root, |this| this.used_after_move(root, span, earlier));
        }
        self.need_loans_of(root, Need::Variable, span);
    }

    /// The move that has left `variable` without a value on some path to here.
    pub(super) fn latest_move(&self, variable: Local) -> Option<Move> {
        self.move_in(self.state.moved, variable)
    }

    pub(super) fn move_in(&self, moved: Set, variable: Local) -> Option<Move> {
        self.sets.tag(moved, variable.as_u32()).map(|position| self.moves[position as usize])
    }

    fn set_debt(&mut self, variable: Local, is_owed: bool) {
        let (owed, key) = (self.state.owed, variable.as_u32());
        self.state.owed = if is_owed { self.sets.insert(owed, key) } else { self.sets.remove(owed, key) };
    }
}
