//! The tests of how continuations are compiled.

mod differential;
mod in_place;
mod random;
mod same_code;
mod space;
#[allow(dead_code)]
#[path = "../tools/support.rs"]
mod support;

use tenon_ir::opt::{self, Options};
use tenon_ir::{Program, verify};

/// The program without its resets and shifts, and with no pass run on it.
fn eliminated(program: &Program) -> Program {
    compile(program, &opt::passes().collect::<Vec<_>>())
}

fn optimised(program: &Program) -> Program {
    compile(program, &[])
}

fn compile(program: &Program, skip: &[&str]) -> Program {
    let mut program = program.clone();
    opt::optimise(&mut program, &Options { verify: true, skip, ..Options::default() }).unwrap();
    verify::verify(&program).unwrap();
    program
}
