//! Flux's refinements: their diagnostics, and their proofs as judged by z3 and by running mutated programs.

mod diagnostics;
mod help;
#[path = "../rg/support.rs"]
#[expect(dead_code, reason = "only its interpreter is needed here")]
mod interpreter;
mod limits;
mod mutation;
mod rounds;
mod solver;
mod support;
#[path = "../logic/z3.rs"]
mod z3;
