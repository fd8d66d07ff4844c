//! One interface over the two engines: native code and the reference interpreter.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use tenon_ir::interpret::{self, Interpreter, Scalar, Stop};
use tenon_ir::{Failure, FunctionId, Program};
pub(crate) use tenon_jit::Argument;

use crate::world::SharedWorld;
use crate::{Config, Error, Statistics};

/// A program that is ready for one of the engines.
pub(crate) enum Executable {
    Native(Arc<tenon_jit::Code>),
    Interpreted(Arc<Program>),
}

/// The heap, stack and constants of one instance.
pub(crate) enum Execution {
    Native(Box<tenon_jit::Execution>),
    Interpreted { interpreter: Box<Interpreter>, main: Option<FunctionId> },
}

/// How a call ended: with or without a failure of the program, or else with a fault in Tenon.
pub(crate) type Outcome = Result<Option<Failure>, Error>;

impl Execution {
    pub(crate) fn new(executable: &Executable, config: &Config, world: SharedWorld) -> Result<Self, Failure> {
        let &Config { max_memory, max_stack, gc_stress, .. } = config;
        Ok(match executable {
            Executable::Native(code) => {
                let limits = tenon_jit::Limits { max_memory, max_stack, gc_stress };
                Self::Native(Box::new(tenon_jit::Execution::new(Arc::clone(code), limits, Box::new(world))?))
            }
            Executable::Interpreted(program) => {
                let memory = max_memory.unwrap_or_else(|| tenon_runtime::available_memory() / 2);
                let limits = interpret::Limits { stack: max_stack, memory };
                let interpreter = Box::new(Interpreter::new(Arc::clone(program), Box::new(world), limits));
                Self::Interpreted { interpreter, main: program.main }
            }
        })
    }

    /// Evaluates the constants. It is called once, before anything else runs.
    pub(crate) fn initialise(&mut self) -> Outcome {
        match self {
            Self::Native(execution) => Ok(execution.initialise().err()),
            Self::Interpreted { interpreter, .. } => outcome(interpreter.initialise()),
        }
    }

    /// Runs `main`, which exists and takes these arguments.
    pub(crate) fn run_main(&mut self, arguments: &[Argument]) -> Outcome {
        match self {
            Self::Native(execution) => Ok(execution.run_main(arguments).err()),
            Self::Interpreted { interpreter, main } => {
                let arguments: Vec<Scalar> = arguments.iter().map(scalar).collect();
                outcome(interpreter.call(main.expect("the program has a `main`"), &arguments).map(drop))
            }
        }
    }

    /// What another thread calls to end the current run, or else the next, with `TIMEOUT`.
    pub(crate) fn interrupter(&self) -> Box<dyn FnOnce() + Send> {
        match self {
            Self::Native(execution) => {
                let interrupter = execution.interrupter();
                Box::new(move || interrupter.interrupt())
            }
            Self::Interpreted { interpreter, .. } => {
                let flag = interpreter.interrupt_flag();
                Box::new(move || flag.store(true, Ordering::Relaxed))
            }
        }
    }

    pub(crate) fn statistics(&self) -> Statistics {
        let collector = match self {
            Self::Native(execution) => execution.statistics(),
            Self::Interpreted { interpreter, .. } => {
                let cells = interpreter.statistics();
                return Statistics {
                    manual_allocations: cells.manual_allocs,
                    manual_live: cells.manual_live,
                    cells_adopted: cells.cells_adopted,
                    ..Statistics::default()
                };
            }
        };
        Statistics {
            minor_collections: collector.minor_collections,
            major_collections: collector.major_collections,
            longest_pause: collector.longest_pause,
            allocated_bytes: collector.allocated_bytes,
            manual_allocations: collector.manual_allocs,
            manual_live: collector.manual_live,
            cells_adopted: collector.cells_adopted,
        }
    }
}

fn outcome(result: Result<(), Stop>) -> Outcome {
    match result {
        Ok(()) => Ok(None),
        Err(Stop::Failure(failure)) => Ok(Some(failure)),
        Err(Stop::Fault(fault)) => Err(Error::Internal(fault.to_string())),
    }
}

fn scalar(argument: &Argument) -> Scalar {
    match argument {
        Argument::Bool(value) => Scalar::Bool(*value),
        Argument::Int(value) => Scalar::Int(*value),
        Argument::Float(value) => Scalar::Float(*value),
        Argument::String(text) => Scalar::String(text.clone()),
    }
}
