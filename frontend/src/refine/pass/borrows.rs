//! The mutable borrows whose places are not known: results, parts of tuples and options, and rebound variables.
//!
//! Such a borrow is a *cell*. As a `&mut` parameter does, it holds its value itself, and has a type that every write
//! must keep. To become one, a borrow is *weakened*: its place is given an arbitrary value of that type, which stands
//! for whatever is there when the loan ends. The usage checker sees to it that nothing looks at the place before.
//!
//! A cell may be an element of a lent array, to which other code can write. So a number in one is forgotten at each
//! call, and its type must hold of all that its place could come to hold.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::changes::Changes;
use super::places::Place;
use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::core::{Code, Local, Operand, Rvalue};
use crate::logic::Term;
use crate::refine::explain::Reason;
use crate::stack::with_stack;
use crate::typed::refinements::{Annotation, Predicate, Refined};
use crate::typed::{BorrowKind, Type, TypeKind};

#[derive(Default)]
pub(super) struct Cells {
    /// Where one of these holds [`Value::ANY`], only its type is known.
    all: FxHashSet<Local>,
    /// Those that other code may change.
    volatile: Vec<Local>,
}

impl Cells {
    pub fn contains(&self, local: Local) -> bool {
        self.all.contains(&local)
    }
}

impl Pass<'_> {
    /// Whether `local` is a mutable borrow of a place.
    pub(super) fn lends_place(&self, local: Local) -> bool {
        self.program.types.lends_place(self.ty(local))
    }

    pub(super) fn is_slice(&self, ty: Type) -> bool {
        self.program.is_slice(self.program.types.kind(self.program.types.lent(ty)))
    }

    /// Makes room for the temporaries of `code` that are cells. A borrow may outlive the scope in which it is made.
    pub(super) fn declare_cells(&mut self, code: &Code) {
        for (local, value) in code.definitions() {
            if self.lends_place(local) && matches!(value, Rvalue::Call(_) | Rvalue::Field { .. }) {
                self.positions.insert(local, self.state.variables.len());
                self.state.variables.push((local, Value::ANY));
            }
        }
    }

    /// Gives `cell`, whose type is `bound`, the `value` that its place has now.
    pub(super) fn fill_cell(&mut self, cell: Local, value: Value, bound: Annotation) {
        let ty = self.ty(cell);
        if self.cells.all.insert(cell) && self.may_be_lent(&bound.refined, ty) {
            self.cells.volatile.push(cell);
        }
        let value = if let Value::Packed(refined) = &value { self.unpack(refined, ty) } else { value };
        let value = self.adopt(value, &bound.refined, ty);
        self.bounds.insert(cell, bound);
        self.counts.stores += 1;
        if let Some(position) = self.position(cell) {
            self.state.variables[position].1 = self.hold(cell, value);
        }
    }

    /// What `local` holds, given that the state has `value` for it.
    pub(super) fn open_cell(&mut self, local: Local, value: Value) -> Value {
        if value != Value::ANY || !self.cells.contains(local) {
            return value;
        }
        let (bound, ty) = (self.bounds[&local].refined.clone(), self.ty(local));
        let value = self.unpack(&bound, ty);
        self.adopt(value, &bound, ty)
    }

    /// Makes `inner`, by which a closure has the borrow `outer`, a cell that other code may change, if its place is such.
    pub(super) fn share_volatility(&mut self, outer: Local, inner: Local, bound: &Annotation) {
        let Value::Lent(targets) = self.lend(self.root(outer)) else { return };
        let is_variable = targets.iter().all(|it| it.1.steps.is_empty() && !self.lends_place(it.1.local));
        if !is_variable && self.may_be_lent(&bound.refined, self.ty(inner)) && self.cells.all.insert(inner) {
            self.cells.volatile.push(inner);
        }
    }

    pub(super) fn forget_volatile_cells(&mut self) {
        self.counts.work += self.cells.volatile.len();
        for position in self.cells.volatile.iter().filter_map(|&cell| self.position(cell)).collect::<Vec<_>>() {
            self.state.variables[position].1 = Value::ANY;
        }
    }

    /// Gives the mutable borrow `local` its first value, which is `lent`, the value of `source`.
    pub(super) fn define_borrow(&mut self, local: Local, source: Operand, lent: Value) {
        let is_weak = matches!(self.program.types.kind(self.ty(local)), TypeKind::Borrow(BorrowKind::Mutable, _));
        // What is known of a cell does not survive a join, so a choice among cells becomes one.
        let is_choice =
            matches!(&lent, Value::Lent(all) if all.len() > 1 && all.iter().any(|it| self.cells.contains(it.1.local)));
        let data = &self.body.locals[local];
        if data.is_mutable() || is_choice && is_weak && data.variable.is_some() {
            self.declare_unset(local);
            self.rebind(local, source);
        } else {
            self.define(local, lent);
        }
    }

    pub(super) fn declare_unset(&mut self, variable: Local) {
        self.declare(variable, Value::ANY);
        if self.lends_place(variable) {
            let (ty, span) = (self.ty(variable), self.span(variable));
            let bound = self
                .bounds
                .get(&variable)
                .cloned()
                .unwrap_or_else(|| Annotation { refined: self.lent_template(ty), span });
            self.cells.all.insert(variable);
            self.cells.volatile.extend(self.may_be_lent(&bound.refined, ty).then_some(variable));
            self.bounds.insert(variable, bound);
        }
    }

    pub(super) fn rebind(&mut self, variable: Local, source: Operand) {
        if self.lends_place(variable) {
            let bound = self.bounds[&variable].clone();
            let value = self.weaken(source, &bound, Reason::Borrow);
            self.fill_cell(variable, value, bound);
        } else {
            let value = self.value(source);
            self.store(&Place::variable(variable), value, source.span);
        }
    }

    /// A type, yet to be inferred, for a cell that is a `ty`. The length of a slice cannot change, and is kept apart.
    pub(super) fn lent_template(&mut self, ty: Type) -> Refined {
        match self.is_slice(ty) {
            true => Refined::vector(Predicate::TRUE, self.template(&[], self.part_types(ty)[0], &Changes::whole())),
            false => self.template(&[], ty, &Changes::whole()),
        }
    }

    /// Lets any value of the type `bound` be written through `borrow`. Gives what it lends now, which must be one.
    pub(super) fn weaken(&mut self, borrow: Operand, bound: &Annotation, reason: Reason) -> Value {
        let (ty, span) = (self.body.type_of(borrow), borrow.span);
        let place = self.root(borrow.local().expect("a borrow is no literal")).at(span);
        self.expose(&place, ty);
        let current = self.load(&place);
        self.check(&current, &bound.refined, ty, Demand::new(reason, span).by(bound.span));
        let last = self.replacement(&current, &bound.refined, ty);
        self.store(&place, last, span);
        current
    }

    /// If `place` holds a number, forgets what holds of it only until other code runs. A parameter may be a copy of an
    /// element, and a borrow that is returned leads to the element itself.
    pub(super) fn expose(&mut self, place: &Place, ty: Type) {
        let (Shape::Scalar(_), Value::Lent(targets)) = (self.shape(ty), self.lend(place.clone())) else { return };
        self.note_call();
        for local in targets.iter().filter(|it| it.1.steps.is_empty()).map(|it| it.1.local) {
            if let Some(position) = self.position(local).filter(|_| self.lends_place(local)) {
                let bound = self.bounds.get(&local).map(|bound| bound.refined.clone()).unwrap_or_default();
                let value = self.unpack(&bound, ty);
                self.state.variables[position].1 = self.hold(local, value);
            }
        }
    }

    /// What a mutable borrow of the type `ty` may leave in place of `old`, if only `promised` is known of that.
    pub(super) fn replacement(&mut self, old: &Value, promised: &Refined, ty: Type) -> Value {
        let mut value = match old {
            Value::Vector(old) if self.is_slice(ty) => {
                self.unpack(&Refined::vector(Predicate::exactly(old.length), promised.part(0)), ty)
            }
            _ => self.unpack(promised, ty),
        };
        if matches!(old, Value::Vector(old) if old.is_declared && old.element == promised.part(0)) {
            value = self.adopt(value, promised, ty);
        }
        value
    }

    /// The tuple or option `result`, which holds a mutable borrow.
    pub(super) fn carry(&mut self, result: Local, fields: &[Operand]) -> Value {
        if fields.is_empty() {
            return Value::Packed(Refined::parts(vec![Refined::Never]));
        }
        let part = |&field: &Operand| {
            let ty = self.body.type_of(field);
            if !self.program.types.lends_place(ty) {
                let value = self.value(field);
                return self.describe(&value, ty);
            }
            let bound = Annotation { refined: self.lent_template(ty), span: self.span(result) };
            Refined::Lent(Rc::new(match self.weaken(field, &bound, Reason::Borrow) {
                Value::Vector(it) if self.is_slice(ty) => {
                    Refined::vector(Predicate::exactly(it.length), bound.refined.part(0))
                }
                _ => bound.refined,
            }))
        };
        Value::Packed(Refined::parts(fields.iter().map(part).collect()))
    }

    /// Defines `part` as the field at `position` of the tuple or option `whole`, which holds a mutable borrow.
    pub(super) fn take_carried(&mut self, part: Local, whole: Local, position: usize) {
        let refined = if let Value::Packed(whole) = self.held(whole) { whole.part(position) } else { Refined::Any };
        if !self.lends_place(part) {
            return self.define(part, Value::Packed(refined));
        }
        let span = self.span(part);
        if !matches!(refined, Refined::Lent(_) | Refined::Never) {
            self.require(Term::FALSE, Demand::new(Reason::Borrow, span));
        }
        let refined = refined.lent();
        self.fill_cell(part, Value::Packed(refined.clone()), Annotation { refined, span });
    }

    /// As [`Pass::template`], for a tuple or an option that holds a mutable borrow, and has these `types` as its parts.
    pub(super) fn carrier_template(&mut self, seeds: &[Refined], types: &[Type], changes: &Changes) -> Refined {
        let changes = if changes.is_empty() { Changes::default() } else { Changes::whole() };
        let part = |(position, &ty): (usize, &Type)| {
            let seeds: Vec<Refined> =
                seeds.iter().map(|seed| seed.part(position)).filter(|it| *it != Refined::Never).collect();
            match self.program.types.lends_place(ty) {
                true if changes.is_empty() && seeds.iter().all(|seed| *seed == seeds[0]) => {
                    seeds.first().cloned().unwrap_or(Refined::Never)
                }
                true => Refined::Lent(self.template(&[], ty, &Changes::whole()).into()),
                false => with_stack(|| self.template(&seeds, ty, &changes)),
            }
        };
        Refined::parts(types.iter().enumerate().map(part).collect())
    }

    /// Demands that a mutable borrow which must keep the type `actual` can stand for one that must keep `expected`.
    pub(super) fn equate_lent(&mut self, actual: &Refined, expected: &Refined, ty: Type, demand: Demand) {
        self.subtype(actual, expected, ty, demand);
        match self.is_slice(ty) {
            true => self.subtype(&expected.part(0), &actual.part(0), self.part_types(ty)[0], demand),
            false => self.subtype(expected, actual, ty, demand),
        }
    }
}
