//! Where the frames of generated code keep their roots.

/// A call during which the collector may run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Safepoint {
    /// The address that the call returns to.
    pub return_address: usize,
    /// How far the calling frame's stack pointer is below its frame pointer.
    pub span: u32,
    /// The offsets of the frame's traced slots from that stack pointer.
    pub slots: Vec<u32>,
}

/// The safepoints of a module, by return address. A frame whose address is missing has no roots.
#[derive(Debug)]
pub struct FrameTable {
    /// An open-addressed hash table whose length is a power of two. At least three quarters of it are vacant.
    entries: Box<[Entry]>,
    /// Offsets from the frame pointer.
    offsets: Box<[i32]>,
}

/// A safepoint's range of offsets. A vacant entry is all zero.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    return_address: usize,
    start: u32,
    end: u32,
}

impl FrameTable {
    /// Indexes safepoints that have distinct return addresses.
    pub fn new(safepoints: impl IntoIterator<Item = Safepoint>) -> FrameTable {
        let safepoints: Vec<_> = safepoints.into_iter().filter(|safepoint| !safepoint.slots.is_empty()).collect();
        let mut entries = vec![Entry::default(); (4 * safepoints.len()).next_power_of_two()].into_boxed_slice();
        let mut offsets = Vec::new();
        for Safepoint { return_address, span, mut slots } in safepoints {
            slots.sort_unstable();
            slots.dedup();
            let start = offsets.len() as u32;
            offsets.extend(slots.iter().map(|slot| slot.wrapping_sub(span) as i32));
            entries[position(&entries, return_address)] = Entry { return_address, start, end: offsets.len() as u32 };
        }
        FrameTable { entries, offsets: offsets.into() }
    }

    /// The offsets from its frame pointer of the roots of a frame that is suspended at an address.
    #[inline]
    pub(crate) fn roots(&self, return_address: usize) -> &[i32] {
        let entry = self.entries[position(&self.entries, return_address)];
        &self.offsets[entry.start as usize..entry.end as usize]
    }
}

/// The index of an address's entry, or of the vacancy where it belongs.
#[inline]
fn position(entries: &[Entry], return_address: usize) -> usize {
    let mask = entries.len() - 1;
    let mut index = return_address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32 & mask;
    while entries[index].return_address != return_address && entries[index].return_address != 0 {
        index = (index + 1) & mask;
    }
    index
}
