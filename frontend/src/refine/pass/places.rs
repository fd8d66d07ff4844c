//! Reading and writing variables, fields and elements.

use std::rc::Rc;

use super::changes::Changes;
use super::unfolding::has_same_type;
use super::values::{Seen, Value, Vector};
use super::{Demand, Pass};
use crate::core::{self, Local, Projection, Proof};
use crate::logic::{Operator, Term};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::Type;
use crate::typed::refinements::Annotation;

/// How many elements of one vector are remembered.
const SEEN_LIMIT: usize = 6;

/// A place whose operands have been evaluated.
#[derive(Clone)]
pub(super) struct Place {
    root: Root,
    steps: Vec<Step>,
    /// Where it is written, if that is known.
    span: Option<Span>,
}

#[derive(Clone)]
enum Root {
    Variable(Local),
    Temporary(Value, Type),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Field(usize),
    /// An index. If it is yet to be proved in range, also its temporary and where the element is written.
    Element(Term, Option<(Local, Span)>),
}

/// A part of a variable that holds its value itself.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Target {
    pub local: Local,
    pub steps: Vec<Step>,
}

impl Place {
    /// What `local` holds or lends.
    pub fn variable(local: Local) -> Place {
        Place { root: Root::Variable(local), steps: Vec::new(), span: None }
    }

    /// The same place, as the code names it at `span`.
    pub fn at(self, span: Span) -> Place {
        Place { span: Some(span), ..self }
    }

    /// Notes that its indices have been proved in range.
    pub fn settle(&mut self) {
        for step in &mut self.steps {
            if let Step::Element(_, unproved) = step {
                *unproved = None;
            }
        }
    }
}

impl Pass<'_> {
    pub(super) fn place(&mut self, written: &core::Place) -> Place {
        let mut place = self.root(written.root).at(written.span);
        place.steps.extend(written.projections.iter().map(|projection| match *projection {
            Projection::Field { position, .. } => Step::Field(position),
            Projection::Index { index, needs_check, span, .. } => {
                Step::Element(self.scalar(index), index.local().filter(|_| needs_check).map(|index| (index, span)))
            }
        }));
        place
    }

    /// What `local` holds or lends.
    pub(super) fn root(&self, local: Local) -> Place {
        match (self.lent.get(&local), self.temporaries.get(&local)) {
            (Some((place, _)), _) => place.clone(),
            (_, None | Some(Value::Lent(_))) => Place::variable(local),
            (_, Some(value)) => {
                Place { root: Root::Temporary(value.clone(), self.ty(local)), steps: Vec::new(), span: None }
            }
        }
    }

    /// What is at `place`, which is used whole.
    pub(super) fn load(&mut self, place: &Place) -> Value {
        self.access(place, None)
    }

    /// Replaces what is at `place`, and demands that all around it keeps its type.
    pub(super) fn store(&mut self, place: &Place, value: Value, span: Span) {
        self.counts.stores += 1;
        self.access(place, Some((&value, span)));
    }

    /// Unfolds the field at `place`, which is about to be lent at `span` for a change of its type.
    pub(super) fn expect_change(&mut self, place: &Place, span: Span) {
        if let Root::Variable(local) = place.root
            && let Some(position) = self.position(local)
        {
            self.unfold_ahead(position, &place.steps.iter().map(Step::part).collect::<Vec<_>>(), span);
        }
    }

    /// The places that a mutable borrow of `place` lends.
    pub(super) fn lend(&mut self, place: Place) -> Value {
        match place.root {
            Root::Variable(local) => Value::Lent(Rc::new(self.targets(local, &place.steps))),
            Root::Temporary(..) => self.load(&place),
        }
    }

    fn targets(&mut self, local: Local, steps: &[Step]) -> Vec<(Term, Target)> {
        match self.held(local) {
            Value::Lent(targets) => {
                self.counts.work += targets.len();
                let extend = |target: &Target| Target { local: target.local, steps: [&target.steps, steps].concat() };
                targets.iter().map(|(condition, target)| (*condition, extend(target))).collect()
            }
            _ => vec![(Term::TRUE, Target { local, steps: steps.to_vec() })],
        }
    }

    /// Gives what is at `place`, after writing to it if there is a `write`.
    fn access(&mut self, place: &Place, write: Option<(&Value, Span)>) -> Value {
        self.counts.work += place.steps.len();
        let local = match place.root {
            Root::Temporary(ref value, ty) => return self.follow(&mut value.clone(), ty, &place.steps, write),
            Root::Variable(local) => local,
        };
        let targets = self.targets(local, &place.steps);
        let value = match &targets[..] {
            [(_, only)] => self.access_target(only, (local, place), write),
            _ => {
                let (before, mut ends) = (self.fork(), Vec::new());
                for (condition, target) in &targets {
                    self.state = before.clone();
                    self.assume(*condition);
                    let value = self.access_target(target, (local, place), write);
                    ends.push((self.fork(), value));
                }
                let ty = self.type_at(self.body.locals[local].ty, &place.steps);
                self.join(before.variables.len(), ends, ty)
            }
        };
        if let Some((_, span)) = write.filter(|_| targets.iter().any(|(_, target)| target.local != local))
            && let Some(bound) = self.bounds.get(&local).cloned()
        {
            let lent = self.load(&Place::variable(local));
            self.check(
                &lent,
                &bound.refined,
                self.body.locals[local].ty,
                Demand::new(Reason::Borrow, span).by(bound.span),
            );
        }
        value
    }

    fn type_at(&mut self, ty: Type, steps: &[Step]) -> Type {
        steps.iter().fold(ty, |ty, step| match *step {
            Step::Field(position) => self.field_types(ty, 0)[position],
            Step::Element(..) => self.part_types(ty)[0],
        })
    }

    /// The same for one `target` that `place`, which starts from the variable `root`, may be.
    fn access_target(
        &mut self,
        target: &Target,
        (root, place): (Local, &Place),
        write: Option<(&Value, Span)>,
    ) -> Value {
        if write.is_none() {
            self.fold(target.local, &target.steps, place.span);
        }
        let (ty, position) = (self.body.locals[target.local].ty, self.position(target.local));
        let whole = position.map_or(Value::ANY, |position| self.state.variables[position].1.clone());
        let mut whole = self.open_cell(target.local, whole);
        let part = match write {
            Some(write) => {
                self.write_unfolding(&mut whole, target, &self.unfoldable(target, root, place.steps.len()), write)
            }
            None => self.follow(&mut whole, ty, &target.steps, None),
        };
        if let Some((_, span)) = write {
            if let Some(Annotation { refined, span: declared }) = self.bounds.get(&target.local).cloned() {
                self.check(&whole, &refined, ty, Demand::new(Reason::Borrow, span).by(declared));
                whole = self.adopt(whole, &refined, ty);
            } else if position.is_none() && self.program.types.lends_place(ty) {
                // Nothing says where this borrow points, so the write would go unseen.
                self.require(Term::FALSE, Demand::new(Reason::Borrow, span));
            }
            whole = self.hold(target.local, whole);
        }
        if let Some(position) = position {
            self.state.variables[position].1 = whole;
        }
        part
    }

    /// Goes down `steps` from `whole`, which is updated with what is learnt or written on the way.
    pub(super) fn follow(
        &mut self,
        whole: &mut Value,
        ty: Type,
        steps: &[Step],
        write: Option<(&Value, Span)>,
    ) -> Value {
        let Some((&step, rest)) = steps.split_first() else {
            if let Some((value, _)) = write {
                *whole = value.clone();
            }
            return whole.clone();
        };
        *whole = self.open(whole.clone(), ty);
        with_stack(|| match (step, whole) {
            (Step::Field(position), Value::Record(fields)) => {
                let (fields, field_type) = (Rc::make_mut(fields), self.field_types(ty, 0)[position]);
                let old = write.map(|(_, span)| (fields[position].clone(), span));
                let part = self.follow(&mut fields[position], field_type, rest, write);
                if let Some((_, span)) = old.filter(|(old, _)| !has_same_type(old, &fields[position])) {
                    self.check_write(fields, ty, position, span);
                }
                part
            }
            (Step::Element(index, unproved), Value::Vector(vector)) => {
                if let Some(source) = unproved {
                    self.require_in_range(index, vector.length, source);
                }
                self.follow_element(Rc::make_mut(vector), self.part_types(ty)[0], (index, unproved), rest, write)
            }
            _ => Value::ANY,
        })
    }

    fn require_in_range(&mut self, index: Term, length: Term, (local, span): (Local, Span)) {
        let bounds = [self.at_least(index, 0), self.terms.binary(Operator::Less, index, length)];
        let goal = self.terms.all(bounds);
        self.require(goal, Demand::new(Reason::Index, span));
        self.proofs.push((local, Proof::InRange));
    }

    fn follow_element(
        &mut self,
        vector: &mut Vector,
        ty: Type,
        (index, source): (Term, Option<(Local, Span)>),
        rest: &[Step],
        write: Option<(&Value, Span)>,
    ) -> Value {
        let mut element =
            if rest.is_empty() && write.is_some() { Value::ANY } else { self.take_element(vector, ty, index) };
        source.into_iter().for_each(|(_, span)| self.name_after(&element, span));
        let part = self.follow(&mut element, ty, rest, write);
        if let Some((_, span)) = write {
            if !vector.is_declared {
                let changes = Changes::at(rest.iter().map(Step::part).collect());
                let wider = self.template(std::slice::from_ref(&vector.element), ty, &changes);
                self.subtype(&vector.element, &wider, ty, Demand::new(Reason::Flow, span));
                vector.element = wider;
            }
            self.check(&element, &vector.element, ty, Demand::new(Reason::Element, span));
            if vector.is_declared {
                element = self.adopt(element, &vector.element, ty);
            }
            // Any other index may be this one.
            vector.forget(matches!(rest.first(), Some(Step::Element(..))));
        }
        if vector.seen.len() == SEEN_LIMIT {
            vector.seen.remove(0);
        }
        if !matches!(element, Value::Packed(_)) {
            vector.seen.push(Seen { index, value: element, calls: self.state.calls });
        }
        part
    }

    /// The element at `index`, which is no longer among those seen.
    fn take_element(&mut self, vector: &mut Vector, ty: Type, index: Term) -> Value {
        if let Some(position) = vector.seen.iter().position(|seen| seen.index == index) {
            let seen = vector.seen.remove(position);
            if seen.calls == self.state.calls || !self.may_be_lent(&vector.element, ty) {
                return seen.value;
            }
        }
        let element = self.unpack(&vector.element, ty);
        if vector.is_declared { self.adopt(element, &vector.element, ty) } else { element }
    }
}
