//! Tests of the path from bytes to a tree or to rendered errors.

mod errors;
mod grammar;
mod outline;
mod robustness;

use super::{Symbols, Tree};
use crate::diagnostic::{Diagnostic, Style};
use crate::source::{FileId, SourceMap};

/// A file that has been decoded and parsed.
struct Parsed {
    sources: SourceMap,
    tree: Tree,
    errors: Vec<Diagnostic>,
}

fn parse(bytes: impl AsRef<[u8]>) -> Parsed {
    let mut sources = SourceMap::default();
    let parse = |sources: &SourceMap, file: FileId| super::parse(sources, file, &mut Symbols::default());
    let (tree, errors) = match sources.add_bytes("test.tn", bytes.as_ref()) {
        Ok(file) => parse(&sources, file),
        Err(error) => (Tree::default(), vec![*error]),
    };
    Parsed { sources, tree, errors }
}

impl Parsed {
    fn rendered(&self) -> String {
        self.errors.iter().map(|error| error.render(&self.sources, Style::Plain) + "\n").collect()
    }

    #[track_caller]
    fn accepted(self) -> Self {
        assert!(self.errors.is_empty(), "{}", self.rendered());
        self
    }
}
