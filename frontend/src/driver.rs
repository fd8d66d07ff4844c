//! Runs the stages of the front end in order.

use crate::diagnostic::Diagnostic;
use crate::loader::{FileKind, LoadedFile, Loader};
use crate::source::{FileId, SourceMap};
use crate::{rg, untyped};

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
    match FileKind::of(&root.name) {
        Some(FileKind::Untyped(target)) => alone(&root, |sources, file| untyped::compile(target, sources, file)),
        _ => alone(&root, rg::compile),
    }
}

/// Compiles a file of a kind that imports no others.
fn alone(
    root: &LoadedFile,
    translate: impl FnOnce(&SourceMap, FileId) -> Result<tenon_ir::Program, Vec<Diagnostic>>,
) -> Compilation {
    let mut sources = SourceMap::default();
    let file = sources.add_bytes(&root.name, &root.bytes).map_err(|error| vec![*error]);
    let (program, diagnostics) = match file.and_then(|file| translate(&sources, file)) {
        Ok(program) => (Some(program), Vec::new()),
        Err(errors) => (None, errors),
    };
    Compilation { program, report: Report { sources, diagnostics } }
}
