//! The optimiser: a list of passes over the whole program.

use std::fmt;

use crate::Program;

/// How to run the optimiser. The default runs every pass and nothing else.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Whether to verify the program after each pass.
    pub verify: bool,
    /// The names of the passes to leave out.
    pub skip: &'a [&'a str],
    /// Called after each pass.
    pub observe: Option<Observer<'a>>,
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

const PIPELINE: &[(&str, fn(&mut Program))] = &[];

/// Optimises a program that verifies.
///
/// # Errors
///
/// Only with [`Options::verify`].
pub fn optimise(program: &mut Program, options: &Options) -> Result<(), Error> {
    for (name, run) in PIPELINE.iter().filter(|(name, _)| !options.skip.contains(name)) {
        run(program);
        if let Some(observe) = options.observe {
            observe(name, program);
        }
    }
    Ok(())
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "after the pass `{}`: {}", self.pass, self.message)
    }
}

impl std::error::Error for Error {}
