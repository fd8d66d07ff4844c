//! Calls, which are direct wherever the source shows what is called.

use tenon_ir::{self as ir, Callee, Operation, Value};

use super::{Binding, FunctionLowering};
use crate::typed::{ExpressionId, ExpressionKind, TypeKind, TypeList};

impl FunctionLowering<'_, '_> {
    pub(super) fn call(&mut self, id: ExpressionId, callee: ExpressionId, arguments: &[ExpressionId]) -> Value {
        let (callee, operands) = self.prepare_call(id, callee, arguments);
        let result = self.lowered_type_of(id);
        self.builder.emit(Operation::Call(callee), &operands, result)
    }

    pub(super) fn tail_call(&mut self, id: ExpressionId, callee: ExpressionId, arguments: &[ExpressionId]) {
        let (callee, operands) = self.prepare_call(id, callee, arguments);
        self.builder.tail_call(callee, &operands);
    }

    /// Whether the user's frame stays during a call in tail position, so that a failure in the library can be blamed
    /// on it. A library function that takes no function cannot call back, so the stack stays bounded.
    pub(super) fn keeps_frame(&self, callee: ExpressionId) -> bool {
        let ExpressionKind::Function(function, _) = self.expression(callee).kind else { return false };
        let (function, types) = (&self.lowering.program.functions[function], &self.lowering.types);
        let is_function = |&ty| matches!(types.kind(ty), TypeKind::Function(_) | TypeKind::Forall(..));
        !self.item.in_library
            && function.in_library
            && !types.list(function.signature.parameters).iter().any(is_function)
    }

    /// A named function, a closure literal or an instantiation, as a value.
    pub(super) fn function_value(&mut self, id: ExpressionId) -> Value {
        let expression = self.expression(id);
        if let ExpressionKind::Closure(closure) = &expression.kind {
            let known = self.convert_closure(id, closure);
            return self.materialise(&known, expression.span);
        }
        match self.callee(id) {
            (Callee::Direct(function), captures) => {
                let ty = self.lowered_type_of(id);
                self.builder.closure(ty, function, &captures)
            }
            (Callee::Closure, closure) => closure[0],
        }
    }

    fn prepare_call(
        &mut self,
        id: ExpressionId,
        callee: ExpressionId,
        arguments: &[ExpressionId],
    ) -> (Callee, ir::Values) {
        let (callee, mut operands) = self.callee(callee);
        operands.extend(self.values(arguments));
        self.locate(self.expression(id).span);
        (callee, operands)
    }

    /// What to call for `id`, and the operands that come before the arguments.
    fn callee(&mut self, id: ExpressionId) -> (Callee, ir::Values) {
        let expression = self.expression(id);
        match expression.kind {
            ExpressionKind::Function(function, arguments) => {
                self.blame(expression.span);
                let arguments = self.specialise_list(arguments);
                (Callee::Direct(self.lowering.instance(function, arguments)), ir::Values::new())
            }
            ExpressionKind::Instantiate(value, arguments) => {
                self.blame(expression.span);
                let arguments = self.specialise_list(arguments);
                self.local_function(value, arguments).unwrap_or_else(|| {
                    let (forall, record) = (self.type_of(value), self.value(value));
                    let (index, ty) = self.lowering.instantiation(forall, arguments);
                    let closure = self.builder.emit(Operation::Field { variant: 0, index }, &[record], ty);
                    (Callee::Closure, [closure][..].into())
                })
            }
            _ => self.local_function(id, TypeList::EMPTY).unwrap_or_else(|| (Callee::Closure, self.values(&[id]))),
        }
    }

    /// The code and captures of `id` at these type arguments, if it names a local `fn`.
    fn local_function(&mut self, id: ExpressionId, arguments: TypeList) -> Option<(Callee, ir::Values)> {
        let ExpressionKind::Local(local) = self.expression(id).kind else { return None };
        let Binding::Function(known) = &self.locals[&local] else { return None };
        Some((Callee::Direct(known.instance(self.lowering, arguments)), known.captures.clone()))
    }
}
