//! An editor's questions about a source.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use tenon_frontend::host::Host;
use tenon_frontend::source::{Position, SourceMap};
use tenon_frontend::{LoadedFile, Request, analysis};

use super::Entity;
use super::unsaved::UnsavedLoader;
use crate::engine::guarded;
use crate::{Config, Diagnostic, Error, Place, Source};

/// Answers questions about a source, whatever errors it has. Each question checks it afresh.
///
/// Lines and columns count from 1, and columns count characters. Only `.tn` sources have more than diagnostics. Every
/// error that a question gives is an [`Error::Internal`].
///
/// ```
/// use tenon::tooling::Analysis;
/// use tenon::{Config, Source};
///
/// let source = Source::new("half.tn", "fn f() { let half = 0.5; half. }");
/// let analysis = Analysis::new(&Config::new(), &source, &[]);
/// assert!(analysis.diagnostics()?[0].is_error());
/// assert_eq!(analysis.describe(1, 26)?.unwrap().1.signature, "half: float");
/// assert!(analysis.complete(1, 31)?.iter().any(|entity| entity.name == "sqrt"));
/// # Ok::<(), tenon::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Analysis<'a> {
    allow_imports: bool,
    source: &'a Source,
    unsaved: &'a [Source],
}

impl<'a> Analysis<'a> {
    /// An import of the path that one of `unsaved` is named by gives that source. Others are read if `config` allows.
    pub fn new(config: &Config, source: &'a Source, unsaved: &'a [Source]) -> Self {
        Self { allow_imports: config.allow_imports, source, unsaved }
    }

    /// The errors and then the warnings, in the source and its imports. A `.tir` source has none.
    ///
    /// Its `extern` items are taken to be supplied by some host.
    pub fn diagnostics(&self) -> Result<Vec<Diagnostic>, Error> {
        self.diagnostics_watching(|_| {})
    }

    /// As [`Self::diagnostics`]. It calls `on_read` before it looks on disk for an import, whether or not that exists.
    ///
    /// The answer holds until a source, or one of those paths, changes.
    pub fn diagnostics_watching(&self, mut on_read: impl FnMut(&Path)) -> Result<Vec<Diagnostic>, Error> {
        self.ask(!self.source.is_ir(), &mut on_read, |root, loader| {
            let request = Request { host: Host { is_unknown: true, ..Host::default() }, ..Request::default() };
            let report = tenon_frontend::compile_for(root, loader, &request).report;
            let sources = Arc::new(report.sources);
            report.diagnostics.into_iter().map(|found| Diagnostic::new(found, &sources)).collect()
        })
    }

    /// The name or expression at a position, and what it stands for.
    pub fn describe(&self, line: u32, column: u32) -> Result<Option<(Range<Place>, Entity)>, Error> {
        self.ask(self.source.is_tenon(), &mut |_| {}, |root, loader| {
            let (sources, span, entity) = analysis::describe(&root, loader, Position { line, column })?;
            Some((Place::range(&sources, span), Entity::new(entity, &sources)))
        })
    }

    /// All that could replace the word, perhaps empty, that ends at a position. The most local comes first.
    pub fn complete(&self, line: u32, column: u32) -> Result<Vec<Entity>, Error> {
        self.ask(self.source.is_tenon(), &mut |_| {}, |root, loader| {
            let position = Position { line, column };
            let (sources, entities) = analysis::complete(&root, loader, position).unwrap_or_default();
            // Places would be those of a text with a word put in.
            let unplaced = |entity| analysis::Entity { declared: None, members: Vec::new(), ..entity };
            entities.into_iter().map(|entity| Entity::new(unplaced(entity), &sources)).collect()
        })
    }

    /// The source's items, with their members.
    pub fn outline(&self) -> Result<Vec<Entity>, Error> {
        self.ask(self.source.is_tenon(), &mut |_| {}, |root, _| {
            let mut sources = SourceMap::default();
            let items = sources.add_bytes(root.name, &root.bytes).map(|file| analysis::outline(&sources, file));
            items.into_iter().flatten().map(|item| Entity::new(item, &sources)).collect()
        })
    }

    fn ask<T: Default>(
        &self,
        applies: bool,
        on_read: &mut dyn FnMut(&Path),
        question: impl FnOnce(LoadedFile, &mut UnsavedLoader) -> T,
    ) -> Result<T, Error> {
        if !applies {
            return Ok(T::default());
        }
        let mut loader = UnsavedLoader::new(self.allow_imports, self.unsaved, on_read);
        guarded(|| Ok(question(loader.file(self.source), &mut loader)))
    }
}
