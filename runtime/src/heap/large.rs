//! The objects that are too big for a cell. Each has a block of its own from the global allocator.
//!
//! The blocks of dead objects are kept for a while, because reusing one saves a fault for each of its pages.

use std::alloc::{self, Layout};
use std::collections::BTreeMap;
use std::ops::Range;

use super::object::{HEADER_MARK, Object, poison};
use crate::OutOfMemory;
use crate::abi::WORD;
use crate::mapping::{self, HUGE_PAGE_BYTES};

/// Blocks come in this many sizes for each doubling, so that a slightly larger object often fits a spare one.
const SIZES_PER_DOUBLING: usize = 16;

#[derive(Default)]
pub struct LargeSpace {
    used: Vec<Block>,
    used_bytes: usize,
    /// The bytes of the blocks that survived the last major collection.
    surviving_bytes: usize,
    /// By size and then address.
    spare: BTreeMap<(usize, usize), Block>,
    spare_bytes: usize,
}

impl LargeSpace {
    /// Takes a block. The caller must put an object in it, with the [`LARGE`](super::object::LARGE) bit.
    pub fn allocate(&mut self, bytes: usize, zeroed: bool) -> Result<usize, OutOfMemory> {
        self.used.try_reserve(1)?;
        let block_bytes = bytes.next_multiple_of((1 << bytes.ilog2()) / SIZES_PER_DOUBLING);
        let block = match self.take_spare(block_bytes) {
            Some(block) if zeroed => {
                // SAFETY: the block is big enough, and holds no object.
                unsafe { (block.start as *mut u8).write_bytes(0, bytes) };
                block
            }
            Some(block) => block,
            None => {
                self.trim(self.spare_bytes.saturating_sub(block_bytes));
                Block::zeroed(block_bytes)?
            }
        };
        let start = block.start;
        self.used_bytes += block.bytes();
        self.used.push(block);
        Ok(start)
    }

    pub fn used_bytes(&self) -> usize {
        self.used_bytes
    }

    /// The bytes of the blocks that were taken since the last major collection.
    pub fn allocated_bytes(&self) -> usize {
        self.used_bytes - self.surviving_bytes
    }

    /// The addresses of the objects.
    pub fn objects(&self) -> impl Iterator<Item = usize> {
        self.used.iter().map(|block| block.start)
    }

    /// Frees the unmarked objects, unmarks the others, and gives their bytes.
    ///
    /// # Safety
    /// Marking must have just reached every live object.
    pub unsafe fn sweep(&mut self, poisoned: bool) -> usize {
        let is_dead = |block: &mut Block| {
            // SAFETY: a used block holds an object, and the mark is no part of its layout.
            unsafe {
                let object = Object::at(block.start);
                let header = object.header().0;
                object.set_header(header & !HEADER_MARK);
                header & HEADER_MARK == 0
            }
        };
        for block in self.used.extract_if(.., is_dead) {
            if poisoned {
                // SAFETY: the object is dead.
                unsafe { poison(block.range()) };
            }
            self.used_bytes -= block.bytes();
            self.spare_bytes += block.bytes();
            self.spare.insert((block.bytes(), block.start), block);
        }
        self.surviving_bytes = self.used_bytes;
        self.used_bytes
    }

    /// Frees spare blocks, smallest first, until at most `kept` bytes are left.
    pub fn trim(&mut self, kept: usize) {
        while self.spare_bytes > kept
            && let Some((_, block)) = self.spare.pop_first()
        {
            self.spare_bytes -= block.bytes();
        }
    }

    fn take_spare(&mut self, bytes: usize) -> Option<Block> {
        let (&key, _) = self.spare.range((bytes, 0)..(bytes + bytes / 8, 0)).next()?;
        self.spare_bytes -= key.0;
        self.spare.remove(&key)
    }
}

struct Block {
    start: usize,
    layout: Layout,
}

impl Block {
    fn zeroed(bytes: usize) -> Result<Block, OutOfMemory> {
        let layout = Layout::from_size_align(bytes, WORD).map_err(|_| OutOfMemory)?;
        // SAFETY: a large object's size is not zero.
        let start = unsafe { alloc::alloc_zeroed(layout) } as usize;
        if start == 0 {
            return Err(OutOfMemory);
        }
        if bytes >= HUGE_PAGE_BYTES {
            mapping::prefer_huge_pages(start..start + bytes);
        }
        Ok(Block { start, layout })
    }

    fn bytes(&self) -> usize {
        self.layout.size()
    }

    fn range(&self) -> Range<usize> {
        self.start..self.start + self.bytes()
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: the block was allocated with this layout.
        unsafe { alloc::dealloc(self.start as *mut u8, self.layout) }
    }
}
