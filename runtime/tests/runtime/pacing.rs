//! However a script takes memory, the collector keeps up. Each slice is as short as it can be, so nothing depends on time.

use std::collections::HashSet;
use std::time::Duration;

use tenon_runtime::Settings;
use tenon_runtime::abi::{CellList, Header, Stub};

use crate::cycles::{hurried, numbered, start_marking};
use crate::limits::POINTERS;
use crate::script::{Script, settings};

const MANAGED: CellList = CellList { words: 1, managed: true };
const MB: usize = 1 << 20;

/// The same as [`hurried`], for a script that may forget what it has on the manual heap.
fn forgetful() -> Script {
    Script::new(Settings { max_pause: Duration::ZERO, collects_manual: true, ..settings() })
}

/// The bytes of all the system's pages that `count` objects start in.
fn spread(count: usize, mut make: impl FnMut() -> u64) -> usize {
    let (mut pages, mut last) = (HashSet::new(), 0);
    for page in (0..count).map(|_| make() >> 12) {
        if std::mem::replace(&mut last, page) != page {
            pages.insert(page);
        }
    }
    pages.len() << 12
}

#[test]
fn adopted_cells_are_swept_as_fast_as_they_are_made() {
    let mut script = hurried();
    let bytes = spread(3_000_000, || {
        let cell = script.new_cell(MANAGED, 0).unwrap();
        script.adopt(cell);
        cell
    });
    assert!(bytes < 6 * MB, "{bytes} bytes");
}

#[test]
fn forgotten_cells_are_swept_as_fast_as_they_are_made() {
    let mut script = forgetful();
    let bytes = spread(1_500_000, || script.new_cell(MANAGED, 0).unwrap());
    assert!(bytes < 8 * MB, "{bytes} bytes");
}

#[test]
fn forgotten_arrays_are_swept_as_fast_as_they_are_made() {
    let mut script = forgetful();
    let bytes = spread(1_000_000, || script.manual_array(Header::BYTES, 48).unwrap());
    assert!(bytes < 8 * MB, "{bytes} bytes");
}

#[test]
fn arrays_that_die_during_a_late_marking_do_not_put_off_the_next() {
    let mut script = hurried();
    let holder = script.manual_array(POINTERS, 1).unwrap();
    for _ in 0..400 {
        let array = script.array(POINTERS, MB / 8).unwrap();
        script.assign(holder, 2, array);
    }
    let cycles = script.machine.statistics().major_collections;
    assert!(cycles >= 12, "{cycles} cycles");
}

#[test]
fn growth_hurries_a_sweep() {
    let mut script = hurried();
    (0..300_000).for_each(|number| _ = script.new_cell(CellList { words: 32, managed: true }, number).unwrap());
    script.collect_major();
    while !script.is_marking() {
        script.array(Header::BYTES, 64 * MB).unwrap();
    }
    while script.is_marking() {
        // SAFETY: the test uses no object again.
        unsafe { script.machine.collect_for(Duration::ZERO) };
    }
    let cycles = script.machine.statistics().major_collections;
    let arrays = (1..).find(|_| {
        script.array(Header::BYTES, 64 * MB).unwrap();
        script.machine.statistics().major_collections > cycles
    });
    assert!(arrays < Some(16), "{arrays:?} arrays");
}

#[test]
fn marking_ends_although_each_slice_follows_many_stores_of_one_object() {
    const LENGTH: usize = 10_000;
    let mut script = hurried();
    numbered(&mut script, LENGTH);
    script.collect_major();
    start_marking(&mut script);
    let is_over = (0..200).any(|round| {
        script.set_global(1, 0);
        script.push(1, round).unwrap();
        (0..LENGTH).for_each(|index| script.assign(script.global(0), 2 + index, script.global(1)));
        script.stub(Stub::CollectYoung, &[]).unwrap();
        !script.is_marking()
    });
    assert!(is_over);
}

#[test]
fn strings_for_entry_points_pay_for_the_cycle() {
    let (mut script, text) = (hurried(), "x".repeat(8 * MB));
    start_marking(&mut script);
    (0..4).for_each(|_| _ = script.machine.allocate_string(&text).unwrap());
    script.stub(Stub::CollectYoung, &[]).unwrap();
    assert!(!script.is_marking());
}
