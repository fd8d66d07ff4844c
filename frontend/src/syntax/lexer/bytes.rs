//! Reads `b'a'`, `b"text"` and `br"text"`, each of which is one token: their braces are no holes.

use super::{Kind, Lexer};
use crate::diagnostic::Diagnostic;

impl Lexer<'_> {
    /// Whether the name from `start` on is the `b` before a quote. In a hole, a `"` that nothing on its line closes is
    /// more likely the end of the string, as in `"{b"`.
    pub(super) fn at_bytes(&self, start: usize) -> bool {
        &self.text[start..self.offset] == "b"
            && match self.rest().chars().next() {
                Some('"') if !self.strings.is_empty() => closed_length(self.rest(), false).is_some(),
                quote => matches!(quote, Some('"' | '\'')),
            }
    }

    /// Whether the name from `start` on is the `br` of a raw string of bytes.
    pub(super) fn at_raw_bytes(&self, start: usize) -> bool {
        &self.text[start..self.offset] == "br" && self.rest().trim_start_matches('#').starts_with('"')
    }

    /// Reads it as a raw string, and makes one token of that.
    pub(super) fn raw_bytes(&mut self, start: usize) {
        let first = self.output.tokens.len();
        self.raw_string(start);
        if self.output.tokens[first].kind != Kind::Error {
            self.output.tokens.truncate(first);
            self.push(Kind::Bytes, start);
        }
    }

    pub(super) fn bytes(&mut self, start: usize) {
        let is_string = self.rest().starts_with('"');
        if let Some(length) = closed_length(self.rest(), is_string) {
            self.offset += length;
            return self.push(Kind::Bytes, start);
        }
        let (code, quote) = if is_string { ("unclosed-string", '"') } else { ("unclosed-character", '\'') };
        self.offset += 1;
        let error = Diagnostic::error(code, format!("this has no closing `{quote}`"), self.span(start));
        self.skip_while(|next| next != '\n');
        self.reject(error, start);
    }
}

/// The length of `text`, which starts with a quote, up to and with the next such quote that is not escaped.
fn closed_length(text: &str, spans_lines: bool) -> Option<usize> {
    let (quote, mut escaped) = (text.as_bytes()[0], false);
    for (at, next) in text.bytes().enumerate().skip(1).take_while(|&(_, next)| spans_lines || next != b'\n') {
        if next == quote && !escaped {
            return Some(at + 1);
        }
        escaped = next == b'\\' && !escaped;
    }
    None
}
