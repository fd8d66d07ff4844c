//! The pace of collections in stress mode.
//!
//! The gap between collections is the work of the last check times the work of all the checks so far, over a constant.
//! So a short run with a small heap collects at every allocation, and the total work grows only as the square root of
//! the bytes allocated.

/// The constant. Work is counted in objects, slots and frames.
const PATIENCE: usize = 4 << 20;
/// The work of a collection that finds nothing.
const FIXED_WORK: usize = 64;
/// One collection in this many is a major one.
const MAJOR_PERIOD: usize = 3;

#[derive(Default)]
pub struct Stress {
    collections: usize,
    total_work: usize,
    /// The bytes that may be allocated outside the nursery before the next collection.
    credit: usize,
}

impl Stress {
    /// Notes the work of a check, and gives the bytes to allocate before the next.
    pub fn next_gap(&mut self, work: usize) -> usize {
        self.collections += 1;
        self.total_work += work + FIXED_WORK;
        self.credit = (work + FIXED_WORK).saturating_mul(self.total_work) / PATIENCE;
        self.credit
    }

    pub fn wants_major(&self) -> bool {
        self.collections.is_multiple_of(MAJOR_PERIOD)
    }

    /// Notes an allocation outside the nursery, and says whether to collect before it.
    pub fn spend(&mut self, bytes: usize) -> bool {
        self.credit = self.credit.saturating_sub(bytes);
        self.credit == 0
    }
}
