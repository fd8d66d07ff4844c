//! The text form of a program, `.tir`, which `docs/ir.md` describes.
//!
//! It is a stored format: every later release must read what this one prints. New operations and items may be added,
//! but a spelling never changes its meaning.
//!
//! ```
//! use tenon_ir::text::{Positions, parse, print};
//!
//! let program = parse("tir 1  \n fn double(n: int) -> int { twice = add(n, n)  return twice }", "double.tir").unwrap();
//! assert_eq!(
//!     print(&program, Positions::Omit),
//!     "tir 1\n\nfn double(v0: int) -> int {\n    v1 = add(v0, v0)\n    return v1\n}\n"
//! );
//! ```

mod lex;
mod parse;
mod print;

pub use print::Names;
pub(crate) mod spelling;

use std::fmt;
use std::ops::Range;

use crate::{Program, verify};

/// The newest version of the format, which is the one that is printed.
const VERSION: u32 = 1;

/// Whether [`print()`] writes source positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Positions {
    /// They are written, so that the text fails with the same backtraces as the program.
    Keep,
    /// They are left out, which is easier to read.
    Omit,
}

/// Why a text was rejected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Whether the text could not be read, or was read and breaks a rule.
    pub stage: Stage,
    /// What is wrong.
    pub message: String,
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
    /// The bytes of the text that it points at.
    pub span: Range<usize>,
}

/// What found an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The parser.
    Parse,
    /// The verifier.
    Verify,
}

/// Reads and verifies a program. If the text has no positions, its instructions get their own places in `file`.
///
/// # Errors
///
/// The first error of syntax or naming, or else all that the verifier finds.
pub fn parse(source: &str, file: &str) -> Result<Program, Vec<Error>> {
    let tokens = lex::tokens(source).map_err(|error| vec![error])?;
    let (program, locations) = parse::program(&tokens, file).map_err(|error| vec![error])?;
    let locate = |error: verify::Error| {
        let message = format!("in {}: {}", error.subject, error.problem);
        Error { stage: Stage::Verify, ..locations.of(error.place).error(message) }
    };
    verify::verify(&program).map_err(|errors| errors.into_iter().map(locate).collect::<Vec<_>>())?;
    Ok(program)
}

/// Writes a program, without its unreachable blocks and unused types. Values and blocks are numbered in order.
///
/// The program need not pass the verifier, but its ids must be in range.
pub fn print(program: &Program, positions: Positions) -> String {
    print::program(program, positions)
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for Error {}
