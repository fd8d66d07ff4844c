//! Capturing and resuming.
//!
//! A continuation is a closure that holds a frame, a root with the prompt and the handler of its outermost segment, and
//! the depth of that segment. One that may be put on top of other segments holds the prompt and the handler without a
//! root. Each inner segment is folded into a frame that opens it again.

use super::segments::{Opening, Slot};
use super::{Effects, Helper, Machine, Merging, Stack, divert, equals, parameters, require};
use crate::builder::Builder;
use crate::{Callee, Cause, FunctionId, Prompting, Site, Type, Value, Wrapping};

/// In place of the depth, this tells a continuation that it may run on the root that it is given.
const ALONE: i64 = 0;

/// How the closure of a shift and its continuation are called.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Convention {
    pub body_is_capturable: bool,
    /// Whether the closure has a version for when the prompt is the only one active.
    pub body_may_be_alone: bool,
    pub body_is_scoped: bool,
    pub body_effects: Effects,
    /// Whether the continuation is called only in tail position, by code that is never captured.
    pub continuation_jumps: bool,
    pub continuation_is_capturable: bool,
    pub merging: Merging,
}

#[derive(Clone, Copy)]
pub struct Shift {
    pub prompt: Value,
    pub body: Value,
    pub prompting: Prompting,
    pub convention: Convention,
}

/// What a continuation without a root holds, and the value that it is given.
#[derive(Clone, Copy)]
struct Resumption {
    frame: Value,
    opening: Opening,
    depth: Value,
    value: Value,
}

impl Machine<'_> {
    /// A shift in capturable code. The common case is done in place, where the closure may be known.
    pub fn shift(&mut self, code: &mut Builder, shift: Shift, stack: Stack) {
        if shift.convention.continuation_jumps && shift.convention.continuation_is_capturable {
            return self.shift_by_jump(code, shift, stack);
        }
        let (search, rare) = (self.search(code, shift, stack), code.block());
        if shift.convention.body_may_be_alone {
            let is_root = self.is_root(code, stack.segment);
            require(code, is_root, rare);
        }
        self.capture_innermost(code, shift, stack);
        self.require_outer(code, stack.segment);
        code.jump(rare, &[]);
        code.switch_to(rare);
        code.set_site(Site::NONE);
        self.call_apart(code, search, &stack.after(&[shift.prompt, shift.body]));
    }

    /// Starts the closure of a shift that has a version for when its prompt is the only one active.
    pub fn dispatch_body(&mut self, code: &mut Builder, segment: Value, alone: FunctionId, general: FunctionId) {
        let (arguments, is_root) = (code.parameters().to_vec(), self.is_root(code, segment));
        divert(code, is_root, |code| code.tail_call(Callee::Direct(alone), &arguments));
        self.call_apart(code, general, &arguments);
    }

    /// Calls a capturable continuation whose own prompt is the only one active. Nothing can then capture the caller.
    pub fn resume_alone(&mut self, code: &mut Builder, arguments: &[Value], segment: Value, result: Type) -> Value {
        let stack = Stack { depth: code.int(ALONE), ..self.empty_stack(code, segment, result) };
        self.run(code, Callee::Closure, &stack.after(arguments), result)
    }

    /// The function that does a shift like this one, to a prompt at any distance.
    fn search(&mut self, user: &Builder, shift: Shift, stack: Stack) -> FunctionId {
        let (types, site) = ([shift.prompt, shift.body].map(|value| user.type_of(value)), user.site());
        let resumed = self.awaited(user.type_of(stack.frame));
        self.helper(Helper::Search(types[1], shift.convention, shift.prompting, site), |machine, search| {
            let (mut code, stack) = machine.start("shift", &types, resumed);
            let [prompt, body] = parameters(&code);
            code.set_site(site);
            machine.capture_innermost(&mut code, Shift { prompt, body, ..shift }, stack);
            machine.require_outer(&mut code, stack.segment);
            let folded = machine.fold(&mut code, stack);
            code.tail_call(Callee::Direct(search), &folded.after(&[prompt, body]));
            code
        })
    }

    /// Fails unless there is a segment outside this one, in which to look for a prompt.
    fn require_outer(&mut self, code: &mut Builder, segment: Value) {
        let is_root = self.is_root(code, segment);
        divert(code, is_root, |code| self.fail(code, Cause::NoPrompt));
    }

    /// Does the shift if the innermost segment has its prompt. The code that follows runs if not.
    fn capture_innermost(&mut self, code: &mut Builder, shift: Shift, stack: Stack) {
        let (further, result) = (code.block(), self.result_under(code, shift.prompt));
        self.require_prompt(code, stack.segment, shift.prompt, further);
        let continuation = self.continuation(code, shift, stack);
        if shift.prompting == Prompting::Kept {
            self.call_body_under(code, shift, continuation, stack.segment);
        } else {
            let is_root = self.is_root(code, stack.segment);
            divert(code, is_root, |code| {
                let nameless = code.prompt_new(code.type_of(shift.prompt));
                let stack = self.root_stack(code, nameless);
                self.call_body(code, shift, continuation, stack);
            });
            let stack = self.below(code, stack.segment, result);
            self.call_body(code, shift, continuation, stack);
        }
        code.switch_to(further);
    }

    /// Calls the closure of a shift with nothing left in the segment of its prompt.
    pub(super) fn call_body_under(&mut self, code: &mut Builder, shift: Shift, continuation: Value, segment: Value) {
        let handler = self.no_handler(code);
        let segment = self.with_handler(code, segment, handler);
        let stack = self.empty_stack(code, segment, self.result_under(code, shift.prompt));
        self.call_body(code, shift, continuation, stack);
    }

    fn call_body(&mut self, code: &mut Builder, shift: Shift, continuation: Value, stack: Stack) {
        let mut arguments = vec![shift.body, continuation];
        if shift.convention.body_is_capturable {
            code.tail_call(Callee::Closure, &stack.after(&arguments));
        } else {
            arguments.extend(shift.convention.body_is_scoped.then_some(stack.segment));
            self.tail_call_direct(code, Callee::Closure, &arguments, stack, shift.convention.body_effects);
        }
    }

    /// The continuation that is the innermost segment.
    fn continuation(&mut self, code: &mut Builder, shift: Shift, stack: Stack) -> Value {
        let (resumed, result) = (self.awaited(code.type_of(stack.frame)), self.result_under(code, shift.prompt));
        let depth = self.own_depth(code, stack);
        let is_capturable = shift.convention.continuation_is_capturable;
        let ty =
            if is_capturable { self.closure_type(&[resumed], result) } else { self.types.function(&[resumed], result) };
        if is_capturable && !self.is_flat {
            let merging = if shift.prompting == Prompting::Kept { shift.convention.merging } else { Merging::Always };
            let Opening { prompt, handler } = self.reopening(code, shift, stack.segment);
            let held: Vec<Value> = [stack.frame, prompt, depth].into_iter().chain(handler).collect();
            return code.closure(ty, self.resume_capturable(resumed, result, merging), &held);
        }
        let function = if is_capturable { self.jump_back(resumed, result) } else { self.resume(resumed, result) };
        let root = self.detach(code, shift, stack.segment);
        code.closure(ty, function, &[stack.frame, root, depth])
    }

    /// What `segment` starts with when the continuation of this shift is called.
    fn reopening(&mut self, code: &mut Builder, shift: Shift, segment: Value) -> Opening {
        let is_kept = shift.prompting == Prompting::Kept;
        let prompt = if is_kept { shift.prompt } else { code.prompt_new(code.type_of(shift.prompt)) };
        Opening { prompt, handler: self.handler(code, segment) }
    }

    /// A root like `segment`, so that a continuation keeps nothing outside itself alive.
    fn detach(&mut self, code: &mut Builder, shift: Shift, segment: Value) -> Value {
        let done = code.block_with(&[self.segment]);
        if shift.prompting == Prompting::Kept {
            let is_root = self.is_root(code, segment);
            divert(code, is_root, |code| code.jump(done, &[segment]));
        }
        let opening = self.reopening(code, shift, segment);
        let root = self.root(code, opening);
        code.jump(done, &[root]);
        code.switch_to(done);
        code.block_parameters(done)[0]
    }

    /// What the innermost segment adds to the depth.
    pub(super) fn own_depth(&self, code: &mut Builder, stack: Stack) -> Value {
        let base = self.read(code, stack.segment, Slot::Base);
        code.wrapping(Wrapping::Subtract, stack.depth, base)
    }

    /// The same stack, with the innermost segment made into a frame of the next.
    fn fold(&mut self, code: &mut Builder, stack: Stack) -> Stack {
        let frame_type = code.type_of(stack.frame);
        let mut held = vec![self.read(code, stack.segment, Slot::Delimiter), self.own_depth(code, stack)];
        held.extend(self.handler(code, stack.segment));
        let types: Vec<Type> = held.iter().map(|&value| code.type_of(value)).collect();
        let reopen = self.helper(Helper::Reopen(frame_type), |machine, _| {
            let awaited = machine.awaited(frame_type);
            let (mut code, outer) = machine.start_sequel("reopen", &types, awaited, &[awaited]);
            let ([delimiter, depth], value) = (parameters(&code), code.parameter(types.len() + 1));
            let handler = machine.handlers.is_some().then(|| code.parameter(2));
            let segment = machine.nest(&mut code, delimiter, handler, outer.segment, outer.depth);
            let depth = code.wrapping(Wrapping::Add, outer.depth, depth);
            Stack { frame: outer.frame, segment, depth }.deliver(&mut code, value);
            code
        });
        held.push(stack.frame);
        Stack {
            frame: code.closure(frame_type, reopen, &held),
            segment: self.read(code, stack.segment, Slot::Outer),
            depth: self.read(code, stack.segment, Slot::Base),
        }
    }

    /// The types of what a continuation holds, and of what it is given.
    fn resume_parameters(&mut self, resumed: Type) -> [Type; 4] {
        [self.frame_type(resumed), self.segment, Type::INT, resumed]
    }

    /// The code of a continuation that only direct code calls.
    fn resume(&mut self, resumed: Type, result: Type) -> FunctionId {
        self.helper(Helper::Resume(resumed, result), |machine, _| {
            let mut code = Builder::new("resume", &machine.resume_parameters(resumed), result);
            let [frame, root, depth, value] = parameters(&code);
            if machine.is_answer_plain {
                Stack { frame, segment: root, depth }.deliver(&mut code, value);
            } else {
                let result = machine.run(&mut code, Callee::Closure, &[frame, value, root, depth], result);
                code.ret(result);
            }
            code
        })
    }

    /// Starts the code of a continuation without a root. Also gives the stack on which it is called.
    fn start_resuming(&mut self, name: &str, resumed: Type, result: Type) -> (Builder, Stack, Resumption) {
        let held = [self.frame_type(resumed), self.types.prompt(result), Type::INT];
        let types: Vec<Type> = held.into_iter().chain(self.handler_type()).chain([resumed]).collect();
        let (code, stack) = self.start(name, &types, result);
        let ([frame, prompt, depth], value) = (parameters(&code), code.parameter(types.len() - 1));
        let opening = Opening { prompt, handler: self.handler_type().map(|_| code.parameter(held.len())) };
        (code, stack, Resumption { frame, opening, depth, value })
    }

    /// The code of a continuation that capturable code calls.
    fn resume_capturable(&mut self, resumed: Type, result: Type, merging: Merging) -> FunctionId {
        let graft = self.graft(resumed, result);
        self.helper(Helper::ResumeCapturable(resumed, result, merging), |machine, _| {
            let (mut code, stack, resumption) = machine.start_resuming("resume", resumed, result);
            let (reuse, apart) = (code.block(), code.block());
            // These tests fold away where the closure of a shift is inlined, and ends by resuming.
            machine.require_mergeable(&mut code, resumption.opening.prompt, stack, merging, apart);
            code.jump(reuse, &[]);
            code.switch_to(apart);
            let (is_alone, arguments) = (equals(&mut code, stack.depth, ALONE), code.parameters().to_vec());
            divert(&mut code, is_alone, |code| code.jump(reuse, &[]));
            machine.call_apart(&mut code, graft, &arguments);
            code.switch_to(reuse);
            let segment = machine.with_handler(&mut code, stack.segment, resumption.opening.handler);
            machine.resumed_stack(&mut code, resumption, segment).deliver(&mut code, resumption.value);
            code
        })
    }

    fn resumed_stack(&self, code: &mut Builder, resumption: Resumption, segment: Value) -> Stack {
        let base = self.read(code, segment, Slot::Base);
        Stack { frame: resumption.frame, segment, depth: code.wrapping(Wrapping::Add, base, resumption.depth) }
    }

    /// The code of a continuation that is called on a stack with nothing to return to, and so takes its place.
    pub(super) fn jump_back(&mut self, resumed: Type, result: Type) -> FunctionId {
        self.helper(Helper::JumpBack(resumed, result), |machine, _| {
            let types = machine.resume_parameters(resumed);
            let (mut code, _) = machine.start("jump_back", &types, result);
            let [frame, segment, depth, value] = parameters(&code);
            Stack { frame, segment, depth }.deliver(&mut code, value);
            code
        })
    }

    /// The function that puts a continuation on top of the stack, in a segment of its own.
    fn graft(&mut self, resumed: Type, result: Type) -> FunctionId {
        self.helper(Helper::Graft(resumed, result), |machine, _| {
            let (mut code, stack, resumption) = machine.start_resuming("graft", resumed, result);
            let segment = machine.open(&mut code, resumption.opening, stack, Merging::Never);
            let stack = machine.resumed_stack(&mut code, resumption, segment);
            machine.check_depth(&mut code, stack);
            stack.deliver(&mut code, resumption.value);
            code
        })
    }
}
