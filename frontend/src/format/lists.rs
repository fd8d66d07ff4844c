//! Brackets, and the lists between them.

use super::Formatter;
use super::layout::{Step, StepId};
use crate::syntax::lexer::Kind;

/// How a list differs from the usual, which is on one line or else has a line and a comma for each element.
#[derive(Clone, Copy, Default)]
pub struct List {
    /// The last element may spread over lines while the others stay beside the opening bracket.
    pub hugs: bool,
    /// The elements are short, so that several share a line.
    pub fills: bool,
    /// Braces have no spaces inside.
    pub is_tight: bool,
    pub last_comma: LastComma,
}

/// When a comma follows the last element.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum LastComma {
    #[default]
    IfBroken,
    Always,
    Never,
}

impl List {
    /// That of a tuple, in which a lone element needs its comma.
    pub fn tuple(length: usize) -> Self {
        Self { last_comma: if length == 1 { LastComma::Always } else { LastComma::IfBroken }, ..Self::default() }
    }

    /// That of a struct's fields, after whose `..` there can be no comma.
    pub fn fields(has_rest: bool) -> Self {
        Self { last_comma: if has_rest { LastComma::Never } else { LastComma::IfBroken }, ..Self::default() }
    }
}

impl<'a> Formatter<'a> {
    /// Writes the list that the next token opens, in the usual way.
    pub fn list<T>(&mut self, elements: &'a [T], mut element: impl FnMut(&mut Self, &'a T)) {
        self.list_as(List::default(), elements.len(), |this, position| element(this, &elements[position]));
    }

    /// Writes the list that the next token opens, as a group of its own.
    pub fn list_as(&mut self, list: List, length: usize, element: impl FnMut(&mut Self, usize)) {
        let opener = self.opener();
        let group = self.begin_here();
        self.elements(group, opener, list, length, element);
        self.end();
    }

    /// Writes the opening bracket of a list.
    pub fn opener(&mut self) -> &'a str {
        let opener = &self.text[self.offset()..][..1];
        self.word(opener);
        opener
    }

    /// Writes the rest of a list, with breaks that belong to `group`.
    pub fn elements(
        &mut self,
        group: StepId,
        opener: &str,
        list: List,
        length: usize,
        mut element: impl FnMut(&mut Self, usize),
    ) {
        let (closer, padding) = match opener {
            "{" if list.is_tight => ("}", Step::TightBreak),
            "{" => ("}", Step::Break),
            "[" => ("]", Step::TightBreak),
            "<" => (">", Step::TightBreak),
            _ => (")", Step::TightBreak),
        };
        if length == 0 && self.next_comment().is_none() {
            return self.word(closer);
        }
        let was_broken = matches!(opener, "{" | "[") && self.at_new_line();
        self.open(if was_broken { Step::Line } else { padding });
        for position in 0..length {
            if position > 0 {
                self.word(",");
                let keeps_row = was_broken && self.at_new_line();
                self.split(if list.fills && !keeps_row { Step::Fill } else { Step::Break });
            }
            element(self, position);
        }
        self.skip(Kind::Comma);
        if list.hugs && self.next_comment().is_none() {
            self.hug(group);
        }
        if length > 0 {
            self.last_comma(list.last_comma);
        }
        self.close(padding, closer);
    }

    /// Writes the comma, if any, after an element whose own comma has been skipped.
    pub fn last_comma(&mut self, comma: LastComma) {
        self.comments_before(Kind::Comma);
        match comma {
            LastComma::IfBroken => self.steps.push(Step::TrailingComma),
            LastComma::Always => self.steps.push(Step::Text(",")),
            LastComma::Never => {}
        }
    }

    /// Whether the author ended the line before the next token.
    pub fn at_new_line(&self) -> bool {
        self.lines_before(self.offset()) > 0
    }

    /// Starts the indented contents of brackets.
    pub fn open(&mut self, padding: Step<'a>) {
        self.steps.push(Step::Indent);
        self.split(padding);
    }

    /// Ends the indented contents of brackets, to which the last comments belong.
    pub fn close(&mut self, padding: Step<'a>, closer: &str) {
        self.comments_before(Kind::CloseBrace);
        self.steps.extend([Step::Dedent, padding]);
        self.word(closer);
    }

    /// Writes braces with a line for each element.
    pub fn lines<T>(&mut self, elements: &'a [T], mut element: impl FnMut(&mut Self, &'a T)) {
        self.lines_of(elements.len(), |this, position| element(this, &elements[position]));
    }

    /// The same for `length` elements.
    pub fn lines_of(&mut self, length: usize, mut element: impl FnMut(&mut Self, usize)) {
        self.word("{");
        if length == 0 && self.next_comment().is_none() {
            return self.word("}");
        }
        self.begin_here();
        self.open(Step::Line);
        for position in 0..length {
            self.split(Step::Line);
            element(self, position);
        }
        self.close(Step::Line, "}");
        self.end();
    }

    /// Writes `contents` inside the parentheses that come before `start`, the offset of a pattern or a type.
    pub fn parenthesised_before(&mut self, start: u32, contents: impl FnOnce(&mut Self)) {
        let mut depth = 0;
        while self.peek().span.start < start {
            if !self.skip(Kind::Bar) {
                self.word("(");
                depth += 1;
            }
        }
        contents(self);
        (0..depth).for_each(|_| self.word(")"));
    }
}
