//! What an instance has done with its memory.

use std::time::Duration;

/// Totals over all the runs of an [`Instance`](crate::Instance). The interpreter counts only the manual heap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The number of collections of young objects.
    pub minor_collections: u64,
    /// The number of collections of the whole heap.
    pub major_collections: u64,
    /// The longest time for which the collector stopped the program. All three times are the thread's CPU time.
    pub longest_pause: Duration,
    /// The time that 99.9% of the collector's pauses were within, to the nearest 6%.
    pub p999_pause: Duration,
    /// The time of all the pauses, and the [idle time](crate::Instance::collect_garbage_for) that the collector used.
    pub collector_time: Duration,
    /// The bytes of all the collected objects ever allocated.
    pub allocated_bytes: u64,
    /// How many cells and vectors were allocated on the manual heap.
    pub manual_allocations: u64,
    /// How many of those are still allocated.
    pub manual_live: u64,
    /// How many cells were handed to the collector.
    pub cells_adopted: u64,
}

impl Statistics {
    pub(crate) fn of_machine(machine: &tenon_runtime::Machine) -> Self {
        let heaps = machine.statistics();
        Self {
            minor_collections: heaps.minor_collections,
            major_collections: heaps.major_collections,
            longest_pause: heaps.longest_pause,
            p999_pause: heaps.p999_pause,
            collector_time: heaps.collector_time,
            allocated_bytes: heaps.allocated_bytes,
            manual_allocations: heaps.manual_allocs,
            manual_live: heaps.manual_live,
            cells_adopted: heaps.cells_adopted,
        }
    }

    pub(crate) fn of_interpreter(interpreter: &tenon_ir::interpret::Interpreter) -> Self {
        let cells = interpreter.statistics();
        Self {
            manual_allocations: cells.manual_allocs,
            manual_live: cells.manual_live,
            cells_adopted: cells.cells_adopted,
            ..Self::default()
        }
    }
}
