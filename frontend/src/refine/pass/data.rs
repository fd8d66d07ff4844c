//! Making tuples, structs and values of enums.

use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::typed::refinements::Refined;
use crate::typed::{ExpressionId, Type};

impl Pass<'_> {
    pub(super) fn tuple(&mut self, parts: &[ExpressionId]) -> Value {
        Value::record(parts.iter().map(|&part| self.member(part)).collect())
    }

    /// The value of `id`, as a part of another. Packing the large ones keeps every value small.
    fn member(&mut self, id: ExpressionId) -> Value {
        match self.value(id) {
            Value::Record(_) if !self.is_small(self.ty(id)) => Value::ANY,
            value => value,
        }
    }

    pub(super) fn construct(&mut self, id: ExpressionId, variant: usize, arguments: &[ExpressionId]) -> Value {
        let values: Vec<Value> = arguments.iter().map(|&argument| self.value(argument)).collect();
        let Shape::Enum(data, _) = self.shape(self.ty(id)) else { return Value::ANY };
        let whole = match self.type_arguments(id) {
            Some(written) => Refined::parts(written),
            None => self.type_arguments_of(self.ty(id), variant, &values),
        };
        for (position, (value, &argument)) in values.iter().zip(arguments).enumerate() {
            let expected = self.field_refinement(&whole, self.ty(id), variant, position);
            let demand =
                Demand::new(Reason::Field, self.span(argument)).by(self.declared_field(data, variant, position).span);
            self.check(value, &expected, self.ty(argument), demand);
        }
        Value::Packed(whole)
    }

    pub(super) fn structure(
        &mut self,
        id: ExpressionId,
        given: &[(usize, ExpressionId)],
        base: Option<ExpressionId>,
    ) -> Value {
        let ty = self.ty(id);
        let values: Vec<Value> = given.iter().map(|&(_, value)| self.member(value)).collect();
        let base = base.map(|base| self.value(base)).map(|base| self.open(base, ty));
        let mut fields = match base {
            Some(Value::Record(fields)) => fields.to_vec(),
            _ => vec![Value::ANY; self.field_types(ty, 0).len()],
        };
        if !matches!(self.shape(ty), Shape::Struct(..)) {
            return Value::ANY;
        }
        for (&(position, source), value) in given.iter().zip(values) {
            fields[position] = self.check_field(value, ty, position, self.span(source));
        }
        let record = Value::record(fields);
        if let Some(written) = self.type_arguments(id) {
            self.check(&record, &Refined::parts(written), ty, Demand::new(Reason::Annotation, self.span(id)));
        }
        record
    }

    /// Demands that `value` can be put at `position` in a `whole`, and gives it as it is kept there.
    pub(super) fn check_field(&mut self, value: Value, whole: Type, position: usize, span: Span) -> Value {
        let Shape::Struct(data, _) = self.shape(whole) else { return value };
        let (expected, ty) =
            (self.field_refinement(&Refined::Any, whole, 0, position), self.field_types(whole, 0)[position]);
        let demand = Demand::new(Reason::Field, span).by(self.declared_field(data, 0, position).span);
        self.check(&value, &expected, ty, demand);
        self.adopt_field(value, whole, position)
    }

    /// The refinement of the struct of type `ty` that has these `fields`.
    pub(super) fn describe_struct(&mut self, ty: Type, fields: &Value) -> Refined {
        let Value::Record(values) = fields else { return Refined::Any };
        let whole = self.type_arguments_of(ty, 0, values);
        self.check(fields, &whole, ty, Demand::new(Reason::Flow, self.span(self.body.value)));
        whole
    }

    /// A guess at the type arguments of a value of type `ty` that is made of `fields`.
    fn type_arguments_of(&mut self, ty: Type, variant: usize, fields: &[Value]) -> Refined {
        let (Shape::Struct(data, _) | Shape::Enum(data, _)) = self.shape(ty) else { return Refined::Any };
        let generics = self.program.data[data].generics.clone();
        if generics.is_empty() || !self.is_small(ty) {
            return Refined::Any;
        }
        let types = self.field_types(ty, variant);
        let supply = |(position, field)| {
            (self.declared_field(data, variant, position).refined, self.describe(field, types[position]))
        };
        let uses: Vec<_> = fields.iter().enumerate().map(supply).collect();
        Refined::parts(self.instantiation(&generics, &self.part_types(ty), &uses))
    }

    /// The type arguments that are written for the call or construction `id`, if they are refined.
    pub(super) fn type_arguments(&mut self, id: ExpressionId) -> Option<Vec<Refined>> {
        Some(self.annotations.arguments.get(&id)?.iter().map(|written| self.resolve(&written.refined)).collect())
    }
}
