//! Ordinary types, as far as refinements can tell them apart.

use std::rc::Rc;

use super::Pass;
use super::values::Value;
use crate::logic::Sort;
use crate::typed::refinements::{Annotation, Refined};
use crate::typed::{DataId, DataKind, KnownData, Number, Type, TypeKind, TypeList};

/// Types share their parts, so one can be huge as a tree. Beyond this many parts it is opened only on demand, and
/// nothing is inferred of it.
const SIZE_LIMIT: usize = 200;

/// The outermost layer of a type. A borrow has the shape of what it lends.
pub(super) enum Shape {
    Scalar(Sort),
    Text,
    Vector(Type),
    Tuple(Rc<[Type]>),
    Struct(DataId, TypeList),
    Enum(DataId, TypeList),
    Function,
    /// A tuple or an `Option` that holds a mutable borrow, with its parts. It is never unpacked.
    Carrier(Rc<[Type]>),
    Opaque,
}

impl Pass<'_> {
    pub(super) fn shape(&self, ty: Type) -> Shape {
        let types = &self.program.types;
        match types.kind(ty) {
            TypeKind::Int => Shape::Scalar(Sort::Int),
            TypeKind::Sized(number) if !number.is_float() => {
                self.meets_u64.set(self.meets_u64.get() || number == Number::U64);
                Shape::Scalar(Sort::Int)
            }
            TypeKind::Bool => Shape::Scalar(Sort::Bool),
            TypeKind::String => Shape::Text,
            TypeKind::Borrow(_, lent) => self.shape(lent),
            TypeKind::Function(_) | TypeKind::Forall(..) => Shape::Function,
            TypeKind::Tuple(parts) | TypeKind::Data(_, parts) if types.contents(ty).mutable_borrows => {
                Shape::Carrier(types.list(parts))
            }
            TypeKind::Tuple(parts) => Shape::Tuple(types.list(parts)),
            TypeKind::Data(id, arguments) => match &self.program.data[id] {
                data if data.known == Some(KnownData::Vector) => Shape::Vector(types.list(arguments)[0]),
                data if !data.is_transparent() => Shape::Opaque,
                data if data.kind == DataKind::Struct => Shape::Struct(id, arguments),
                _ => Shape::Enum(id, arguments),
            },
            _ => Shape::Opaque,
        }
    }

    /// The types that the parts of a [`Refined`] describe.
    pub(super) fn part_types(&self, ty: Type) -> Rc<[Type]> {
        match self.shape(ty) {
            Shape::Vector(element) => Rc::new([element]),
            Shape::Tuple(parts) | Shape::Carrier(parts) => parts,
            Shape::Struct(_, arguments) | Shape::Enum(_, arguments) => self.program.types.list(arguments),
            _ => Rc::new([]),
        }
    }

    /// The types of the parts of a tuple, or of the fields of one constructor.
    pub(super) fn field_types(&mut self, ty: Type, variant: usize) -> Vec<Type> {
        match self.shape(ty) {
            Shape::Tuple(parts) => parts.to_vec(),
            Shape::Struct(data, arguments) | Shape::Enum(data, arguments) => {
                self.program.field_types(data, arguments, variant)
            }
            _ => Vec::new(),
        }
    }

    /// What is known of one of [`Pass::field_types`], in a value of which `whole` is known and whose `fields` begin so.
    pub(super) fn field_refinement(
        &mut self,
        whole: &Refined,
        ty: Type,
        variant: usize,
        position: usize,
        fields: &[Value],
    ) -> Refined {
        let (Shape::Struct(data, _) | Shape::Enum(data, _)) = self.shape(ty) else {
            return self.with_equations(whole.part(position), whole, ty, position);
        };
        let mut declared = self.declared_field(data, variant, position).refined;
        if let dependencies @ [_, ..] = self.declared.dependencies(data, variant, position) {
            let types = self.field_types(ty, variant);
            let pairs = self.bind(dependencies, &mut fields[..position].to_vec(), &types);
            declared = declared.substitute(self.terms, &pairs);
        }
        let field = declared.within(&self.program.data[data].generics, whole);
        self.with_equations(field, whole, ty, position)
    }

    /// A field that hid a type parameter would let a value take any refinement, so then the body is given up.
    pub(super) fn declared_field(&mut self, data: DataId, variant: usize, position: usize) -> Annotation {
        self.declared.field(self.program, data, variant, position).unwrap_or_else(|| {
            self.counts.work += super::WORK_LIMIT;
            Annotation { refined: Refined::Any, span: self.program.data[data].variants[variant].fields[position].span }
        })
    }

    /// Whether the values and the refinements of `ty` have a limited number of parts.
    pub(super) fn is_small(&mut self, ty: Type) -> bool {
        if let Some(&small) = self.small.get(&ty) {
            return small;
        }
        // The fields of a struct count only where a value holds them itself, and not inside a vector or an enum.
        let mut parts = vec![(ty, true)];
        let mut next = 0;
        while let Some(&(part, is_held)) = parts.get(next).filter(|_| parts.len() <= SIZE_LIMIT) {
            let shape = self.shape(part);
            let holds_parts = is_held && matches!(shape, Shape::Tuple(_));
            parts.extend(self.part_types(part).iter().map(|&inner| (inner, holds_parts)));
            if is_held && matches!(shape, Shape::Struct(..)) {
                parts.extend(self.field_types(part, 0).into_iter().map(|field| (field, true)));
            }
            next += 1;
        }
        self.small.insert(ty, parts.len() <= SIZE_LIMIT);
        parts.len() <= SIZE_LIMIT
    }
}
