//! How much the heap may grow between major collections, and how much memory it may take.

use super::nursery;
use crate::abi::WORD;
use crate::system::{UNASKED_BYTES, address_share};
use crate::{Reason, Shortage, System};

/// The nursery takes at most one part in this many of the limit.
const LIMIT_PER_NURSERY: usize = 8;
/// The old generation grows by at least this much between major collections, if the limit allows.
const MIN_BUDGET: usize = 4 << 20;
/// A small heap may grow by this many times its size, up to so many bytes, since that is little beside the nursery.
const SMALL_HEAP_FACTOR: usize = 3;
const SMALL_HEAP_BUDGET: usize = 10 << 20;
/// A heap in which nothing is dying may grow twice as much, by up to so many more bytes, since marking it frees nothing.
const MAX_GROWTH_BONUS: usize = 64 << 20;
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
    /// The part of `live` that may have died during a late marking, and so earns no budget.
    doubtful: usize,
    /// Whether nearly all that had been allocated since the one before was still alive.
    is_growing: bool,
}

impl Policy {
    pub fn new(max_memory: Option<usize>, system: System) -> Policy {
        let (share, unasked) = (usize::MAX, UNASKED_BYTES);
        Policy { max_memory, system, share, unasked, live: 0, roots: 0, doubtful: 0, is_growing: false }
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
        let small = (SMALL_HEAP_FACTOR * (self.live - self.doubtful)).clamp(MIN_BUDGET, SMALL_HEAP_BUDGET);
        let bonus = if self.is_growing { self.live.min(MAX_GROWTH_BONUS) } else { 0 };
        (self.traced() - self.doubtful + bonus).max(small).min(halfway)
    }

    /// The bytes that the last major collection found alive.
    pub fn live(&self) -> usize {
        self.live
    }

    /// Those, and its roots.
    pub fn traced(&self) -> usize {
        self.live + self.roots
    }

    /// Notes what a cycle has found, in a heap that had gained `growth` since the last.
    /// All that is stored during a marking survives it, so if one that `was_late` raised the budget, each would be later.
    pub fn record_major(&mut self, live: usize, roots: usize, growth: usize, was_late: bool) {
        let gain = live.saturating_sub(self.live - self.doubtful);
        self.doubtful = if was_late { gain.min(growth) } else { 0 };
        self.is_growing = !was_late && live > self.live + growth / 8 * 7;
        (self.live, self.roots) = (live, roots);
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

    #[test]
    fn the_nursery_takes_a_small_part_of_the_limit() {
        assert_eq!(policy(None).bound_nursery(usize::MAX), nursery::MAX_BYTES);
        assert_eq!(policy(Some(1 << 20)).bound_nursery(usize::MAX), 128 << 10);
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
