//! Splits text into tokens, and decodes the escapes of strings.

use logos::Logos;

use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::source::{FileId, Span};

const RESERVED: [&str; 27] = [
    "as", "boolean", "case", "defocus", "delete", "end", "exists", "false", "focus", "forall", "fun", "import", "in",
    "int", "let", "new", "none", "of", "open", "rec", "ref", "rw", "share", "string", "true", "typedef", "use",
];

/// The classes of token. The parser tells words and marks apart by their text.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0b\x0c]+|//[^\n]*")]
pub enum Kind {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    Reserved,
    #[regex("[0-9]+")]
    Integer,
    /// It may lack its closing quote.
    #[regex(r#""[^"\n]*"?"#)]
    String,
    #[regex(r"[\[\](){}<>,.;:=!#*+&|]|::|:=|=>|->|-o|\|\|")]
    Mark,
    #[token("/*")]
    CommentStart,
    End,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// The tokens of `text`, of which the last is [`Kind::End`].
pub fn lex(file: FileId, text: &str) -> Outcome<Vec<Token>> {
    let mut lexer = Kind::lexer(text);
    let mut tokens: Vec<Token> = Vec::new();
    while let Some(kind) = lexer.next() {
        if lexer.slice() == "(" && lexer.remainder().starts_with("+)") {
            lexer.bump(2);
        }
        let (span, source) = (Span::new(file, lexer.span()), lexer.slice());
        match kind {
            Err(()) => return Err(unexpected_character(text, span).into()),
            Ok(Kind::CommentStart) => {
                let unclosed = || Diagnostic::error("unclosed-comment", "this comment has no `*/`", span);
                let length = lexer.remainder().find("*/").ok_or_else(unclosed)?;
                lexer.bump(length + 2);
            }
            Ok(Kind::String) if source.len() == 1 || !source.ends_with('"') => {
                let error = Diagnostic::error("unclosed-string", "this string is not closed on its line", span);
                return Err(error.note("a string ends at the next `\"`; write a quote inside one as `\\x22`").into());
            }
            Ok(Kind::Name) if RESERVED.contains(&source) => tokens.push(Token { kind: Kind::Reserved, span }),
            Ok(kind) => tokens.push(Token { kind, span }),
        }
    }
    let span = tokens.last().map_or(Span::new(file, 0..0), |last| last.span.after());
    tokens.push(Token { kind: Kind::End, span });
    Ok(tokens)
}

/// The text that the contents of a string stand for. Escapes count in UTF-16, so two of them can make one character.
pub fn unescape(mut rest: &str) -> String {
    let mut units = Vec::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        units.extend(plain.encode_utf16());
        let mut characters = escape.chars();
        let letter = characters.next();
        rest = characters.as_str();
        let Some(letter) = letter else { break };
        match hexadecimal(letter, rest) {
            Some((unit, after)) => {
                units.push(unit);
                rest = after;
            }
            None => units.extend_from_slice(control(letter).encode_utf16(&mut [0; 2])),
        }
    }
    units.extend(rest.encode_utf16());
    String::from_utf16_lossy(&units)
}

/// The code after `\x` or `\u`, and the text after that.
fn hexadecimal(letter: char, text: &str) -> Option<(u16, &str)> {
    let length = match letter {
        'x' => 2,
        'u' => 4,
        _ => return None,
    };
    let (digits, rest) = text.split_at_checked(length).filter(|(digits, _)| !digits.starts_with('+'))?;
    Some((u16::from_str_radix(digits, 16).ok()?, rest))
}

fn control(letter: char) -> char {
    match letter {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'b' => '\x08',
        'f' => '\x0c',
        'v' => '\x0b',
        '0' => '\0',
        other => other,
    }
}

fn unexpected_character(text: &str, span: Span) -> Diagnostic {
    let start = span.start as usize;
    let character = text[start..].chars().next().unwrap_or_default();
    let span = Span::new(span.file, start..start + character.len_utf8());
    let error = Diagnostic::stray(character, span);
    if character == '-' { error.hint("there is no minus sign: `import sub`, and write `sub 0 1`") } else { error }
}
