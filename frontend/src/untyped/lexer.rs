//! Splits the text of either language into tokens. Keywords are words like any other, for the parsers to tell apart.

use logos::{Lexer, Logos};
use rustc_hash::FxHashMap;
use unicode_ident::{is_xid_continue, is_xid_start};

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::syntax::normalise;

/// What a token is.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0B\x0C]+|//[^\n]*")]
pub enum Kind {
    #[regex("[a-zA-Z_]", word)]
    Word,
    /// It takes in any letters too, so that the parser can say what is wrong with `1u8`.
    #[regex("[0-9]", word)]
    Integer,
    #[regex(r"[-+*<!=,;(){}\[\]]|==|:=")]
    Punctuation,
    #[token("/*")]
    Comment,
    End,
}

/// A token and its place.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// The tokens of `text`, of which the last is [`Kind::End`].
pub fn lex(file: FileId, text: &str) -> Result<Vec<Token<'_>>, Box<Diagnostic>> {
    let (mut lexer, mut tokens) = (Kind::lexer(text), Vec::new());
    let mut spellings = FxHashMap::default();
    if text.starts_with("#!") {
        lexer.bump(text.find('\n').unwrap_or(text.len()));
    }
    while let Some(kind) = lexer.next() {
        let kind = kind.or_else(|()| unusual(file, &mut lexer))?;
        let span = Span::new(file, lexer.span());
        if kind != Kind::Comment {
            let mut text = lexer.slice();
            if !text.is_ascii() {
                // Every spelling of a name stands for the first.
                text = *spellings.entry(normalise(text)).or_insert(text);
            }
            tokens.push(Token { kind, text, span });
        } else if let Some(length) = comment_length(lexer.remainder()) {
            lexer.bump(length);
        } else {
            let error = Diagnostic::error("unclosed-comment", "this comment is never closed", span);
            return Err(error.note("comments nest, so each `/*` needs its own `*/`").into());
        }
    }
    let span = tokens.last().map_or(Span::new(file, 0..0), |last| last.span.after());
    tokens.push(Token { kind: Kind::End, text: "", span });
    Ok(tokens)
}

fn word(lexer: &mut Lexer<Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.len() - rest.trim_start_matches(is_xid_continue).len());
    if matches!(lexer.slice(), "less" | "equal") && lexer.remainder().starts_with('?') {
        lexer.bump(1);
    }
}

/// Reads on from a character that no pattern matches, which may still start a word.
fn unusual(file: FileId, lexer: &mut Lexer<Kind>) -> Result<Kind, Box<Diagnostic>> {
    let first = lexer.slice().chars().next().expect("a token is not empty");
    if is_xid_start(first) {
        word(lexer);
        return Ok(Kind::Word);
    }
    Err(Diagnostic::stray(first, Span::new(file, lexer.span())).into())
}

/// The length of the rest of a block comment that has been opened.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut offset) = (1, 0);
    while depth > 0 {
        let (change, length) = match text.as_bytes()[offset..] {
            [b'/', b'*', ..] => (1, 2),
            [b'*', b'/', ..] => (-1, 2),
            [_, ..] => (0, 1),
            [] => return None,
        };
        depth += change;
        offset += length;
    }
    Some(offset)
}
