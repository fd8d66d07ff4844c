//! The types of numbers, and what a cast between two of them means.
//!
//! Arithmetic is on `int` and `float` alone. The other types, the *sized* ones, say how much room a value takes and
//! what range it has: code casts them to `int` or `float`, computes, and casts the result back.
//!
//! A number of any type is held as a *word*: an integer extended to 64 bits by its own sign, or a float's encoding.

use std::ops::RangeInclusive;

/// A type of numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Number {
    U8,
    U16,
    U32,
    U64,
    I8,
    I16,
    I32,
    F32,
    Int,
    Float,
}

impl Number {
    /// All but `int` and `float`, in the order of their declaration.
    pub const SIZED: [Number; 8] =
        [Self::U8, Self::U16, Self::U32, Self::U64, Self::I8, Self::I16, Self::I32, Self::F32];

    /// How the type is written.
    pub fn name(self) -> &'static str {
        ["u8", "u16", "u32", "u64", "i8", "i16", "i32", "f32", "int", "float"][self as usize]
    }

    /// The sized type called `name`.
    pub fn sized(name: &str) -> Option<Number> {
        Self::SIZED.into_iter().find(|number| number.name() == name)
    }

    /// Its name in quotes after `a` or `an`, for messages.
    pub fn with_article(self) -> String {
        let article = if self.is_signed() && self != Self::Float { "an" } else { "a" };
        format!("{article} `{}`", self.name())
    }

    /// Its size in bits.
    pub fn bits(self) -> u32 {
        match self {
            Self::U8 | Self::I8 => 8,
            Self::U16 | Self::I16 => 16,
            Self::U32 | Self::I32 | Self::F32 => 32,
            Self::U64 | Self::Int | Self::Float => 64,
        }
    }

    /// Whether it is `f32` or `float`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::Float)
    }

    /// Whether it has negative values.
    pub fn is_signed(self) -> bool {
        !matches!(self, Self::U8 | Self::U16 | Self::U32 | Self::U64)
    }

    /// The values of an integer type.
    pub fn range(self) -> RangeInclusive<i128> {
        let count = 1 << self.bits();
        if self.is_signed() { -count / 2..=count / 2 - 1 } else { 0..=count - 1 }
    }

    /// The word of an integer type that has the low bits of `word`.
    pub fn wrap(self, word: i64) -> i64 {
        let spare = i64::BITS - self.bits();
        if self.is_signed() { word << spare >> spare } else { (word.cast_unsigned() << spare >> spare).cast_signed() }
    }

    /// The integer that `word` stands for.
    pub fn integer(self, word: i64) -> i128 {
        if self.is_signed() { word.into() } else { word.cast_unsigned().into() }
    }

    /// Rust's `as`, on words.
    pub fn cast(self, word: i64, to: Number) -> i64 {
        let single = |value: f32| i64::from(value.to_bits());
        let double = |value: f64| value.to_bits().cast_signed();
        let float = match (self, to) {
            _ if self == to => return word,
            (Self::F32, _) => f32::from_bits(word as u32).into(),
            (Self::Float, _) => f64::from_bits(word.cast_unsigned()),
            (_, Self::F32) => return single(self.integer(word) as f32),
            (_, Self::Float) => return double(self.integer(word) as f64),
            _ => return to.wrap(word),
        };
        match to {
            Self::F32 => single(float as f32),
            Self::Float => double(float),
            _ => (float as i128).clamp(*to.range().start(), *to.range().end()) as i64,
        }
    }

    /// The word of this type whose encoding is the low bits of `word`.
    pub fn reinterpret(self, word: i64) -> i64 {
        if self == Self::F32 { Self::U32.wrap(word) } else { self.wrap(word) }
    }
}

#[cfg(test)]
mod tests {
    use super::Number::*;

    #[test]
    fn casts_agree_with_rust() {
        for word in [0, 1, -1, 127, 128, 300, -129, 1 << 31, (1 << 53) + 1, i64::MIN, i64::MAX] {
            assert_eq!(Int.cast(word, U8), i64::from(word as u8));
            assert_eq!(Int.cast(word, I16), i64::from(word as i16));
            assert_eq!(U64.cast(word, F32), i64::from((word as u64 as f32).to_bits()));
            assert_eq!(U64.cast(word, Float), (word as u64 as f64).to_bits() as i64);
        }
        for value in [0.0, -0.9, 255.9, 256.0, -1e30, 1e19, 1e30, f64::NAN, f64::INFINITY] {
            let word = value.to_bits() as i64;
            assert_eq!(Float.cast(word, U8), i64::from(value as u8));
            assert_eq!(Float.cast(word, I32), i64::from(value as i32));
            assert_eq!(Float.cast(word, U64), value as u64 as i64);
            assert_eq!(Float.cast(word, Int), value as i64);
        }
    }
}
