//! Runs the stages of the front end in order.

use crate::check::{Checked, Main, check_program};
use crate::diagnostic::Diagnostic;
use crate::host::{Host, Interface};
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
    /// What it shares with its host.
    pub interface: Interface,
    /// The errors and warnings.
    pub report: Report,
}

/// What a program is compiled for.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// Whether a missing `main` is an error.
    pub needs_main: bool,
    /// What is not erased.
    pub keep: Keep,
    /// The program that embeds it.
    pub host: Host,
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

    pub(crate) fn sort(&mut self) {
        self.diagnostics.sort_by_key(|found| (found.severity, found.primary.span.file, found.primary.span.start));
        self.diagnostics.dedup();
    }
}

/// Reports every error that can be found in `root` and its imports. No `main` is needed.
pub fn check(root: LoadedFile, loader: &mut dyn Loader) -> Report {
    compile_for(root, loader, &Request::default()).report
}

/// Translates `root` and its imports to unoptimised IR. A missing or ill-formed `main` is an error.
pub fn compile(root: LoadedFile, loader: &mut dyn Loader) -> Compilation {
    compile_for(root, loader, &Request { needs_main: true, ..Request::default() })
}

/// What had to be proved of the Flux code in the `.tn` file `root` and its imports, as an SMT-LIB script.
///
/// The script also has the claims that were not proved. It is empty if the program has other errors.
pub fn smt(root: LoadedFile, loader: &mut dyn Loader, host: &Host) -> (String, Report) {
    let mut script = String::new();
    let (_, mut report) = verified(&root, loader, Main::Optional, host, Some(&mut script));
    report.sort();
    (script, report)
}

/// As [`compile`], for any purpose.
pub fn compile_for(root: LoadedFile, loader: &mut dyn Loader, request: &Request) -> Compilation {
    let root = &root;
    let mut compilation = match FileKind::of(&root.name) {
        Some(FileKind::Untyped(target)) => alone(root, |sources, file| untyped::compile(target, sources, file)),
        Some(FileKind::Protocols) => alone(root, rg::compile),
        _ => typed(root, loader, request),
    };
    compilation.report.sort();
    compilation
}

/// Compiles a `.tn` file and its imports.
fn typed(root: &LoadedFile, loader: &mut dyn Loader, request: &Request) -> Compilation {
    let main = if request.needs_main { Main::Required } else { Main::Optional };
    let (program, mut report) = verified(root, loader, main, &request.host, None);
    if report.has_errors() {
        return Compilation { program: None, interface: Interface::default(), report };
    }
    let lowered = lower(program, &report.sources, request.keep).map_err(|errors| report.diagnostics.extend(errors));
    let (program, interface) = lowered.ok().unzip();
    Compilation { program, interface: interface.unwrap_or_default(), report }
}

/// Checks a `.tn` file and its imports, refinements included. The claims about those are added to `script`.
fn verified(
    root: &LoadedFile,
    loader: &mut dyn Loader,
    main: Main,
    host: &Host,
    script: Option<&mut String>,
) -> (crate::typed::Program, Report) {
    let Checked { mut program, sources, diagnostics } = check_program(root, loader, main, host);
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
    Compilation { program, interface: Interface::default(), report: Report { sources, diagnostics } }
}
