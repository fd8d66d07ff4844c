//! The address space of manual arrays. It stays mapped for as long as the machine lives.

use std::ops::Range;

use crate::OutOfMemory;
use crate::mapping::{self, HUGE_PAGE_BYTES, Mapping};

/// Small slabs are cut from mappings of this size.
const SHARED_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct Arena {
    mappings: Vec<Mapping>,
    /// What is left of the latest shared mapping.
    uncut: Range<usize>,
}

impl Arena {
    /// Takes a whole number of the system's pages.
    pub fn take(&mut self, bytes: usize) -> Result<usize, OutOfMemory> {
        if bytes > SHARED_BYTES / 4 {
            return self.map(bytes);
        }
        if self.uncut.len() < bytes {
            let start = self.map(SHARED_BYTES)?;
            self.uncut = start..start + SHARED_BYTES;
        }
        self.uncut.start += bytes;
        Ok(self.uncut.start - bytes)
    }

    fn map(&mut self, bytes: usize) -> Result<usize, OutOfMemory> {
        self.mappings.try_reserve(1)?;
        let mut mapping = Mapping::new(bytes, HUGE_PAGE_BYTES)?;
        mapping.shrink_to(bytes);
        let start = mapping.start();
        // A small heap keeps to small pages.
        let modest = if self.mappings.is_empty() && bytes <= SHARED_BYTES { HUGE_PAGE_BYTES } else { 0 };
        mapping::prefer_huge_pages(start + modest..start + bytes);
        self.mappings.push(mapping);
        Ok(start)
    }
}
