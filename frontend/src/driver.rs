//! Runs the stages of the front end in order.

use crate::check::{Main, WellTyped, check_program};
use crate::core::{self, Bodies};
use crate::diagnostic::Diagnostic;
use crate::elaborate::{Source, elaborate};
use crate::host::{Host, Interface};
use crate::lang::{self, Discipline, Properties};
use crate::loader::{FileKind, LoadedFile, Loader};
use crate::lower::{Keep, lower};
use crate::source::{FileId, SourceMap};
use crate::typed::{ExpressionKind, Program};
use crate::{ownership, refine, rg, untyped, usage};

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
    let (.., mut report) = verified(&root, loader, Main::Optional, host, Some(&mut script));
    report.sort();
    if !script.is_empty() {
        script.insert_str(0, crate::logic::SMT_HEADER);
    }
    (script, report)
}

/// The core of the user's code in the `.tn` file `root` and its imports, as text. It is empty if there are errors.
pub fn core_listing(root: LoadedFile, loader: &mut dyn Loader, host: &Host) -> (String, Report) {
    let (program, bodies, mut report) = verified(&root, loader, Main::Optional, host, None);
    report.sort();
    let mut owners: Vec<_> = program.owners().filter(|&owner| !program.heading(owner).in_library).collect();
    owners.retain(|owner| !report.has_errors() && bodies.contains_key(owner));
    owners.sort_by_key(|&owner| program.heading(owner).span);
    let listings = owners.into_iter().map(|owner| {
        assert_eq!(core::verify(&bodies[&owner]), Ok(()), "the core is ill-formed");
        core::print(&program, &report.sources, program.heading(owner).name, &bodies[&owner])
    });
    (listings.collect::<Vec<_>>().join("\n"), report)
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
    let (program, bodies, mut report) = verified(root, loader, main, &request.host, None);
    if report.has_errors() {
        return Compilation { program: None, interface: Interface::default(), report };
    }
    let lowered =
        lower(program, &bodies, &report.sources, request.keep).map_err(|errors| report.diagnostics.extend(errors));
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
) -> (Program, Bodies, Report) {
    let (mut program, mut bodies, mut report) = checked(root, loader, main, host);
    prove(&mut program, &mut bodies, &mut report, script);
    (program, bodies, report)
}

/// Checks the types of a `.tn` file and its imports, and their use of resources. Also gives the core that this took.
pub(crate) fn checked(
    root: &LoadedFile,
    loader: &mut dyn Loader,
    main: Main,
    host: &Host,
) -> (Program, Bodies, Report) {
    let checked = check_program(root, loader, main, host);
    let (bodies, errors) = check_usage(checked.well_typed());
    let (program, sources, mut diagnostics) = checked.finish();
    diagnostics.extend(errors);
    (program, bodies, Report { sources, diagnostics })
}

/// The core of those of `items` that can have resources or unset variables, and the faults in how they use them.
pub(crate) fn check_usage<'a>(items: impl Iterator<Item = WellTyped<'a>>) -> (Bodies, Vec<Diagnostic>) {
    let (mut properties, mut bodies, mut errors) = (Properties::default(), Bodies::default(), Vec::new());
    for item in items {
        let WellTyped { body, annotations, language, owner, .. } = item;
        let source = Source { body, annotations, language, in_library: false };
        match (has_resources(source) || !body.vacancies.late.is_empty())
            .then(|| elaborate(item.program(), &mut properties, source))
        {
            Some(Ok(body)) => {
                errors.extend(usage::check(item.program(), &mut properties, item.sources(), &body, &|ty| {
                    item.display(ty)
                }));
                bodies.extend(owner.map(|owner| (owner, body)));
            }
            Some(Err(error)) => errors.push(*error),
            None => {}
        }
    }
    (bodies, errors)
}

/// Whether any of `source` is in a language that has resources.
fn has_resources(source: Source) -> bool {
    let closures = source.body.expressions.values().filter_map(|expression| match &expression.kind {
        ExpressionKind::Closure(closure) => Some(closure.language),
        _ => None,
    });
    closures.chain([source.language]).any(|language| lang::rules(language).discipline != Discipline::Unrestricted)
}

/// Unless `report` has errors, completes the core of `program`, verifies its ownership and proves its refinements.
pub(crate) fn prove(program: &mut Program, bodies: &mut Bodies, report: &mut Report, script: Option<&mut String>) {
    elaborate_rest(program, bodies, report);
    if report.has_errors() {
        return;
    }
    if let Err(ownership::Violation { span, what }) = ownership::verify(program, bodies) {
        let (file, place) = (report.sources[span.file].name(), report.sources.position(span));
        panic!("the ownership verifier has found that {what}, at {file}:{}:{}", place.line, place.column);
    }
    report.diagnostics.extend(refine::verify(program, bodies, &report.sources, script));
    elaborate_rest(program, bodies, report);
    if cfg!(debug_assertions) && !report.has_errors() {
        bodies.values().for_each(|body| assert_eq!(core::verify(body), Ok(()), "the core is ill-formed"));
    }
}

/// Unless `report` has errors, adds to `bodies` the core of each item that has code and is not among them.
pub(crate) fn elaborate_rest(program: &Program, bodies: &mut Bodies, report: &mut Report) {
    if report.has_errors() {
        return;
    }
    let mut properties = Properties::default();
    for owner in program.owners() {
        let Some(source) = Source::of(program, owner).filter(|_| !bodies.contains_key(&owner)) else { continue };
        match elaborate(program, &mut properties, source) {
            Ok(body) => drop(bodies.insert(owner, body)),
            Err(error) => report.diagnostics.push(*error),
        }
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
    Compilation { program, interface: Interface::default(), report: Report { sources, diagnostics } }
}
