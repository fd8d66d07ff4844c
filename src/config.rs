//! How an engine runs programs, and what it lets them do.

use std::time::Duration;

/// The options of an [`Engine`](crate::Engine). By default a program can reach nothing outside itself.
///
/// ```
/// use std::time::Duration;
///
/// let config = tenon::Config::new().allow_printing(true).max_memory(64 << 20).timeout(Duration::from_secs(2));
/// let engine = tenon::Engine::new(config);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Config {
    pub(crate) interpret: bool,
    pub(crate) gc_stress: bool,
    pub(crate) perf_map: bool,
    pub(crate) keep: tenon_frontend::Keep,
    pub(crate) max_memory: Option<usize>,
    pub(crate) max_stack: usize,
    pub(crate) max_pause: Duration,
    pub(crate) timeout: Option<Duration>,
    pub(crate) interruptible: bool,
    pub(crate) allow_imports: bool,
    pub(crate) allow_io: bool,
    pub(crate) allow_printing: bool,
    pub(crate) allow_ir: bool,
    /// A bit for each [`Grant`].
    granted: u8,
}

/// Something that types guarantee, and that is normally erased. See [`Config::keep`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// The capabilities of `l3`, which become tokens that are passed, stored and checked.
    Capabilities,
    /// The single use of each resource in `affi`, whose every binding gets a guard.
    Guards,
    /// The indices and divisors that `flux` has proved, which are checked again.
    Bounds,
}

/// A power that a program has only if its host [grants](Config::grant) it.
///
/// Without it, a function that can give an `Error` gives one of the kind `PermissionDenied`, and any other fails with
/// `HOST`. No grant includes another, and [`Config::allow_io`] and [`Config::allow_printing`] include none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grant {
    /// Reading, listing and inspecting, with `fs`, whatever this process can.
    ReadFiles,
    /// Creating, changing, renaming and removing, with `fs`, whatever this process can.
    WriteFiles,
    /// Writing bytes, which need not be UTF-8, wherever the program may print.
    BinaryOutput,
    /// Reading this process's environment variables and working folder, with `env`.
    Environment,
    /// Reading the time of day and sleeping, with `time`.
    Time,
    /// Running any program, with `process`. That program has all the rights of this process, and its environment.
    Commands,
    /// Ending the call with `process::exit`. The host gets a [failure](crate::Failure::exit_status), and goes on.
    Exit,
}

impl Grant {
    /// What a program that lacks it is not allowed.
    pub(crate) fn activity(self) -> &'static str {
        match self {
            Grant::ReadFiles => "reading files (`Grant::ReadFiles`)",
            Grant::WriteFiles => "writing files (`Grant::WriteFiles`)",
            Grant::BinaryOutput => "printing bytes (`Grant::BinaryOutput`)",
            Grant::Environment => "reading the environment (`Grant::Environment`)",
            Grant::Time => "using the time (`Grant::Time`)",
            Grant::Commands => "running commands (`Grant::Commands`)",
            Grant::Exit => "exiting (`Grant::Exit`)",
        }
    }
}

impl Config {
    /// Native code in a sandbox, with no limit on time and generous ones on memory and stack.
    pub fn new() -> Self {
        Self {
            interpret: false,
            gc_stress: false,
            perf_map: false,
            keep: tenon_frontend::Keep::default(),
            max_memory: None,
            max_stack: tenon_runtime::Settings::DEFAULT_MAX_STACK,
            max_pause: tenon_runtime::Settings::DEFAULT_MAX_PAUSE,
            timeout: None,
            interruptible: true,
            allow_imports: false,
            allow_io: false,
            allow_printing: false,
            allow_ir: false,
            granted: 0,
        }
    }

    /// Runs the unoptimised program in the reference interpreter, which is slow, instead of compiling it.
    pub fn interpret(self, interpret: bool) -> Self {
        Self { interpret, ..self }
    }

    /// Collects garbage very often, and verifies the heap and the compiler's work. This is for finding faults in Tenon.
    pub fn gc_stress(self, gc_stress: bool) -> Self {
        Self { gc_stress, ..self }
    }

    /// Adds the names of compiled functions to `/tmp/perf-PID.map`, where Linux's `perf` looks for them.
    pub fn perf_map(self, perf_map: bool) -> Self {
        Self { perf_map, ..self }
    }

    /// Enforces `guarantee` at run time as well. Programs behave the same, so this measures what erasure buys.
    pub fn keep(mut self, guarantee: Guarantee) -> Self {
        match guarantee {
            Guarantee::Capabilities => self.keep.capabilities = true,
            Guarantee::Guards => self.keep.guards = true,
            Guarantee::Bounds => self.keep.bounds = true,
        }
        self
    }

    /// Limits each instance's heaps, with their strings and buffers. A call that needs more fails with `OOM`.
    ///
    /// The default is half of the memory that the system, or the process's control group, has free.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Limits each instance's stack. A call that needs more fails with `STACK`.
    ///
    /// The default holds ten million nested calls of a small function. Only the part that is used takes memory.
    pub fn max_stack(self, bytes: usize) -> Self {
        Self { max_stack: bytes, ..self }
    }

    /// Sets the time that the collector aims to keep each of its pauses within. The default is 8 ms.
    ///
    /// It is a goal, not a limit: a shorter one costs some speed, and the collector overruns it rather than let a call
    /// fail with `OOM`. See also [`Instance::collect_garbage_for`](crate::Instance::collect_garbage_for).
    pub fn max_pause(self, goal: Duration) -> Self {
        Self { max_pause: goal, ..self }
    }

    /// Limits the time of each call, with its host functions and its waiting for input. One that needs more fails with
    /// `TIMEOUT`: never early, and late by up to an eighth of the limit, between 2 and 50 ms.
    pub fn timeout(self, limit: Duration) -> Self {
        Self { timeout: Some(limit), ..self }
    }

    /// Whether loops look for an [interrupt](crate::InterruptHandle), which they do by default and under a timeout.
    ///
    /// Without that the tightest loops are faster, but one that makes no call cannot be stopped.
    pub fn interruptible(self, interruptible: bool) -> Self {
        Self { interruptible, ..self }
    }

    /// Lets `import` read any file that this process can. Otherwise a program that imports is rejected.
    pub fn allow_imports(self, allow_imports: bool) -> Self {
        Self { allow_imports, ..self }
    }

    /// Lets the `io` module use this process's standard input, its files as whole texts, and the clock. The module `fs`
    /// needs [grants](Grant) of its own.
    ///
    /// Otherwise files give an `Err`, the clock stands still, and reading input fails with `HOST` unless the instance
    /// has [its own](crate::Instance::set_input).
    pub fn allow_io(self, allow_io: bool) -> Self {
        Self { allow_io, ..self }
    }

    /// Lets programs write to this process's standard output and standard error.
    ///
    /// Otherwise printing fails with `HOST` unless the instance has [its own output](crate::Instance::set_output).
    pub fn allow_printing(self, allow_printing: bool) -> Self {
        Self { allow_printing, ..self }
    }

    /// Gives programs one more power.
    ///
    /// ```
    /// use tenon::{Config, Grant};
    ///
    /// let config = Config::new().grant(Grant::ReadFiles).grant(Grant::Time);
    /// ```
    pub fn grant(self, grant: Grant) -> Self {
        Self { granted: self.granted | 1 << grant as u8, ..self }
    }

    /// Accepts sources whose name ends in `.tir`, the text form of the IR.
    ///
    /// # Safety
    ///
    /// The IR can say that a check is unnecessary, and is believed. Every `.tir` source that the engine is given must
    /// be right wherever it says so, as the output of [`Engine::emit`](crate::Engine::emit) is.
    pub unsafe fn allow_ir(self, allow_ir: bool) -> Self {
        Self { allow_ir, ..self }
    }

    #[inline]
    pub(crate) fn grants(&self, grant: Grant) -> bool {
        self.granted & 1 << grant as u8 != 0
    }

    pub(crate) fn limits(&self) -> tenon_jit::Limits {
        let Self { max_memory, max_stack, max_pause, gc_stress, .. } = *self;
        tenon_jit::Limits { max_memory, max_stack, max_pause, gc_stress }
    }

    /// Whether the IR is verified after each stage.
    pub(crate) fn verifies(&self) -> bool {
        cfg!(debug_assertions) || self.gc_stress
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}
