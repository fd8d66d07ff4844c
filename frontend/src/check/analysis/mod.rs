//! Answers an editor's questions about a `.tn` file, whatever errors it has.
//!
//! The checker runs as usual, but also over code with syntax errors, and records nothing extra. The answers come from
//! the syntax tree and the typed bodies afterwards.

mod completion;
mod declarations;
mod resolve;
mod surroundings;
mod traits;

use std::rc::Rc;

pub use self::declarations::outline;
use super::items::ModuleId;
use super::{Checker, Main};
use crate::host::Host;
use crate::loader::{LoadedFile, Loader};
use crate::source::{Position, SourceMap, Span};
use crate::syntax::lexer::{self, Token};
use crate::syntax::{Language, Tree};

/// Something that has a name or a type.
#[derive(Clone, Debug)]
pub struct Entity {
    /// Its name, unqualified. An expression has none.
    pub name: String,
    /// What it is.
    pub kind: EntityKind,
    /// Its declaration without any body, or else its type.
    pub signature: String,
    /// The text of its `///` comments.
    pub documentation: String,
    /// The language of the code that declares it.
    pub language: Option<Language>,
    /// Its name and its whole declaration, if those are in one of the user's files.
    pub declared: Option<(Span, Span)>,
    /// Its fields, constructors or methods.
    pub members: Vec<Entity>,
}

/// What an [`Entity`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it")]
pub enum EntityKind {
    Module,
    Function,
    Method,
    Constant,
    Variable,
    Enum,
    Struct,
    Type,
    Trait,
    Impl,
    Constructor,
    Field,
    Keyword,
    Expression,
}

impl Entity {
    fn new(name: &str, kind: EntityKind, signature: impl Into<String>) -> Self {
        let (name, signature, documentation) = (name.to_owned(), signature.into(), String::new());
        Self { name, kind, signature, documentation, language: None, declared: None, members: Vec::new() }
    }
}

/// What stands at `position` in `root`, and the span of its mention there.
pub fn describe(root: &LoadedFile, loader: &mut dyn Loader, position: Position) -> Option<(SourceMap, Span, Entity)> {
    let mut analysis = Analysis::new(root, loader, position)?;
    let (span, entity) = analysis.describe()?;
    Some((analysis.checker.sources, span, entity))
}

/// What could be written in place of the word that ends at `position` in `root`, the most local first.
pub fn complete(root: &LoadedFile, loader: &mut dyn Loader, position: Position) -> Option<(SourceMap, Vec<Entity>)> {
    let mut sources = SourceMap::default();
    let file = sources.add_bytes(&root.name, &root.bytes).ok()?;
    // With a name there, `x.` and `list::` parse, and a keyword that has been typed so far is not taken for one.
    let mut text = sources[file].text().to_owned();
    text.insert_str(sources[file].offset(position)?, completion::PLACEHOLDER);
    let mut analysis = Analysis::new(&LoadedFile { bytes: text.into_bytes(), ..root.clone() }, loader, position)?;
    let entities = analysis.complete()?;
    Some((analysis.checker.sources, entities))
}

/// A checked program, and the place in its root file that is asked about.
struct Analysis {
    checker: Checker,
    root: ModuleId,
    tree: Rc<Tree>,
    tokens: Vec<Token>,
    offset: u32,
}

impl Analysis {
    fn new(root: &LoadedFile, loader: &mut dyn Loader, position: Position) -> Option<Self> {
        let mut checker = Checker { host: Host { is_unknown: true, ..Host::default() }, ..Checker::default() };
        let modules = checker.load_program(root, loader);
        let &root = modules.last()?;
        // The other files matter only for what they declare, so their broken bodies may stay unchecked.
        checker.modules[root].syntax_errors.clear();
        checker.check_modules(&modules, Main::Optional);
        let (file, tree) = (checker.modules[root].file, checker.modules[root].tree.clone());
        let offset = checker.sources[file].offset(position)? as u32;
        let tokens = lexer::lex(file, checker.sources[file].text()).tokens;
        Some(Self { checker, root, tree, tokens, offset })
    }

    /// Whether the place asked about is in `span` or at its end.
    fn touches(&self, span: Span) -> bool {
        span.file == self.checker.modules[self.root].file && (span.start..=span.end).contains(&self.offset)
    }

    fn text(&self, token: usize) -> &str {
        self.checker.sources.text(self.tokens[token].span)
    }
}

/// Whether all of `inner` is in `outer`.
fn covers(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}
