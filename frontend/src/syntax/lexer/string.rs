//! Reads strings and the holes in them.

use super::{Kind, Lexer};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const UNCLOSED_STRING: &str = "unclosed-string";
const UNCLOSED_HOLE: &str = "unclosed-interpolation";
const BRACE_HINT: &str = r"for a brace itself, write `\{` or `\}`";

/// A string whose closing quote has not been seen yet.
pub struct OpenString {
    /// The index of its `OpenString` token.
    token: usize,
    /// How many errors there were before it.
    errors: usize,
    /// Whether a wary lexer has seen one of its lines end as code does.
    suspect: bool,
    /// The hole that is being read, if any.
    pub hole: Option<Hole>,
    /// One misused brace is reported for each string, since they come in pairs.
    misused_brace: bool,
}

/// A hole whose closing brace has not been seen yet.
pub struct Hole {
    opener: Span,
    /// How many braces are open inside it.
    braces: usize,
    /// How many parentheses and brackets are open inside it.
    brackets: usize,
}

/// Whether `error` is about a string that has no end.
pub fn is_unclosed(error: &Diagnostic) -> bool {
    matches!(error.code, UNCLOSED_STRING | UNCLOSED_HOLE)
}

impl Lexer<'_> {
    pub(super) fn open_string(&mut self, start: usize) {
        let (token, errors) = (self.output.tokens.len(), self.output.errors.len());
        self.strings.push(OpenString { token, errors, suspect: false, hole: None, misused_brace: false });
        self.push(Kind::OpenString, start);
    }

    /// Whether the word since `start` is the `r` of a raw string.
    pub(super) fn at_raw_string(&self, start: usize) -> bool {
        &self.text[start..self.offset] == "r" && self.rest().trim_start_matches('#').starts_with('"')
    }

    /// Reads the rest of a raw string, which ends at a quote with as many `#` after it as its first has before.
    pub(super) fn raw_string(&mut self, start: usize) {
        let hashes = self.rest().find('"').expect("a quote follows the hashes");
        let closer = format!("\"{}", &self.rest()[..hashes]);
        self.offset += hashes + 1;
        let Some(length) = self.rest().find(&closer) else {
            let error = Diagnostic::error(UNCLOSED_STRING, "this string is never closed", self.span(start));
            self.offset = self.text.len();
            return self.reject(error.hint(format!("end it with `{closer}`")), start);
        };
        self.push(Kind::OpenString, start);
        for (kind, length) in [(Kind::Text, length), (Kind::CloseString, closer.len())] {
            self.offset += length;
            if length > 0 {
                self.push(kind, self.offset - length);
            }
        }
    }

    /// Reads some text, or else the quote or brace that ends it.
    pub(super) fn string_part(&mut self) {
        let start = self.offset;
        match self.rest().as_bytes() {
            [b'"', ..] => {
                self.offset += 1;
                self.strings.pop();
                self.push(Kind::CloseString, start);
            }
            [b'{', b'{', ..] => self.misused_brace(2, "`{{` is not an escape in a string", BRACE_HINT),
            [b'{', b'}' | b':', ..] => self.empty_hole(),
            [b'{', ..] => {
                self.offset += 1;
                self.innermost().hole = Some(Hole { opener: self.span(start), braces: 0, brackets: 0 });
                self.push(Kind::OpenHole, start);
            }
            [b'}', ..] => self.misused_brace(1, "this `}` in a string closes nothing", BRACE_HINT),
            _ => self.string_text(),
        }
    }

    fn string_text(&mut self) {
        let start = self.offset;
        loop {
            self.skip_while(|next| !matches!(next, '"' | '{' | '}' | '\\' | '\n'));
            if self.rest().starts_with('\n') && !self.notice_line_end() {
                self.offset += 1;
            } else if self.rest().starts_with(r"\u{") {
                self.offset += 3;
                self.skip_while(|next| next.is_ascii_alphanumeric() || next == '_');
                if self.rest().starts_with('}') {
                    self.offset += 1;
                }
            } else if let Some(escaped) = self.rest().strip_prefix('\\') {
                self.offset += 1 + escaped.chars().next().map_or(0, char::len_utf8);
            } else {
                return self.push(Kind::Text, start);
            }
        }
    }

    /// At a line end in a string, says whether to give the string up there.
    fn notice_line_end(&mut self) -> bool {
        self.strings[0].suspect = self.wary && self.text[..self.offset].ends_with([';', ')', ',', '{', '}']);
        self.strings[0].suspect
    }

    fn empty_hole(&mut self) {
        let rest = self.rest();
        let length =
            rest.find(['}', '"', '\n']).map_or(rest.len(), |end| end + usize::from(rest[end..].starts_with('}')));
        let hint = r#"put the value between the braces, as in `"{x}"`; for a brace itself, write `\{` or `\}`"#;
        self.misused_brace(length, "these braces in a string hold no expression", hint);
    }

    fn misused_brace(&mut self, length: usize, message: &str, hint: &str) {
        let start = self.offset;
        self.offset += length;
        if !std::mem::replace(&mut self.innermost().misused_brace, true) {
            self.output.errors.push(Diagnostic::error("brace-in-string", message, self.span(start)).hint(hint));
        }
    }

    pub(super) fn punctuation_in_hole(&mut self, kind: Kind, start: usize) {
        let follows_label = self.previous(0).is_some_and(|token| token.kind == Kind::Location);
        // In `{x::>8}` the second colon is a fill, but `{f::<int>()}` has type arguments.
        let starts_format = kind == Kind::Colon
            || kind == Kind::ColonColon
                && matches!(self.rest().as_bytes(), [b'>' | b'^', ..] | [b'<', b'0'..=b'9', ..]);
        let string = self.innermost();
        let hole = string.hole.as_mut().expect("tokens inside a string are in a hole");
        match kind {
            Kind::CloseBrace if hole.braces == 0 => {
                string.hole = None;
                return self.push(Kind::CloseHole, start);
            }
            _ if starts_format && hole.braces == 0 && hole.brackets == 0 && !follows_label => {
                self.skip_while(|next| !matches!(next, '}' | '"' | '\n'));
                return self.push(Kind::Format, start);
            }
            Kind::OpenBrace => hole.braces += 1,
            Kind::CloseBrace => hole.braces -= 1,
            Kind::OpenParenthesis | Kind::OpenBracket => hole.brackets += 1,
            Kind::CloseParenthesis | Kind::CloseBracket => hole.brackets = hole.brackets.saturating_sub(1),
            _ => {}
        }
        self.push(kind, start);
    }

    pub(super) fn string_is_unclosed(&self) -> bool {
        self.offset == self.text.len() || self.strings[0].suspect
    }

    /// Replaces the outermost open string by one `Error` token.
    pub(super) fn abandon_string(&mut self) {
        let string = self.strings.drain(..).next().expect("a string is open");
        let quote = self.output.tokens[string.token].span;
        self.output.tokens.truncate(string.token);
        self.output.errors.truncate(string.errors);
        let error = match string.hole {
            Some(hole) => {
                Diagnostic::error(UNCLOSED_HOLE, "this `{` in a string is never closed", hole.opener).hint(BRACE_HINT)
            }
            None => Diagnostic::error(UNCLOSED_STRING, "this string is never closed", quote).hint("end it with `\"`"),
        };
        self.reject(error, quote.start as usize);
    }

    fn innermost(&mut self) -> &mut OpenString {
        self.strings.last_mut().expect("a string is open")
    }
}
