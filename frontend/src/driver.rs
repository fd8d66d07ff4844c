//! Runs the stages of the front end in order.

use crate::check::{Main, WellTyped, check_program};
use crate::diagnostic::Diagnostic;
use crate::host::{Host, Interface};
use crate::lang::Properties;
use crate::loader::{FileKind, LoadedFile, Loader};
use crate::lower::{Keep, lower};
use crate::source::{FileId, SourceMap};
use crate::typed::Program;
use crate::{refine, rg, untyped, usage};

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
    if !script.is_empty() {
        script.insert_str(0, crate::logic::SMT_HEADER);
    }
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
) -> (Program, Report) {
    let (mut program, mut report) = checked(root, loader, main, host);
    if !report.has_errors() {
        report.diagnostics.extend(refine::verify(&mut program, &report.sources, script));
    }
    (program, report)
}

/// Checks the types of a `.tn` file and its imports, and their use of resources.
pub(crate) fn checked(root: &LoadedFile, loader: &mut dyn Loader, main: Main, host: &Host) -> (Program, Report) {
    let checked = check_program(root, loader, main, host);
    let errors = check_usage(checked.well_typed());
    let (program, sources, mut diagnostics) = checked.finish();
    diagnostics.extend(errors);
    (program, Report { sources, diagnostics })
}

/// The faults in how `bodies` use their resources and borrows.
pub(crate) fn check_usage<'a>(bodies: impl Iterator<Item = WellTyped<'a>>) -> Vec<Diagnostic> {
    let mut properties = Properties::default();
    let check = |it: WellTyped| {
        usage::check(it.program(), &mut properties, it.sources(), it.language, it.body, &|ty| it.display(ty))
    };
    bodies.flat_map(check).collect()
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
