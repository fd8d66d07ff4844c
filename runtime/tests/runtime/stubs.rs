//! The stubs' side of the calling convention, and the remembered set.

use std::time::Duration;

use tenon_runtime::abi::{Shape, Stub, WORD};
use tenon_runtime::{Interrupter, Machine, Reason, Settings};

use crate::limits::POINTERS;
use crate::script::{Script, load, settings, store};
use crate::stand_ins::{REGISTER_WORDS, REGISTERS};

#[test]
fn every_register_survives_a_stub() {
    let mut script = Script::new(Settings { gc_stress: true, ..settings() });
    script.push(0, 0).unwrap();
    script.collect_major();
    let slot = script.global(0) + 2 * WORD as u64;
    let calls = [
        (Stub::Allocate, [64, 0]),
        (Stub::AllocateArray, [POINTERS.0, 100]),
        (Stub::AllocateArray, [POINTERS.0, 100_000]),
        // The first finds no buffer, and the second takes the quick path.
        (Stub::Remember, [slot, 0]),
        (Stub::Remember, [slot, 0]),
        (Stub::RememberCell, [slot, 0]),
        (Stub::RememberCell, [slot, 0]),
        (Stub::RefillCells, [5, 0]),
        (Stub::AllocateManualArray, [POINTERS.0, 100]),
        (Stub::Collect, [0, 0]),
        (Stub::CheckStack, [0, 0]),
    ];
    for (stub, arguments) in calls {
        let mut registers: [u64; REGISTER_WORDS] = std::array::from_fn(|index| 0x0101_0101_0101_0101 * index as u64);
        registers[..2].copy_from_slice(&arguments);
        script.stub(stub, &registers).unwrap();
        assert_eq!(script.machine.exchange()[REGISTERS..][..REGISTER_WORDS], registers, "{stub:?}");
    }
}

#[test]
fn a_failure_carries_its_words() {
    let stop = Script::new(settings()).stub(Stub::Fail, &[1, 2, u64::MAX]).unwrap_err();
    assert_eq!((stop.reason, stop.return_addresses.len(), stop.omitted), (Reason::Failed([1, 2, u64::MAX]), 1, 0));
}

#[test]
fn remembered_slots_outlast_an_overflowing_buffer() {
    const LENGTH: usize = 100_000;
    let mut script = Script::new(settings());
    let array = script.array(POINTERS, LENGTH).unwrap();
    script.set_global(0, array);
    script.push(1, 7).unwrap();
    let cell = script.global(1);
    for index in (0..3 * LENGTH).map(|step| 2 + step * 7 % LENGTH) {
        script.assign(array, index, 0);
        script.assign(array, index, cell);
    }
    assert_eq!(script.machine.statistics().minor_collections, 0);
    script.collect_minor();
    assert_ne!(script.global(1), cell);
    assert!((2..2 + LENGTH).all(|index| load(array, index) == script.global(1)));
}

#[test]
fn a_reused_block_is_zeroed() {
    let mut script = Script::new(settings());
    let first = script.array(POINTERS, 50_000).unwrap();
    (2..50_002).for_each(|index| script.assign(first, index, 1));
    script.collect_major();
    assert_eq!(script.array(POINTERS, 50_000).unwrap(), first);
    assert!((2..50_002).all(|index| load(first, index) == 0));
}

#[test]
fn machines_and_interrupters_cross_threads() {
    let mut script = Script::new(settings());
    script.push(0, 7).unwrap();
    let interrupter: Interrupter = script.machine.interrupter();
    std::thread::scope(|scope| _ = scope.spawn(|| interrupter.interrupt()));
    let machine: Machine = std::thread::spawn(move || {
        assert_eq!(script.stub(Stub::CheckStack, &[]).unwrap_err().reason, Reason::Timeout);
        assert_eq!(script.stub(Stub::CheckStack, &[]), Ok(()));
        assert_eq!(script.list(0), [7]);
        script.machine
    })
    .join()
    .unwrap();
    drop(machine);
    interrupter.interrupt();
}

#[test]
fn a_tangled_graph_in_a_large_nursery_is_promoted_whole() {
    const NODES: usize = 40_000;
    let mut script = Script::new(Settings { max_pause: Duration::MAX, ..settings() });
    // Surviving makes the nursery grow.
    (0..400_000).for_each(|number| script.push(1, number).unwrap());
    let array = script.manual_array(POINTERS, NODES).unwrap();
    script.stub(Stub::CollectYoung, &[]).unwrap();
    let nodes: Vec<_> = (0..NODES).map(|_| script.record(Shape { untraced: 1, traced: 2 }).unwrap()).collect();
    assert!(nodes.is_sorted_by(|earlier, later| earlier > later), "the nursery has held them all");
    let links = |index: usize| [index * 7919 % NODES, (index * 104_729 + 1) % NODES];
    for (index, &node) in nodes.iter().enumerate() {
        store(node, 1, index as u64);
        links(index).into_iter().zip(2..).for_each(|(target, word)| store(node, word, nodes[target]));
        // Each slot is remembered twice.
        [node, 0, node].into_iter().for_each(|word| script.assign(array, 2 + index * 31 % NODES, word));
    }
    script.stub(Stub::CollectYoung, &[]).unwrap();
    let node = |index: usize| load(array, 2 + index * 31 % NODES);
    for index in 0..NODES {
        assert!(!script.is_young(node(index)) && load(node(index), 1) == index as u64);
        assert_eq!([2, 3].map(|word| load(node(index), word)), links(index).map(node));
    }
}
