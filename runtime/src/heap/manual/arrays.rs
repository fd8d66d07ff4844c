//! Manual arrays, of any size.
//!
//! Two things can outlast an array, and neither may do harm:
//!
//! - Its address, in a dead traced slot. So a slab keeps its class for ever, even once its memory is given back, and
//!   the word at that address is always a manual array's header, a link or zero.
//! - Its remembered slots. So an array that may have any waits in *quarantine* until the next minor collection.

use std::cell::Cell;

use super::arena::Arena;
use super::slabs::{self, Slabs};
use crate::OutOfMemory;
use crate::abi::{ELEMENTS_OFFSET, Header, LENGTH_OFFSET, WORD};
use crate::heap::object::{HEADER_MARK, Object, poison};
use crate::mapping::{self, SYSTEM_PAGE_BYTES};

/// The base-two logarithm of the number of sizes for each doubling.
const PRECISION: u32 = 3;
/// From this many words of elements on, a cell is a whole number of cache lines. All such arrays then start at one
/// offset in a line, so a vector loop that aligns its accesses to one has aligned those to the others.
const ALIGNED_WORDS: usize = 128;
/// The words that such a cell gains.
const PADDING_WORDS: usize = (64 - ELEMENTS_OFFSET) / WORD;
const SMALL_SLAB_BYTES: usize = 16 << 10;
/// An array over half this size has a slab of its own.
const MEDIUM_SLAB_BYTES: usize = 128 << 10;
/// This much free memory is kept for reuse however little is live, since reuse saves a fault for each page.
const IDLE_ALLOWANCE: usize = 32 << 20;

/// A size of array, and whether it has traced words, which is the lowest bit.
#[derive(Clone, Copy)]
pub struct Class(usize);

#[derive(Default)]
pub struct Arrays {
    /// By class, up to the largest that has been used.
    bins: Vec<Bin>,
    arena: Arena,
    /// A list of freed arrays, each with its class in place of its length.
    quarantine: Cell<usize>,
    quarantined_bytes: usize,
    footprint: usize,
    /// The bytes of the cells that are on no free list.
    taken_bytes: usize,
    /// The free bytes that the last trim could not give back.
    stranded_bytes: usize,
    /// The value of [`HEADER_MARK`] in a marked array. It flips as each marking of this heap starts, and new arrays
    /// count as marked.
    mark: u64,
    made: u64,
    live: u64,
}

/// The memory of one class.
struct Bin {
    free: Cell<usize>,
    slabs: Slabs,
    /// Slabs whose memory has been given back.
    vacant: Vec<usize>,
}

impl Class {
    /// The class of an array of this many bytes. The header is left out of the rounding, so that a power of two of
    /// elements wastes nothing and the rows of a matrix do not all share cache sets.
    #[inline]
    pub fn of(header: Header, bytes: usize) -> Class {
        let words = (bytes - ELEMENTS_OFFSET) / WORD;
        let words = if words > ALIGNED_WORDS { ALIGNED_WORDS.max(words - PADDING_WORDS) } else { words };
        let shift = (words | 1 << PRECISION).ilog2() - PRECISION;
        let size = ((shift as usize) << PRECISION) + ((words + (1 << shift) - 1) >> shift);
        Class(2 * size + usize::from(header.shape().traced != 0))
    }

    pub fn slab_bytes(self) -> usize {
        match self.cell_bytes() {
            bytes if bytes <= SMALL_SLAB_BYTES / 8 => SMALL_SLAB_BYTES,
            bytes => ((MEDIUM_SLAB_BYTES / bytes).max(1) * bytes).next_multiple_of(SYSTEM_PAGE_BYTES),
        }
    }

    fn cell_bytes(self) -> usize {
        let size = self.0 / 2;
        let shift = (size >> PRECISION).saturating_sub(1);
        let words = (size - (shift << PRECISION)) << shift;
        ELEMENTS_OFFSET + (if words >= ALIGNED_WORDS { words + PADDING_WORDS } else { words }) * WORD
    }

    #[inline]
    fn is_traced(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Arrays {
    pub fn footprint(&self) -> usize {
        self.footprint
    }

    /// The bytes that a major collection walks.
    pub fn traced_bytes(&self) -> usize {
        self.traced().map(|slabs| slabs.capacity() * slabs.cell_bytes).sum()
    }

    pub fn taken_bytes(&self) -> usize {
        self.taken_bytes
    }

    pub fn quarantined_bytes(&self) -> usize {
        self.quarantined_bytes
    }

    pub fn made(&self) -> u64 {
        self.made
    }

    pub fn live(&self) -> u64 {
        self.live
    }

    #[inline]
    pub fn has_free(&self, class: Class) -> bool {
        self.bins.get(class.0).is_some_and(|bin| bin.free.get() != 0)
    }

    /// Makes an array of a known size with its traced words zero, or all if it is to be `cleared`. It may take a slab.
    #[inline]
    pub fn allocate(
        &mut self,
        header: Header,
        length: usize,
        bytes: usize,
        cleared: bool,
    ) -> Result<Object, OutOfMemory> {
        let class = Class::of(header, bytes);
        if !self.has_free(class) {
            self.grow(class)?;
        }
        let bin = &self.bins[class.0];
        self.taken_bytes += bin.slabs.cell_bytes;
        self.made += 1;
        self.live += 1;
        // SAFETY: the list is valid, and its cells have room.
        unsafe {
            let cell = slabs::pop(&bin.free).ok_or(OutOfMemory)?;
            let array = Object::new_array(cell, Header(header.0 | Header::MANUAL | self.mark), length);
            if class.is_traced() || cleared {
                array.elements().write_bytes(0, bytes - ELEMENTS_OFFSET);
            }
            Ok(array)
        }
    }

    /// `remembered` says whether any slot at all is remembered.
    ///
    /// # Safety
    /// It must be a manual array that is not used again.
    #[inline]
    pub unsafe fn free(&mut self, array: Object, remembered: bool, poisoned: bool) {
        let (address, bytes) = (array.address(), array.words() * WORD);
        let class = Class::of(array.header(), bytes);
        let bin = &self.bins[class.0];
        self.live -= 1;
        // SAFETY: the array is dead.
        unsafe {
            if poisoned {
                poison(address..address + bytes);
            }
            if remembered && class.is_traced() {
                *((address + LENGTH_OFFSET) as *mut Class) = class;
                slabs::push(&self.quarantine, address);
                self.quarantined_bytes += bin.slabs.cell_bytes;
            } else {
                slabs::push(&bin.free, address);
                self.taken_bytes -= bin.slabs.cell_bytes;
            }
        }
        if bytes > MEDIUM_SLAB_BYTES {
            self.trim_if_idle();
        }
    }

    /// # Safety
    /// No slot may be remembered.
    pub unsafe fn end_quarantine(&mut self) {
        // SAFETY: the arrays are dead, and each has its class.
        unsafe {
            while let Some(address) = slabs::pop(&self.quarantine) {
                let class = *((address + LENGTH_OFFSET) as *const Class);
                slabs::push(&self.bins[class.0].free, address);
            }
        }
        self.taken_bytes -= std::mem::take(&mut self.quarantined_bytes);
        self.trim_if_idle();
    }

    /// Frees the arrays that are not to be kept.
    ///
    /// # Safety
    /// As for [`Arrays::free`].
    pub unsafe fn reclaim(
        &mut self,
        mut keep: impl FnMut(Object) -> bool,
        remembered: bool,
        poisoned: bool,
    ) -> Result<(), OutOfMemory> {
        // Freeing may trim the slabs, so the arrays are gathered first.
        let mut dead = Vec::new();
        dead.try_reserve_exact(self.live as usize)?;
        dead.extend(self.bins.iter().flat_map(|bin| bin.slabs.objects()).filter(|&array| !keep(array)));
        // SAFETY: as the caller promises.
        dead.into_iter().for_each(|array| unsafe { self.free(array, remembered, poisoned) });
        Ok(())
    }

    /// The live arrays that have traced words.
    pub fn roots(&self) -> impl Iterator<Item = Object> {
        self.traced().flat_map(Slabs::objects)
    }

    /// The starts of the slabs that are in use, each with its class.
    pub fn slabs_in_use(&self, only_traced: bool) -> impl Iterator<Item = (usize, Class)> {
        let bins = self.bins.iter().zip((0..).map(Class)).filter(move |(_, class)| class.is_traced() || !only_traced);
        bins.flat_map(|(bin, class)| bin.slabs.starts().iter().map(move |&start| (start, class)))
    }

    /// The live arrays in what was once such a slab.
    pub fn in_slab(&self, start: usize, class: Class) -> impl Iterator<Item = Object> + use<> {
        self.bins[class.0].slabs.objects_in(start)
    }

    pub fn mark(&self) -> u64 {
        self.mark
    }

    /// Makes every array unmarked. All must be marked.
    pub fn flip_mark(&mut self) {
        self.mark ^= HEADER_MARK;
    }

    pub fn mark_all(&mut self) {
        for array in self.bins.iter().flat_map(|bin| bin.slabs.objects()) {
            // SAFETY: the mark is no part of the layout.
            unsafe { array.set_header(array.header().0 & !HEADER_MARK | self.mark) };
        }
    }

    /// Every slab that was ever taken: its start, and then the slabs of its class and its size.
    pub fn slabs(&self) -> impl Iterator<Item = (usize, (&Slabs, usize))> {
        self.bins.iter().enumerate().flat_map(|(index, bin)| {
            let starts = bin.slabs.starts().iter().chain(&bin.vacant);
            starts.map(move |&start| (start, (&bin.slabs, Class(index).slab_bytes())))
        })
    }

    /// Trims once enough has been freed since the last time to pay for it.
    pub fn trim_if_idle(&mut self) {
        let idle = self.footprint - self.taken_bytes;
        self.stranded_bytes = self.stranded_bytes.min(idle);
        if idle - self.stranded_bytes > IDLE_ALLOWANCE.max(self.taken_bytes).max(self.stranded_bytes) {
            self.trim();
        }
    }

    /// Gives the memory of the empty slabs back to the system.
    pub fn trim(&mut self) {
        for (index, bin) in self.bins.iter_mut().enumerate() {
            let (bytes, before) = (Class(index).slab_bytes(), bin.vacant.len());
            if bin.vacant.try_reserve(bin.slabs.starts().len()).is_err() {
                continue;
            }
            // SAFETY: the list is valid, and the slabs that it gives up hold no array.
            unsafe {
                bin.slabs.trim(&bin.free, |start| bin.vacant.push(start));
                mapping::release_all(&bin.vacant[before..], bytes);
            }
            self.footprint -= (bin.vacant.len() - before) * bytes;
        }
        self.stranded_bytes = self.footprint - self.taken_bytes;
    }

    #[cold]
    fn grow(&mut self, class: Class) -> Result<(), OutOfMemory> {
        let missing = self.bins.len()..class.0 + 1;
        self.bins.try_reserve(missing.len())?;
        self.bins.extend(missing.map(Class).map(|class| Bin {
            free: Cell::new(0),
            slabs: Slabs::new(class.cell_bytes(), class.slab_bytes()),
            vacant: Vec::new(),
        }));
        let (bin, bytes) = (&mut self.bins[class.0], class.slab_bytes());
        // SAFETY: the slab is vacant or new.
        unsafe { bin.slabs.grow(&bin.free, || bin.vacant.pop().map_or_else(|| self.arena.take(bytes), Ok)) }?;
        self.footprint += bytes;
        Ok(())
    }

    fn traced(&self) -> impl Iterator<Item = &Slabs> {
        self.bins.iter().enumerate().filter(|&(index, _)| Class(index).is_traced()).map(|(_, bin)| &bin.slabs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_size_has_the_tightest_class() {
        for words in (1..5000).chain((13..53).flat_map(|bits| [(1 << bits) - 1, 1 << bits, (1 << bits) + 1])) {
            let bytes = ELEMENTS_OFFSET + words * WORD;
            let class = Class::of(Header::BYTES, bytes);
            assert!(Class(class.0 - 2).cell_bytes() < bytes && bytes <= class.cell_bytes(), "{words} words");
            assert!(class.cell_bytes() * 8 <= bytes * 9 && class.cell_bytes() <= class.slab_bytes(), "{words} words");
            assert!(words < ALIGNED_WORDS || class.cell_bytes().is_multiple_of(64), "{words} words");
        }
    }
}
