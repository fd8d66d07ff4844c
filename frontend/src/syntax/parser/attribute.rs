//! Attributes, of which `#[test]` is the only one.

use super::{Kind, Parsed, Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

impl Parser<'_> {
    pub(super) fn at_attribute(&self) -> bool {
        self.at_all(&[Kind::Hash, Kind::OpenBracket]) || self.at_all(&[Kind::Hash, Kind::Bang, Kind::OpenBracket])
    }

    /// The `#[test]` that comes next, if any. Other attributes are reported and skipped.
    pub(super) fn attributes(&mut self) -> Option<Span> {
        let mut test = None;
        while self.at_attribute() {
            match (self.attribute(), test) {
                (Ok(span), None) => test = Some(span),
                (Ok(span), Some(first)) => {
                    let error = Diagnostic::error("attribute", "`#[test]` is given twice", span);
                    self.report(error.secondary(first, "first given here").hint("remove one of them"));
                }
                (Err(Reported), _) => {}
            }
        }
        test
    }

    /// Reports and skips the attributes that come next, where none can stand.
    pub(super) fn refuse_attributes(&mut self) {
        self.attributes().into_iter().for_each(|test| self.misplaced_test(test));
    }

    pub(super) fn misplaced_test(&mut self, span: Span) {
        let error = Diagnostic::error("attribute", "`#[test]` cannot stand here", span);
        self.report(error.hint("put it before a `fn` at the top level of the file"));
    }

    fn attribute(&mut self) -> Parsed<Span> {
        let start = self.advance();
        let is_inner = self.eat(Kind::Bang);
        let (name, is_bare) = (self.source(self.token(1).span), self.token(2).kind == Kind::CloseBracket);
        self.skip();
        let span = self.since(start);
        let (message, hint) = match name {
            "test" if is_bare && !is_inner => return Ok(span),
            "test" => ("this is not how a test is marked".to_owned(), "write `#[test]`"),
            "]" => ("this attribute is empty".to_owned(), "write `#[test]`, or remove it"),
            _ => (format!("there is no attribute `{name}`"), replacement(name)),
        };
        Err(self.report(Diagnostic::error("attribute", message, span).note("the only one is `#[test]`").hint(hint)))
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
