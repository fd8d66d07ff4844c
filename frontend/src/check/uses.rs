//! The names that `use` declarations bind, and which of them wins at a place.
//!
//! A binding in a block is visible in all of that block, so the place of a name is enough to look it up. In order, a
//! name means: what the innermost block uses; what the file declares, or uses by name; one of the file's own
//! constructors; what a glob brings. `items::uses` makes the bindings.

use std::iter;

use rustc_hash::FxHashMap;

use super::items::{Entry, ModuleId, TypeName, Value};
use super::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{Name, Symbol};
use crate::typed::Type;

/// The kinds of name that do not clash with each other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Namespace {
    Modules,
    Types,
    Values,
}

/// What a `use` can name.
#[derive(Clone, PartialEq)]
pub(super) enum Meaning {
    Module(ModuleId),
    Type(TypeName),
    Value(Value),
    /// Something that was reported as wrong.
    Error,
}

/// How a `use` brings a name. The greater shadows the lesser.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Route {
    /// A glob brings a late addition to the library. It counts only where the name means nothing else.
    Fallback,
    ModuleGlob,
    EnumGlob,
    Named,
}

/// What one `use` makes a name mean.
#[derive(Clone)]
pub(super) struct Binding {
    pub meaning: Meaning,
    pub public: bool,
    /// The name, or the glob.
    pub span: Span,
    pub route: Route,
    /// What a language must have to name it, since a `use` holds in every section.
    pub needs: Option<Feature>,
}

/// The bindings of the top level of a file, or of one block.
pub(super) type Uses = FxHashMap<(Symbol, Namespace), Vec<Binding>>;

/// The blocks of a file that have a `use`, in the order in which they start.
#[derive(Default)]
pub(super) struct UseBlocks(Vec<Block>);

struct Block {
    span: Span,
    /// The position of the nearest one around it.
    parent: Option<usize>,
    uses: Uses,
}

impl Namespace {
    pub const ALL: [Self; 3] = [Self::Modules, Self::Types, Self::Values];
}

impl Meaning {
    pub fn module(self) -> Option<ModuleId> {
        if let Self::Module(module) = self { Some(module) } else { None }
    }

    pub fn type_name(self) -> TypeName {
        if let Self::Type(name) = self { name } else { TypeName::Simple(Type::ERROR) }
    }

    pub fn value(self) -> Value {
        if let Self::Value(value) = self { value } else { Value::Error }
    }
}

impl UseBlocks {
    /// The bindings of the block at `span`. No block that starts later may have any yet.
    pub fn entry(&mut self, span: Span) -> &mut Uses {
        if self.0.last().is_none_or(|last| last.span != span) {
            let parent = self.around(span).next();
            self.0.push(Block { span, parent, uses: Uses::default() });
        }
        &mut self.0.last_mut().expect("the block has been added").uses
    }

    /// The blocks around `place` with their bindings, innermost first.
    pub fn at(&self, place: Span) -> impl Iterator<Item = (Span, &Uses)> {
        self.around(place).map(|position| (self.0[position].span, &self.0[position].uses))
    }

    fn around(&self, place: Span) -> impl Iterator<Item = usize> {
        let latest = self.0.partition_point(|block| block.span.start <= place.start).checked_sub(1);
        iter::successors(latest, |&position| self.0[position].parent).filter(move |&it| self.0[it].span.contains(place))
    }
}

impl Binding {
    /// Whether code in `context` finds it. A glob does not bring what a language could not use.
    fn is_seen(&self, context: &Context) -> bool {
        self.route == Route::Named || self.route != Route::Fallback && self.suits(context)
    }

    fn suits(&self, context: &Context) -> bool {
        self.needs.is_none_or(|feature| context.rules.has(feature))
    }
}

impl Checker {
    /// What `name` means through a `use` in the file of `context`, unless an item of that file shadows it.
    pub(super) fn used(&mut self, context: &Context, name: Name, namespace: Namespace) -> Option<Meaning> {
        let bindings = self.bindings_at(context, name, namespace);
        self.choose(context, name, &bindings)
    }

    /// What `name`, which means nothing else, means through a [`Route::Fallback`].
    pub(super) fn used_last(&mut self, context: &Context, name: Name, namespace: Namespace) -> Option<Meaning> {
        let module = &self.modules[context.module];
        let scopes = module.use_blocks.at(name.span).map(|(_, uses)| uses).chain([&module.uses]);
        let bindings = scopes
            .filter_map(|uses| Some(strongest(uses.get(&(name.symbol, namespace))?, |binding| binding.suits(context))))
            .find(|bindings| bindings.first().is_some_and(|binding| binding.route == Route::Fallback))?;
        self.choose(context, name, &bindings)
    }

    /// The bindings that give `name` its meaning where it stands. There are several if globs disagree.
    pub(super) fn bindings_at(&self, context: &Context, name: Name, namespace: Namespace) -> Vec<Binding> {
        match self.block_bindings(context, name, namespace) {
            Some((_, bindings)) => bindings,
            None => self.file_bindings(context.module, name.symbol, namespace, |binding| binding.is_seen(context)),
        }
    }

    /// Whether a `use` in a block hides, at `name`, the variable that is bound at `variable`.
    pub(super) fn hides_variable(&self, context: &Context, name: Name, variable: Span) -> bool {
        self.block_bindings(context, name, Namespace::Values).is_some_and(|(block, _)| !block.contains(variable))
    }

    /// What `module::name` means through a `use` in `module`, unless `context` sees an item of that name there.
    pub(super) fn reexported(
        &mut self,
        context: &Context,
        module: ModuleId,
        name: Name,
        namespace: Namespace,
    ) -> Option<Meaning> {
        let all = self.modules[module].uses.get(&(name.symbol, namespace))?;
        let declared = self.declared(module, name.symbol, namespace);
        if declared.as_ref().is_some_and(|entry| entry.public) {
            return None;
        }
        let bindings = self.reexports(module, name.symbol, namespace);
        if bindings.is_empty() && declared.is_none() && !self.modules[module].in_library {
            let hidden = all.first()?;
            self.report(private_use(&self.symbols[name.symbol], name.span, hidden.span));
            return Some(Meaning::Error);
        }
        self.choose(context, name, &bindings)
    }

    /// The bindings that `module` passes on to other files under `name`.
    pub(super) fn reexports(&self, module: ModuleId, name: Symbol, namespace: Namespace) -> Vec<Binding> {
        self.file_bindings(module, name, namespace, |binding| binding.public)
    }

    /// The item or import of `module` that is called `name`.
    pub(super) fn declared(&self, module: ModuleId, name: Symbol, namespace: Namespace) -> Option<Entry<Meaning>> {
        let module = &self.modules[module];
        let (meaning, public, span) = match namespace {
            Namespace::Modules => {
                let &(imported, span) = module.imports.get(&name)?;
                (imported.map_or(Meaning::Error, Meaning::Module), false, span)
            }
            Namespace::Types => module.types.get(&name).map(|it| (Meaning::Type(it.meaning), it.public, it.span))?,
            Namespace::Values => {
                module.values.get(&name).map(|it| (Meaning::Value(it.meaning.clone()), it.public, it.span))?
            }
        };
        Some(Entry { meaning, public, span })
    }

    /// The name under which all of `module` uses the type `meaning`, if there is one.
    pub(super) fn used_name_of(&self, module: ModuleId, meaning: TypeName) -> Option<&str> {
        let names = self.used_names(module, false).filter(|&(name, namespace)| {
            let bindings = self.file_bindings(module, name, namespace, |_| true);
            matches!(&bindings[..], [only] if only.meaning == Meaning::Type(meaning))
        });
        names.map(|(name, _)| &self.symbols[name]).min()
    }

    /// The names that `module` binds in all of its file. If `only_public`, those that it passes on.
    pub(super) fn used_names(&self, module: ModuleId, only_public: bool) -> impl Iterator<Item = (Symbol, Namespace)> {
        let counts = move |binding: &Binding| binding.public || !only_public;
        self.modules[module].uses.iter().filter(move |(_, all)| all.iter().any(counts)).map(|(&key, _)| key)
    }

    /// The innermost block around `name` that binds it, and how.
    fn block_bindings(&self, context: &Context, name: Name, namespace: Namespace) -> Option<(Span, Vec<Binding>)> {
        self.modules[context.module].use_blocks.at(name.span).find_map(|(block, uses)| {
            let bindings = strongest(uses.get(&(name.symbol, namespace))?, |binding| binding.is_seen(context));
            (!bindings.is_empty()).then_some((block, bindings))
        })
    }

    /// Of the `eligible` bindings of `name` at the top level of `module`, those that nothing shadows.
    fn file_bindings(
        &self,
        module: ModuleId,
        name: Symbol,
        namespace: Namespace,
        eligible: impl Fn(&Binding) -> bool,
    ) -> Vec<Binding> {
        let Some(all) = self.modules[module].uses.get(&(name, namespace)) else { return Vec::new() };
        let declared = self.declared(module, name, namespace).map(|entry| entry.meaning);
        strongest(all, |binding| eligible(binding) && declared.as_ref().is_none_or(|own| overrides(binding, own)))
    }

    /// What `name` means by `bindings`, of which none shadows another.
    fn choose(&mut self, context: &Context, name: Name, bindings: &[Binding]) -> Option<Meaning> {
        let (first, others) = bindings.split_first()?;
        let mut needed = bindings.iter().filter_map(|binding| binding.needs);
        if needed.any(|feature| self.require_feature(context, feature, name.span).is_none()) {
            return Some(Meaning::Error);
        }
        let mut meaning = first.meaning.clone();
        for other in others {
            match (&mut meaning, &other.meaning) {
                (Meaning::Value(Value::Constructors(all)), Meaning::Value(Value::Constructors(more))) => {
                    all.extend(more.iter().copied());
                    all.sort_unstable();
                    all.dedup();
                }
                (one, another) if one == another => {}
                _ => {
                    self.report(ambiguous(&self.symbols[name.symbol], name.span, first.span, other.span));
                    return Some(Meaning::Error);
                }
            }
        }
        Some(meaning)
    }
}

/// Those of the `eligible` bindings of one scope that no other of them shadows.
fn strongest(all: &[Binding], eligible: impl Fn(&Binding) -> bool) -> Vec<Binding> {
    let eligible = all.iter().filter(|binding| eligible(binding));
    let best = eligible.clone().map(|binding| binding.route).max();
    eligible.filter(|binding| Some(binding.route) == best).cloned().collect()
}

/// Whether `binding` comes before `own`, which its file declares. Constructors are in scope without being asked for,
/// so a `use` may name another, and a glob may choose among them.
fn overrides(binding: &Binding, own: &Meaning) -> bool {
    let Meaning::Value(Value::Constructors(own)) = own else { return false };
    match &binding.meaning {
        _ if binding.route == Route::Named => true,
        Meaning::Value(Value::Constructors(used)) => used.iter().all(|constructor| own.contains(constructor)),
        _ => false,
    }
}

/// The error for naming, at `span`, what another file has a `use` for without `pub`.
pub(super) fn private_use(name: &str, span: Span, binding: Span) -> Diagnostic {
    Diagnostic::error("private", format!("the `use` of `{name}` is private"), span)
        .label("not visible outside its file")
        .secondary(binding, "used here")
        .hint("pass it on with `pub use`")
}

/// The error for a `name` at `span` to which two globs give different meanings.
pub(super) fn ambiguous(name: &str, span: Span, first: Span, second: Span) -> Diagnostic {
    let error = Diagnostic::error("ambiguous-name", format!("`{name}` could mean two things"), span);
    let error = match first == second {
        true => error.secondary(first, "this brings both"),
        false => error.secondary(first, "this brings one").secondary(second, "this brings another"),
    };
    error.hint(format!("name its module, or choose one with `use module::{name};`"))
}
