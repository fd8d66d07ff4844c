//! The range of an integer, which says how narrow a lane can hold it.

use tenon_ir::Number;

/// Both ends belong to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub least: i128,
    pub greatest: i128,
}

impl Interval {
    pub const WORD: Interval = Interval { least: i64::MIN as i128, greatest: i64::MAX as i128 };
    pub const NATURAL: Interval = Interval { least: 0, ..Self::WORD };

    pub fn new(least: i128, greatest: i128) -> Self {
        Interval { least, greatest }
    }

    pub fn exactly(value: i64) -> Self {
        Self::new(value.into(), value.into())
    }

    /// What so many bits hold. All 64 are always read with a sign, as the IR's arithmetic reads a `u64`.
    pub fn of_bits(bits: u32, is_signed: bool) -> Self {
        let half = 1 << (bits - 1);
        if is_signed || bits == 64 { Self::new(-half, half - 1) } else { Self::new(0, 2 * half - 1) }
    }

    pub fn of(number: Number) -> Self {
        Self::of_bits(number.bits(), number.is_signed())
    }

    pub fn constant(self) -> Option<i64> {
        (self.least == self.greatest).then_some(self.least as i64)
    }

    pub fn contains(self, other: Interval) -> bool {
        self.least <= other.least && other.greatest <= self.greatest
    }

    pub fn is_natural(self) -> bool {
        self.least >= 0
    }

    pub fn union(self, other: Interval) -> Self {
        Self::new(self.least.min(other.least), self.greatest.max(other.greatest))
    }

    pub fn intersection(self, other: Interval) -> Option<Self> {
        let common = Self::new(self.least.max(other.least), self.greatest.min(other.greatest));
        (common.least <= common.greatest).then_some(common)
    }

    /// The least `n` such that it lies within `-2^n..2^n`.
    pub fn bits(self) -> u32 {
        i128::BITS - self.greatest.max(!self.least).leading_zeros()
    }

    /// The range of `operation`, which must be monotonic in each operand while the other is fixed.
    pub fn combine(self, other: Interval, operation: impl Fn(i128, i128) -> i128) -> Self {
        let ends = |range: Interval| [range.least, range.greatest];
        let corners = ends(self).map(|left| ends(other).map(|right| operation(left, right)));
        let points = corners.into_iter().flatten().map(|corner| Self::new(corner, corner));
        points.reduce(Self::union).expect("there are four corners")
    }
}
