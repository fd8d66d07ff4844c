//! The documents that the editor has open, and the files that they refer to.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::ops::Range;
use std::path::Path;

use serde_json::{Value, json};
use tenon::tooling::Analysis;
use tenon::{Config, Place, Source};

use super::text::Text;

/// The open documents, by URI.
pub type Documents = BTreeMap<String, Document>;

pub struct Document {
    /// Its path, or its URI if it has none yet.
    pub name: String,
    pub version: i64,
    pub text: Text,
}

impl Document {
    pub fn new(uri: &str, version: i64, text: String) -> Self {
        Self { name: path_of(uri).unwrap_or_else(|| uri.to_owned()), version, text: Text::new(text) }
    }

    pub fn source(&self) -> Source {
        Source::new(&self.name, self.text.as_str())
    }

    /// Asks about this document, whose imports are the open `documents` or else on disk.
    pub fn analyse<T>(&self, documents: &Documents, question: impl FnOnce(Analysis) -> T) -> T {
        let unsaved: Vec<Source> = documents.values().map(Self::source).collect();
        question(Analysis::new(&Config::new().allow_imports(true), &self.source(), &unsaved))
    }
}

/// Turns Tenon's places into the protocol's locations, reading each closed file once.
pub struct Locator<'a> {
    documents: &'a Documents,
    closed: HashMap<String, Option<(String, Text)>>,
}

impl<'a> Locator<'a> {
    pub fn new(documents: &'a Documents) -> Self {
        Self { documents, closed: HashMap::new() }
    }

    /// The `uri` and `range` of `places`, unless they are in the library.
    pub fn locate(&mut self, places: &Range<Place>) -> Option<Value> {
        let name = places.start.file();
        let (uri, text) = match self.documents.iter().find(|(_, document)| document.name == name) {
            Some((uri, document)) => (uri, &document.text),
            None => {
                let (uri, text) = self.closed.entry(name.to_owned()).or_insert_with(|| read(name)).as_ref()?;
                (uri, text)
            }
        };
        Some(json!({ "uri": uri, "range": text.range(places) }))
    }
}

/// The URI and text of a file.
fn read(name: &str) -> Option<(String, Text)> {
    let path = Path::new(name).canonicalize().ok()?;
    let bytes = fs::read(&path).ok()?;
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    // An editor does not show the byte-order mark.
    let text = match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    };
    Some((uri_of(&path), Text::new(text)))
}

fn uri_of(path: &Path) -> String {
    let encode = |&byte: &u8| match byte {
        b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file://{}", path.as_os_str().as_encoded_bytes().iter().map(encode).collect::<String>())
}

fn path_of(uri: &str) -> Option<String> {
    let path = uri.strip_prefix("file:")?;
    let path = path.strip_prefix("//localhost").or(path.strip_prefix("//")).unwrap_or(path);
    let mut pieces = path.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}
