//! Symbolic values, and how one is made from a refinement.

use std::rc::Rc;

use super::enums::Measured;
use super::places::Target;
use super::{Pass, shapes::Shape};
use crate::core::Local;
use crate::logic::{Node, Operator, Sort, Term};
use crate::refine::explain::Name;
use crate::typed::Type;
use crate::typed::refinements::{Attribute, Predicate, Refined};

/// What is known of one value. A shared borrow is the value that it lends.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Value {
    /// Some value with this refinement.
    Packed(Refined),
    /// An `int` or a `bool`.
    Scalar(Term),
    /// A string of this length.
    Text(Term),
    Vector(Rc<Vector>),
    /// A tuple or a struct. The fields of a struct have their declared types, unless a variable holds it unfolded.
    Record(Rc<Vec<Value>>),
    Measured(Rc<Measured>),
    /// A mutable borrow in a `let`: the places that it may lend, each with the condition under which it does.
    Lent(Rc<Vec<(Term, Target)>>),
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Vector {
    pub length: Term,
    pub element: Refined,
    /// Whether `element` was declared, so that a write must keep it and does not widen it.
    pub is_declared: bool,
    /// The elements last read or written, so that a test of `a[i]` tells about the next `a[i]`.
    pub seen: Vec<Seen>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Seen {
    pub index: Term,
    pub value: Value,
    /// [`State::calls`](super::State::calls) at the time.
    pub calls: usize,
}

impl Value {
    pub const ANY: Value = Value::Packed(Refined::Any);

    pub fn record(fields: Vec<Value>) -> Value {
        Value::Record(Rc::new(fields))
    }
}

impl Vector {
    /// Forgets the elements that were seen. If only elements of elements changed, their lengths are still right.
    pub fn forget(&mut self, keep_lengths: bool) {
        let element = self.element.part(0);
        self.seen.retain_mut(|seen| match &mut seen.value {
            Value::Vector(row) if keep_lengths => {
                let (length, is_declared) = (row.length, self.is_declared);
                *row = Rc::new(Vector { length, element: element.clone(), is_declared, seen: Vec::new() });
                true
            }
            _ => false,
        });
    }
}

impl Pass<'_> {
    /// A new value of which `refined` is assumed.
    pub(super) fn unpack(&mut self, refined: &Refined, ty: Type) -> Value {
        if self.is_small(ty) { self.unpack_layer(refined, ty) } else { Value::Packed(refined.clone()) }
    }

    /// `value`, with its outermost layer unpacked even if its type is large.
    pub(super) fn open(&mut self, value: Value, ty: Type) -> Value {
        match value {
            Value::Packed(refined) => self.unpack_layer(&refined, ty),
            value => value,
        }
    }

    fn unpack_layer(&mut self, refined: &Refined, ty: Type) -> Value {
        self.counts.work += 1;
        if *refined == Refined::Never {
            self.assume(Term::FALSE);
            return self.unpack_layer(&Refined::Any, ty);
        }
        let mut value = match self.shape(ty) {
            Shape::Scalar(sort) => Value::Scalar(self.witness(&refined.predicate(), sort)),
            Shape::Text => Value::Text(self.length(&Predicate::TRUE)),
            Shape::Vector(_) => {
                let length = self.length(&refined.predicate());
                Value::Vector(Rc::new(Vector {
                    length,
                    element: refined.part(0),
                    is_declared: false,
                    seen: Vec::new(),
                }))
            }
            Shape::Tuple(_) | Shape::Struct(..) => Value::record(self.unpack_fields(refined, ty, 0)),
            Shape::Enum(..) => self.unpack_enum(refined, ty),
            Shape::Function | Shape::Carrier(_) | Shape::Opaque => Value::Packed(refined.unrelated().clone()),
        };
        refined.relations().for_each(|relation| self.assume_relation(&mut value, ty, relation));
        value
    }

    /// The parts of a tuple, or the fields of one constructor, of a value of which `whole` is known.
    pub(super) fn unpack_fields(&mut self, whole: &Refined, ty: Type, variant: usize) -> Vec<Value> {
        let (mut fields, types) = (Vec::new(), self.field_types(ty, variant));
        for (position, &field) in types.iter().enumerate() {
            // A large field that this one names must stay unpacked, or the relation would be about a copy.
            if let Shape::Struct(data, _) | Shape::Enum(data, _) = self.shape(ty) {
                let declared = self.declared;
                self.bind(declared.dependencies(data, variant, position), &mut fields, &types);
            }
            let refined = self.field_refinement(whole, ty, variant, position, &fields);
            fields.push(self.unpack(&refined, field));
            self.adopt_field(&mut fields, ty, position);
        }
        fields
    }

    fn witness(&mut self, predicate: &Predicate, sort: Sort) -> Term {
        let term = predicate.exact.unwrap_or_else(|| self.terms.variable(sort));
        self.assume_predicate(predicate, term);
        term
    }

    pub(super) fn length(&mut self, predicate: &Predicate) -> Term {
        let length = self.witness(predicate, Sort::Int);
        if self.terms.literal(length).is_none() {
            let fact = self.at_least(length, 0);
            self.assume(fact);
        }
        length
    }

    pub(super) fn at_least(&mut self, term: Term, least: i128) -> Term {
        let least = self.terms.int(least);
        self.terms.binary(Operator::LessEqual, least, term)
    }

    pub(super) fn at_most(&mut self, term: Term, most: i128) -> Term {
        let most = self.terms.int(most);
        self.terms.binary(Operator::LessEqual, term, most)
    }

    /// The integer or boolean itself, or the length of the vector or string.
    pub(super) fn measure(&mut self, value: Value, ty: Type) -> Term {
        match self.open(value, ty) {
            Value::Scalar(term) | Value::Text(term) => term,
            Value::Vector(vector) => vector.length,
            _ => self.terms.variable(Sort::Int),
        }
    }

    pub(super) fn field(&mut self, value: Value, ty: Type, position: usize) -> (Value, Type) {
        let field = self.field_types(ty, 0).get(position).copied().unwrap_or(Type::ERROR);
        match self.open(value, ty) {
            Value::Record(fields) => (fields[position].clone(), field),
            _ => (Value::ANY, field),
        }
    }

    /// Gives the vectors in `value`, which has the type `declared`, the declared types of their elements.
    pub(super) fn adopt(&mut self, value: Value, declared: &Refined, ty: Type) -> Value {
        match value {
            _ if *declared.unrelated() == Refined::Any => value,
            Value::Vector(mut vector) if declared.part(0) != Refined::Any => {
                let own = Rc::make_mut(&mut vector);
                if !own.is_declared || own.element != declared.part(0) {
                    (own.element, own.is_declared) = (declared.part(0), true);
                    own.forget(true);
                }
                Value::Vector(vector)
            }
            Value::Record(fields) => {
                let types = self.field_types(ty, 0);
                let adopt = |(position, field): (usize, &Value)| {
                    let declared = self.field_refinement(declared, ty, 0, position, &fields);
                    self.adopt(field.clone(), &declared, types[position])
                };
                Value::record(fields.iter().enumerate().map(adopt).collect())
            }
            value => value,
        }
    }

    /// As [`Pass::adopt`], for the one at `position` among the `fields` of a `whole`, if that is a struct.
    pub(super) fn adopt_field(&mut self, fields: &mut [Value], whole: Type, position: usize) {
        let Shape::Struct(data, _) = self.shape(whole) else { return };
        let (declaration, is_related) =
            (&self.program.data[data], !self.declared.dependencies(data, 0, position).is_empty());
        let ty = declaration.variants[0].fields[position].ty;
        // What is known of the type arguments would be lost.
        let is_generic =
            if is_related { self.program.types.contents(ty).parameters } else { !declaration.generics.is_empty() };
        if !is_generic && matches!(fields[position], Value::Vector(_) | Value::Record(_)) {
            let declared = self.field_refinement(&Refined::Any, whole, 0, position, fields);
            fields[position] = self.adopt(fields[position].clone(), &declared, ty);
        }
    }

    /// `value`, as `local` keeps it: a long term gives way to a variable, and each term is named after its place.
    pub(super) fn hold(&mut self, local: Local, value: Value) -> Value {
        let local = &self.body.locals[local];
        let value = match value {
            Value::Scalar(term) => Value::Scalar(self.shorten(term)),
            value => value,
        };
        let is_lent = matches!(self.program.types.kind(local.ty), crate::typed::TypeKind::Borrow(..));
        let star = if is_lent && matches!(value, Value::Scalar(_)) { "*" } else { "" };
        if let Some(variable) = local.variable.as_ref().filter(|it| *it.name != *crate::typed::Local::OPERAND) {
            self.name(&value, local.ty, format!("{star}{}", variable.name));
        }
        value
    }

    pub(super) fn shorten(&mut self, term: Term) -> Term {
        if self.terms.is_short(term) {
            return term;
        }
        let variable = self.terms.variable(self.terms.sort(term));
        let definition = self.terms.equal(variable, term);
        self.assume(definition);
        variable
    }

    pub(super) fn name(&mut self, value: &Value, ty: Type, name: String) {
        match value {
            &Value::Scalar(term) => self.names.offer(term, Name::Variable(name)),
            &Value::Text(length) => self.names.offer(length, Name::Variable(name + ".len()")),
            Value::Vector(vector) => self.names.offer(vector.length, Name::Variable(name + ".len()")),
            Value::Measured(measured) => {
                for &(measure, term) in &measured.measures {
                    let text = Attribute { path: Vec::new(), measure: Some(measure) }.describe(self.program, ty, &name);
                    self.names.offer(term, Name::Variable(text));
                }
            }
            Value::Record(fields) => {
                for (position, (field, field_type)) in fields.iter().zip(self.field_types(ty, 0)).enumerate() {
                    let label = match self.shape(ty) {
                        Shape::Struct(data, _) => self.program.data[data].variants[0].fields[position].name.clone(),
                        _ => position.to_string(),
                    };
                    self.name(field, field_type, format!("{name}.{label}"));
                }
            }
            _ => {}
        }
    }

    /// Names `value` after the expression at `span`, if it has no better name.
    pub(super) fn name_after(&mut self, value: &Value, span: crate::source::Span) {
        let (term, suffix) = match value {
            &Value::Scalar(term) => (term, ""),
            &Value::Text(length) => (length, ".len()"),
            Value::Vector(vector) => (vector.length, ".len()"),
            _ => return,
        };
        if self.terms.node(term) == Node::Variable {
            self.names.offer(term, Name::Source(span, suffix));
        }
    }
}
