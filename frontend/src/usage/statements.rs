//! What each statement does to the state.

use super::Usage;
use super::loans::{Access, Need, Strength};
use super::places::{Cause, Move};
use crate::core::{Drops, Local, Mode, Named, Operand, Purpose, Rvalue, Statement, Waste, Way};
use crate::diagnostic::Diagnostic;
use crate::typed::BorrowKind;

impl Usage<'_> {
    pub(super) fn statement(&mut self, statement: &Statement) {
        match *statement {
            Statement::Define(local, Rvalue::Unset { .. }) => self.vacate(local),
            Statement::Rebind { variable, value, span } => {
                let source = value.local().expect("a borrow is no literal");
                self.inherit_loans(variable, source);
                self.rebind(variable, source, span);
            }
            Statement::Define(local, ref value) => {
                self.compute(local, value);
                self.fill(local);
            }
            Statement::Assign { ref place, span, .. } => self.assign(place, span),
            Statement::Split { whole, ref parts, drops_rest: true, .. } => self.drop_rest(whole, parts[0]),
            Statement::Restore { ref parts, .. } => {
                parts.iter().for_each(|part| self.state.owed = self.sets.remove(self.state.owed, part.as_u32()));
            }
            Statement::Discard { value, reason, span } => self.refuse_waste(value, |this| match reason {
                Waste::Statement => this.discarded_by_statement(value, span),
                Waste::Wildcard => this.discarded_by_pattern(value, span),
                Waste::Unmatched => this.discarded_by_mismatch(value, span),
                Waste::Sequence => this.loop_over_resources(value, span),
            }),
            Statement::Leave { first, drops, way } => self.leave(first, drops, way),
            Statement::Keep { loan, purpose, span } => {
                self.need_loans_of(loan, Need::Kept(purpose), span);
                if let Purpose::Call | Purpose::Index = purpose {
                    self.end_loan(loan);
                }
            }
            Statement::Mention(Named { root, span, .. }) => {
                self.require_usable(root, span);
                self.mention(root, span);
            }
            Statement::Measure(_, Named { root, span, .. }) => {
                self.need_loans_of(root, Need::Variable, span);
                self.mention(root, span);
            }
            Statement::Split { .. }
            | Statement::Initialise { .. }
            | Statement::Invariant { .. }
            | Statement::Retire(_) => {}
        }
    }

    /// Notes that `local` has been given its first value.
    pub(super) fn fill(&mut self, local: Local) {
        if self.is_linear && self.mode(local) == Mode::Owned && self.body.locals[local].variable.is_some() {
            self.state.owed = self.sets.insert(self.state.owed, local.as_u32());
        }
    }

    fn compute(&mut self, result: Local, value: &Rvalue) {
        let span = self.body.locals[result].span;
        match *value {
            Rvalue::Use(source) | Rvalue::Ascribe(source, _) => {
                source.local().into_iter().for_each(|source| self.derive(result, source));
            }
            Rvalue::Field { whole, .. } | Rvalue::Length(whole) | Rvalue::Element(whole, _) => {
                self.need_loans_of(whole, Need::Variable, span);
                self.inherit_loans(result, whole);
            }
            Rvalue::Copy(ref place) => self.copy(place),
            Rvalue::Move { ref place, for_field } => {
                self.take(place, if for_field { Cause::Field } else { Cause::Use })
            }
            Rvalue::Borrow { kind, ref place, is_argument } => {
                let (access, strength) = match kind {
                    BorrowKind::Shared => (Access::Share, Strength::Shared),
                    _ => (Access::Lend, if is_argument { Strength::Argument } else { Strength::Exclusive }),
                };
                self.access(place, access, span);
                self.lend(result, place, strength);
            }
            Rvalue::Reserve { ref place, reads } => {
                if reads {
                    self.access(place, Access::Share, span);
                }
                self.lend(result, place, Strength::Shared);
            }
            Rvalue::Call(ref call) => self.call(result, call),
            Rvalue::Construct { ref fields, .. } if self.body.locals[result].is_borrow() => {
                self.carry(result, fields.iter().filter_map(|field| field.local()));
            }
            Rvalue::Closure(ref closure) if self.body.locals[result].is_borrow() => {
                self.carry(result, closure.captures.iter().map(|capture| capture.local));
            }
            // A resource is lent to be compared.
            Rvalue::Binary(_, operands) | Rvalue::CompareTags(_, operands) => {
                let lent = operands.iter().filter_map(|operand| operand.local());
                lent.for_each(|operand| self.need_loans_of(operand, Need::Kept(Purpose::Call), span));
            }
            Rvalue::Struct { ref fields, base: Some(ref base), .. } => self.replace_fields(fields, **base),
            _ => {
                for capture in value.moved_captures() {
                    self.move_out(capture.local, Move { span: capture.span, cause: Cause::Capture });
                }
            }
        }
    }

    /// Gives `result` the value of `source`.
    fn derive(&mut self, result: Local, source: Local) {
        if self.body.locals[result].variable.is_some() {
            self.need_loans_of(source, Need::Variable, self.body.locals[result].span);
        }
        self.inherit_loans(result, source);
        if self.body.locals[result].is_rebindable() {
            self.rebind(result, source, self.body.locals[result].span);
        }
        // Inference took it for a copy, if it learnt the type only after the pattern.
        if (self.mode(result), self.mode(source)) == (Mode::Owned, Mode::Shared) {
            self.blame(result, |this| this.copied_from_borrow(result));
        }
    }

    /// Reports that `value`, or a part of it, is dropped, if it is linear and that is not excused.
    fn refuse_waste(&mut self, value: Local, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.is_linear && !self.is_excused() {
            self.blame(value, error);
        }
    }

    /// Checks that only `part` is kept of `whole`.
    fn drop_rest(&mut self, whole: Local, (position, part): (usize, Local)) {
        let (ty, span) = (self.body.locals[whole].ty, self.body.locals[part].span);
        if self.is_linear
            && let Some(other) = self.resources.other_field(ty, position)
        {
            self.refuse_waste(whole, |this| this.discarded_field(ty, other, span));
            // A field of this field is moved by the same expression.
            self.is_first_fault(part);
        }
    }

    fn replace_fields(&mut self, fields: &[(usize, Operand)], base: Operand) {
        let replaced = fields.iter().find(|field| self.resources.is_resource(self.body.type_of(field.1)));
        if let Some((&(position, _), whole)) = replaced.zip(base.local()) {
            self.refuse_waste(whole, |this| this.discarded_field(this.body.type_of(base), position, base.span));
        }
    }

    /// Takes the locals from `first` on out of the state, and reports those that are owed.
    fn leave(&mut self, first: Local, drops: Drops, way: Way) {
        let debts = self.from(self.state.owed, first);
        for variable in self.unblamed(debts) {
            if way.is_jump() {
                self.blame(variable, |this| this.unpaid(variable, way));
            } else if self.is_first_fault(variable) {
                self.findings.unpaid.push((variable, self.latest_move(variable), way));
            }
        }
        if self.is_linear {
            for local in self.body.dropped(drops).filter(|&local| self.body.locals[local].variable.is_none()) {
                self.refuse_waste(local, |this| this.left_behind(local, way));
            }
        }
        self.findings.ends.extend((!way.is_jump()).then_some((first, self.state.moved)));
        self.state.owed = self.sets.below(self.state.owed, first.as_u32());
        self.state.moved = self.sets.below(self.state.moved, first.as_u32());
        self.end_lenders(first, way.span);
    }
}
