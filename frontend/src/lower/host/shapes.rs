//! Decides how each type crosses to the host, and describes that.

use crate::host::{self, MAX_PARAMETERS, Passing, Shape, ShapeId};
use crate::lower::{Lowering, with_stack};
use crate::typed::{Arrow, BorrowKind, DataId, DataKind, Helper, KnownData, Signature, Type, TypeKind};

/// About how many parts of a type a message shows.
const MAX_PARTS_SHOWN: usize = 16;

/// How the outermost layer of a type crosses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// `bool`, RefHL's `bool` or a number.
    Scalar,
    String,
    /// The library's `Error`, which crosses as its text.
    Error,
    Tuple,
    /// A struct or an enum that is copied.
    Data(DataId),
    Array,
    List,
    Vector,
    Object(DataId),
    Handle,
}

impl Lowering<'_> {
    pub(super) fn form(&self, ty: Type) -> Form {
        use KnownData::{HostObject, HostResource, List, Option, Result, Sum, Vector};
        match (self.types.kind(ty), self.known(ty)) {
            (TypeKind::Bool | TypeKind::Word | TypeKind::Int | TypeKind::Float | TypeKind::Sized(_), _) => Form::Scalar,
            (TypeKind::String, _) => Form::String,
            _ if self.is_error(ty) => Form::Error,
            (TypeKind::Tuple(_), _) => Form::Tuple,
            (TypeKind::Array(_), _) => Form::Array,
            (_, Some(List)) => Form::List,
            (_, Some(Vector)) => Form::Vector,
            (TypeKind::Data(data, _), Some(HostObject | HostResource)) => Form::Object(data),
            (TypeKind::Data(data, _), None | Some(Option | Result | Sum)) => {
                let declaration = &self.program.data[data];
                if declaration.is_mutable() || declaration.opaque { Form::Handle } else { Form::Data(data) }
            }
            _ => Form::Handle,
        }
    }

    fn is_error(&self, ty: Type) -> bool {
        let maker = self.program.helpers.get(&Helper::ErrorFromText);
        maker.is_some_and(|&function| self.program.functions[function].signature.result == ty)
    }

    pub(super) fn is_object(&self, ty: Type) -> bool {
        matches!(self.form(ty), Form::Object(_))
    }

    /// The shapes of a function's parameters and result, or why it cannot cross.
    pub(super) fn describe_signature(&mut self, signature: Signature) -> Result<host::Signature, String> {
        let parameters = self.types.list(signature.parameters);
        if parameters.len() > MAX_PARAMETERS {
            return Err(format!("it has more than {MAX_PARAMETERS} parameters"));
        }
        let parameters = parameters.iter().map(|&ty| self.describe_parameter(ty)).collect::<Result<_, _>>()?;
        Ok(host::Signature { parameters, result: self.describe(signature.result) })
    }

    /// The shape of a type that is not a borrow.
    pub(super) fn describe(&mut self, ty: Type) -> ShapeId {
        if let Some(&id) = self.glue.shapes.get(&ty) {
            return id;
        }
        let id = self.glue.interface.shapes.push((Shape::Handle, self.written(ty, &mut MAX_PARTS_SHOWN.clone())));
        self.glue.shapes.insert(ty, id);
        // A type whose fields mention ever larger ones has no end.
        if !matches!(self.types.kind(ty), TypeKind::Data(..)) || self.count_copy() {
            self.glue.interface.shapes[id].0 = with_stack(|| self.shape(ty));
        }
        id
    }

    fn describe_parameter(&mut self, ty: Type) -> Result<ShapeId, String> {
        let TypeKind::Borrow(kind, lent) = self.types.kind(ty) else { return Ok(self.describe(ty)) };
        let (is_shared, written) = (kind == BorrowKind::Shared, self.written(ty, &mut MAX_PARTS_SHOWN.clone()));
        if let Form::Object(data) = self.form(lent) {
            let passing = if is_shared { Passing::Lent } else { Passing::LentMutably };
            Ok(self.glue.interface.shapes.push((Shape::Object(self.program.data[data].name.clone(), passing), written)))
        } else if !is_shared {
            Err(format!("it takes `{written}`, but only an `extern type` can be lent for writing"))
        } else if self.has_copy(lent) {
            Ok(self.describe(lent))
        } else {
            Err(format!("it takes `{written}`, which would be lent as a copy, but holds a resource"))
        }
    }

    /// Whether the host and the program can each have a value of `ty` that is equal to the other's.
    fn has_copy(&mut self, mut ty: Type) -> bool {
        while self.form(ty) == Form::Vector {
            ty = self.element_type(ty);
        }
        self.is_copyable(ty)
    }

    fn shape(&mut self, ty: Type) -> Shape {
        match self.form(ty) {
            Form::Scalar if ty == Type::INT => Shape::Int,
            Form::Scalar if ty == Type::FLOAT => Shape::Float,
            Form::Scalar => {
                self.glue.interface.has_u64 |= ty.number() == Some(host::Number::U64);
                ty.number().map_or(Shape::Bool, Shape::Sized)
            }
            Form::String | Form::Error => Shape::String,
            Form::Tuple => Shape::Tuple(self.describe_variants(ty).remove(0)),
            Form::Array | Form::List | Form::Vector => Shape::Sequence(self.describe(self.element_type(ty))),
            Form::Data(data) => {
                let (data, shapes) = (&self.program.data[data], self.describe_variants(ty));
                let mut variants = data.variants.iter().zip(shapes).map(|(variant, shapes)| {
                    (variant.name.clone(), variant.fields.iter().map(|field| field.name.clone()).zip(shapes).collect())
                });
                match data.kind {
                    DataKind::Struct => Shape::Struct(variants.next().expect("a struct has one constructor").1),
                    DataKind::Enum => Shape::Enum(variants.collect()),
                }
            }
            Form::Object(data) => {
                let is_shared = self.known(ty) == Some(KnownData::HostObject);
                Shape::Object(
                    self.program.data[data].name.clone(),
                    if is_shared { Passing::Shared } else { Passing::Owned },
                )
            }
            Form::Handle => match self.types.kind(ty) {
                TypeKind::Function(signature) if !matches!(signature.arrow, Arrow::Dynamic | Arrow::Impure) => {
                    self.describe_signature(signature).map_or(Shape::Handle, Shape::Closure)
                }
                _ => Shape::Handle,
            },
        }
    }

    fn describe_variants(&mut self, ty: Type) -> Vec<Vec<ShapeId>> {
        let variants = self.variant_types(ty).into_iter();
        variants.map(|fields| fields.into_iter().map(|field| self.describe(field)).collect()).collect()
    }

    /// Roughly how `ty` is written, cut short after `budget` parts.
    fn written(&self, ty: Type, budget: &mut usize) -> String {
        let Some(rest) = budget.checked_sub(1) else { return "…".into() };
        *budget = rest;
        let kind = self.types.kind(ty);
        let parts = self.types.parts(kind).into_iter().take(MAX_PARTS_SHOWN);
        let mut parts: Vec<String> = parts.map(|part| self.written(part, budget)).collect();
        let applied =
            |name: &str| if parts.is_empty() { name.to_owned() } else { format!("{name}<{}>", parts.join(", ")) };
        match kind {
            TypeKind::Bool | TypeKind::Word => "bool".into(),
            TypeKind::Int => "int".into(),
            TypeKind::Float => "float".into(),
            TypeKind::Sized(number) => number.name().into(),
            TypeKind::String => "string".into(),
            TypeKind::Tuple(_) => format!("({})", parts.join(", ")),
            TypeKind::Array(_) => applied("Array"),
            TypeKind::Ref(_) => applied("Ref"),
            TypeKind::Data(data, _) => applied(&self.program.data[data].name),
            TypeKind::Borrow(BorrowKind::Shared, _) => format!("&{}", parts[0]),
            TypeKind::Borrow(..) => format!("&mut {}", parts[0]),
            TypeKind::Exists(_) => format!("exists _. {}", parts[0]),
            TypeKind::Forall(..) => format!("forall<…> {}", parts[0]),
            TypeKind::Function(_) => {
                let result = parts.pop().unwrap_or_default();
                format!("fn({}) -> {result}", parts.join(", "))
            }
            _ => "_".into(),
        }
    }
}
