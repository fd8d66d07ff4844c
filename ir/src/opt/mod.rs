//! The optimiser: a list of passes over the whole program.
//!
//! A pass keeps the output and the failure with its position. It never makes a tail call use stack, and never turns a
//! call into a tail call. It receives functions that are *compact*: every block is reachable, and they are numbered in
//! reverse postorder. It may leave rubbish behind, since what it changes is simplified afterwards.

mod arguments;
mod carry;
mod cells;
mod counters;
mod globals;
mod handlers;
mod hoist;
mod induction;
mod inline;
mod latches;
mod loads;
mod local_cells;
mod outline;
mod pipeline;
mod prime;
mod prune;
mod ranges;
mod rare;
mod reuse;
mod rotate;
mod select;
mod self_inline;
mod share;
mod shelve;
mod simplify;
mod sink;
mod specialise;
mod stores;
mod support;
mod tail_constructors;
mod tail_loops;
mod thread;
mod twins;
mod unbox;
mod unroll;
mod version;

use std::fmt;

use cranelift_entity::EntitySet;

use crate::verify::verify;
use crate::{FunctionId, Operation, Program, Strings, Type, Types};
use pipeline::{PIPELINE, PRELUDE, Pass, Runner};

const DEFAULT_STACK_BYTES: usize = 1 << 30;
const SMALLEST_FRAME_BYTES: usize = 16;

/// How to run the optimiser. The default runs every pass and nothing else.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Whether to verify the program after each pass.
    pub verify: bool,
    /// The names of the passes to leave out, from [`passes`].
    pub skip: &'a [&'a str],
    /// Called after each pass.
    pub observe: Option<Observer<'a>>,
    /// The bytes of stack that a run will have, if they are known. Recursion that becomes a loop stops where it would have.
    pub stack_bytes: Option<usize>,
    /// Whether to save compile time as in a large program, whatever the size of this one. It is for tests.
    pub as_large: bool,
}

/// Receives the name of a pass and the program that it left.
pub type Observer<'a> = &'a dyn Fn(&str, &Program);

/// A pass left a program that does not verify, which is a fault in the optimiser.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// The name of the pass.
    pub pass: &'static str,
    /// What the verifier said.
    pub message: String,
}

/// Optimises a program that verifies.
///
/// # Errors
///
/// Only with [`Options::verify`].
pub fn optimise(program: &mut Program, options: &Options) -> Result<(), Error> {
    // Not a pass that can be skipped: no other, nor the code generator, knows continuations.
    crate::control::eliminate(program, self_inline::guard_calls);
    run(PRELUDE, program, options)?;
    // Otherwise the first pass of the pipeline does this.
    if options.skip.contains(&PIPELINE[0].name) {
        program.functions.values_mut().for_each(support::compact);
    }
    run(PIPELINE, program, options)
}

fn run(passes: &[Pass], program: &mut Program, options: &Options) -> Result<(), Error> {
    let deepest_recursion = (options.stack_bytes.unwrap_or(DEFAULT_STACK_BYTES) / SMALLEST_FRAME_BYTES) as i64;
    let runner = Runner {
        skip: options.skip,
        as_large: options.as_large,
        deepest_recursion,
        freed_arrays: &freed_arrays(program),
    };
    let mut changed = false;
    // A large program does not fit in the processor's caches, so each function takes as many passes in a row as it can.
    let is_watched = options.verify || options.observe.is_some();
    for group in passes.chunk_by(|pass, next| !is_watched && pass.is_local() && next.is_local()) {
        let [pass] = group else {
            changed = runner.run_local(group, program);
            continue;
        };
        let outcome = runner.run(pass, program, changed);
        changed = outcome == Some(true);
        if outcome.is_none() {
            continue;
        }
        if let Some(observe) = options.observe {
            observe(pass.name, program);
        }
        if options.verify {
            verify(program).map_err(|errors| Error { pass: pass.name, message: errors[0].to_string() })?;
        }
    }
    Ok(())
}

/// The names of the passes, in order. Some occur several times.
pub fn passes() -> impl Iterator<Item = &'static str> {
    PRELUDE.iter().chain(PIPELINE).map(|pass| pass.name)
}

/// The types of the arrays that the program frees. No pass adds to them.
pub fn freed_arrays(program: &Program) -> EntitySet<Type> {
    let mut types = EntitySet::new();
    for function in program.functions.values() {
        let frees = support::instructions(function).filter(|step| step.operation == Operation::ManualArrayFree);
        types.extend(frees.map(|free| function.values[free.arguments[0]]));
    }
    types
}

/// What a pass over one function sees of the rest of the program.
struct Context<'a> {
    /// The function that is being changed.
    id: FunctionId,
    types: &'a Types,
    strings: &'a mut Strings,
    freed_arrays: &'a EntitySet<Type>,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "after the pass `{}`: {}", self.pass, self.message)
    }
}

impl std::error::Error for Error {}
