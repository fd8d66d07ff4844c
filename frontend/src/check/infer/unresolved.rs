//! Explains names in expressions that mean nothing, or too much.

use super::Inference;
use crate::check::enumerate;
use crate::check::items::{ModuleId, PUBLIC_MODULES, TypeName};
use crate::check::names::or_hint;
use crate::check::uses::Namespace;
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::syntax::Name;
use crate::typed::Number;
use crate::typed::{DataId, DataKind, KnownData, TypeKind};

impl Inference<'_> {
    pub(super) fn ambiguous(&self, candidates: &[(DataId, usize)], name: Name) -> Diagnostic {
        let (text, program) = (self.text(name), &self.checker.program);
        let error =
            Diagnostic::error("ambiguous-constructor", format!("several enums have a constructor `{text}`"), name.span);
        let shown = &candidates[..candidates.len().min(4)];
        let qualified: Vec<String> = shown
            .iter()
            .map(|&(data, _)| format!("`{}::{text}`", self.checker.data_name(self.context.module, data)))
            .collect();
        shown.iter().fold(error.hint(format!("write {}", qualified.join(" or "))), |error, &(data, variant)| {
            error.secondary(
                program.data[data].variants[variant].span,
                format!("one is in `{}`", program.data[data].name),
            )
        })
    }

    pub(super) fn unknown_member(&mut self, owner_kind: TypeKind, owner: Name, name: Name) -> Diagnostic {
        let home = self
            .checker
            .home_module(&self.context, owner_kind)
            .filter(|&home| self.checker.modules[home].values.contains_key(&name.symbol));
        let (text, what) = (self.text(name), if self.checker.is_capitalised(name) { "constructor" } else { "method" });
        let error =
            Diagnostic::error("unknown-name", format!("`{}` has no {what} `{text}`", self.text(owner)), name.span);
        if let Some(home) = home.filter(|_| what == "method") {
            let path =
                if home == self.context.module { text.to_owned() } else { self.checker.modules[home].qualify(text) };
            return error.hint(format!("did you mean `{path}`?"));
        }
        let TypeKind::Data(data, _) = owner_kind else { return error };
        if self.checker.program.data[data].known == Some(KnownData::Exception) {
            return error.hint(format!("an exception is named without its type: `{text}`"));
        }
        let variants = || self.checker.program.data[data].variants.iter().map(|variant| variant.name.as_str());
        let methods = self.checker.data[data].methods.keys().map(|&method| &self.checker.symbols[method]);
        let error = self.checker.suggest(error, text, variants().chain(methods));
        if what == "constructor" && self.checker.program.data[data].kind == DataKind::Enum && variants().len() > 0 {
            return or_hint(error, || format!("it has {}", enumerate(variants())));
        }
        error
    }

    pub(super) fn unknown_value(&mut self, module: Option<ModuleId>, name: Name, what: &str) -> Diagnostic {
        let text = self.text(name).to_owned();
        let what = match self.checker.is_capitalised(name) {
            true if what == "function" => "constructor",
            true => "constructor or constant",
            false if module.is_some() => "function",
            false => what,
        };
        let error = Diagnostic::error("unknown-name", format!("cannot find the {what} `{text}`"), name.span);
        let types = &self.checker.modules[module.unwrap_or(self.context.module)].types;
        if let Some(&TypeName::Data(data)) = types.get(&name.symbol).map(|entry| &entry.meaning) {
            return error.label("this is a type").hint(match self.checker.program.data[data].kind {
                DataKind::Struct => format!("a struct is written with its fields: `{text} {{ … }}`"),
                DataKind::Enum => format!("name one of its constructors: `{text}::…`"),
            });
        }
        if let Some(module) = module {
            if self.checker.modules[module].untyped.is_some() {
                let hint = format!(
                    "give it a type first: `extern fn name(…) -> … = {};`",
                    self.checker.modules[module].qualify(&text)
                );
                return error.label("untyped definitions cannot be named directly").hint(hint);
            }
            let error = error.label(format!("not in `{}`", self.checker.modules[module].name));
            if text == "args" && self.checker.library.get("env") == Some(&module) {
                return error.hint("write `io::args()`, which leaves out the program's own name");
            }
            self.checker.extend_fully(module);
            return self.checker.suggest(error, &text, self.checker.visible_values(&self.context, module));
        }
        if let Some(feature) = Feature::of_name(&text).filter(|&feature| !self.context.rules.has(feature)) {
            return self.context.rules.refuse(feature, name.span);
        }
        let error = error.label("not found in this scope");
        match self.elsewhere_hint(name) {
            Some(hint) => error.hint(hint),
            None => {
                let preludes = self.context.rules.preludes.iter().filter_map(|name| self.checker.library_module(name));
                let items: Vec<ModuleId> = preludes.chain([self.context.module]).collect();
                let locals = self.scope.names().map(|local| &self.checker.symbols[local]);
                let items = items.into_iter().flat_map(|module| self.checker.visible_values(&self.context, module));
                let used = self.checker.used_names(self.context.module, false).filter(|it| it.1 == Namespace::Values);
                let used = used.map(|(name, _)| &self.checker.symbols[name]);
                let error = self.checker.suggest(error, &text, locals.chain(items).chain(used));
                if error.hints.is_empty() && what == "function" { self.library_hint(error, name) } else { error }
            }
        }
    }

    /// A hint for a bare `name` that means something as a member of `Self` or of an imported module.
    fn elsewhere_hint(&mut self, name: Name) -> Option<String> {
        let own = self.context.self_type.map(|ty| self.kind(ty));
        let text = self.text(name);
        match own {
            _ if text == "self" => Some("only a method that declares `self` as its first parameter has one".to_owned()),
            Some(TypeKind::Data(data, _)) if self.checker.data[data].methods.contains_key(&name.symbol) => {
                Some(format!("did you mean `self.{text}(…)` or `Self::{text}(…)`?"))
            }
            Some(TypeKind::Data(data, _)) if self.checker.data[data].members.contains_key(&name.symbol) => {
                Some(format!("did you mean `self.{text}`?"))
            }
            _ => self.checker.import_hint(&self.context, name.symbol),
        }
    }

    /// Adds the library's functions called `name` to `error`.
    fn library_hint(&mut self, error: Diagnostic, name: Name) -> Diagnostic {
        let mut paths = Vec::new();
        // The sized numbers have what `int` and `float` have.
        for &module in PUBLIC_MODULES.iter().filter(|module| Number::sized(module).is_none()) {
            let module = self.checker.library_module(module).inspect(|&it| self.checker.extend_with(it, name.symbol));
            let module = module.map(|module| &self.checker.modules[module]);
            let exporter = module.filter(|module| module.values.get(&name.symbol).is_some_and(|entry| entry.public));
            paths.extend(exporter.map(|module| module.qualify(&self.checker.symbols[name.symbol])));
        }
        if paths.is_empty() {
            error
        } else {
            error.hint(format!("the library has {}", enumerate(paths.iter().map(String::as_str))))
        }
    }
}
