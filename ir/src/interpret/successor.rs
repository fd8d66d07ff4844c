//! Lets an instance go on with a longer program, as an interactive session needs.

use std::sync::Arc;

use super::heap::Datum;
use super::machine::Machine;
use super::{Interpreter, Stop, layout};
use crate::{Global, Program};

impl Interpreter {
    /// Replaces the program, keeps the heaps and the globals, and runs the new initialiser.
    ///
    /// The globals, string literals and functions that the heaps refer to must have the same ids in `program`, and
    /// such functions the same code. Types may have other ids.
    ///
    /// # Errors
    ///
    /// The run failed or broke a promise. The instance can be used again.
    pub fn continue_with(&mut self, program: Arc<Program>) -> Result<(), Stop> {
        self.layouts = layout::layouts(&program);
        self.program = program;
        self.state.manual.forget_types();
        let Some(initialiser) = self.program.initialiser else { return Ok(()) };
        Machine::new(&self.program, &self.layouts, &mut self.state, initialiser).run(&[]).map(drop)
    }

    /// Lets go of what a global holds. It must not be read again.
    pub fn unset(&mut self, global: Global) {
        self.state.globals[global] = Datum::Unset;
    }
}
