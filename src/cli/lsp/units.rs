//! Text as editors count it, in UTF-16 units. It need not be Unicode: an edit may carry half of a surrogate pair.

use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, Visitor};

/// The units of a JSON string.
pub struct Units(pub Vec<u16>);

/// Asked for bytes, `serde_json` writes a lone surrogate as if it were a character, and lets other bytes through.
impl<'de> Deserialize<'de> for Units {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_bytes(Units(Vec::new()))
    }
}

impl Visitor<'_> for Units {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a string")
    }

    fn visit_bytes<E: Error>(mut self, mut bytes: &[u8]) -> Result<Self, E> {
        while let Some(chunk) = bytes.utf8_chunks().next() {
            self.0.extend(chunk.valid().encode_utf16());
            let (unit, rest) = match bytes[chunk.valid().len()..] {
                [] => break,
                [0xed, high @ 0xa0..=0xbf, low @ 0x80..=0xbf, ref rest @ ..] => {
                    (0xd000 | u16::from(high & 0x3f) << 6 | u16::from(low & 0x3f), rest)
                }
                // A stray byte takes one column, and is no character either.
                [stray, ref rest @ ..] => (0xdc00 | u16::from(stray), rest),
            };
            self.0.push(unit);
            bytes = rest;
        }
        Ok(self)
    }
}
