//! Runs the stages of the front end in order.

use crate::check::{Checked, Main, check_program};
use crate::diagnostic::Diagnostic;
use crate::loader::{FileKind, LoadedFile, Loader};
use crate::lower::lower;
use crate::source::{FileId, SourceMap};
use crate::{refine, rg, untyped};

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

/// Which of the guarantees that types give are also kept at run time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Keep {
    /// Capabilities are tokens that are passed, stored and checked.
    pub capabilities: bool,
    /// Every binding of a resource in Affi has a guard.
    pub guards: bool,
    /// Proved indices and divisors are checked.
    pub bounds: bool,
}

impl Report {
    /// Whether the program was rejected.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    fn sort(&mut self) {
        self.diagnostics.sort_by_key(|found| (found.severity, found.primary.span.file, found.primary.span.start));
        self.diagnostics.dedup();
    }
}

/// Reports every error that can be found in `root` and its imports. No `main` is needed.
pub fn check(root: LoadedFile, loader: &mut dyn Loader) -> Report {
    translate(&root, loader, Main::Optional, Keep::default()).report
}

/// Translates `root` and its imports to unoptimised IR. A missing or ill-formed `main` is an error.
pub fn compile(root: LoadedFile, loader: &mut dyn Loader) -> Compilation {
    compile_keeping(root, loader, Keep::default())
}

/// As [`compile`], without erasing what `keep` names.
pub fn compile_keeping(root: LoadedFile, loader: &mut dyn Loader, keep: Keep) -> Compilation {
    translate(&root, loader, Main::Required, keep)
}

/// What had to be proved of the Flux code in the `.tn` file `root` and its imports, as an SMT-LIB script.
///
/// The script also has the claims that were not proved. It is empty if the program has other errors.
pub fn smt(root: LoadedFile, loader: &mut dyn Loader) -> (String, Report) {
    let mut script = String::new();
    let (_, mut report) = verified(&root, loader, Main::Optional, Some(&mut script));
    report.sort();
    (script, report)
}

fn translate(root: &LoadedFile, loader: &mut dyn Loader, main: Main, keep: Keep) -> Compilation {
    let mut compilation = match FileKind::of(&root.name) {
        Some(FileKind::Untyped(target)) => alone(root, |sources, file| untyped::compile(target, sources, file)),
        Some(FileKind::Protocols) => alone(root, rg::compile),
        _ => typed(root, loader, main, keep),
    };
    compilation.report.sort();
    compilation
}

/// Compiles a `.tn` file and its imports.
fn typed(root: &LoadedFile, loader: &mut dyn Loader, main: Main, keep: Keep) -> Compilation {
    let (program, mut report) = verified(root, loader, main, None);
    if report.has_errors() {
        return Compilation { program: None, report };
    }
    let program = lower(program, &report.sources, keep).map_err(|errors| report.diagnostics.extend(errors)).ok();
    Compilation { program, report }
}

/// Checks a `.tn` file and its imports, refinements included. The claims about those are added to `script`.
fn verified(root: &LoadedFile, loader: &mut dyn Loader, main: Main, script: Option<&mut String>) -> (crate::typed::Program, Report) {
    let Checked { mut program, sources, diagnostics } = check_program(root, loader, main);
    let mut report = Report { sources, diagnostics };
    if !report.has_errors() {
        report.diagnostics.extend(refine::verify(&mut program, &report.sources, script));
    }
    (program, report)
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
