//! The head of a loop, where all that it may change is replaced by variables of which an unknown predicate holds.
//!
//! Each way into the head substitutes for those variables. A new one that was left out would count as the same in all
//! rounds, and what one round knew of it would pass to the next.

use std::rc::Rc;

use super::changes::{Changes, Effects, Part};
use super::inference::measures;
use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::logic::{Sort, Term, Unknown};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::typed::Type;
use crate::typed::refinements::{Predicate, Refined};

/// The state at the start of any round.
pub(super) struct Head {
    /// The variables that change, each by its position.
    values: Vec<(usize, Value)>,
    /// The variables of the logic that stand for their parts. A counter comes first.
    varying: Rc<Vec<Term>>,
    unknown: Option<Unknown>,
    span: Span,
}

/// What is gathered while the values at a head are made.
#[derive(Default)]
struct Variation {
    /// Each new variable, and what it is before the loop.
    origins: Vec<(Term, Term)>,
    /// What holds of them because of declared types.
    facts: Vec<Term>,
}

impl Pass<'_> {
    /// Goes from the state before a loop with these `effects` to that at the start of any round.
    pub(super) fn enter_head(&mut self, effects: Effects, counter: Option<(Term, Term)>, span: Span) -> Head {
        if effects.calls {
            self.note_call();
        }
        let mut named = Vec::new();
        for position in effects.named.into_iter().collect::<std::collections::BTreeSet<_>>() {
            measures(&self.state.variables[position].1, &mut named);
        }
        self.guesses.pinned.extend(named.into_iter().map(|(term, _)| term));
        let before = self.fork();
        let mut variation = Variation { origins: counter.into_iter().collect(), facts: Vec::new() };
        for (&position, changes) in &effects.changes {
            let (local, value) = self.state.variables[position].clone();
            let bound = self.bounds.get(&local).map(|bound| bound.refined.clone()).unwrap_or_default();
            let value = self.vary_terms(value, self.body.locals[local].ty, changes, &bound, &mut variation);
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
            self.state.variables[position].1 = value.clone();
            values.push((position, value));
        }
        self.guesses.varying = Rc::default();

        let unknown = (varying.len() > usize::from(counter.is_some())).then(|| self.head_unknown(&varying, &variation));
        let (head, inside) = (Head { values, varying, unknown, span }, std::mem::replace(&mut self.state, before));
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
        unknown
    }

    /// `value`, with new variables for the terms that `changes` may replace. It always has the type `bound`.
    fn vary_terms(
        &mut self,
        value: Value,
        ty: Type,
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
            Value::Record(fields) => {
                let types = self.field_types(ty, 0);
                let vary = |(position, field): (usize, &Value)| {
                    let bound = self.field_refinement(bound, ty, 0, position);
                    self.vary_terms(
                        field.clone(),
                        types[position],
                        &changes.within(Part::Field(position)),
                        &bound,
                        found,
                    )
                };
                Value::record(fields.iter().enumerate().map(vary).collect())
            }
            value => value,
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
