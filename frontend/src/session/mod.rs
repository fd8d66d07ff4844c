//! An interactive session, as a program that grows by one entry at a time.
//!
//! An entry's statements become a function from the variables that it names to those that it leaves, and variables
//! live in globals. For each entry, all the earlier ones are checked and lowered again, but only the new one runs.
//! Both stages finish with one entry before they look at the next, so each program gives the earlier entries' code
//! and globals the ids that they had before, and the heap of one program is a heap of the next.
//!
//! An entry that declares nothing, and whose code no closure or `dyn` value can keep, is forgotten once it has succeeded. So the cost
//! of an entry grows with what the session has declared, and not with all that it has run.

mod imports;
mod reading;

use tenon_ir as ir;

use self::imports::{Recorder, Replayer};
pub use self::reading::is_complete;
pub use crate::check::session::Entry;
use crate::check::session::{Checked, SessionChecker};
use crate::core::Bodies;
use crate::driver::{Report, check_usage, prove};
use crate::loader::{LoadedFile, Loader};
use crate::lower::session::{Lowered, lower_session};
use crate::syntax::Language;

/// The errors about resources, which do not stand in the way of knowing a type.
const USAGE_ERRORS: &[&str] = &["moved", "unused-resource", "discarded-resource"];

/// The entries that have run.
#[derive(Default)]
pub struct Session {
    history: Vec<Past>,
    language: Language,
    /// Each program starts with the literals of the one before, so that they keep their ids.
    strings: ir::Strings,
    /// The names of the functions whose ids every later program must keep.
    functions: Vec<String>,
    /// How many globals their program has.
    globals: usize,
}

struct Past {
    entry: Entry,
    /// The files that it imported, in order and as they were then.
    imports: Vec<LoadedFile>,
    /// Such an entry defines nothing, but the heap may hold its closures.
    has_failed: bool,
}

/// An entry that has been accepted, and has yet to run.
pub struct Pending {
    /// The function, if any, that must run first, on the session's heap. It sets the library's constants that the entry
    /// is the first to reach, which later entries need whatever becomes of this one. If it fails, the entry is abandoned.
    pub library: Option<ir::FunctionId>,
    past: Past,
    language: Language,
    lasting_functions: usize,
    /// The globals of the variables that are gone if it succeeds, and if it fails.
    spent: [Vec<ir::Global>; 2],
    /// Whether it shadows a resource, which is freed once it has succeeded.
    shadows_resources: bool,
    /// If it can be forgotten, the global that each of its variables had before.
    renewed: Option<Vec<ir::Global>>,
}

/// What must be done to the globals and the heap after an entry.
pub enum Cleanup {
    /// This global will never be read again.
    Unset(ir::Global),
    /// Later programs look for the value of a global in another, and may use it anew.
    Move {
        /// The global itself.
        from: ir::Global,
        /// The other.
        to: ir::Global,
    },
    /// The manual memory that no global reaches is to be freed.
    Reclaim,
}

impl Session {
    /// The language in which the next entry starts.
    pub fn language(&self) -> Language {
        self.language
    }

    /// Unless `entry` is rejected, the program whose initialiser runs it. The report is about that entry alone.
    pub fn compile(&self, entry: Entry, loader: &mut dyn Loader) -> (Option<(ir::Program, Pending)>, Report) {
        let mut recorder = Recorder { loader, files: Vec::new() };
        let (Checked { mut program, steps, language, spent, shadows_resources, renewed, .. }, mut report) =
            self.check(&entry, &mut recorder);
        let mut bodies = Bodies::default();
        prove(&mut program, &mut bodies, &mut report, None);
        let lowered =
            (!report.has_errors()).then(|| lower_session(program, &bodies, &report.sources, &steps, &self.strings));
        let lowered = lowered.and_then(|lowered| lowered.map_err(|errors| report.diagnostics.extend(errors)).ok());
        report.sort();
        let compiled = lowered.map(|Lowered { program, library, variables, lasting_functions, adds_constructors }| {
            let names = program.functions.values().map(|function| &function.name);
            assert!(names.take(self.functions.len()).eq(&self.functions), "the code of earlier entries has moved");
            let past = Past { entry, imports: recorder.files, has_failed: false };
            let globals = |numbers: Vec<usize>| numbers.into_iter().map(|number| variables[number]).collect();
            let renewed = renewed
                .filter(|own| language == self.language && !adds_constructors && self.can_forget(&program, own.len()));
            let (spent, renewed) = (spent.map(globals), renewed.map(globals));
            (program, Pending { library, past, language, lasting_functions, spent, shadows_resources, renewed })
        });
        (compiled, report)
    }

    /// Adds an entry whose `program` has run.
    pub fn commit(&mut self, pending: Pending, program: &ir::Program, has_failed: bool) -> Vec<Cleanup> {
        let Pending {
            past,
            language,
            lasting_functions,
            spent: [if_succeeded, if_failed],
            shadows_resources,
            renewed,
            ..
        } = pending;
        self.strings = program.strings.clone();
        if let Some(earlier) = renewed.filter(|_| !has_failed) {
            let own = program.globals.keys().skip(self.globals);
            return own.zip(earlier).map(|(from, to)| Cleanup::Move { from, to }).collect();
        }
        self.history.push(Past { has_failed, ..past });
        self.language = language;
        self.functions = program.functions.values().take(lasting_functions).map(|it| it.name.clone()).collect();
        self.globals = program.globals.len();
        let spent = if has_failed { if_failed } else { if_succeeded }.into_iter().map(Cleanup::Unset);
        spent.chain((has_failed || shadows_resources).then_some(Cleanup::Reclaim)).collect()
    }

    /// The type of the value of the entry `file`, unless the report has errors. Nothing is moved, and nothing proved.
    pub fn type_of(&self, file: LoadedFile, loader: &mut dyn Loader) -> (String, Report) {
        let mut checker = self.replay();
        checker.only_types = true;
        add(&mut checker, &Entry::Typed(file), loader);
        let (checked, mut report) = finish(checker);
        report.diagnostics.retain(|found| !USAGE_ERRORS.contains(&found.code));
        report.sort();
        (checked.description, report)
    }

    /// The names that could replace the word that `text` ends in, and start with it, in alphabetical order.
    pub fn complete(&self, text: &str) -> Vec<String> {
        self.replay().complete(text)
    }

    /// Whether `program` adds no globals but those of its `variables`, and makes no closure of a function that it adds.
    fn can_forget(&self, program: &ir::Program, variables: usize) -> bool {
        let blocks = program.functions.values().flat_map(|function| function.blocks.values());
        let mut operations = blocks.flat_map(|block| &block.instructions).map(|instruction| instruction.operation);
        let is_new = |function: ir::FunctionId| function.as_u32() as usize >= self.functions.len();
        program.globals.len() == self.globals + variables
            && !operations.any(|operation| matches!(operation, ir::Operation::Closure(function) if is_new(function)))
    }

    fn check(&self, entry: &Entry, loader: &mut dyn Loader) -> (Checked, Report) {
        let mut checker = self.replay();
        add(&mut checker, entry, loader);
        finish(checker)
    }

    fn replay(&self) -> SessionChecker {
        let mut checker = SessionChecker::new();
        for Past { entry, imports, has_failed } in &self.history {
            add(&mut checker, entry, &mut Replayer(imports.iter()));
            checker.settle(*has_failed);
        }
        checker
    }
}

/// Checks the types of `entry`, and its use of resources.
fn add(checker: &mut SessionChecker, entry: &Entry, loader: &mut dyn Loader) {
    checker.add(entry, loader);
    let (_, errors) = check_usage(checker.well_typed());
    checker.conclude(errors);
}

fn finish(checker: SessionChecker) -> (Checked, Report) {
    let (checked, sources, diagnostics) = checker.finish();
    (checked, Report { sources, diagnostics })
}
