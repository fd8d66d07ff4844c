//! Reports errors and skips to where parsing can go on.
//!
//! One error is reported for each line, since a second is usually an echo of the first.

use super::{Kind, Parsed, Parser, Reported, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

impl Parser<'_> {
    pub(super) fn report(&mut self, error: Diagnostic) -> Reported {
        let Span { start, end, .. } = error.primary.span;
        let repair = self.repaired.get(self.repaired.partition_point(|range| range.end <= start));
        if start as usize >= self.quiet_until && !repair.is_some_and(|range| range.contains(&start)) {
            self.silence_line(end);
            self.errors.push(error);
        }
        Reported
    }

    /// Reports nothing more until the line that holds `offset` has ended.
    fn silence_line(&mut self, offset: u32) {
        let offset = offset as usize;
        if offset >= self.quiet_until {
            self.quiet_until = self.text[offset..].find('\n').map_or(self.text.len(), |end| offset + end) + 1;
        }
    }

    /// Reports that the next token is not what was `expected`.
    pub(super) fn unexpected(&mut self, expected: &str) -> Reported {
        self.unexpected_with(expected, self.habit())
    }

    pub(super) fn unexpected_with(&mut self, expected: &str, hint: Option<&str>) -> Reported {
        let Token { kind, span, .. } = self.token(0);
        let found = match kind {
            Kind::Error => {
                self.silence_line(span.end);
                return Reported;
            }
            Kind::End => "the end of the file".into(),
            Kind::Semicolon if span.range().is_empty() => "the end of the entry".into(),
            Kind::OpenString => "a string".into(),
            Kind::Character => "a character".into(),
            Kind::Int | Kind::Float => "a number".into(),
            _ if kind.is_keyword() => format!("the keyword `{}`", self.source(span)),
            _ => format!("`{}`", self.source(span)),
        };
        let mut error = Diagnostic::error("unexpected-token", format!("expected {expected}, found {found}"), span);
        error.hints.extend(hint.map(String::from));
        self.report(error.label(format!("expected {expected}")))
    }

    /// Reports that `separator` should follow the last token that was taken.
    pub(super) fn missing(&mut self, separator: &str) {
        if !self.at(Kind::Error) {
            let error = Diagnostic::error("missing-separator", format!("missing `{separator}`"), self.previous.after());
            self.report(error.label(format!("add `{separator}` here")));
        }
    }

    /// Skips tokens and whole groups until `stop` holds or the enclosing group ends.
    pub(super) fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        while !self.peek().is_closer() && !stop(self) {
            self.skip();
        }
    }

    /// Skips one token, or one group.
    pub(super) fn skip(&mut self) {
        if self.peek().closer().is_some() {
            self.position = self.token(0).partner as usize;
        }
        self.advance();
    }

    pub(super) fn skip_past_comma(&mut self) {
        self.skip_until(|parser| parser.at(Kind::Comma));
        self.eat(Kind::Comma);
    }

    /// Runs `rule` for an element of a list. If it fails, skips the element and gives `placeholder` for it.
    pub(super) fn element_or<T>(
        &mut self,
        rule: fn(&mut Self) -> Parsed<T>,
        placeholder: fn(&mut Self, Span) -> T,
    ) -> T {
        let start = self.span();
        rule(self).unwrap_or_else(|Reported| {
            self.skip_until(|parser| parser.at(Kind::Comma));
            placeholder(self, start)
        })
    }
}
