//! Comments. Each is written as late as it can be: at the next break if it ends a line of code, and otherwise just
//! before the next token.

use super::Formatter;
use super::layout::Step;
use crate::syntax::lexer::Kind;
use crate::syntax::{Comment, CommentKind};

impl Formatter<'_> {
    /// The first comment before the next token.
    pub fn next_comment(&self) -> Option<Comment> {
        self.comments.first().copied().filter(|comment| (comment.span.start as usize) < self.offset())
    }

    /// Whether a comment that ends its line comes before the next token.
    pub fn at_remark(&self) -> bool {
        self.next_comment().is_some_and(|comment| self.ends_line(comment))
    }

    /// Writes the comments that follow code on its line, and end it.
    pub fn trailing_comments(&mut self) {
        while self.next_comment().is_some_and(|comment| self.ends_line(comment) && !self.starts_line(comment)) {
            self.comment(true);
        }
    }

    /// Writes the comments before a token of the kind `next`. A `,` or `;` stays with what it ends, so a comment that
    /// ends a line comes after it.
    pub fn comments_before(&mut self, next: Kind) {
        let is_separator = matches!(next, Kind::Comma | Kind::Semicolon);
        while self.next_comment().is_some() && !(is_separator && self.at_remark()) {
            self.comment(!is_separator && !next.is_closer() && !matches!(next, Kind::Colon | Kind::Dot));
        }
    }

    fn comment(&mut self, space_after: bool) {
        let comment = self.comments[0];
        let (range, ends_line) = (comment.span.range(), self.ends_line(comment));
        self.comments = &self.comments[1..];
        if ends_line && self.starts_line(comment) {
            self.steps.push(Step::Line);
        } else if ends_line || !matches!(self.previous, "(" | "[") {
            self.space();
        }
        if ends_line {
            self.keep_paragraph(range.start);
            self.previous = self.text[range].trim_end();
            self.steps.push(Step::Remark(self.previous));
        } else {
            self.copy(range, true);
            self.steps.extend(space_after.then_some(Step::Space));
        }
    }

    fn starts_line(&self, comment: Comment) -> bool {
        self.lines_before(comment.span.start as usize) > 0
    }

    fn ends_line(&self, comment: Comment) -> bool {
        let rest = self.text[comment.span.end as usize..].trim_start_matches([' ', '\t']);
        comment.kind != CommentKind::Block || rest.is_empty() || rest.starts_with('\n')
    }
}
