//! The nursery. Its bottom is fixed, so its size is just where the allocation pointer starts.

use std::ops::Range;

use crate::OutOfMemory;
use crate::abi::{NURSERY_OFFSET, REGION_BYTES, WORD};
use crate::mapping::{self, HUGE_PAGE_BYTES, SYSTEM_PAGE_BYTES};
use crate::region::Region;

/// The most bytes. The allocation pointer must start inside the region.
pub const MAX_BYTES: usize = REGION_BYTES - NURSERY_OFFSET - SYSTEM_PAGE_BYTES;

/// A region whose nursery was ever larger holds too much memory to be kept for another machine.
const REUSABLE_BYTES: usize = 256 << 10;

pub struct Nursery {
    region: Region,
    bytes: usize,
    /// The most bytes since memory was last given back.
    footprint: usize,
    /// The free bytes that were given up to bring on the next collection.
    skipped: usize,
}

impl Nursery {
    pub fn new(region: Region, bytes: usize) -> Result<Nursery, OutOfMemory> {
        let mut nursery = Nursery { region, bytes: 0, footprint: 0, skipped: 0 };
        nursery.resize(bytes)?;
        Ok(nursery)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The bytes that may be resident.
    pub fn footprint(&self) -> usize {
        self.footprint
    }

    /// The addresses that have been allocated.
    pub fn used(&self) -> Range<usize> {
        self.region.allocation_pointer.get()..self.bottom() + self.bytes
    }

    /// The bytes of the objects.
    pub fn allocated_bytes(&self) -> usize {
        self.used().len() - self.skipped
    }

    /// Makes the next allocation collect.
    pub fn exhaust(&mut self) {
        self.skipped += self.region.allocation_pointer.replace(self.bottom()) - self.bottom();
    }

    /// Room for a word for each word of the nursery, for a minor collection's work.
    pub fn workspace(&self) -> usize {
        self.region.at(REGION_BYTES)
    }

    pub fn allocate(&mut self, bytes: usize) -> Option<usize> {
        let address = self.used().start.checked_sub(bytes).filter(|&address| address >= self.bottom())?;
        self.region.allocation_pointer.set(address);
        Some(address)
    }

    /// Empties the nursery and sets its size.
    pub fn resize(&mut self, bytes: usize) -> Result<(), OutOfMemory> {
        assert!(bytes <= MAX_BYTES && bytes.is_multiple_of(WORD));
        if bytes > self.footprint {
            self.region.commit_nursery(bytes)?;
        }
        if self.footprint <= HUGE_PAGE_BYTES && bytes > HUGE_PAGE_BYTES {
            mapping::prefer_huge_pages(self.bottom()..self.region.at(REGION_BYTES));
        }
        if bytes > REUSABLE_BYTES {
            self.region.spoil();
        }
        self.bytes = bytes;
        self.footprint = self.footprint.max(bytes);
        self.empty();
        Ok(())
    }

    pub fn empty(&mut self) {
        self.skipped = 0;
        self.region.allocation_pointer.set(self.bottom() + self.bytes);
    }

    /// Gives back the memory that was touched when the nursery was far larger.
    pub fn release_surplus(&mut self) {
        let kept = self.bytes.next_multiple_of(HUGE_PAGE_BYTES);
        if self.footprint > 2 * kept {
            self.release_above(kept);
        }
    }

    /// Makes the empty nursery small, since the limit has no room for it.
    pub fn give_way(&mut self) {
        self.bytes = self.bytes.min(REUSABLE_BYTES);
        self.empty();
        self.release_above(REUSABLE_BYTES);
    }

    fn release_above(&mut self, kept: usize) {
        if self.footprint > kept {
            // SAFETY: there is nothing above the top, and the workspace is used only while objects are promoted.
            unsafe { mapping::release(self.bottom() + kept..self.workspace() + self.footprint) };
            self.footprint = kept;
        }
    }

    fn bottom(&self) -> usize {
        self.region.at(NURSERY_OFFSET)
    }
}
