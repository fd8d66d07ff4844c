//! Roots in frames, return barriers, backtraces and the stack's limit.

use tenon_runtime::abi::Stub;
use tenon_runtime::{Reason, Settings};

use crate::script::{Script, settings};
use crate::stand_ins::{DAMAGE, address, after_entry, after_recursion, after_target};

#[track_caller]
fn assert_sums(script: &mut Script, depth: u64) {
    assert_eq!(script.recurse(depth, Stub::CheckStack), Ok(depth * (depth + 1) / 2));
    assert_eq!(script.machine.exchange()[DAMAGE], 0);
}

#[test]
fn roots_and_results_survive_barriers_and_both_kinds_of_collection() {
    for (gc_stress, depth) in [(false, 2_000_000), (true, 300), (true, 100_000)] {
        let mut script = Script::new(Settings { gc_stress, ..settings() });
        assert_sums(&mut script, depth);
        assert!(script.machine.statistics().major_collections > 0);
    }
}

#[test]
fn a_backtrace_sees_through_barriers() {
    let mut script = Script::new(Settings { gc_stress: true, ..settings() });
    let frames = |calls| [vec![address(after_target)], vec![address(after_recursion); calls]].concat();

    let stop = script.recurse(150, Stub::Fail).unwrap_err();
    assert_eq!((stop.return_addresses, stop.omitted), ([frames(150), vec![address(after_entry)]].concat(), 0));

    let stop = script.recurse(1000, Stub::Fail).unwrap_err();
    assert_eq!((stop.return_addresses, stop.omitted), (frames(199), 802));
    assert_sums(&mut script, 500);
}

#[test]
fn runaway_recursion_stops_at_the_limit_and_the_machine_recovers() {
    const FRAME_BYTES: usize = 32;
    for max_stack in [4000, 8 << 20] {
        let mut script = Script::new(Settings { max_stack, ..settings() });
        let stop = script.recurse(u64::MAX, Stub::Fail).unwrap_err();
        assert_eq!(stop.reason, Reason::Stack);
        assert_eq!(stop.return_addresses.len() + stop.omitted, max_stack / FRAME_BYTES + 1);
        assert_sums(&mut script, (max_stack / FRAME_BYTES - 3) as u64);
    }
}

#[test]
fn an_interrupt_stops_one_run_at_its_next_check() {
    let mut script = Script::new(settings());
    script.machine.interrupter().interrupt();
    let stop = script.recurse(10, Stub::Fail).unwrap_err();
    assert_eq!((stop.reason, stop.return_addresses.len()), (Reason::Timeout, 2));
    assert_sums(&mut script, 10);
}
