//! The collections under callbacks and keys that lie, change them, throw or return twice, and under runs that end early.
//!
//! The instance goes on after each failure. The interpreter makes a fault of any read of an unset element.

use std::env;

use tenon::{Config, Engine, Error};

use crate::support::{Script, failure};

const PROGRAM: &str = include_str!("collections.tn");
/// How many collections it has.
const KINDS: i64 = 7;

/// How many steps each collection gets. `TENON_STEPS` asks for a longer search.
fn steps() -> usize {
    env::var("TENON_STEPS").map_or(60, |steps| steps.parse().expect("a number"))
}

/// Asserts a success, or a failure whose message holds one of `excuses`.
#[track_caller]
fn excused<T: std::fmt::Debug>(outcome: Result<T, Error>, excuses: &[&str]) {
    if outcome.is_err() {
        let failure = failure(outcome);
        assert!(excuses.iter().any(|excuse| failure.message().contains(excuse)), "{failure:?}");
    }
}

#[test]
fn meddling_leaves_each_collection_intact_and_lying_leaves_it_readable() {
    for config in [Config::new().gc_stress(true), Config::new().interpret(true)] {
        let mut script = Script::new(&Engine::new(config), PROGRAM);
        for kind in 0..KINDS {
            let excuses = ["was changed while", if kind == 0 { "is out of range" } else { "starts after its end" }];
            for may_lie in [false, true] {
                for round in 0..steps() {
                    excused(script.call::<(i64, bool), ()>("step", (kind, may_lie)), &excuses);
                    if round % 10 == 9 {
                        assert!(script.call::<(i64,), bool>("is_intact", (kind,)).unwrap() || may_lie, "kind {kind}");
                    }
                }
            }
        }
        assert!(script.run::<i64>("rarest_misdeed").unwrap() > 20);
    }
}

#[test]
fn a_run_that_ends_inside_an_operation_leaves_each_collection_safe() {
    // The interpreter inlines nothing, so any call may be the one that does not fit.
    let mut script = Script::new(&Engine::new(Config::new().max_stack(64 << 10).interpret(true)), PROGRAM);
    for kind in 0..KINDS {
        // The depth hovers where some operations fit and others do not.
        let (mut depth, mut stride, mut overflows) = (0_i64, 1 << 12, 0);
        for _ in 0..steps() {
            let outcome = script.call::<(i64, i64), i64>("step_at", (kind, depth));
            let has_overflowed = matches!(&outcome, Err(Error::Failed(failure)) if failure.code() == "STACK");
            if has_overflowed {
                (depth, stride, overflows) = ((depth - stride).max(0), (stride / 2).max(1), overflows + 1);
            } else {
                depth += stride;
                excused(outcome, &["is out of range", "left half changed"]);
            }
        }
        assert!(overflows > 10);
        excused(script.call::<(i64,), bool>("is_intact", (kind,)), &["is out of range"]);
    }
}
