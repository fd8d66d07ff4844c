//! Splits text into tokens and comments.
//!
//! A string is a group like any bracketed one: `OpenString`, then `Text` tokens and holes, then `CloseString`. A hole
//! is a group of ordinary tokens, so strings nest without recursion. A raw string is such a group too, whose opener is
//! all of `r#"`.

mod bytes;
mod delimiters;
mod stray;
mod string;
mod token;

use std::ops::Range;

use logos::Logos;
pub use token::Kind;
use unicode_ident::{is_xid_continue, is_xid_start};

use self::string::OpenString;
use super::{Comment, CommentKind};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

/// A token and its place.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// For an opening delimiter, the index of the token that closes it.
    pub partner: u32,
}

/// All that the lexer found.
#[derive(Default)]
pub struct Lexed {
    /// Every opening delimiter has its partner, and the last token is `End`.
    pub tokens: Vec<Token>,
    pub comments: Vec<Comment>,
    pub errors: Vec<Diagnostic>,
    /// The offsets, in order, where delimiters were repaired by guessing, so that further errors would mislead.
    pub repaired: Vec<Range<u32>>,
}

/// Reads the text of `file`.
pub fn lex(file: FileId, text: &str) -> Lexed {
    let mut lexed = Lexer::new(file, text, false).run();
    if !lexed.errors.is_empty() {
        // A missing quote turns the rest of a file inside out. See whether that explains the errors.
        let wary = Lexer::new(file, text, true).run();
        let ran_off = lexed.errors.last().is_some_and(string::is_unclosed);
        if ran_off || wary.errors.len() < lexed.errors.len() {
            lexed = wary;
        }
    }
    delimiters::pair(text, &mut lexed);
    lexed
}

struct Lexer<'a> {
    file: FileId,
    text: &'a str,
    offset: usize,
    /// The strings around the offset, outermost first.
    strings: Vec<OpenString>,
    /// Whether to give up on a string at the end of a line that looks like code.
    wary: bool,
    output: Lexed,
}

impl<'a> Lexer<'a> {
    fn new(file: FileId, text: &'a str, wary: bool) -> Self {
        let output = Lexed { tokens: Vec::with_capacity(text.len() / 4), ..Lexed::default() };
        Self { file, text, offset: 0, strings: Vec::new(), wary, output }
    }

    fn run(mut self) -> Lexed {
        if self.text.starts_with("#!") {
            self.skip_while(|next| next != '\n');
            self.comment(CommentKind::Shebang, 0);
        }
        while self.offset < self.text.len() || !self.strings.is_empty() {
            match self.strings.last() {
                Some(_) if self.string_is_unclosed() => self.abandon_string(),
                Some(string) if string.hole.is_none() => self.string_part(),
                _ => self.token(),
            }
        }
        self.offset = self.output.tokens.last().map_or(0, |token| token.span.end as usize);
        self.push(Kind::End, self.offset);
        self.output
    }

    fn token(&mut self) {
        let mut lexer = Kind::lexer(self.rest());
        let Some(kind) = lexer.next() else {
            self.offset = self.text.len();
            return;
        };
        let start = self.offset + lexer.span().start;
        self.offset += lexer.span().end;
        match kind {
            Ok(Kind::LineComment) => self.line_comment(start),
            Ok(Kind::BlockComment) => self.block_comment(start),
            Ok(Kind::Int) => self.number(start),
            Ok(Kind::Character) => self.quote(start),
            Ok(Kind::OpenString) => self.open_string(start),
            Ok(Kind::Name) if self.at_raw_bytes(start) => self.raw_bytes(start),
            Ok(Kind::Name) if self.at_raw_string(start) => self.raw_string(start),
            Ok(Kind::Exists) if self.names_function() => self.word(Kind::Name, start),
            Ok(kind) if kind.is_keyword() || matches!(kind, Kind::Name | Kind::Underscore) => self.word(kind, start),
            Ok(kind) if self.strings.is_empty() => self.push(kind, start),
            Ok(kind) => self.punctuation_in_hole(kind, start),
            Err(()) => {
                self.offset = start;
                if self.rest().starts_with(is_xid_start) { self.word(Kind::Name, start) } else { self.stray() }
            }
        }
    }

    /// Finishes a word, whose pattern covers only ASCII.
    fn word(&mut self, kind: Kind, start: usize) {
        if self.at_bytes(start) {
            return self.bytes(start);
        }
        let continued = self.text.as_bytes().get(self.offset).is_some_and(|next| !next.is_ascii())
            && self.skip_while(is_xid_continue);
        self.push(if continued { Kind::Name } else { kind }, start);
    }

    /// Takes in any letters too, for a suffix as in `1u8`, and so that the parser can say what is wrong with `0b12`.
    fn number(&mut self, start: usize) {
        self.skip_while(|next| next.is_ascii_digit() || next == '_');
        // In `t.0.1` the digits are two fields.
        if self.previous(0).is_some_and(|token| token.kind == Kind::Dot) {
            return self.push(Kind::Int, start);
        }
        let mut kind = Kind::Int;
        if let Some(after) = self.rest().strip_prefix('.')
            && !after.starts_with(|next| matches!(next, '.' | '_') || is_xid_start(next))
        {
            kind = Kind::Float;
            self.offset += 1;
            self.skip_while(|next| next.is_ascii_digit() || next == '_');
        }
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = self.rest().as_bytes() {
            kind = Kind::Float;
            self.offset += 2;
        }
        self.skip_while(is_xid_continue);
        self.push(kind, start);
    }

    /// Reads what follows a `'`: a character, or else a location or a label, which are one kind of token.
    fn quote(&mut self, start: usize) {
        let rest = self.rest();
        let one_character = rest.chars().nth(1) == Some('\'');
        let named = !one_character && rest.starts_with(|next| next == '_' || is_xid_start(next));
        let length =
            if named && (self.expects_location() || self.expects_label()) { None } else { quoted_length(rest) };
        if let Some(length) = length {
            self.offset += length;
            self.push(Kind::Character, start);
        } else if named {
            self.skip_while(is_xid_continue);
            self.push(Kind::Location, start);
        } else {
            let error = Diagnostic::error("unclosed-character", "this character has no closing `'`", self.span(start));
            self.reject(error, start);
        }
    }

    /// Whether the `exists` that has just been read stands where no type can start, as in `fs::exists(path)`.
    fn names_function(&self) -> bool {
        self.rest().starts_with('(') || self.previous(0).is_some_and(|token| &self.text[token.span.range()] == "::")
    }

    fn expects_location(&self) -> bool {
        match self.previous(0).map(|token| token.kind) {
            Some(Kind::Less | Kind::Comma | Kind::Exists) => {
                !self.rest().trim_start_matches(is_xid_continue).starts_with('\'')
            }
            Some(Kind::OpenParenthesis) => self.previous(1).is_some_and(|name| &self.text[name.span.range()] == "pack"),
            _ => false,
        }
    }

    /// Whether the name that comes next is a label, although a character may follow on its line. A comment may come
    /// before its `:`.
    fn expects_label(&self) -> bool {
        let after = self.rest().trim_start_matches(is_xid_continue);
        let follows_jump = self.previous(0).is_some_and(|token| matches!(token.kind, Kind::Break | Kind::Continue));
        after.trim_start().starts_with([':', '/']) || follows_jump && !after.starts_with('\'')
    }

    fn line_comment(&mut self, start: usize) {
        let documents = self.rest().starts_with('/') && !self.rest().starts_with("//");
        self.offset += self.rest().find('\n').unwrap_or(self.rest().len());
        self.comment(if documents { CommentKind::Documentation } else { CommentKind::Line }, start);
    }

    fn block_comment(&mut self, start: usize) {
        let opener = self.span(start);
        let mut depth = 1;
        while depth > 0 {
            let (change, length) = match self.text.as_bytes()[self.offset..] {
                [b'/', b'*', ..] => (1, 2),
                [b'*', b'/', ..] => (-1, 2),
                [_, ..] => (0, 1),
                [] => {
                    let error = Diagnostic::error("unclosed-comment", "this comment is never closed", opener);
                    return self.reject(error.note("comments nest, so each `/*` needs its own `*/`"), start);
                }
            };
            depth += change;
            self.offset += length;
        }
        self.comment(CommentKind::Block, start);
    }

    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    /// Says whether it skipped anything.
    fn skip_while(&mut self, accept: impl Fn(char) -> bool) -> bool {
        let length = self.rest().len() - self.rest().trim_start_matches(accept).len();
        self.offset += length;
        length > 0
    }

    fn previous(&self, distance: usize) -> Option<&Token> {
        self.output.tokens.iter().nth_back(distance)
    }

    fn span(&self, start: usize) -> Span {
        Span::new(self.file, start..self.offset)
    }

    fn push(&mut self, kind: Kind, start: usize) {
        self.output.tokens.push(Token { kind, span: self.span(start), partner: 0 });
    }

    fn comment(&mut self, kind: CommentKind, start: usize) {
        self.output.comments.push(Comment { kind, span: self.span(start) });
    }

    /// Reports `error` and makes an `Error` token of the text since `start`.
    fn reject(&mut self, error: Diagnostic, start: usize) {
        self.output.errors.push(error);
        self.push(Kind::Error, start);
    }
}

/// The length of `text` up to and with the first `'` of its line that is not escaped.
fn quoted_length(text: &str) -> Option<usize> {
    if text.starts_with("''") {
        return Some(2);
    }
    let mut escaped = false;
    for (at, next) in text.char_indices().take_while(|&(_, next)| next != '\n') {
        if next == '\'' && !escaped {
            return Some(at + 1);
        }
        escaped = next == '\\' && !escaped;
    }
    None
}
