//! One run: its frames, and the transfers of control between blocks and functions.
//!
//! A frame's slots lie just above its caller's and hold no position in the stack, so frames can be copied anywhere.

use std::sync::atomic::Ordering;

use super::control::{Mark, Segment};
use super::heap::{Datum, Object, Packed, ill_typed};
use super::layout::{Layout, Layouts};
use super::stop::{Step, Trap, TrapKind};
use super::{Fault, Promise, Scalar, State, Stop};
use crate::host::{CALL_WORDS, HostOperation};
use crate::{
    Block, Callee, Cause, Edge, Failure, Function, FunctionId, Operation, Program, Site, Terminator, Type, Value,
};

/// How many waiting calls a backtrace names.
const BACKTRACE_CALLS: usize = 200;

/// The step that a function is at: an instruction, or the terminator that follows them.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub function: FunctionId,
    pub block: Block,
    pub index: u32,
}

/// What a call enters.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Function(FunctionId),
    Continuation(Datum),
}

/// Why a machine has no more to do.
pub(super) enum Exit {
    Returned(Datum),
    Calling(usize, [u64; CALL_WORDS]),
}

pub(super) struct Machine<'a> {
    pub program: &'a Program,
    pub state: &'a mut State,
    /// Whether the run is the initialiser's.
    pub initialising: bool,
    pub layouts: &'a Layouts,
    pub frame: Frame,
    /// The code and the layout of the running frame, and where its slots start.
    pub function: &'a Function,
    layout: &'a Layout,
    base: usize,
    pub callers: Vec<Frame>,
    pub segments: Vec<Segment>,
    pub slots: Vec<Datum>,
    /// Arguments on their way to a block or a function.
    pub passed: Vec<Datum>,
}

impl<'a> Machine<'a> {
    pub(super) fn new(program: &'a Program, layouts: &'a Layouts, state: &'a mut State, entry: FunctionId) -> Self {
        Machine {
            program,
            state,
            initialising: program.initialiser == Some(entry),
            layouts,
            frame: Frame { function: entry, block: Block::ENTRY, index: 0 },
            function: &program.functions[entry],
            layout: &layouts[entry],
            base: 0,
            callers: Vec::new(),
            segments: Vec::new(),
            slots: Vec::new(),
            passed: Vec::new(),
        }
    }

    pub(super) fn run(mut self, arguments: &[Scalar]) -> Result<Option<Scalar>, Stop> {
        let ty = self.function.result;
        let exit = self.begin(arguments).and_then(|()| self.execute()).map_err(|trap| self.stop(trap))?;
        let Exit::Returned(result) = exit else { panic!("there is no host to call") };
        Ok(match ty {
            Type::BOOL => Some(Scalar::Bool(result.bool())),
            Type::INT => Some(Scalar::Int(result.int())),
            Type::FLOAT => Some(Scalar::Float(result.float())),
            Type::STRING => Some(Scalar::String(self.text(result).into())),
            _ => None,
        })
    }

    pub(super) fn begin(&mut self, arguments: &[Scalar]) -> Step<()> {
        self.passed.extend(arguments.iter().map(|argument| match argument {
            Scalar::Bool(value) => Datum::Bool(*value),
            Scalar::Sized(_, word) => (*word).into(),
            Scalar::Int(value) => Datum::from(*value),
            Scalar::Float(value) => Datum::from(*value),
            Scalar::String(text) => self.state.heap.string(text.clone()),
        }));
        let entry = Target::Function(self.frame.function);
        self.open(Mark::Barrier, Datum::Unset);
        self.admit(entry, 0)?;
        self.enter(entry, 0);
        Ok(())
    }

    pub(super) fn execute(&mut self) -> Step<Exit> {
        'control: loop {
            let block = &self.function.blocks[self.frame.block];
            for instruction in &block.instructions[self.frame.index as usize..] {
                if self.transfer(instruction.operation, &instruction.arguments)? {
                    continue 'control;
                }
                if instruction.operation == Operation::Host(HostOperation::Call) {
                    let word = |index: usize| self.get(instruction.arguments[index]).int().cast_unsigned();
                    return Ok(Exit::Calling(word(0) as usize, std::array::from_fn(|index| word(index + 1))));
                }
                let result = self.evaluate(instruction)?;
                self.set(instruction.result, result);
                self.make_room(0)?;
                self.frame.index += 1;
            }
            if let Some(result) = self.terminate(&block.terminator)? {
                return Ok(Exit::Returned(result));
            }
        }
    }

    /// Gives the result of the run, if this ends it.
    fn terminate(&mut self, terminator: &Terminator) -> Step<Option<Datum>> {
        match terminator {
            Terminator::Jump(edge) => self.follow(edge)?,
            Terminator::Branch(condition, edges) => self.follow(&edges[usize::from(!self.get(*condition).bool())])?,
            Terminator::Switch { value, keys, edges } => {
                let key = match self.get(*value) {
                    Datum::Int(Packed(key)) => key,
                    constructed => self.variant(constructed).into(),
                };
                self.follow(&edges[keys.binary_search(&key).unwrap_or(keys.len())])?;
            }
            Terminator::Return(value) => {
                let result = self.get(*value);
                self.slots.truncate(self.base);
                return Ok(self.deliver(result));
            }
            Terminator::TailCall { callee, arguments, .. } => {
                let target = self.pass_to(*callee, arguments);
                self.admit(target, self.base)?;
                self.enter(target, self.base);
            }
            Terminator::Fail { code, message, .. } => {
                return Err(Trap::failure(*code, self.text(self.get(*message)).into()));
            }
            Terminator::Unreachable => return Err(Promise::Unreachable.into()),
        }
        Ok(None)
    }

    pub(super) fn get(&self, value: Value) -> Datum {
        self.slots[self.base + self.layout.slot(value)]
    }

    fn set(&mut self, value: Value, datum: Datum) {
        self.slots[self.base + self.layout.slot(value)] = datum;
    }

    /// Collects if that is due before `wanted` more bytes are allocated.
    pub(super) fn make_room(&mut self, wanted: usize) -> Step<()> {
        if self.state.heap.is_due(wanted) { self.collect(wanted) } else { Ok(()) }
    }

    pub(super) fn collect(&mut self, wanted: usize) -> Step<()> {
        let captured = self.segments.iter().map(|segment| segment.captured);
        Ok(self.state.collect(self.slots.iter().copied().chain(captured), wanted)?)
    }

    pub(super) fn poll(&mut self) -> Step<()> {
        let flag = &self.state.interrupt;
        if flag.load(Ordering::Relaxed) && flag.swap(false, Ordering::SeqCst) && self.state.host.confirms_interrupt() {
            return Err(Cause::Timeout.into());
        }
        Ok(())
    }

    fn follow(&mut self, edge: &Edge) -> Step<()> {
        self.poll()?;
        self.pass(&edge.arguments);
        self.start(edge.block);
        Ok(())
    }

    fn pass(&mut self, arguments: &[Value]) {
        for &argument in arguments {
            self.passed.push(self.get(argument));
        }
    }

    /// Passes the captures and arguments of a call, and finds what takes them.
    fn pass_to(&mut self, callee: Callee, arguments: &[Value]) -> Target {
        let (target, arguments) = match callee {
            Callee::Direct(function) => (Target::Function(function), arguments),
            Callee::Closure => (self.pass_captures(self.get(arguments[0])), &arguments[1..]),
        };
        self.pass(arguments);
        target
    }

    pub(super) fn pass_captures(&mut self, closure: Datum) -> Target {
        match &self.state.heap[closure] {
            Object::Closure { function, captures } => {
                self.passed.extend_from_slice(captures);
                Target::Function(*function)
            }
            Object::Continuation(_) => Target::Continuation(closure),
            // A closure with something attached.
            Object::Record { fields, .. } => self.pass_captures(fields[0]),
            _ => ill_typed(),
        }
    }

    /// Goes to the start of `block`, whose parameters take what has been passed.
    fn start(&mut self, block: Block) {
        for (index, &parameter) in self.function.blocks[block].parameters.iter().enumerate() {
            self.set(parameter, self.passed[index]);
        }
        self.passed.clear();
        (self.frame.block, self.frame.index) = (block, 0);
    }

    /// Runs an instruction that can leave the frame, and says whether it did.
    fn transfer(&mut self, operation: Operation, arguments: &[Value]) -> Step<bool> {
        let prompt = || Mark::Prompt(self.get(arguments[0]).int());
        match operation {
            Operation::Call(callee) => self.call(callee, arguments, None)?,
            Operation::Catch(callee) => self.call(callee, arguments, Some(Mark::Handler))?,
            Operation::Isolate(callee) => self.call(callee, arguments, Some(Mark::Barrier))?,
            Operation::Reset => self.call(Callee::Closure, &arguments[1..], Some(prompt()))?,
            Operation::Shift(prompting) => {
                let prompt = prompt();
                self.make_room(0)?;
                self.shift(prompting, prompt, self.get(arguments[1]))?;
            }
            Operation::Throw => return Ok(self.throw(self.get(arguments[0]))),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn call(&mut self, callee: Callee, arguments: &[Value], mark: Option<Mark>) -> Step<()> {
        self.make_room(0)?;
        let target = self.pass_to(callee, arguments);
        let base = self.slots.len();
        self.admit(target, base)?;
        self.callers.push(self.frame);
        if let Some(mark) = mark {
            self.open(mark, Datum::Unset);
        }
        self.enter(target, base);
        Ok(())
    }

    /// Checks that the run may go on into `target`, with its slots at `base`.
    pub(super) fn admit(&mut self, target: Target, base: usize) -> Step<()> {
        let size = if let Target::Function(function) = target { self.layouts[function].size } else { 0 };
        let bytes = (base + size) * size_of::<Datum>() + size_of_val(&*self.callers) + size_of_val(&*self.segments);
        let reserved = self.slots.try_reserve(size).and(self.callers.try_reserve(1)).and(self.segments.try_reserve(1));
        if bytes > self.state.stack_limit {
            return Err(Cause::Stack.into());
        }
        reserved.map_err(|_| Cause::StackRefused)?;
        if bytes > self.state.unasked_stack {
            self.state.ask_for_stack(bytes)?;
        }
        self.poll()
    }

    pub(super) fn enter(&mut self, target: Target, base: usize) {
        self.slots.truncate(base);
        match target {
            Target::Function(function) => {
                self.select(function);
                self.base = base;
                self.slots.resize(base + self.layout.size, Datum::Unset);
                self.start(Block::ENTRY);
            }
            Target::Continuation(continuation) => {
                let value = self.passed.pop().expect("a continuation takes one argument");
                self.resume(continuation, value);
            }
        }
    }

    fn select(&mut self, function: FunctionId) {
        self.frame.function = function;
        self.function = &self.program.functions[function];
        self.layout = &self.layouts[function];
    }

    /// Goes on with `caller`, whose slots are the top ones.
    pub(super) fn return_to(&mut self, caller: Frame, result: Datum) {
        self.frame = Frame { index: caller.index + 1, ..caller };
        self.select(caller.function);
        self.base = self.slots.len() - self.layout.size;
        self.set(self.function.blocks[caller.block].instructions[caller.index as usize].result, result);
    }

    pub(super) fn stop(&self, trap: Trap) -> Stop {
        let frames = std::iter::once(self.frame).chain(self.waiting().take(BACKTRACE_CALLS));
        let backtrace = frames.map(|frame| self.site(frame)).collect();
        let omitted = self.waiting().count().saturating_sub(BACKTRACE_CALLS);
        match *trap.0 {
            TrapKind::Failure(code, message) => Stop::Failure(Failure { code, message, backtrace, omitted }),
            TrapKind::Fault(promise) => Stop::Fault(Fault { promise, function: self.function.name.clone(), backtrace }),
        }
    }

    fn site(&self, frame: Frame) -> Site {
        let function = &self.program.functions[frame.function];
        let block = &function.blocks[frame.block];
        match (block.instructions.get(frame.index as usize), &block.terminator) {
            (Some(instruction), _) => instruction.site,
            (None, Terminator::TailCall { site, .. } | Terminator::Fail { site, .. }) => *site,
            // Other terminators have no position, so take a near one.
            (None, _) => {
                let near = block.instructions.iter().rev().chain(&function.blocks[Block::ENTRY].instructions);
                near.map(|instruction| instruction.site).find(|&site| site != Site::NONE).unwrap_or(Site::NONE)
            }
        }
    }
}
