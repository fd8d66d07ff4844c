//! The syntax of `.rg` files: text in, a tree or the first error out.
//!
//! The parser also finds the binder of each variable. One that has none is left for the checker to report, since an
//! arm that no tag reaches may name anything.

mod lexer;
mod names;
mod parser;
mod terms;
mod tree;
mod types;

pub use parser::parse;
pub use tree::*;
