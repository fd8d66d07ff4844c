//! Demands that values have refined types.

use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::logic::{Node, Operator, Sort, Term};
use crate::stack::with_stack;
use crate::typed::Type;
use crate::typed::refinements::{Predicate, Refined};

impl Pass<'_> {
    /// Demands that `value` has the refinement `expected`.
    pub(super) fn check(&mut self, value: &Value, expected: &Refined, ty: Type, demand: Demand) {
        match (value, expected) {
            (_, Refined::Any | Refined::Parameter(_)) => {}
            (Value::Packed(actual), _) if actual == expected => {}
            (_, Refined::Related(relation, rest)) => {
                let outer = self.state.environment;
                let mut opened = self.open(value.clone(), ty);
                if let Value::Packed(_) = value {
                    self.name(&opened, ty, "element".to_owned());
                }
                self.require_relation(&mut opened, ty, relation, demand);
                with_stack(|| self.check(&opened, rest, ty, demand));
                self.state.environment = outer;
            }
            (Value::Packed(actual), _) => self.subtype(actual, expected, ty, demand),
            (Value::Measured(measured), _) => self.subtype(&measured.arguments, expected, ty, demand),
            (&Value::Scalar(term), _) => self.require_predicate(&expected.predicate(), term, demand),
            (Value::Vector(vector), _) => {
                self.require_predicate(&expected.predicate(), vector.length, demand);
                self.check_elements(vector.length, &vector.element, &expected.part(0), self.part_types(ty)[0], demand);
            }
            (Value::Record(fields), Refined::Parts(_)) => {
                for (position, (field, field_type)) in fields.iter().zip(self.field_types(ty, 0)).enumerate() {
                    let expected = self.field_refinement(expected, ty, 0, position, fields);
                    with_stack(|| self.check(field, &expected, field_type, demand));
                }
            }
            _ => self.require(Term::FALSE, demand),
        }
    }

    /// Demands that the elements of a vector, if it has any, have the refinement `expected`.
    pub(super) fn check_elements(
        &mut self,
        length: Term,
        actual: &Refined,
        expected: &Refined,
        ty: Type,
        demand: Demand,
    ) {
        if actual != expected {
            let (outer, is_filled) = (self.state.environment, self.at_least(length, 1));
            // A lent array that has been emptied is still the room for what is pushed next.
            if !self.may_be_lent(actual, ty) {
                self.assume(is_filled);
            }
            self.subtype(actual, expected, ty, demand);
            self.state.environment = outer;
        }
    }

    /// Whether a vector of `ty`s with the refinement `element` may be a lent array, to which other code can write.
    ///
    /// The refinement of such an array's elements always holds of every value, so it is no equation and no bound.
    pub(super) fn may_be_lent(&self, element: &Refined, ty: Type) -> bool {
        let (predicate, subject) = (element.predicate(), self.declared.subject(Sort::Int));
        let bounds = |side: Term, other: Term| side == subject && !self.terms.variables(&[other]).contains(&subject);
        let excludes_some = |formula: Term| match self.terms.node(formula) {
            Node::Binary(Operator::Less | Operator::LessEqual | Operator::Equal, left, right) => {
                bounds(left, right) || bounds(right, left)
            }
            _ => formula == Term::FALSE,
        };
        matches!(self.shape(ty), Shape::Scalar(_))
            && predicate.exact.is_none()
            && !self.terms.conjuncts(&[predicate.formula]).into_iter().any(excludes_some)
    }

    /// Demands that every value with the refinement `actual` has `expected`.
    ///
    /// Type arguments are covariant: no type of Flux holds a shared, mutable cell, and a function in a field does not
    /// rely on them.
    pub(super) fn subtype(&mut self, actual: &Refined, expected: &Refined, ty: Type, demand: Demand) {
        if actual == expected || *actual == Refined::Never || matches!(expected, Refined::Any | Refined::Parameter(_)) {
            return;
        }
        match self.shape(ty) {
            _ if matches!(expected, Refined::Related(..)) => {
                with_stack(|| self.check(&Value::Packed(actual.clone()), expected, ty, demand));
            }
            Shape::Function if let Refined::Function(contract) = expected => self.subsume(actual, contract, ty, demand),
            _ if let Refined::Lent(expected) = expected => match actual {
                Refined::Lent(actual) => self.equate_lent(actual, expected, ty, demand),
                _ => self.require(Term::FALSE, demand),
            },
            Shape::Scalar(_) | Shape::Vector(_) => {
                let outer = self.state.environment;
                let value = self.open(Value::Packed(actual.clone()), ty);
                self.name(&value, ty, "element".to_owned());
                with_stack(|| self.check(&value, expected, ty, demand));
                self.state.environment = outer;
            }
            _ if *expected == Refined::Never => self.require(Term::FALSE, demand),
            _ => {
                for (position, &part) in self.part_types(ty).iter().enumerate() {
                    with_stack(|| self.subtype(&actual.part(position), &expected.part(position), part, demand));
                }
            }
        }
    }

    fn require_predicate(&mut self, predicate: &Predicate, value: Term, demand: Demand) {
        let goal = self.written_conditions(predicate, value);
        self.require(goal, demand);
        if let Some((unknown, rest)) = predicate.unknown.as_ref().filter(|_| self.state.is_live) {
            self.constraints.require_unknown(self.state.environment, *unknown, &[&[value], &rest[..]].concat());
        }
    }

    pub(super) fn assume_predicate(&mut self, predicate: &Predicate, value: Term) {
        let fact = self.written_conditions(predicate, value);
        self.assume(fact);
        if let Some((unknown, rest)) = &predicate.unknown {
            let arguments = [&[value], &rest[..]].concat();
            self.state.environment = self.constraints.assume_unknown(self.state.environment, *unknown, &arguments);
        }
    }

    pub(super) fn written_conditions(&mut self, predicate: &Predicate, value: Term) -> Term {
        self.guesses.note(predicate.formula);
        predicate.of(self.terms, self.declared.subject(self.terms.sort(value)), value)
    }

    /// The most that a refinement can say of `value`.
    pub(super) fn describe(&mut self, value: &Value, ty: Type) -> Refined {
        match (value, self.shape(ty)) {
            (Value::Packed(refined), _) => refined.clone(),
            (&Value::Scalar(term), _) => Refined::Scalar(Predicate::exactly(term)),
            (Value::Vector(vector), _) => Refined::vector(Predicate::exactly(vector.length), vector.element.clone()),
            (Value::Record(fields), Shape::Tuple(types)) => {
                Refined::parts(fields.iter().zip(types.iter()).map(|(field, &ty)| self.describe(field, ty)).collect())
            }
            (Value::Record(_), Shape::Struct(..)) => {
                let arguments = self.describe_struct(ty, value);
                self.with_attributes(arguments, value, ty)
            }
            (Value::Measured(measured), _) => self.with_attributes(measured.arguments.clone(), value, ty),
            _ => Refined::Any,
        }
    }
}
