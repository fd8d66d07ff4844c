//! Runs a [detached](super::detach) entry as native code, on heaps that end with it.

use std::collections::VecDeque;
use std::sync::Arc;

use tenon_ir::interpret::{Interpreter, Scalar, Stop};
use tenon_ir::{Global, Sites, Type};
use tenon_jit::Execution;

use super::detach::Detached;
use crate::interrupt::Alarm;
use crate::world::SharedWorld;
use crate::{Config, Engine, Error};

/// An entry that is ready to run.
pub(super) struct NativeEntry {
    execution: Execution,
    results: Vec<(Global, Type)>,
    world: SharedWorld,
    /// What its backtraces refer to.
    pub sites: Sites,
}

impl NativeEntry {
    /// Gives none if the entry is past a limit of the code generator, or there is no room for its heaps.
    pub fn compile(detached: Detached, config: &Config, world: &SharedWorld) -> Result<Option<Self>, Error> {
        let Detached { mut program, results } = detached;
        let engine = Engine::new(config.clone().interruptible(true));
        engine.optimise(&mut program)?;
        let Ok(code) = tenon_jit::compile(&program, &engine.jit_options()) else { return Ok(None) };
        let execution = Execution::new(Arc::new(code), config.limits(), Box::new(world.clone())).ok();
        Ok(execution.map(|execution| Self { execution, results, world: world.clone(), sites: program.sites }))
    }

    pub fn alarm(&self) -> Alarm {
        let interrupter = self.execution.interrupter();
        Box::new(move || interrupter.interrupt())
    }

    /// Runs the entry, and copies the globals that it has set to `interpreter`.
    pub fn run(&mut self, interpreter: &mut Interpreter) -> Result<(), Stop> {
        let outcome = self.execution.run_main(&[]);
        // SAFETY: the run is over, and nothing else borrows the machine.
        let machine = unsafe { &mut *self.execution.machine() };
        if self.world.take_left_open() {
            // SAFETY: as above. The globals hold no file, so this closes all that the entry has opened.
            unsafe { machine.collect() };
        }
        outcome.map_err(Stop::Failure)?;
        let stream = machine.stream();
        self.results.iter().try_for_each(|&(global, ty)| interpreter.set(global, receive(stream, ty)))
    }
}

fn receive(stream: &mut VecDeque<u8>, ty: Type) -> Scalar {
    let word = u64::from_ne_bytes(std::array::from_fn(|_| stream.pop_front().expect("every result has been sent")));
    match ty {
        Type::BOOL => Scalar::Bool(word != 0),
        Type::INT => Scalar::Int(word.cast_signed()),
        Type::FLOAT => Scalar::Float(f64::from_bits(word)),
        _ => Scalar::String(String::from_utf8(stream.drain(..word as usize).collect()).expect("a string is UTF-8")),
    }
}
