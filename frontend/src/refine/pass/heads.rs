//! The head of a loop, where all that it may change is replaced by variables of which an unknown predicate holds.
//!
//! Each way into the head substitutes for those variables. A new one that was left out would count as the same in all
//! rounds, and what one round knew of it would pass to the next.

use std::rc::Rc;

use super::changes::{Changes, Effects, Part};
use super::enums::exact_measure;
use super::inference::measures;
use super::unfolding::Unfolded;
use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::core::Local;
use crate::logic::{Sort, Term, Unknown};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::typed::Type;
use crate::typed::refinements::{Attribute, Predicate, Refined};

/// The state at the start of any round.
pub(super) struct Head {
    /// The variables that change, each by its position.
    values: Vec<(usize, Value)>,
    /// The variables of the logic that stand for their parts. A counter comes first.
    varying: Rc<Vec<Term>>,
    unknown: Option<Unknown>,
    unfolded: Vec<Unfolded>,
    span: Span,
}

/// What is gathered while the values at a head are made.
#[derive(Default)]
struct Variation {
    /// Each new variable, and what it is before the loop.
    origins: Vec<(Term, Term)>,
    /// What holds of them because of declared types.
    facts: Vec<Term>,
    /// What the declared types of unfolded fields say of them, which may or may not hold.
    guesses: Vec<Term>,
}

/// A part of a variable.
#[derive(Clone, Copy)]
struct Site<'p> {
    local: Local,
    path: &'p [usize],
    ty: Type,
}

impl Pass<'_> {
    /// Goes from the state before a loop with these `effects` to that at the start of any round.
    pub(super) fn enter_head(&mut self, mut effects: Effects, counter: Option<(Term, Term)>, span: Span) -> Head {
        if effects.calls {
            self.note_call();
        }
        // Nothing is known of these that a round could change, and their types may hold on only some paths.
        effects.changes.retain(|&position, _| {
            let (local, ref value) = self.state.variables[position];
            *value != Value::ANY || !self.cells.contains(local)
        });
        let mut named = Vec::new();
        for position in effects.named.into_iter().collect::<std::collections::BTreeSet<_>>() {
            measures(&self.state.variables[position].1, &mut named);
        }
        self.guesses.pinned.extend(named.into_iter().map(|(term, _)| term));
        let before = self.fork();
        effects.writes.iter().rev().for_each(|(position, part, span)| self.unfold_ahead(*position, part, *span));
        let mut variation = Variation { origins: counter.into_iter().collect(), ..Variation::default() };
        for (&position, changes) in &effects.changes {
            let (local, value) = self.state.variables[position].clone();
            let bound = self.bounds.get(&local).map(|bound| bound.refined.clone()).unwrap_or_default();
            let value =
                self.vary_terms(value, Site { local, path: &[], ty: self.ty(local) }, changes, &bound, &mut variation);
            self.state.variables[position].1 = self.hold(local, value);
        }
        let varying: Rc<Vec<Term>> = Rc::new(variation.origins.iter().map(|&(variable, _)| variable).collect());
        self.guesses.varying = varying.clone();
        let mut values = Vec::new();
        for (&position, changes) in &effects.changes {
            let (local, mut value) = self.state.variables[position].clone();
            self.vary_types(&mut value, self.body.locals[local].ty, changes, self.bounds.contains_key(&local));
            assert!(
                before.variables.get(position).is_none_or(|(_, old)| is_made_of(&value, old, &varying)),
                "all that is new at a head varies"
            );
            self.relate_fields(&mut value, Site { local, path: &[], ty: self.ty(local) }, changes, &mut variation);
            if let Some(bound) = self.bounds.get(&local).map(|it| it.refined.clone()).filter(Refined::has_relations) {
                variation.facts.push(self.conditions(&value, &bound, self.ty(local)));
            }
            self.state.variables[position].1 = value.clone();
            values.push((position, value));
        }
        self.guesses.varying = Rc::default();

        let unknown = (varying.len() > usize::from(counter.is_some())).then(|| self.head_unknown(&varying, &variation));
        let head = Head { values, varying, unknown, unfolded: self.state.unfolded.clone(), span };
        let inside = std::mem::replace(&mut self.state, before);
        self.arrive(&head, counter.map(|(_, start)| start));
        self.state = inside;
        variation.facts.into_iter().for_each(|fact| self.assume(fact));
        if let Some(unknown) = unknown {
            self.state.environment = self.constraints.assume_unknown(self.state.environment, unknown, &[]);
        }
        head
    }

    fn head_unknown(&mut self, varying: &[Term], variation: &Variation) -> Unknown {
        let mut origins = variation.origins.clone();
        origins.retain(|&(_, origin)| self.terms.is_short(origin));
        let unknown = self.unknown(varying, &origins.iter().map(|&(_, origin)| origin).collect::<Vec<_>>());
        for (variable, origin) in origins.into_iter().filter(|&(variable, _)| self.terms.sort(variable) == Sort::Int) {
            self.constraints.set_origin(unknown, variable, origin);
        }
        variation.guesses.iter().for_each(|&guess| self.constraints.suggest(unknown, guess));
        unknown
    }

    /// `value`, with new variables for the terms that `changes` may replace. It always has the type `bound`.
    fn vary_terms(
        &mut self,
        value: Value,
        site: Site,
        changes: &Changes,
        bound: &Refined,
        found: &mut Variation,
    ) -> Value {
        match value {
            _ if changes.is_empty() => value,
            Value::Scalar(term) => Value::Scalar(self.vary_term(term, bound, found)),
            Value::Text(length) => {
                let length = self.vary_term(length, &Refined::Any, found);
                found.facts.push(self.at_least(length, 0));
                Value::Text(length)
            }
            Value::Vector(mut vector) if !changes.within(Part::Length).is_empty() => {
                Rc::make_mut(&mut vector).length = self.vary_term(vector.length, bound, found);
                found.facts.push(self.at_least(vector.length, 0));
                Value::Vector(vector)
            }
            Value::Measured(measured) => {
                let vary = |&(measure, term): &(_, Term)| match exact_measure(bound, measure) {
                    Some(_) => (measure, term),
                    None => (measure, self.vary_term(term, &Refined::Any, found)),
                };
                let measures = measured.measures.iter().map(vary).collect();
                let value = self.measured(measures, measured.arguments.clone());
                found.facts.push(self.invariants(&value, site.ty));
                value
            }
            Value::Record(fields) => {
                let types = self.field_types(site.ty, 0);
                let vary = |(position, field): (usize, &Value)| {
                    let bound = match self.stands_alone(site, position) {
                        true => self.field_refinement(bound, site.ty, 0, position, &fields),
                        false => self.with_equations(Refined::Any, bound, site.ty, position),
                    };
                    let inner = Site { path: &[site.path, &[position]].concat(), ty: types[position], ..site };
                    self.vary_terms(field.clone(), inner, &changes.within(Part::Field(position)), &bound, found)
                };
                Value::record(fields.iter().enumerate().map(vary).collect())
            }
            value => value,
        }
    }

    /// Whether the field at `position` has its declared type in every round, and that names no other field.
    fn stands_alone(&self, site: Site, position: usize) -> bool {
        let Shape::Struct(data, _) = self.shape(site.ty) else { return true };
        self.declared.dependencies(data, 0, position).is_empty() && !self.is_unfolded(site.local, site.path, position)
    }

    /// Notes what the declared types of the structs in `value`, whose terms have been replaced, say of several terms
    /// at once. It is a fact of a field that is folded, and a guess at one that is not.
    fn relate_fields(&mut self, value: &mut Value, site: Site, changes: &Changes, found: &mut Variation) {
        let Value::Record(fields) = value else { return };
        let fields = Rc::make_mut(fields);
        for (position, ty) in self.field_types(site.ty, 0).into_iter().enumerate() {
            let (inner, path) = (changes.within(Part::Field(position)), [site.path, &[position]].concat());
            if !inner.is_empty() {
                self.relate_fields(&mut fields[position], Site { path: &path, ty, ..site }, &inner, found);
            }
            let Shape::Struct(data, _) = self.shape(site.ty) else { continue };
            let mut named = self.declared.dependencies(data, 0, position).iter().map(|index| index.attribute.path[0]);
            if inner.is_empty() && named.all(|other| changes.within(Part::Field(other)).is_empty()) {
                continue;
            }
            let declared = self.field_refinement(&Refined::Any, site.ty, 0, position, fields);
            if self.is_unfolded(site.local, site.path, position) {
                found.guesses.push(self.conditions(&fields[position], &declared, ty));
            } else if !self.stands_alone(site, position) || declared.has_relations() {
                found.facts.push(self.conditions(&fields[position], &declared, ty));
                if let Value::Vector(_) = fields[position] {
                    self.adopt_field(fields, site.ty, position);
                }
            }
        }
    }

    fn vary_term(&mut self, term: Term, bound: &Refined, found: &mut Variation) -> Term {
        let bound = bound.predicate();
        if bound.exact.is_some() {
            return term;
        }
        let variable = self.terms.variable(self.terms.sort(term));
        found.origins.push((variable, term));
        found.facts.push(self.written_conditions(&bound, variable));
        variable
    }

    /// Gives `value` unknown refinements where `changes` may widen them. If it `is_bounded`, declared ones stay.
    fn vary_types(&mut self, value: &mut Value, ty: Type, changes: &Changes, is_bounded: bool) {
        match value {
            _ if changes.is_empty() => {}
            Value::Packed(refined) => *refined = self.template(std::slice::from_ref(refined), ty, changes),
            Value::Measured(measured) => {
                let arguments = &mut Rc::make_mut(measured).arguments;
                *arguments = self.template(std::slice::from_ref(arguments), ty, changes).unrelated().clone();
            }
            Value::Vector(vector) => {
                let (vector, inner) = (Rc::make_mut(vector), changes.within(Part::Element));
                vector.is_declared &= is_bounded || !changes.is_whole();
                if !vector.is_declared {
                    vector.element =
                        self.template(std::slice::from_ref(&vector.element), self.part_types(ty)[0], &inner);
                }
                vector.forget(inner.within(Part::Length).is_empty() && changes.within(Part::Length).is_empty());
            }
            Value::Record(fields) => {
                let is_bounded = is_bounded || matches!(self.shape(ty), Shape::Struct(..));
                for (position, (field, ty)) in Rc::make_mut(fields).iter_mut().zip(self.field_types(ty, 0)).enumerate()
                {
                    self.vary_types(field, ty, &changes.within(Part::Field(position)), is_bounded);
                }
            }
            _ => {}
        }
    }

    /// Demands that the present state is one of those that `head` stands for.
    pub(super) fn arrive(&mut self, head: &Head, counter: Option<Term>) {
        if !self.state.is_live || self.is_exhausted() {
            return;
        }
        self.fold_where(|unfolded| !head.unfolded.contains(unfolded), Some(head.span));
        let mut parts = Vec::new();
        for (position, general) in &head.values {
            let (local, actual) = self.state.variables[*position].clone();
            self.line_up(actual, general, self.body.locals[local].ty, &mut parts);
        }
        let mut pairs: Vec<(Term, Term)> = head.varying.iter().copied().zip(counter).collect();
        for (actual, general, ty) in &parts {
            if let Some(variable) = general.predicate().exact.filter(|term| head.varying.contains(term)) {
                pairs.push((variable, self.measure(actual.clone(), *ty)));
            }
        }
        assert!(pairs.iter().map(|pair| &pair.0).eq(head.varying.iter()), "each variable of a head is given a value");
        if let Some(unknown) = head.unknown {
            let arguments: Vec<Term> = pairs.iter().map(|&(_, actual)| actual).collect();
            self.constraints.require_unknown(self.state.environment, unknown, &arguments);
        }
        for (actual, general, ty) in parts {
            let expected = general.substitute(self.terms, &pairs);
            self.check(&actual, &expected, ty, Demand::new(Reason::Flow, head.span));
        }
    }

    /// Pairs each part of `actual` with what the head says of it.
    fn line_up(&mut self, actual: Value, general: &Value, ty: Type, parts: &mut Vec<(Value, Refined, Type)>) {
        match general {
            Value::Record(fields) => {
                let actual = self.open(actual, ty);
                for (position, general) in fields.iter().enumerate() {
                    let (field, ty) = self.field(actual.clone(), ty, position);
                    self.line_up(field, general, ty, parts);
                }
            }
            Value::Packed(refined) => parts.push((actual, refined.clone(), ty)),
            Value::Measured(general) => {
                let mut actual = actual;
                for &(measure, term) in &general.measures {
                    let value =
                        self.attribute(&mut actual, ty, &Attribute { path: Vec::new(), measure: Some(measure) }, term);
                    let ty = if self.terms.sort(term) == Sort::Int { Type::INT } else { Type::BOOL };
                    parts.push((Value::Scalar(value), Refined::Scalar(Predicate::exactly(term)), ty));
                }
                parts.push((actual, general.arguments.clone(), ty));
            }
            // No refinement describes a string, so its length stands in for it.
            &Value::Text(length) => {
                let actual = Value::Scalar(self.measure(actual, ty));
                parts.push((actual, Refined::Scalar(Predicate::exactly(length)), Type::INT));
            }
            _ => parts.push((self.open(actual, ty), self.describe(general, ty), ty)),
        }
    }
}

/// Whether each term of `value` is one of `old` or of `varying`, which is in ascending order.
fn is_made_of(value: &Value, old: &Value, varying: &[Term]) -> bool {
    let (mut terms, mut old_terms) = (Vec::new(), Vec::new());
    measures(value, &mut terms);
    measures(old, &mut old_terms);
    terms.iter().all(|entry| varying.binary_search(&entry.0).is_ok() || old_terms.contains(entry))
}
