//! The formatter's state, and its way through the tokens.

use std::ops::Range;

use super::layout::{Fit, Step, StepId};
use crate::source::{FileId, Span};
use crate::syntax::lexer::{self, Kind, Token};
use crate::syntax::{Comment, Tree};

/// Turns one file, which has no syntax errors, into steps.
pub struct Formatter<'a> {
    pub text: &'a str,
    pub tree: &'a Tree,
    /// Those that are still to be written.
    pub comments: &'a [Comment],
    pub steps: Vec<Step<'a>>,
    /// The step of the opening bracket that was closed last, or of the last string if that came later.
    pub last_opener: StepId,
    /// The last token or comment that was written.
    pub previous: &'a str,
    tokens: Vec<Token>,
    position: usize,
    openers: Vec<StepId>,
}

/// Looking at tokens.
impl<'a> Formatter<'a> {
    pub fn new(file: FileId, text: &'a str, tree: &'a Tree) -> Self {
        let (tokens, comments) = (lexer::lex(file, text).tokens, &tree.comments[..]);
        let (steps, openers) = (Vec::new(), Vec::new());
        Self { text, tree, comments, steps, last_opener: 0, previous: "", tokens, position: 0, openers }
    }

    pub fn peek(&self) -> Token {
        self.tokens[self.position]
    }

    pub fn at(&self, kind: Kind) -> bool {
        self.peek().kind == kind
    }

    pub fn at_word(&self, word: &str) -> bool {
        &self.text[self.peek().span.range()] == word
    }

    /// The offset of the next token.
    pub fn offset(&self) -> usize {
        if self.at(Kind::End) { self.text.len() } else { self.peek().span.start as usize }
    }

    /// How many line ends the white space just before `offset` has.
    pub fn lines_before(&self, offset: usize) -> usize {
        self.text[self.text[..offset].trim_end().len()..offset].matches('\n').count()
    }

    /// How many pairs of parentheses, one inside the other, enclose all the rest of `span`.
    pub fn parentheses_around(&self, span: Span) -> usize {
        let first = self.tokens.partition_point(|token| token.span.start < span.start);
        let last = self.tokens.partition_point(|token| token.span.start < span.end) - 1;
        let pairs = self.tokens[first..last].iter().zip((first..=last).rev());
        pairs
            .take_while(|&(token, closer)| token.kind == Kind::OpenParenthesis && token.partner as usize == closer)
            .count()
    }
}

/// Writing tokens.
impl Formatter<'_> {
    /// Writes the next token, or all of the string that it opens.
    pub fn token(&mut self) {
        let Token { kind, span, partner } = self.peek();
        self.comments_before(kind);
        let last = if kind == Kind::OpenString { partner as usize } else { self.position };
        let end = self.tokens[last].span.end;
        if self.would_fuse(kind) {
            self.space();
        }
        let step = self.copy(span.start as usize..end as usize, !kind.is_closer());
        match kind {
            Kind::OpenString => {
                self.last_opener = step;
                // The comments in its holes are part of the copy.
                self.comments = &self.comments[self.comments.partition_point(|comment| comment.span.start < end)..];
            }
            _ if kind.closer().is_some() => self.openers.push(step),
            _ if kind.is_closer() => self.last_opener = self.openers.pop().expect("brackets are paired"),
            _ => {}
        }
        self.position = last + 1;
    }

    /// Whether the next token would be read as part of the number before it, as in `1. ..2.` or `1 .0`.
    fn would_fuse(&self, next: Kind) -> bool {
        let behind = |distance| self.position.checked_sub(distance).map(|position| self.tokens[position].kind);
        match (behind(1), next) {
            (Some(Kind::Float), Kind::Dot | Kind::DotDot | Kind::DotDotEqual) => self.previous.ends_with('.'),
            (Some(Kind::Int), Kind::Dot) => {
                behind(2) != Some(Kind::Dot) && self.tokens[self.position + 1].kind == Kind::Int
            }
            _ => false,
        }
    }

    /// Writes `word`, which is the next token or, as with the `>` of `>>`, its start.
    pub fn word(&mut self, word: &str) {
        let Token { kind, span, .. } = self.peek();
        assert!(self.text[span.range()].starts_with(word), "the formatter expected `{word}` at byte {}", span.start);
        if span.range().len() == word.len() {
            return self.token();
        }
        self.comments_before(kind);
        self.copy(span.start as usize..span.start as usize + word.len(), true);
        self.tokens[self.position].span.start += word.len() as u32;
    }

    /// Writes `word` and a space.
    pub fn keyword(&mut self, word: &str) {
        self.word(word);
        self.space();
    }

    /// Writes `word` and a space, if it comes next.
    pub fn optional_keyword(&mut self, word: &str) {
        if self.at_word(word) {
            self.keyword(word);
        }
    }

    /// Writes `word` between spaces.
    pub fn spaced(&mut self, word: &str) {
        self.space();
        self.keyword(word);
    }

    /// Leaves out the next token if it is of this `kind`, and says whether it was.
    pub fn skip(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.position += 1;
        }
        found
    }

    /// Writes a piece of the source, after an empty line if it had one and `may_open_paragraph`.
    pub fn copy(&mut self, range: Range<usize>, may_open_paragraph: bool) -> StepId {
        if may_open_paragraph {
            self.keep_paragraph(range.start);
        }
        let (text, step) = (&self.text[range], self.steps.len());
        let (first, rest) = text.split_at(text.find('\n').unwrap_or(text.len()));
        self.steps.push(Step::Text(first));
        self.steps.extend((!rest.is_empty()).then_some(Step::Verbatim(rest)));
        self.previous = text;
        step
    }

    /// Keeps an empty line before `offset`, unless it would be the first in its brackets.
    pub fn keep_paragraph(&mut self, offset: usize) {
        if self.lines_before(offset) > 1 && !matches!(self.previous, "(" | "[" | "{") {
            self.steps.push(Step::Paragraph);
        }
    }
}

/// White space and groups.
impl<'a> Formatter<'a> {
    pub fn space(&mut self) {
        self.steps.push(Step::Space);
    }

    /// Adds a break of some kind, after the comments that end the current line.
    pub fn split(&mut self, step: Step<'a>) {
        self.trailing_comments();
        self.steps.push(step);
    }

    /// Begins a group. The comments before it stay outside, where they cannot break it.
    pub fn begin(&mut self) -> StepId {
        self.comments_before(self.peek().kind);
        self.begin_here()
    }

    /// Begins a group that holds the comments before the next token.
    pub fn begin_here(&mut self) -> StepId {
        self.steps.push(Step::Begin(Fit::Whole));
        self.steps.len() - 1
    }

    pub fn end(&mut self) {
        self.steps.push(Step::End);
    }

    /// Lets `group` stay unbroken if it fits as far as the last opening bracket.
    pub fn hug(&mut self, group: StepId) {
        self.steps[group] = Step::Begin(Fit::Until(self.last_opener));
    }

    /// Writes `value` after a space, or indented on the next line if it fits only there. A value that `opens_block`
    /// moves only if its first line does not fit.
    pub fn hanging(&mut self, opens_block: bool, value: impl FnOnce(&mut Self)) {
        let group = self.begin_here();
        self.steps.push(Step::Indent);
        self.split(Step::Break);
        let start = self.begin();
        self.steps[group] = Step::Begin(if opens_block { Fit::Until(start) } else { Fit::Hanging(start) });
        value(self);
        self.end();
        self.end();
    }
}
