//! The records of segments: making them, reading them, and returning through them.
//!
//! A record holds a delimiter, the depth below the segment (its *base*) and the next record outwards. A segment that
//! direct code entered is a *root*: its base is 0 and nothing lies outside it. A segment that needs no prompt has a new
//! one, which no shift can name.

use super::{Helper, Machine, Stack, divert, equals, offset, parameters, require, variant};
use crate::builder::Builder;
use crate::{Block, Callee, Comparison, Function, FunctionId, Operation, Type, Value};

/// What a segment without frames adds to the depth.
pub(super) const EMPTY: i64 = 8;

/// The variants of a record.
pub(super) const OUTSIDE: u32 = 0;
pub(super) const SEGMENT: u32 = 1;

/// The fields of a record. The last two exist only if a segment can hold a handler.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Delimiter,
    Base,
    Outer,
    /// The innermost handler among the segment's frames.
    Handler,
    /// Whether a segment further out has a handler.
    Guarded,
}

/// When a new segment can take the place of one without frames, which keeps tail calls in constant space.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Merging {
    /// The new one has no prompt.
    Always,
    /// If both have the same prompt, since no shift can tell it from two.
    SamePrompt,
    /// A shift can remove one activation of the prompt, and so count them.
    Never,
}

/// What a segment starts with, wherever it is put.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    pub prompt: Value,
    pub handler: Option<Value>,
}

impl Machine<'_> {
    /// Fixes the layout of records. They have room for handlers if the type of an exception is given.
    pub fn define_segments(&mut self, exception: Option<Type>) {
        let mut fields = vec![self.delimiter, Type::INT, self.segment];
        if let Some(exception) = exception {
            fields.extend([self.define_handlers(exception), Type::BOOL]);
        }
        self.types.data[self.declarations[2]].variants = vec![variant("Outside", &[]), variant("Segment", &fields)];
    }

    /// A reset in direct code.
    pub fn reset_directly(&mut self, code: &mut Builder, prompt: Value, body: Value) -> Value {
        let (result, stack) = (self.result_under(code, prompt), self.root_stack(code, prompt));
        self.run(code, Callee::Closure, &stack.after(&[body]), result)
    }

    /// A reset in capturable code.
    pub fn reset(&mut self, code: &mut Builder, prompt: Value, body: Value, stack: Stack, merging: Merging) {
        let opening = Opening { prompt, handler: self.no_handler(code) };
        let segment = self.open(code, opening, stack, merging);
        let stack = self.empty_stack(code, segment, self.result_under(code, prompt));
        self.check_depth(code, stack);
        code.tail_call_closure(body, &stack.after(&[]));
    }

    /// The function through which direct code calls a capturable closure of type `closure`, which it takes first.
    pub fn enter(&mut self, closure: Type) -> FunctionId {
        self.helper(Helper::Enter(closure), |machine, _| {
            let Some(([given @ .., frame, _, _], _)) = machine.types.signature(closure) else {
                unreachable!("a capturable closure takes a stack")
            };
            let result = machine.awaited(*frame);
            let mut code = Builder::new("enter", &[&[closure], given].concat(), result);
            let prompt = code.prompt_new(machine.types.prompt(result));
            let arguments = machine.root_stack(&mut code, prompt).after(code.parameters());
            let result = machine.run(&mut code, Callee::Closure, &arguments, result);
            code.ret(result);
            code
        })
    }

    pub(super) fn read(&self, code: &mut Builder, segment: Value, slot: Slot) -> Value {
        code.field(self.types, segment, SEGMENT, slot as u32)
    }

    pub(super) fn is_root(&self, code: &mut Builder, segment: Value) -> Value {
        let base = self.read(code, segment, Slot::Base);
        equals(code, base, 0)
    }

    /// Whether the innermost segment has no frames.
    pub(super) fn is_empty(&self, code: &mut Builder, stack: Stack) -> Value {
        let base = self.read(code, stack.segment, Slot::Base);
        let floor = offset(code, base, EMPTY);
        code.compare(Comparison::Equal, stack.depth, floor)
    }

    /// The prompt and the handler of a segment that gives `result`.
    pub(super) fn opening(&mut self, code: &mut Builder, segment: Value, result: Type) -> Opening {
        let (delimiter, variant) = (self.read(code, segment, Slot::Delimiter), self.variant(result));
        Opening { prompt: code.field(self.types, delimiter, variant, 0), handler: self.handler(code, segment) }
    }

    /// Goes to `otherwise` unless `segment` is an activation of `prompt`.
    pub(super) fn require_prompt(&mut self, code: &mut Builder, segment: Value, prompt: Value, otherwise: Block) {
        let (delimiter, result) = (self.read(code, segment, Slot::Delimiter), self.result_under(code, prompt));
        let tag = code.tag(delimiter);
        let has_type = equals(code, tag, self.variant(result).into());
        require(code, has_type, otherwise);
        let own = self.opening(code, segment, result).prompt;
        let is_same = code.identical(own, prompt);
        require(code, is_same, otherwise);
    }

    /// What lies below a segment that gives `result` and is not a root.
    pub(super) fn below(&mut self, code: &mut Builder, segment: Value, result: Type) -> Stack {
        let (delimiter, variant) = (self.read(code, segment, Slot::Delimiter), self.variant(result));
        Stack {
            frame: code.field(self.types, delimiter, variant, 1),
            segment: self.read(code, segment, Slot::Outer),
            depth: self.read(code, segment, Slot::Base),
        }
    }

    /// The stack whose innermost segment gives `result` and has no frames.
    pub(super) fn empty_stack(&mut self, code: &mut Builder, segment: Value, result: Type) -> Stack {
        let base = self.read(code, segment, Slot::Base);
        Stack { frame: self.bottom(code, result), segment, depth: offset(code, base, EMPTY) }
    }

    pub(super) fn root_stack(&mut self, code: &mut Builder, prompt: Value) -> Stack {
        let opening = Opening { prompt, handler: self.no_handler(code) };
        let segment = self.root(code, opening);
        self.empty_stack(code, segment, self.result_under(code, prompt))
    }

    pub(super) fn root(&mut self, code: &mut Builder, opening: Opening) -> Value {
        let outside = self.empty_scope(code);
        self.frameless(code, opening, outside)
    }

    /// A record with no frame below it.
    pub(super) fn frameless(&mut self, code: &mut Builder, opening: Opening, outer: Value) -> Value {
        // Nothing returns to this frame, but the record needs one.
        let frame = self.bottom(code, self.result_under(code, opening.prompt));
        let delimiter = self.delimiter(code, opening.prompt, frame);
        let mut fields = vec![delimiter, code.int(0), outer];
        fields.extend(opening.handler.into_iter().flat_map(|handler| [handler, code.bool(false)]));
        self.record(code, &fields)
    }

    /// The record of a segment that is put on `stack`.
    pub(super) fn open(&mut self, code: &mut Builder, opening: Opening, stack: Stack, merging: Merging) -> Value {
        debug_assert!(!self.is_flat, "the analysis found no nesting");
        let (apart, done) = (code.block(), code.block_with(&[self.segment]));
        self.require_mergeable(code, opening.prompt, stack, merging, apart);
        let merged = self.with_handler(code, stack.segment, opening.handler);
        code.jump(done, &[merged]);
        code.switch_to(apart);
        let delimiter = self.delimiter(code, opening.prompt, stack.frame);
        let segment = self.nest(code, delimiter, opening.handler, stack.segment, stack.depth);
        code.jump(done, &[segment]);
        code.switch_to(done);
        code.block_parameters(done)[0]
    }

    /// Goes to `otherwise` unless a segment with this prompt can take the place of the innermost.
    pub(super) fn require_mergeable(
        &mut self,
        code: &mut Builder,
        prompt: Value,
        stack: Stack,
        merging: Merging,
        otherwise: Block,
    ) {
        let is_empty = if merging == Merging::Never { code.bool(false) } else { self.is_empty(code, stack) };
        require(code, is_empty, otherwise);
        if merging == Merging::SamePrompt {
            self.require_prompt(code, stack.segment, prompt, otherwise);
        }
    }

    /// The record of a segment inside `outer`.
    pub(super) fn nest(
        &self,
        code: &mut Builder,
        delimiter: Value,
        handler: Option<Value>,
        outer: Value,
        base: Value,
    ) -> Value {
        let mut fields = vec![delimiter, base, outer];
        fields.extend(handler.into_iter().chain(self.is_handled(code, outer)));
        self.record(code, &fields)
    }

    pub(super) fn record(&self, code: &mut Builder, fields: &[Value]) -> Value {
        code.construct(self.segment, SEGMENT, fields)
    }

    pub(super) fn result_under(&self, code: &Builder, prompt: Value) -> Type {
        self.types.answer(code.type_of(prompt)).expect("it is a prompt")
    }

    fn delimiter(&mut self, code: &mut Builder, prompt: Value, below: Value) -> Value {
        let variant = self.variant(self.result_under(code, prompt));
        code.construct(self.delimiter, variant, &[prompt, below])
    }

    /// The last frame of every segment that gives `result`.
    fn bottom(&mut self, code: &mut Builder, result: Type) -> Value {
        let function = self.helper(Helper::Bottom(result), |machine, _| {
            let mut code = Builder::new("bottom", &[result, machine.segment, Type::INT], machine.answer);
            let [value, segment] = parameters(&code);
            let is_root = machine.is_root(&mut code, segment);
            divert(&mut code, is_root, |code| machine.answer_with(code, value));
            machine.below(&mut code, segment, result).deliver(&mut code, value);
            code
        });
        code.closure(self.frame_type(result), function, &[])
    }
}

/// Makes every base 0, as it is in a program whose segments are all roots. The code for the others is then dead.
pub(super) fn assume_roots(function: &mut Function, segment: Type) {
    let base = Operation::Field { variant: SEGMENT, index: Slot::Base as u32 };
    for instruction in function.blocks.values_mut().flat_map(|data| &mut data.instructions) {
        if instruction.operation == base && function.values[instruction.arguments[0]] == segment {
            instruction.operation = Operation::Int(0);
            instruction.arguments.clear();
        }
    }
}
