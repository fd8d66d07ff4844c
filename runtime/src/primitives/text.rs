//! The primitives that compare, search, parse and make strings.

use std::borrow::Cow;

use crate::abi::WORD;
use crate::context::Context;
use crate::heap::Object;

/// Longer strings are compared by `memcmp`.
const MAX_SHORT_BYTES: usize = 4 * WORD;
/// The digits of each number below 100.
const DIGIT_PAIRS: [[u8; 2]; 100] = {
    let mut pairs = [[0; 2]; 100];
    let mut number = 0;
    while number < 100 {
        pairs[number as usize] = [b'0' + number / 10, b'0' + number % 10];
        number += 1;
    }
    pairs
};

/// A string operand. Only generated code makes one, and no primitive moves or frees it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Text(Object);

impl Text {
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the operand is a string, and stays in place while the primitive runs.
        unsafe { self.0.bytes() }
    }

    pub fn decode(&self) -> Cow<'_, str> {
        decode(self.bytes())
    }

    /// The first `length` bytes as words, with zeros after them in the last one.
    #[inline]
    fn words(self, length: usize) -> impl Iterator<Item = u64> {
        debug_assert!(length <= self.0.length());
        // SAFETY: the operand is a string.
        let start = unsafe { self.0.text() };
        (0..length.div_ceil(WORD)).map(move |index| {
            // SAFETY: a string is padded to a whole word.
            let word = unsafe { start.cast::<u64>().add(index).read_unaligned() };
            word & u64::MAX >> (8 * ((index + 1) * WORD).saturating_sub(length))
        })
    }

    /// The first words that differ, within the first `length` bytes of two strings.
    #[inline]
    fn difference(self, other: Text, length: usize) -> Option<(u64, u64)> {
        self.words(length).zip(other.words(length)).find(|(left, right)| left != right)
    }
}

/// The text of a string. Memory safety does not rest on the script having kept it valid.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

pub extern "sysv64" fn string_equal(_: &Context, left: Text, right: Text) -> bool {
    match left.0.length() {
        length if length != right.0.length() => false,
        length @ ..=MAX_SHORT_BYTES => left.difference(right, length).is_none(),
        _ => left.bytes() == right.bytes(),
    }
}

pub extern "sysv64" fn string_compare(_: &Context, left: Text, right: Text) -> i64 {
    let order = match left.0.length().min(right.0.length()) {
        common @ ..=MAX_SHORT_BYTES => match left.difference(right, common) {
            Some((left, right)) => left.swap_bytes().cmp(&right.swap_bytes()),
            None => left.0.length().cmp(&right.0.length()),
        },
        _ => left.bytes().cmp(right.bytes()),
    };
    order as i64
}

pub extern "sysv64" fn string_hash(_: &Context, text: Text) -> i64 {
    // Folding a full product spreads every bit of a word both upwards and downwards.
    let mix = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    let length = text.0.length();
    mix(text.words(length).fold(0x243f_6a88_85a3_08d3, mix), length as u64) as i64
}

pub extern "sysv64" fn string_find(_: &Context, haystack: Text, needle: Text, from: i64) -> i64 {
    let rest = usize::try_from(from).ok().and_then(|from| haystack.bytes().get(from..));
    rest.and_then(|rest| find(rest, needle.bytes())).map_or(-1, |offset| from + offset as i64)
}

/// Preparing a search for several bytes takes longer than most searches do. So it first tries the place where the
/// first byte next occurs, which for a separator is usually the right one.
fn find(haystack: &[u8], needle: &[u8]) -> Option<usize> {
    let Some((&first, others)) = needle.split_first() else { return Some(0) };
    let start = find_byte(haystack, first)?;
    if haystack[start + 1..].iter().take(others.len()).eq(others) {
        return Some(start);
    }
    memchr::memmem::find(&haystack[start..], needle).map(|offset| start + offset)
}

/// A field is usually short, and then a look at its first words is over before `memchr` has chosen its method.
fn find_byte(haystack: &[u8], byte: u8) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xff;
    let mut passed = 0;
    for word in haystack.as_chunks().0.iter().take(2) {
        let difference = u64::from_le_bytes(*word) ^ (ONES * u64::from(byte));
        // The lowest bit that is left marks the first zero byte.
        let zeros = difference.wrapping_sub(ONES) & !difference & (ONES << 7);
        if zeros != 0 {
            return Some(passed + zeros.trailing_zeros() as usize / 8);
        }
        passed += word.len();
    }
    memchr::memchr(byte, &haystack[passed..]).map(|offset| passed + offset)
}

pub extern "sysv64" fn string_rfind(_: &Context, haystack: Text, needle: Text, end: i64) -> i64 {
    let front = usize::try_from(end).ok().and_then(|end| haystack.bytes().get(..end));
    let found = front.and_then(|front| match needle.bytes() {
        &[byte] => memchr::memrchr(byte, front),
        needle => memchr::memmem::rfind(front, needle),
    });
    found.map_or(-1, |offset| offset as i64)
}

pub extern "sysv64" fn char_classes(_: &Context, code: i64) -> i64 {
    tenon_primitives::char_classes(code)
}

pub extern "sysv64" fn is_float(_: &Context, text: Text) -> bool {
    text.decode().parse::<f64>().is_ok()
}

pub extern "sysv64" fn parse_float(_: &Context, text: Text) -> f64 {
    text.decode().parse().unwrap_or(f64::NAN)
}

pub extern "sysv64" fn parse_f32(_: &Context, text: Text) -> f64 {
    text.decode().parse().unwrap_or(f32::NAN).into()
}

pub unsafe extern "sysv64" fn show_int(context: &Context, value: i64) -> i64 {
    let mut rest = value.unsigned_abs();
    let sign = usize::from(value < 0);
    let length = sign + rest.checked_ilog10().unwrap_or(0) as usize + 1;
    // SAFETY: generated code made the call.
    let text = &mut unsafe { context.machine() }.services.text;
    // A fill of constant size is a couple of stores, and puts the sign in place.
    text.clear();
    text.extend_from_slice(&[b'-'; 24]);
    text.truncate(length);
    let (odd, pairs) = text[sign..].as_rchunks_mut();
    for pair in pairs.iter_mut().rev() {
        *pair = DIGIT_PAIRS[(rest % 100) as usize];
        rest /= 100;
    }
    if let [digit] = odd {
        *digit = b'0' + rest as u8;
    }
    length as i64
}

pub unsafe extern "sysv64" fn show_unsigned(context: &Context, value: i64) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { context.machine() }.services.give_formatted(format_args!("{}", value.cast_unsigned()))
}

pub unsafe extern "sysv64" fn show_f32(context: &Context, value: f64) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { context.machine() }.services.give_formatted(format_args!("{:?}", value as f32))
}

pub unsafe extern "sysv64" fn show_float(context: &Context, value: f64) -> i64 {
    // SAFETY: generated code made the call.
    unsafe { context.machine() }.services.give_formatted(format_args!("{value:?}"))
}

pub unsafe extern "sysv64" fn show_fixed(context: &Context, value: f64, digits: i64) -> i64 {
    let digits = digits.clamp(0, u16::MAX.into()) as usize;
    // SAFETY: generated code made the call.
    unsafe { context.machine() }.services.give_formatted(format_args!("{value:.digits$}"))
}

pub unsafe extern "sysv64" fn show_exponent(context: &Context, value: f64, digits: i64, upper: bool) -> i64 {
    // SAFETY: generated code made the call.
    let services = &mut unsafe { context.machine() }.services;
    // Rust counts the digit before the point too, in 16 bits.
    match (usize::try_from(digits.min(i64::from(u16::MAX) - 1)), upper) {
        (Ok(digits), false) => services.give_formatted(format_args!("{value:.digits$e}")),
        (Ok(digits), true) => services.give_formatted(format_args!("{value:.digits$E}")),
        (Err(_), false) => services.give_formatted(format_args!("{value:e}")),
        (Err(_), true) => services.give_formatted(format_args!("{value:E}")),
    }
}
