//! Translates the resets and shifts that stay on the machine's stack.
//!
//! ```text
//! x = shift(p, body)                  outer = find_prompt(p, scope)
//!                                     x = call_closure(body, (), outer)
//! fn body(k) -> A {            =>     fn body(k: (), scope) -> T {
//!     tail_call_closure(k, 1)             return 1
//! }                                   }
//! ```

use super::body::Body;
use super::pieces::{Step, is_returned};
use crate::control::analyse::Target;
use crate::{Block, Callee, Instruction, Operation, Type, Value};

impl Body<'_, '_> {
    /// A reset whose body is scoped.
    pub(super) fn reset_in_place(&mut self, step: &Step, ty: Type) -> Value {
        let (arguments, machine) = (self.values(&step.arguments), &mut self.rewriter.machine);
        let outer = self.scope.unwrap_or_else(|| machine.empty_scope(&mut self.code));
        let scope = machine.enter_scope(&mut self.code, arguments[0], outer);
        self.call(step, Callee::Closure, &[arguments[1], scope], ty)
    }

    /// Makes the reset at this place a tail call when it only repeats the innermost prompt, as on the heap stack.
    pub(super) fn reuse_scope(&mut self, block: Block, index: usize) {
        let function = &self.version.pieces.function;
        let instructions = &function.blocks[block].instructions;
        let step = Step::from(&instructions[index]);
        let makes_prompt = |it: &Instruction| it.operation == Operation::PromptNew && it.result == step.arguments[0];
        if !self.rewriter.analysis.is_scoped(self.target(&step))
            || !is_returned(function, block, index)
            || instructions.iter().any(makes_prompt)
        {
            return;
        }
        let (arguments, scope) = (self.values(&step.arguments), self.scope.expect("the code is scoped"));
        let otherwise = self.code.block();
        self.locate(step.site);
        self.rewriter.machine.require_innermost(&mut self.code, scope, arguments[0], otherwise);
        self.code.tail_call_closure(arguments[1], &[scope]);
        self.code.switch_to(otherwise);
    }

    pub(super) fn shift_in_place(&mut self, step: &Step, ty: Type) -> Value {
        let (operands, scope) = (self.values(&step.arguments), self.scope.expect("a prompt can be active"));
        let outer = self.rewriter.machine.find_prompt(&mut self.code, operands[0], scope);
        let mut arguments = vec![operands[1], self.code.unit()];
        arguments.extend(self.rewriter.analysis.is_scoped(self.target(step)).then_some(outer));
        self.call(step, Callee::Closure, &arguments, ty)
    }

    /// Whether one of `values` stands for the continuation of a shift that runs in place.
    pub(super) fn has_elided(&self, values: &[Value]) -> bool {
        values.iter().any(|&value| self.rewriter.analysis.is_elided(self.class(value)))
    }

    /// Whether this is a clause that runs in place. It can leave only through its continuation.
    pub(super) fn is_clause(&self) -> bool {
        self.has_elided(self.version.pieces.function.parameters())
    }

    /// A tail call of a function that cannot return, from a clause whose result has changed its type.
    pub(super) fn diverge(&mut self, step: &Step, callee: Callee, arguments: &[Value]) {
        let Target::Function(instance) = self.target(step) else { unreachable!("the analysis has seen the callee") };
        self.code.emit(Operation::Call(callee), arguments, self.rewriter.result_of(instance));
        self.code.unreachable();
    }
}
