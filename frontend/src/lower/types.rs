//! The IR type of each type that has no parameters left in it.

use tenon_ir as ir;

use super::{Lowering, with_stack};
use crate::typed::{Arrow, BorrowKind, DataId, KnownData, Substitution, Type, TypeKind, TypeList};

impl Lowering<'_> {
    /// See [`Types::erase`](crate::typed::Types::erase).
    pub(super) fn erase(&mut self, ty: Type) -> Type {
        self.types.erase(self.program, ty, &mut self.erasures)
    }

    pub(super) fn lower_type(&mut self, ty: Type) -> ir::Type {
        let ty = self.erase(ty);
        match self.types.kind(ty) {
            TypeKind::Bool => ir::Type::BOOL,
            TypeKind::Int => ir::Type::INT,
            TypeKind::Float => ir::Type::FLOAT,
            TypeKind::Sized(number) => ir::Type::of(number),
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
        self.types.list(list).iter().map(|&ty| self.lower_held(ty)).collect()
    }

    /// The IR types of what a function takes and gives. What it is lent comes back beside its result, in `order`.
    pub(super) fn lower_signature(
        &mut self,
        arrow: Arrow,
        parameters: &[Type],
        result: Type,
        order: &[usize],
    ) -> (Vec<ir::Type>, ir::Type) {
        let (mut lowered, mut lent) = (Vec::new(), Vec::new());
        for &parameter in parameters {
            let ty = if arrow == Arrow::Dynamic {
                self.note_guarded(parameter);
                self.types.data(self.program.special[&KnownData::Once], &[parameter])
            } else {
                parameter
            };
            lowered.push(self.lower_type(ty));
            lent.extend(lowered.last().filter(|_| self.comes_back(ty)));
        }
        let mut results = vec![self.lower_held(result)];
        results.extend((0..lent.len()).map(|index| -> ir::Type { lent[order.get(index).copied().unwrap_or(index)] }));
        (lowered, if lent.is_empty() { results[0] } else { self.output.types.tuple(&results) })
    }

    /// Whether a `ty` is a pair of a closure and the one that drops what that owns.
    pub(super) fn is_boxed_function(&self, ty: Type) -> bool {
        self.types.arrow(ty).is_some_and(Arrow::is_boxed)
    }

    /// The type of the closure that a `ty` is, holds or lends.
    pub(super) fn callable_type(&mut self, ty: Type) -> Type {
        let ty = self.types.lent(ty);
        if self.is_boxed_function(ty) { self.types.with_arrow(ty, Arrow::Unrestricted) } else { ty }
    }

    /// Whether a parameter of type `ty` is given back beside the result.
    pub(super) fn comes_back(&mut self, ty: Type) -> bool {
        matches!(self.types.kind(ty), TypeKind::Borrow(kind, _) if kind != BorrowKind::Shared)
            && !self.lends_unsized(ty)
            && !self.is_erased(ty)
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
                match self.kept_parts(ty).as_deref() {
                    None => self.output.types.tuple(&parts),
                    Some(&[only]) => parts[only],
                    Some(kept) => self.output.types.tuple(&kept.iter().map(|&index| parts[index]).collect::<Vec<_>>()),
                }
            }
            TypeKind::Array(element) => {
                let element = self.lower_type(element);
                self.output.types.array(element)
            }
            TypeKind::Function(signature) => {
                let (parameters, result) = self.lower_signature(
                    signature.arrow,
                    &self.types.list(signature.parameters),
                    signature.result,
                    &[],
                );
                let (function, dropper) = (self.output.types.function(&parameters, result), signature.arrow.is_boxed());
                let dropper = dropper.then(|| self.output.types.function(&[], ir::Type::UNIT));
                dropper.map_or(function, |dropper| self.output.types.tuple(&[function, dropper]))
            }
            TypeKind::Ref(contents) => self.declare(ty, "Ref", |lowering| {
                let field = ir::Field { ty: lowering.lower_type(contents), mutable: true };
                vec![ir::Variant { name: "ref".into(), fields: vec![field] }]
            }),
            TypeKind::Borrow(_, lent) => self.lower_type(lent),
            _ if self.is_erased(ty) => ir::Type::UNIT,
            TypeKind::Thawed(_) => ir::Type::INT,
            TypeKind::Data(data, arguments) => match self.known(ty) {
                Some(KnownData::Pointer | KnownData::Capability) => ir::Type::POINTER,
                Some(KnownData::Frozen) => ir::Type::FROZEN,
                Some(KnownData::Prompt) => {
                    let answer = self.lower_list(arguments)[0];
                    self.output.types.prompt(answer)
                }
                _ => self.declare(ty, &self.program.data[data].name, |lowering| lowering.variants(data, arguments)),
            },
            // Its fields are added as its instantiations are found.
            TypeKind::Forall(..) => self.declare(ty, "Forall", |lowering| {
                vec![ir::Variant { name: "Instances".into(), fields: lowering.first_fields(ty) }]
            }),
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
        // After any other refusal, the function at hand is still finished, and needs its types whole.
        if arguments != TypeList::EMPTY && !self.count_copy() && self.copies > self.most_copies {
            return Vec::new();
        }
        let variants = self.program.data[data].variants.iter().enumerate().map(|(index, variant)| {
            let fields = self.field_types(data, arguments, index).into_iter().zip(&variant.fields);
            let fields = fields.map(|(ty, field)| ir::Field { ty: self.lower_held(ty), mutable: field.mutable });
            ir::Variant { name: variant.name.clone(), fields: fields.collect() }
        });
        variants.collect()
    }
}
