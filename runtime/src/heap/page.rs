//! One page of the old generation: cells of a single size class, and their mark bits.
//!
//! Pages are cut from aligned *chunks*. A chunk starts with two bitmaps, each with a bit for each of its words, so a
//! page holds nothing but cells, and sweeping never touches a dead object.

use std::ops::Range;

use crate::abi::WORD;
use crate::x86_64::prefetch;

pub const PAGE_BYTES: usize = 16 << 10;
pub const CHUNK_BYTES: usize = 4 << 20;
/// The bytes of mark bits at the start of a chunk. They are a whole number of pages.
pub const CHUNK_MARK_BYTES: usize = 2 * BITMAP_BYTES;
/// Up to this size, each number of words is the class with that number.
pub const MAX_EXACT_WORDS: usize = 16;
/// The largest cell.
pub const MAX_CELL_WORDS: usize = 512;
pub const CLASSES: usize = class_of(MAX_CELL_WORDS) + 1;

const BYTES_PER_MARK_WORD: usize = u64::BITS as usize * WORD;
const BITMAP_BYTES: usize = CHUNK_BYTES / BYTES_PER_MARK_WORD * WORD;
const MARK_WORDS_PER_PAGE: usize = PAGE_BYTES / BYTES_PER_MARK_WORD;
/// Beyond the exact classes there are this many for each doubling of the size.
const CLASSES_PER_DOUBLING: usize = 4;

/// The smallest class whose cells have at least this many words.
#[inline]
pub const fn class_of(words: usize) -> usize {
    if words <= MAX_EXACT_WORDS {
        return words;
    }
    let doublings = ((words - 1) / MAX_EXACT_WORDS).ilog2() as usize;
    let step = (MAX_EXACT_WORDS / CLASSES_PER_DOUBLING) << doublings;
    MAX_EXACT_WORDS + doublings * CLASSES_PER_DOUBLING + words.div_ceil(step) - CLASSES_PER_DOUBLING
}

/// The size of a class's cells.
#[inline]
pub const fn cell_bytes(class: usize) -> usize {
    if class <= MAX_EXACT_WORDS {
        return class * WORD;
    }
    let beyond = class - MAX_EXACT_WORDS;
    let step = (MAX_EXACT_WORDS / CLASSES_PER_DOUBLING) << (beyond / CLASSES_PER_DOUBLING);
    (CLASSES_PER_DOUBLING + beyond % CLASSES_PER_DOUBLING) * step * WORD
}

/// One of the two bitmaps of every chunk, by its offset.
#[derive(Clone, Copy, Default)]
pub struct Bitmap(usize);

impl Bitmap {
    pub fn other(self) -> Bitmap {
        Bitmap(self.0 ^ BITMAP_BYTES)
    }

    /// Marks a cell, and says whether it was unmarked.
    ///
    /// # Safety
    /// The cell must be in a page.
    #[inline]
    pub unsafe fn mark(self, cell: usize) -> bool {
        let (word, bit) = (self.word(cell), 1 << (cell / WORD % u64::BITS as usize));
        // SAFETY: the cell's chunk has a bit for it.
        unsafe {
            let bits = *word;
            *word = bits | bit;
            bits & bit == 0
        }
    }

    /// # Safety
    /// The cell must be in a page.
    #[inline]
    pub unsafe fn is_marked(self, cell: usize) -> bool {
        // SAFETY: the cell's chunk has a bit for it.
        unsafe { *self.word(cell) >> (cell / WORD % u64::BITS as usize) & 1 != 0 }
    }

    /// # Safety
    /// A page must start at the address.
    pub unsafe fn clear(self, page: usize) {
        // SAFETY: the page's chunk has its marks, and nothing else refers to them.
        unsafe { self.word(page).write_bytes(0, MARK_WORDS_PER_PAGE) }
    }

    /// Starts to load the mark of an address, which need not be in a page.
    #[inline]
    pub fn prefetch(self, address: usize) {
        prefetch(self.word(address) as usize);
    }

    #[inline]
    fn word(self, address: usize) -> *mut u64 {
        let offset = address % CHUNK_BYTES;
        (address - offset + self.0 + offset / BYTES_PER_MARK_WORD * WORD) as *mut u64
    }
}

/// # Safety
/// A page must start at the address.
pub unsafe fn clear_both_bitmaps(page: usize) {
    // SAFETY: as the caller promises.
    [Bitmap(0), Bitmap(0).other()].into_iter().for_each(|bitmap| unsafe { bitmap.clear(page) });
}

/// A page that is in use.
#[derive(Clone, Copy)]
pub struct Page {
    pub start: usize,
    pub class: usize,
}

impl Page {
    /// The addresses of the cells.
    pub fn cells(self) -> Range<usize> {
        self.start..self.start + PAGE_BYTES - PAGE_BYTES % cell_bytes(self.class)
    }

    pub fn clear(self, bitmap: Bitmap) {
        // SAFETY: this is a page.
        unsafe { bitmap.clear(self.start) }
    }

    /// The number of marked cells.
    pub fn count(self, bitmap: Bitmap) -> usize {
        // SAFETY: the page's chunk has its marks.
        let marks = unsafe { &*bitmap.word(self.start).cast::<[u64; MARK_WORDS_PER_PAGE]>() };
        marks.iter().map(|bits| bits.count_ones() as usize).sum()
    }

    /// The addresses of the marked cells.
    pub fn marked(self, bitmap: Bitmap) -> impl Iterator<Item = usize> {
        // SAFETY: the cells are in a page.
        self.cells().step_by(cell_bytes(self.class)).filter(move |&cell| unsafe { bitmap.is_marked(cell) })
    }

    /// The runs of unmarked cells.
    pub fn free_runs(self, bitmap: Bitmap) -> FreeRuns {
        FreeRuns { unswept: self.cells(), cell_bytes: cell_bytes(self.class), bitmap }
    }
}

/// The search of a page for free cells.
#[derive(Default)]
pub struct FreeRuns {
    unswept: Range<usize>,
    cell_bytes: usize,
    bitmap: Bitmap,
}

impl FreeRuns {
    /// The first marked cell that is not yet swept, or the end.
    #[inline]
    fn next_marked(&self) -> usize {
        let mut address = self.unswept.start;
        while address < self.unswept.end {
            // SAFETY: the address is in a page.
            let bits = unsafe { *self.bitmap.word(address) } >> (address % BYTES_PER_MARK_WORD / WORD);
            if bits != 0 {
                return address + bits.trailing_zeros() as usize * WORD;
            }
            address = (address + 1).next_multiple_of(BYTES_PER_MARK_WORD);
        }
        self.unswept.end
    }
}

impl Iterator for FreeRuns {
    type Item = Range<usize>;

    #[inline]
    fn next(&mut self) -> Option<Range<usize>> {
        while !self.unswept.is_empty() {
            let run = self.unswept.start..self.next_marked();
            self.unswept.start = run.end + self.cell_bytes;
            if !run.is_empty() {
                return Some(run);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_size_has_the_tightest_class() {
        for words in 2..=MAX_CELL_WORDS {
            let class = class_of(words);
            assert!(class < CLASSES);
            assert!(cell_bytes(class - 1) < words * WORD && words * WORD <= cell_bytes(class), "{words} words");
            assert!(cell_bytes(class) * 4 < words * WORD * 5, "{words} words");
        }
    }
}
