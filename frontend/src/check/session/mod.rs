//! Checks the entries of a [session](crate::session), each to its end before the next.
//!
//! An entry is a module that starts with the names of the one before, less those that it declares anew.

mod completion;
mod variables;

use std::mem::take;

use rustc_hash::FxHashMap;

pub(super) use self::variables::{Variable, Variables};
use super::infer::entry::{EntryBody, check_entry};
use super::items::{DeclarationId, Entry as Named, ModuleId};
use super::uses::Namespace;
use super::{Checker, Context, WellTyped};
use crate::diagnostic::Diagnostic;
use crate::lang;
use crate::loader::{LoadedFile, Loader};
use crate::source::{SourceMap, Span};
use crate::syntax::{self, ItemKind, Language, Script, Symbol, Tree};
use crate::typed::refinements::{Annotation, Contract, Owner, Refined};
use crate::typed::{Function, FunctionId, ParameterId, Program, SessionStep, Signature};

/// What is added to a session.
#[derive(Clone)]
pub enum Entry {
    /// Items and statements.
    Typed(LoadedFile),
    /// A `.tn` file, whose items join the session's.
    File(LoadedFile),
}

/// The checker, and what the entries so far have left in scope.
pub(crate) struct SessionChecker {
    checker: Checker,
    language: Language,
    scope: Scope,
    variables: Variables,
    /// The entry that has been added but not settled.
    latest: Option<Latest>,
    /// Its statements, until it is concluded.
    unconcluded: Option<CheckedEntry>,
    entries: Vec<CheckedEntry>,
    /// How many constants, functions and `.rg` files belong to those entries.
    counts: [usize; 3],
    /// Whether entries are checked only for the types of their values.
    pub only_types: bool,
}

/// What an entry inherits, apart from variables.
#[derive(Clone)]
struct Scope {
    module: ModuleId,
    /// The locations that patterns have opened.
    locations: Vec<(Symbol, ParameterId)>,
    /// The files that have been imported, by identity.
    imported: FxHashMap<String, Option<ModuleId>>,
}

/// How to take back an entry that fails.
struct Latest {
    scope: Scope,
    has_items: bool,
    /// The methods of each type, if the entry declares any.
    methods: Vec<FxHashMap<Symbol, Named<DeclarationId>>>,
}

struct CheckedEntry {
    body: EntryBody,
    language: Language,
    counts: [std::ops::Range<usize>; 3],
    impls: usize,
}

/// A session whose last entry has yet to run. It is complete only if there are no errors.
pub(crate) struct Checked {
    pub program: Program,
    pub steps: Vec<SessionStep>,
    /// That at the end of the last entry.
    pub language: Language,
    /// The type of that entry's value.
    pub description: String,
    /// The variables that are gone if it succeeds, and if it fails.
    pub spent: [Vec<usize>; 2],
    /// Whether a resource is among the first of those only because it is shadowed, and has yet to be freed.
    pub shadows_resources: bool,
    /// If it leaves the same names with the same types, the number that each of its variables had before.
    pub renewed: Option<Vec<usize>>,
}

impl SessionChecker {
    pub fn new() -> Self {
        let mut checker = Checker::default();
        // Affine code is lowered differently once a program has vectors, so a session has them from the start.
        checker.library_module("vec");
        let file = checker.sources.add("<session>", "");
        let module = checker.add_module("", file, Tree::default());
        Self {
            checker,
            language: Language::default(),
            scope: Scope { module, locations: Vec::new(), imported: FxHashMap::default() },
            variables: Variables::default(),
            latest: None,
            unconcluded: None,
            entries: Vec::new(),
            counts: [0; 3],
            only_types: false,
        }
    }

    /// Checks the types of `entry`, which must then be [concluded](Self::conclude).
    pub fn add(&mut self, entry: &Entry, loader: &mut dyn Loader) {
        let earlier = self.scope.clone();
        let Some((file, module, script)) = self.parse(entry) else { return };
        let tree = self.checker.modules[module].tree.clone();
        let has_methods = tree.items.iter().any(|item| matches!(item.kind, ItemKind::Impl { .. }));
        let methods = self.checker.data.values().filter(|_| has_methods).map(|info| info.methods.clone()).collect();
        let has_items = !tree.items.is_empty() || matches!(entry, Entry::File(_));
        self.latest = Some(Latest { scope: earlier, has_items, methods });

        let modules = self.checker.load_entry(module, file, loader, &mut self.scope.imported);
        if !self.checker.diagnostics.iter().any(|found| found.is_error()) {
            self.inherit(module, &tree);
            self.check_items(&modules);
            self.check_script(&tree, &script);
        }
    }

    /// The bodies that the entry which was added last has brought, its own statements included.
    pub fn well_typed(&self) -> impl Iterator<Item = WellTyped<'_>> {
        let own = self.unconcluded.iter().filter(|entry| entry.body.is_well_typed).map(|entry| WellTyped {
            checker: &self.checker,
            module: self.scope.module,
            language: entry.language,
            body: &entry.body.body,
            annotations: Some(&entry.body.annotations),
            owner: None,
        });
        self.checker.well_typed_items().chain(own)
    }

    /// Takes the `errors` that the usage check has found in those bodies, which tell what the entry has moved.
    pub fn conclude(&mut self, mut errors: Vec<Diagnostic>) {
        self.checker.well_typed.clear();
        if let Some(mut entry) = self.unconcluded.take() {
            entry.body.leave_out_moved(&mut self.checker.program.types, &mut errors);
            self.entries.push(entry);
        }
        self.checker.diagnostics.extend(errors);
    }

    /// Makes final the entry that was added last, now that it has run.
    pub fn settle(&mut self, has_failed: bool) {
        let Latest { scope, methods, .. } = self.latest.take().expect("an accepted entry has been parsed");
        let body = &self.entries.last().expect("an accepted entry has been checked").body;
        if has_failed {
            self.variables.fail(body);
            self.move_types(scope.module);
            self.scope = scope;
            self.checker.data.values_mut().zip(methods).for_each(|(info, methods)| info.methods = methods);
        } else {
            let module = &self.checker.modules[self.scope.module];
            self.variables.succeed(body, |name| module.renames(name));
        }
        self.checker.diagnostics.clear();
    }

    pub fn finish(mut self) -> (Checked, SourceMap, Vec<Diagnostic>) {
        self.checker.refuse_recursion();
        self.variables.explain(&mut self.checker, self.language);
        let last = self.entries.last().map(|entry| &entry.body);
        last.into_iter().for_each(|body| self.variables.explain_defaults(&mut self.checker, body));
        let description = last.map(|body| body.description.clone()).unwrap_or_default();
        let spent = last.map(|body| self.variables.spent(body)).unwrap_or_default();
        let shadows_resources = last.is_some_and(|body| body.outputs.iter().any(|(name, _)| name.is_none()));
        let keeps_scope =
            self.latest.as_ref().is_some_and(|it| !it.has_items && it.scope.locations == self.scope.locations);
        let renewed = last.filter(|_| keeps_scope).and_then(|body| self.variables.renewed(body));
        let steps = take(&mut self.entries).into_iter().map(|entry| self.step(entry)).collect();
        let Checker { program, sources, diagnostics, .. } = self.checker;
        (
            Checked { program, steps, language: self.language, description, spent, shadows_resources, renewed },
            sources,
            diagnostics,
        )
    }

    fn parse<'entry>(&mut self, entry: &'entry Entry) -> Option<(&'entry LoadedFile, ModuleId, Script)> {
        let (Entry::Typed(loaded) | Entry::File(loaded)) = entry;
        let checker = &mut self.checker;
        let file = checker.add_source(loaded)?;
        if let Entry::File(_) = entry {
            // It is loaded because it has changed, and so may its imports have.
            self.scope.imported.clear();
            return Some((loaded, checker.parse_module("", file), Script::default()));
        }
        let (tree, script, errors) = syntax::parse_entry(&checker.sources, file, &mut checker.symbols, self.language);
        checker.diagnostics.extend(errors);
        self.language = tree.sections.last().map_or(self.language, |section| section.language);
        Some((loaded, checker.add_module("", file, tree), script))
    }

    /// Gives `module` the names that are in scope, but for those that its `tree` declares.
    fn inherit(&mut self, module: ModuleId, tree: &Tree) {
        let earlier = &self.checker.modules[self.scope.module];
        let (mut types, mut values, mut imports) =
            (earlier.types.clone(), earlier.values.clone(), earlier.imports.clone());
        let mut uses = earlier.uses.clone();
        for item in &tree.items {
            let (ty, names) = match &item.kind {
                ItemKind::Function(syntax::Function { signature, .. }) | ItemKind::ExternFunction { signature, .. } => {
                    (None, vec![signature.name])
                }
                ItemKind::Constant { name, .. } | ItemKind::Exception(syntax::Variant { name, .. }) => {
                    (None, vec![*name])
                }
                ItemKind::Enum { name, variants, .. } => (Some(name), variants.iter().map(|it| it.name).collect()),
                ItemKind::Struct { name, .. } | ItemKind::Alias { name, .. } | ItemKind::ExternType { name } => {
                    (Some(name), Vec::new())
                }
                ItemKind::Trait(written) => (Some(&written.name), Vec::new()),
                ItemKind::Impl(_) | ItemKind::Import { .. } | ItemKind::Use(_) => continue,
            };
            if let Some(name) = ty {
                types.remove(&name.symbol);
                uses.remove(&(name.symbol, Namespace::Types));
            }
            for name in names {
                values.remove(&name.symbol);
                uses.remove(&(name.symbol, Namespace::Values));
            }
        }
        let heir = &mut self.checker.modules[module];
        heir.imports.keys().for_each(|&name| _ = uses.remove(&(name, Namespace::Modules)));
        imports.extend(take(&mut heir.imports));
        (heir.types, heir.values, heir.imports, heir.uses) = (types, values, imports, uses);
        self.move_types(module);
        self.scope.module = module;
    }

    /// Makes the session's types belong to `module`, which can then see their fields and give them methods.
    fn move_types(&mut self, module: ModuleId) {
        let own = self.checker.data.values_mut().filter(|info| info.module == self.scope.module);
        own.for_each(|info| info.module = module);
        let own = self.checker.traits.declared.values_mut().filter(|info| info.owner == self.scope.module);
        own.for_each(|info| info.owner = module);
    }

    fn check_items(&mut self, modules: &[ModuleId]) {
        for &module in modules {
            self.checker.declare_module(module);
            self.checker.define_everything(module);
            self.checker.read_item_refinements(module);
            self.checker.check_tests(module);
        }
        self.checker.check_declared(modules);
    }

    fn check_script(&mut self, tree: &Tree, script: &Script) {
        let module = &self.checker.modules[self.scope.module];
        let mut inputs = self.variables.named_in(tree, |name| module.renames(name));
        inputs.retain(|input| input.local.language == self.language || !input.local.is_resource);
        let context = self.context();
        let (body, locations) = check_entry(&mut self.checker, tree, context, script, &inputs, self.only_types);
        self.scope.locations = locations;
        self.checker.require_collection_helpers();
        self.checker.require_conversion_helpers();
        self.checker.check_bodies();
        self.checker.check_coherence();

        let program = &self.checker.program;
        let ends = [program.constants.len(), program.functions.len(), program.protocols.len()];
        let starts = std::mem::replace(&mut self.counts, ends);
        let counts = [0, 1, 2].map(|kind| starts[kind]..ends[kind]);
        self.unconcluded =
            Some(CheckedEntry { body, language: self.language, counts, impls: program.traits.impls.len() });
    }

    fn context(&self) -> Context {
        let Scope { module, ref locations, .. } = self.scope;
        Context { generics: locations.clone(), ..Context::of_file(module, lang::rules(self.language)) }
    }

    /// Adds an entry's function to the program. It comes after all those that have declarations.
    fn step(&mut self, CheckedEntry { body: entry, language, counts, impls }: CheckedEntry) -> SessionStep {
        let EntryBody { body, annotations, inputs, echo, span, .. } = entry;
        let program = &mut self.checker.program;
        let parameters: Vec<_> = body.parameters.iter().map(|&pattern| body.patterns[pattern].ty).collect();
        let (parameters, result) = (program.types.intern_list(&parameters), body.expressions[body.value].ty);
        let function = program.functions.push(Function {
            name: "{entry}".into(),
            span,
            language,
            in_library: false,
            generics: Vec::new(),
            signature: Signature { arrow: lang::rules(language).item_arrow, parameters, result },
            binding: None,
            body: Some(body),
        });
        program.refinements.declared.bodies.insert(Owner::Function(function), annotations);
        if language == Language::Flux {
            promise_nothing(program, function, inputs.len(), span);
        }
        let [constants, functions, protocols] = counts;
        SessionStep { function, inputs, echo, constants, functions, protocols, impls }
    }
}

/// Gives `function` the contract of one whose types are written without refinements.
fn promise_nothing(program: &mut Program, function: FunctionId, arity: usize, span: Span) {
    let result = Annotation { refined: Refined::Any, span };
    let contract = Contract::plain(Vec::new(), vec![result.clone(); arity], result);
    program.refinements.declared.contracts.insert(function, contract.into());
}
