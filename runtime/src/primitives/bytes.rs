//! The primitives on ranges of an `Array<u8>`.

use std::io::Write;
use std::slice;

use tenon_primitives::clamp;

use super::text::Text;
use crate::context::Context;
use crate::heap::Object;

/// An `Array<u8>` operand. Only generated code makes one, and no primitive moves or frees it.
#[repr(transparent)]
pub struct ByteArray(Object);

impl ByteArray {
    /// The part of `start..end` that lies in the array. No primitive has two arrays, so nothing else refers to it.
    #[inline]
    pub fn range(&mut self, start: i64, end: i64) -> &mut [u8] {
        let range = clamp(start, end, self.0.length());
        // SAFETY: the range is within the elements, which are never static, and stay in place while a primitive runs.
        unsafe { slice::from_raw_parts_mut(self.0.elements().add(range.start), range.len()) }
    }

    /// Where that part starts.
    #[inline]
    fn offset(&self, start: i64, end: i64) -> usize {
        clamp(start, end, self.0.length()).start
    }
}

pub extern "sysv64" fn array_find_byte(_: &Context, mut bytes: ByteArray, start: i64, end: i64, byte: i64) -> i64 {
    let offset = bytes.offset(start, end);
    memchr::memchr(byte as u8, bytes.range(start, end)).map_or(-1, |index| (offset + index) as i64)
}

pub extern "sysv64" fn array_text_end(_: &Context, mut bytes: ByteArray, start: i64, end: i64) -> i64 {
    let offset = bytes.offset(start, end);
    (offset + str::from_utf8(bytes.range(start, end)).map_or_else(|error| error.valid_up_to(), str::len)) as i64
}

pub extern "sysv64" fn array_copy_text(_: &Context, mut bytes: ByteArray, start: i64, end: i64, text: Text, from: i64) {
    let (target, text) = (bytes.range(start, end), text.bytes());
    let source = &text[clamp(from, i64::MAX, text.len())];
    let count = target.len().min(source.len());
    target[..count].copy_from_slice(&source[..count]);
}

pub extern "sysv64" fn array_show_float(_: &Context, mut bytes: ByteArray, start: i64, end: i64, value: f64) -> i64 {
    let offset = bytes.offset(start, end);
    let mut rest = bytes.range(start, end);
    let room = rest.len();
    // An error only says that the range is full.
    let _ = write!(rest, "{value:?}");
    (offset + room - rest.len()) as i64
}
