//! Leaving the machine's stack for a prompt, when a clause that runs in place does not resume.
//!
//! Code through which that can happen returns an *exit*: its result, or an *abort*, which holds an answer and the
//! record of the prompt that it is for. Each caller passes an abort on, until it comes to the reset or to the heap
//! stack. An exception would be quicker over many frames, but the program's own throws could tell its handler.

use super::{Helper, Machine, parameters, variant};
use crate::builder::Builder;
use crate::{Block, Callee, Data, Field, Type, Value, Variant};

/// The variants of an exit.
const RETURNED: u32 = 0;
const ABORTED: u32 = 1;

#[derive(Clone, Copy)]
pub(super) struct Aborts {
    /// A record and an answer. It has the variants of a delimiter.
    contents: (Data, Type),
    /// An object that holds those, so that an exit fits in registers.
    boxed: Type,
}

impl Machine<'_> {
    /// The type of the exit of code that gives `result`.
    pub fn exit_type(&mut self, result: Type) -> Type {
        if let Some(&exit) = self.exits.get(&result) {
            return exit;
        }
        let (boxed, (data, exit)) = (self.aborts().boxed, self.types.declare("Exit"));
        self.types.data[data].variants = vec![variant("Returned", &[result]), variant("Aborted", &[boxed])];
        self.exits.insert(result, exit);
        exit
    }

    /// Returns from code that gives an exit.
    pub fn return_result(&self, code: &mut Builder, result: Value) {
        let exit = code.construct(code.result_type(), RETURNED, &[result]);
        code.ret(exit);
    }

    pub fn return_abort(&self, code: &mut Builder, abort: Value) {
        let exit = code.construct(code.result_type(), ABORTED, &[abort]);
        code.ret(exit);
    }

    /// An abort that makes `answer` the result of the innermost prompt of `scope`.
    pub fn abort(&mut self, code: &mut Builder, scope: Value, answer: Value) -> Value {
        let (Aborts { contents, boxed }, variant) = (self.aborts(), self.variant(code.type_of(answer)));
        let contents = code.construct(contents.1, variant, &[scope, answer]);
        code.construct(boxed, 0, &[contents])
    }

    /// The result in `exit`. If it holds an abort, `leave` is given that, and must end its block.
    pub fn open_exit(
        &mut self,
        code: &mut Builder,
        exit: Value,
        leave: impl FnOnce(&mut Self, &mut Builder, Value),
    ) -> Value {
        let (returned, aborted) = (code.block(), code.block());
        code.switch(exit, &[(RETURNED.into(), returned)], aborted);
        code.switch_to(aborted);
        let abort = code.field(self.types, exit, ABORTED, 0);
        leave(self, code, abort);
        code.switch_to(returned);
        code.field(self.types, exit, RETURNED, 0)
    }

    /// Gives the answer to `done` if the abort is for `prompt`. The code that follows runs if not.
    pub fn land(&mut self, code: &mut Builder, abort: Value, prompt: Value, done: Block) {
        let (variant, contents) = (self.variant(self.result_under(code, prompt)), code.field(self.types, abort, 0, 0));
        let (has_type, further) = (code.block(), code.block());
        let tag = code.tag(contents);
        code.switch(tag, &[(variant.into(), has_type)], further);
        code.switch_to(has_type);
        let [scope, answer] = [0, 1].map(|index| code.field(self.types, contents, variant, index));
        self.require_prompt(code, scope, prompt, further);
        code.jump(done, &[answer]);
        code.switch_to(further);
    }

    /// Carries out an abort that has reached capturable code, and so is for a segment of the heap stack.
    pub fn unwind(&mut self, code: &mut Builder, abort: Value) {
        // Its code needs all the variants, so `define_unwind` builds it.
        let unwind = self.helper(Helper::Unwind, |_, _| Builder::new("", &[], Type::UNIT));
        code.tail_call(Callee::Direct(unwind), &[abort]);
    }

    pub(super) fn define_unwind(&mut self) {
        let Some(&unwind) = self.helpers.get(&Helper::Unwind) else { return };
        let mut code = Builder::new("unwind", &[self.aborts().boxed], self.answer);
        let [abort] = parameters(&code);
        let contents = code.field(self.types, abort, 0, 0);
        let arms: Vec<(i64, Block)> = (0..self.variants.len() as i64).map(|index| (index, code.block())).collect();
        let (tag, impossible) = (code.tag(contents), code.block());
        code.switch(tag, &arms, impossible);
        for (index, arm) in arms {
            code.switch_to(arm);
            let [segment, answer] = [0, 1].map(|field| code.field(self.types, contents, index as u32, field));
            let result = code.type_of(answer);
            self.empty_stack(&mut code, segment, result).deliver(&mut code, answer);
        }
        self.define(unwind, code);
    }

    /// Gives the contents of an abort a variant for each that a delimiter has.
    pub(super) fn extend_aborts(&mut self) {
        let Some(Aborts { contents: (data, _), .. }) = self.aborts else { return };
        let known = self.types.data[data].variants.len();
        let answers = &self.types.data[self.declarations[0]].variants[known..];
        let added: Vec<Variant> =
            answers.iter().map(|it| variant(&it.name, &[self.segment, it.fields[0].ty])).collect();
        self.types.data[data].variants.extend(added);
    }

    fn aborts(&mut self) -> Aborts {
        if let Some(aborts) = self.aborts {
            return aborts;
        }
        let (contents, (data, boxed)) = (self.types.declare("Abort"), self.types.declare("BoxedAbort"));
        let fields = vec![Field { ty: contents.1, mutable: true }];
        self.types.data[data].variants = vec![Variant { name: "BoxedAbort".into(), fields }];
        self.aborts = Some(Aborts { contents, boxed });
        self.extend_aborts();
        Aborts { contents, boxed }
    }
}
