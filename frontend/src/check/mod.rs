//! The checker: from source files to the typed tree.
//!
//! `items` loads the files and declares what is in them, `infer` types one body at a time, and `validate` checks what
//! needs a body's final types. All of the user's code is checked, but of the library only what that code reaches.
//! Whatever is reported as wrong gets the error type, which agrees with everything, so that one fault gives one error.

pub mod analysis;
mod annotation;
mod borrowed;
mod display;
mod handles;
mod host;
mod infer;
mod items;
mod names;
mod properties;
mod refinements;
mod retyped;
pub(crate) mod session;
mod termination;
mod traits;
mod unify;
mod uses;
mod validate;
mod well_typed;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

pub(crate) use self::host::unsuitable;
use self::items::{Alias, AliasId, DataInfo, Declaration, DeclarationId, FunctionInfo, Module, ModuleId, Unchecked};
use self::properties::{Examined, Obligation};
pub(crate) use self::well_typed::WellTyped;
use crate::diagnostic::Diagnostic;
use crate::host::Host;
use crate::lang::{Feature, Properties, Rules};
use crate::loader::{LoadedFile, Loader};
use crate::source::{SourceMap, Span};
use crate::stack::with_stack;
use crate::syntax::{Symbol, Symbols};
use crate::typed::refinements::Owner;
use crate::typed::{Arrow, ConstantId, DataId, FunctionId, Goal, ParameterId, Predicate, Program, Type};

/// After this many diagnostics no more names are suggested, since each search reads every name in scope.
const MAX_SUGGESTIONS: usize = 100;

/// What the checker makes of a program.
pub(crate) struct Checked(Checker);

impl Checked {
    pub fn well_typed(&self) -> impl Iterator<Item = WellTyped<'_>> {
        self.0.well_typed_items()
    }

    /// The typed program, which is complete only if there are no errors, and the diagnostics in no particular order.
    pub fn finish(self) -> (Program, SourceMap, Vec<Diagnostic>) {
        (self.0.program, self.0.sources, self.0.diagnostics)
    }
}

/// Whether the root file must have a `main`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Main {
    Required,
    Optional,
}

/// Checks `root` and all that it imports.
pub(crate) fn check_program(root: &LoadedFile, loader: &mut dyn Loader, main: Main, host: &Host) -> Checked {
    let mut checker = Checker { host: host.clone(), ..Checker::default() };
    let modules = checker.load_program(root, loader);
    let has_syntax_errors = modules.iter().any(|&module| !checker.modules[module].syntax_errors.is_empty());
    if modules.iter().all(|&module| checker.modules[module].is_intact) {
        let earlier = checker.diagnostics.len();
        checker.check_modules(&modules, if has_syntax_errors { Main::Optional } else { main });
        if has_syntax_errors {
            // A body with unbalanced brackets may have swallowed the declarations of the names that seem unknown.
            let later = checker.diagnostics.split_off(earlier);
            checker.diagnostics.extend(later.into_iter().filter(|found| !found.code.starts_with("unknown-")));
        }
    }
    Checked(checker)
}

/// The state that lasts for a whole program.
#[derive(Default)]
struct Checker {
    program: Program,
    sources: SourceMap,
    symbols: Symbols,
    host: Host,
    diagnostics: Vec<Diagnostic>,
    modules: PrimaryMap<ModuleId, Module>,
    /// The library modules that have been reached.
    library: FxHashMap<String, ModuleId>,
    declarations: PrimaryMap<DeclarationId, Declaration>,
    aliases: PrimaryMap<AliasId, Alias>,
    /// Parallel to [`Program::data`].
    data: PrimaryMap<DataId, DataInfo>,
    /// Parallel to [`Program::functions`].
    functions: PrimaryMap<FunctionId, FunctionInfo>,
    function_ids: FxHashMap<DeclarationId, FunctionId>,
    constant_ids: FxHashMap<DeclarationId, ConstantId>,
    /// The bodies that have been reached but not checked.
    unchecked: Vec<Unchecked>,
    /// The user's items whose bodies have no type errors. A session keeps only those of its latest entry.
    well_typed: Vec<(Owner, ModuleId)>,
    obligations: Vec<Obligation>,
    properties: Properties,
    examined: Examined,
    keys: validate::Keys,
    traits: traits::TraitTables,
    /// How many refinements have been read, which tells whether a written type has one.
    refinements_read: usize,
    refinements: refinements::Memo,
    /// How many of [`Program::conversions`] have the library functions that they need.
    supported_conversions: usize,
}

/// Where a piece of code stands, which decides what its names mean and what it may do.
#[derive(Clone)]
struct Context {
    module: ModuleId,
    rules: &'static Rules,
    /// The type parameters and locations in scope, innermost last.
    generics: Vec<(Symbol, ParameterId)>,
    /// What `Self` means.
    self_type: Option<Type>,
    /// What the bounds of `generics` let the code assume.
    predicates: Vec<Predicate>,
    implemented: Option<Implemented>,
    /// Whether in MiniML the name of another language's resource stands for a handle on it.
    shortens_handles: bool,
}

/// What an enclosing `impl` of a trait says.
#[derive(Clone)]
struct Implemented {
    goal: Goal,
    /// The associated types as they are written.
    types: Vec<(Symbol, crate::syntax::TypeId)>,
}

impl Context {
    /// That of an item of `module`, before its type parameters are declared.
    fn of_file(module: ModuleId, rules: &'static Rules) -> Self {
        let (generics, predicates) = Default::default();
        Self { module, rules, generics, self_type: None, predicates, implemented: None, shortens_handles: true }
    }
}

impl Checker {
    /// Checks the user's `modules`, of which each comes after those that it imports and the root comes last.
    fn check_modules(&mut self, modules: &[ModuleId], main: Main) {
        for &module in modules {
            self.declare_module(module);
            self.define_everything(module);
            self.read_item_refinements(module);
            let tests = self.check_tests(module);
            if self.host.wants_tests && modules.last() == Some(&module) {
                self.select_tests(tests);
            }
        }
        if let Some(&root) = modules.last() {
            self.check_main(root, main);
            self.check_host_items(root);
        }
        self.check_declared(modules);
        self.check_coherence();
        self.refuse_recursion();
    }

    /// Checks what had to wait until all of `modules` were declared, and then the bodies.
    fn check_declared(&mut self, modules: &[ModuleId]) {
        modules.iter().for_each(|&module| self.require_supertraits(module));
        self.discharge_obligations();
        self.check_bodies();
    }

    fn check_bodies(&mut self) {
        self.reach_implementations();
        while !self.unchecked.is_empty() {
            for unchecked in std::mem::take(&mut self.unchecked) {
                infer::check_body(self, unchecked);
            }
            self.require_collection_helpers();
            self.require_conversion_helpers();
            self.reach_implementations();
        }
        self.warn_of_mutable_keys();
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Reports `diagnostic` and gives up on whatever was being looked for.
    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    /// Reports the use of `feature` at `span` if `context` lacks it. The library may use all.
    fn require_feature(&mut self, context: &Context, feature: Feature, span: Span) -> Option<()> {
        if context.rules.has(feature) || self.modules[context.module].in_library {
            return Some(());
        }
        self.fail(context.rules.refuse(feature, span))
    }

    /// The kind of a function that is written at `span` with or without `dyn` and `~>`, and is `plain` without either.
    fn arrow(&mut self, context: &Context, dynamic: bool, impure: bool, plain: Arrow, span: Span) -> Arrow {
        let arrow = match (dynamic, impure) {
            (false, false) => return plain,
            (true, _) => Arrow::Dynamic,
            (false, true) => Arrow::Impure,
        };
        self.require_feature(context, Feature::Functions(arrow), span).map_or(plain, |()| arrow)
    }

    /// Adds a "did you mean" hint if one of `candidates` is close to `name`.
    fn suggest<'a>(&self, error: Diagnostic, name: &str, candidates: impl Iterator<Item = &'a str>) -> Diagnostic {
        if self.diagnostics.len() < MAX_SUGGESTIONS { error.suggest(name, candidates) } else { error }
    }
}

/// "1 argument", "2 arguments".
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "`a`", "`a` and `b`", "`a`, `b`, `c`, `d` and 3 more".
fn enumerate<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 6;
    let mut names = names.into_iter();
    let mut parts: Vec<String> = names.by_ref().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.count() {
        0 => {}
        rest => parts.push(format!("{rest} more")),
    }
    match parts.split_last() {
        Some((last, first)) if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => parts.concat(),
    }
}

/// The error for a second `what` called `name` where there may be only one.
fn duplicate(what: &str, name: &str, span: Span, first: Span) -> Diagnostic {
    Diagnostic::error("duplicate-name", format!("the {what} `{name}` is declared twice"), span)
        .label("declared again here")
        .secondary(first, "first declared here")
        .hint("rename or remove one of them")
}
