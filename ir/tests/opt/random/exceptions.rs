//! Random throws, handlers and barriers.

use tenon_ir::{Callee, FailureCode, Operation, Type, Value};

use super::Body;

impl Body<'_> {
    /// Throws on some condition. If there is no handler, it usually goes on, so that more of the program runs.
    pub fn throw(&mut self) {
        let Some(ty) = self.world.program.exception else { return };
        let (condition, throwing, rest) = (self.expression(Type::BOOL, 1), self.code.block(), self.code.block());
        self.code.branch(condition, throwing, rest);
        self.code.switch_to(throwing);
        let exception = self.scoped(|body| body.expression(ty, 1));
        self.fresh().throw(exception);
        if self.dice().one_in(8) {
            let message = self.code.string(self.world.program.strings.intern("uncaught"));
            self.fresh().fail(FailureCode::Uncaught, message);
        } else {
            self.code.jump(rest, &[]);
        }
        self.code.switch_to(rest);
    }

    /// A call, which may be under a handler or behind a barrier.
    pub fn guarded_call(&mut self, callee: Callee, arguments: &[Value], result: Type) -> Value {
        match (self.dice().below(4), self.world.program.exception) {
            (0, _) => self.fresh().isolate(callee, arguments, result),
            (1 | 2, Some(thrown)) => self.catch(callee, arguments, result, thrown),
            _ => self.fresh().emit(Operation::Call(callee), arguments, result),
        }
    }

    fn catch(&mut self, callee: Callee, arguments: &[Value], result: Type, thrown: Type) -> Value {
        let ty = self.world.program.types.declare_outcome(result, thrown);
        let outcome = self.fresh().catch(callee, arguments, ty);
        let (returned, landed, join) = (self.code.block(), self.code.block(), self.code.block_with(&[result]));
        self.code.switch(outcome, &[(0, returned)], landed);
        self.code.switch_to(returned);
        let value = self.code.field(&self.world.program.types, outcome, 0, 0);
        self.code.jump(join, &[value]);
        self.code.switch_to(landed);
        let value = self.scoped(|body| {
            let exception = body.code.field(&body.world.program.types, outcome, 1, 0);
            body.show(exception);
            body.expression(result, 0)
        });
        self.code.jump(join, &[value]);
        self.code.switch_to(join);
        self.code.block_parameters(join)[0]
    }
}
