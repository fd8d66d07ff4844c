//! One page of the old generation: cells of a single size class, and their mark bits.
//!
//! Pages are cut from aligned *chunks*. A chunk starts with a mark bit for each of its words, so a page holds nothing
//! but cells, and sweeping never touches a dead object.

use std::ops::Range;

use crate::abi::WORD;

pub const PAGE_BYTES: usize = 16 << 10;
pub const CHUNK_BYTES: usize = 4 << 20;
/// The bytes of mark bits at the start of a chunk. They are a whole number of pages.
pub const CHUNK_MARK_BYTES: usize = CHUNK_BYTES / BYTES_PER_MARK_WORD * WORD;
/// Up to this size, each number of words is the class with that number.
pub const MAX_EXACT_WORDS: usize = 16;
/// The largest cell.
pub const MAX_CELL_WORDS: usize = 512;
pub const CLASSES: usize = class_of(MAX_CELL_WORDS) + 1;

const BYTES_PER_MARK_WORD: usize = u64::BITS as usize * WORD;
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

/// Marks a cell, and says whether it was unmarked.
///
/// # Safety
/// The cell must be in a page.
#[inline]
pub unsafe fn mark(cell: usize) -> bool {
    let (word, bit) = (mark_word(cell), 1 << (cell / WORD % u64::BITS as usize));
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
pub unsafe fn is_marked(cell: usize) -> bool {
    // SAFETY: the cell's chunk has a bit for it.
    unsafe { *mark_word(cell) >> (cell / WORD % u64::BITS as usize) & 1 != 0 }
}

/// # Safety
/// A page must start at the address.
pub unsafe fn clear_marks(page: usize) {
    // SAFETY: the page's chunk has its marks, and nothing else refers to them.
    unsafe { mark_word(page).write_bytes(0, PAGE_BYTES / BYTES_PER_MARK_WORD) }
}

#[inline]
fn mark_word(address: usize) -> *mut u64 {
    let offset = address % CHUNK_BYTES;
    (address - offset + offset / BYTES_PER_MARK_WORD * WORD) as *mut u64
}

/// A page that is in use. Its marks are those of the last major collection.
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

    pub fn clear_marks(self) {
        // SAFETY: this is a page.
        unsafe { clear_marks(self.start) }
    }

    /// The bytes of the marked cells.
    pub fn marked_bytes(self) -> usize {
        // SAFETY: the page's chunk has its marks.
        let marks = unsafe { &*self.marks() };
        marks.iter().map(|bits| bits.count_ones() as usize).sum::<usize>() * cell_bytes(self.class)
    }

    /// The runs of unmarked cells.
    pub fn free_runs(self) -> FreeRuns {
        FreeRuns { unswept: self.cells(), cell_bytes: cell_bytes(self.class) }
    }

    fn marks(self) -> *mut [u64; PAGE_BYTES / BYTES_PER_MARK_WORD] {
        mark_word(self.start).cast()
    }
}

/// The sweep of a page.
#[derive(Default)]
pub struct FreeRuns {
    unswept: Range<usize>,
    cell_bytes: usize,
}

impl FreeRuns {
    /// The first marked cell that is not yet swept, or the end.
    #[inline]
    fn next_marked(&self) -> usize {
        let mut address = self.unswept.start;
        while address < self.unswept.end {
            // SAFETY: the address is in a page.
            let bits = unsafe { *mark_word(address) } >> (address % BYTES_PER_MARK_WORD / WORD);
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
