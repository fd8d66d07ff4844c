//! What is known of vector literals, and of the constant tables that are written as literals.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::changes::Changes;
use super::values::{Value, Vector};
use super::{Demand, Pass, shapes::Shape};
use crate::core::{Local, Operand};
use crate::logic::{Sort, Term};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::syntax::Language;
use crate::typed::refinements::{Predicate, Refined};
use crate::typed::{Body, ConstantId, ExpressionId, ExpressionKind, Step, Type, TypeKind, UnaryOperator};

/// With more different elements, a literal is not known to hold only those.
const CASE_LIMIT: usize = 256;

impl Pass<'_> {
    pub(super) fn vector_literal(&mut self, id: Local, elements: &[Operand], ty: Type) -> Value {
        let values: Vec<Value> = elements.iter().map(|&element| self.value(element)).collect();
        let (length, element) = (self.terms.int(values.len() as i128), self.covering(&values, ty, self.span(id)));
        vector(length, element)
    }

    /// A refinement that each of `values` has.
    fn covering(&mut self, values: &[Value], ty: Type, span: Span) -> Refined {
        let scalar = |value: &Value| if let Value::Scalar(term) = *value { Some(term) } else { None };
        if values.is_empty() {
            return Refined::Never;
        }
        let terms: Option<BTreeSet<Term>> = values.iter().map(scalar).collect();
        match (terms, self.shape(ty)) {
            (Some(terms), Shape::Scalar(sort)) => Refined::scalar(self.one_of(&Vec::from_iter(terms), sort)),
            (_, Shape::Tuple(types)) if self.is_small(ty) && values.iter().all(|it| matches!(it, Value::Record(_))) => {
                let column = |(position, &part): (usize, &Type)| {
                    let column: Vec<Value> = values.iter().map(|it| self.field(it.clone(), ty, position).0).collect();
                    self.covering(&column, part, span)
                };
                Refined::parts(types.iter().enumerate().map(column).collect())
            }
            _ => {
                let seeds: Vec<Refined> = values.iter().map(|value| self.describe(value, ty)).collect();
                let guess = self.template(&seeds, ty, &Changes::default());
                values.iter().for_each(|value| self.check(value, &guess, ty, Demand::new(Reason::Flow, span)));
                guess
            }
        }
    }

    /// That the subject is one of `terms`. The bounds of literals are stated apart, which mostly saves the cases.
    fn one_of(&mut self, terms: &[Term], sort: Sort) -> Predicate {
        if let [only] = *terms {
            return Predicate::exactly(only);
        }
        let subject = self.declared.subject(sort);
        let literals: Option<Vec<i128>> = terms.iter().map(|&term| self.terms.literal(term)).collect();
        let bounds = self.within(&literals.unwrap_or_default());
        let cases: Vec<Term> = terms.iter().take(CASE_LIMIT).map(|&term| self.terms.equal(subject, term)).collect();
        let is_one = if terms.len() <= CASE_LIMIT { self.terms.any(cases) } else { Term::TRUE };
        Predicate { formula: self.terms.all([bounds, is_one]), ..Predicate::TRUE }
    }

    /// That the subject lies between the least and the greatest of `numbers`.
    fn within(&mut self, numbers: &[i128]) -> Term {
        let Some((&least, &greatest)) = numbers.iter().min().zip(numbers.iter().max()) else { return Term::TRUE };
        let subject = self.declared.subject(Sort::Int);
        let bounds = [self.at_least(subject, least), self.at_most(subject, greatest)];
        self.terms.all(bounds)
    }

    /// What is known of `constant`, if it is a vector of Flux or an array of MiniML. The length of either never changes,
    /// but the elements of an array can.
    pub(super) fn table(&mut self, constant: ConstantId) -> Option<Value> {
        let declaration = &self.program.constants[constant];
        let (ty, name) = (declaration.ty, declaration.name.clone());
        let element = match (declaration.language, self.program.types.kind(ty), self.shape(ty)) {
            (Language::Flux, _, Shape::Vector(element)) => Some(element),
            (Language::MiniMl, TypeKind::Array(_), _) => None,
            _ => return None,
        };
        let (length, listed) = declaration.body.as_ref().map(|body| self.written_table(body)).unwrap_or_default();
        let declared =
            self.declared.constants.get(&constant).map(|written| written.refined.clone()).unwrap_or_default();
        let exact = length.map(|length| self.terms.int(length)).or(declared.predicate().exact);
        let length = self.length(&Predicate { exact, ..declared.predicate() });
        let element = element.map(|ty| self.with_ranges(declared.part(0), &listed, ty, constant));
        let table = vector(length, element.unwrap_or_default());
        self.name(&table, ty, name);
        Some(table)
    }

    /// The length that `body` is written with, and the elements that it lists.
    fn written_table(&self, body: &Body) -> (Option<i128>, Vec<ExpressionId>) {
        let length = match body.expressions[body.value].kind {
            ExpressionKind::Array(ref elements) => return (Some(elements.len() as i128), elements.clone()),
            ExpressionKind::Repeat { length, .. } => Some(length),
            ExpressionKind::Call(callee, ref arguments)
                if let ExpressionKind::Function(function, _) = body.expressions[callee].kind =>
            {
                let function = &self.program.functions[function];
                let takes_length = matches!(&*function.name, "array::init" | "array::filled" | "vec::filled");
                arguments.first().copied().filter(|_| function.in_library && takes_length)
            }
            _ => None,
        };
        (length.and_then(|length| self.written_number(body, length, 0)), Vec::new())
    }

    /// The value of an expression that is made of literals and constants, if it is evaluated without failing.
    fn written_number(&self, body: &Body, id: ExpressionId, depth: usize) -> Option<i128> {
        use crate::typed::BinaryOperator::{Add, Multiply, ShiftLeft, Subtract};
        let number = body.expressions[id].ty.integer().filter(|_| depth < 16)?;
        let operand = |id| self.written_number(body, id, depth + 1);
        let value = match body.expressions[id].kind {
            ExpressionKind::Int(word) => number.integer(word),
            ExpressionKind::Constant(constant) => self.terms.literal(*self.declared.literals.get(&constant)?)?,
            ExpressionKind::Unary(UnaryOperator::Negate, value) => -operand(value)?,
            ExpressionKind::Unary(UnaryOperator::Cast, value) => operand(value)?,
            ExpressionKind::Convert(value, conversion) if self.program.conversions[conversion].step == Step::Keep => {
                operand(value)?
            }
            ExpressionKind::Binary(Add, left, right) => operand(left)? + operand(right)?,
            ExpressionKind::Binary(Subtract, left, right) => operand(left)? - operand(right)?,
            ExpressionKind::Binary(Multiply, left, right) => operand(left)?.checked_mul(operand(right)?)?,
            ExpressionKind::Binary(ShiftLeft, left, right) => {
                operand(left)?.checked_mul(2_i128.checked_pow(operand(right)?.try_into().ok()?)?)?
            }
            _ => return None,
        };
        number.range().contains(&value).then_some(value)
    }

    /// `declared`, with the range of each integer in the `listed` elements of `table`, which have the type `ty`.
    fn with_ranges(&mut self, declared: Refined, listed: &[ExpressionId], ty: Type, table: ConstantId) -> Refined {
        let Some(body) = &self.program.constants[table].body else { return declared };
        match (self.shape(ty), &declared) {
            (Shape::Scalar(Sort::Int), Refined::Any | Refined::Scalar(_)) => {
                let numbers: Option<Vec<i128>> = listed.iter().map(|&it| self.written_number(body, it, 0)).collect();
                let (predicate, range) = (declared.predicate(), self.within(&numbers.unwrap_or_default()));
                Refined::scalar(Predicate { formula: self.terms.all([predicate.formula, range]), ..predicate })
            }
            (Shape::Tuple(types), Refined::Any | Refined::Parts(_)) => {
                let parts = |&id: &ExpressionId| match &body.expressions[id].kind {
                    ExpressionKind::Tuple(parts) => Some(parts.clone()),
                    _ => None,
                };
                let rows: Vec<_> = listed.iter().map(parts).collect::<Option<_>>().unwrap_or_default();
                if rows.is_empty() || !self.is_small(ty) {
                    return declared;
                }
                let column = |(position, &part): (usize, &Type)| {
                    let column: Vec<ExpressionId> = rows.iter().map(|row| row[position]).collect();
                    self.with_ranges(declared.part(position), &column, part, table)
                };
                Refined::parts(types.iter().enumerate().map(column).collect())
            }
            _ => declared,
        }
    }
}

/// A new vector, of whose elements none has been seen.
pub(super) fn vector(length: Term, element: Refined) -> Value {
    Value::Vector(Rc::new(Vector { length, element, is_declared: false, seen: Vec::new() }))
}
