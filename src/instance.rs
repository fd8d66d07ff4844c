//! A running copy of a module.

use std::fmt;
use std::io::{Read, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use tenon_ir::FailureCode;

use crate::error::{catch_panic, reason};
use crate::execution::{Argument, Execution, Outcome};
use crate::world::SharedWorld;
use crate::{Error, Failure, Module, Statistics, arguments};

/// A [`Module`] with its own heap, constants and streams. It can move between threads.
///
/// ```
/// use tenon::{Engine, Instance, Source};
///
/// let source = Source::new("count.tn", "
///     const RUNS: Ref<int> = ref(0);
///     fn main(expected: int) { *RUNS += 1; assert(*RUNS == expected); }
/// ");
/// let module = Engine::default().compile(&source)?;
/// let mut instance = Instance::new(&module)?;
/// instance.run_main(&["1"])?;
/// instance.run_main(&["2"])?;
/// Instance::new(&module)?.run_main(&["1"])?;
/// # Ok::<(), tenon::Error>(())
/// ```
pub struct Instance {
    module: Module,
    world: SharedWorld,
    execution: Execution,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// The constants have yet to be evaluated.
    Fresh,
    /// They have their values.
    Ready,
    /// The execution cannot be used again, so the next run starts a new one.
    Spoilt,
}

impl Instance {
    /// Makes an instance. None of the program's code runs yet.
    ///
    /// # Errors
    ///
    /// [`Error::Failed`] with `OOM` if there is no memory for its heap and stack.
    pub fn new(module: &Module) -> Result<Self, Error> {
        let world = SharedWorld::new(&module.0.config);
        let execution = start(module, &world)?;
        Ok(Self { module: module.clone(), world, execution, state: State::Fresh })
    }

    /// Sends what the program prints to `writer`. It is buffered, and flushed before each run returns.
    pub fn set_output(&mut self, writer: impl Write + Send + 'static) {
        self.world.lock().set_output(Box::new(writer));
    }

    /// Sends what the program prints with `eprint` and `eprintln` to `writer`.
    pub fn set_error_output(&mut self, writer: impl Write + Send + 'static) {
        self.world.lock().set_error_output(Box::new(writer));
    }

    /// Makes `reader` the program's standard input. With a timeout it is read on other threads.
    pub fn set_input(&mut self, reader: impl Read + Send + 'static) {
        self.world.lock().set_input(Box::new(reader));
    }

    /// Runs `main`, with its arguments spelt as on a command line. The first run evaluates the constants.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if the arguments do not suit `main`, and [`Error::Failed`] if the program fails. The instance
    /// can be run again after either. After a failure in a constant, and sometimes after a timeout, it starts afresh.
    pub fn run_main(&mut self, arguments: &[&str]) -> Result<(), Error> {
        let compiled = &self.module.0;
        let Some(parameters) = &compiled.main_parameters else {
            return Err(Error::Usage(format!("`{}` has no `main` function", compiled.name)));
        };
        let values = arguments::parse(&compiled.name, parameters, arguments)?;
        if self.state == State::Spoilt {
            self.execution = start(&self.module, &self.world)?;
            self.state = State::Fresh;
        }
        self.world.lock().begin_run(arguments);
        let outcome = catch_panic(|| self.run_in_time(&values));
        let ending = self.world.lock().end_run();
        let failure = outcome.inspect_err(|_| self.state = State::Spoilt)?;
        match ending.blame(failure) {
            Some((failure, cause)) => Err(Error::Failed(Failure::new(failure, cause, &self.module))),
            None => Ok(()),
        }
    }

    /// What the instance has done with its memory so far, in failed runs too.
    pub fn statistics(&self) -> Statistics {
        self.execution.statistics()
    }

    fn run_in_time(&mut self, arguments: &[Argument]) -> Outcome {
        let Some(limit) = self.module.0.config.timeout else { return self.run(arguments) };
        let (outcome, interrupted) = with_watchdog(limit, self.execution.interrupter(), || self.run(arguments))?;
        let noticed = matches!(&outcome, Ok(Some(failure)) if failure.code == FailureCode::Timeout);
        if interrupted && !noticed {
            // The interrupt is still pending, and would end the next run at once.
            self.state = State::Spoilt;
        }
        outcome
    }

    fn run(&mut self, arguments: &[Argument]) -> Outcome {
        if self.state == State::Fresh {
            if let Some(failure) = self.execution.initialise()? {
                self.state = State::Spoilt;
                return Ok(Some(failure));
            }
            self.state = State::Ready;
        }
        self.execution.run_main(arguments)
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Instance").field("module", &self.module).finish_non_exhaustive()
    }
}

fn start(module: &Module, world: &SharedWorld) -> Result<Execution, Error> {
    Execution::new(&module.0.executable, &module.0.config, world.clone())
        .map_err(|failure| Error::Failed(Failure::new(failure, None, module)))
}

/// Does `work` while another thread waits to call `interrupt` after `limit`, and tells whether it did.
fn with_watchdog<T>(
    limit: Duration,
    interrupt: impl FnOnce() + Send,
    work: impl FnOnce() -> T,
) -> Result<(T, bool), Error> {
    thread::scope(|scope| {
        let (working, finished) = mpsc::channel::<()>();
        let watch = move || (finished.recv_timeout(limit) == Err(RecvTimeoutError::Timeout)).then(interrupt);
        let watchdog = thread::Builder::new()
            .spawn_scoped(scope, watch)
            .map_err(|error| Error::Usage(format!("cannot start a thread for the timeout: {}", reason(&error))))?;
        let result = work();
        drop(working);
        Ok((result, matches!(watchdog.join(), Ok(Some(())))))
    })
}
