//! The left side of a destructuring assignment, which is read as a pattern whose leaves are places.
//!
//! It looks like a tuple, an array, a call or a struct literal. What tells it apart is the `=` after its last bracket,
//! and the lexer has paired the brackets.

use super::expression::path_of;
use super::name::PathPlace;
use super::{Kind, Parenthesised, Parsed, Parser};
use crate::syntax::{ExpressionId, ExpressionKind, Name, PatternId, PatternKind};

impl Parser<'_> {
    pub(super) fn at_destructuring(&self) -> bool {
        self.at_compound_assignee(|next| next == Kind::Equal)
    }

    pub(super) fn destructuring(&mut self) -> Parsed<ExpressionId> {
        let (start, pattern) = (self.span(), self.nested(Self::compound_assignee)?);
        self.expect(Kind::Equal, "`=`")?;
        let value = self.nested(Self::expression)?;
        Ok(self.add_expression(ExpressionKind::Destructure { pattern, value }, start))
    }

    /// Whether `_`, a tuple, an array, a constructor or a struct comes next, and then a token that `may_follow`.
    fn at_compound_assignee(&self, may_follow: fn(Kind) -> bool) -> bool {
        let mut opener = self.position;
        while self.tokens[opener].kind == Kind::Name && self.tokens[opener + 1].kind == Kind::ColonColon {
            opener += 2;
        }
        let is_followed = |opener: usize| may_follow(self.tokens[self.tokens[opener].partner as usize + 1].kind);
        match self.tokens[opener].kind {
            Kind::Name | Kind::SelfType => {
                matches!(self.tokens[opener + 1].kind, Kind::OpenParenthesis | Kind::OpenBrace)
                    && is_followed(opener + 1)
                    && self.source(self.tokens[opener].span).starts_with(char::is_uppercase)
            }
            _ if opener > self.position => false,
            Kind::Underscore => may_follow(self.token(1).kind),
            Kind::OpenBracket => is_followed(opener),
            Kind::OpenParenthesis => is_followed(opener) && self.holds_tuple(opener),
            _ => false,
        }
    }

    /// Whether the parentheses at `opener` do more than enclose a place, as those of `(*r) = 1` do.
    fn holds_tuple(&self, mut opener: usize) -> bool {
        while self.tokens[opener + 1].kind == Kind::OpenParenthesis
            && self.tokens[opener + 1].partner + 1 == self.tokens[opener].partner
        {
            opener += 1;
        }
        let (mut position, closer) = (opener + 1, self.tokens[opener].partner as usize);
        let is_bare = matches!(self.tokens[position].kind, Kind::CloseParenthesis | Kind::DotDot | Kind::Underscore);
        while position < closer && self.tokens[position].kind != Kind::Comma {
            let token = self.tokens[position];
            position = if token.kind.closer().is_some() { token.partner as usize + 1 } else { position + 1 };
        }
        is_bare || position < closer
    }

    fn assignee(&mut self) -> Parsed<PatternId> {
        let start = self.span();
        if self.at_compound_assignee(|next| next == Kind::Comma || next.is_closer()) {
            return self.nested(Self::compound_assignee);
        }
        let kind = match self.eat(Kind::DotDot) {
            true => PatternKind::Rest,
            false => PatternKind::Place(self.nested(Self::expression)?),
        };
        Ok(self.add_pattern(kind, start))
    }

    fn compound_assignee(&mut self) -> Parsed<PatternId> {
        let start = self.span();
        let kind = match self.peek() {
            Kind::Underscore => return self.single_pattern(),
            Kind::OpenBracket => PatternKind::Array(self.list(Kind::OpenBracket, Self::assignee)?),
            Kind::OpenParenthesis => match self.parenthesised(Self::assignee)? {
                Parenthesised::Single(inner) => return Ok(self.in_parentheses(inner, start)),
                Parenthesised::Tuple(parts) => PatternKind::Tuple(parts),
            },
            _ => {
                let path = self.path(PathPlace::Value)?;
                match self.peek() {
                    Kind::OpenBrace => self.struct_pattern(path, Self::field_assignee)?,
                    _ => PatternKind::Constructor { path, fields: self.list(Kind::OpenParenthesis, Self::assignee)? },
                }
            }
        };
        Ok(self.add_pattern(kind, start))
    }

    fn field_assignee(&mut self) -> Parsed<(Name, PatternId)> {
        let name = self.name()?;
        if self.eat(Kind::Colon) {
            return Ok((name, self.assignee()?));
        }
        let variable = self.add_expression(ExpressionKind::Path(path_of(name)), name.span);
        Ok((name, self.add_pattern(PatternKind::Place(variable), name.span)))
    }
}
