//! Splits `.tir` text into tokens. Line ends are white space, and no word is reserved.

use std::borrow::Cow;

use super::{Error, Stage};

/// Where a token is.
#[derive(Clone, Copy, Default)]
pub(super) struct Location {
    pub line: u32,
    pub column: u32,
    start: usize,
    end: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Quoted,
    Int(i64),
    Float(u64),
    Symbol,
    End,
}

pub(super) struct Token<'source> {
    pub kind: Kind,
    /// What is written, or for [`Kind::Quoted`] what that stands for.
    pub text: Cow<'source, str>,
    pub location: Location,
}

impl Location {
    pub(super) fn error(self, message: impl Into<String>) -> Error {
        let Location { line, column, start, end } = self;
        Error { stage: Stage::Parse, message: message.into(), line, column, span: start..end }
    }
}

/// All the tokens of `source`, the last of which is [`Kind::End`].
pub(super) fn tokens(source: &str) -> Result<Vec<Token<'_>>, Error> {
    let offset = if source.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
    let mut lexer = Lexer { source, offset, line: 1, column: 1 };
    let mut tokens: Vec<Token> = Vec::new();
    while tokens.last().is_none_or(|token| token.kind != Kind::End) {
        tokens.push(lexer.token()?);
    }
    Ok(tokens)
}

/// Whether `name` can be written without quotes.
pub(super) fn is_word(name: &str) -> bool {
    !name.is_empty() && word_length(name) == name.len()
}

/// The length of the word that `text` starts with.
fn word_length(text: &str) -> usize {
    let starts_word = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'_';
    let mut length = 0;
    loop {
        length += match &text.as_bytes()[length..] {
            [first, ..] if starts_word(first) => 1,
            [b'0'..=b'9' | b'#', ..] if length > 0 => 1,
            [b':', b':', next, ..] if length > 0 && starts_word(next) => 2,
            _ => return length,
        };
    }
}

struct Lexer<'source> {
    source: &'source str,
    offset: usize,
    line: u32,
    column: u32,
}

impl<'source> Lexer<'source> {
    fn rest(&self) -> &'source str {
        &self.source[self.offset..]
    }

    fn here(&self) -> Location {
        Location { line: self.line, column: self.column, start: self.offset, end: self.offset }
    }

    fn since(&self, start: Location) -> Location {
        Location { end: self.offset, ..start }
    }

    fn advance(&mut self) -> Option<char> {
        let character = self.rest().chars().next()?;
        self.offset += character.len_utf8();
        self.column = self.column.saturating_add(1);
        if character == '\n' || character == '\r' && !self.rest().starts_with('\n') {
            (self.line, self.column) = (self.line.saturating_add(1), 1);
        }
        Some(character)
    }

    fn advance_while(&mut self, accept: impl Fn(char) -> bool) -> &'source str {
        let start = self.offset;
        while self.rest().starts_with(&accept) {
            self.advance();
        }
        &self.source[start..self.offset]
    }

    fn eat(&mut self, character: char) -> bool {
        self.rest().starts_with(character) && self.advance().is_some()
    }

    fn skip_trivia(&mut self) {
        loop {
            self.advance_while(|character| character.is_ascii_whitespace());
            if !self.rest().starts_with("//") {
                return;
            }
            self.advance_while(|character| !matches!(character, '\n' | '\r'));
        }
    }

    fn token(&mut self) -> Result<Token<'source>, Error> {
        self.skip_trivia();
        let start = self.here();
        let word = word_length(self.rest());
        let kind = match self.advance() {
            None => Kind::End,
            Some('"') => {
                let text = self.quoted(start)?.into();
                return Ok(Token { kind: Kind::Quoted, text, location: self.since(start) });
            }
            Some(_) if word > 0 => {
                for _ in 1..word {
                    self.advance();
                }
                Kind::Word
            }
            Some('-') if self.eat('>') => Kind::Symbol,
            Some('0'..='9' | '-' | '+') => self.number(start)?,
            Some('(' | ')' | '{' | '}' | '<' | '>' | ',' | ':' | '=' | '.' | '@') => Kind::Symbol,
            Some(other) => return Err(self.since(start).error(format!("unexpected character {other:?}"))),
        };
        Ok(Token { kind, text: self.source[start.start..self.offset].into(), location: self.since(start) })
    }

    /// The rest of a number whose first character has been read.
    fn number(&mut self, start: Location) -> Result<Kind, Error> {
        let text = loop {
            self.advance_while(|character| character.is_ascii_alphanumeric() || matches!(character, '_' | '.'));
            let text = &self.source[start.start..self.offset];
            if !(text.ends_with(['e', 'E']) && (self.eat('-') || self.eat('+'))) {
                break text;
            }
        };
        number(&text.replace('_', "")).ok_or_else(|| {
            self.since(start).error(format!("`{text}` is neither an `int` that fits in 64 bits nor a `float`"))
        })
    }

    /// The rest of a string whose opening quote has been read.
    fn quoted(&mut self, start: Location) -> Result<String, Error> {
        let opening = self.since(start);
        let mut text = String::new();
        loop {
            let here = self.here();
            match self.advance() {
                Some('"') => return Ok(text),
                Some('\\') => text.push(self.escape().ok_or_else(|| {
                    self.since(here).error(r#"unknown escape; there are \n \r \t \0 \\ \" \' and \u{…}"#)
                })?),
                None | Some('\n' | '\r') => return Err(opening.error("this string is not closed on its line")),
                Some(character) => text.push(character),
            }
        }
    }

    fn escape(&mut self) -> Option<char> {
        match self.advance()? {
            'n' => Some('\n'),
            'r' => Some('\r'),
            't' => Some('\t'),
            '0' => Some('\0'),
            same @ ('\\' | '"' | '\'') => Some(same),
            'u' if self.eat('{') => {
                let code = u32::from_str_radix(self.advance_while(|digit| digit.is_ascii_hexdigit()), 16).ok()?;
                char::from_u32(code).filter(|_| self.eat('}'))
            }
            _ => None,
        }
    }
}

fn number(text: &str) -> Option<Kind> {
    let magnitude = text.strip_prefix(['-', '+']).unwrap_or(text);
    if let Some(digits) = text.strip_prefix("0f") {
        u64::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 16).map(Kind::Float)
    } else if magnitude.starts_with("0x") {
        i64::from_str_radix(&text.replacen("0x", "", 1), 16).ok().map(Kind::Int)
    } else if magnitude == "inf" || magnitude.contains(['.', 'e', 'E']) {
        text.parse().ok().map(|value: f64| Kind::Float(value.to_bits()))
    } else {
        text.parse().ok().map(Kind::Int)
    }
}
