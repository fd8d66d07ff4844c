//! Explains characters that have no place in a program. Most come from a word processor or a web page.

use super::Diagnostic;
use crate::source::Span;

impl Diagnostic {
    /// The error for a character that starts no token, in any language.
    pub(crate) fn stray(stray: char, span: Span) -> Diagnostic {
        let code = format!("U+{:04X}", u32::from(stray));
        let error = |message| Diagnostic::error("unexpected-character", message, span);
        if let Some(name) = blank_name(stray) {
            return error(format!("found {name} ({code})")).hint("replace it with an ordinary space");
        }
        match lookalike(stray) {
            Some((name, plain)) => error(format!("found {name} `{stray}` ({code})")).hint(format!("write `{plain}`")),
            None if stray.is_control() => error(format!("found a control character ({code})")),
            None => error(format!("the character `{stray}` ({code}) has no meaning here")),
        }
    }
}

/// Whether `character` looks like a space, or like nothing.
pub(crate) fn is_blank(character: char) -> bool {
    blank_name(character).is_some()
}

fn blank_name(character: char) -> Option<&'static str> {
    match character {
        '\u{a0}' | '\u{202f}' => Some("a no-break space"),
        '\u{200b}' | '\u{2060}' => Some("a zero-width space"),
        '\u{feff}' => Some("a byte-order mark inside the file"),
        _ => character.is_whitespace().then_some("an unusual space"),
    }
}

/// What `character` is called, and the ASCII that was probably meant.
fn lookalike(character: char) -> Option<(&'static str, String)> {
    /// How far the full-width forms lie above ASCII.
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    let (name, plain) = match character {
        '“' | '”' | '„' => ("a curly quote", "\""),
        '‘' | '’' => ("a curly quote", "'"),
        '`' => ("a backtick", "\""),
        '–' | '—' | '−' => ("a typographic dash", "-"),
        '×' => ("a multiplication sign", "*"),
        '≤' => ("a mathematical sign", "<="),
        '≥' => ("a mathematical sign", ">="),
        '≠' => ("a mathematical sign", "!="),
        '→' => ("an arrow", "->"),
        '⇒' => ("an arrow", "=>"),
        '…' => ("an ellipsis", ".."),
        '\u{37e}' => ("a Greek question mark", ";"),
        '！'..='～' => {
            return Some(("a full-width", char::from_u32(u32::from(character) - FULL_WIDTH_OFFSET)?.into()));
        }
        _ => return None,
    };
    Some((name, plain.into()))
}
