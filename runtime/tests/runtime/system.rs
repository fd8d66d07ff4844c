//! A machine on a system that is short of memory, or that charges for addresses. The tests play that system.

use std::cell::Cell;
use std::fs;

use tenon_runtime::abi::{Header, REGION_BYTES, Stub};
use tenon_runtime::{Reason, Settings, Shortage, System};

use crate::script::{Script, settings};

const MB: usize = 1 << 20;

thread_local! {
    /// What the group has free while the machine is empty, and where the machine's region is.
    static GROUP: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// The sum of a field of `/proc/self/smaps` over the writable mappings of the stack under `region`, in bytes.
fn stack_bytes(region: usize, field: &str) -> usize {
    let (mut is_inside, mut total) = (false, 0);
    for line in fs::read_to_string("/proc/self/smaps").unwrap().lines() {
        let words: Vec<&str> = line.split_whitespace().collect();
        if let Some(start) = words[0].split_once('-').and_then(|(start, _)| usize::from_str_radix(start, 16).ok()) {
            is_inside =
                words[1].starts_with("rw") && (region - Settings::DEFAULT_MAX_STACK - 3 * MB..region).contains(&start);
        } else if is_inside && words[0] == field {
            total += words[1].parse::<usize>().unwrap() << 10;
        }
    }
    total
}

fn constant(free_memory: fn() -> usize) -> System {
    System { free_memory, charges_for_addresses: false }
}

#[test]
fn runaway_recursion_stops_before_it_has_used_what_is_free() {
    fn free_memory() -> usize {
        let (free, region) = GROUP.get();
        free.checked_sub(stack_bytes(region, "Rss:")).expect("the kernel would have killed the process")
    }
    // The stand-in allocates in each frame, so the frames are counted against a heap that has room for them.
    let mut script = Script::on_system(
        System { free_memory, charges_for_addresses: true },
        Settings { max_memory: Some(1 << 30), ..settings() },
    );
    GROUP.set((200 * MB, script.region as usize));
    let stop = script.recurse(u64::MAX, Stub::Fail).unwrap_err();
    assert!(matches!(stop.reason, Reason::Refused(_)) && stop.omitted > MB, "{:?}", stop.reason);
    assert!(stack_bytes(script.region as usize, "Size:") < 3 * MB);
    assert_eq!(script.recurse(100_000, Stub::CheckStack), Ok(100_000 * 100_001 / 2));
}

#[test]
fn a_stack_for_which_nothing_is_free_is_refused() {
    let mut script = Script::on_system(constant(|| 4 * MB), settings());
    assert_eq!(script.recurse(u64::MAX, Stub::Fail).unwrap_err().reason, Reason::Refused(Shortage::Stack));
}

#[test]
fn a_heap_takes_its_share_of_what_is_free_whatever_its_limit() {
    for (max_memory, fits, shortage) in [(None, 90, Shortage::HeapShare), (Some(1 << 30), 160, Shortage::Heap)] {
        let mut script = Script::on_system(constant(|| 200 * MB), Settings { max_memory, ..settings() });
        assert_eq!(script.array(Header::BYTES, (fits + 25) * MB).unwrap_err().reason, Reason::Refused(shortage));
        script.array(Header::BYTES, fits * MB).unwrap();
    }
}

#[test]
fn only_what_is_used_is_writable_where_addresses_are_charged_for() {
    let system = System { charges_for_addresses: true, ..System::current() };
    let mut script = Script::on_system(system, settings());
    let (region, maps) = (script.region as usize, fs::read_to_string("/proc/self/maps").unwrap());
    let ranges = maps.lines().filter(|line| line.contains(" rw-p ")).map(|line| {
        let (start, end) = line.split_once(' ').unwrap().0.split_once('-').unwrap();
        [start, end].map(|address| usize::from_str_radix(address, 16).unwrap())
    });
    let [low, high] = [region - Settings::DEFAULT_MAX_STACK, region + REGION_BYTES * 3 / 2];
    let charged: usize = ranges.map(|[start, end]| end.min(high).saturating_sub(start.max(low))).sum();
    assert!((2 * MB..3 * MB).contains(&charged), "{charged}");
    assert_eq!(script.recurse(2_000_000, Stub::CheckStack), Ok(2_000_000 * 2_000_001 / 2));
}
