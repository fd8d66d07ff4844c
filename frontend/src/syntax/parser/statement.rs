//! Blocks and their statements.

use super::{Context, Kind, Parsed, Parser, Reported};
use crate::diagnostic::Diagnostic;
use crate::syntax::{ExpressionId, ExpressionKind, Language, PatternKind, Statement};

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<ExpressionId> {
        let start = self.span();
        let kind = self.group(Kind::OpenBrace, |parser| Ok(parser.within(Context::default(), Self::statements)))?;
        Ok(self.add_expression(kind, start))
    }

    fn statements(&mut self) -> ExpressionKind {
        let mut statements = Vec::new();
        while !self.peek().is_closer() {
            if self.eat(Kind::Semicolon) {
                continue;
            }
            let (start, position) = (self.span(), self.position);
            statements.push(self.statement().unwrap_or_else(|Reported| {
                if self.position == position {
                    self.skip();
                }
                self.skip_statement();
                Statement::Expression { expression: self.error_expression(start), semicolon: false }
            }));
        }
        let tail = match statements.last() {
            Some(&Statement::Expression { expression, semicolon: false }) => Some(expression),
            _ => None,
        };
        statements.truncate(statements.len() - usize::from(tail.is_some()));
        ExpressionKind::Block { statements, tail }
    }

    /// Skips past a `;`, or to a line that can only start a statement.
    fn skip_statement(&mut self) {
        self.skip_until(|parser| match parser.peek() {
            Kind::Semicolon => true,
            Kind::Let | Kind::Fn | Kind::While | Kind::For | Kind::Return => parser.at_line_start(),
            Kind::Name | Kind::If | Kind::Match => parser.at_line_start() && parser.source(parser.previous) == "}",
            _ => false,
        });
        self.eat(Kind::Semicolon);
    }

    pub(super) fn statement(&mut self) -> Parsed<Statement> {
        self.refuse_attributes();
        if self.at(Kind::Use) && !self.at_misused_keyword() {
            return Ok(Statement::Use(Box::new(self.use_declaration()?)));
        }
        if self.at(Kind::Let) {
            return self.let_statement();
        }
        if self.at(Kind::Fn) || self.at_all(&[Kind::Dyn, Kind::Fn]) {
            return Ok(Statement::Function(Box::new(self.nested(Self::function)?)));
        }
        if self.at_item() && !self.at(Kind::Dyn) && !self.at_misused_keyword() {
            let message = format!("`{}` cannot stand inside a function", self.source(self.span()));
            let error = Diagnostic::error("item-in-function", message, self.span());
            return Err(self.report(error.hint("move it to the top level of the file")));
        }
        let (expression, ends_in_block) = self.statement_expression()?;
        let semicolon = self.eat(Kind::Semicolon);
        if semicolon || ends_in_block || self.peek().is_closer() {
            return Ok(Statement::Expression { expression, semicolon });
        }
        self.semicolon()?;
        Ok(Statement::Expression { expression, semicolon: true })
    }

    /// An expression at the start of a statement or an arm, where a block ends it unless a `.` or `?` follows. Also says
    /// whether it ended so.
    pub(super) fn statement_expression(&mut self) -> Parsed<(ExpressionId, bool)> {
        if !self.at_block_like() {
            return Ok((self.expression()?, false));
        }
        let first = self.nested(Self::block_like)?;
        if !matches!(self.peek(), Kind::Dot | Kind::Question)
            && !matches!(self.tree[first].kind, ExpressionKind::Boundary { target: Some(_), .. })
        {
            return Ok((first, true));
        }
        let operand = self.postfix(first)?;
        Ok((self.expression_from(operand)?, false))
    }

    fn let_statement(&mut self) -> Parsed<Statement> {
        let start = self.advance();
        let pattern = self.pattern()?;
        let ty = self.after(Kind::Colon, Self::ty)?;
        if self.eat(Kind::Semicolon) {
            return Ok(Statement::Declare { pattern, ty, span: self.since(start) });
        }
        if !self.eat(Kind::Equal) {
            let hint = match (self.peek(), &self.tree[pattern].kind) {
                (Kind::Name, PatternKind::Binding { .. }) => {
                    self.habit().or(Some("a function is declared as `fn name(x: T) -> R { … }`"))
                }
                _ => self.pattern_habit(),
            };
            return Err(self.unexpected_with("`=`", hint));
        }
        let value_start = self.span();
        let rest = self.expression().and_then(|value| {
            let otherwise = self.after(Kind::Else, |parser| parser.nested(Self::block))?;
            self.semicolon().map(|()| (value, otherwise))
        });
        // The variables are declared even so, which spares errors at their uses.
        let (value, otherwise) = rest.unwrap_or_else(|Reported| {
            self.skip_statement();
            (self.error_expression(value_start), None)
        });
        Ok(Statement::Let { pattern, ty, value, otherwise, span: self.since(start) })
    }

    /// The `;` after a statement or an item. Parsing goes on without it at the end of a line.
    pub(super) fn semicolon(&mut self) -> Parsed<()> {
        if self.eat(Kind::Semicolon) {
            return Ok(());
        }
        if self.at_line_start() || self.peek().is_closer() {
            self.missing(";");
            return Ok(());
        }
        let names = Language::ALL.map(Language::name);
        match crate::diagnostic::closest(self.source(self.previous), names).filter(|_| self.at(Kind::OpenBrace)) {
            Some(language) => Err(self.unexpected_with("`;`", Some(&format!("did you mean `{language} {{ … }}`?")))),
            None => Err(self.unexpected("`;`")),
        }
    }
}
