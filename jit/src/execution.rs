//! Runs compiled code on a machine of its own, and turns the ways in which it stops into failures.

use std::cell::UnsafeCell;
use std::ptr;
use std::sync::Arc;
use std::time::Duration;

use tenon_ir::{Cause, Failure, FailureCode, Site, Type};
use tenon_runtime::{Gate, Host, Interrupter, Machine, Settings, Shortage, Statistics, Stop};

use crate::Code;
use crate::code::EntryPoint;
use crate::translate::Reason;

/// What an [`Execution`] may use.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most bytes of heap.
    pub max_memory: Option<usize>,
    /// The most bytes of stack.
    pub max_stack: usize,
    /// How long the collector aims to keep each of its pauses within.
    pub max_pause: Duration,
    /// Whether to collect as often as is bearable, and verify the heap each time.
    pub gc_stress: bool,
}

/// An argument of `main`.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Argument {
    Bool(bool),
    Int(i64),
    Float(f64),
    /// A sized number, as its word.
    Sized(tenon_ir::Number, i64),
    String(String),
}

/// A function that the host can run.
#[derive(Clone, Copy, Debug)]
pub enum Start<'a> {
    /// The initialiser, if there is one.
    Initialiser,
    /// `main`, with these arguments.
    Main(&'a [Argument]),
}

/// The heap, stack and globals of one instance of a program.
pub struct Execution {
    // Before `code`, so that the heap never outlives the static objects that it points to.
    machine: UnsafeCell<Machine>,
    code: Arc<Code>,
    /// How the initialiser ended, once it has run. It never runs twice, and nothing runs after it has failed.
    initialised: Option<Result<(), Failure>>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            max_memory: None,
            max_stack: Settings::DEFAULT_MAX_STACK,
            max_pause: Settings::DEFAULT_MAX_PAUSE,
            gc_stress: false,
        }
    }
}

impl Execution {
    /// Prepares to run `code`. Fails if the system has no room for the heap or the stack.
    pub fn new(code: Arc<Code>, limits: Limits, host: Box<dyn Host>) -> Result<Self, Failure> {
        let Limits { max_memory, max_stack, max_pause, gc_stress } = limits;
        let Code { largest_frame, globals, collects_manual, .. } = *code;
        let (frames, spares) = (code.frames.clone(), code.spares.clone());
        let settings = Settings {
            max_memory,
            max_stack,
            max_pause,
            gc_stress,
            collects_manual,
            largest_frame,
            globals,
            frames,
            spares,
        };
        let machine = Machine::new(settings, host).map_err(|_| Cause::AddressesRefused)?;
        Ok(Execution { machine: UnsafeCell::new(machine), code, initialised: None })
    }

    /// Sets the globals of a program that calls no host function, unless that has been tried before.
    pub fn initialise(&mut self) -> Result<(), Failure> {
        if self.initialised.is_none() {
            // SAFETY: nothing has run yet.
            self.initialised =
                Some(unsafe { self.run(Start::Initialiser, ptr::null_mut()) }.map_err(|failure| *failure));
        }
        self.initialised.clone().expect("it has run")
    }

    /// Runs the `main` of such a program, after the initialiser.
    ///
    /// # Panics
    ///
    /// If there is no `main`, or the arguments do not have the types of its parameters.
    pub fn run_main(&mut self, arguments: &[Argument]) -> Result<(), Failure> {
        self.initialise()?;
        // SAFETY: the globals are set, and nothing else is running.
        unsafe { self.run(Start::Main(arguments), ptr::null_mut()) }.map_err(|failure| *failure)
    }

    /// Runs a function, and passes `caller` to each host function that it calls.
    ///
    /// # Safety
    ///
    /// No run may be in progress. The initialiser runs once, and the others only after it has succeeded. The machine
    /// must have the host functions that the program calls, and be given what the program trusts the host to send.
    ///
    /// # Panics
    ///
    /// If there is no such function, or the arguments do not have the types of its parameters.
    pub unsafe fn run(&self, start: Start, caller: *mut ()) -> Result<(), Box<Failure>> {
        let entry = match start {
            Start::Initialiser => match &self.code.initialiser {
                Some(entry) => entry,
                None => return Ok(()),
            },
            // SAFETY: no run is in progress.
            Start::Main(arguments) => unsafe { self.prepare_main(arguments) }?,
        };
        // SAFETY: its arguments are in place with the right types, and the caller vouches for the rest.
        unsafe { self.run_entry((*self.machine()).gate(), self.code.address(entry).expose_provenance(), caller) }
    }

    /// Runs one of the program's entries.
    ///
    /// # Safety
    ///
    /// As for [`Execution::run`], and `address` must be [an entry's](Code::entry_address) in this execution's code,
    /// and `gate` its machine's.
    #[inline(always)]
    pub unsafe fn run_entry(&self, gate: Gate, address: usize, caller: *mut ()) -> Result<(), Box<Failure>> {
        let entry = ptr::with_exposed_provenance(address);
        // SAFETY: the machine was made with that code's tables, and the code is still mapped.
        unsafe { Machine::enter(self.machine(), gate, entry, caller) }.map_err(|stop| self.explain(stop))
    }

    /// As [`Execution::run_entry`], from a host function.
    ///
    /// # Safety
    ///
    /// A run must be waiting for the host function that makes this call. The entry must use no global that is unset,
    /// and be given what it trusts the host to send.
    pub unsafe fn run_nested(&self, address: usize, caller: *mut ()) -> Result<(), Box<Failure>> {
        let entry = ptr::with_exposed_provenance(address);
        // SAFETY: as for `run_entry`.
        unsafe { Machine::reenter(self.machine(), entry, caller) }.map_err(|stop| self.explain(stop))
    }

    /// The machine, which may be used between runs and by host functions.
    #[inline]
    pub fn machine(&self) -> *mut Machine {
        self.machine.get()
    }

    /// A handle with which another thread can stop the run.
    pub fn interrupter(&self) -> Interrupter {
        // SAFETY: this thread is not in generated code or the runtime, and no other has the execution.
        unsafe { &*self.machine() }.interrupter()
    }

    /// What the collector has done so far.
    pub fn statistics(&self) -> Statistics {
        // SAFETY: this thread is not in generated code or the runtime, and no other has the execution.
        unsafe { &*self.machine() }.statistics()
    }

    unsafe fn prepare_main(&self, arguments: &[Argument]) -> Result<&EntryPoint, Failure> {
        let entry = self.code.main.as_ref().expect("the program has a `main`");
        assert!(arguments.iter().map(Argument::ty).eq(entry.parameters.iter().copied()), "ill-typed arguments");
        // SAFETY: the caller knows that no run is in progress.
        let machine = unsafe { &mut *self.machine() };
        for (index, argument) in arguments.iter().enumerate() {
            machine.exchange()[index] = match argument {
                Argument::Bool(value) => u64::from(*value),
                Argument::Int(value) | Argument::Sized(_, value) => *value as u64,
                Argument::Float(value) => value.to_bits(),
                Argument::String(text) => machine.allocate_string(text).map_err(|_| Cause::Memory)?,
            };
        }
        Ok(entry)
    }

    #[cold]
    #[expect(clippy::boxed_local, reason = "unboxing it would put a copy in every caller")]
    fn explain(&self, stop: Box<Stop>) -> Box<Failure> {
        let mut points = stop.return_addresses.iter().filter_map(|&address| self.code.point(address)).peekable();
        let (code, message) = match stop.reason {
            tenon_runtime::Reason::Stack => Cause::Stack.describe(),
            tenon_runtime::Reason::Memory => Cause::Memory.describe(),
            tenon_runtime::Reason::Refused(Shortage::HeapShare) => Cause::MemoryShare.describe(),
            tenon_runtime::Reason::Refused(Shortage::Heap) => Cause::MemoryRefused.describe(),
            tenon_runtime::Reason::Refused(Shortage::Stack) => Cause::StackRefused.describe(),
            tenon_runtime::Reason::Timeout => Cause::Timeout.describe(),
            tenon_runtime::Reason::Host(message) => (FailureCode::Host, message),
            tenon_runtime::Reason::Failed(details) => {
                self.describe(points.peek().and_then(|point| point.reason).expect("a failure has a reason"), details)
            }
        };
        let backtrace = points.map(|point| point.site).filter(|&site| site != Site::NONE).collect();
        Box::new(Failure { code, message, backtrace, omitted: stop.omitted })
    }

    fn describe(&self, reason: Reason, [first, second, _]: [u64; 3]) -> (FailureCode, String) {
        match reason {
            Reason::Index => Cause::Index { index: first as i64, length: second as i64 }.describe(),
            Reason::NegativeLength => Cause::NegativeLength(first as i64).describe(),
            Reason::ShiftCount => Cause::ShiftCount(first as i64).describe(),
            Reason::Overflow => Cause::Overflow.describe(),
            Reason::Unfit(number) => Cause::Unfit(number).describe(),
            Reason::Division => Cause::Division.describe(),
            Reason::FloatToInt => Cause::FloatToInt.describe(),
            // SAFETY: generated code passed a string, and nothing has collected since.
            Reason::Message(code) => (code, unsafe { (*self.machine()).read_string(first) }.to_owned()),
        }
    }
}

impl Argument {
    fn ty(&self) -> Type {
        match self {
            Argument::Bool(_) => Type::BOOL,
            Argument::Int(_) => Type::INT,
            Argument::Float(_) => Type::FLOAT,
            Argument::Sized(number, _) => Type::of(*number),
            Argument::String(_) => Type::STRING,
        }
    }
}
