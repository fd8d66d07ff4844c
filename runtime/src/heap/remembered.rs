//! The slots, or the cells, that the write barrier has reported since the last minor collection.
//!
//! The stub appends to a buffer. A buffer that fills at its largest size is folded into a sparse bit set, which has no
//! duplicates, so the set stays far smaller than the heap however long the script goes without collecting.

use super::addresses::AddressSet;
use crate::OutOfMemory;
use crate::context::{Buffer, Report};
use crate::region::Region;
use crate::x86_64::prefetch;

const MIN_BUFFER_SLOTS: usize = 1024;
/// The stub is given room for at most this many at a time, so that the heap hears how many there are.
const MAX_EXPOSED_SLOTS: usize = 4096;
/// How far ahead of a visit the slots are prefetched.
const LOOKAHEAD_SLOTS: usize = 16;
/// The buffer grows until it has a slot for each this many bytes of the nursery.
const NURSERY_BYTES_PER_SLOT: usize = 32;

pub struct Remembered {
    region: Region,
    report: Report,
    /// The stub writes past its length. The context says how far.
    buffer: Vec<usize>,
    folded: AddressSet,
    /// How many of its first entries have been sifted.
    sifted: usize,
    /// How many entries have been sifted out or folded.
    removed: usize,
}

impl Remembered {
    pub fn new(region: Region, report: Report) -> Remembered {
        let mut remembered =
            Remembered { region, report, buffer: Vec::new(), folded: AddressSet::default(), sifted: 0, removed: 0 };
        remembered.expose(0);
        remembered
    }

    /// Makes room in the full buffer, and adds a slot.
    pub fn add_when_full(&mut self, slot: usize, nursery_bytes: usize) -> Result<(), OutOfMemory> {
        // SAFETY: the stub has written this many entries.
        unsafe { self.buffer.set_len(self.buffered().len()) };
        if self.buffer.len() >= MIN_BUFFER_SLOTS.max(nursery_bytes / NURSERY_BYTES_PER_SLOT) {
            self.folded.insert_all(&self.buffer)?;
            self.removed += self.buffer.len();
            self.sifted = 0;
            self.buffer.clear();
        }
        self.buffer.try_reserve(MIN_BUFFER_SLOTS)?;
        self.buffer.push(slot);
        self.expose(self.buffer.len());
        Ok(())
    }

    /// Keeps, of the entries that have not been sifted before, those for which `keep` is true.
    #[inline]
    pub fn sift(&mut self, mut keep: impl FnMut(usize) -> bool) {
        // SAFETY: the stub has written this many entries.
        unsafe { self.buffer.set_len(self.buffered().len()) };
        self.removed += self.buffer.extract_if(self.sifted.., |&mut entry| !keep(entry)).count();
        self.sifted = self.buffer.len();
        self.expose(self.sifted);
    }

    /// How many reports there have been.
    pub fn reports(&self) -> usize {
        self.removed + self.buffered().len()
    }

    /// Visits each slot at least once, and counts the visits.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(*mut usize)) -> usize {
        let mut count = self.buffered().len();
        let buffered = self.buffered();
        for (index, &slot) in buffered.iter().enumerate() {
            prefetch(buffered[(index + LOOKAHEAD_SLOTS).min(buffered.len() - 1)]);
            visit(slot as *mut usize);
        }
        self.folded.for_each(|slot| {
            visit(slot as *mut usize);
            count += 1;
        });
        count
    }

    pub fn clear(&mut self) {
        self.folded = AddressSet::default();
        (self.sifted, self.removed) = (0, 0);
        self.expose(0);
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.buffered().is_empty() && self.folded.is_empty()
    }

    #[inline]
    fn room(&self) -> &Buffer {
        &self.region.remembered[self.report as usize]
    }

    #[inline]
    fn buffered(&self) -> &[usize] {
        let start = self.buffer.as_ptr();
        // SAFETY: the context points into the buffer, just past the entries that have been written.
        unsafe { std::slice::from_raw_parts(start, self.room().next.get().offset_from_unsigned(start)) }
    }

    /// Hands the buffer to the stub, with some entries filled.
    fn expose(&mut self, filled: usize) {
        let start = self.buffer.as_mut_ptr();
        self.room().next.set(start.wrapping_add(filled));
        self.room().end.set(start.wrapping_add(self.buffer.capacity().min(filled + MAX_EXPOSED_SLOTS)));
    }
}
