//! Translates the resets and shifts that stay on the machine's stack.
//!
//! ```text
//! x = shift(p, body)                  outer = find_prompt(p, scope)
//!                                     x = call_closure(body, (), outer)
//! fn body(k) -> A {            =>     fn body(k: (), scope) -> T {
//!     tail_call_closure(k, 1)             return 1
//! }                                   }
//! ```

use super::Style;
use super::body::Body;
use super::pieces::{Step, is_returned};
use crate::builder::Builder;
use crate::control::analyse::Strategy;
use crate::control::machine::Machine;
use crate::{Block, Callee, Instruction, Operation, Type, Value};

impl Body<'_, '_> {
    /// A reset whose body is scoped.
    pub(super) fn reset_in_place(&mut self, step: &Step, ty: Type) -> Value {
        let (arguments, machine) = (self.values(&step.arguments), &mut self.rewriter.machine);
        let outer = self.scope.unwrap_or_else(|| machine.empty_scope(&mut self.code));
        let scope = machine.enter_scope(&mut self.code, arguments[0], outer);
        if !self.rewriter.analysis.aborts(self.target(step)) {
            return self.call(step, Callee::Closure, &[arguments[1], scope], ty);
        }
        let (exit, done, style) =
            (self.rewriter.machine.exit_type(ty), self.code.block_with(&[ty]), self.version.style);
        let exit = self.call_for(step, Callee::Closure, &[arguments[1], scope], exit);
        let result = self.rewriter.machine.open_exit(&mut self.code, exit, |machine, code, abort| {
            machine.land(code, abort, arguments[0], done);
            pass_abort(style)(machine, code, abort);
        });
        self.code.jump(done, &[result]);
        self.code.switch_to(done);
        self.code.block_parameters(done)[0]
    }

    /// Makes the reset at this place a tail call when it only repeats the innermost prompt, as on the heap stack.
    pub(super) fn reuse_scope(&mut self, block: Block, index: usize) {
        let function = &self.version.pieces.function;
        let instructions = &function.blocks[block].instructions;
        let step = Step::from(&instructions[index]);
        let makes_prompt = |it: &Instruction| it.operation == Operation::PromptNew && it.result == step.arguments[0];
        if self.rewriter.ordinary_style(self.target(&step)) != self.version.style
            || self.clause_strategy().is_some()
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

    /// The strategy of its shift, if this is a clause that runs in place.
    pub(super) fn clause_strategy(&self) -> Option<Strategy> {
        let mut classes = self.version.pieces.function.parameters().iter().map(|&value| self.class(value));
        classes.find_map(|class| self.rewriter.analysis.strategy_for(class)).filter(|strategy| strategy.is_in_place())
    }

    /// Ends a clause that has come to `answer` without resuming. Only one that aborts can get there.
    pub(super) fn drop_continuation(&mut self, strategy: Strategy, answer: Value) {
        if strategy != Strategy::Abort || self.version.style != Style::Aborting {
            return self.code.unreachable();
        }
        let abort = self.rewriter.machine.abort(&mut self.code, self.scope.expect("the clause is scoped"), answer);
        self.rewriter.machine.return_abort(&mut self.code, abort);
    }

    /// Returns from direct or scoped code.
    pub(super) fn give(&mut self, result: Value) {
        match self.version.style {
            Style::Aborting => self.rewriter.machine.return_result(&mut self.code, result),
            _ => self.code.ret(result),
        }
    }

    /// A call of code that can abort, under a handler or behind a barrier.
    pub(super) fn call_aborting_under(&mut self, step: &Step, callee: Callee, arguments: &[Value], ty: Type) -> Value {
        let machine = &mut self.rewriter.machine;
        if let Operation::Catch(_) = step.operation {
            let outcome = self.code.catch(callee, arguments, machine.exit_outcome(ty));
            return machine.open_outcome(&mut self.code, outcome, ty, pass_abort(self.version.style));
        }
        let exit = self.code.isolate(callee, arguments, machine.exit_type(ty));
        machine.open_exit(&mut self.code, exit, pass_abort(Style::Direct))
    }
}

/// What code of this style does with an abort that is not for it.
pub(super) fn pass_abort<'p>(style: Style) -> impl FnOnce(&mut Machine<'p>, &mut Builder, Value) {
    move |machine, code, abort| match style {
        // No prompt is active around direct code, and scoped code that is not aborting calls none that is.
        Style::Direct | Style::Scoped => code.unreachable(),
        Style::Aborting => machine.return_abort(code, abort),
        Style::Capturable | Style::Resumer | Style::Alone => machine.unwind(code, abort),
    }
}
