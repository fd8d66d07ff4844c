//! Manual cells and arrays: their memory, their limits, and what is left of them after a failure.

use tenon_runtime::abi::{CellList, Header, Shape, Stub, WORD};
use tenon_runtime::{Helper, Reason, Stop};

use crate::limits::{POINTERS, assert_corrupt, limited, stressed};
use crate::script::{Script, load, settings, store};

const NUMBERS: Header = Header::array(Shape { untraced: 1, traced: 0 });
const PLAIN: CellList = CellList { words: 2, managed: false };
const MANAGED: CellList = CellList { words: 2, managed: true };

fn cells(script: &mut Script, list: CellList, count: usize) -> Vec<u64> {
    (0..count as u64).map(|number| script.new_cell(list, number).unwrap()).collect()
}

/// Makes cells that fill a number of bytes, and frees them.
fn churn(script: &mut Script, list: CellList, bytes: usize) {
    cells(script, list, bytes / WORD / (1 + list.words)).into_iter().for_each(|cell| script.free_cell(list, cell));
}

fn fail(script: &mut Script) {
    script.stub(Stub::Fail, &[]).unwrap_err();
}

#[test]
fn fresh_cells_are_contiguous_and_freed_ones_are_reused() {
    let mut script = Script::new(settings());
    let cells = cells(&mut script, PLAIN, 500);
    assert!(cells.windows(2).all(|pair| pair[1] == pair[0] + 3 * WORD as u64));
    script.free_cell(PLAIN, cells[7]);
    assert_eq!(script.manual_live(), 499);
    assert_eq!(script.new_cell(PLAIN, 0), Ok(cells[7]));
    assert_eq!(script.machine.statistics().manual_allocs, 501);
}

#[test]
fn memory_passes_between_sizes_and_heaps_with_no_collection() {
    let mut script = limited(4 << 20);
    for words in [1, 7, 20, 32] {
        churn(&mut script, CellList { words, managed: words > 10 }, 3 << 20);
        for (length, count) in [(10 * words, 1000), (1000 + words, 300), (300_000 + words, 1)] {
            let arrays: Vec<_> = (0..count).map(|_| script.manual_array(POINTERS, length).unwrap()).collect();
            arrays.into_iter().for_each(|array| script.serve(Helper::FreeArray, &[array]));
        }
    }
    assert_eq!((script.machine.statistics().minor_collections, script.manual_live()), (0, 0));
    churn(&mut script, PLAIN, 3 << 20);
    (0..100_000).for_each(|number| script.push(0, number).unwrap());
}

#[test]
fn empty_pages_are_reused_with_no_limit() {
    let mut script = Script::new(settings());
    let (first, second) = (CellList { words: 31, managed: false }, CellList { words: 32, managed: false });
    let mut freed = cells(&mut script, first, 40_000);
    freed.iter().for_each(|&cell| script.free_cell(first, cell));
    freed.sort_unstable();
    assert!(cells(&mut script, second, 40_000).iter().any(|cell| freed.binary_search(cell).is_ok()));
}

#[test]
fn a_huge_array_gives_its_memory_back() {
    let mut script = Script::new(settings());
    let array = script.manual_array(NUMBERS, 5 << 20).unwrap();
    store(array, 1000, 7);
    script.serve(Helper::FreeArray, &[array]);
    assert_eq!(load(array, 1000), 0);
}

#[test]
fn endless_allocation_stops_at_the_limit_and_is_reclaimed() {
    const LIMIT: usize = 2 << 20;
    type Allocate = fn(&mut Script) -> Result<u64, Stop>;
    let kinds: [(Allocate, usize); 3] = [
        (|script| script.new_cell(PLAIN, 0), 3 * WORD),
        (|script| script.new_cell(MANAGED, 0), 3 * WORD),
        (|script| script.manual_array(POINTERS, 64), 66 * WORD),
    ];
    let mut script = limited(LIMIT);
    for (allocate, bytes) in kinds.repeat(2) {
        let (count, stop) = (0..).find_map(|count| Some((count, allocate(&mut script).err()?))).unwrap();
        assert_eq!((stop.reason, script.manual_live()), (Reason::Memory, 0));
        assert!((LIMIT * 3 / 4..=LIMIT).contains(&(count * bytes)), "{count} of {bytes} bytes");
    }
    for length in [LIMIT, 1 << 52, usize::MAX] {
        assert_eq!(script.manual_array(NUMBERS, length).unwrap_err().reason, Reason::Memory);
    }
}

#[test]
fn adopted_and_frozen_cells_bring_on_the_collection_that_frees_them() {
    let (mut script, list) = (Script::new(settings()), CellList { words: 32, managed: true });
    let mut addresses = std::collections::HashSet::new();
    for number in 0..100_000 {
        let cell = script.new_cell(list, number).unwrap();
        if number % 2 == 0 {
            script.adopt(cell)
        } else {
            script.serve(Helper::FreezeCell, &[cell])
        }
        script.set_global(usize::from(number > 0), cell);
        addresses.insert(cell);
    }
    let statistics = script.machine.statistics();
    assert_eq!((statistics.manual_live, statistics.cells_adopted), (0, 50_000));
    assert!(addresses.len() < 20_000, "{} addresses", addresses.len());
    assert_eq!(load(script.global(0), 1), 0);
}

#[test]
fn a_remembered_cell_may_lose_its_page() {
    let mut script = limited(1 << 20);
    script.push(0, 7).unwrap();
    let young = script.global(0);
    for cell in cells(&mut script, MANAGED, 25_000) {
        script.write_cell(cell, &[], &[young]);
        script.free_cell(MANAGED, cell);
    }
    // These words look like a header followed by a young pointer, wherever the old cells started.
    let disguise = [Header::record(0, Shape { untraced: 0, traced: 1 }).0, young].repeat(2);
    let reused = [true, false].map(|managed| cells(&mut script, CellList { words: 4, managed }, 8000)).concat();
    reused.iter().for_each(|&cell| script.write_cell(cell, &disguise, &[]));
    assert_eq!(script.machine.statistics().minor_collections, 0);
    script.collect_minor();
    assert!(reused.iter().all(|&cell| load(cell, 2) == young && load(cell, 4) == young));
}

#[test]
fn the_remembered_slots_of_a_freed_array_harm_nothing() {
    let mut script = limited(2 << 20);
    for _ in 0..20_000 {
        let pairs = script.manual_array(Header::array(Shape { untraced: 1, traced: 1 }), 8).unwrap();
        script.set_global(1, pairs);
        let disguised = script.global(0);
        store(pairs, 2, disguised);
        let array = script.manual_array(POINTERS, 16).unwrap();
        script.push(2, 7).unwrap();
        assert_eq!(load(pairs, 2), disguised);
        script.set_global(0, script.global(2));
        script.set_global(2, 0);
        script.assign(array, 2, script.global(0));
        script.serve(Helper::FreeArray, &[pairs]);
        script.serve(Helper::FreeArray, &[array]);
    }
    assert!(script.machine.statistics().minor_collections > 0);
}

#[test]
fn the_address_of_a_freed_array_is_harmless_to_trace() {
    for mut script in [Script::new(settings()), stressed()] {
        for (global, length) in [0, 5, 1000, 100_000].into_iter().enumerate() {
            let array = script.manual_array(POINTERS, length).unwrap();
            script.set_global(global, array);
            script.serve(Helper::FreeArray, &[array]);
        }
        (0..3).for_each(|_| script.stub(Stub::Collect, &[]).unwrap());
        assert_eq!(script.manual_live(), 0);
    }
}

#[test]
fn a_failure_frees_only_what_the_globals_cannot_reach() {
    let mut script = stressed();
    let [outer, inner, _] = cells(&mut script, PLAIN, 3)[..] else { unreachable!() };
    let [holder, thawed, lost] = cells(&mut script, MANAGED, 3)[..] else { unreachable!() };
    let [array, _] = [(); 2].map(|()| script.manual_array(POINTERS, 1).unwrap());
    for cell in [thawed, lost] {
        script.serve(Helper::FreezeCell, &[cell]);
        script.serve(Helper::ThawCell, &[cell]);
    }
    script.assign(array, 2, thawed);
    script.write_cell(holder, &[], &[array]);
    script.write_cell(outer, &[inner, holder], &[]);
    script.push(0, outer).unwrap();

    fail(&mut script);
    assert_eq!(script.manual_live(), 4);
    // Garbage may still point to a thawed cell, so it is left to the collector.
    assert_eq!(load(lost, 0) & (1 | Header::MANUAL | Header::THAWED), 1);
    script.stub(Stub::Collect, &[]).unwrap();
    assert_eq!(load(lost, 0) & 1, 0);
    assert_eq!([load(inner, 1), load(load(load(holder, 1), 2), 1)], [1, 1]);
    script.new_cell(MANAGED, 9).unwrap();
    script.set_global(0, 0);
    fail(&mut script);
    assert_eq!(script.manual_live(), 0);
}

#[test]
fn stress_mode_catches_a_cell_that_is_not_remembered() {
    let mut script = stressed();
    let cell = script.new_cell(MANAGED, 0).unwrap();
    script.write_cell(cell, &[], &[0]);
    script.push(0, 7).unwrap();
    store(cell, 1, script.global(0));
    assert_corrupt(script, "is young but not remembered");
}

#[test]
fn stress_mode_catches_a_double_free() {
    let mut script = stressed();
    let cell = script.new_cell(PLAIN, 0).unwrap();
    for _ in 0..2 {
        store(cell, 0, Header::MANUAL);
        script.free_cell(PLAIN, cell);
    }
    assert_corrupt(script, "is on a free list twice");
}

#[test]
fn stress_mode_catches_a_frozen_cell_that_was_collected() {
    let mut script = stressed();
    let [dead, _] = cells(&mut script, MANAGED, 2)[..] else { unreachable!() };
    script.serve(Helper::FreezeCell, &[dead]);
    (0..2).for_each(|_| script.collect_major());
    assert_ne!(load(dead, 1), 0);
    script.set_global(0, dead);
    assert_corrupt(script, "is not a live object");
}
