//! Blocks, statements, and the expressions that end in a block.
//!
//! A block stays on one line if it was written so, holds one statement at most, and fits.

use super::Formatter;
use super::layout::Step;
use super::lists::LastComma;
use crate::stack::with_stack;
use crate::syntax::lexer::Kind;
use crate::syntax::{Arm, ExpressionId, ExpressionKind, Statement};

impl<'a> Formatter<'a> {
    /// A block that breaks by itself.
    pub fn block(&mut self, block: ExpressionId) {
        self.headed_block(block, |_| {});
    }

    /// A block that also breaks if the `heading` before it does.
    pub fn headed_block(&mut self, block: ExpressionId, heading: impl FnOnce(&mut Self)) {
        self.begin();
        heading(self);
        self.braces(block);
        self.end();
    }

    /// A block whose breaks belong to the group around it.
    fn braces(&mut self, block: ExpressionId) {
        let ExpressionKind::Block { statements, tail } = &self.tree[block].kind else { unreachable!("it is a block") };
        self.word("{");
        let length = statements.len() + usize::from(tail.is_some());
        let padding = if length > 1 || self.at_new_line() { Step::Line } else { Step::Break };
        self.skip_semicolons();
        if length == 0 && self.next_comment().is_none() {
            return self.word("}");
        }
        self.open(padding);
        for position in 0..length {
            if position > 0 {
                self.split(Step::Line);
            }
            match statements.get(position) {
                Some(statement) => with_stack(|| self.statement(statement)),
                None => self.expression(tail.expect("the tail was counted")),
            }
            self.skip_semicolons();
        }
        self.close(Step::Break, "}");
    }

    fn skip_semicolons(&mut self) {
        while self.skip(Kind::Semicolon) {}
    }

    fn statement(&mut self, statement: &'a Statement) {
        match *statement {
            Statement::Let { pattern, ty, value, otherwise, .. } => {
                self.keyword("let");
                self.pattern(pattern);
                self.annotation(ty);
                self.equals();
                self.right_side(value);
                if let Some(otherwise) = otherwise {
                    self.before_brace();
                    self.keyword("else");
                    self.block(otherwise);
                }
                self.word(";");
            }
            Statement::Declare { pattern, ty, .. } => {
                self.keyword("let");
                self.pattern(pattern);
                self.annotation(ty);
                self.word(";");
            }
            Statement::Function(ref function) => self.function(function),
            Statement::Use(ref tree) => self.use_declaration(tree),
            Statement::Expression { expression, semicolon } => {
                self.expression(expression);
                if semicolon {
                    self.word(";");
                }
            }
        }
    }

    /// The white space before a `{`, an `else` or a `catch`, which a comment must not leave indented.
    pub fn before_brace(&mut self) {
        self.split(if self.at_remark() { Step::Line } else { Step::Space });
    }

    /// The expression between a keyword and its `{`, which gets a line of its own if that expression is broken.
    pub fn head(&mut self, head: ExpressionId) {
        self.comments_before(self.peek().kind);
        let first = self.steps.len();
        self.expression(head);
        self.before_brace();
        if matches!(self.steps[first], Step::Begin(_)) {
            self.steps.pop_if(|step| matches!(step, Step::Space));
            self.steps.push(Step::BreakLike(first));
        }
    }

    /// A whole chain of `else if`, whose blocks break together.
    pub fn conditional(&mut self, first: ExpressionId) {
        self.begin();
        let mut next = Some(first);
        while let Some(branch) = next {
            let (ExpressionKind::If { condition, then, otherwise }
            | ExpressionKind::IfZero { condition, then, otherwise }) = self.tree[branch].kind
            else {
                self.braces(branch);
                break;
            };
            self.token();
            self.space();
            self.head(condition);
            self.braces(then);
            if otherwise.is_some() {
                self.before_brace();
                self.keyword("else");
            }
            next = otherwise;
        }
        self.end();
    }

    /// The `'label:` of a loop or a block, if it has one.
    pub fn label(&mut self) {
        if self.at(Kind::Location) {
            self.token();
            self.keyword(":");
        }
    }

    pub fn while_heading(&mut self, condition: ExpressionId, invariants: &[ExpressionId]) {
        self.label();
        self.keyword("while");
        if invariants.is_empty() {
            self.head(condition);
        } else {
            self.begin();
            self.expression(condition);
            let mut rest = invariants.iter();
            self.clauses(rest.len(), true, |this, _| this.expression(*rest.next().expect("it was counted")));
            self.end();
        }
    }

    pub fn try_catch(&mut self, body: ExpressionId, arms: &'a [Arm]) {
        self.keyword("try");
        if let [arm] = arms {
            return self.try_with_one_arm(body, arm);
        }
        self.block(body);
        self.before_brace();
        self.keyword("catch");
        self.arms(arms);
    }

    /// Like `if` and `else`, it may stay on one line.
    fn try_with_one_arm(&mut self, body: ExpressionId, arm: &Arm) {
        self.begin();
        self.braces(body);
        self.before_brace();
        self.keyword("catch");
        self.word("{");
        self.open(if self.at_new_line() { Step::Line } else { Step::Break });
        self.arm(arm);
        self.close(Step::Break, "}");
        self.end();
    }

    pub fn arms(&mut self, arms: &'a [Arm]) {
        self.lines(arms, Self::arm);
    }

    fn arm(&mut self, arm: &Arm) {
        self.pattern(arm.pattern);
        if let Some(guard) = arm.guard {
            self.hanging(false, |this| {
                this.keyword("if");
                this.expression(guard);
            });
        }
        self.space();
        self.word("=>");
        let is_block = self.at(Kind::OpenBrace) && matches!(self.tree[arm.body].kind, ExpressionKind::Block { .. });
        self.right_side(arm.body);
        self.skip(Kind::Comma);
        if !is_block {
            self.last_comma(LastComma::IfBroken);
        }
    }
}
