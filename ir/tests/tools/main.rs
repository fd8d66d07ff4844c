//! Tests of the builder, the text form, the verifier and the interpreter.

mod builder;
mod errors;
mod interpret;
mod limits;
mod support;
mod text;
