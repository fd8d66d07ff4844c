//! A position among the tokens, and the tables in which names are looked up.

use rustc_hash::FxHashMap;

use crate::text::Error;
use crate::text::lex::{Kind, Location, Token};

pub(super) type Parsed<T> = Result<T, Error>;

/// The tokens that are still to be read. It never moves past the last one, which is [`Kind::End`].
#[derive(Clone, Copy)]
pub(super) struct Cursor<'t>(pub &'t [Token<'t>]);

/// A name, where it is written.
#[derive(Clone, Copy)]
pub(super) struct Name<'t> {
    pub text: &'t str,
    pub location: Location,
}

/// The names of one kind of thing.
pub(super) struct Scope<'t, T> {
    kind: &'static str,
    entries: FxHashMap<&'t str, T>,
}

impl<'t> Cursor<'t> {
    pub(super) fn peek(&self, ahead: usize) -> &'t Token<'t> {
        &self.0[ahead.min(self.0.len() - 1)]
    }

    pub(super) fn location(&self) -> Location {
        self.peek(0).location
    }

    pub(super) fn advance(&mut self) -> &'t Token<'t> {
        let token = self.peek(0);
        if token.kind != Kind::End {
            self.0 = &self.0[1..];
        }
        token
    }

    /// Whether the token that is `ahead` of this one is the word or symbol `text`.
    pub(super) fn sees(&self, ahead: usize, text: &str) -> bool {
        let token = self.peek(ahead);
        token.kind != Kind::Quoted && token.text == text
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.sees(0, text);
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let token = self.peek(0);
        token.location.error(match token.kind {
            Kind::End => format!("expected {what}, found the end of the file"),
            Kind::Quoted => format!("expected {what}, found a string"),
            _ => format!("expected {what}, found `{}`", token.text),
        })
    }

    /// A name, with or without quotes.
    pub(super) fn name(&mut self, what: &str) -> Parsed<Name<'t>> {
        self.quoted(what).or_else(|_| self.word(what))
    }

    pub(super) fn word(&mut self, what: &str) -> Parsed<Name<'t>> {
        self.text(Kind::Word, what)
    }

    pub(super) fn quoted(&mut self, what: &str) -> Parsed<Name<'t>> {
        self.text(Kind::Quoted, what)
    }

    fn text(&mut self, kind: Kind, what: &str) -> Parsed<Name<'t>> {
        if self.peek(0).kind != kind {
            return Err(self.expected(what));
        }
        let token = self.advance();
        Ok(Name { text: &token.text, location: token.location })
    }

    pub(super) fn natural(&mut self, what: &str) -> Parsed<u32> {
        let Kind::Int(number) = self.peek(0).kind else { return Err(self.expected(what)) };
        let number = number.try_into().map_err(|_| self.expected(what))?;
        self.advance();
        Ok(number)
    }

    /// Elements between two brackets, with a comma after each but perhaps the last.
    pub(super) fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        mut element: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let mut elements = Vec::new();
        while !self.eat(close) {
            elements.push(element(self)?);
            if !self.eat(",") && !self.sees(0, close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(elements)
    }

    /// A list in parentheses, which may be left out if it is empty.
    pub(super) fn optional_list<T>(&mut self, element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.sees(0, "(") { self.list(["(", ")"], element) } else { Ok(Vec::new()) }
    }
}

impl<'t, T: Copy> Scope<'t, T> {
    pub(super) fn new(kind: &'static str) -> Self {
        Scope { kind, entries: FxHashMap::default() }
    }

    pub(super) fn define(&mut self, name: Name<'t>, meaning: T) -> Parsed<()> {
        match self.entries.insert(name.text, meaning) {
            None => Ok(()),
            Some(_) => Err(name.location.error(format!("the {} `{}` is defined twice", self.kind, name.text))),
        }
    }

    pub(super) fn get(&self, name: &str) -> Option<T> {
        self.entries.get(name).copied()
    }

    pub(super) fn find(&self, name: Name) -> Parsed<T> {
        self.get(name.text).ok_or_else(|| name.location.error(format!("unknown {} `{}`", self.kind, name.text)))
    }

    /// Reads a name and looks it up.
    pub(super) fn read(&self, cursor: &mut Cursor) -> Parsed<T> {
        self.find(cursor.name(&format!("the name of the {}", self.kind))?)
    }
}

/// Names that can be used above their definitions.
pub(super) struct ForwardScope<'t, T> {
    defined: Scope<'t, ()>,
    mentioned: FxHashMap<&'t str, T>,
    first_mentions: Vec<Name<'t>>,
}

impl<'t, T: Copy> ForwardScope<'t, T> {
    pub(super) fn new(kind: &'static str) -> Self {
        ForwardScope { defined: Scope::new(kind), mentioned: FxHashMap::default(), first_mentions: Vec::new() }
    }

    /// What `name` stands for, which `make` supplies the first time.
    pub(super) fn mention(&mut self, name: Name<'t>, make: impl FnOnce() -> T) -> T {
        *self.mentioned.entry(name.text).or_insert_with(|| {
            self.first_mentions.push(name);
            make()
        })
    }

    pub(super) fn define(&mut self, name: Name<'t>, make: impl FnOnce() -> T) -> Parsed<T> {
        self.defined.define(name, ())?;
        Ok(self.mention(name, make))
    }

    /// Checks that everything mentioned has been defined.
    pub(super) fn close(&self) -> Parsed<()> {
        self.first_mentions.iter().try_for_each(|&name| self.defined.find(name))
    }
}
