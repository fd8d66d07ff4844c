//! The heap at its limits, and what stress mode catches.

use tenon_runtime::abi::{Header, MAX_RESERVATION_BYTES, Shape, WORD};
use tenon_runtime::{Machine, OutOfMemory, Reason, Settings, Shortage};

use crate::script::{Script, TestHost, load, settings, store};

pub const POINTERS: Header = Header::array(Shape { untraced: 0, traced: 1 });
const CELL_BYTES: usize = 3 * WORD;

pub fn limited(bytes: usize) -> Script {
    Script::new(Settings { max_memory: Some(bytes), ..settings() })
}

pub fn stressed() -> Script {
    Script::new(Settings { gc_stress: true, ..settings() })
}

#[test]
fn endless_allocation_stops_near_the_limit_and_the_machine_recovers() {
    for limit in [1 << 20, 20 << 20] {
        let mut script = limited(limit);
        let (cells, stop) = (0..).find_map(|count| Some((count, script.push(0, 7).err()?))).unwrap();
        assert_eq!(stop.reason, Reason::Memory);
        assert!((limit * 3 / 4..=limit * 9 / 8).contains(&(cells * CELL_BYTES)), "{cells} cells in {limit} bytes");
        assert_eq!(script.list(0), vec![7; cells]);
        script.set_global(0, 0);
        (0..cells / 2).for_each(|_| script.push(0, 8).unwrap());
        assert_eq!(script.list(0), vec![8; cells / 2]);
    }
}

#[test]
fn garbage_of_every_size_passes_through_a_small_heap() {
    let mut script = limited(1 << 20);
    (0..10_000).for_each(|number| script.push(0, number).unwrap());
    for length in (0..25_000).step_by(7) {
        let array = script.array(POINTERS, length).unwrap();
        script.set_global(1, array);
    }
    assert!(script.list(0).into_iter().eq((0..10_000).rev()));
}

#[test]
fn scattered_survivors_do_not_exhaust_a_small_heap() {
    let mut script = limited(1 << 20);
    for number in 0..1_000_000 {
        script.push(usize::from(number % 100 != 0), number).unwrap();
        if number % 8000 == 0 {
            script.set_global(1, 0);
        }
    }
    assert!(script.list(0).into_iter().eq((0..10_000).rev().map(|number| number * 100)));
}

#[test]
fn impossible_arrays_are_refused() {
    let mut script = Script::new(settings());
    assert_eq!(script.array(POINTERS, 1 << 45).unwrap_err().reason, Reason::Refused(Shortage::HeapShare));
    for (header, length) in [(POINTERS, 1 << 61), (Header::BYTES, i64::MAX as usize)] {
        assert_eq!(script.array(header, length).unwrap_err().reason, Reason::Memory);
    }
    assert_eq!(limited(1 << 20).array(Header::BYTES, 1 << 20).unwrap_err().reason, Reason::Memory);
}

#[test]
fn an_array_of_empty_elements_may_have_any_length() {
    let mut script = stressed();
    let array = script.array(Header::array(Shape::default()), i64::MAX as usize).unwrap();
    script.set_global(0, array);
    script.collect_major();
    assert_eq!(load(script.global(0), 1), i64::MAX as u64);
}

#[test]
fn the_largest_reservation_fits_unless_the_limit_forbids_it() {
    let shape = Shape { untraced: 0, traced: MAX_RESERVATION_BYTES / WORD - 1 };
    assert_eq!(limited(1 << 20).record(shape).unwrap_err().reason, Reason::Memory);
    let mut script = Script::new(settings());
    let record = script.record(shape).unwrap();
    (1..=shape.traced).for_each(|index| store(record, index, record));
    script.set_global(0, record);
    script.collect_major();
    assert!((1..=shape.traced).all(|index| load(script.global(0), index) == script.global(0)));
}

#[test]
fn impossible_settings_are_refused() {
    let globals = Shape { untraced: 1 << 30, traced: 0 };
    for settings in [Settings { max_stack: usize::MAX, ..settings() }, Settings { globals, ..settings() }] {
        assert_eq!(Machine::new(settings, Box::new(TestHost::default())).err(), Some(OutOfMemory));
    }
}

#[test]
fn strings_for_entry_points_count_until_they_are_collected() {
    let (mut script, text) = (limited(1 << 20), "é".repeat(5000));
    let strings: Vec<_> = std::iter::from_fn(|| script.machine.allocate_string(&text).ok()).collect();
    assert!((50..105).contains(&strings.len()));
    // SAFETY: nothing has collected.
    assert!(strings.iter().all(|&string| unsafe { script.machine.read_string(string) } == text));
    script.collect_major();
    assert!(script.machine.allocate_string(&text).is_ok());
}

#[test]
fn stress_mode_collects_at_every_allocation_and_then_backs_off() {
    let mut script = stressed();
    (0..100).for_each(|number| script.push(0, number).unwrap());
    assert_eq!(script.machine.statistics().minor_collections, 100);
    (100..300_000).for_each(|number| script.push(0, number).unwrap());
    let statistics = script.machine.statistics();
    assert!(statistics.minor_collections < 10_000 && statistics.major_collections > 100, "{statistics:?}");
    assert_eq!(statistics.allocated_bytes, 300_000 * CELL_BYTES as u64);
    assert!(script.list(0).into_iter().eq((0..300_000).rev()));
}

#[track_caller]
pub fn assert_corrupt(mut script: Script, fault: &str) {
    for _ in 0..2 {
        let reason = script.push(3, 0).unwrap_err().reason;
        assert!(matches!(&reason, Reason::Host(message) if message.ends_with(fault)), "{reason:?}");
    }
}

#[test]
fn stress_mode_catches_a_missing_barrier() {
    let mut script = stressed();
    script.push(0, 0).unwrap();
    script.push(1, 1).unwrap();
    store(script.global(0), 2, script.global(1));
    assert_corrupt(script, "is young but not remembered");
}

#[test]
fn stress_mode_catches_a_missing_root() {
    let mut script = stressed();
    script.push(0, 0).unwrap();
    script.push(1, 1).unwrap();
    script.collect_major();
    let hidden = script.global(1);
    script.set_global(1, 0);
    script.collect_major();
    script.set_global(1, hidden);
    assert_corrupt(script, "is not a live object");
}
