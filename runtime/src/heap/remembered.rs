//! The slots outside the nursery that may hold young pointers.
//!
//! The stub appends to a buffer. A buffer that fills at its largest size is folded into a sparse bit set, which has no
//! duplicates, so the set stays far smaller than the heap however long the script goes without collecting.

use rustc_hash::FxHashMap;

use crate::OutOfMemory;
use crate::abi::WORD;
use crate::context::Region;

const MIN_BUFFER_SLOTS: usize = 1024;
/// The buffer grows until it has a slot for each this many bytes of the nursery.
const NURSERY_BYTES_PER_SLOT: usize = 32;
/// The bytes that one word of the bit set covers.
const CARD_BYTES: usize = u64::BITS as usize * WORD;

pub struct Remembered {
    region: Region,
    /// Only its capacity is used. The context says how much of that is filled.
    buffer: Vec<usize>,
    cards: FxHashMap<usize, u64>,
}

impl Remembered {
    pub fn new(region: Region) -> Remembered {
        let mut remembered = Remembered { region, buffer: Vec::new(), cards: FxHashMap::default() };
        remembered.expose(0);
        remembered
    }

    /// Makes room in the full buffer, and adds a slot.
    pub fn add_when_full(&mut self, slot: usize, nursery_bytes: usize) -> Result<(), OutOfMemory> {
        // SAFETY: the stub has written this many entries.
        unsafe { self.buffer.set_len(self.buffered().len()) };
        if self.buffer.len() >= MIN_BUFFER_SLOTS.max(nursery_bytes / NURSERY_BYTES_PER_SLOT) {
            for slots in self.buffer.chunk_by(|left, right| left / CARD_BYTES == right / CARD_BYTES) {
                let bits = slots.iter().fold(0, |bits, slot| bits | 1 << (slot % CARD_BYTES / WORD));
                self.cards.try_reserve(1)?;
                *self.cards.entry(slots[0] / CARD_BYTES).or_default() |= bits;
            }
            self.buffer.clear();
        }
        self.buffer.try_reserve(MIN_BUFFER_SLOTS)?;
        self.buffer.push(slot);
        self.expose(self.buffer.len());
        Ok(())
    }

    /// Visits each slot at least once, and counts the visits.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(*mut usize)) -> usize {
        let mut count = self.buffered().len();
        self.buffered().iter().for_each(|&slot| visit(slot as *mut usize));
        for (card, mut bits) in self.cards.iter().map(|(&card, &bits)| (card, bits)) {
            while bits != 0 {
                visit((card * CARD_BYTES + bits.trailing_zeros() as usize * WORD) as *mut usize);
                bits &= bits - 1;
                count += 1;
            }
        }
        count
    }

    pub fn clear(&mut self) {
        self.cards = FxHashMap::default();
        self.expose(0);
    }

    fn buffered(&self) -> &[usize] {
        let start = self.buffer.as_ptr();
        // SAFETY: the context points into the buffer, just past the entries that have been written.
        unsafe { std::slice::from_raw_parts(start, self.region.remembered_next.get().offset_from_unsigned(start)) }
    }

    /// Hands the buffer to the stub, with some entries filled.
    fn expose(&mut self, filled: usize) {
        let start = self.buffer.as_mut_ptr();
        self.region.remembered_next.set(start.wrapping_add(filled));
        self.region.remembered_end.set(start.wrapping_add(self.buffer.capacity()));
    }
}
