//! The documents that the editor has open, and the files that they refer to.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tenon::tooling::Analysis;
use tenon::{Config, Place, Source};

use super::parameters::{Change, Edit, Item};
use super::text::Text;
use super::uri::{path_of, uri_of};

/// The open documents, by URI.
pub type Documents = BTreeMap<String, Document>;

pub struct Document {
    /// Its path, or its URI if it has none yet.
    pub name: String,
    pub version: i64,
    pub text: Text,
    /// Whether an edit could not be read, so that the editor holds another text.
    pub is_out_of_step: bool,
    /// What the editor takes it to be.
    language: String,
}

impl Document {
    pub fn new(uri: &str, Item { version, language_id, text }: Item) -> Option<Self> {
        Some(Self {
            name: path_of(uri).unwrap_or_else(|| uri.to_owned()),
            version: version.unwrap_or(0),
            text: Text::new(text?.0),
            is_out_of_step: false,
            language: language_id.unwrap_or_default().to_lowercase(),
        })
    }

    /// Whether there is anything to say about it. An extension decides, as for the command. Without one, the grammar
    /// is that of `.tn`, which suits neither other people's languages nor the editors' `tenon-calculus`.
    pub fn is_tenon(&self) -> bool {
        let first_line = self.text.as_str().lines().next().unwrap_or_default();
        [".tn", ".rg", ".stack", ".lcvm", ".tir"].iter().any(|extension| self.name.ends_with(extension))
            || ["", "tenon", "tn"].contains(&self.language.as_str())
            || !self.language.starts_with("tenon") && first_line.starts_with("#!") && first_line.contains("tenon")
    }

    /// Follows an edit, or notes that there was one if it could not be read.
    pub fn apply(&mut self, edit: Option<Edit>) {
        let Some(Edit { text_document, content_changes }) = edit else { return self.is_out_of_step = true };
        self.version = text_document.version.unwrap_or(self.version);
        for Change { range, text } in content_changes {
            match range {
                Some(range) => self.text.replace(range, text.0),
                None => (self.text, self.is_out_of_step) = (Text::new(text.0), false),
            }
        }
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
    /// By real path, so that a file has one URI however it is reached.
    closed: HashMap<PathBuf, Option<(String, Text)>>,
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
                let (path, open) = (Path::new(name), self.documents.keys().map(String::as_str));
                let entry = self.closed.entry(path.canonicalize().ok()?);
                let (uri, text) = entry.or_insert_with(|| uri_of(path, open).zip(read(path))).as_ref()?;
                (uri, text)
            }
        };
        Some(json!({ "uri": uri, "range": text.range(places) }))
    }
}

/// The text of a file. An editor does not show the byte-order mark.
fn read(path: &Path) -> Option<Text> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| rest.as_chunks().0.iter().copied().map(unit).collect();
    Some(Text::new(match &fs::read(path).ok()?[..] {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).encode_utf16().collect(),
    }))
}
