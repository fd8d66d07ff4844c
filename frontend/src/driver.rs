//! Runs the stages of the front end in order.

use crate::diagnostic::Diagnostic;
use crate::loader::{LoadedFile, Loader};
use crate::source::SourceMap;

/// What the front end has to say about a program.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The files that the diagnostics point into.
    pub sources: SourceMap,
    /// The errors and then the warnings, each in source order.
    pub diagnostics: Vec<Diagnostic>,
}

/// The outcome of [`compile`].
#[derive(Debug)]
pub struct Compilation {
    /// The program, unless the report has errors.
    pub program: Option<tenon_ir::Program>,
    /// The errors and warnings.
    pub report: Report,
}

impl Report {
    /// Whether the program was rejected.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// Reports every error that can be found in `root` and its imports. No `main` is needed.
pub fn check(root: LoadedFile, loader: &mut dyn Loader) -> Report {
    compile(root, loader).report
}

/// Translates `root` and its imports to unoptimised IR. A missing or ill-formed `main` is an error.
pub fn compile(root: LoadedFile, _loader: &mut dyn Loader) -> Compilation {
    let mut sources = SourceMap::default();
    let file = sources.add(root.name, "");
    let error =
        Diagnostic::error("unsupported", "source files cannot be compiled yet", crate::source::Span::new(file, 0..0));
    Compilation { program: None, report: Report { sources, diagnostics: vec![error] } }
}
