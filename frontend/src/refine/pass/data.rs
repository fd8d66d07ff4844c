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
        self.fold(whole, &[], None);
        let ty = self.ty(whole);
        match (self.held(whole), self.shape(ty)) {
            (Value::Record(fields), _) => fields[position].clone(),
            (Value::Packed(Refined::Never), _) => Value::Packed(Refined::Never),
            (Value::Measured(_), _) => self.reveal(whole, variant)[position].clone(),
            (Value::Packed(refined), Shape::Tuple(_) | Shape::Struct(..) | Shape::Enum(..)) => {
                if self.are_related(&refined, ty, variant) {
                    return self.reveal(whole, variant)[position].clone();
                }
                let (refined, mut fields) =
                    (self.field_refinement(&refined, ty, variant, position, &[]), vec![Value::ANY; position]);
                fields.push(self.unpack(&refined, field));
                self.adopt_field(&mut fields, ty, position);
                fields.swap_remove(position)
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
            Shape::Vector(element) => return self.vector_literal(id, arguments, element),
            _ => return Value::ANY,
        };
        let mut values: Vec<Value> = arguments.iter().map(|&argument| self.value(argument)).collect();
        let whole = match self.type_arguments(written) {
            Some(written) => Refined::parts(written),
            None => self.type_arguments_of(self.ty(id), variant, &values),
        };
        for (position, (value, &argument)) in values.iter().zip(arguments).enumerate() {
            let expected = self.field_refinement(&whole, self.ty(id), variant, position, &values);
            let demand =
                Demand::new(Reason::Field, argument.span).by(self.declared_field(data, variant, position).span);
            self.check(value, &expected, self.body.type_of(argument), demand);
        }
        let value = self.construct_enum(self.ty(id), variant, &mut values, whole);
        if values.is_empty() && matches!(value, Value::Measured(_)) {
            self.remember(id, variant, values.into());
        }
        value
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
        let inherited = base.map(|&base| self.value(base)).map(|base| self.open(base, ty));
        let mut fields = match inherited {
            Some(Value::Record(fields)) => fields.to_vec(),
            _ => vec![Value::ANY; self.field_types(ty, 0).len()],
        };
        let Shape::Struct(data, _) = self.shape(ty) else { return Value::ANY };
        // Where each field comes from, if it must be checked. One of the base must be if it names one that is given.
        let mut sources = vec![None; fields.len()];
        for affected in base.iter().flat_map(|_| given).flat_map(|&(position, _)| self.affected(data, position)) {
            sources[affected] = base.map(|base| base.span);
        }
        for (&(position, source), value) in given.iter().zip(values) {
            (fields[position], sources[position]) = (value, Some(source.span));
        }
        for (position, span) in sources.into_iter().enumerate().filter_map(|(position, span)| Some((position, span?))) {
            self.require_field(&fields, ty, position, Demand::new(Reason::Field, span));
            self.adopt_field(&mut fields, ty, position);
        }
        let record = Value::record(fields);
        if let Some(written) = self.type_arguments(written) {
            self.check(&record, &Refined::parts(written), ty, Demand::new(Reason::Annotation, self.span(id)));
        }
        record
    }

    /// Demands that the `fields` of a `whole`, if that is a struct, keep their types after a write at `span` to one.
    pub(super) fn check_write(&mut self, fields: &mut [Value], whole: Type, written: usize, span: Span) {
        let Shape::Struct(data, _) = self.shape(whole) else { return };
        for position in self.affected(data, written) {
            let is_related = !self.declared.dependencies(data, 0, position).is_empty();
            let reason = if is_related { Reason::Relation } else { Reason::Field };
            self.require_field(fields, whole, position, Demand::new(reason, span));
            self.adopt_field(fields, whole, position);
        }
    }

    /// Demands that the one at `position` among the `fields` of the struct `whole` has its declared type.
    pub(super) fn require_field(&mut self, fields: &[Value], whole: Type, position: usize, demand: Demand) {
        let Shape::Struct(data, _) = self.shape(whole) else { return };
        let expected = self.field_refinement(&Refined::Any, whole, 0, position, fields);
        let (ty, declared) = (self.field_types(whole, 0)[position], self.declared_field(data, 0, position).span);
        self.check(&fields[position], &expected, ty, demand.by(declared));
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
