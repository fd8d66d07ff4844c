//! Turns the bytes of a file into text, and names the cause when they are in no encoding that Tenon reads.

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, MAX_FILE_SIZE, SourceMap, Span, normalise};

/// Why a file is not text, and as much of it as could be read.
struct Fault {
    message: String,
    label: String,
    before: String,
    /// The rest of the file, starting with a replacement character if there is any rest.
    after: String,
}

impl SourceMap {
    /// Adds a file in UTF-8, or in UTF-16 with a byte-order mark. After an error the map holds enough of the file to
    /// show the place.
    pub fn add_bytes(&mut self, name: impl Into<String>, bytes: &[u8]) -> Result<FileId, Box<Diagnostic>> {
        if bytes.len() > MAX_FILE_SIZE {
            let message = format!("the file is larger than the limit of {} MiB", MAX_FILE_SIZE >> 20);
            return Err(Diagnostic::error("file-too-large", message, Span::new(self.add(name, ""), 0..0)).into());
        }
        match decode(bytes) {
            Ok(text) => Ok(self.add(name, text)),
            Err(Fault { message, label, before, after }) => {
                let start = normalise(before.clone()).len();
                let end = start + after.chars().next().map_or(0, char::len_utf8);
                let span = Span::new(self.add(name, before + &after), start..end);
                let error = Diagnostic::error("invalid-encoding", message, span);
                Err(error.label(label).hint("save the file as UTF-8").into())
            }
        }
    }
}

fn decode(bytes: &[u8]) -> Result<String, Fault> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Err(Fault::of_file("the file is in UTF-32")),
        [0xff, 0xfe, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        [1..=0xff, 0, ..] | [0, 1..=0xff, ..] => {
            Err(Fault::of_file("the file seems to be in UTF-16 without a byte-order mark"))
        }
        _ => decode_utf8(bytes),
    }
}

fn decode_utf8(bytes: &[u8]) -> Result<String, Fault> {
    let error = match str::from_utf8(bytes) {
        Ok(text) => return Ok(text.to_owned()),
        Err(error) => error,
    };
    if bytes.contains(&0) {
        return Err(Fault::of_file("the file holds binary data, not text"));
    }
    let (before, after) = bytes.split_at(error.valid_up_to());
    Err(Fault {
        message: "the file is not valid UTF-8".into(),
        label: format!("the byte {:#04X} suggests a legacy code page, such as Windows-1252 or Latin-1", after[0]),
        before: String::from_utf8_lossy(before).into_owned(),
        after: String::from_utf8_lossy(after).into_owned(),
    })
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Fault> {
    let fault = |before, label: &str| Fault {
        message: "the file is not valid UTF-16".into(),
        label: label.into(),
        before,
        after: char::REPLACEMENT_CHARACTER.into(),
    };
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match character {
            Ok(character) => text.push(character),
            Err(_) => return Err(fault(text, "half of a surrogate pair")),
        }
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(fault(text, "it ends in the middle of a character")) }
}

impl Fault {
    fn of_file(message: &str) -> Self {
        Self { message: message.into(), label: String::new(), before: String::new(), after: String::new() }
    }
}
