//! The IR type of each type that has no parameters left in it.

use tenon_ir as ir;

use super::{Lowering, with_stack};
use crate::typed::{DataId, Substitution, Type, TypeKind, TypeList};

impl Lowering<'_> {
    pub(super) fn lower_type(&mut self, ty: Type) -> ir::Type {
        match self.types.kind(ty) {
            TypeKind::Bool => ir::Type::BOOL,
            TypeKind::Int => ir::Type::INT,
            TypeKind::Float => ir::Type::FLOAT,
            TypeKind::String => ir::Type::STRING,
            TypeKind::Bytes => ir::Type::BYTES,
            _ => self.lowered_types.get(&ty).copied().unwrap_or_else(|| {
                let lowered = with_stack(|| self.lower_compound(ty));
                self.lowered_types.insert(ty, lowered);
                lowered
            }),
        }
    }

    pub(super) fn lower_list(&mut self, list: TypeList) -> Vec<ir::Type> {
        self.types.list(list).iter().map(|&ty| self.lower_type(ty)).collect()
    }

    /// The types of the fields of one constructor of `data<arguments>`.
    pub(super) fn field_types(&mut self, data: DataId, arguments: TypeList, variant: usize) -> Vec<Type> {
        let data = &self.program.data[data];
        let arguments = self.types.list(arguments);
        let mut substitution = Substitution::new(&mut self.types, &data.generics, &arguments);
        data.variants[variant].fields.iter().map(|field| substitution.apply(&mut self.types, field.ty)).collect()
    }

    /// The type of the elements of an array, a buffer or a list, or of the contents of a `Ref`.
    pub(super) fn element_type(&self, ty: Type) -> Type {
        self.types.parts(self.types.kind(ty))[0]
    }

    fn lower_compound(&mut self, ty: Type) -> ir::Type {
        match self.types.kind(ty) {
            TypeKind::Tuple(parts) => {
                let parts = self.lower_list(parts);
                self.output.types.tuple(&parts)
            }
            TypeKind::Array(element) => {
                let element = self.lower_type(element);
                self.output.types.array(element)
            }
            TypeKind::Function(signature) => {
                let (parameters, result) = (self.lower_list(signature.parameters), self.lower_type(signature.result));
                self.output.types.function(&parameters, result)
            }
            TypeKind::Ref(contents) => self.declare(ty, "Ref", |lowering| {
                let field = ir::Field { ty: lowering.lower_type(contents), mutable: true };
                vec![ir::Variant { name: "ref".into(), fields: vec![field] }]
            }),
            TypeKind::Data(data, arguments) => {
                self.declare(ty, &self.program.data[data].name, |lowering| lowering.variants(data, arguments))
            }
            // Its fields are added as its instantiations are found.
            TypeKind::Forall(..) => {
                self.declare(ty, "Forall", |_| vec![ir::Variant { name: "Instances".into(), fields: Vec::new() }])
            }
            kind => unreachable!("{kind:?} is not a compound type of a checked, specialised program"),
        }
    }

    /// Declares `ty` before its variants are lowered, since they may mention it.
    fn declare(&mut self, ty: Type, name: &str, variants: impl FnOnce(&mut Self) -> Vec<ir::Variant>) -> ir::Type {
        let (data, lowered) = self.output.types.declare(name);
        self.lowered_types.insert(ty, lowered);
        self.output.types.data[data].variants = variants(self);
        lowered
    }

    fn variants(&mut self, data: DataId, arguments: TypeList) -> Vec<ir::Variant> {
        if arguments != TypeList::EMPTY && !self.count_copy() {
            return Vec::new();
        }
        let variants = self.program.data[data].variants.iter().enumerate().map(|(index, variant)| {
            let fields = self.field_types(data, arguments, index).into_iter().zip(&variant.fields);
            let fields = fields.map(|(ty, field)| ir::Field { ty: self.lower_type(ty), mutable: field.mutable });
            ir::Variant { name: variant.name.clone(), fields: fields.collect() }
        });
        variants.collect()
    }
}
