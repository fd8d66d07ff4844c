//! Lets an instance go on with a longer program, as an interactive session needs.

use std::sync::Arc;

use super::heap::Datum;
use super::machine::Machine;
use super::{Interpreter, Scalar, Stop, layout};
use crate::{Global, Program, Type};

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
        self.state.manual.is_collected = program.collects_manual;
        self.program = program;
        self.state.manual.forget_types();
        let Some(initialiser) = self.program.initialiser else { return Ok(()) };
        Machine::new(&self.program, &self.layouts, &mut self.state, initialiser).run(&[]).map(drop)
    }

    /// What a global of type `ty` holds, if it is set to a scalar other than a string of more than `longest` bytes.
    pub fn get(&self, global: Global, ty: Type, longest: usize) -> Option<Scalar> {
        let datum = self.state.globals[global].if_set()?;
        let text = match (ty, datum) {
            (Type::BOOL, _) => return Some(Scalar::Bool(datum.bool())),
            (Type::INT, _) => return Some(Scalar::Int(datum.int())),
            (Type::FLOAT, _) => return Some(Scalar::Float(datum.float())),
            (Type::STRING, _) => self.state.heap.text(&self.program, datum),
            _ => return None,
        };
        (text.len() <= longest).then(|| Scalar::String(text.into()))
    }

    /// Sets a global, in place of an initialiser that has run elsewhere.
    ///
    /// # Errors
    ///
    /// The heap has no room for the value.
    pub fn set(&mut self, global: Global, value: Scalar) -> Result<(), Stop> {
        self.state.globals[global] = match value {
            Scalar::Bool(value) => Datum::Bool(value),
            Scalar::Int(value) | Scalar::Sized(_, value) => value.into(),
            Scalar::Float(value) => value.into(),
            Scalar::String(text) => {
                if self.state.heap.is_due(text.len()) {
                    self.state.collect(std::iter::empty(), text.len()).map_err(|cause| Stop::Failure(cause.into()))?;
                }
                self.state.heap.string(text)
            }
        };
        Ok(())
    }

    /// Moves what one global holds to another of the same type, and leaves the first unset.
    pub fn transfer(&mut self, from: Global, to: Global) {
        self.state.globals[to] = std::mem::replace(&mut self.state.globals[from], Datum::Unset);
    }

    /// Lets go of what a global holds. It must not be read again.
    pub fn unset(&mut self, global: Global) {
        self.state.globals[global] = Datum::Unset;
    }
}
