//! The attributes of structs, tuples and enums, and the relations that refinements state between them.

use std::rc::Rc;

use super::changes::{Changes, Part};
use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::logic::{Sort, Term};
use crate::stack::with_stack;
use crate::typed::Type;
use crate::typed::refinements::{Attribute, Index, Measures, Predicate, Refined, Relation};

/// The most attributes of one type that inference follows.
const FOLLOWED_LIMIT: usize = 12;

impl Pass<'_> {
    /// The part of `whole` at `path`, and its type. The layers on the way are unpacked where they are.
    pub(super) fn descend<'v>(
        &mut self,
        whole: &'v mut Value,
        ty: Type,
        path: &[usize],
    ) -> Option<(&'v mut Value, Type)> {
        path.iter().try_fold((whole, ty), |(value, ty), &position| {
            *value = self.open(value.clone(), ty);
            let Value::Record(fields) = value else { return None };
            Some((Rc::make_mut(fields).get_mut(position)?, *self.field_types(ty, 0).get(position)?))
        })
    }

    /// The `attribute` of `whole`, which has the sort of `like`.
    pub(super) fn attribute(&mut self, whole: &mut Value, ty: Type, attribute: &Attribute, like: Term) -> Term {
        let found = self.descend(whole, ty, &attribute.path).and_then(|(value, ty)| {
            *value = self.open(value.clone(), ty);
            match (&*value, attribute.measure) {
                (&Value::Scalar(term) | &Value::Text(term), None) => Some(term),
                (Value::Vector(vector), None) => Some(vector.length),
                (Value::Measured(measured), Some(measure)) => measured.get(measure),
                _ => None,
            }
        });
        let sort = self.terms.sort(like);
        found.filter(|&term| self.terms.sort(term) == sort).unwrap_or_else(|| self.terms.variable(sort))
    }

    /// Pairs each of `indices` with what it is for `values`, which have these `types`.
    pub(super) fn bind(&mut self, indices: &[Index], values: &mut [Value], types: &[Type]) -> Vec<(Term, Term)> {
        let pair = |index: &Index| {
            let (position, attribute) = index.source();
            (index.variable, self.attribute(&mut values[position], types[position], &attribute, index.variable))
        };
        indices.iter().map(pair).collect()
    }

    /// `refined`, so that a value which is unpacked from it has `term` itself for `attribute`, where that can be.
    ///
    /// It only saves the prover an equation. The caller must still assume or demand that the two are equal.
    pub(super) fn pinned(&mut self, refined: Refined, ty: Type, attribute: Attribute, term: Term) -> Refined {
        if attribute != Attribute::default() {
            return refined.related(Relation::exactly(vec![(attribute, term)]));
        }
        let predicate = Predicate { exact: refined.predicate().exact.or(Some(term)), ..refined.predicate() };
        match self.shape(ty) {
            Shape::Scalar(sort) if sort == self.terms.sort(term) => Refined::scalar(predicate),
            Shape::Vector(_) => Refined::vector(predicate, refined.part(0)),
            _ => refined,
        }
    }

    /// `field`, for the field at `position` of a value of the type `ty`, with what the equations of `whole` add.
    pub(super) fn with_equations(&mut self, mut field: Refined, whole: &Refined, ty: Type, position: usize) -> Refined {
        for (attribute, term) in whole.relations().flat_map(|relation| &relation.exact) {
            if let Some((_, inner)) = attribute.split().filter(|(first, _)| *first == position) {
                let ty = self.field_types(ty, 0)[position];
                field = self.pinned(field, ty, inner, *term);
            }
        }
        field
    }

    /// The written conditions of `relation`, said of `value`, and the arguments of its unknown.
    fn relate(&mut self, value: &mut Value, ty: Type, relation: &Relation) -> (Term, Vec<Term>) {
        let mut conditions = Vec::new();
        for (attribute, term) in &relation.exact {
            let actual = self.attribute(value, ty, attribute, *term);
            conditions.extend((actual != *term).then(|| self.terms.equal(actual, *term)));
        }
        let actual = |subject: &Index| self.attribute(value, ty, &subject.attribute, subject.variable);
        let mut arguments: Vec<Term> = relation.subjects.iter().map(actual).collect();
        let pairs = relation.subjects.iter().map(|subject| subject.variable).zip(arguments.iter().copied());
        conditions.push(self.terms.substitute(relation.predicate.formula, pairs));
        arguments.extend(relation.predicate.unknown.iter().flat_map(|(_, rest)| rest.iter()));
        self.note_relation(ty, relation);
        (self.terms.all(conditions), arguments)
    }

    pub(super) fn assume_relation(&mut self, value: &mut Value, ty: Type, relation: &Relation) {
        let (fact, arguments) = self.relate(value, ty, relation);
        self.assume(fact);
        if let Some((unknown, _)) = relation.predicate.unknown {
            self.state.environment = self.constraints.assume_unknown(self.state.environment, unknown, &arguments);
        }
    }

    pub(super) fn require_relation(&mut self, value: &mut Value, ty: Type, relation: &Relation, demand: Demand) {
        let (goal, arguments) = self.relate(value, ty, relation);
        self.require(goal, demand);
        if let Some((unknown, _)) = relation.predicate.unknown.as_ref().filter(|_| self.state.is_live) {
            self.constraints.require_unknown(self.state.environment, *unknown, &arguments);
        }
    }

    /// What is written in `refined` about the attributes of `value`. That leaves out elements and type arguments.
    pub(super) fn conditions(&mut self, value: &Value, refined: &Refined, ty: Type) -> Term {
        let mut all: Vec<Term> = refined.relations().map(|it| self.relate(&mut value.clone(), ty, it).0).collect();
        match (value, self.shape(ty)) {
            (&Value::Scalar(term), _) => all.push(self.written_conditions(&refined.predicate(), term)),
            (Value::Vector(vector), _) => all.push(self.written_conditions(&refined.predicate(), vector.length)),
            (Value::Record(parts), Shape::Tuple(types)) => {
                for (position, (part, &ty)) in parts.iter().zip(types.iter()).enumerate() {
                    all.push(with_stack(|| self.conditions(part, &refined.part(position), ty)));
                }
            }
            _ => {}
        }
        self.terms.all(all)
    }

    /// The attributes of the struct or enum `ty` that inference follows: its measures, and the fields that types name.
    fn followed(&mut self, ty: Type) -> Rc<[Index]> {
        let ty = self.program.types.lent(ty);
        if !self.followed.contains_key(&ty) {
            let mut found = Vec::new();
            if !matches!(self.shape(ty), Shape::Tuple(_) | Shape::Text) && self.is_small(ty) {
                self.find_followed(ty, &[], false, &mut found);
            }
            let index = |(attribute, sort)| Index { name: "".into(), variable: self.terms.variable(sort), attribute };
            let indices = found.into_iter().take(FOLLOWED_LIMIT).map(index).collect();
            self.followed.insert(ty, indices);
        }
        self.followed[&ty].clone()
    }

    fn find_followed(&mut self, ty: Type, path: &[usize], is_named: bool, found: &mut Vec<(Attribute, Sort)>) {
        match self.shape(ty) {
            Shape::Scalar(sort) if is_named => found.push((Attribute::at(path.to_vec()), sort)),
            Shape::Vector(_) | Shape::Text if is_named => found.push((Attribute::at(path.to_vec()), Sort::Int)),
            Shape::Enum(..) => {
                for measure in self.measures_of(ty) {
                    found.push((
                        Attribute { path: path.to_vec(), measure: Some(measure) },
                        Measures::sort(self.program, measure),
                    ));
                }
            }
            shape @ (Shape::Tuple(_) | Shape::Struct(..)) => {
                for (position, field) in self.field_types(ty, 0).into_iter().enumerate() {
                    let is_named = match shape {
                        Shape::Struct(data, _) => self.declared.named_fields.contains(&(data, position)),
                        _ => is_named,
                    };
                    self.find_followed(field, &[path, &[position]].concat(), is_named, found);
                }
            }
            _ => {}
        }
    }

    /// `refined`, and that the attributes which inference follows are exactly those of `value`.
    pub(super) fn with_attributes(&mut self, refined: Refined, value: &Value, ty: Type) -> Refined {
        let (followed, mut value) = (self.followed(ty), value.clone());
        let exact =
            |index: &Index| (index.attribute.clone(), self.attribute(&mut value, ty, &index.attribute, index.variable));
        refined.related(Relation::exactly(followed.iter().map(exact).collect()))
    }

    /// `refined`, with relations that can hold of all of `seeds` and of what `changes` make of them. See [`Pass::template`].
    pub(super) fn relation_template(
        &mut self,
        refined: Refined,
        seeds: &[Refined],
        ty: Type,
        changes: &Changes,
    ) -> Refined {
        if seeds.iter().any(|seed| !matches!(seed, Refined::Related(..) | Refined::Never)) {
            return refined;
        }
        let is_kept = |(attribute, _): (&Attribute, Term)| {
            let inner =
                attribute.path.iter().fold(changes.clone(), |changes, &field| changes.within(Part::Field(field)));
            inner.within(Part::Length).is_empty()
        };
        let first = seeds.first().filter(|first| **first != Refined::Never);
        if let Some(first) = first.filter(|first| seeds.iter().all(|seed| seed.relations().eq(first.relations())))
            && first.relations().flat_map(Relation::attributes).all(is_kept)
        {
            return first.relations().cloned().fold(refined, Refined::related);
        }
        let subjects = self.followed(ty);
        if subjects.is_empty() {
            return refined;
        }
        let predicate = self.unknown_relation(subjects.iter().map(|subject| subject.variable).collect());
        refined.related(Relation { exact: Vec::new(), subjects, predicate })
    }

    /// Offers the written predicate of `relation` to inference.
    fn note_relation(&mut self, ty: Type, relation: &Relation) {
        if relation.predicate.formula == Term::TRUE {
            return;
        }
        let followed = self.followed(ty);
        let pair = |subject: &Index| {
            Some((subject.variable, followed.iter().find(|index| index.attribute == subject.attribute)?.variable))
        };
        if let Some(pairs) = relation.subjects.iter().map(pair).collect::<Option<Vec<_>>>() {
            self.guesses.note(self.terms.substitute(relation.predicate.formula, pairs));
        }
    }
}
