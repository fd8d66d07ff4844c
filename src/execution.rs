//! One interface over the two engines: native code and the reference interpreter.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use tenon_ir::host::WORD_COUNT;
use tenon_ir::interpret::{self, Interpreter, Progress, Scalar, Stop};
use tenon_ir::{Cause, Failure, FunctionId, Program};
pub(crate) use tenon_jit::{Argument, Start};
use tenon_runtime::{Gate, HostFunction, Machine, Reply, panic_message};

use crate::interrupt::Alarm;
use crate::module::Compiled;
use crate::world::SharedWorld;
use crate::{Config, Error, Statistics};

/// The stack that a host function has at least when the interpreter calls it, as it does in native code.
const HOST_STACK_BYTES: usize = 2 << 20;

/// The words that a program shares with its host.
pub(crate) type Words = [Cell<u64>; WORD_COUNT];

/// A program that is ready for one of the engines.
pub(crate) enum Executable {
    Native(Arc<tenon_jit::Code>),
    Interpreted(Arc<Program>),
}

/// One of an [`Executable`]'s entries: its address in native code, and its position for the interpreter.
#[derive(Clone, Copy)]
pub(crate) struct Entry(usize);

/// The heap, stack and constants of one instance. It is used only between runs and by host functions.
pub(crate) struct Execution {
    engine: Running,
    /// They belong to `engine`.
    words: NonNull<Words>,
}

enum Running {
    Native(Box<tenon_jit::Execution>, Gate),
    Interpreted(Box<Interpreted>),
}

struct Interpreted {
    interpreter: RefCell<Interpreter>,
    program: Arc<Program>,
    functions: Arc<[HostFunction]>,
    world: SharedWorld,
    /// A copy of the interpreter's, which host functions use while it waits.
    words: Arc<SharedWords>,
    is_running: Cell<bool>,
}

struct SharedWords(Words);

// SAFETY: only the execution that owns them uses them. The `Arc` only keeps them in place without claiming them.
unsafe impl Sync for SharedWords {}

// SAFETY: the words move with the engine that owns them.
unsafe impl Send for Execution where Running: Send {}

/// Why a call gave no result. It is kept small for the sake of the calls that do.
pub(crate) enum Halt {
    /// The program failed.
    Failed(Box<Failure>),
    /// An argument or the result could not cross, or the run could not start.
    Refused(Box<Error>),
    /// Tenon has a fault.
    Fault(Box<str>),
}

impl Executable {
    #[inline]
    pub(crate) fn entry(&self, index: usize) -> Entry {
        match self {
            Executable::Native(code) => Entry(code.entry_address(index)),
            Executable::Interpreted(_) => Entry(index),
        }
    }
}

impl Execution {
    pub(crate) fn new(module: &Compiled, world: SharedWorld) -> Result<Self, Failure> {
        match &module.executable {
            Executable::Native(code) => {
                let limits = module.config.limits();
                let execution = Box::new(tenon_jit::Execution::new(Arc::clone(code), limits, Box::new(world))?);
                // SAFETY: nothing else uses the new machine.
                let machine = unsafe { &mut *execution.machine() };
                machine.set_host_functions(module.functions.as_ptr());
                let (words, gate) = (machine.host_words().into(), machine.gate());
                Ok(Self { words, engine: Running::Native(execution, gate) })
            }
            Executable::Interpreted(program) => {
                let limits = interpreter_limits(&module.config);
                let interpreter = Interpreter::new(Arc::clone(program), Box::new(world.clone()), limits).into();
                let (program, functions) = (Arc::clone(program), Arc::clone(&module.functions));
                let words = Arc::new(SharedWords(Words::default()));
                let shared = NonNull::from(&words.0);
                let engine = Running::Interpreted(Box::new(Interpreted {
                    interpreter,
                    program,
                    functions,
                    world,
                    words,
                    is_running: Cell::new(false),
                }));
                Ok(Self { engine, words: shared })
            }
        }
    }

    #[inline(always)]
    pub(crate) fn words(&self) -> &Words {
        // SAFETY: they stay in place for as long as the engine lives.
        unsafe { self.words.as_ref() }
    }

    /// # Safety
    ///
    /// As for [`tenon_jit::Execution::run`].
    pub(crate) unsafe fn run(&self, start: Start, caller: *mut ()) -> Result<(), Halt> {
        // SAFETY: as the caller promises.
        unsafe {
            match &self.engine {
                Running::Native(execution, _) => execution.run(start, caller).map_err(Halt::Failed),
                Running::Interpreted(interpreted) => interpreted.start(start, caller),
            }
        }
    }

    /// # Safety
    ///
    /// As for [`tenon_jit::Execution::run_entry`].
    #[inline(always)]
    pub(crate) unsafe fn run_entry(&self, Entry(entry): Entry, caller: *mut ()) -> Result<(), Box<Halt>> {
        // SAFETY: as the caller promises.
        unsafe {
            match &self.engine {
                Running::Native(execution, gate) => execution.run_entry(*gate, entry, caller).map_err(boxed),
                Running::Interpreted(interpreted) => interpreted.run_entry(entry, caller),
            }
        }
    }

    /// # Safety
    ///
    /// As for [`tenon_jit::Execution::run_nested`].
    pub(crate) unsafe fn run_nested(&self, Entry(entry): Entry, caller: *mut ()) -> Result<(), Box<Halt>> {
        // SAFETY: as the caller promises.
        unsafe {
            match &self.engine {
                Running::Native(execution, _) => execution.run_nested(entry, caller).map_err(boxed),
                Running::Interpreted(interpreted) => interpreted.run_entry(entry, caller),
            }
        }
    }

    /// What another thread calls to make the run ask whether it must stop.
    pub(crate) fn alarm(&mut self) -> Alarm {
        match &mut self.engine {
            Running::Native(execution, _) => {
                let interrupter = execution.interrupter();
                Box::new(move || interrupter.interrupt())
            }
            Running::Interpreted(interpreted) => {
                let flag = interpreted.interpreter.get_mut().interrupt_flag();
                Box::new(move || flag.store(true, Ordering::SeqCst))
            }
        }
    }

    /// Lends the stream to `work`, which must not use the execution.
    #[inline]
    pub(crate) fn with_stream<T>(&self, work: impl FnOnce(&mut VecDeque<u8>) -> T) -> T {
        match &self.engine {
            // SAFETY: no generated code is running, and nothing else borrows the machine.
            Running::Native(execution, _) => work(unsafe { &mut *execution.machine() }.stream()),
            Running::Interpreted(interpreted) => work(&mut interpreted.interpreter.borrow_mut().port().stream),
        }
    }

    /// The number in a token that has been collected.
    #[inline]
    pub(crate) fn next_dead(&self) -> Option<u64> {
        self.either(Machine::next_dead, |interpreter| interpreter.port().dead.pop())
    }

    /// The numbers in the other tokens.
    pub(crate) fn watched(&self) -> Vec<u64> {
        self.either(|machine| machine.watched(), |interpreter| interpreter.port().watched())
    }

    /// Frees the manual cells that nothing can use any more, and counts the objects that it has searched.
    pub(crate) fn reclaim(&self) -> usize {
        // SAFETY: any run is waiting for the host.
        self.either(|machine| unsafe { machine.reclaim() }, Interpreter::reclaim)
    }

    pub(crate) fn collect(&self) {
        // SAFETY: any run is waiting for the host, which holds no address of an object.
        self.either(|machine| unsafe { machine.collect() }, Interpreter::collect);
    }

    /// Says whether there is more to do. The interpreter has nothing to do ahead of need.
    pub(crate) fn collect_for(&self, time: Duration) -> bool {
        // SAFETY: any run is waiting for the host, which holds no address of an object.
        self.either(|machine| unsafe { machine.collect_for(time) }, |_| false)
    }

    pub(crate) fn statistics(&self) -> Statistics {
        self.either(|machine| Statistics::of_machine(machine), |interpreter| Statistics::of_interpreter(interpreter))
    }

    fn either<T>(&self, native: impl FnOnce(&mut Machine) -> T, interpreted: impl FnOnce(&mut Interpreter) -> T) -> T {
        match &self.engine {
            // SAFETY: no generated code is running, and nothing else borrows the machine.
            Running::Native(execution, _) => native(unsafe { &mut *execution.machine() }),
            Running::Interpreted(engine) => interpreted(&mut engine.interpreter.borrow_mut()),
        }
    }
}

impl Interpreted {
    unsafe fn start(&self, start: Start, caller: *mut ()) -> Result<(), Halt> {
        let (function, arguments) = match start {
            Start::Initialiser => (self.program.initialiser, Vec::new()),
            Start::Main(arguments) => (self.program.main, arguments.iter().map(scalar).collect()),
        };
        // SAFETY: the caller vouches for `caller`.
        function.map_or(Ok(()), |function| unsafe { self.run(function, &arguments, caller) })
    }

    // A program that is interpreted has no need of speed, and one that is not never comes here.
    #[cold]
    unsafe fn run_entry(&self, index: usize, caller: *mut ()) -> Result<(), Box<Halt>> {
        // SAFETY: the caller vouches for `caller`.
        unsafe { self.run(self.program.entries[index], &[], caller) }.map_err(boxed)
    }

    unsafe fn run(&self, function: FunctionId, arguments: &[Scalar], caller: *mut ()) -> Result<(), Halt> {
        let run = || {
            let mut progress = self.step(|interpreter| interpreter.start(function, arguments))?;
            while let Progress::Calling(number, [first, second, third, fourth]) = progress {
                let HostFunction { code, closure } = self.functions[number];
                // SAFETY: the caller vouches for `caller`, and the module keeps the closure alive.
                let Reply { word, succeeded } = unsafe { code(caller, closure, first, second, third, fourth) };
                progress = self.step(|interpreter| interpreter.resume(succeeded.then_some(word)))?;
            }
            if self.world.is_stopped() { Err(Cause::Timeout.into()) } else { Ok(()) }
        };
        let run = || panic::catch_unwind(AssertUnwindSafe(run));
        // An outermost run may be on another instance's stack, whose size `stacker` would misjudge.
        let is_nested = self.is_running.replace(true);
        let spare_bytes = HOST_STACK_BYTES + (256 << 10);
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| match is_nested {
            true => stacker::maybe_grow(spare_bytes, 4 * HOST_STACK_BYTES, run),
            false => stacker::grow(4 * HOST_STACK_BYTES, run),
        }));
        self.is_running.set(is_nested);
        // `stacker` can report a refused mapping only by a panic.
        let outcome = outcome.map_err(|_| Cause::StackRefused)?;
        outcome.unwrap_or_else(|payload| Err(Halt::Fault(panic_message(payload).into())))
    }

    fn step(&self, step: impl FnOnce(&mut Interpreter) -> Result<Progress, Stop>) -> Result<Progress, Halt> {
        let interpreter = &mut *self.interpreter.borrow_mut();
        interpreter.port().words = self.words.0.each_ref().map(Cell::get);
        let progress = step(interpreter);
        self.words.0.iter().zip(interpreter.port().words).for_each(|(shared, word)| shared.set(word));
        progress.map_err(|stop| match stop {
            Stop::Failure(failure) => Halt::Failed(failure.into()),
            Stop::Fault(fault) => Halt::Fault(fault.to_string().into()),
        })
    }
}

/// A boxed halt leaves the outcome of a call in registers. Copying it through memory would take longer than the call.
#[cold]
pub(crate) fn boxed(reason: impl Into<Halt>) -> Box<Halt> {
    Box::new(reason.into())
}

impl From<Box<Failure>> for Halt {
    fn from(failure: Box<Failure>) -> Self {
        Halt::Failed(failure)
    }
}

impl From<Error> for Halt {
    #[cold]
    fn from(error: Error) -> Self {
        Halt::Refused(error.into())
    }
}

impl From<Cause> for Halt {
    fn from(cause: Cause) -> Self {
        let (code, message) = cause.describe();
        Halt::Failed(Box::new(Failure { code, message, backtrace: Vec::new(), omitted: 0 }))
    }
}

pub(crate) fn interpreter_limits(config: &Config) -> interpret::Limits {
    interpret::Limits { stack: config.max_stack, memory: config.max_memory.unwrap_or(usize::MAX) }
}

fn scalar(argument: &Argument) -> Scalar {
    match argument {
        Argument::Bool(value) => Scalar::Bool(*value),
        Argument::Int(value) => Scalar::Int(*value),
        Argument::Float(value) => Scalar::Float(*value),
        Argument::Sized(number, word) => Scalar::Sized(*number, *word),
        Argument::String(text) => Scalar::String(text.clone()),
    }
}
