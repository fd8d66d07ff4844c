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
/// The work of sweeping a block.
const UNITS_PER_BLOCK: usize = 16;
/// The smallest piece in which a block is given back.
const MIN_PIECE_BYTES: usize = 2 * HUGE_PAGE_BYTES;

#[derive(Default)]
pub struct LargeSpace {
    used: Vec<Block>,
    /// The blocks that were in use when the last marking ended, until they are swept.
    unswept: Vec<Block>,
    /// The bytes of both, and of those that were taken since that marking.
    used_bytes: usize,
    allocated_bytes: usize,
    /// By size and then address.
    spare: BTreeMap<(usize, usize), Block>,
    spare_bytes: usize,
    /// A block that is being given back in pieces, and how many of its first bytes are left.
    dying: Option<(Block, usize)>,
}

impl LargeSpace {
    /// Takes a block. The caller must put an object in it, with the [`LARGE`](super::object::LARGE) bit.
    pub fn allocate(&mut self, bytes: usize, zeroed: bool) -> Result<usize, OutOfMemory> {
        // With room for every block, the sweep never has to grow the list.
        self.used.try_reserve(1 + self.unswept.len())?;
        let block_bytes = bytes.next_multiple_of((1 << bytes.ilog2()) / SIZES_PER_DOUBLING);
        let block = match self.take_spare(block_bytes) {
            Some(block) if zeroed => {
                // SAFETY: the block is big enough, and holds no object.
                unsafe { (block.start as *mut u8).write_bytes(0, bytes) };
                block
            }
            Some(block) => block,
            None => {
                self.release(0, block_bytes);
                Block::zeroed(block_bytes)?
            }
        };
        let start = block.start;
        self.used_bytes += block.bytes();
        self.allocated_bytes += block.bytes();
        self.used.push(block);
        Ok(start)
    }

    pub fn used_bytes(&self) -> usize {
        self.used_bytes
    }

    /// The bytes of the blocks that were taken since the last marking.
    pub fn allocated_bytes(&self) -> usize {
        self.allocated_bytes
    }

    /// The addresses of the objects.
    pub fn objects(&self) -> impl Iterator<Item = usize> {
        self.used.iter().chain(&self.unswept).map(|block| block.start)
    }

    /// Forgets a marking that has not ended.
    pub fn unmark(&mut self) {
        // SAFETY: a used block holds an object.
        self.used.iter().for_each(|block| _ = unsafe { block.take_mark() });
    }

    pub fn start_sweeping(&mut self) -> Result<(), OutOfMemory> {
        std::mem::swap(&mut self.used, &mut self.unswept);
        self.allocated_bytes = 0;
        Ok(self.used.try_reserve(self.unswept.len())?)
    }

    pub fn is_sweeping(&self) -> bool {
        !self.unswept.is_empty()
    }

    /// Frees some unmarked objects and unmarks others, whose bytes it adds to `live`. Gives the work.
    ///
    /// # Safety
    /// The marking must have reached every live object.
    pub unsafe fn sweep(&mut self, budget: usize, poisoned: bool, live: &mut usize) -> usize {
        let count = budget.div_ceil(UNITS_PER_BLOCK).min(self.unswept.len());
        for block in self.unswept.drain(self.unswept.len() - count..) {
            // SAFETY: the block holds an object, which is dead if it is unmarked.
            unsafe {
                if block.take_mark() {
                    *live += block.bytes();
                    self.used.push(block);
                    continue;
                } else if poisoned {
                    poison(block.range());
                }
            }
            self.used_bytes -= block.bytes();
            self.spare_bytes += block.bytes();
            self.spare.insert((block.bytes(), block.start), block);
        }
        count * UNITS_PER_BLOCK
    }

    /// Frees about `bytes` of the spare blocks beyond the `kept` bytes, smallest first. Says whether it found as many.
    pub fn release(&mut self, kept: usize, mut bytes: usize) -> bool {
        while bytes > 0 {
            let Some((block, left)) = self.dying.take().or_else(|| self.take_surplus(kept)) else { return false };
            let piece = bytes.max(MIN_PIECE_BYTES);
            if left > 2 * piece {
                let end = (block.start + left - piece) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
                // SAFETY: the range is in a block that holds no object.
                unsafe { mapping::release(end..block.start + left) };
                let left = end - block.start;
                self.dying = Some((block, left));
            }
            bytes = bytes.saturating_sub(left);
        }
        true
    }

    fn take_surplus(&mut self, kept: usize) -> Option<(Block, usize)> {
        let ((bytes, _), block) = (self.spare_bytes > kept).then(|| self.spare.pop_first())??;
        self.spare_bytes -= bytes;
        Some((block, bytes))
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

    /// Unmarks its object, and says whether that was marked.
    ///
    /// # Safety
    /// It must hold an object.
    unsafe fn take_mark(&self) -> bool {
        // SAFETY: as the caller promises, and the mark is no part of the layout.
        unsafe {
            let object = Object::at(self.start);
            let header = object.header().0;
            object.set_header(header & !HEADER_MARK);
            header & HEADER_MARK != 0
        }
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
