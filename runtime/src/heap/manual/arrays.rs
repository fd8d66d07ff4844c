//! Manual arrays, of any size.
//!
//! Two things can outlast an array, and neither may do harm:
//!
//! - Its address, in a dead traced slot. So a slab keeps its class for ever, even once its memory is given back, and
//!   the word at that address is always a manual array's header, a link or zero.
//! - Its remembered slots. So an array that may have any waits in *quarantine* until the next minor collection.

use std::cell::Cell;

use super::arena::Arena;
use super::slabs::{self, Chain, Slabs};
use crate::OutOfMemory;
use crate::abi::{ELEMENTS_OFFSET, Header, WORD};
use crate::heap::object::{HEADER_MARK, Object, poison};
use crate::mapping::SYSTEM_PAGE_BYTES;

/// The base-two logarithm of the number of sizes for each doubling.
const PRECISION: u32 = 3;
/// From this many words of elements on, a cell is a whole number of cache lines. All such arrays then start at one
/// offset in a line, so a vector loop that aligns its accesses to one has aligned those to the others.
const ALIGNED_WORDS: usize = 128;
/// The words that such a cell gains.
const PADDING_WORDS: usize = (64 - ELEMENTS_OFFSET) / WORD;
const SMALL_SLAB_BYTES: usize = 16 << 10;
/// An array over half this size has a slab of its own.
pub const MEDIUM_SLAB_BYTES: usize = 128 << 10;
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
    quarantined_bytes: usize,
    footprint: usize,
    /// The bytes of the cells that are in use or in quarantine, and of those on the free lists.
    taken_bytes: usize,
    listed_bytes: usize,
    /// The most bytes that the trim in progress has yet to take off the lists.
    untrimmed_bytes: usize,
    /// The value of [`HEADER_MARK`] in a marked array. It flips as each marking of this heap starts, and new arrays
    /// count as marked.
    mark: u64,
    made: u64,
    live: u64,
}

/// The memory of one class.
struct Bin {
    free: Cell<usize>,
    quarantine: Chain,
    slabs: Slabs,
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

    /// Refills the list of a class with parked cells if it is empty, and says whether it has any now.
    #[inline]
    pub fn unpark(&mut self, class: Class) -> bool {
        let Some(bin) = self.bins.get_mut(class.0) else { return false };
        if bin.free.get() == 0 {
            self.listed_bytes += bin.slabs.unpark(&bin.free) * bin.slabs.cell_bytes;
        }
        bin.free.get() != 0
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
        if !self.unpark(class) {
            self.grow(class)?;
        }
        let bin = &self.bins[class.0];
        self.taken_bytes += bin.slabs.cell_bytes;
        self.listed_bytes -= bin.slabs.cell_bytes;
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
        let bin = &mut self.bins[class.0];
        self.live -= 1;
        // SAFETY: the array is dead.
        unsafe {
            if poisoned {
                poison(address..address + bytes);
            }
            if remembered && class.is_traced() {
                bin.quarantine.prepend(address);
                self.quarantined_bytes += bin.slabs.cell_bytes;
            } else {
                slabs::push(&bin.free, address);
                self.taken_bytes -= bin.slabs.cell_bytes;
                self.listed_bytes += bin.slabs.cell_bytes;
            }
        }
    }

    /// # Safety
    /// No slot may be remembered.
    pub unsafe fn end_quarantine(&mut self) {
        let bytes = std::mem::take(&mut self.quarantined_bytes);
        if bytes != 0 {
            // SAFETY: the arrays are dead, and on no list.
            self.bins.iter_mut().for_each(|bin| unsafe { std::mem::take(&mut bin.quarantine).prepend_to(&bin.free) });
            self.taken_bytes -= bytes;
            self.listed_bytes += bytes;
        }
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
        bins.flat_map(|(bin, class)| bin.slabs.starts().map(move |start| (start, class)))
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
            let starts = bin.slabs.starts().chain(bin.slabs.vacant());
            starts.map(move |start| (start, (&bin.slabs, Class(index).slab_bytes())))
        })
    }

    /// Starts a trim if more is free than is worth keeping.
    pub fn start_trimming_if_idle(&mut self) {
        if self.listed_bytes > IDLE_ALLOWANCE.max(self.taken_bytes) {
            self.start_trimming();
        }
    }

    pub fn start_trimming(&mut self) {
        self.untrimmed_bytes = self.listed_bytes;
    }

    pub fn is_trimming(&self) -> bool {
        self.untrimmed_bytes != 0
    }

    /// Goes on with the trim for about `budget` units of work, largest class first, and says how many it has done.
    /// The memory of the empty slabs goes back to the system.
    pub fn trim(&mut self, budget: usize) -> usize {
        let mut work = 0;
        for bin in self.bins.iter_mut().rev() {
            if self.untrimmed_bytes == 0 || work >= budget {
                break;
            }
            // SAFETY: the list is valid.
            let trimmed = unsafe { bin.slabs.trim(&bin.free, budget - work) };
            let bytes = trimmed.cells * bin.slabs.cell_bytes;
            self.listed_bytes -= bytes;
            self.untrimmed_bytes = self.untrimmed_bytes.saturating_sub(bytes);
            self.footprint -= trimmed.released_bytes;
            work += trimmed.work();
        }
        if work < budget {
            self.untrimmed_bytes = 0;
        }
        work
    }

    #[cold]
    fn grow(&mut self, class: Class) -> Result<(), OutOfMemory> {
        let missing = self.bins.len()..class.0 + 1;
        self.bins.try_reserve(missing.len())?;
        self.bins.extend(missing.map(Class).map(|class| Bin {
            free: Cell::new(0),
            quarantine: Chain::default(),
            slabs: Slabs::new(class.cell_bytes(), class.slab_bytes()),
        }));
        let (bin, bytes) = (&mut self.bins[class.0], class.slab_bytes());
        // SAFETY: the arena gives each address once.
        let count = unsafe { bin.slabs.grow(&bin.free, || self.arena.take(bytes)) }?;
        self.listed_bytes += count * bin.slabs.cell_bytes;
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
    fn a_trim_goes_in_steps_and_what_it_parks_is_used_again() {
        const COUNT: usize = 100_000;
        const BUDGET: usize = 1000;
        let (mut arrays, bytes) = (Arrays::default(), ELEMENTS_OFFSET + WORD);
        let make = |arrays: &mut Arrays| arrays.allocate(Header::BYTES, WORD, bytes, false).unwrap();
        let made: Vec<_> = (0..COUNT).map(|_| make(&mut arrays)).collect();
        let (full, is_kept) = (arrays.footprint(), |index: usize| index < COUNT / 2 && index.is_multiple_of(100));
        for index in (0..COUNT).map(|index| index * 7919 % COUNT).filter(|&index| !is_kept(index)) {
            // SAFETY: each is freed once.
            unsafe { arrays.free(made[index], false, true) };
        }
        arrays.start_trimming();
        while arrays.is_trimming() {
            assert!(arrays.trim(BUDGET) < 2 * BUDGET);
        }
        let trimmed = arrays.footprint();
        assert!(trimmed.abs_diff(full / 2) <= SMALL_SLAB_BYTES && arrays.listed_bytes == 0);
        let mut addresses: Vec<_> = (0..COUNT * 49 / 100).map(|_| make(&mut arrays).address()).collect();
        assert_eq!(arrays.footprint(), trimmed);
        addresses.extend((0..COUNT).filter(|&index| is_kept(index)).map(|index| made[index].address()));
        addresses.extend((addresses.len()..COUNT).map(|_| make(&mut arrays).address()));
        addresses.sort_unstable();
        assert!(addresses.is_sorted_by(|left, right| left + bytes <= *right) && arrays.footprint() == full);
    }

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
