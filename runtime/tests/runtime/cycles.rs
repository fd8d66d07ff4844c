//! Major collections that are in progress while the script runs, and evacuation.

use std::time::Duration;

use tenon_runtime::abi::{CellList, Header, Stub, WORD};
use tenon_runtime::{Helper, Settings};

use crate::limits::{POINTERS, assert_corrupt, limited, stressed};
use crate::script::{Script, load, settings, store};

const MANAGED: CellList = CellList { words: 2, managed: true };
/// Where [`start_marking`] keeps a list that takes many slices to mark.
const BALLAST: usize = 9;

/// A script whose every slice is a single step.
pub fn hurried() -> Script {
    Script::new(Settings { max_pause: Duration::ZERO, ..settings() })
}

/// Allocates until a marking starts.
pub fn start_marking(script: &mut Script) {
    while !script.is_marking() {
        script.push(BALLAST, 0).unwrap();
    }
}

/// Ends the cycle in idle time, and counts the slices.
fn finish(script: &mut Script) -> usize {
    // SAFETY: the tests keep their objects in globals.
    (1..).find(|_| !unsafe { script.machine.collect_for(Duration::ZERO) }).unwrap()
}

/// Makes garbage of every kind that the cycle may have freed, which overwrites any that was not dead.
fn overwrite_free_cells(script: &mut Script) {
    (0..20_000).for_each(|_| script.push(10, u64::MAX).unwrap());
    script.stub(Stub::CollectYoung, &[]).unwrap();
    (0..2000).for_each(|_| _ = script.new_cell(MANAGED, u64::MAX).unwrap());
}

/// An array in global 0 of one-element lists, each of which holds its index.
pub fn numbered(script: &mut Script, length: usize) -> u64 {
    let array = script.array(POINTERS, length).unwrap();
    script.set_global(0, array);
    for index in 0..length {
        script.push(1, index as u64).unwrap();
        script.assign(script.global(0), 2 + index, script.global(1));
        script.set_global(1, 0);
    }
    script.global(0)
}

#[test]
fn a_huge_array_is_marked_in_slices_while_it_is_reversed() {
    const LENGTH: usize = 200_000;
    let mut script = hurried();
    let array = numbered(&mut script, LENGTH);
    script.collect_major();
    start_marking(&mut script);
    let majors = script.machine.statistics().major_collections;
    for (index, mirror) in (2..2 + LENGTH / 2).zip((2..2 + LENGTH).rev()) {
        let (first, second) = (load(array, index), load(array, mirror));
        script.assign(array, index, second);
        script.assign(array, mirror, first);
        if index % 10_000 == 0 {
            script.stub(Stub::CollectYoung, &[]).unwrap();
        }
    }
    assert!(script.is_marking() && finish(&mut script) > 10);
    assert_eq!(script.machine.statistics().major_collections, majors + 1);
    overwrite_free_cells(&mut script);
    assert!((0..LENGTH).rev().eq((0..LENGTH).map(|index| load(load(array, 2 + index), 1) as usize)));
}

#[test]
fn cells_may_change_hands_at_any_point_of_a_cycle() {
    let mut script = hurried();
    let cells: Vec<_> = (0..3000).map(|number| script.new_cell(MANAGED, number).unwrap()).collect();
    let array = numbered(&mut script, cells.len());
    for (index, &cell) in cells.iter().enumerate() {
        script.write_cell(cell, &[], &[load(array, 2 + index)]);
        script.assign(array, 2 + index, 0);
    }
    start_marking(&mut script);
    for (index, &cell) in cells.iter().enumerate() {
        script.serve(Helper::FreezeCell, &[cell]);
        script.assign(array, 2 + index, cell);
        if index % 3 == 0 {
            script.serve(Helper::ThawCell, &[cells[index / 3]]);
            script.assign(array, 2 + index / 3, 0);
        }
        if index % 30 == 0 {
            // SAFETY: the tests keep their objects in globals.
            unsafe { script.machine.collect_for(Duration::ZERO) };
        }
    }
    assert_eq!(finish(&mut script), 1);
    overwrite_free_cells(&mut script);
    assert!(cells.iter().zip(0..).all(|(&cell, number)| load(load(cell, 1), 1) == number));
}

#[test]
fn a_deep_stack_is_marked_in_slices() {
    const DEPTH: u64 = 1_000_000;
    let mut script = hurried();
    assert_eq!(script.recurse(DEPTH, Stub::CheckStack), Ok(DEPTH * (DEPTH + 1) / 2));
    assert!(script.machine.statistics().major_collections > 0);
}

#[test]
fn tokens_die_in_slices_and_are_reported_once() {
    const TOKENS: u64 = 30_000;
    let mut script = hurried();
    let array = script.array(POINTERS, TOKENS as usize).unwrap();
    script.set_global(0, array);
    for number in 0..TOKENS {
        let token = script.array(Header::TOKEN, WORD).unwrap();
        store(token, 2, number);
        script.serve(Helper::Watch, &[token]);
        script.assign(array, 2 + number as usize, token);
    }
    script.collect_major();
    (0..TOKENS as usize).step_by(2).for_each(|index| script.assign(array, 2 + index, 0));
    start_marking(&mut script);
    let mut batches = Vec::new();
    // SAFETY: the tests keep their objects in globals.
    while unsafe { script.machine.collect_for(Duration::ZERO) } {
        batches.push(std::iter::from_fn(|| script.machine.next_dead()).collect::<Vec<_>>());
        assert_eq!(script.machine.watched().len() + batches.iter().map(Vec::len).sum::<usize>(), TOKENS as usize);
    }
    assert!(batches.iter().all(|batch| batch.len() < TOKENS as usize / 4));
    let mut dead = batches.concat();
    dead.sort_unstable();
    assert!(dead.into_iter().eq((0..TOKENS).step_by(2)));
}

#[test]
fn an_explicit_collection_frees_what_the_marking_in_progress_has_reached() {
    let mut script = hurried();
    let token = script.array(Header::TOKEN, WORD).unwrap();
    store(token, 2, 7);
    script.serve(Helper::Watch, &[token]);
    script.set_global(0, token);
    start_marking(&mut script);
    script.set_global(0, 0);
    script.collect_major();
    assert_eq!((script.is_marking(), script.machine.next_dead()), (false, Some(7)));
}

#[test]
fn a_script_that_only_stores_is_soon_spared_the_barrier() {
    let mut script = hurried();
    let array = numbered(&mut script, 10_000);
    script.collect_major();
    start_marking(&mut script);
    let stores = (0..).take_while(|_| {
        script.assign(array, 2, load(array, 3));
        script.is_marking()
    });
    assert!(stores.take(10_000_000).count() < 10_000_000);
    start_marking(&mut script);
    finish(&mut script);
    overwrite_free_cells(&mut script);
    assert!((1..10_000).all(|index| load(load(array, 2 + index), 1) == index as u64));
}

#[test]
fn idle_time_is_not_used_when_nothing_is_due() {
    let mut script = Script::new(settings());
    script.push(0, 7).unwrap();
    assert_eq!((finish(&mut script), script.machine.statistics().minor_collections), (1, 0));
}

#[test]
fn sparse_pages_are_evacuated_and_cells_stay() {
    const KEPT: usize = 1000;
    let mut script = limited(6 << 20);
    let (kept, cell) = (script.manual_array(POINTERS, KEPT).unwrap(), script.new_cell(MANAGED, 0).unwrap());
    script.adopt(cell);
    script.set_global(1, cell);
    let mut numbers = Vec::new();
    // Each round fills 2 MB with one size, and keeps an object in every page.
    for words in [100, 180, 260, 340, 420, 500] {
        let all = script.array(POINTERS, (2 << 20) / WORD / words).unwrap();
        script.set_global(0, all);
        for index in 0..load(all, 1) as usize {
            let bytes = script.array(Header::BYTES, (words - 2) * WORD).unwrap();
            store(bytes, words - 1, index as u64);
            script.assign(script.global(0), 2 + index, bytes);
        }
        for index in (0..load(script.global(0), 1) as usize).step_by(2048 / words) {
            script.assign(kept, 2 + numbers.len(), load(script.global(0), 2 + index));
            numbers.push((words, index as u64));
        }
        script.set_global(0, 0);
    }
    assert!(numbers.iter().zip(2..).all(|(&(words, number), slot)| load(load(kept, slot), words - 1) == number));
    assert_eq!(script.global(1), cell);
}

#[test]
fn stress_mode_moves_old_objects() {
    let mut script = stressed();
    script.push(0, 7).unwrap();
    script.collect_major();
    let address = script.global(0);
    script.collect_major();
    assert!(script.global(0) != address && script.list(0) == [7]);
}

#[test]
fn stress_mode_catches_a_store_that_the_marker_is_not_told_of() {
    let mut script = stressed();
    (0..300).for_each(|number| script.push(0, number).unwrap());
    let holder = script.manual_array(POINTERS, 1).unwrap();
    script.collect_major();
    // The array is scanned first, as a root, and the end of the list last.
    while !script.is_marking() {
        script.stub(Stub::CollectYoung, &[]).unwrap();
    }
    script.stub(Stub::CollectYoung, &[]).unwrap();
    assert!(script.is_marking());
    store(holder, 2, (0..299).fold(script.global(0), |cell, _| load(cell, 2)));
    assert_corrupt(script, "is hidden from the marker");
}
