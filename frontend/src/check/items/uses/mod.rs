//! Resolves the `use` declarations of a module into [bindings](crate::check::uses).
//!
//! The modules that it imports are complete by now, so a `use` can only wait for another of the same file.

mod errors;

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use self::errors::{clash, private_reexport};
use super::{Entry, ModuleId, TypeName, Value};
use crate::check::uses::{Binding, Meaning, Namespace, Route, ambiguous};
use crate::check::{Checker, Context, with_stack};
use crate::diagnostic::Diagnostic;
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::syntax::{ExpressionKind, ItemKind, Language, Name, Statement, Symbol, Tree, UseEnd, UseTree};
use crate::typed::{DataId, DataKind, KnownData};

/// One name or glob of a `use`, with its whole path.
#[derive(Clone)]
struct Leaf {
    path: Vec<Name>,
    /// What it is to be called. A glob has no name.
    name: Option<Name>,
    /// Whether it ends in `self`, which leaves out a value of the same name.
    is_parent: bool,
    span: Span,
    public: bool,
    block: Option<Span>,
    language: Language,
}

/// What a path has led to. Its `public` tells whether a `pub use` may pass it on.
type Found = (Symbol, Namespace, Binding);

/// The leaves of a module that are still to be resolved.
struct Pending {
    leaves: Vec<Option<Leaf>>,
    /// The positions of those that bind each name in each block.
    binders: FxHashMap<(Symbol, Option<Span>), Vec<usize>>,
}

impl Checker {
    /// Binds what the `use`s of `module` name. Its own types and constructors must be declared.
    pub(super) fn resolve_uses(&mut self, module: ModuleId, tree: &Tree) {
        let mut leaves = self.leaves(tree);
        // A glob of a module may bring the enum with which another path starts, and a block sees what is around it.
        leaves.sort_by_key(|leaf| {
            let starts_with_type = leaf.path.first().is_some_and(|&first| self.is_capitalised(first));
            (leaf.block.map(|block| block.start), starts_with_type, leaf.name.is_some())
        });
        let mut binders: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (position, leaf) in leaves.iter().enumerate() {
            leaf.name.into_iter().for_each(|name| binders.entry((name.symbol, leaf.block)).or_default().push(position));
        }
        let mut pending = Pending { leaves: leaves.into_iter().map(Some).collect(), binders };
        (0..pending.leaves.len()).for_each(|position| self.resolve_leaf(module, &mut pending, position));
    }

    /// Reports each name that `module` both declares and uses. All its items must be declared.
    pub(super) fn check_use_clashes(&mut self, module: ModuleId) {
        let mut errors = Vec::new();
        for (&(name, namespace), all) in &self.modules[module].uses {
            let named = all.iter().find(|binding| binding.route == Route::Named);
            let (Some(used), Some(own)) = (named, self.declared(module, name, namespace)) else { continue };
            let gives_way = matches!(&own.meaning, Meaning::Value(Value::Constructors(all))
                if all.iter().all(|&(data, _)| self.program.data[data].known != Some(KnownData::Exception)));
            if !gives_way && used.meaning != own.meaning && used.meaning != Meaning::Error {
                errors.push(clash(&self.symbols[name], used.span.max(own.span), used.span.min(own.span)));
            }
        }
        self.diagnostics.extend(errors);
    }

    fn leaves(&self, tree: &Tree) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        let mut add = |written: &UseTree, public, block, language| {
            let (path, span) = (Vec::new(), written.span);
            self.flatten(
                written,
                Leaf { path, name: None, is_parent: false, span, public, block, language },
                &mut leaves,
            );
        };
        for item in &tree.items {
            if let ItemKind::Use(written) = &item.kind {
                add(written, item.public, None, item.language);
            }
        }
        for block in tree.expressions.values() {
            let ExpressionKind::Block { statements, .. } = &block.kind else { continue };
            for statement in statements {
                if let Statement::Use(written) = statement {
                    let section =
                        tree.sections[..tree.sections.partition_point(|it| it.span.start <= block.span.start)].last();
                    add(written, false, Some(block.span), section.map(|it| it.language).unwrap_or_default());
                }
            }
        }
        leaves
    }

    /// Adds the leaves of `written`, which goes on from the path of `leaf`.
    fn flatten(&self, written: &UseTree, mut leaf: Leaf, leaves: &mut Vec<Leaf>) {
        let is_self = |name: &Name| &self.symbols[name.symbol] == "self";
        leaf.path.extend(written.path.iter().filter(|name| !is_self(name)));
        (leaf.span, leaf.is_parent) = (written.span, written.path.last().is_some_and(is_self));
        match &written.end {
            UseEnd::Glob => leaves.push(leaf),
            UseEnd::Name(alias) => {
                let own = leaf.path.last().zip(written.path.last()).map(|(name, at)| Name { span: at.span, ..*name });
                leaves.push(Leaf { name: alias.or(own), ..leaf });
            }
            UseEnd::Group(inner) => inner.iter().for_each(|it| with_stack(|| self.flatten(it, leaf.clone(), leaves))),
        }
    }

    fn resolve_leaf(&mut self, module: ModuleId, pending: &mut Pending, position: usize) {
        let Some(leaf) = pending.leaves[position].take() else { return };
        let binders = leaf.path.first().and_then(|first| pending.binders.remove(&(first.symbol, leaf.block)));
        for binder in binders.unwrap_or_default() {
            with_stack(|| self.resolve_leaf(module, pending, binder));
        }
        let context = Context::of_file(module, lang::rules(leaf.language));
        match leaf.name {
            None => self.bind_glob(&context, &leaf).unwrap_or_default(),
            Some(name) => self.bind_name(&context, &leaf, name),
        }
    }

    fn bind_glob(&mut self, context: &Context, leaf: &Leaf) -> Option<()> {
        let (parent, owner) = self.parent(context, leaf, &leaf.path)?;
        let (members, route) = match parent.meaning {
            Meaning::Module(module) => {
                self.extend_fully(module);
                (self.all_exports(module, &parent), Route::ModuleGlob)
            }
            _ => {
                let data = self.used_enum(&parent.meaning, owner)?;
                let names = self.data[data].members.keys();
                (names.filter_map(|&name| self.constructor(data, name, &parent)).collect(), Route::EnumGlob)
            }
        };
        for (name, namespace, found) in members {
            let is_late = matches!(parent.meaning, Meaning::Module(module) if self.is_late_addition(module, name));
            let route = if is_late || found.route == Route::Fallback { Route::Fallback } else { route };
            // L3 has vectors of its own, and its `new` makes a cell.
            let needs = if found.needs == Some(Feature::Vectors) { Some(Feature::Refinements) } else { found.needs };
            let binding = Binding { public: leaf.public && found.public, span: leaf.span, route, needs, ..found };
            self.bind(context.module, leaf.block, (name, namespace), binding);
        }
        Some(())
    }

    fn bind_name(&mut self, context: &Context, leaf: &Leaf, name: Name) {
        let found = self.targets(context, leaf).unwrap_or_else(|| {
            Namespace::ALL.map(|namespace| (name.symbol, namespace, found(Meaning::Error, true, name.span))).into()
        });
        if &self.symbols[name.symbol] == "_" {
            return;
        }
        if let Some(&original) = leaf.path.last().filter(|&&it| self.is_capitalised(it) != self.is_capitalised(name)) {
            self.report(self.case_changed(original, name));
        }
        for (original, namespace, found) in found {
            if leaf.public && !found.public {
                self.report(private_reexport(&self.symbols[original], leaf.span));
            }
            let binding = Binding { public: leaf.public, span: name.span, route: Route::Named, ..found };
            self.bind(context.module, leaf.block, (name.symbol, namespace), binding);
        }
    }

    /// All that the path of `leaf` names: a type and a value may share a name.
    fn targets(&mut self, context: &Context, leaf: &Leaf) -> Option<Vec<Found>> {
        let Some((&last, path)) = leaf.path.split_last().filter(|(_, path)| !path.is_empty() && !leaf.is_parent) else {
            let (parent, name) = self.parent(context, leaf, &leaf.path)?;
            return Some(vec![(name.symbol, self.parent_namespace(name), parent)]);
        };
        let (parent, owner) = self.parent(context, leaf, path)?;
        self.members(context, &parent, owner, last, &Namespace::ALL)
    }

    /// The module or type that `path` names, and its last name.
    fn parent(&mut self, context: &Context, leaf: &Leaf, path: &[Name]) -> Option<(Binding, Name)> {
        let Some((&first, rest)) = path.split_first() else {
            let error = Diagnostic::error("unknown-module", "this `use` names no module or enum", leaf.span);
            return self.fail(error.hint("write `use module::name;` or `use module::*;`"));
        };
        rest.iter().try_fold((self.root(context, first)?, first), |(parent, owner), &name| {
            let namespace = self.parent_namespace(name);
            let members = self.members(context, &parent, owner, name, &[namespace])?;
            let bindings: Vec<Binding> = members.into_iter().map(|(.., binding)| binding).collect();
            Some((self.only(name, bindings)?, name))
        })
    }

    fn parent_namespace(&self, name: Name) -> Namespace {
        if self.is_capitalised(name) { Namespace::Types } else { Namespace::Modules }
    }

    /// The module or type with which a path starts.
    fn root(&mut self, context: &Context, name: Name) -> Option<Binding> {
        let namespace = self.parent_namespace(name);
        let used = self.bindings_at(context, name, namespace);
        if !used.is_empty() {
            return self.only(name, used).map(|binding| Binding { public: true, ..binding });
        }
        if let Some(Entry { meaning, public, span }) = self.declared(context.module, name.symbol, namespace) {
            return Some(found(meaning, public || namespace == Namespace::Modules, span));
        }
        let needs = Feature::of_name(&self.symbols[name.symbol]);
        let meaning = match namespace {
            // Whether a language may have vectors is asked where their functions are named.
            Namespace::Modules if needs == Some(Feature::Vectors) => Meaning::Module(self.library_module("vec")?),
            Namespace::Modules => Meaning::Module(self.find_module(context, name)?),
            _ => Meaning::Type(self.find_type(context, None, name)?),
        };
        Some(Binding { needs, ..found(meaning, true, name.span) })
    }

    /// The one meaning that `bindings` give to `name`.
    fn only(&mut self, name: Name, mut bindings: Vec<Binding>) -> Option<Binding> {
        let last = bindings.pop()?;
        match bindings.iter().find(|other| other.meaning != last.meaning) {
            Some(other) => self.fail(ambiguous(&self.symbols[name.symbol], name.span, other.span, last.span)),
            None => Some(last),
        }
    }

    /// What `parent`, which is written as `owner`, has under `name`. That it has nothing is reported.
    fn members(
        &mut self,
        context: &Context,
        parent: &Binding,
        owner: Name,
        name: Name,
        namespaces: &[Namespace],
    ) -> Option<Vec<Found>> {
        let Meaning::Module(module) = parent.meaning else {
            let data = self.used_enum(&parent.meaning, owner)?;
            let found = self.constructor(data, name.symbol, parent).filter(|found| namespaces.contains(&found.1));
            return found.map(|found| vec![found]).or_else(|| self.fail(self.unknown_constructor(data, owner, name)));
        };
        self.extend_with(module, name.symbol);
        let mut members = Vec::new();
        for &namespace in namespaces {
            let exports = self.exports(module, name.symbol, namespace, self.sees(context, module, false), parent);
            if !exports.is_empty() {
                members.push((name.symbol, namespace, self.only(name, exports)?));
            }
        }
        if members.is_empty() { self.fail(self.unexported(module, name, namespaces)) } else { Some(members) }
    }

    fn all_exports(&self, module: ModuleId, parent: &Binding) -> Vec<Found> {
        let types = self.modules[module].types.keys().map(|&name| (name, Namespace::Types));
        let values = self.modules[module].values.keys().map(|&name| (name, Namespace::Values));
        let all = types.chain(values).chain(self.used_names(module, true)).flat_map(|(name, namespace)| {
            self.exports(module, name, namespace, false, parent).into_iter().map(move |it| (name, namespace, it))
        });
        all.collect()
    }

    /// What `module`, to which `parent` leads, shows other files under `name`.
    fn exports(
        &self,
        module: ModuleId,
        name: Symbol,
        namespace: Namespace,
        sees_all: bool,
        parent: &Binding,
    ) -> Vec<Binding> {
        let Some(mut own) = self.declared(module, name, namespace).filter(|own| own.public || sees_all) else {
            return self.reexports(module, name, namespace);
        };
        if let Meaning::Value(Value::Constructors(all)) = &mut own.meaning {
            all.retain(|&mut (data, _)| self.data[data].public || sees_all);
        }
        vec![Binding { needs: parent.needs, ..found(own.meaning, own.public, own.span) }]
    }

    fn constructor(&self, data: DataId, name: Symbol, parent: &Binding) -> Option<Found> {
        let (position, declaration) = (*self.data[data].members.get(&name)?, &self.program.data[data]);
        let meaning = Meaning::Value(Value::Constructors(smallvec![(data, position)]));
        let needs = (declaration.known == Some(KnownData::Universal)).then_some(Feature::UniversalConstructors);
        let binding = found(meaning, self.data[data].public, declaration.variants[position].span);
        Some((name, Namespace::Values, Binding { needs: needs.or(parent.needs), ..binding }))
    }

    /// The enum that `owner` means, in a path that goes on.
    fn used_enum(&mut self, meaning: &Meaning, owner: Name) -> Option<DataId> {
        match *meaning {
            Meaning::Type(TypeName::Data(data)) if self.program.data[data].kind == DataKind::Enum => Some(data),
            Meaning::Error => None,
            _ => self.fail(self.not_an_enum(meaning, owner)),
        }
    }

    fn bind(
        &mut self,
        module: ModuleId,
        block: Option<Span>,
        (name, namespace): (Symbol, Namespace),
        binding: Binding,
    ) {
        let file = &mut self.modules[module];
        // An entry of a session replaces what the earlier ones have left under the name.
        let is_inherited = |span: Span| span.file != binding.span.file && block.is_none();
        if binding.route == Route::Named {
            match namespace {
                Namespace::Modules => remove_if(&mut file.imports, name, |&(_, span)| is_inherited(span)),
                Namespace::Types => remove_if(&mut file.types, name, |entry| is_inherited(entry.span)),
                Namespace::Values => remove_if(&mut file.values, name, |entry| is_inherited(entry.span)),
            }
        }
        let uses = block.map_or(&mut file.uses, |block| file.use_blocks.entry(block));
        let all = uses.entry((name, namespace)).or_default();
        all.retain(|earlier| earlier.route > binding.route || !is_inherited(earlier.span));
        let mut peers = all.iter_mut().filter(|other| other.route == binding.route);
        match peers.find(|other| binding.route == Route::Named || other.meaning == binding.meaning) {
            None => all.push(binding),
            Some(same) if binding.route != Route::Named => same.public |= binding.public,
            Some(other) if other.meaning == Meaning::Error || binding.meaning == Meaning::Error => {}
            Some(other) => {
                let (first, second) = (other.span.min(binding.span), other.span.max(binding.span));
                self.diagnostics.push(clash(&self.symbols[name], second, first));
            }
        }
    }
}

fn found(meaning: Meaning, public: bool, span: Span) -> Binding {
    Binding { meaning, public, span, route: Route::Named, needs: None }
}

fn remove_if<T>(names: &mut FxHashMap<Symbol, T>, name: Symbol, condition: impl Fn(&T) -> bool) {
    if names.get(&name).is_some_and(condition) {
        names.remove(&name);
    }
}
