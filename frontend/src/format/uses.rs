//! `use` declarations, whose braces have no spaces inside.

use super::Formatter;
use super::lists::List;
use crate::stack::with_stack;
use crate::syntax::lexer::Kind;
use crate::syntax::{UseEnd, UseTree};

impl<'a> Formatter<'a> {
    pub fn use_declaration(&mut self, tree: &'a UseTree) {
        self.keyword("use");
        self.use_tree(tree);
        self.word(";");
    }

    fn use_tree(&mut self, tree: &'a UseTree) {
        for _ in &tree.path {
            self.token();
            if self.at(Kind::ColonColon) {
                self.token();
            }
        }
        match &tree.end {
            UseEnd::Name(None) => {}
            UseEnd::Name(Some(_)) => {
                self.spaced("as");
                self.token();
            }
            UseEnd::Glob => self.token(),
            UseEnd::Group(trees) => {
                let list = List { fills: true, is_tight: true, ..List::default() };
                self.list_as(list, trees.len(), |this, position| with_stack(|| this.use_tree(&trees[position])));
            }
        }
    }
}
