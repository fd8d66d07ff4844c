//! How large the nursery is, when a major collection is due, and how much memory the heap may take.

use super::nursery;
use crate::abi::WORD;
use crate::system::{UNASKED_BYTES, address_share};
use crate::{Reason, Shortage, System};

/// It ends one vector short of a page. The last vector of a loop reaches past its array, under a mask, which is very slow
/// if the next page is not mapped.
const INITIAL_NURSERY_BYTES: usize = (256 << 10) - 64;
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
/// With no limit, the heap may take half of the available memory up to this much, or a quarter if that is more.
const AMPLE_BYTES: usize = 4 << 30;

pub struct Policy {
    max_memory: Option<usize>,
    system: System,
    /// How much of the system's memory is safe to take, and how much may be taken before it is asked again.
    share: usize,
    unasked: usize,
    /// The bytes of the objects that the last major collection found, and of the stack and globals that it scanned.
    live: usize,
    roots: usize,
    quiet_collections: u32,
}

impl Policy {
    pub fn new(max_memory: Option<usize>, system: System) -> Policy {
        let (share, unasked) = (usize::MAX, UNASKED_BYTES);
        Policy { max_memory, system, share, unasked, live: 0, roots: 0, quiet_collections: 0 }
    }

    /// Whether the heap, which has `held` bytes, may have `wanted` in all.
    #[inline]
    pub fn allows(&mut self, held: usize, wanted: usize) -> bool {
        if wanted > self.unasked && wanted <= self.limit() {
            self.ask(held, wanted);
        }
        wanted <= self.limit()
    }

    /// Whether it may without a question to the system.
    #[inline]
    pub fn has_granted(&self, wanted: usize) -> bool {
        wanted <= self.unasked.min(self.limit())
    }

    /// Why it may not.
    pub fn refusal(&self) -> Reason {
        match self.max_memory {
            Some(limit) if limit <= self.share => Reason::Memory,
            Some(_) => Reason::Refused(Shortage::Heap),
            None => Reason::Refused(Shortage::HeapShare),
        }
    }

    pub fn forget_share(&mut self) {
        (self.share, self.unasked) = (usize::MAX, UNASKED_BYTES);
    }

    /// Measures the share again, since the host, the stack and other heaps grow too.
    #[cold]
    fn ask(&mut self, held: usize, wanted: usize) {
        let free = (self.system.free_memory)();
        // The share never rises: an array that has not been touched yet would count both as held and as free.
        self.share = self.share_of(free.saturating_add(held).min(address_share())).min(self.share).max(UNASKED_BYTES);
        if wanted <= self.share {
            self.unasked = wanted + wanted.min(free) / 4;
        }
    }

    fn share_of(&self, available: usize) -> usize {
        match self.max_memory {
            // Someone who sets a limit may mean to use most of the machine.
            Some(_) => available / 8 * 7,
            None => (available / 2).min(AMPLE_BYTES).max(available / 4),
        }
    }

    pub fn limit(&self) -> usize {
        self.max_memory.unwrap_or(usize::MAX).min(self.share)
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

    fn policy(max_memory: Option<usize>) -> Policy {
        Policy::new(max_memory, System { free_memory: || 200 << 20, charges_for_addresses: false })
    }

    fn settle(policy: &mut Policy, start: usize, effort: usize) -> usize {
        (0..200).fold(start, |bytes, _| policy.next_nursery_bytes(bytes, effort))
    }

    #[test]
    fn the_nursery_follows_the_effort_within_its_bounds() {
        let mut policy = policy(None);
        assert_eq!(settle(&mut policy, INITIAL_NURSERY_BYTES, 1 << 20), NURSERY_ALLOWANCE);
        policy.record_major(1 << 30, 0);
        assert_eq!(settle(&mut policy, INITIAL_NURSERY_BYTES, 1 << 20), nursery::MAX_BYTES);
        assert_eq!(settle(&mut policy, nursery::MAX_BYTES, 0), QUIET_NURSERY_BYTES);
        assert_eq!(settle(&mut self::policy(Some(1 << 20)), 1 << 10, 1 << 20), 128 << 10);
    }

    #[test]
    fn the_system_bounds_a_heap_with_no_limit() {
        let mut policy = policy(None);
        assert!(policy.allows(0, UNASKED_BYTES));
        assert_eq!(policy.share, usize::MAX);
        assert!(!policy.allows(0, 101 << 20) && policy.allows(0, 100 << 20));
        assert_eq!(policy.refusal(), Reason::Refused(Shortage::HeapShare));
        assert_eq!([1, 12, 64].map(|gigabytes| policy.share_of(gigabytes << 30)), [512 << 20, 4 << 30, 16 << 30]);
    }
}
