//! How much of a word is stored. In a register it is always extended to the whole.

use tenon_ir::Number;
use tenon_runtime::abi::WORD;

/// The size of a word in memory, and how it is extended when it is loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Width {
    pub bytes: usize,
    pub is_signed: bool,
}

/// Where a word is stored.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub offset: usize,
    pub width: Width,
}

impl Width {
    pub const WHOLE: Width = Width { bytes: WORD, is_signed: true };

    pub fn of(number: Number) -> Self {
        Width { bytes: number.bits() as usize / 8, is_signed: number.is_signed() }
    }

    /// The least that holds the numbers from 0 to below `count`.
    pub fn below(count: u64) -> Self {
        let bytes = [1, 2, 4].into_iter().find(|bytes| count <= 1 << (8 * bytes));
        bytes.map_or(Width::WHOLE, |bytes| Width { bytes, is_signed: false })
    }

    /// The least that holds the values of both.
    pub fn join(self, other: Width) -> Self {
        let is_signed = self.is_signed || other.is_signed;
        let needs = |width: Width| if width.is_signed == is_signed { width.bytes } else { 2 * width.bytes };
        Width { bytes: needs(self).max(needs(other)).min(WORD), is_signed }
    }
}

impl Slot {
    pub fn whole(offset: usize) -> Self {
        Slot { offset, width: Width::WHOLE }
    }
}
