//! What follows the `:` of a hole: `[[fill]alignment][+][#][0][width][.precision][notation]`.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Alignment, Format, Notation};

impl Parser<'_> {
    pub(super) fn format(&mut self) -> Parsed<Format> {
        let span = self.advance();
        let text = &self.source(span)[1..];
        format(text).ok_or_else(|| {
            let hint = match text {
                _ if text.contains("#?") => "there is no layout over several lines; write `{x:?}`",
                _ if text.contains('$') => "for a computed width, write `s.pad_start(width)` or `s.pad_end(width)`",
                _ => "a format is `[[fill]<^>][+][#][0][width][.precision][?boxXeE]`, as in `{x:>8.3}` or `{n:#06x}`",
            };
            let error = Diagnostic::error("invalid-format", format!("`{text}` is not a format"), span).hint(hint);
            let too_large = text.split(|next: char| !next.is_ascii_digit()).any(|digits| digits.len() >= 5);
            self.report(if too_large { error.note(format!("the limit of each is {}", u16::MAX)) } else { error })
        })
    }
}

fn format(text: &str) -> Option<Format> {
    let (mut rest, mut format) = (text.trim_end(), Format::default());
    let mut characters = rest.chars();
    let (first, second) = (characters.next(), characters.next());
    if let Some(alignment) = second.and_then(alignment) {
        (format.fill, format.alignment, rest) = (first, Some(alignment), characters.as_str());
    } else if let Some(alignment) = first.and_then(alignment) {
        (format.alignment, rest) = (Some(alignment), &rest[1..]);
    }
    [format.plus, format.prefixed, format.zeros] = ['+', '#', '0'].map(|flag| eat(&mut rest, flag));
    if rest.starts_with(|next: char| next.is_ascii_digit()) {
        format.width = Some(count(&mut rest)?);
    }
    if eat(&mut rest, '.') {
        format.precision = Some(count(&mut rest)?);
    }
    format.notation = match rest {
        "" => Notation::Plain,
        "?" if !format.prefixed => Notation::Quoted,
        "e" | "E" => Notation::Exponent { upper: rest == "E" },
        _ if format.precision.is_some() => return None,
        "b" => Notation::Radix { bits: 1, upper: false },
        "o" => Notation::Radix { bits: 3, upper: false },
        "x" | "X" => Notation::Radix { bits: 4, upper: rest == "X" },
        _ => return None,
    };
    Some(format)
}

fn alignment(sign: char) -> Option<Alignment> {
    match sign {
        '<' => Some(Alignment::Left),
        '^' => Some(Alignment::Centre),
        '>' => Some(Alignment::Right),
        _ => None,
    }
}

fn eat(text: &mut &str, character: char) -> bool {
    text.strip_prefix(character).inspect(|rest| *text = rest).is_some()
}

fn count(text: &mut &str) -> Option<u16> {
    let (digits, rest) = text.split_at(text.find(|next: char| !next.is_ascii_digit()).unwrap_or(text.len()));
    *text = rest;
    digits.parse().ok()
}
