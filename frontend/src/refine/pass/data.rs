//! Making tuples, structs and values of enums, and taking them apart.

use super::values::Value;
use super::{Demand, Pass, shapes::Shape};
use crate::core::{Local, Operand, TypeArguments};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::typed::Type;
use crate::typed::refinements::Refined;

impl Pass<'_> {
    /// The field, of the type `field`, at `position` in the `variant` that `whole` holds.
    pub(super) fn part(&mut self, whole: Local, variant: usize, position: usize, field: Type) -> Value {
        let ty = self.ty(whole);
        match (self.held(whole), self.shape(ty)) {
            (Value::Record(fields), _) => fields[position].clone(),
            (Value::Packed(Refined::Never), _) => Value::Packed(Refined::Never),
            (Value::Packed(refined), Shape::Tuple(_) | Shape::Struct(..) | Shape::Enum(..)) => {
                self.unpack_field(&refined, ty, variant, (position, field))
            }
            _ => Value::ANY,
        }
    }

    /// The value of `operand`, as a part of another. Packing the large ones keeps every value small.
    fn member(&mut self, operand: Operand) -> Value {
        match self.value(operand) {
            Value::Record(_) if !self.is_small(self.body.type_of(operand)) => Value::ANY,
            value => value,
        }
    }

    pub(super) fn construct(
        &mut self,
        id: Local,
        variant: usize,
        arguments: &[Operand],
        written: &TypeArguments,
    ) -> Value {
        let data = match self.shape(self.ty(id)) {
            Shape::Tuple(_) => return Value::record(arguments.iter().map(|&part| self.member(part)).collect()),
            Shape::Enum(data, _) => data,
            _ => return Value::ANY,
        };
        let values: Vec<Value> = arguments.iter().map(|&argument| self.value(argument)).collect();
        let whole = match self.type_arguments(written) {
            Some(written) => Refined::parts(written),
            None => self.type_arguments_of(self.ty(id), variant, &values),
        };
        for (position, (value, &argument)) in values.iter().zip(arguments).enumerate() {
            let expected = self.field_refinement(&whole, self.ty(id), variant, position);
            let demand =
                Demand::new(Reason::Field, argument.span).by(self.declared_field(data, variant, position).span);
            self.check(value, &expected, self.body.type_of(argument), demand);
        }
        Value::Packed(whole)
    }

    pub(super) fn structure(
        &mut self,
        id: Local,
        given: &[(usize, Operand)],
        base: Option<&Operand>,
        written: &TypeArguments,
    ) -> Value {
        let ty = self.ty(id);
        let values: Vec<Value> = given.iter().map(|&(_, value)| self.member(value)).collect();
        let base = base.map(|&base| self.value(base)).map(|base| self.open(base, ty));
        let mut fields = match base {
            Some(Value::Record(fields)) => fields.to_vec(),
            _ => vec![Value::ANY; self.field_types(ty, 0).len()],
        };
        if !matches!(self.shape(ty), Shape::Struct(..)) {
            return Value::ANY;
        }
        for (&(position, source), value) in given.iter().zip(values) {
            fields[position] = self.check_field(value, ty, position, source.span);
        }
        let record = Value::record(fields);
        if let Some(written) = self.type_arguments(written) {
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
        self.check(fields, &whole, ty, Demand::new(Reason::Flow, self.body.codes[self.body.root()].span));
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

    pub(super) fn type_arguments(&mut self, written: &TypeArguments) -> Option<Vec<Refined>> {
        Some(written.as_ref()?.iter().map(|written| self.resolve(&written.refined)).collect())
    }
}
