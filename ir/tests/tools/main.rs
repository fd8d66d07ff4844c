//! Tests of the builder, the text form, the verifier and the interpreter.

mod builder;
mod control;
mod errors;
mod interpret;
mod limits;
mod manual;
mod support;
mod text;
