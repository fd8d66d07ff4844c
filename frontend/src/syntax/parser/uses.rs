//! `use` declarations.

use super::{Kind, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Name, UseEnd, UseTree};

impl Parser<'_> {
    pub(super) fn use_declaration(&mut self) -> Parsed<UseTree> {
        self.advance();
        if self.at(Kind::OpenString) {
            return Err(self.unexpected_with("a path", Some("a file is brought in by `import \"file.tn\";`")));
        }
        let tree = self.use_tree()?;
        self.semicolon()?;
        Ok(tree)
    }

    fn use_tree(&mut self) -> Parsed<UseTree> {
        let (start, mut path) = (self.span(), Vec::new());
        let end = loop {
            if self.eat(Kind::Star) {
                break UseEnd::Glob;
            }
            if self.at(Kind::OpenBrace) {
                break UseEnd::Group(self.nested(|parser| parser.list(Kind::OpenBrace, Self::use_tree))?);
            }
            let name = if self.at(Kind::SelfValue) { self.take_name() } else { self.name()? };
            path.push(name);
            if !self.eat(Kind::ColonColon) {
                break UseEnd::Name(self.after(Kind::As, Self::new_name)?);
            }
        };
        if self.at(Kind::Dot) {
            let error = Diagnostic::error("unexpected-token", "expected `::`, found `.`", self.span());
            return Err(self.report(error.hint("write `use module::name;`, or `import \"file.tn\";` for a file")));
        }
        Ok(UseTree { path, end, span: self.since(start) })
    }

    fn new_name(&mut self) -> Parsed<Name> {
        if self.at(Kind::Underscore) { Ok(self.take_name()) } else { self.name() }
    }
}
