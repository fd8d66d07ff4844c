//! Patterns.

use super::name::PathPlace;
use super::{Kind, Parenthesised, Parsed, Parser};
use crate::source::Span;
use crate::syntax::{Literal, Name, Pattern, PatternId, PatternKind};

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<PatternId> {
        self.eat(Kind::Bar);
        let start = self.span();
        let first = self.single_pattern()?;
        if !self.at(Kind::Bar) {
            return Ok(first);
        }
        let mut alternatives = vec![first];
        while self.eat(Kind::Bar) {
            alternatives.push(self.single_pattern()?);
        }
        Ok(self.add_pattern(PatternKind::Alternatives(alternatives), start))
    }

    /// A pattern with no `|` outside brackets.
    pub(super) fn single_pattern(&mut self) -> Parsed<PatternId> {
        self.nested(|parser| {
            let start = parser.span();
            let kind = match parser.peek() {
                Kind::OpenParenthesis => match parser.parenthesised(Self::pattern_element)? {
                    Parenthesised::Single(pattern) => return Ok(pattern),
                    Parenthesised::Tuple(elements) => PatternKind::Tuple(elements),
                },
                _ => parser.pattern_kind()?,
            };
            Ok(parser.add_pattern(kind, start))
        })
    }

    pub(super) fn add_pattern(&mut self, kind: PatternKind, start: Span) -> PatternId {
        self.tree.patterns.push(Pattern { kind, span: self.since(start) })
    }

    fn pattern_element(&mut self) -> Parsed<PatternId> {
        Ok(self.element_or(Self::pattern, |parser, start| parser.add_pattern(PatternKind::Error, start)))
    }

    fn pattern_kind(&mut self) -> Parsed<PatternKind> {
        Ok(match self.peek() {
            Kind::Underscore => {
                self.advance();
                PatternKind::Wildcard
            }
            Kind::Mut => {
                self.advance();
                PatternKind::Binding { name: self.lower_name("a variable")?, mutable: true }
            }
            Kind::True | Kind::False => {
                let word = self.advance();
                PatternKind::Literal(Literal::Bool(self.source(word) == "true"))
            }
            Kind::Int => PatternKind::Literal(self.number()),
            Kind::Minus if self.token(1).kind == Kind::Int => PatternKind::Literal(self.number()),
            Kind::Character => PatternKind::Literal(self.character()),
            Kind::OpenString => PatternKind::Literal(Literal::String(self.plain_string("a pattern")?)),
            Kind::Name if self.at_pack() => {
                let (location, pattern) = self.pack(Self::pattern)?;
                PatternKind::Pack { location, pattern }
            }
            Kind::Name | Kind::SelfType => self.path_pattern()?,
            kind if kind != Kind::SelfValue && self.at_keyword_as_name() => {
                PatternKind::Binding { name: self.name()?, mutable: false }
            }
            _ => return Err(self.unexpected_with("a pattern", self.pattern_habit())),
        })
    }

    fn path_pattern(&mut self) -> Parsed<PatternKind> {
        let path = self.path(PathPlace::Value)?;
        if self.at(Kind::OpenParenthesis) {
            let fields = self.list(Kind::OpenParenthesis, Self::pattern_element)?;
            return Ok(PatternKind::Constructor { path, fields });
        }
        if let Some(name) = path.as_name().filter(|&name| !self.is_upper(name)) {
            return Ok(PatternKind::Binding { name, mutable: false });
        }
        if !self.at(Kind::OpenBrace) {
            return Ok(PatternKind::Path(path));
        }
        let mut rest = None;
        let fields = self.list(Kind::OpenBrace, |parser| {
            if !parser.at(Kind::DotDot) {
                return parser.field_pattern().map(Some);
            }
            rest = Some(parser.advance());
            if parser.peek().is_closer() { Ok(None) } else { Err(parser.unexpected("`}` after `..`")) }
        })?;
        Ok(PatternKind::Struct { path, fields: fields.into_iter().flatten().collect(), rest })
    }

    fn field_pattern(&mut self) -> Parsed<(Name, PatternId)> {
        let start = self.span();
        let mutable = self.eat(Kind::Mut);
        let name = self.name()?;
        if !mutable && self.eat(Kind::Colon) {
            return Ok((name, self.pattern()?));
        }
        Ok((name, self.add_pattern(PatternKind::Binding { name, mutable }, start)))
    }
}
