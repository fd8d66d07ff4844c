//! Which code a named function is here, and the operations that a type's own implementations may take over.

use tenon_ir::{self as ir, Value};

use super::FunctionLowering;
use crate::lower::derive::Derivation;
use crate::lower::traits::{Call, Caller, Operation};
use crate::typed::{FunctionId, Structural, Type, TypeList};

impl FunctionLowering<'_, '_> {
    /// The code for `function` at `types`, which this code calls at the function type `ty`, with no conversion.
    pub(super) fn item_code(&mut self, function: FunctionId, types: TypeList, ty: Type) -> ir::FunctionId {
        let (caller, types) = (self.caller(&self.lowering.types.list(types)), self.specialise_list(types));
        if self.lowering.program.traits.declared.is_empty() {
            return self.lowering.instance(function, types);
        }
        let ty = self.specialise(ty);
        self.lowering.callable(Call { caller, function, types, ty }, false)
    }

    /// The same for a function of another language, whose conversion makes the call as that language would.
    pub(super) fn foreign_code(&mut self, function: FunctionId, types: TypeList) -> ir::FunctionId {
        let (program, types) = (self.lowering.program, self.specialise_list(types));
        let is_method = program.traits.methods.contains_key(&function);
        let language = if is_method { program.functions[function].language } else { self.code.language };
        let (caller, ty) = (Caller { language, is_mixed: true }, self.lowering.function_type(function, types));
        self.lowering.callable(Call { caller, function, types, ty }, true)
    }

    /// Does `operation` to `values` of the unspecialised type `ty`, if that may run the user's code. It is then a call,
    /// which may throw.
    pub(super) fn overridden(&mut self, operation: Operation, ty: Type, values: &[Value]) -> Option<Value> {
        let (kind, result) = match operation {
            Operation::Compare(comparison) => (Structural::deciding(comparison), ir::Type::BOOL),
            _ => (Structural::Show, ir::Type::STRING),
        };
        let ty = self.vetted(kind, ty)?;
        let callee = ir::Callee::Direct(self.lowering.derived(Derivation::Operation(operation), ty));
        Some(match Caller::of(self.code.language).is_hub() {
            true => self.emit_call(callee, values, result),
            false => self.builder.isolate(callee, values, result),
        })
    }

    /// What the unspecialised `ty` is here, or lends, if doing `kind` to it may run the user's code.
    pub(super) fn vetted(&mut self, kind: Structural, ty: Type) -> Option<Type> {
        (!self.lowering.program.traits.overridden.is_empty()).then_some(())?;
        let (caller, ty) = (self.caller(&[ty]), self.specialise(self.lowering.types.lent(ty)));
        self.lowering.runs_user_code(caller, kind, ty).then_some(ty)
    }

    /// This code, as the caller of something at the unspecialised `types`.
    fn caller(&self, types: &[Type]) -> Caller {
        let (lowering, language) = (&*self.lowering, self.code.language);
        let is_generic = types.iter().any(|&ty| lowering.types.contents(ty).parameters);
        let mut parameters = self.environment.parameters.iter();
        Caller {
            language,
            is_mixed: is_generic && parameters.any(|&it| lowering.program.parameters[it].language != language),
        }
    }
}
