//! Reading text as people save it: UTF-8, or UTF-16 with a byte-order mark.

use std::io::{self, ErrorKind, Read};

/// Reads to the end, or gives [`ErrorKind::OutOfMemory`] past `limit` bytes.
pub(super) fn read_to_end(reader: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take((limit as u64).saturating_add(1)).read_to_end(&mut bytes)?;
    check_size(&bytes, limit)?;
    Ok(bytes)
}

/// Refuses text that the program would have no room for.
pub(super) fn check_size(bytes: &[u8], limit: usize) -> io::Result<()> {
    if bytes.len() > limit { Err(ErrorKind::OutOfMemory.into()) } else { Ok(()) }
}

/// The text of a whole file, without its byte-order mark.
pub(super) fn decode(bytes: Vec<u8>) -> io::Result<String> {
    match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        _ => decode_utf8(bytes, 1),
    }
}

/// The text of a part of a file that starts at `first_line`. Only the first line can have a byte-order mark.
pub(super) fn decode_utf8(bytes: Vec<u8>, first_line: usize) -> io::Result<String> {
    let mut text = String::from_utf8(bytes).map_err(|error| {
        let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        let line = first_line + valid.iter().filter(|&&byte| byte == b'\n').count();
        invalid(format!("line {line} is not valid UTF-8 (byte {:#04x}); it may be in a legacy code page", rest[0]))
    })?;
    if first_line == 1 && text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Ok(text)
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
