//! Patterns.

use super::Formatter;
use super::layout::Step;
use super::lists::List;
use crate::stack::with_stack;
use crate::syntax::lexer::Kind;
use crate::syntax::{Name, PatternId, PatternKind};

impl<'a> Formatter<'a> {
    pub fn pattern(&mut self, id: PatternId) {
        let pattern = &self.tree[id];
        if let PatternKind::Place(place) = pattern.kind {
            return self.expression(place);
        }
        with_stack(|| self.parenthesised_before(pattern.span.start, |this| this.pattern_kind(&pattern.kind)));
    }

    fn pattern_kind(&mut self, kind: &'a PatternKind) {
        match kind {
            PatternKind::Wildcard | PatternKind::Rest | PatternKind::Error => self.token(),
            PatternKind::Place(_) => unreachable!("it is written as an expression"),
            &PatternKind::At { binding, pattern } => {
                self.pattern(binding);
                self.spaced("@");
                self.pattern(pattern);
            }
            &PatternKind::Range { start, end, .. } => {
                start.into_iter().for_each(|start| self.pattern(start));
                self.token();
                end.into_iter().for_each(|end| self.pattern(end));
            }
            PatternKind::Array(parts) => self.list(parts, |this, &part| this.pattern(part)),
            PatternKind::Binding { .. } => {
                self.optional_keyword("mut");
                self.token();
            }
            PatternKind::Literal(_) => self.literal(),
            PatternKind::Tuple(parts) => {
                let is_rest = matches!(parts[..], [only] if matches!(self.tree[only].kind, PatternKind::Rest));
                let list = if is_rest { List::default() } else { List::tuple(parts.len()) };
                self.list_as(list, parts.len(), |this, position| this.pattern(parts[position]));
            }
            PatternKind::Path(path) => self.path(path),
            PatternKind::Constructor { path, fields } => {
                self.path(path);
                self.list(fields, |this, &field| this.pattern(field));
            }
            PatternKind::Struct { path, fields, rest } => {
                self.path(path);
                self.space();
                let length = fields.len() + usize::from(rest.is_some());
                self.list_as(List::fields(rest.is_some()), length, |this, position| match fields.get(position) {
                    Some(&(name, pattern)) => this.field_pattern(name, pattern),
                    None => this.word(".."),
                });
            }
            PatternKind::Alternatives(alternatives) => self.alternatives(alternatives),
            PatternKind::Pack { pattern, .. } => self.pack(|this| this.pattern(*pattern)),
        }
    }

    fn field_pattern(&mut self, name: Name, pattern: PatternId) {
        if self.tree[pattern].span.start > name.span.start {
            self.token();
            self.keyword(":");
        }
        self.pattern(pattern);
    }

    fn alternatives(&mut self, alternatives: &[PatternId]) {
        let is_short = |&id: &PatternId| {
            matches!(self.tree[id].kind, PatternKind::Literal(_) | PatternKind::Range { .. } | PatternKind::Path(_))
        };
        let separator = if alternatives.iter().all(is_short) { Step::Fill } else { Step::Break };
        self.begin();
        self.pattern(alternatives[0]);
        for &alternative in &alternatives[1..] {
            self.split(separator);
            self.keyword("|");
            self.pattern(alternative);
        }
        self.end();
    }

    /// A string, a character, a truth value, or a number with its sign.
    pub fn literal(&mut self) {
        if self.at(Kind::Minus) {
            self.token();
        }
        self.token();
    }

    /// `pack('r, contents)`
    pub fn pack(&mut self, mut contents: impl FnMut(&mut Self)) {
        self.word("pack");
        self.list_as(List::default(), 2, |this, position| if position == 0 { this.token() } else { contents(this) });
    }
}
