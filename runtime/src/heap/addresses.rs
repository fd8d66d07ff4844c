//! A sparse set of the addresses of words, with a bit for each.

use rustc_hash::FxHashMap;

use crate::OutOfMemory;
use crate::abi::WORD;
use crate::x86_64::prefetch;

/// The bytes that one word of bits covers.
const CARD_BYTES: usize = u64::BITS as usize * WORD;
/// How far ahead of a visit the words are prefetched.
const LOOKAHEAD_CARDS: usize = 4;

#[derive(Default)]
pub struct AddressSet(FxHashMap<usize, u64>);

impl AddressSet {
    /// Makes room for one more.
    pub fn reserve(&mut self) -> Result<(), OutOfMemory> {
        Ok(self.0.try_reserve(1)?)
    }

    /// Says whether the address is new.
    pub fn insert(&mut self, address: usize) -> bool {
        let bits = self.0.entry(address / CARD_BYTES).or_default();
        std::mem::replace(bits, *bits | bit(address)) & bit(address) == 0
    }

    pub fn insert_all(&mut self, addresses: &[usize]) -> Result<(), OutOfMemory> {
        for near in addresses.chunk_by(|left, right| left / CARD_BYTES == right / CARD_BYTES) {
            self.reserve()?;
            *self.0.entry(near[0] / CARD_BYTES).or_default() |= near.iter().fold(0, |bits, &next| bits | bit(next));
        }
        Ok(())
    }

    pub fn contains(&self, address: usize) -> bool {
        self.0.get(&(address / CARD_BYTES)).is_some_and(|bits| bits & bit(address) != 0)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        let mut ahead = self.0.iter().skip(LOOKAHEAD_CARDS);
        for (card, mut bits) in self.0.iter().map(|(&card, &bits)| (card, bits)) {
            // The cards come in no order. Each byte of the bits stands for a cache line.
            if let Some((card, bits)) = ahead.next() {
                let lines = bits.to_le_bytes().into_iter().zip((card * CARD_BYTES..).step_by(u8::BITS as usize * WORD));
                lines.filter(|&(bits, _)| bits != 0).for_each(|(_, line)| prefetch(line));
            }
            while bits != 0 {
                visit(card * CARD_BYTES + bits.trailing_zeros() as usize * WORD);
                bits &= bits - 1;
            }
        }
    }
}

fn bit(address: usize) -> u64 {
    1 << (address % CARD_BYTES / WORD)
}
