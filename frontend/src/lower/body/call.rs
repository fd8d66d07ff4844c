//! Calls, which are direct wherever the source shows what is called.

use tenon_ir::{self as ir, Callee, Operation, Value};

use super::place::Place;
use super::{Binding, Destination, FunctionLowering};
use crate::lang;
use crate::lower::Order;
use crate::source::Span;
use crate::typed::{Arrow, ExpressionId, ExpressionKind, TypeKind, TypeList};

/// A call whose operands have been evaluated.
struct Prepared {
    callee: Callee,
    operands: ir::Values,
    /// The places that are lent for writing, in order.
    lent: Vec<Place>,
    span: Span,
}

impl FunctionLowering<'_, '_> {
    pub(super) fn call(&mut self, id: ExpressionId, callee: ExpressionId, arguments: &[ExpressionId]) -> Value {
        self.with_temporaries(|this| {
            let Some((function, conversion)) = this.foreign_function(callee) else {
                let call = this.prepare_call(id, callee, arguments);
                return this.finish_call(id, &call);
            };
            let arguments = this.values(arguments);
            this.locate(this.expression(id).span);
            this.lowering.call_across(&mut this.builder, conversion, Callee::Direct(function), &arguments)
        })
    }

    /// A call whose result is the function's. It takes no stack unless something must be dropped or stored afterwards.
    pub(super) fn tail_call(&mut self, id: ExpressionId, callee: ExpressionId, arguments: &[ExpressionId]) {
        let call = self.prepare_call(id, callee, arguments);
        let keep_frame = |this: &mut Self, destination| {
            let value = this.finish_call(id, &call);
            this.send(value, destination);
        };
        let Some(target) = self.tail_target(callee, &call) else { return keep_frame(self, Destination::Return) };
        self.unless_owning(keep_frame);
        self.locate(call.span);
        self.builder.tail_call(target, &call.operands);
    }

    /// Calls under the innermost `try`, if there is one.
    pub(super) fn emit_call(&mut self, callee: Callee, operands: &[Value], result: ir::Type) -> Value {
        match self.handlers.last() {
            Some(&handler) => self.lowering.catch(&mut self.builder, callee, operands, result, handler),
            None => self.builder.emit(Operation::Call(callee), operands, result),
        }
    }

    /// What to leave for so that it gives back what was lent to this function, if `call` lends exactly that.
    fn tail_target(&mut self, callee: ExpressionId, call: &Prepared) -> Option<Callee> {
        let position =
            |variable| call.lent.iter().position(|place| matches!(*place, Place::Variable(lent) if lent == variable));
        let order: Order = self.lent.iter().map(|&variable| position(variable)).collect::<Option<_>>()?;
        match self.expression(callee).kind {
            _ if order.len() != call.lent.len() => None,
            _ if order.is_sorted() => Some(call.callee),
            ExpressionKind::Function(function, arguments) => {
                let arguments = self.specialise_list(arguments);
                Some(Callee::Direct(self.lowering.reordered_instance(function, arguments, order)))
            }
            _ => None,
        }
    }

    /// Makes the call, and stores back what it was lent.
    fn finish_call(&mut self, id: ExpressionId, call: &Prepared) -> Value {
        self.locate(call.span);
        if call.lent.is_empty() {
            let result = self.lowered_type_of(id);
            return self.emit_call(call.callee, &call.operands, result);
        }
        let ExpressionKind::Call(callee, _) = self.expression(id).kind else { unreachable!("it is a call") };
        let ty = self.lowered_type_of(callee);
        let (_, result) = self.lowering.output.types.signature(ty).expect("a callee is a function");
        let returned = self.emit_call(call.callee, &call.operands, result);
        for (index, place) in (1..).zip(&call.lent) {
            let value = self.field(returned, 0, index);
            self.write(place, value, call.span);
        }
        self.field(returned, 0, 0)
    }

    /// Whether the user's frame stays during a call in tail position, so that a failure in the library can be blamed
    /// on it. A library function that takes no function cannot call back, so the stack stays bounded.
    pub(super) fn keeps_frame(&self, callee: ExpressionId) -> bool {
        let function = match self.expression(callee).kind {
            ExpressionKind::Function(function, _) => function,
            // No tail call crosses a boundary.
            ExpressionKind::Convert(value, _) => {
                return matches!(self.expression(value).kind, ExpressionKind::Function(..));
            }
            _ => return false,
        };
        let (function, types) = (&self.lowering.program.functions[function], &self.lowering.types);
        let is_function = |&ty| matches!(types.kind(ty), TypeKind::Function(_) | TypeKind::Forall(..));
        let is_host = !function.in_library && function.body.is_none() && function.binding.is_none();
        !self.item.in_library
            && (is_host || function.in_library && lang::rules(function.language).is_hub())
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

    fn prepare_call(&mut self, id: ExpressionId, callee: ExpressionId, arguments: &[ExpressionId]) -> Prepared {
        let (span, is_dynamic) =
            (self.expression(id).span, self.lowering.types.arrow(self.expression(callee).ty) == Some(Arrow::Dynamic));
        let (callee, mut operands) = self.callee(callee);
        let mut lent = Vec::new();
        for (place, &argument) in self.operand_places(arguments).into_iter().zip(arguments) {
            // A lent place is read last, since the later arguments may look at it.
            let value = self.read(&place, self.expression(argument).span);
            let ty = self.type_of(argument);
            operands.push(if is_dynamic { self.seal(ty, value) } else { value });
            lent.extend(self.lent_place(argument).map(|_| place));
        }
        Prepared { callee, operands, lent, span }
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
                    let record = self.lowering.renewed(&mut self.builder, record);
                    let closure = self.builder.emit(Operation::Field { variant: 0, index }, &[record], ty);
                    (Callee::Closure, [closure][..].into())
                })
            }
            _ => self
                .local_function(id, TypeList::EMPTY)
                .unwrap_or_else(|| (Callee::Closure, [self.value(id)][..].into())),
        }
    }

    /// The code and captures of `id` at these type arguments, if it names a local `fn`.
    fn local_function(&mut self, id: ExpressionId, arguments: TypeList) -> Option<(Callee, ir::Values)> {
        let ExpressionKind::Local(local) = self.expression(id).kind else { return None };
        let Binding::Function(known) = &self.locals[&local] else { return None };
        Some((Callee::Direct(known.instance(self.lowering, arguments)), known.captures.clone()))
    }
}
