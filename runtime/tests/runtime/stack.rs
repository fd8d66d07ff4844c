//! Roots in frames, return barriers, backtraces and the stack's limit.

use tenon_runtime::abi::{Stub, WORD, context};
use tenon_runtime::{Reason, Settings};

use crate::script::{Script, load, settings, store};
use crate::stand_ins::{self, DAMAGE, address, after_entry, after_recursion, after_target};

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

#[test]
fn an_interrupt_that_no_check_noticed_does_not_reach_the_next_run() {
    let mut script = Script::new(settings());
    let interrupter = script.machine.interrupter();
    interrupter.interrupt();
    assert_eq!(script.push(0, 7).unwrap_err().reason, Reason::Timeout);
    assert_sums(&mut script, 10);
    interrupter.interrupt();
    assert_eq!(script.stub(Stub::Fail, &[1, 2, 3]).unwrap_err().reason, Reason::Failed([1, 2, 3]));
    assert_sums(&mut script, 10);
    interrupter.interrupt();
    script.machine.interrupter();
    assert_sums(&mut script, 10);
}

#[test]
fn a_throw_drops_the_barriers_that_it_passes() {
    let near = (60..70).flat_map(|outer| [(true, outer, 0), (true, outer, 130)]);
    for (gc_stress, outer, inner) in near.chain([(false, 3, 3), (true, 0, 500), (false, 100_000, 100_000)]) {
        let mut script = Script::new(Settings { gc_stress, ..settings() });
        let sum = script.run(stand_ins::recurse, stand_ins::catch as *const u8, &[outer, inner]);
        assert_eq!(sum, Ok(outer * (outer + 1) / 2));
    }
}

#[test]
fn a_failure_leaves_no_handler() {
    let mut script = Script::new(settings());
    store(script.region, context::HANDLER / WORD, 64);
    script.stub(Stub::Fail, &[]).unwrap_err();
    assert_eq!(load(script.region, context::HANDLER / WORD), 0);
}
