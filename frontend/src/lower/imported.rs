//! Joins the code of imported `.rg`, `.stack` and `.lcvm` files to the program.

use tenon_ir as ir;
use tenon_ir::builder::Builder;

use super::{Lowering, with_stack};
use crate::typed::{self, Signature, Type, TypeKind, UntypedBinding};
use crate::untyped::{self, Boundary};

impl Lowering<'_> {
    /// Runs each imported `.rg` file, and sets the constants that stand for its fields.
    pub(super) fn initialise_protocols(&mut self, builder: &mut Builder, files: &[typed::Protocols]) {
        for imported in files {
            let exports = imported.module.lower(self.sources, &mut self.output);
            builder.call(exports.initialiser, &[], ir::Type::UNIT);
            for (&constant, function) in imported.constants.iter().zip(exports.fields) {
                let (global, ty) = self.add_global(constant);
                let is_function = self.output.types.signature(ty).is_some();
                let value =
                    if is_function { builder.closure(ty, function, &[]) } else { builder.call(function, &[], ty) };
                builder.global_set(global, value);
            }
        }
    }

    /// The code of an `extern fn` that names an untyped definition.
    pub(super) fn bound_function(&mut self, function: &typed::Function, binding: &UntypedBinding) -> ir::FunctionId {
        let module = *self
            .untyped_modules
            .entry(binding.module)
            .or_insert_with(|| self.untyped.import(self.program.untyped[binding.module].clone()));
        let signature = self.boundary_signature(function.signature);
        let origin = self.origin(&function.name, function.span, function.language, false);
        let site = self.site(origin, function.span);
        self.untyped.bind(&mut self.output, module, &binding.definition, signature, site)
    }

    /// Builds the untyped code that is bound, and lets it evaluate its definitions before any constant.
    pub(super) fn finish_untyped(&mut self) {
        let Some(first) = std::mem::take(&mut self.untyped).finish(&mut self.output, self.sources) else { return };
        let mut builder = Builder::new("initialise_all", &[], ir::Type::UNIT);
        for function in [first].into_iter().chain(self.output.initialiser) {
            builder.call(function, &[], ir::Type::UNIT);
        }
        self.output.initialiser = Some(self.finish_entry(builder));
    }

    fn boundary_signature(&mut self, signature: Signature) -> untyped::Signature {
        let parameters = self.types.list(signature.parameters).iter().map(|&ty| self.boundary(ty)).collect();
        untyped::Signature { parameters, result: self.boundary(signature.result) }
    }

    fn boundary(&mut self, ty: Type) -> Boundary {
        let (kind, lowered) = (self.types.kind(ty), self.lower_type(ty));
        let both = |this: &mut Self| Box::new([0, 1].map(|side| this.boundary(this.types.parts(kind)[side])));
        with_stack(|| match kind {
            _ if ty == Type::UNIT => Boundary::Unit,
            TypeKind::Int => Boundary::Int,
            TypeKind::Bool => Boundary::Bool,
            TypeKind::Function(signature) => Boundary::Function(lowered, Box::new(self.boundary_signature(signature))),
            TypeKind::Tuple(_) => Boundary::Pair(lowered, both(self)),
            _ => Boundary::Sum(lowered, both(self)),
        })
    }
}
