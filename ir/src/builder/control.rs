//! A method for each operation on handlers, barriers and prompts.

use super::Builder;
use crate::{Callee, Operation, Prompting, Type, Types, Value};

impl Builder {
    /// Calls under a handler. A closure is the first of `arguments`. See [`Types::declare_outcome`] for `outcome`.
    pub fn catch(&mut self, callee: Callee, arguments: &[Value], outcome: Type) -> Value {
        self.emit(Operation::Catch(callee), arguments, outcome)
    }

    /// Calls behind a barrier. A closure is the first of `arguments`.
    pub fn isolate(&mut self, callee: Callee, arguments: &[Value], result: Type) -> Value {
        self.emit(Operation::Isolate(callee), arguments, result)
    }

    /// Leaves for the innermost handler. The code that follows runs only if there is none.
    pub fn throw(&mut self, exception: Value) -> Value {
        self.emit(Operation::Throw, &[exception], Type::UNIT)
    }

    /// A new prompt of the prompt type `ty`.
    pub fn prompt_new(&mut self, ty: Type) -> Value {
        self.emit(Operation::PromptNew, &[], ty)
    }

    /// Calls the closure `body` under a prompt.
    pub fn reset(&mut self, types: &Types, prompt: Value, body: Value) -> Value {
        let answer = types.answer(self.type_of(prompt)).unwrap_or(Type::UNIT);
        self.emit(Operation::Reset, &[prompt, body], answer)
    }

    /// Calls the closure `body` on the continuation up to a prompt, and gives what that is resumed with.
    pub fn shift(&mut self, types: &Types, prompting: Prompting, prompt: Value, body: Value) -> Value {
        let resumed = types.resumed_with(self.type_of(body)).unwrap_or(Type::UNIT);
        self.emit(Operation::Shift(prompting), &[prompt, body], resumed)
    }
}
