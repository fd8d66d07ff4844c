//! Tenon's code generator: IR to Cranelift's IR to machine code, and the running of that code.
//!
//! This crate is an implementation detail of `tenon` and may change in any release. It knows no source language.
//! It takes a program that verifies, and trusts what the IR calls trusted.

mod appends;
mod cells;
mod code;
mod compiler;
#[cfg(feature = "disassemble")]
mod disassemble;
mod dispatch;
mod epilogue;
mod execution;
mod generate;
mod host_callers;
mod layout;
mod link;
mod listing;
mod marks;
mod names;
mod overflow;
mod perf_map;
mod placement;
mod plan;
mod polish;
mod template;
mod translate;
mod unit;
mod vector;

use std::fmt;

pub use code::Code;
pub use execution::{Argument, Execution, Limits, Start};
#[cfg(feature = "disassemble")]
pub use listing::emit_assembly;
pub use listing::emit_clif;
use plan::Plan;
use tenon_ir::Program;

/// How to generate code.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether loops and tail calls poll for an interrupt. Other calls always do.
    pub interruptible: bool,
    /// Whether to add the functions to `/tmp/perf-PID.map`.
    pub perf_map: bool,
    /// Whether to do without AVX-512 even where the processor has it, so that tests reach the code for the others.
    pub narrow_vectors: bool,
}

/// Why a program could not be compiled: it is past a limit, or the system refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

/// Compiles a whole program for this machine's processor.
pub fn compile(program: &Program, options: &Options) -> Result<Code, Error> {
    let plan = Plan::new(program, *options)?;
    let pieces = generate::generate_all(&plan)?;
    Code::new(&plan, &pieces, link::link(&plan, &pieces)?)
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
