//! The interpreter's handlers, barriers and prompts.

use tenon_ir::FailureCode;
use tenon_ir::interpret::Limits;
use tenon_ir::text::{self, Positions};

use crate::support::{Instance, ROOMY, parse_file};

const PROGRAM: &str = include_str!("control.tir");

fn instance(limits: Limits) -> Instance {
    Instance::new(parse_file(PROGRAM), limits)
}

#[test]
fn a_continuation_can_be_resumed_twice() {
    assert_eq!(instance(ROOMY).int("resumed_twice", 10), 100);
}

#[test]
fn a_continuation_takes_its_handlers_along() {
    assert_eq!(instance(ROOMY).int("caught_in_continuation", 5), 105);
}

#[test]
fn only_shift_keeps_its_prompt() {
    let mut instance = instance(ROOMY);
    assert_eq!(instance.int("shifted_again", 0), 7);
    assert_eq!(instance.failure("shifted_again", 1).code, FailureCode::Control);
}

#[test]
fn a_barrier_hides_prompts() {
    let mut instance = instance(ROOMY);
    let failure = instance.failure("fenced", 0);
    assert_eq!((failure.code, failure.backtrace.len()), (FailureCode::Control, 3));
}

/// Copying the whole stack at each step would take 10^9 frames.
#[test]
fn a_deep_generator_takes_constant_time_and_space_for_each_step() {
    assert_eq!(instance(Limits { stack: 1 << 21, memory: 1 << 22 }).int("generate", 100_000), 10_000);
}

#[test]
fn the_text_reads_back() {
    let printed = text::print(&parse_file(PROGRAM), Positions::Keep);
    assert_eq!(text::print(&parse_file(&printed), Positions::Keep), printed);
}
