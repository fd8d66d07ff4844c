//! Names and paths.

use super::{Kind, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Name, Path, Segment, number_named};

/// Where a path stands, which decides how its generic arguments start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathPlace {
    /// `<` or `::<`
    Type,
    /// Only `::<`
    Value,
}

impl Parser<'_> {
    /// Takes the next token as a name.
    pub(super) fn take_name(&mut self) -> Name {
        let span = self.advance();
        Name { symbol: self.symbols.intern(self.source(span)), span }
    }

    pub(super) fn name(&mut self) -> Parsed<Name> {
        if self.at(Kind::Name) || self.at_misused_keyword() {
            return Ok(self.take_name());
        }
        if !self.at_keyword_as_name() {
            return Err(self.unexpected("a name"));
        }
        let name = self.take_name();
        let message = format!("`{}` is a reserved word and cannot be a name", self.source(name.span));
        self.report(Diagnostic::error("reserved-word", message, name.span).hint("choose another name"));
        self.misused_keywords.push(name.symbol);
        Ok(name)
    }

    /// Whether a keyword comes next, followed by what would follow a name.
    pub(super) fn at_keyword_as_name(&self) -> bool {
        use Kind::*;
        let follower = self.token(1).kind;
        self.peek().is_keyword()
            && matches!(follower, Equal | Colon | Comma | In | Bar | Less | OpenParenthesis | CloseParenthesis)
    }

    pub(super) fn at_misused_keyword(&self) -> bool {
        self.peek().is_keyword()
            && self.misused_keywords.iter().any(|&keyword| &self.symbols[keyword] == self.source(self.span()))
    }

    /// The name that declares `what`: a type, a constructor or a constant.
    pub(super) fn upper_name(&mut self, what: &str) -> Parsed<Name> {
        let name = self.name()?;
        if !self.is_upper(name) {
            self.wrong_case(name, format!("the name of {what} must start with an upper-case letter"));
        }
        Ok(name)
    }

    /// The name that declares `what`: a variable, a function or a module.
    pub(super) fn lower_name(&mut self, what: &str) -> Parsed<Name> {
        let name = self.name()?;
        if self.is_upper(name) {
            self.wrong_case(name, format!("the name of {what} cannot start with an upper-case letter"));
        }
        Ok(name)
    }

    fn wrong_case(&mut self, name: Name, message: String) {
        let note = "types, constructors and constants start with an upper-case letter, and other names do not";
        self.report(Diagnostic::error("name-case", message, name.span).note(note));
    }

    pub(super) fn is_upper(&self, name: Name) -> bool {
        self.source(name.span).starts_with(char::is_uppercase)
    }

    pub(super) fn location(&mut self) -> Parsed<Name> {
        if self.at(Kind::Location) { Ok(self.take_name()) } else { Err(self.unexpected("a location such as `'r`")) }
    }

    /// Whether `pack('r` comes next. Without a location, `pack` is an ordinary name.
    pub(super) fn at_pack(&self) -> bool {
        self.at_word("pack") && self.at_all(&[Kind::Name, Kind::OpenParenthesis, Kind::Location])
    }

    /// `pack('r, contents)`
    pub(super) fn pack<T>(&mut self, contents: fn(&mut Self) -> Parsed<T>) -> Parsed<(Name, T)> {
        self.advance();
        self.group(Kind::OpenParenthesis, |parser| {
            let location = parser.location()?;
            parser.expect(Kind::Comma, "`,`")?;
            let contents = contents(parser)?;
            parser.eat(Kind::Comma);
            Ok((location, contents))
        })
    }

    pub(super) fn path(&mut self, place: PathPlace) -> Parsed<Path> {
        let first =
            if matches!(self.peek(), Kind::SelfValue | Kind::SelfType) { self.take_name() } else { self.name()? };
        let mut segments = vec![self.segment(first, place)?];
        while self.eat(Kind::ColonColon) {
            let name = self.name()?;
            segments.push(self.segment(name, place)?);
        }
        Ok(Path { segments, span: self.since(first.span) })
    }

    /// The generic arguments after `name`, if there are any.
    pub(super) fn segment(&mut self, name: Name, place: PathPlace) -> Parsed<Segment> {
        let has_arguments = if self.at_all(&[Kind::ColonColon, Kind::Less]) {
            self.eat(Kind::ColonColon)
        } else {
            // `l3 { … } as int < 3` is a comparison.
            place == PathPlace::Type && self.at(Kind::Less) && number_named(self.source(name.span)).is_none()
        };
        let arguments = has_arguments.then(|| self.angle_list(Self::generic_argument)).transpose()?;
        Ok(Segment { name, arguments })
    }
}
