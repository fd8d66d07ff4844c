//! Attributes: `#[test]`, and Flux's `#[no_overflow]`.

use super::{Kind, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

const KNOWN: [&str; 2] = ["test", "no_overflow"];

impl Parser<'_> {
    pub(super) fn at_attribute(&self) -> bool {
        self.at_all(&[Kind::Hash, Kind::OpenBracket]) || self.at_all(&[Kind::Hash, Kind::Bang, Kind::OpenBracket])
    }

    /// The `#[test]` that comes next, if any. A `#[no_overflow]` is noted, and others are reported and skipped.
    pub(super) fn attributes(&mut self) -> Option<Span> {
        let [test, no_overflow] = self.known_attributes();
        if let Some(attribute) = no_overflow {
            let is_modifier = |&ahead: &usize| matches!(self.source(self.token(ahead).span), "pub" | "pure");
            let ahead = (0..2).take_while(is_modifier).count();
            match self.token(ahead) {
                token if token.kind == Kind::Fn => self.tree.no_overflow.push((self.token(ahead + 1).span, attribute)),
                // Only the end has no width. There a session waits for the function.
                token if token.span.range().is_empty() => {}
                _ => self.misplaced_no_overflow(attribute),
            }
        }
        test
    }

    /// The same before a method, which cannot be a test.
    pub(super) fn method_attributes(&mut self) {
        self.attributes().into_iter().for_each(|test| self.misplaced_test(test));
    }

    /// Reports and skips the attributes that come next, where none can stand.
    pub(super) fn refuse_attributes(&mut self) {
        let [test, no_overflow] = self.known_attributes();
        test.into_iter().for_each(|test| self.misplaced_test(test));
        no_overflow.into_iter().for_each(|attribute| self.misplaced_no_overflow(attribute));
    }

    /// Where each of [`KNOWN`] is, among the attributes that come next.
    fn known_attributes(&mut self) -> [Option<Span>; 2] {
        let mut found = [None; 2];
        while self.at_attribute() {
            let Ok((which, span)) = self.attribute() else { continue };
            let first = *found[which].get_or_insert(span);
            if first != span {
                let error = Diagnostic::error("attribute", format!("`#[{}]` is given twice", KNOWN[which]), span);
                self.report(error.secondary(first, "first given here").hint("remove one of them"));
            }
        }
        found
    }

    fn misplaced_no_overflow(&mut self, span: Span) {
        let error = Diagnostic::error("attribute", "`#[no_overflow]` cannot stand here", span);
        self.report(error.hint("put it before a top-level `fn` or a method: it covers the functions inside that"));
    }

    pub(super) fn misplaced_test(&mut self, span: Span) {
        let error = Diagnostic::error("attribute", "`#[test]` cannot stand here", span);
        self.report(error.hint("put it before a `fn` at the top level of the file"));
    }

    fn attribute(&mut self) -> Parsed<(usize, Span)> {
        let start = self.advance();
        let is_inner = self.eat(Kind::Bang);
        let (name, is_bare) = (self.source(self.token(1).span), self.token(2).kind == Kind::CloseBracket);
        self.skip();
        let span = self.since(start);
        if let Some(which) = KNOWN.iter().position(|&known| known == name).filter(|_| is_bare && !is_inner) {
            return Ok((which, span));
        }
        let (message, hint) = match name {
            "no_overflow" => ("this is not how that is written".to_owned(), "write `#[no_overflow]` before a function"),
            "test" => ("this is not how a test is marked".to_owned(), "write `#[test]`"),
            "]" => ("this attribute is empty".to_owned(), "write `#[test]`, or remove it"),
            _ => (format!("there is no attribute `{name}`"), replacement(name)),
        };
        Err(self.report(
            Diagnostic::error("attribute", message, span)
                .note("the only ones are `#[test]` and Flux's `#[no_overflow]`")
                .hint(hint),
        ))
    }
}

/// What to do instead of Rust's attribute `name`.
fn replacement(name: &str) -> &'static str {
    match name {
        "derive" => "remove it: comparing, hashing and showing need no `derive`",
        "cfg" => "remove it: a `#[test]` function stands among the others, and only `tenon test` compiles it",
        "should_panic" => "remove it, and test a function that gives a `Result` or an `Option`",
        _ => "remove it",
    }
}
