//! The values of characters and strings.

use tenon_ir::Number;

use super::{Context, Kind, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{ExpressionKind, Format, Literal, Piece};

impl Parser<'_> {
    pub(super) fn character(&mut self) -> Literal {
        let span = self.advance();
        let text = self.unescape(Span { start: span.start + 1, end: span.end - 1, ..span });
        if text.chars().count() != 1 {
            let error = Diagnostic::error("invalid-character", "single quotes hold exactly one character", span);
            self.report(error.hint("a string goes between double quotes"));
        }
        Literal::Int(text.chars().next().map_or(0, |character| u32::from(character).into()), Some(Number::Int))
    }

    /// A string, which may have holes.
    pub(super) fn string(&mut self) -> Parsed<ExpressionKind> {
        let is_raw = self.source(self.span()).contains('r');
        let mut pieces = self.group(Kind::OpenString, |parser| {
            let mut pieces = Vec::new();
            while !parser.peek().is_closer() {
                if parser.at(Kind::Text) {
                    let span = parser.advance();
                    pieces.push(Piece::Text(if is_raw { parser.source(span).into() } else { parser.unescape(span) }));
                } else if parser.at(Kind::OpenHole) {
                    pieces.extend(parser.group(Kind::OpenHole, Self::hole).ok());
                } else {
                    return Err(parser.unexpected("the rest of the string"));
                }
            }
            Ok(pieces)
        })?;
        Ok(match &mut pieces[..] {
            [] => ExpressionKind::Literal(Literal::String(String::new())),
            [Piece::Text(text)] => ExpressionKind::Literal(Literal::String(std::mem::take(text))),
            _ => ExpressionKind::Interpolation(pieces),
        })
    }

    /// A string without holes, which stands as `what`.
    pub(super) fn plain_string(&mut self, what: &str) -> Parsed<String> {
        let start = self.span();
        if let ExpressionKind::Literal(Literal::String(text)) = self.string()? {
            return Ok(text);
        }
        let message = format!("{what} cannot have `{{…}}` in it");
        let error = Diagnostic::error("brace-in-string", message, self.since(start));
        Err(self.report(error.hint(r"for a brace itself, write `\{` or `\}`")))
    }

    fn hole(&mut self) -> Parsed<Piece> {
        let value = self.within(Context::default(), Self::expression)?;
        let format = if self.at(Kind::Format) { self.format()? } else { Format::default() };
        Ok(Piece::Hole(value, format))
    }

    fn unescape(&mut self, span: Span) -> String {
        let mut rest = self.source(span);
        let mut text = String::with_capacity(rest.len());
        while let Some((before, after)) = rest.split_once('\\') {
            text.push_str(before);
            if after.starts_with('\n') {
                rest = after.trim_start_matches([' ', '\t', '\n']);
                continue;
            }
            let (character, length) = escape(after);
            if character.is_none() {
                let start = span.end as usize - after.len() - 1;
                self.report(invalid_escape(&after[..length], Span::new(span.file, start..start + 1 + length)));
            }
            text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
            rest = &after[length..];
        }
        text + rest
    }
}

/// The character of the escape that starts `text`, just after a backslash, and the escape's length.
fn escape(text: &str) -> (Option<char>, usize) {
    if let Some(rest) = text.strip_prefix("u{") {
        let after = rest.trim_start_matches(|next: char| next.is_ascii_alphanumeric() || next == '_');
        let digits = &rest[..rest.len() - after.len()];
        let Some(after) = after.strip_prefix('}') else { return (None, text.len() - after.len()) };
        let code = u32::from_str_radix(&digits.replace('_', ""), 16).ok();
        return (code.and_then(char::from_u32), text.len() - after.len());
    }
    let first = text.chars().next();
    let character = match first {
        Some('n') => Some('\n'),
        Some('r') => Some('\r'),
        Some('t') => Some('\t'),
        Some('0') => Some('\0'),
        Some('\\' | '"' | '\'' | '{' | '}') => first,
        _ => None,
    };
    (character, first.map_or(0, char::len_utf8))
}

fn invalid_escape(escape: &str, span: Span) -> Diagnostic {
    let hint = if escape.starts_with(['u', 'x']) {
        r"write a code point as in `\u{1F600}`: at most 10FFFF, and no surrogate"
    } else {
        r#"the escapes are \n \r \t \0 \\ \" \' \{ \} and \u{…}; for a backslash itself, write `\\`"#
    };
    Diagnostic::error("invalid-escape", format!("`\\{escape}` is not an escape"), span).hint(hint)
}
