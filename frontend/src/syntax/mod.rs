//! The one grammar of all `.tn` languages: text in, a syntax tree and errors out.
//!
//! The parser knows nothing of what a language forbids; that is for the checker.

mod symbol;
pub mod tree;

pub use symbol::{Symbol, Symbols};
pub use tree::*;
