//! The meaning of each primitive that needs no host.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::kind::{Bytes, Str, Stream};
use crate::Primitive;
use crate::interpret::machine::Machine;
use crate::interpret::stop::Step;

/// Defines primitives that call methods of `f64`.
macro_rules! float_methods {
    ($($name:ident = $method:ident($($operand:ident)?);)*) => {$(
        pub(super) fn $name(&self, value: f64 $(, $operand: f64)?) -> Step<f64> {
            Ok(value.$method($($operand)?))
        }
    )*};
}

impl Machine<'_> {
    pub(super) fn string_equal(&self, left: Str, right: Str) -> Step<bool> {
        Ok(self.text(left.0) == self.text(right.0))
    }

    pub(super) fn string_compare(&self, left: Str, right: Str) -> Step<i64> {
        Ok(self.text(left.0).cmp(self.text(right.0)) as i64)
    }

    pub(super) fn string_hash(&self, text: Str) -> Step<i64> {
        Ok(FxBuildHasher.hash_one(self.text(text.0)).cast_signed())
    }

    pub(super) fn string_find(&self, text: Str, part: Str, start: i64) -> Step<i64> {
        Ok(find(self.text(text.0), self.text(part.0), start).map_or(-1, |offset| offset as i64))
    }

    pub(super) fn string_rfind(&self, text: Str, part: Str, end: i64) -> Step<i64> {
        let front = usize::try_from(end).ok().and_then(|end| self.text(text.0).as_bytes().get(..end));
        let part = self.text(part.0).as_bytes();
        let found = front.and_then(|front| (0..=front.len()).rfind(|&offset| front[offset..].starts_with(part)));
        Ok(found.map_or(-1, |offset| offset as i64))
    }

    pub(super) fn char_classes(&self, code: i64) -> Step<i64> {
        Ok(tenon_primitives::char_classes(code))
    }

    pub(super) fn string_quote(&mut self, text: Str) -> Step<Str> {
        self.convert(Primitive::StringQuote, text.0).map(Str)
    }

    pub(super) fn string_lowercase(&mut self, text: Str) -> Step<Str> {
        self.convert(Primitive::StringLowercase, text.0).map(Str)
    }

    pub(super) fn string_uppercase(&mut self, text: Str) -> Step<Str> {
        self.convert(Primitive::StringUppercase, text.0).map(Str)
    }

    pub(super) fn is_float(&self, text: Str) -> Step<bool> {
        Ok(self.text(text.0).parse::<f64>().is_ok())
    }

    pub(super) fn parse_float(&self, text: Str) -> Step<f64> {
        Ok(self.text(text.0).parse().unwrap_or(f64::NAN))
    }

    pub(super) fn parse_f32(&self, text: Str) -> Step<f64> {
        Ok(self.text(text.0).parse().unwrap_or(f32::NAN).into())
    }

    pub(super) fn show_int(&mut self, value: i64) -> Step<Str> {
        self.string(value.to_string())
    }

    pub(super) fn show_unsigned(&mut self, value: i64) -> Step<Str> {
        self.string(value.cast_unsigned().to_string())
    }

    pub(super) fn show_f32(&mut self, value: f64) -> Step<Str> {
        self.string(format!("{:?}", value as f32))
    }

    pub(super) fn show_float(&mut self, value: f64) -> Step<Str> {
        self.string(format!("{value:?}"))
    }

    pub(super) fn show_fixed(&mut self, value: f64, digits: i64) -> Step<Str> {
        self.string(format!("{value:.*}", digits.clamp(0, u16::MAX.into()) as usize))
    }

    pub(super) fn show_exponent(&mut self, value: f64, digits: i64, upper: bool) -> Step<Str> {
        let text = match usize::try_from(digits.min(i64::from(u16::MAX) - 1)) {
            Ok(digits) => format!("{value:.digits$e}"),
            Err(_) => format!("{value:e}"),
        };
        self.string(if upper { text.replace('e', "E") } else { text })
    }

    pub(super) fn float_remainder(&self, dividend: f64, divisor: f64) -> Step<f64> {
        Ok(dividend % divisor)
    }

    float_methods! {
        float_power = powf(exponent);
        float_atan2 = atan2(other);
        float_sin = sin();
        float_cos = cos();
        float_tan = tan();
        float_asin = asin();
        float_acos = acos();
        float_exp = exp();
        float_ln = ln();
        float_log2 = log2();
        float_log10 = log10();
        float_round = round();
    }

    pub(super) fn array_find_byte(&self, bytes: Bytes, byte: i64) -> Step<i64> {
        for (element, index) in bytes.elements(&self.state.heap).zip(bytes.1.start..) {
            if element? == byte as u8 {
                return Ok(index as i64);
            }
        }
        Ok(-1)
    }

    /// It goes a character at a time, so that a caller who goes on after each bad byte takes linear time.
    pub(super) fn array_text_end(&self, bytes: Bytes) -> Step<i64> {
        let (mut end, mut character) = (bytes.1.start, Vec::new());
        for byte in bytes.elements(&self.state.heap) {
            character.push(byte?);
            match str::from_utf8(&character) {
                Ok(_) => end += character.drain(..).len(),
                Err(error) if error.error_len().is_some() => break,
                Err(_) => {}
            }
        }
        Ok(end as i64)
    }

    pub(super) fn array_copy_text(&mut self, bytes: Bytes, text: Str, from: i64) -> Step<()> {
        let text = self.text(text.0).as_bytes();
        let rest = &text[tenon_primitives::clamp(from, i64::MAX, text.len())];
        let copied = rest[..rest.len().min(bytes.1.len())].to_vec();
        bytes.fill(&mut self.state.heap, &copied);
        Ok(())
    }

    pub(super) fn array_show_float(&mut self, bytes: Bytes, value: f64) -> Step<i64> {
        let text = format!("{value:?}");
        let written = &text.as_bytes()[..text.len().min(bytes.1.len())];
        let end = bytes.1.start + written.len();
        bytes.fill(&mut self.state.heap, written);
        Ok(end as i64)
    }

    pub(super) fn stream_watch(&mut self, stream: Stream) -> Step<()> {
        self.state.streams.push((stream.0, stream.number(&self.state.heap)));
        Ok(())
    }

    /// Each collection has told the host already.
    pub(super) fn streams_release(&self) -> Step<()> {
        Ok(())
    }

    fn string(&mut self, text: String) -> Step<Str> {
        Ok(Str(self.state.heap.string(text)))
    }
}

fn find(text: &str, pattern: &str, from: i64) -> Option<usize> {
    let from = usize::try_from(from).ok().filter(|&from| from <= text.len())?;
    // Only the empty pattern can be found inside a character.
    let start = text.ceil_char_boundary(from);
    if pattern.is_empty() { Some(from) } else { Some(start + text[start..].find(pattern)?) }
}
