//! A document's text, and positions in it. The protocol counts from 0 and in UTF-16 units; Tenon counts from 1 and in
//! characters.

use serde::{Deserialize, Serialize};
use tenon::Place;

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Position {
    line: u32,
    character: u32,
}

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Range {
    start: Position,
    end: Position,
}

pub struct Text {
    /// Exactly what the editor holds.
    units: Vec<u16>,
    /// The same with U+FFFD for each lone surrogate, which moves no position.
    content: String,
    line_starts: Vec<usize>,
}

impl Text {
    /// Lines end in LF, CRLF or CR, for the protocol as for Tenon.
    pub fn new(units: Vec<u16>) -> Self {
        let content = String::from_utf16_lossy(&units);
        let ends =
            content.match_indices(['\n', '\r']).map(|(at, _)| at).filter(|&at| !content[at..].starts_with("\r\n"));
        Self { line_starts: [0].into_iter().chain(ends.map(|at| at + 1)).collect(), content, units }
    }

    pub fn as_str(&self) -> &str {
        &self.content
    }

    /// Whether [`Self::as_str`] loses nothing.
    pub fn is_unicode(&self) -> bool {
        self.content.encode_utf16().eq(self.units.iter().copied())
    }

    pub fn replace(&mut self, range: Range, replacement: Vec<u16>) {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        self.units.splice(start.min(end)..start.max(end), replacement);
        *self = Self::new(std::mem::take(&mut self.units));
    }

    pub fn whole(&self) -> Range {
        let line = self.line_starts.len() as u32 - 1;
        let end = Position { line, character: self.line(line).encode_utf16().count() as u32 };
        Range { start: Position::default(), end }
    }

    /// Tenon's line and column for `position`.
    pub fn line_and_column(&self, position: Position) -> (u32, u32) {
        let characters = self.before(position).chars().count() as u32;
        (position.line.saturating_add(1), characters.saturating_sub(self.mark(position.line)) + 1)
    }

    pub fn range(&self, places: &std::ops::Range<Place>) -> Range {
        let position = |place: &Place| {
            let line = place.line() - 1;
            let before = self.line(line).chars().take((place.column() - 1 + self.mark(line)) as usize);
            Position { line, character: before.map(|character| character.len_utf16() as u32).sum() }
        };
        Range { start: position(&places.start), end: position(&places.end) }
    }

    /// How many characters of a line are a byte-order mark, which Tenon does not count.
    fn mark(&self, line: u32) -> u32 {
        u32::from(line == 0 && self.content.starts_with('\u{feff}'))
    }

    /// The index of the unit at `position`, which may be the second of a pair.
    fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.line_starts.get(position.line as usize) else { return self.units.len() };
        let column = self.line(position.line).encode_utf16().take(position.character as usize).count();
        self.content[..start].encode_utf16().count() + column
    }

    /// The part of its line before `position`. One past the line's end means that end.
    fn before(&self, position: Position) -> &str {
        let (line, mut units) = (self.line(position.line), 0);
        let end = line.char_indices().find(|(_, character)| {
            units += character.len_utf16();
            units > position.character as usize
        });
        &line[..end.map_or(line.len(), |(at, _)| at)]
    }

    fn line(&self, line: u32) -> &str {
        let start = |line: usize| self.line_starts.get(line).copied().unwrap_or(self.content.len());
        self.content[start(line as usize)..start(line as usize + 1)].trim_end_matches(['\n', '\r'])
    }
}
