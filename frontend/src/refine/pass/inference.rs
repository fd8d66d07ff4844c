//! Unknown predicates: where they are put, what they may mention, and the instantiation of type parameters.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::changes::{Changes, Part};
use super::values::Value;
use super::{Pass, shapes::Shape};
use crate::logic::{Node, Operator, Sort, Term, Unknown};
use crate::source::Span;
use crate::typed::refinements::{Predicate, Refined};
use crate::typed::{ParameterId, Type};

/// The most terms that an unknown compares its values with.
const SCOPE_LIMIT: usize = 32;

/// The most written predicates that are offered to the unknowns of a body.
const HINT_LIMIT: usize = 16;

#[derive(Default)]
pub(super) struct Guesses {
    /// Terms that matter although no variable may hold them: indices, constants, the ends of ranges.
    pub pinned: Vec<Term>,
    /// The variables of the innermost loop whose head is being made. They stand for other terms on each way in.
    pub varying: Rc<Vec<Term>>,
    /// Each unknown with its values, and a term newer than all that it may mention.
    unknowns: Vec<(Unknown, Vec<Term>, Term)>,
    /// Those of them that are about the attributes of a struct or an enum.
    relations: FxHashSet<Unknown>,
    /// The written predicates that the body has met.
    hints: Vec<Term>,
    noted: FxHashSet<Term>,
}

impl Guesses {
    pub fn note(&mut self, formula: Term) {
        if self.noted.insert(formula) {
            self.hints.push(formula);
        }
    }
}

impl Pass<'_> {
    /// The integers and booleans at hand, the most relevant first, each with whether it is a length.
    pub(super) fn scope(&mut self) -> Vec<(Term, bool)> {
        let mut scope: Vec<(Term, bool)> = Vec::new();
        for (_, value) in self.state.variables.newest_first().take(4 * SCOPE_LIMIT) {
            measures(value, &mut scope);
        }
        let lengths: FxHashSet<Term> = scope.iter().filter(|entry| entry.1).map(|entry| entry.0).collect();
        let pinned = self.guesses.pinned.iter().rev().take(4 * SCOPE_LIMIT).copied();
        let mut seen = FxHashSet::default();
        let all = pinned
            .chain(scope.iter().map(|entry| entry.0))
            .filter(|&term| seen.insert(term) && self.terms.is_short(term));
        self.counts.work += scope.len();
        all.take(SCOPE_LIMIT).map(|term| (term, lengths.contains(&term))).collect()
    }

    /// A new unknown predicate of `values`, whose parameters go on with `first`.
    pub(super) fn unknown(&mut self, values: &[Term], first: &[Term]) -> Unknown {
        let scope: Vec<Term> = first.iter().copied().chain(self.scope().into_iter().map(|(term, _)| term)).collect();
        let unknown = self.constraints.unknown(values, &scope);
        self.counts.work += values.len() * (values.len() + scope.len());
        self.guesses.unknowns.push((unknown, values.to_vec(), self.terms.variable(Sort::Int)));
        unknown
    }

    fn unknown_predicate(&mut self, sort: Sort) -> Predicate {
        let varying = self.guesses.varying.clone();
        let unknown = self.unknown(&[self.declared.subject(sort)], &varying);
        Predicate { unknown: Some((unknown, varying)), ..Predicate::TRUE }
    }

    /// A new unknown predicate of the attributes for which `subjects` stand.
    pub(super) fn unknown_relation(&mut self, subjects: Vec<Term>) -> Predicate {
        let varying = self.guesses.varying.clone();
        let unknown = self.unknown(&subjects, &varying);
        self.guesses.relations.insert(unknown);
        Predicate { unknown: Some((unknown, varying)), ..Predicate::TRUE }
    }

    /// A refinement, yet to be inferred, that can hold of all of `seeds` and of what `changes` make of them.
    ///
    /// It is only a guess at where unknowns are worth having: the caller must still check each seed against it.
    pub(super) fn template(&mut self, seeds: &[Refined], ty: Type, changes: &Changes) -> Refined {
        if changes.is_empty() && seeds.iter().all(|seed| *seed == seeds[0]) {
            return seeds.first().cloned().unwrap_or(Refined::Never);
        }
        if seeds.contains(&Refined::Any) || !self.is_small(ty) {
            return Refined::Any;
        }
        let inner = |position: usize| seeds.iter().map(|seed| seed.part(position)).collect::<Vec<_>>();
        match self.shape(ty) {
            Shape::Scalar(sort) => Refined::Scalar(self.unknown_predicate(sort)),
            Shape::Vector(element) => {
                let lengths: Vec<Predicate> = seeds.iter().map(Refined::predicate).collect();
                let is_kept =
                    changes.within(Part::Length).is_empty() && lengths.iter().all(|length| *length == lengths[0]);
                let length = match lengths.contains(&Predicate::TRUE) {
                    true => Predicate::TRUE,
                    false if is_kept => lengths[0].clone(),
                    false => self.unknown_predicate(Sort::Int),
                };
                Refined::vector(length, self.template(&inner(0), element, &changes.within(Part::Element)))
            }
            Shape::Tuple(types) => {
                let part = |(at, &ty): (usize, &Type)| self.template(&inner(at), ty, &changes.within(Part::Field(at)));
                let parts = Refined::parts(types.iter().enumerate().map(part).collect());
                self.relation_template(parts, seeds, ty, changes)
            }
            Shape::Struct(..) | Shape::Enum(..) => {
                let (types, any) =
                    (self.part_types(ty), if changes.is_empty() { Changes::default() } else { Changes::whole() });
                let arguments = types.iter().enumerate().map(|(at, &ty)| self.template(&inner(at), ty, &any)).collect();
                self.relation_template(Refined::parts(arguments), seeds, ty, changes)
            }
            Shape::Function => Refined::Function(self.function_template(None, ty, Span::NOWHERE).into()),
            Shape::Carrier(types) => self.carrier_template(seeds, &types, changes),
            Shape::Text | Shape::Opaque => Refined::Any,
        }
    }

    /// Refinements for `generics`, which stand for `types`, under which each actual refinement may fit its formal.
    ///
    /// Generic code can make no value of a type parameter, so one that nothing supplies has no values at all.
    pub(super) fn instantiation(
        &mut self,
        generics: &[ParameterId],
        types: &[Type],
        uses: &[(Refined, Refined)],
    ) -> Vec<Refined> {
        let argument = |(&generic, &ty): (&ParameterId, &Type)| {
            let mut seeds = Vec::new();
            uses.iter().for_each(|(formal, actual)| supplied(generic, formal, actual, &mut seeds));
            if self.is_small(ty) { self.template(&seeds, ty, &Changes::default()) } else { Refined::Any }
        };
        generics.iter().zip(types).map(argument).collect()
    }

    /// Offers each written predicate that is more than a comparison to the unknowns that can see its variables.
    pub(super) fn offer_hints(&mut self) {
        let mut hints = self.terms.conjuncts(&self.guesses.hints);
        hints.retain(|&hint| !self.is_built_in(hint));
        for hint in hints.into_iter().take(HINT_LIMIT) {
            let variables = self.terms.variables(&[hint]);
            for (unknown, values, horizon) in &self.guesses.unknowns {
                if variables.iter().any(|variable| variable >= horizon) {
                    continue;
                } else if self.guesses.relations.contains(unknown) && values.iter().any(|it| variables.contains(it)) {
                    self.constraints.suggest(*unknown, hint);
                }
                for &value in values {
                    let subject = self.declared.subject(self.terms.sort(value));
                    if variables.contains(&subject) {
                        self.constraints.suggest(*unknown, self.terms.substitute(hint, [(subject, value)]));
                    }
                }
            }
        }
    }

    fn is_built_in(&self, formula: Term) -> bool {
        match self.terms.node(formula) {
            Node::Binary(Operator::Less | Operator::LessEqual, left, right) => [left, right].iter().all(|&side| {
                self.terms.node(side) == Node::Variable || matches!(self.terms.literal(side), Some(-1..=1))
            }),
            _ => false,
        }
    }
}

/// Adds the integers, booleans, lengths and measures of `value` to `found`.
pub(super) fn measures(value: &Value, found: &mut Vec<(Term, bool)>) {
    match value {
        &Value::Scalar(term) => found.push((term, false)),
        &Value::Text(length) => found.push((length, true)),
        Value::Vector(vector) => {
            found.push((vector.length, true));
            let rows = vector.seen.iter().filter(|seen| matches!(seen.value, Value::Vector(_)));
            rows.for_each(|row| measures(&row.value, found));
        }
        Value::Measured(measured) => found.extend(measured.measures.iter().map(|entry| (entry.1, false))),
        Value::Record(fields) => fields.iter().for_each(|field| measures(field, found)),
        _ => {}
    }
}

/// Adds to `seeds` the parts of `actual` that stand where `formal` has `generic`.
pub(super) fn supplied(generic: ParameterId, formal: &Refined, actual: &Refined, seeds: &mut Vec<Refined>) {
    if *formal == Refined::Parameter(generic) && *actual != Refined::Never {
        seeds.push(actual.clone());
    }
    for (position, child) in formal.children().iter().enumerate() {
        supplied(generic, child, &actual.part(position), seeds);
    }
}
