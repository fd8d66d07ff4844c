//! The heap stack that capturable code runs on, and the generated code that works it.
//!
//! Capturable code never returns to its caller. It takes a [`Stack`] after its own parameters and makes only tail
//! calls to its kind, until the outermost frame hands an `Answer` to the direct code that entered it. A *frame* is a
//! closure that takes a result, and holds the frame below it. Each active prompt starts a *segment* of frames, and the
//! last frame of a segment finds what lies below in the segment's record. So frames say nothing of their context, and
//! a continuation can share them.

mod continuations;
mod handlers;
mod scopes;
mod segments;
mod unwinding;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use crate::builder::Builder;
use crate::{
    Block, Callee, Cause, Comparison, Data, Field, Function, FunctionId, Operation, Prompting, Site, Strings, Type,
    Types, Value, Variant, Wrapping,
};
pub use continuations::{Convention, Shift};
pub use segments::Merging;

/// The greatest depth: a gigabyte, like the machine's own stack.
const DEEPEST: i64 = 1 << 27;

/// The state of the heap stack.
#[derive(Clone, Copy)]
pub struct Stack {
    /// The innermost frame.
    pub frame: Value,
    /// The record of the innermost segment.
    pub segment: Value,
    /// Roughly how many words all the frames take. A frame subtracts its own when it is returned to.
    pub depth: Value,
}

/// How code on the machine's stack can end, other than by returning its result.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Effects {
    pub throws: bool,
    pub aborts: bool,
}

pub struct Machine<'p> {
    pub types: &'p mut Types,
    strings: &'p mut Strings,
    /// The new functions, whose ids follow the program's own.
    functions: Vec<Function>,
    first_function: usize,
    helpers: FxHashMap<Helper, FunctionId>,
    /// What capturable code returns. It has a variant for each type that a segment can give, unless all roots give one.
    pub answer: Type,
    is_answer_plain: bool,
    /// The prompt of a segment and the frame below it. It has a variant for each type that a segment can give.
    delimiter: Type,
    segment: Type,
    variants: FxHashMap<Type, u32>,
    declarations: [Data; 3],
    /// Present if a segment can hold a handler.
    handlers: Option<handlers::Handlers>,
    /// Present once some code needs them.
    aborts: Option<unwinding::Aborts>,
    /// The type of an exit, by that of its result.
    exits: FxHashMap<Type, Type>,
    /// Whether no segment is ever put on another.
    pub is_flat: bool,
}

/// A generated function, by what it depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    Bottom(Type),
    Enter(Type),
    Reopen(Type),
    Search(Type, Convention, Prompting, Site),
    Resume(Type, Type),
    ResumeCapturable(Type, Type, Merging),
    Graft(Type, Type),
    Find(Type),
    JumpBack(Type, Type),
    Leave(Type),
    Handle(Type),
    Raise,
    Unwind,
}

impl Stack {
    /// `arguments`, and then the stack.
    pub fn after(self, arguments: &[Value]) -> Vec<Value> {
        [arguments, &[self.frame, self.segment, self.depth]].concat()
    }

    /// Hands `result` to the innermost frame.
    pub fn deliver(self, code: &mut Builder, result: Value) {
        code.tail_call_closure(self.frame, &[result, self.segment, self.depth]);
    }
}

impl<'p> Machine<'p> {
    /// A machine that is ready once [`Machine::define_segments`] has been called.
    pub fn new(
        types: &'p mut Types,
        strings: &'p mut Strings,
        first_function: usize,
        is_flat: bool,
        sole_answer: Option<Type>,
    ) -> Self {
        let declared = ["Answer", "Delimiter", "Segment"].map(|name| types.declare(name));
        let [answer, delimiter, segment] = declared.map(|(_, ty)| ty);
        Machine {
            types,
            strings,
            functions: Vec::new(),
            first_function,
            helpers: FxHashMap::default(),
            answer: sole_answer.unwrap_or(answer),
            is_answer_plain: sole_answer.is_some(),
            delimiter,
            segment,
            variants: FxHashMap::default(),
            declarations: declared.map(|(data, _)| data),
            handlers: None,
            aborts: None,
            exits: FxHashMap::default(),
            is_flat,
        }
    }

    /// The new functions, in the order of their ids.
    pub fn finish(mut self) -> Vec<Function> {
        self.define_unwind();
        if self.is_flat {
            self.functions.iter_mut().for_each(|function| segments::assume_roots(function, self.segment));
        }
        self.functions
    }

    /// The id of a function that is defined later.
    pub fn declare(&mut self) -> FunctionId {
        self.functions.push(Function::new("", &[], Type::UNIT));
        FunctionId::new(self.first_function + self.functions.len() - 1)
    }

    pub fn define(&mut self, id: FunctionId, code: Builder) {
        self.functions[id.index() - self.first_function] = code.finish();
    }

    /// The type of a frame that waits for `result`.
    pub fn frame_type(&mut self, result: Type) -> Type {
        self.types.function(&[result, self.segment, Type::INT], self.answer)
    }

    /// The type that a capturable closure with this signature has.
    pub fn closure_type(&mut self, parameters: &[Type], result: Type) -> Type {
        let parameters = [parameters, &[self.frame_type(result), self.segment, Type::INT]].concat();
        self.types.function(&parameters, self.answer)
    }

    /// Starts a capturable function with this signature.
    pub fn start(&mut self, name: &str, parameters: &[Type], result: Type) -> (Builder, Stack) {
        let types = [parameters, &[self.frame_type(result), self.segment, Type::INT]].concat();
        let code = Builder::new(name, &types, self.answer);
        let [frame, segment, depth] = [0, 1, 2].map(|index| code.parameter(parameters.len() + index));
        (code, Stack { frame, segment, depth })
    }

    /// Starts code that goes on with a function whose result has type `result`. Its parameters are `held`, the frame
    /// that waits for that result, `given`, the segment and the depth. With one thing given, it is the code of a frame.
    pub fn start_sequel(&mut self, name: &str, held: &[Type], result: Type, given: &[Type]) -> (Builder, Stack) {
        let types = [held, &[self.frame_type(result)], given, &[self.segment, Type::INT]].concat();
        let code = Builder::new(name, &types, self.answer);
        let [frame, segment, depth] = [held.len(), types.len() - 2, types.len() - 1].map(|index| code.parameter(index));
        (code, Stack { frame, segment, depth })
    }

    /// Pushes a frame that waits for `awaited`. Its function was made by [`Machine::start_sequel`].
    pub fn push(
        &mut self,
        code: &mut Builder,
        stack: Stack,
        function: FunctionId,
        held: &[Value],
        awaited: Type,
    ) -> Stack {
        let frame = code.closure(self.frame_type(awaited), function, &[held, &[stack.frame]].concat());
        Stack { frame, depth: offset(code, stack.depth, frame_size(held.len())), ..stack }
    }

    /// Accounts for a frame that held this many values, and has been returned to.
    pub fn pop(&self, code: &mut Builder, stack: Stack, held: usize) -> Stack {
        Stack { depth: offset(code, stack.depth, -frame_size(held)), ..stack }
    }

    /// Fails with `STACK` if the stack has grown too deep.
    pub fn check_depth(&mut self, code: &mut Builder, stack: Stack) {
        let limit = code.int(DEEPEST);
        let is_too_deep = code.compare(Comparison::Greater, stack.depth, limit);
        divert(code, is_too_deep, |code| self.fail(code, Cause::Stack));
    }

    pub fn fail(&mut self, code: &mut Builder, cause: Cause) {
        let (failure, message) = cause.describe();
        let message = code.string(self.strings.intern(&message));
        code.fail(failure, message);
    }

    /// Makes a tail call that the optimiser will neither inline nor specialise, so that a rare path stays small.
    fn call_apart(&mut self, code: &mut Builder, function: FunctionId, arguments: &[Value]) {
        let types: Vec<Type> = arguments.iter().map(|&argument| code.type_of(argument)).collect();
        let closure = code.closure(self.types.function(&types, self.answer), function, &[]);
        let closure = code.conceal(closure);
        code.tail_call_closure(closure, arguments);
    }

    /// Calls capturable code, on a stack that has nothing below it, for a result of type `result`.
    fn run(&mut self, code: &mut Builder, callee: Callee, arguments: &[Value], result: Type) -> Value {
        let answer = code.emit(Operation::Call(callee), arguments, self.answer);
        if self.is_answer_plain {
            return answer;
        }
        let variant = self.variant(result);
        code.field(self.types, answer, variant, 0)
    }

    /// Ends a root, and returns its result to the direct code that entered it.
    fn answer_with(&mut self, code: &mut Builder, result: Value) {
        let ty = code.type_of(result);
        if !self.is_answer_plain {
            let answer = code.construct(self.answer, self.variant(ty), &[result]);
            code.ret(answer);
        } else if ty == self.answer {
            code.ret(result);
        } else {
            code.unreachable();
        }
    }

    /// The variant of an answer and of a delimiter for the segments that give `result`.
    fn variant(&mut self, result: Type) -> u32 {
        if let Some(&variant) = self.variants.get(&result) {
            return variant;
        }
        let (index, [answer, delimiter, _]) = (self.variants.len() as u32, self.declarations);
        let (name, fields) = (format!("Of{index}"), [self.types.prompt(result), self.frame_type(result)]);
        self.types.data[answer].variants.push(variant(&name, &[result]));
        self.types.data[delimiter].variants.push(variant(&name, &fields));
        self.variants.insert(result, index);
        self.extend_aborts();
        index
    }

    /// The function for `helper`, which `build` makes the first time.
    fn helper(&mut self, helper: Helper, build: impl FnOnce(&mut Self, FunctionId) -> Builder) -> FunctionId {
        if let Some(&id) = self.helpers.get(&helper) {
            return id;
        }
        let id = self.declare();
        self.helpers.insert(helper, id);
        let code = build(self, id);
        self.define(id, code);
        id
    }

    /// The type of what `frame` waits for.
    fn awaited(&self, frame: Type) -> Type {
        self.types.signature(frame).expect("a frame is a closure").0[0]
    }
}

/// A header, the code and the frame below, besides what it holds.
fn frame_size(held: usize) -> i64 {
    3 + held as i64
}

fn variant(name: &str, fields: &[Type]) -> Variant {
    Variant { name: name.into(), fields: fields.iter().map(|&ty| Field { ty, mutable: false }).collect() }
}

/// The first parameters of a function.
fn parameters<const COUNT: usize>(code: &Builder) -> [Value; COUNT] {
    std::array::from_fn(|index| code.parameter(index))
}

fn offset(code: &mut Builder, value: Value, amount: i64) -> Value {
    let amount = code.int(amount);
    code.wrapping(Wrapping::Add, value, amount)
}

fn equals(code: &mut Builder, value: Value, constant: i64) -> Value {
    let constant = code.int(constant);
    code.compare(Comparison::Equal, value, constant)
}

/// Runs `leave` if `condition` holds. It must end its block.
fn divert(code: &mut Builder, condition: Value, leave: impl FnOnce(&mut Builder)) {
    let (taken, rest) = (code.block(), code.block());
    code.branch(condition, taken, rest);
    code.switch_to(taken);
    leave(code);
    code.switch_to(rest);
}

/// Goes on only if `condition` holds, and to `otherwise` if not.
fn require(code: &mut Builder, condition: Value, otherwise: Block) {
    let rest = code.block();
    code.branch(condition, rest, otherwise);
    code.switch_to(rest);
}
