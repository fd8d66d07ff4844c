//! Places: evaluating their operands, and copying, moving, lending and assigning them.

use super::Elaborator;
use crate::core::{Atom, Local, Mode, Operand, Place, Projection, Purpose, Rvalue, Statement};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{
    BinaryOperator, BorrowKind, ExpressionId, ExpressionKind, KnownData, LocalId, LocalKind, Type, TypeKind,
};

/// What is about to be done with a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Intent {
    /// It is read or lent, so a vector must not change while its index is evaluated.
    Read,
    Write,
}

impl Elaborator<'_> {
    /// The variable `id`, which the code names at `span`.
    pub(super) fn variable(&mut self, id: LocalId, span: Span) -> Local {
        let local = self.frame.scopes.find(id).expect("a variable is bound before it is used");
        if self.mode(local) == Mode::Owned {
            self.frame.first_uses.entry(local).or_insert(span);
        }
        local
    }

    /// The value of a variable, field, element or reference. If it is a resource, it is moved.
    pub(super) fn read(&mut self, id: ExpressionId) -> Option<Atom> {
        let span = self.span(id);
        match *self.kind(id) {
            ExpressionKind::Local(variable) => {
                let local = self.variable(variable, span);
                if self.output.locals[local].is_borrow() && !self.holds_borrow(id) {
                    // A closure has borrowed the variable.
                    return Some(Atom::Local(self.take(Place::new(local, self.ty(id), span))));
                }
                return Some(Atom::Local(self.take_variable(local, span)));
            }
            ExpressionKind::Field(..) if self.is_resource(self.ty(id)) && !self.lies_in_element_or_cell(id) => {
                return self.move_field(id);
            }
            _ => {}
        }
        self.scoped(span, |this| {
            let place = this.place(id, Intent::Read)?;
            Some(Atom::Local(this.take(place)))
        })
    }

    /// The value that the variable `local` has now.
    pub(super) fn take_variable(&mut self, local: Local, span: Span) -> Local {
        let data = &self.output.locals[local];
        let place = Place::new(local, data.ty, span);
        match data.mode {
            Mode::Owned => self.define(place.ty, span, Rvalue::Move { place, for_field: false }),
            Mode::Mutable => self.lend_again(BorrowKind::Mutable, place),
            Mode::Shared if data.is_mutable() => self.lend_again(BorrowKind::Shared, place),
            _ if data.is_mutable() || data.kind() == LocalKind::Guarded => self.take(place),
            _ => local,
        }
    }

    /// Borrows anew all that the variable at `place` lends.
    pub(super) fn lend_again(&mut self, kind: BorrowKind, place: Place) -> Local {
        let (ty, span) = (place.ty, place.span);
        let place = Place { ty: self.program.types.lent(ty), ..place };
        self.define(ty, span, Rvalue::Borrow { kind, place, is_argument: false })
    }

    /// Copies what `place` holds, or moves it if it is a resource.
    pub(super) fn take(&mut self, place: Place) -> Local {
        let (ty, span) = (place.ty, place.span);
        if self.mode(place.root) != Mode::Copy && self.is_resource(ty) {
            self.define(ty, span, Rvalue::Move { place, for_field: false })
        } else {
            self.define_as(Mode::Copy, ty, span, Rvalue::Copy(place))
        }
    }

    /// There are no partial moves: the whole value is moved, and its other fields are dropped.
    fn move_field(&mut self, id: ExpressionId) -> Option<Atom> {
        let (span, mut base, mut steps) = (self.span(id), id, Vec::new());
        while let ExpressionKind::Field(whole, position) = *self.kind(base) {
            steps.push((position, self.ty(base)));
            base = whole;
        }
        let mut whole = if let ExpressionKind::Local(_) | ExpressionKind::Dereference(_) = self.kind(base) {
            let place = Place { span, ..self.place(base, Intent::Read)? };
            self.define(place.ty, span, Rvalue::Move { place, for_field: true })
        } else {
            let value = self.value(base)?;
            self.in_local(value)
        };
        for (position, ty) in steps.into_iter().rev() {
            let part = self.temporary(ty, span);
            self.emit(Statement::Split { whole, variant: 0, parts: vec![(position, part)], drops_rest: true });
            whole = part;
        }
        Some(Atom::Local(whole))
    }

    fn lies_in_element_or_cell(&self, mut id: ExpressionId) -> bool {
        while let ExpressionKind::Field(whole, _) = *self.kind(id) {
            id = whole;
        }
        match *self.kind(id) {
            ExpressionKind::Dereference(reference) => self.is_cell(reference),
            ref kind => matches!(kind, ExpressionKind::Index(..)),
        }
    }

    /// Whether `id` is an `Own`, whose contents are a part of it.
    fn is_cell(&self, id: ExpressionId) -> bool {
        self.program.owned(self.ty(id)).is_some()
    }

    /// The value of `id`, which is a `Borrow`.
    pub(super) fn borrow(&mut self, id: ExpressionId, is_argument: bool) -> Option<Atom> {
        let ExpressionKind::Borrow(kind, place) = *self.kind(id) else { unreachable!("it is a borrow") };
        let place = self.place(place, Intent::Read)?;
        self.compute(id, Rvalue::Borrow { kind, place, is_argument })
    }

    /// Forbids changing `place` until the loan that this gives is kept. The library needs no such loans.
    pub(super) fn reserve(&mut self, place: &Place, reads: bool) -> Option<Local> {
        let value = self.frame.is_tracked.then(|| Rvalue::Reserve { place: place.clone(), reads })?;
        Some(self.define_as(Mode::Shared, Type::UNIT, place.span, value))
    }

    pub(super) fn keep(&mut self, loan: Option<Local>, purpose: Purpose, span: Span) {
        loan.into_iter().for_each(|loan| self.emit(Statement::Keep { loan, purpose, span }));
    }

    /// Evaluates the operands of the place, then the value; then checks the indices, reads and writes.
    pub(super) fn assign(
        &mut self,
        target: ExpressionId,
        operator: Option<BinaryOperator>,
        value: ExpressionId,
        span: Span,
    ) -> Option<Atom> {
        let mut place = self.place(target, Intent::Write)?;
        let mut value = self.value(value)?;
        if let ExpressionKind::Local(_) = self.kind(target) {
            if self.holds_borrow(target) {
                let value = self.ascribed(place.root, value);
                self.emit(Statement::Rebind { variable: place.root, value, span });
                return Some(Atom::Unit);
            }
            value = if operator.is_none() { self.ascribed(place.root, value) } else { value };
        }
        if let Some(operator) = operator {
            let old = Operand::new(self.define(place.ty, span, Rvalue::Copy(place.clone())), place.span);
            let new = match place.ty {
                Type::STRING => Rvalue::Concatenate(vec![old, value]),
                _ => Rvalue::Binary(operator, [old, value]),
            };
            value = Operand::new(self.define(place.ty, span, new), span);
            for projection in &mut place.projections {
                if let Projection::Index { needs_check, .. } = projection {
                    *needs_check = false;
                }
            }
        }
        self.emit(Statement::Assign { place, value, span });
        if let ExpressionKind::Local(assigned) = *self.kind(target) {
            self.retire_others(assigned, span);
        }
        Some(Atom::Unit)
    }

    /// Evaluates the operands of the place `id`. Any other expression is evaluated into a temporary of the current scope.
    pub(super) fn place(&mut self, id: ExpressionId, intent: Intent) -> Option<Place> {
        let (ty, span) = (self.ty(id), self.span(id));
        with_stack(|| match *self.kind(id) {
            ExpressionKind::Local(variable) => Some(Place::new(self.variable(variable, span), ty, span)),
            ExpressionKind::Dereference(borrow) if self.is_borrow(borrow) => {
                Some(Place { ty, span, ..self.place(borrow, intent)? })
            }
            ExpressionKind::Dereference(reference) => {
                let contents = Projection::Field { of: self.ty(reference), position: 0 };
                let whole =
                    if self.is_cell(reference) { self.place(reference, intent) } else { self.object(reference) };
                Some(whole?.project(contents, ty, span))
            }
            ExpressionKind::Field(base, position) => {
                let of = self.ty(base);
                let whole = match self.program.types.kind(of) {
                    TypeKind::Data(data, _) if self.program.data[data].is_mutable() => self.object(base)?,
                    _ => self.place(base, intent)?,
                };
                Some(whole.project(Projection::Field { of, position }, ty, span))
            }
            ExpressionKind::Index(base, index) => self.element(id, base, index, intent),
            _ => {
                let value = self.value(id)?;
                let root = self.in_local(value);
                self.keep_in_scope(root);
                if self.is_table(id) {
                    self.frame.scopes.tables.insert(root);
                }
                Some(Place::new(root, ty, span))
            }
        })
    }

    /// Whether `id` names a constant that is a vector here.
    fn is_table(&self, id: ExpressionId) -> bool {
        let source = if let ExpressionKind::Convert(value, _) = *self.kind(id) { value } else { id };
        matches!(self.kind(source), ExpressionKind::Constant(_))
            && self.program.known(self.program.types.kind(self.ty(id))) == Some(KnownData::Vector)
    }

    /// The shared object that `id` gives now. It is only looked at, so a guard is not forced.
    fn object(&mut self, id: ExpressionId) -> Option<Place> {
        let (ty, span) = (self.ty(id), self.span(id));
        let root = match *self.kind(id) {
            ExpressionKind::Local(variable) => match self.variable(variable, span) {
                local if self.mode(local) == Mode::Owned => self.take(Place::new(local, ty, span)),
                local => self.take_variable(local, span),
            },
            _ => self.value(id)?.local().expect("an object is no literal"),
        };
        Some(Place::new(root, ty, span))
    }

    fn element(&mut self, id: ExpressionId, base: ExpressionId, index: ExpressionId, intent: Intent) -> Option<Place> {
        let (of, span) = (self.ty(base), self.span(id));
        let (whole, index) = if self.program.known(self.program.types.kind(of)) == Some(KnownData::Vector) {
            let whole = self.place(base, intent)?;
            let loan = if intent == Intent::Read { self.reserve(&whole, true) } else { None };
            let index = self.value(index)?;
            self.keep(loan, Purpose::Index, span);
            (whole, Operand::new(self.define(Type::INT, index.span, Rvalue::Use(index)), index.span))
        } else {
            (self.object(base)?, self.value(index)?)
        };
        Some(whole.project(Projection::Index { of, index, needs_check: true, span }, self.ty(id), span))
    }

    pub(super) fn holds_borrow(&self, id: ExpressionId) -> bool {
        self.program.types.contents(self.ty(id)).borrows
    }

    pub(super) fn is_borrow(&self, id: ExpressionId) -> bool {
        matches!(self.program.types.kind(self.ty(id)), TypeKind::Borrow(..))
    }

    /// Whether `id` is a variable, what one lends, or a part of those.
    pub(super) fn lies_in_variable(&self, mut id: ExpressionId) -> bool {
        use ExpressionKind::{Dereference, Field, Index};
        while let Field(whole, _) | Index(whole, _) | Dereference(whole) = *self.kind(id) {
            id = whole;
        }
        matches!(self.kind(id), ExpressionKind::Local(_))
    }
}
