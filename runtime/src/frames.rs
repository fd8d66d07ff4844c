//! Where the frames of generated code keep their roots, and the addresses of their cells.

use rustc_hash::FxHashMap;

/// A call during which the collector may run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Safepoint {
    /// The address that the call returns to.
    pub return_address: usize,
    /// How far the calling frame's stack pointer is below its frame pointer.
    pub span: u32,
    /// The offsets of the frame's traced slots from that stack pointer.
    pub slots: Vec<u32>,
    /// Likewise of the slots that hold copies of the addresses of cells. If the call can reach a host function, they
    /// must cover every cell that the frame may still use.
    pub cell_slots: Vec<u32>,
}

/// The safepoints of a module, by return address. A frame whose address is missing has no roots.
#[derive(Debug)]
pub struct FrameTable {
    /// An open-addressed hash table whose length is a power of two. At least three quarters of it are vacant.
    entries: Box<[Entry]>,
    /// Offsets from the frame pointer.
    offsets: Box<[i32]>,
    /// The same for [`Safepoint::cell_slots`], by return address. Only a collection of the manual heap reads them.
    cell_offsets: FxHashMap<usize, Box<[i32]>>,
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
        let mut safepoints: Vec<_> = safepoints.into_iter().collect();
        let with_cells = safepoints.iter().filter(|safepoint| !safepoint.cell_slots.is_empty());
        let cell_offsets =
            with_cells.map(|it| (it.return_address, offsets_of(&it.cell_slots, it.span).collect())).collect();
        safepoints.retain(|safepoint| !safepoint.slots.is_empty());
        let mut entries = vec![Entry::default(); (4 * safepoints.len()).next_power_of_two()].into_boxed_slice();
        let mut offsets = Vec::new();
        for Safepoint { return_address, span, mut slots, .. } in safepoints {
            slots.sort_unstable();
            slots.dedup();
            let start = offsets.len() as u32;
            offsets.extend(offsets_of(&slots, span));
            entries[position(&entries, return_address)] = Entry { return_address, start, end: offsets.len() as u32 };
        }
        FrameTable { entries, offsets: offsets.into(), cell_offsets }
    }

    /// The offsets from its frame pointer of the roots of a frame that is suspended at an address.
    #[inline]
    pub(crate) fn roots(&self, return_address: usize) -> &[i32] {
        let entry = self.entries[position(&self.entries, return_address)];
        &self.offsets[entry.start as usize..entry.end as usize]
    }

    /// Likewise of its copies of the addresses of cells.
    pub(crate) fn cells(&self, return_address: usize) -> &[i32] {
        self.cell_offsets.get(&return_address).map_or(&[], |offsets| offsets)
    }
}

fn offsets_of(slots: &[u32], span: u32) -> impl Iterator<Item = i32> {
    slots.iter().map(move |slot| slot.wrapping_sub(span) as i32)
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
