//! The system's names, which are bytes, as a program's, which are text.
//!
//! Each byte that is not UTF-8 stands as one of the last 128 code points, which are for private use, and so does each byte
//! of those very code points. So every name that a program is given leads back to its file.

use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

/// Added to a byte from 0x80 on.
const ESCAPE_BASE: u32 = 0x10_ff00;

pub(super) fn to_text(name: impl AsRef<OsStr>) -> String {
    let escape = |&byte: &u8| char::from_u32(ESCAPE_BASE | u32::from(byte)).expect("it is a code point");
    let mut text = String::new();
    for chunk in name.as_ref().as_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match escaped_byte(character) {
                Some(_) => text.extend(character.encode_utf8(&mut [0; 4]).as_bytes().iter().map(escape)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().map(escape));
    }
    text
}

pub(super) fn to_system(text: &str) -> io::Result<OsString> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(text.len())?;
    for character in text.chars() {
        match escaped_byte(character) {
            None if character == '\0' => return Err(io::Error::new(ErrorKind::InvalidInput, "it holds a NUL byte")),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
            Some(byte) => bytes.push(byte),
        }
    }
    Ok(OsString::from_vec(bytes))
}

pub(super) fn to_path(text: &str) -> io::Result<PathBuf> {
    to_system(text).map(PathBuf::from)
}

/// A name for a message, with `\xNN` for what is not UTF-8 and `\0` for NUL. One that no path could be is cut short.
pub(super) fn shown(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(libc::PATH_MAX as usize)];
    let show = |character: char| match escaped_byte(character) {
        None if character == '\0' => r"\0".into(),
        None => character.to_string(),
        Some(byte) => format!(r"\x{byte:02x}"),
    };
    kept.chars().map(show).chain((kept.len() < text.len()).then(|| "…".into())).collect()
}

/// The texts, each followed by NUL, which none of them can hold.
pub(super) fn packed(texts: impl IntoIterator<Item = String>) -> String {
    texts.into_iter().map(|text| text + "\0").collect()
}

fn escaped_byte(character: char) -> Option<u8> {
    (u32::from(character) >= ESCAPE_BASE | 0x80).then_some(character as u8)
}
