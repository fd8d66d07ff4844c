//! Patterns.

use super::name::PathPlace;
use super::{Kind, Parenthesised, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Literal, Name, Path, Pattern, PatternId, PatternKind};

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
                    Parenthesised::Single(pattern) => return Ok(parser.in_parentheses(pattern, start)),
                    Parenthesised::Tuple(elements) => PatternKind::Tuple(elements),
                },
                Kind::OpenBracket => PatternKind::Array(parser.list(Kind::OpenBracket, Self::pattern_element)?),
                Kind::DotDot | Kind::DotDotEqual => parser.range_pattern(None)?,
                _ => return parser.simple_pattern().and_then(|first| parser.pattern_from(first)),
            };
            Ok(parser.add_pattern(kind, start))
        })
    }

    /// The pattern `(inner)`, which is a tuple only if it is `(..)`.
    pub(super) fn in_parentheses(&mut self, inner: PatternId, start: Span) -> PatternId {
        match self.tree[inner].kind {
            PatternKind::Rest => self.add_pattern(PatternKind::Tuple(vec![inner]), start),
            _ => inner,
        }
    }

    /// `first`, or the range or `@` pattern that it starts.
    fn pattern_from(&mut self, first: PatternId) -> Parsed<PatternId> {
        let kind = match (&self.tree[first].kind, self.peek()) {
            (PatternKind::Binding { .. }, Kind::At) => {
                self.advance();
                PatternKind::At { binding: first, pattern: self.single_pattern()? }
            }
            (_, Kind::DotDot | Kind::DotDotEqual) => self.range_pattern(Some(first))?,
            _ => return Ok(first),
        };
        Ok(self.add_pattern(kind, self.tree[first].span))
    }

    /// A range from its `..` or `..=` on, or else a `..` that stands alone.
    fn range_pattern(&mut self, start: Option<PatternId>) -> Parsed<PatternKind> {
        use Kind::{Character, Float, Int, Minus, Name, OpenString, SelfType};
        let inclusive = self.at(Kind::DotDotEqual);
        self.advance();
        if self.at(Kind::Dot) {
            return Err(self.unexpected_with("the end of the range", Some("a range with its end is written `a..=b`")));
        }
        let has_end =
            inclusive || matches!(self.peek(), Int | Float | Minus | Character | OpenString | Name | SelfType);
        let end = has_end.then(|| self.simple_pattern()).transpose()?;
        for bound in start.into_iter().chain(end) {
            if !matches!(self.tree[bound].kind, PatternKind::Literal(_) | PatternKind::Path(_)) {
                let message = "the end of a range pattern must be a literal or a constant";
                let error = Diagnostic::error("bad-pattern", message, self.tree[bound].span);
                return Err(self.report(error.hint("compare with a variable in a guard, as in `n if n < limit`")));
            }
        }
        Ok(if start.or(end).is_some() { PatternKind::Range { start, end, inclusive } } else { PatternKind::Rest })
    }

    fn simple_pattern(&mut self) -> Parsed<PatternId> {
        let (start, kind) = (self.span(), self.pattern_kind()?);
        Ok(self.add_pattern(kind, start))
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
            Kind::Bytes => PatternKind::Literal(self.bytes()),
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
        self.struct_pattern(path, Self::field_pattern)
    }

    /// The braces after `path`.
    pub(super) fn struct_pattern(
        &mut self,
        path: Path,
        field: fn(&mut Self) -> Parsed<(Name, PatternId)>,
    ) -> Parsed<PatternKind> {
        let mut rest = None;
        let fields = self.list(Kind::OpenBrace, |parser| {
            if !parser.at(Kind::DotDot) {
                return field(parser).map(Some);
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
