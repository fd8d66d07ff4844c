//! One run: its frames, and the transfers of control between blocks and functions.
//!
//! A frame's slots lie just above its caller's and hold no position in the stack, so frames can be copied anywhere.

use std::sync::atomic::Ordering;

use super::heap::{Datum, Object, Packed, ill_typed};
use super::layout::{Layout, Layouts};
use super::stop::{Step, Trap, TrapKind};
use super::{Fault, Promise, Scalar, State, Stop};
use crate::{
    Block, Callee, Cause, Edge, Failure, Function, FunctionId, Operation, Program, Site, Terminator, Type, Value,
};

/// How many waiting calls a backtrace names.
const BACKTRACE_CALLS: usize = 200;

/// The step that a function is at: an instruction, or the terminator that follows them.
#[derive(Clone, Copy)]
struct Frame {
    function: FunctionId,
    block: Block,
    index: u32,
}

pub(super) struct Machine<'a> {
    pub program: &'a Program,
    pub state: &'a mut State,
    /// Whether the run is the initialiser's.
    pub initialising: bool,
    layouts: &'a Layouts,
    frame: Frame,
    /// The code and the layout of the running frame, and where its slots start.
    function: &'a Function,
    layout: &'a Layout,
    base: usize,
    callers: Vec<Frame>,
    slots: Vec<Datum>,
    /// Arguments on their way to a block or a function.
    passed: Vec<Datum>,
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
            slots: Vec::new(),
            passed: Vec::new(),
        }
    }

    pub(super) fn run(mut self, arguments: &[Scalar]) -> Result<Option<Scalar>, Stop> {
        self.passed.extend(arguments.iter().map(|argument| match argument {
            Scalar::Bool(value) => Datum::Bool(*value),
            Scalar::Int(value) => Datum::from(*value),
            Scalar::Float(value) => Datum::from(*value),
            Scalar::String(text) => self.state.heap.string(text.clone()),
        }));
        let ty = self.function.result;
        let result = self.execute().map_err(|trap| self.stop(trap))?;
        Ok(match ty {
            Type::BOOL => Some(Scalar::Bool(result.bool())),
            Type::INT => Some(Scalar::Int(result.int())),
            Type::FLOAT => Some(Scalar::Float(result.float())),
            Type::STRING => Some(Scalar::String(self.text(result).into())),
            _ => None,
        })
    }

    fn execute(&mut self) -> Step<Datum> {
        self.admit(self.frame.function, 0)?;
        self.enter(self.frame.function, 0);
        'control: loop {
            let block = &self.function.blocks[self.frame.block];
            for instruction in &block.instructions[self.frame.index as usize..] {
                if let Operation::Call(callee) = instruction.operation {
                    self.call(callee, &instruction.arguments)?;
                    continue 'control;
                }
                let result = self.evaluate(instruction.operation, &instruction.arguments)?;
                self.set(instruction.result, result);
                self.make_room(0)?;
                self.frame.index += 1;
            }
            if let Some(result) = self.terminate(&block.terminator)? {
                return Ok(result);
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
            Terminator::Return(value) => return Ok(self.leave(self.get(*value))),
            Terminator::TailCall { callee, arguments, .. } => {
                let function = self.pass_to(*callee, arguments);
                self.admit(function, self.base)?;
                self.enter(function, self.base);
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

    /// Collects if that is due before `wanted` more bytes are allocated. Only frames and globals are roots.
    pub(super) fn make_room(&mut self, wanted: usize) -> Step<()> {
        let State { heap, globals, .. } = self.state;
        if heap.is_due(wanted) {
            heap.collect(self.slots.iter().chain(globals.values()).copied(), wanted)?;
        }
        Ok(())
    }

    fn poll(&self) -> Step<()> {
        let flag = &self.state.interrupt;
        if flag.load(Ordering::Relaxed) && flag.swap(false, Ordering::Relaxed) {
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

    /// Passes the captures and arguments of a call, and finds the function that takes them.
    fn pass_to(&mut self, callee: Callee, arguments: &[Value]) -> FunctionId {
        let (function, arguments) = match callee {
            Callee::Direct(function) => (function, arguments),
            Callee::Closure => {
                let closure = self.get(arguments[0]);
                let Object::Closure { function, captures } = &self.state.heap[closure] else { ill_typed() };
                self.passed.extend_from_slice(captures);
                (*function, &arguments[1..])
            }
        };
        self.pass(arguments);
        function
    }

    /// Goes to the start of `block`, whose parameters take what has been passed.
    fn start(&mut self, block: Block) {
        for (index, &parameter) in self.function.blocks[block].parameters.iter().enumerate() {
            self.set(parameter, self.passed[index]);
        }
        self.passed.clear();
        (self.frame.block, self.frame.index) = (block, 0);
    }

    fn call(&mut self, callee: Callee, arguments: &[Value]) -> Step<()> {
        let function = self.pass_to(callee, arguments);
        let base = self.slots.len();
        self.admit(function, base)?;
        self.callers.push(self.frame);
        self.enter(function, base);
        Ok(())
    }

    /// Checks that the run may go on into `function`, with its slots at `base`.
    fn admit(&mut self, function: FunctionId, base: usize) -> Step<()> {
        let size = self.layouts[function].size;
        let bytes = (base + size) * size_of::<Datum>() + size_of_val(self.callers.as_slice());
        if bytes > self.state.stack_limit || self.slots.try_reserve(size).and(self.callers.try_reserve(1)).is_err() {
            return Err(Cause::Stack.into());
        }
        self.poll()
    }

    fn enter(&mut self, function: FunctionId, base: usize) {
        self.select(function);
        self.base = base;
        self.slots.truncate(base);
        self.slots.resize(base + self.layout.size, Datum::Unset);
        self.start(Block::ENTRY);
    }

    fn select(&mut self, function: FunctionId) {
        self.frame.function = function;
        self.function = &self.program.functions[function];
        self.layout = &self.layouts[function];
    }

    /// Hands `result` to the call that is waiting, or gives it back if there is none.
    fn leave(&mut self, result: Datum) -> Option<Datum> {
        let Some(caller) = self.callers.pop() else { return Some(result) };
        self.slots.truncate(self.base);
        self.frame = Frame { index: caller.index + 1, ..caller };
        self.select(caller.function);
        self.base -= self.layout.size;
        self.set(self.function.blocks[caller.block].instructions[caller.index as usize].result, result);
        None
    }

    fn stop(&self, trap: Trap) -> Stop {
        let waiting = self.callers.iter().rev().take(BACKTRACE_CALLS);
        let backtrace = std::iter::once(&self.frame).chain(waiting).map(|&frame| self.site(frame)).collect();
        let omitted = self.callers.len().saturating_sub(BACKTRACE_CALLS);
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
