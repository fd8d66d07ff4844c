//! How large the nursery is, when a major collection is due, and how much memory the heap may take.

use super::{nursery, system};
use crate::abi::WORD;

const INITIAL_NURSERY_BYTES: usize = 256 << 10;
/// The nursery shrinks no further than this, which fits in a second-level cache beside the program's other data.
const QUIET_NURSERY_BYTES: usize = 512 << 10;
/// The nursery may grow to this plus the live size of the old generation.
const NURSERY_ALLOWANCE: usize = 8 << 20;
/// The nursery takes at most one part in this many of the limit.
const LIMIT_PER_NURSERY: usize = 8;
/// The nursery doubles when a collection's effort is over one part in this many of its size.
const BUSY_RATIO: usize = 64;
/// It halves when the effort is under one part in this many, [`QUIET_COLLECTIONS`] times in a row.
const QUIET_RATIO: usize = 512;
const QUIET_COLLECTIONS: u32 = 8;
/// The old generation grows by at least this much between major collections, if the limit allows.
const MIN_BUDGET: usize = 4 << 20;
/// The system is asked how much memory it has once the heap needs more than this.
const SMALL_HEAP_BYTES: usize = 32 << 20;
/// With no limit, the heap may take half of the available memory up to this much, or a quarter if that is more.
const AMPLE_BYTES: usize = 4 << 30;

pub struct Policy {
    max_memory: Option<usize>,
    /// The share of the system's memory that is safe to take, once it has been looked up.
    system_limit: Option<usize>,
    /// The bytes of the objects that the last major collection found, and of the stack and globals that it scanned.
    live: usize,
    roots: usize,
    quiet_collections: u32,
}

impl Policy {
    pub fn new(max_memory: Option<usize>) -> Policy {
        Policy { max_memory, system_limit: None, live: 0, roots: 0, quiet_collections: 0 }
    }

    /// Whether the heap may take this many bytes in all.
    pub fn allows(&mut self, bytes: usize) -> bool {
        if bytes > SMALL_HEAP_BYTES && self.system_limit.is_none() {
            self.system_limit = Some(self.share_of(system::available_memory()).max(SMALL_HEAP_BYTES));
        }
        bytes <= self.limit()
    }

    fn share_of(&self, available: usize) -> usize {
        match self.max_memory {
            // Someone who sets a limit may mean to use most of the machine.
            Some(_) => available / 8 * 7,
            None => (available / 2).min(AMPLE_BYTES).max(available / 4),
        }
    }

    pub fn limit(&self) -> usize {
        self.max_memory.unwrap_or(usize::MAX).min(self.system_limit.unwrap_or(usize::MAX))
    }

    /// How many bytes the old generation may allocate between major collections.
    pub fn budget(&self) -> usize {
        // Stopping halfway to the limit leaves room for fragmentation. The floor spares a heap that keeps growing a
        // long series of ever closer collections.
        let halfway = (self.limit().saturating_sub(self.live) / 2).max(self.limit() / 8);
        (self.live + self.roots).max(MIN_BUDGET).min(halfway)
    }

    pub fn record_major(&mut self, live: usize, roots: usize) {
        (self.live, self.roots) = (live, roots);
    }

    pub fn initial_nursery_bytes(&self) -> usize {
        self.bound_nursery(INITIAL_NURSERY_BYTES)
    }

    /// The size of the nursery after a minor collection, whose `effort` is the bytes that it copied and scanned.
    pub fn next_nursery_bytes(&mut self, current: usize, effort: usize) -> usize {
        self.quiet_collections = if effort < current / QUIET_RATIO { self.quiet_collections + 1 } else { 0 };
        let wanted = if effort > current / BUSY_RATIO {
            current * 2
        } else if self.quiet_collections == QUIET_COLLECTIONS {
            self.quiet_collections = 0;
            (current / 2).max(QUIET_NURSERY_BYTES)
        } else {
            current
        };
        self.bound_nursery(wanted.min(NURSERY_ALLOWANCE + self.live))
    }

    /// The nearest size to `bytes` that the nursery may have.
    pub fn bound_nursery(&self, bytes: usize) -> usize {
        bytes.min(nursery::MAX_BYTES).min(self.limit() / LIMIT_PER_NURSERY) / WORD * WORD
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settle(policy: &mut Policy, start: usize, effort: usize) -> usize {
        (0..200).fold(start, |bytes, _| policy.next_nursery_bytes(bytes, effort))
    }

    #[test]
    fn the_nursery_follows_the_effort_within_its_bounds() {
        let mut policy = Policy::new(None);
        assert_eq!(settle(&mut policy, INITIAL_NURSERY_BYTES, 1 << 20), NURSERY_ALLOWANCE);
        policy.record_major(1 << 30, 0);
        assert_eq!(settle(&mut policy, INITIAL_NURSERY_BYTES, 1 << 20), nursery::MAX_BYTES);
        assert_eq!(settle(&mut policy, nursery::MAX_BYTES, 0), QUIET_NURSERY_BYTES);
        assert_eq!(settle(&mut Policy::new(Some(1 << 20)), 1 << 10, 1 << 20), 128 << 10);
    }

    #[test]
    fn the_system_bounds_a_heap_with_no_limit() {
        let mut policy = Policy::new(None);
        assert!(policy.allows(SMALL_HEAP_BYTES));
        assert_eq!(policy.system_limit, None);
        assert!(!policy.allows(1 << 50));
        assert_eq!([1, 12, 64].map(|gigabytes| policy.share_of(gigabytes << 30)), [512 << 20, 4 << 30, 16 << 30]);
    }
}
