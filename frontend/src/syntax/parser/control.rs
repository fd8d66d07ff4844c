//! Expressions that end in a block, and those that jump.

use super::{Context, Kind, Parsed, Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Arm, ExpressionId, ExpressionKind, Language, LinkKind, Name};

impl Parser<'_> {
    /// Whether an expression comes next that needs no `;` to be a statement.
    pub(super) fn at_block_like(&self) -> bool {
        use Kind::*;
        match self.peek() {
            OpenBrace | If | IfZero | Match | While | Loop | For | Try => true,
            Location => self.token(1).kind == Colon,
            Name => self.at_word("link") && self.at_all(&[Name, Name, OpenBrace]) || self.boundary_language().is_some(),
            _ => false,
        }
    }

    fn boundary_language(&self) -> Option<Language> {
        let opens_block = !self.context.before_block && self.token(1).kind == Kind::OpenBrace;
        opens_block.then(|| Language::from_name(self.source(self.span())))?
    }

    pub(super) fn block_like(&mut self) -> Parsed<ExpressionId> {
        let (start, label) = (self.span(), self.label()?);
        let (first, language) = (self.peek(), self.boundary_language());
        match first {
            Kind::OpenBrace => {
                let body = self.block()?;
                return Ok(
                    label.map_or(body, |label| self.add_expression(ExpressionKind::Labelled { label, body }, start))
                );
            }
            Kind::If | Kind::IfZero => return self.conditional(),
            _ => self.advance(),
        };
        let kind = match (first, language) {
            (Kind::Match, _) => ExpressionKind::Match { scrutinee: self.head()?, arms: self.arms()? },
            (Kind::While, _) => {
                let condition = self.head()?;
                ExpressionKind::While { label, condition, invariants: self.clauses("invariant")?, body: self.block()? }
            }
            (Kind::Loop, _) => ExpressionKind::Loop { label, body: self.block()? },
            (Kind::For, _) => {
                let pattern = self.pattern()?;
                self.expect(Kind::In, "`in`")?;
                ExpressionKind::For { label, pattern, iterable: self.head()?, body: self.block()? }
            }
            (Kind::Try, _) => {
                let body = self.block()?;
                self.expect(Kind::Catch, "`catch`")?;
                ExpressionKind::Try { body, arms: self.arms()? }
            }
            (_, Some(language)) => {
                let outer = self.block_language.replace(language);
                let body = self.block();
                self.block_language = outer;
                ExpressionKind::Boundary { language, body: body?, target: self.after(Kind::As, Self::ty)? }
            }
            (_, None) => ExpressionKind::Link { kind: self.link_kind(), body: self.block()? },
        };
        Ok(self.add_expression(kind, start))
    }

    /// The `'label:` before a loop or a block, if there is one.
    fn label(&mut self) -> Parsed<Option<Name>> {
        if !self.at(Kind::Location) {
            return Ok(None);
        }
        let label = self.take_name();
        self.advance();
        match self.peek() {
            Kind::While | Kind::Loop | Kind::For | Kind::OpenBrace => Ok(Some(label)),
            _ => Err(self.unexpected("a loop or a block after the label")),
        }
    }

    /// The expression between a keyword and its block.
    fn head(&mut self) -> Parsed<ExpressionId> {
        self.within(Context { before_block: true, ..self.context }, Self::expression)
    }

    /// Any number of `word p` or `word p, q`, before a block.
    pub(super) fn clauses(&mut self, word: &str) -> Parsed<Vec<ExpressionId>> {
        let mut predicates = Vec::new();
        while self.eat_word(word) || !predicates.is_empty() && self.eat(Kind::Comma) {
            predicates.push(self.refinement(true)?);
        }
        Ok(predicates)
    }

    /// Reads a whole chain of `else if` in a loop, since it may be very long.
    fn conditional(&mut self) -> Parsed<ExpressionId> {
        let mut branches = Vec::new();
        let mut otherwise = loop {
            let keyword = self.token(0);
            self.advance();
            branches.push((keyword, self.head()?, self.block()?));
            if !self.eat(Kind::Else) {
                break None;
            }
            if !matches!(self.peek(), Kind::If | Kind::IfZero) {
                break Some(self.block()?);
            }
        };
        for (keyword, condition, then) in branches.into_iter().rev() {
            let kind = match keyword.kind {
                Kind::If => ExpressionKind::If { condition, then, otherwise },
                _ => ExpressionKind::IfZero { condition, then, otherwise },
            };
            otherwise = Some(self.add_expression(kind, keyword.span));
        }
        Ok(otherwise.expect("there is a first branch"))
    }

    fn link_kind(&mut self) -> LinkKind {
        let span = self.advance();
        match self.source(span) {
            "state" => LinkKind::State,
            "exn" => LinkKind::Exceptions,
            other => {
                let error = Diagnostic::error("unknown-link", format!("there is no `link {other}`"), span);
                self.report(error.hint("write `link state` or `link exn`"));
                LinkKind::State
            }
        }
    }

    fn arms(&mut self) -> Parsed<Vec<Arm>> {
        self.group(Kind::OpenBrace, |parser| {
            let mut arms = Vec::new();
            while !parser.peek().is_closer() {
                match parser.within(Context::default(), Self::arm) {
                    Ok(arm) => arms.push(arm),
                    Err(Reported) => parser.skip_past_comma(),
                }
            }
            Ok(arms)
        })
    }

    /// An arm and its comma.
    fn arm(&mut self) -> Parsed<Arm> {
        let pattern = self.pattern()?;
        let guard = self.after(Kind::If, Self::expression)?;
        if !self.eat(Kind::FatArrow) {
            return Err(self.unexpected_with("`=>`", self.pattern_habit()));
        }
        let (body, ends_in_block) = self.statement_expression()?;
        if ends_in_block {
            self.eat(Kind::Comma);
        } else if self.at(Kind::Semicolon) {
            self.unexpected_with("`,`", Some("arms end in `,`; put statements between `{` and `}`"));
            self.advance();
        } else {
            self.comma();
        }
        Ok(Arm { pattern, guard, body })
    }

    /// `break`, `continue`, `return` or `throw`, and its value.
    pub(super) fn jump(&mut self) -> Parsed<ExpressionKind> {
        let keyword = self.peek();
        self.advance();
        Ok(match keyword {
            Kind::Continue => ExpressionKind::Continue(self.jump_label()),
            Kind::Throw => ExpressionKind::Throw(self.expression()?),
            Kind::Break => ExpressionKind::Break { label: self.jump_label(), value: self.jump_value()? },
            _ => ExpressionKind::Return(self.jump_value()?),
        })
    }

    /// In `break 'a: loop { … }` the label belongs to the value.
    fn jump_label(&mut self) -> Option<Name> {
        (self.at(Kind::Location) && !self.at_block_like()).then(|| self.take_name())
    }

    fn jump_value(&mut self) -> Parsed<Option<ExpressionId>> {
        let absent = match self.peek() {
            Kind::Semicolon | Kind::Comma | Kind::FatArrow | Kind::Format => true,
            Kind::OpenBrace => self.context.before_block,
            kind => kind.is_closer(),
        };
        (!absent).then(|| self.expression()).transpose()
    }
}
