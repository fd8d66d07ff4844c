//! Source files and positions in them.

use std::ops::{Index, Range};

use cranelift_entity::{PrimaryMap, entity_impl};

/// The largest source file in bytes, so that an offset fits in 32 bits.
pub const MAX_FILE_SIZE: usize = 1 << 30;

/// How many bytes lie between two of the character counts that a file keeps.
const CHECKPOINT_STRIDE: usize = 128;

/// A file of a [`SourceMap`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);
entity_impl!(FileId, "file");

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The offset of the first byte.
    pub start: u32,
    /// The offset after the last byte.
    pub end: u32,
}

/// A place as people count it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
}

/// The files of a program.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    files: PrimaryMap<FileId, SourceFile>,
}

/// A file's name and text. Every line of the text ends in LF, whatever the file had.
#[derive(Clone, Debug)]
pub struct SourceFile {
    name: String,
    text: String,
    line_starts: Vec<u32>,
    /// The number of characters before each multiple of the stride, so that a column in a long line is found at once.
    checkpoints: Vec<u32>,
}

impl Span {
    /// Stands for the place of what is not written. It is never shown.
    pub const NOWHERE: Span = Span { file: FileId(0), start: 0, end: 0 };

    /// The bytes `range` of `file`.
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    /// The smallest span that covers this one and `other`, which is in the same file.
    pub fn to(self, other: Span) -> Span {
        Span { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// Whether all of `inner` lies within it.
    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }

    /// The empty span just after this one.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    /// The offsets, for slicing the file's text.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl SourceMap {
    /// Adds a file of at most [`MAX_FILE_SIZE`] bytes, dropping a byte-order mark and turning CRLF and CR into LF.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        self.files.push(SourceFile::new(name.into(), text.into()))
    }

    /// The file called `name`.
    pub fn find(&self, name: &str) -> Option<FileId> {
        self.files.iter().find_map(|(id, file)| (file.name == name).then_some(id))
    }

    /// The text that `span` covers.
    pub fn text(&self, span: Span) -> &str {
        &self[span.file].text[span.range()]
    }

    /// Where `span` starts.
    pub fn position(&self, span: Span) -> Position {
        self[span.file].position(span.start as usize)
    }
}

impl Index<FileId> for SourceMap {
    type Output = SourceFile;

    fn index(&self, file: FileId) -> &SourceFile {
        &self.files[file]
    }
}

impl SourceFile {
    fn new(name: String, text: String) -> Self {
        let text = normalise(text);
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect();
        let totals = text.as_bytes().chunks(CHECKPOINT_STRIDE).scan(0, |total, chunk| {
            *total += count_characters(chunk);
            Some(*total)
        });
        let checkpoints = std::iter::once(0).chain(totals).collect();
        Self { name, text, line_starts, checkpoints }
    }

    /// The name that messages show.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and column of the byte at `offset`.
    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start as usize <= offset);
        let start = self.line_starts[line - 1] as usize;
        let is_ascii = self.checkpoints.last() == Some(&(self.text.len() as u32));
        let before = if is_ascii {
            (offset - start) as u32
        } else {
            self.characters_before(offset) - self.characters_before(start)
        };
        Position { line: line as u32, column: before + 1 }
    }

    /// The offset of `position`, or of the end of its line if that is shorter.
    pub fn offset(&self, position: Position) -> Option<usize> {
        let line = self.line(position.line)?;
        let column = self.text[line.clone()].char_indices().nth(position.column.saturating_sub(1) as usize);
        Some(column.map_or(line.end, |(at, _)| line.start + at))
    }

    /// The offsets of a line, counted from 1, without its line end.
    pub fn line(&self, line: u32) -> Option<Range<usize>> {
        let start = *self.line_starts.get(line.checked_sub(1)? as usize)? as usize;
        let end = self.line_starts.get(line as usize).map_or(self.text.len(), |&next| next as usize - 1);
        Some(start..end)
    }

    fn characters_before(&self, offset: usize) -> u32 {
        let checkpoint = offset / CHECKPOINT_STRIDE;
        self.checkpoints[checkpoint] + count_characters(&self.text.as_bytes()[checkpoint * CHECKPOINT_STRIDE..offset])
    }
}

/// Drops a byte-order mark and makes every line end LF, which changes no line or column.
pub(crate) fn normalise(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// How many characters start in `bytes`, which may begin and end inside one.
fn count_characters(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u32
}
