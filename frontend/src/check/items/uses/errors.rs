//! Explains a `use` that cannot be resolved.

use crate::check::items::{ModuleId, TypeName, Value};
use crate::check::names::{or_hint, private};
use crate::check::uses::{Meaning, Namespace, private_use};
use crate::check::{Checker, enumerate};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::Name;
use crate::typed::DataId;

impl Checker {
    /// Why `module` shows nothing under `name` in any of `namespaces`.
    pub(super) fn unexported(&self, id: ModuleId, name: Name, namespaces: &[Namespace]) -> Diagnostic {
        let (module, text) = (&self.modules[id], &self.symbols[name.symbol]);
        for &namespace in namespaces.iter().filter(|_| !module.in_library) {
            if let Some(own) = self.declared(id, name.symbol, namespace) {
                let what = match own.meaning {
                    Meaning::Type(_) => "type",
                    Meaning::Value(Value::Function(_)) => "function",
                    Meaning::Value(Value::Constructors(_)) => "constructor",
                    Meaning::Value(_) => "constant",
                    Meaning::Module(_) | Meaning::Error => continue,
                };
                return private(what, text, name.span, own.span);
            }
            if let Some(hidden) = module.uses.get(&(name.symbol, namespace)).and_then(|all| all.first()) {
                return private_use(text, name.span, hidden.span);
            }
        }
        let error = Diagnostic::error("unknown-name", format!("cannot find `{text}` in `{}`", module.name), name.span);
        if module.untyped.is_some() {
            let hint = format!("give it a type instead: `extern fn name(…) -> … = {};`", module.qualify(text));
            return error.label("untyped definitions cannot be named directly").hint(hint);
        }
        if module.values.get(&name.symbol).is_some_and(|entry| entry.public) {
            return error.label("only a module or an enum has names inside it");
        }
        let types = module.types.iter().filter(|(_, entry)| entry.public).map(|(&name, _)| name);
        let values = module.values.iter().filter(|(_, entry)| entry.public).map(|(&name, _)| name);
        let names = types.chain(values).chain(self.used_names(id, true).map(|(name, _)| name));
        self.suggest(error, text, names.map(|name| &self.symbols[name]))
    }

    pub(super) fn unknown_constructor(&self, data: DataId, owner: Name, name: Name) -> Diagnostic {
        let (owner, text) = (&self.symbols[owner.symbol], &self.symbols[name.symbol]);
        let error = Diagnostic::error("unknown-name", format!("`{owner}` has no constructor `{text}`"), name.span);
        if !self.is_capitalised(name) {
            return error.note("`use` cannot name a method").hint(format!("call it as `{owner}::{text}(…)`"));
        }
        let mut names: Vec<_> = self.data[data].members.iter().map(|(&name, &at)| (at, &self.symbols[name])).collect();
        names.sort_unstable();
        let names = || names.iter().map(|&(_, name)| name);
        let error = self.suggest(error, text, names());
        if names().len() == 0 { error } else { or_hint(error, || format!("it has {}", enumerate(names()))) }
    }

    pub(super) fn not_an_enum(&self, meaning: &Meaning, owner: Name) -> Diagnostic {
        let text = &self.symbols[owner.symbol];
        let error = Diagnostic::error("unknown-name", format!("`use` cannot name what is inside `{text}`"), owner.span);
        match meaning {
            Meaning::Type(TypeName::Alias(_)) => error.label("this is an alias").hint("name the enum itself"),
            _ => error.label("neither a module nor an enum").hint(format!("call its functions as `{text}::name(…)`")),
        }
    }

    pub(super) fn case_changed(&self, original: Name, name: Name) -> Diagnostic {
        let verb = if self.is_capitalised(original) { "must" } else { "cannot" };
        let message = format!("a name for `{}` {verb} start with an upper-case letter", &self.symbols[original.symbol]);
        Diagnostic::error("name-case", message, name.span)
            .note("types, constructors and constants start with an upper-case letter, and other names do not")
    }
}

pub(super) fn clash(name: &str, span: Span, first: Span) -> Diagnostic {
    Diagnostic::error("duplicate-name", format!("the name `{name}` is brought into scope twice"), span)
        .label("again here")
        .secondary(first, "first here")
        .hint("remove one of them, or give the `use` another name with `as`")
}

pub(super) fn private_reexport(name: &str, span: Span) -> Diagnostic {
    Diagnostic::error("private", format!("`{name}` is private, so `pub use` cannot pass it on"), span)
        .hint("declare its type with `pub`, or write a plain `use`")
}
