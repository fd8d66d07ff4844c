//! Shifts that capture nothing.
//!
//! Such a shift only has to find its prompt, for which a *scope* is enough: the record of the innermost segment, with
//! those outside it. Scoped code runs on the machine's stack, and takes a scope after its own parameters. Its resets
//! make records that have only a prompt, since nothing returns through them.

use super::segments::{OUTSIDE, Opening, SEGMENT, Slot};
use super::{Helper, Machine, Shift, Stack, equals, parameters, require};
use crate::builder::Builder;
use crate::{Block, Cause, Type, Value};

impl Machine<'_> {
    pub fn scope_type(&self) -> Type {
        self.segment
    }

    /// The scope in which no prompt is active.
    pub fn empty_scope(&self, code: &mut Builder) -> Value {
        code.construct(self.segment, OUTSIDE, &[])
    }

    /// The scope of the body of a reset in `outer`.
    pub fn enter_scope(&mut self, code: &mut Builder, prompt: Value, outer: Value) -> Value {
        let opening = Opening { prompt, handler: self.no_handler(code) };
        self.frameless(code, opening, outer)
    }

    /// Goes to `otherwise` unless `prompt` is the innermost of `scope`.
    pub fn require_innermost(&mut self, code: &mut Builder, scope: Value, prompt: Value, otherwise: Block) {
        let is_occupied = is_occupied(code, scope);
        require(code, is_occupied, otherwise);
        self.require_prompt(code, scope, prompt, otherwise);
    }

    /// The part of `scope` from `prompt` outwards, which is what the closure of a shift sees. Fails if there is none.
    pub fn find_prompt(&mut self, code: &mut Builder, prompt: Value, scope: Value) -> Value {
        // The first step stands apart from the loop, so that it folds away where the reset is in sight.
        let (further, found) = (code.block(), code.block_with(&[self.segment]));
        self.require_innermost(code, scope, prompt, further);
        code.jump(found, &[scope]);
        code.switch_to(further);
        let ty = code.type_of(prompt);
        let find = self.helper(Helper::Find(ty), |machine, _| machine.find_further(ty));
        let segment = code.call(find, &[prompt, scope], self.segment);
        code.jump(found, &[segment]);
        code.switch_to(found);
        code.block_parameters(found)[0]
    }

    /// A shift in capturable code, whose continuation is only the stack as it stands.
    pub(super) fn shift_by_jump(&mut self, code: &mut Builder, shift: Shift, stack: Stack) {
        let (resumed, result) = (self.awaited(code.type_of(stack.frame)), self.result_under(code, shift.prompt));
        let jump_back = self.jump_back(resumed, result);
        let segment = self.find_prompt(code, shift.prompt, stack.segment);
        let continuation = code.closure(self.closure_type(&[resumed], result), jump_back, &stack.after(&[]));
        self.call_body_under(code, shift, continuation, segment);
    }

    /// The search for a prompt of type `ty` that is not the innermost.
    fn find_further(&mut self, ty: Type) -> Builder {
        let mut code = Builder::new("find_prompt", &[ty, self.segment], self.segment);
        let ([prompt, scope], missing) = (parameters(&code), code.block());
        let (step, again) = (code.block_with(&[self.segment]), code.block());
        let is_occupied = is_occupied(&mut code, scope);
        require(&mut code, is_occupied, missing);
        code.jump(step, &[scope]);

        code.switch_to(step);
        let inner = code.block_parameters(step)[0];
        let outer = self.read(&mut code, inner, Slot::Outer);
        let is_occupied = self::is_occupied(&mut code, outer);
        require(&mut code, is_occupied, missing);
        self.require_prompt(&mut code, outer, prompt, again);
        code.ret(outer);
        code.switch_to(again);
        code.jump(step, &[outer]);

        code.switch_to(missing);
        self.fail(&mut code, Cause::NoPrompt);
        code
    }
}

fn is_occupied(code: &mut Builder, scope: Value) -> Value {
    let tag = code.tag(scope);
    equals(code, tag, SEGMENT.into())
}
