//! The pace of collections in stress mode.
//!
//! The gap between collections is the work of the last check times the work of all the checks so far, over a constant.
//! So a short run with a small heap collects at every allocation, and the total work grows only as the square root of
//! the bytes allocated.
//!
//! A cycle is nearly always in progress. They take turns to be made in one pause with an evacuation, in a few slices,
//! and in the smallest slices, which double as the cycle goes on so that it is sure to end.

use super::pacer::Slice;

/// The constant. Work is counted in objects, slots and frames.
const PATIENCE: usize = 4 << 20;
/// The work of a collection that finds nothing.
const FIXED_WORK: usize = 64;
/// One cycle in this many starts with the smallest slices. Of the others, half are made in one pause.
const SLOW_PERIOD: usize = 6;
/// The smallest slices double after this many.
const SLICES_PER_DOUBLING: usize = 2;

#[derive(Default)]
pub struct Stress {
    cycles: usize,
    /// The slices of this cycle so far.
    slices: usize,
    /// The work of the last check, and of all.
    work: usize,
    total_work: usize,
    /// The bytes that may be allocated outside the nursery before the next collection.
    credit: usize,
}

impl Stress {
    pub fn note_check(&mut self, work: usize) {
        self.work = work + FIXED_WORK;
        self.total_work += self.work;
        self.credit = self.gap();
    }

    /// The bytes to allocate before the next check.
    pub fn gap(&self) -> usize {
        self.work.saturating_mul(self.total_work) / PATIENCE
    }

    /// The next slice, of a new cycle if the last `is_over`, or none if the new one is to be made at once.
    pub fn next_slice(&mut self, is_over: bool) -> Option<Slice> {
        if is_over {
            (self.cycles, self.slices) = (self.cycles + 1, 0);
        }
        self.slices += 1;
        if self.cycles % SLOW_PERIOD == 1 {
            Some(Slice::of(1 << (self.slices / SLICES_PER_DOUBLING).min(48)))
        } else if self.cycles % 2 == 1 || !is_over {
            Some(Slice::of(self.work * self.slices / 8))
        } else {
            None
        }
    }

    /// Notes an allocation outside the nursery, and says whether to collect before it.
    pub fn spend(&mut self, bytes: usize) -> bool {
        self.credit = self.credit.saturating_sub(bytes);
        self.credit == 0
    }
}
