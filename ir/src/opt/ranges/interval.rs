//! Intervals of integers. Their ends are 128 bits wide, so that arithmetic on 64-bit intervals is exact.

use crate::{Number, Type};

/// The integers from `low` to `high`, both included. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const INT: Interval = Interval::new(i64::MIN as i128, i64::MAX as i128);
    pub const NATURAL: Interval = Interval::new(0, i64::MAX as i128);
    pub const POSITIVE: Interval = Interval::new(1, i64::MAX as i128);
    pub const SHIFT_COUNT: Interval = Interval::new(0, 63);
    pub const BYTE: Interval = Interval::new(0, 255);
    /// The length of something whose elements take space.
    pub const LENGTH: Interval = Interval::new(0, 1 << 48);

    pub const fn new(low: i128, high: i128) -> Self {
        Interval { low, high }
    }

    /// The words of `ty`, if it is an integer type. Those of a `u64` are read with a sign, as an `int`'s are.
    pub fn of_type(ty: Type) -> Option<Self> {
        match ty.number()? {
            Number::F32 | Number::Float => None,
            Number::U64 | Number::Int => Some(Interval::INT),
            number => Some(Interval::new(*number.range().start(), *number.range().end())),
        }
    }

    pub fn exactly(number: i64) -> Self {
        Interval::new(number.into(), number.into())
    }

    pub fn contains(self, number: i128) -> bool {
        (self.low..=self.high).contains(&number)
    }

    pub fn is_within(self, other: Interval) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn hull(self, other: Interval) -> Self {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The part of `self` from `low` to `high`. If there is none the code cannot run, and any answer is right.
    pub fn clamp(self, low: i128, high: i128) -> Self {
        let (low, high) = (self.low.max(low), self.high.min(high));
        if low <= high { Interval::new(low, high) } else { self }
    }

    pub fn add(self, other: Interval) -> Self {
        Interval::new(self.low + other.low, self.high + other.high)
    }

    pub fn subtract(self, other: Interval) -> Self {
        Interval::new(self.low - other.high, self.high - other.low)
    }

    pub fn multiply(self, other: Interval) -> Self {
        self.corners(other, |left, right| left * right)
    }

    /// The quotients by the divisors that are not zero.
    pub fn divide(self, divisor: Interval) -> Self {
        if divisor.low >= 0 {
            self.corners(divisor, |left, right| left / right.max(1))
        } else {
            Interval::new(-self.magnitude(), self.magnitude())
        }
    }

    /// The remainders by the divisors that are not zero.
    pub fn remainder(self, divisor: Interval) -> Self {
        let largest = (divisor.magnitude() - 1).max(0);
        Interval::new(self.low.clamp(-largest, 0), self.high.clamp(0, largest))
    }

    /// The results for the valid counts, before any bits are dropped.
    pub fn shift_left(self, count: Interval) -> Self {
        self.corners(count, |number, count| number << count.clamp(0, 63))
    }

    /// The results for the valid counts.
    pub fn shift_right(self, count: Interval) -> Self {
        self.corners(count, |number, count| number >> count.clamp(0, 63))
    }

    pub fn and(self, other: Interval) -> Self {
        let masks = [self, other].into_iter().filter(|mask| mask.low >= 0);
        masks.map(|mask| mask.high).min().map_or(Interval::INT, |high| Interval::new(0, high))
    }

    /// The results of both `or` and `xor`, which set no bit above those of their operands.
    pub fn or(self, other: Interval) -> Self {
        let both = self.hull(other);
        if both.low < 0 { Interval::INT } else { Interval::new(0, (1 << (128 - both.high.leading_zeros())) - 1) }
    }

    fn magnitude(self) -> i128 {
        self.low.abs().max(self.high.abs())
    }

    /// The results of an operation that is monotonic in each operand while the other is fixed.
    fn corners(self, other: Interval, operation: impl Fn(i128, i128) -> i128) -> Self {
        let [first, second] = [self.low, self.high].map(|left| {
            let (one, another) = (operation(left, other.low), operation(left, other.high));
            Interval::new(one.min(another), one.max(another))
        });
        first.hull(second)
    }
}

#[cfg(test)]
mod tests {
    use super::Interval;

    const EDGES: [i64; 13] = [i64::MIN, i64::MIN + 1, -64, -7, -1, 0, 1, 2, 7, 63, 64, i64::MAX - 1, i64::MAX];

    /// Every interval between two edges, with each edge that it holds.
    fn samples() -> Vec<(Interval, i128)> {
        let ends = EDGES.into_iter().flat_map(|low| EDGES.map(|high| Interval::new(low.into(), high.into())));
        let pairs = ends.flat_map(|interval| EDGES.map(|member| (interval, member.into())));
        pairs.filter(|(interval, member)| interval.contains(*member)).collect()
    }

    #[test]
    fn every_operation_holds_its_results() {
        let samples = samples();
        for (&(left, x), &(right, y)) in samples.iter().flat_map(|left| samples.iter().map(move |right| (left, right)))
        {
            let is_count = Interval::SHIFT_COUNT.contains(y);
            let results = [
                (left.add(right), Some(x + y)),
                (left.subtract(right), Some(x - y)),
                (left.multiply(right), Some(x * y)),
                (left.divide(right), x.checked_div(y)),
                (left.remainder(right), x.checked_rem(y)),
                (left.shift_left(right), is_count.then(|| x << y)),
                (left.shift_right(right), is_count.then(|| x >> y)),
                (left.and(right), Some(x & y)),
                (left.or(right), Some(x | y)),
                (left.or(right), Some(x ^ y)),
            ];
            for (row, (interval, result)) in results.into_iter().enumerate() {
                assert!(result.is_none_or(|it| interval.contains(it)), "row {row}: {x} of {left:?}, {y} of {right:?}");
            }
        }
    }
}
