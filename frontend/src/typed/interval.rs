//! Intervals of integers: the values of a range pattern or of an integer type, and the lengths of an array pattern.

use std::fmt;

use super::{Number, Type};

/// The integers from `low` to `high`, with both. An end that is left open is that of [`Interval::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Interval {
    /// The least.
    pub low: i128,
    /// The greatest.
    pub high: i128,
}

impl Interval {
    /// More than any integer type has, with room to step past either end.
    pub const ALL: Self = Self { low: -(1 << 100), high: 1 << 100 };

    /// The lengths that an array can have.
    pub const LENGTHS: Self = Self { low: 0, high: i64::MAX as i128 };

    /// The values of the integer type `ty`. Coverage and matching know the bounds of a type only from here.
    pub fn of_type(ty: Type) -> Self {
        let (low, high) = ty.integer().unwrap_or(Number::Int).range().into_inner();
        Self { low, high }
    }

    /// Only `value`.
    pub fn point(value: i128) -> Self {
        Self { low: value, high: value }
    }

    /// Whether it has exactly one value.
    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    /// The values that both have, unless there are none.
    pub fn intersection(self, other: Self) -> Option<Self> {
        Some(Self { low: self.low.max(other.low), high: self.high.min(other.high) }).filter(|it| it.low <= it.high)
    }

    /// Its parts that none of `covered` has. Those must be disjoint and in order, and each must overlap it.
    pub fn gaps(self, covered: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let (mut gaps, mut low) = (Vec::new(), self.low);
        for part in covered {
            gaps.extend((low < part.low).then_some(Self { low, high: part.low - 1 }));
            low = part.high + 1;
        }
        gaps.extend((low <= self.high).then_some(Self { low, high: self.high }));
        gaps
    }

    /// The pattern for it, in which the ends that it shares with `domain` are left open.
    pub fn display(self, domain: Self) -> impl fmt::Display {
        fmt::from_fn(move |f| match (self.low <= domain.low, self.high >= domain.high) {
            _ if self.is_point() => write!(f, "{}", self.low),
            (true, true) => write!(f, "_"),
            (true, false) => write!(f, "..={}", self.high),
            (false, true) => write!(f, "{}..", self.low),
            (false, false) => write!(f, "{}..={}", self.low, self.high),
        })
    }
}
