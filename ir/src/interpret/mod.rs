//! The reference interpreter: the meaning of the IR, written as plainly as speed allows.
//!
//! It shares no representation with generated code, so that each can be tested against the other. It also checks all
//! that an operation calls *trusted*, which makes it the judge of the optimiser's proofs. Nothing in it recurses.
//!
//! The program must have passed [`crate::verify`].

mod arithmetic;
mod concatenate;
mod control;
mod conversion;
mod heap;
mod host;
mod layout;
mod machine;
mod manual;
mod operations;
mod primitives;
mod stop;
mod successor;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use cranelift_entity::SecondaryMap;
pub use tenon_primitives::Host;

use crate::{Cause, FunctionId, Global, Program, Type};
use heap::{Datum, Heap};
use host::Suspended;
pub use host::{Port, Progress};
use layout::Layouts;
use machine::Machine;
use manual::Manual;
pub use stop::{Fault, Promise, Stop};

/// The heap and the stack may each take this much before the system is asked whether it has more.
const UNASKED_BYTES: usize = 8 << 20;

/// An instance of a program. Its globals, and what they hold, last from one call to the next.
pub struct Interpreter {
    program: Arc<Program>,
    layouts: Layouts,
    state: State,
}

/// What a run can change, apart from its own stack.
struct State {
    heap: Heap,
    manual: Manual,
    /// How many prompts have been made.
    prompts: i64,
    globals: SecondaryMap<Global, Datum>,
    host: Box<dyn Host>,
    /// The arrays that stand for streams of the host's, with their numbers. This does not keep them alive.
    streams: Vec<(Datum, i64)>,
    port: Port,
    /// The runs that wait for the host, outermost first.
    suspended: Vec<Suspended>,
    stack_limit: usize,
    /// How many bytes of stack may be taken before the system is asked again.
    unasked_stack: usize,
    memory_limit: usize,
    interrupt: Arc<AtomicBool>,
}

/// How many bytes a program may take, as the interpreter represents it.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For calls that are waiting. Beyond it a run fails with `STACK`.
    pub stack: usize,
    /// For objects that can be reached. Beyond it a run fails with `OOM`. `usize::MAX` stands for no limit but half of
    /// what [the system has](Host::memory_for).
    pub memory: usize,
}

/// What an instance has done with the manual heap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// How many cells and manual arrays it has made.
    pub manual_allocs: u64,
    /// How many of those have not been freed, adopted or frozen.
    pub manual_live: u64,
    /// How many cells have become objects.
    pub cells_adopted: u64,
}

/// An argument or a result of [`Interpreter::call`].
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Scalar {
    Bool(bool),
    Int(i64),
    Float(f64),
    /// A sized number, as its word.
    Sized(crate::Number, i64),
    String(String),
}

impl Limits {
    /// A limit on memory, and a stack that takes ten million nested calls of a small function.
    pub fn with_memory(memory: usize) -> Self {
        Limits { stack: 1 << 30, memory }
    }
}

impl Interpreter {
    /// Makes an instance. None of its code runs yet.
    pub fn new(program: Arc<Program>, host: Box<dyn Host>, limits: Limits) -> Self {
        let state = State {
            heap: Heap::new(limits.memory),
            manual: Manual::new(program.collects_manual),
            prompts: 0,
            globals: SecondaryMap::new(),
            host,
            streams: Vec::new(),
            port: Port::default(),
            suspended: Vec::new(),
            stack_limit: limits.stack,
            unasked_stack: UNASKED_BYTES,
            memory_limit: limits.memory,
            interrupt: Arc::default(),
        };
        Interpreter { layouts: layout::layouts(&program), program, state }
    }

    /// A flag that any thread can set to end the current run, or else the next, with `TIMEOUT`. That clears it.
    pub fn interrupt_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.state.interrupt)
    }

    /// What the instance has done so far.
    pub fn statistics(&self) -> Statistics {
        self.state.manual.statistics
    }

    /// Sets the globals afresh, by running the initialiser if there is one.
    ///
    /// # Errors
    ///
    /// The run failed or broke a promise.
    pub fn initialise(&mut self) -> Result<(), Stop> {
        self.state.globals.clear();
        let Some(initialiser) = self.program.initialiser else { return Ok(()) };
        Machine::new(&self.program, &self.layouts, &mut self.state, initialiser).run(&[]).map(drop)
    }

    /// Runs a function, and gives its result if that is a scalar.
    ///
    /// # Errors
    ///
    /// The run failed or broke a promise. The instance can be used again.
    ///
    /// # Panics
    ///
    /// If the arguments do not have the types of the function's parameters, or the program calls the host.
    pub fn call(&mut self, function: FunctionId, arguments: &[Scalar]) -> Result<Option<Scalar>, Stop> {
        let parameters = self.program.functions[function].parameter_types();
        assert!(parameters.eq(arguments.iter().map(Scalar::ty)), "the arguments do not suit the function");
        Machine::new(&self.program, &self.layouts, &mut self.state, function).run(arguments)
    }
}

impl State {
    /// Frees what nothing reaches, the `running` frames included, and checks that there is room for `wanted` bytes.
    fn collect(&mut self, running: impl Iterator<Item = Datum>, wanted: usize) -> Result<(), Cause> {
        let State { heap, manual, globals, port, suspended, host, streams, .. } = self;
        let waiting = suspended.iter().flat_map(Suspended::roots);
        let roots = running.chain(waiting).chain(globals.values().copied()).chain(manual.roots());
        let outcome = heap.collect(roots, |datum| manual.kept_by(datum), wanted, |held| host.memory_for(held));
        manual.sweep(heap);
        port.sweep(heap);
        streams.extract_if(.., |(array, _)| !heap.survived(*array)).for_each(|(_, number)| host.forget_stream(number));
        outcome
    }

    /// Checks that the system has room for a stack of `bytes`, and for it to grow a little.
    #[cold]
    fn ask_for_stack(&mut self, bytes: usize) -> Result<(), Cause> {
        let free = self.host.memory_for(bytes).saturating_sub(bytes);
        if free < bytes / 7 {
            return Err(Cause::StackRefused);
        }
        self.unasked_stack = bytes + bytes.min(free / 4);
        Ok(())
    }
}

impl Scalar {
    fn ty(&self) -> Type {
        match self {
            Scalar::Bool(_) => Type::BOOL,
            Scalar::Int(_) => Type::INT,
            Scalar::Float(_) => Type::FLOAT,
            Scalar::Sized(number, _) => Type::of(*number),
            Scalar::String(_) => Type::STRING,
        }
    }
}
