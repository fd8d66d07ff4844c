//! Reading text as people save it: UTF-8, or UTF-16 with a byte-order mark.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read};
use std::string::FromUtf8Error;

use tenon_ir::Cause;
use tenon_runtime::{UNASKED_BYTES, memory_for};

/// Marks the [`ErrorKind::OutOfMemory`] of a text that is over its limit, from that of one which the system refused.
const OVER_LIMIT: &str = "out of memory";

/// Reads to the end, or gives [`ErrorKind::OutOfMemory`] past `limit` bytes or what the system has room for.
pub(super) fn read_to_end(mut reader: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        let step = UNASKED_BYTES.min((limit - bytes.len()).saturating_add(1));
        let count = reader.by_ref().take(step as u64).read_to_end(&mut bytes)?;
        check_size(bytes.len(), count, limit)?;
        if count < step {
            return Ok(bytes);
        }
    }
}

/// Refuses text that the program would have no room for, now that it has `grown` by so many bytes.
pub(super) fn check_size(size: usize, grown: usize, limit: usize) -> io::Result<()> {
    if size > limit {
        return Err(io::Error::new(ErrorKind::OutOfMemory, OVER_LIMIT));
    }
    let is_due = (size - grown) / UNASKED_BYTES != size / UNASKED_BYTES;
    if is_due { check_room(size, size + UNASKED_BYTES) } else { Ok(()) }
}

/// Refuses to let `held` bytes outside the heap become `wanted`, if that is over half of what the system has for them.
pub(super) fn check_room(held: usize, wanted: usize) -> io::Result<()> {
    if wanted > UNASKED_BYTES && wanted > memory_for(held) / 2 { Err(ErrorKind::OutOfMemory.into()) } else { Ok(()) }
}

/// The failure for an error of the kind [`ErrorKind::OutOfMemory`].
pub(super) fn shortage(error: &io::Error) -> Cause {
    if error.get_ref().is_some_and(|inner| inner.to_string() == OVER_LIMIT) {
        Cause::Memory
    } else {
        Cause::MemoryRefused
    }
}

/// The text of a whole file, without its byte-order mark.
pub(super) fn decode(bytes: Vec<u8>) -> io::Result<String> {
    match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        _ => decode_utf8(bytes),
    }
}

fn decode_utf8(bytes: Vec<u8>) -> io::Result<String> {
    let mut text = String::from_utf8(bytes).map_err(|invalid| not_utf8(&invalid, Some(1)))?;
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Ok(text)
}

/// The same bytes as text, if they are UTF-8.
#[inline]
pub(super) fn checked(bytes: Cow<[u8]>) -> Result<Cow<str>, FromUtf8Error> {
    if let Cow::Borrowed(bytes) = bytes
        && let Ok(text) = simdutf8::basic::from_utf8(bytes)
    {
        return Ok(text.into());
    }
    String::from_utf8(bytes.into_owned()).map(Cow::Owned)
}

/// The text, with U+FFFD for each sequence that is not UTF-8.
pub(super) fn repair(bytes: &[u8]) -> io::Result<String> {
    check_room(bytes.len(), bytes.len() * (1 + char::REPLACEMENT_CHARACTER.len_utf8()))?;
    Ok(String::from_utf8_lossy(bytes).into_owned())
}

/// The error for a part of a file that starts at `first_line`, if that is known.
pub(super) fn not_utf8(error: &FromUtf8Error, first_line: Option<usize>) -> io::Error {
    let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
    let line = first_line.map(|first| first + valid.iter().filter(|&&byte| byte == b'\n').count());
    let line = line.map_or("a line".into(), |line| format!("line {line}"));
    invalid(format!("{line} is not valid UTF-8 (byte {:#04x}); it may be in a legacy code page", rest[0]))
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> io::Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    let text = text.ok().filter(|_| odd_byte.is_empty());
    text.ok_or_else(|| invalid("it starts with a UTF-16 byte-order mark, but is not valid UTF-16".into()))
}

fn invalid(message: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, message)
}
