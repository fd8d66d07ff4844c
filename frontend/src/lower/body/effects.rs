//! `throw`, `try`, `link` blocks and boundaries.
//!
//! The body of a `try` stays in its function: each call in it is made under a handler, and a `throw` in it is a jump.
//! So the arms see the variables as they were when the exception was thrown, and a continuation copies them.

use tenon_ir::{Callee, Operation, Value};

use super::{Destination, FunctionLowering};
use crate::lang;
use crate::source::Span;
use crate::typed::{Arm, ConversionId, ExpressionId, ExpressionKind, Helper, Step, Substitution, TypeList};

impl FunctionLowering<'_, '_> {
    /// Ends the current block by throwing `exception`.
    pub(super) fn throw(&mut self, exception: Value, span: Span) {
        self.locate(span);
        match self.handlers.last() {
            Some(&handler) => self.builder.jump(handler, &[exception]),
            None => self.lowering.throw(&mut self.builder, exception),
        }
    }

    pub(super) fn try_catch(&mut self, body: ExpressionId, arms: &[Arm], span: Span, destination: Destination) {
        let handler = self.builder.block_with(&[self.lowering.exception_type()]);
        self.handlers.push(handler);
        self.deliver(body, destination);
        self.handlers.pop();
        self.builder.switch_to(handler);
        let (exception, unmatched) = (self.builder.block_parameters(handler)[0], self.builder.block());
        self.choose_arm(exception, None, arms, Some(unmatched), destination);
        self.builder.switch_to(unmatched);
        self.throw(exception, span);
    }

    pub(super) fn link(&mut self, body: ExpressionId) -> Value {
        let outer = self.lowering.call_helper(&mut self.builder, Helper::EnterBlock, &[], &[]);
        let value = self.value(body);
        self.lowering.call_helper(&mut self.builder, Helper::LeaveBlock, &[], &[outer]);
        value
    }

    /// Runs the block of another language, behind a barrier if it could have control effects.
    pub(super) fn boundary(&mut self, id: ExpressionId, block: ExpressionId) -> Value {
        let ExpressionKind::Closure(closure) = &self.expression(block).kind else {
            unreachable!("a boundary holds a closure")
        };
        let known = self.convert_closure(block, closure);
        let callee = Callee::Direct(known.instance(self.lowering, TypeList::EMPTY));
        let result = self.lowered_type_of(id);
        self.locate(self.expression(id).span);
        match (lang::rules(closure.language).is_hub(), lang::rules(self.language).is_hub()) {
            (true, false) => self.builder.emit(Operation::Isolate(callee), &known.captures, result),
            (true, true) => self.emit_call(callee, &known.captures, result),
            (false, _) => self.builder.emit(Operation::Call(callee), &known.captures, result),
        }
    }

    pub(super) fn convert(&mut self, id: ExpressionId, value: ExpressionId, conversion: ConversionId) -> Value {
        if let Some((function, conversion)) = self.foreign_function(id) {
            if self.lowering.conversion(conversion).step == Step::Keep {
                let ty = self.lowered_type_of(id);
                return self.builder.closure(ty, function, &[]);
            }
            return self.lowering.wrap(&mut self.builder, conversion, Callee::Direct(function), &[]);
        }
        let (value, conversion) =
            (self.value(value), self.lowering.specialise_conversion(conversion, &mut self.substitution));
        self.locate(self.expression(id).span);
        self.lowering.convert(&mut self.builder, conversion, value)
    }

    /// If `id` names a function of another language, its code and its specialised conversion.
    pub(super) fn foreign_function(&mut self, id: ExpressionId) -> Option<(tenon_ir::FunctionId, ConversionId)> {
        let ExpressionKind::Convert(value, conversion) = self.expression(id).kind else { return None };
        let ExpressionKind::Function(function, arguments) = self.expression(value).kind else { return None };
        // Two steps through the hub wrap the function twice, as they would any other value.
        if self.lowering.program.conversions[conversion].step == Step::Chain {
            return None;
        }
        self.blame(self.expression(id).span);
        let arguments = self.specialise_list(arguments);
        let (generics, types) =
            (&self.lowering.program.functions[function].generics, self.lowering.types.list(arguments));
        let mut substitution = Substitution::new(&mut self.lowering.types, generics, &types);
        Some((
            self.lowering.instance(function, arguments),
            self.lowering.specialise_conversion(conversion, &mut substitution),
        ))
    }
}
