//! How a value is written into a string.

/// What follows the `:` of a hole, such as `*>+8.3e`. The parts are Rust's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Format {
    /// What pads the text, if that is not a space.
    pub fill: Option<char>,
    /// Where the text goes within the width. With none, numbers go right and all else left.
    pub alignment: Option<Alignment>,
    /// `+`: whether a number that is not negative gets a sign too.
    pub plus: bool,
    /// `#`: whether a radix is named before the digits, as by `0x`.
    pub prefixed: bool,
    /// `0`: whether a number is padded with zeros after its sign, whatever the fill and the alignment.
    pub zeros: bool,
    /// The least number of characters.
    pub width: Option<u16>,
    /// The number of digits after the point.
    pub precision: Option<u16>,
    /// The letter at the end.
    pub notation: Notation,
}

/// Where padded text goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    /// `<`
    Left,
    /// `^`
    Centre,
    /// `>`
    Right,
}

/// The letter that ends a [`Format`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    /// None.
    #[default]
    Plain,
    /// `?`: as inside another value, where a string is quoted.
    Quoted,
    /// `b`, `o`, `x` or `X`: the bits of an integer, in two's complement.
    Radix {
        /// How many make a digit.
        bits: u8,
        /// Whether the letters are upper-case.
        upper: bool,
    },
    /// `e` or `E`.
    Exponent {
        /// Whether the letter is upper-case.
        upper: bool,
    },
}

impl Format {
    /// What stands between the sign and the digits.
    pub fn prefix(self) -> &'static str {
        match self.notation {
            Notation::Radix { bits: 1, .. } if self.prefixed => "0b",
            Notation::Radix { bits: 3, .. } if self.prefixed => "0o",
            Notation::Radix { .. } if self.prefixed => "0x",
            _ => "",
        }
    }

    /// Whether it adds a sign, a prefix or zeros to the digits of a number.
    pub fn decorates(self) -> bool {
        self.plus || self.zeros || !self.prefix().is_empty()
    }

    /// The width to which the fill pads the text.
    pub fn padding(self) -> Option<u16> {
        self.width.filter(|_| !self.zeros)
    }
}
