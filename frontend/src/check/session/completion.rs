//! Lists the names that could end an unfinished entry.

use super::SessionChecker;
use crate::check::items::{ModuleId, PUBLIC_MODULES, TypeName};
use crate::check::names::BUILTIN_TYPES;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{Name, Symbol};
use crate::typed::{DataId, DataKind, Type, TypeKind};

const KEYWORDS: &[&str] = &[
    "const",
    "else",
    "enum",
    "exception",
    "false",
    "for",
    "impl",
    "import",
    "let",
    "loop",
    "match",
    "struct",
    "true",
    "type",
    "use",
    "while",
];

impl SessionChecker {
    /// See [`Session::complete`](crate::session::Session::complete).
    pub fn complete(mut self, text: &str) -> Vec<String> {
        let (before, word) = split_word(text);
        let mut names = if let Some(path) = before.strip_suffix("::") {
            self.members_of_path(split_word(path).1)
        } else if let Some(receiver) = before.strip_suffix('.').filter(|rest| !rest.ends_with('.')) {
            self.members_of_variable(split_word(receiver).1)
        } else {
            Some(self.names_in_scope())
        }
        .unwrap_or_default();
        names.retain(|name| name.starts_with(word));
        names.sort();
        names.dedup();
        names
    }

    fn names_in_scope(&mut self) -> Vec<String> {
        let context = self.context();
        let preludes = context.rules.preludes.iter().filter_map(|prelude| self.checker.library_module(prelude));
        let modules: Vec<ModuleId> = preludes.chain([context.module]).collect();
        let imports = self.checker.modules[context.module].imports.keys().copied();
        let own = self.texts(self.variables.all().map(|variable| variable.name).chain(imports));
        let vectors: &[&str] = if context.rules.has(Feature::Vectors) { &["vec", "Vec"] } else { &[] };
        let fixed = [KEYWORDS, BUILTIN_TYPES, PUBLIC_MODULES, vectors].concat().into_iter();
        let lazy = crate::check::items::library_names().filter(|_| context.rules.has(Feature::Traits));
        let fixed = fixed.chain(lazy).map(String::from);
        modules.into_iter().flat_map(|module| self.items(module)).chain(own).chain(fixed).collect()
    }

    fn members_of_path(&mut self, owner: &str) -> Option<Vec<String>> {
        let (context, name) = (self.context(), self.checker.symbols.intern(owner));
        let name = Name { symbol: name, span: Span::new(self.checker.modules[context.module].file, 0..0) };
        if let Some(TypeName::Data(data)) = self.checker.type_in_scope(&context, name) {
            return Some(self.members(data, Some(DataKind::Enum)));
        }
        let module = self.checker.find_module(&context, name)?;
        self.checker.extend_fully(module);
        Some(self.items(module))
    }

    fn members_of_variable(&mut self, receiver: &str) -> Option<Vec<String>> {
        let (context, name) = (self.context(), self.checker.symbols.get(receiver)?);
        let ty: Type = self.variables.all().find(|variable| variable.name == name)?.local.ty;
        let (ty, has_fields) = self.checker.program.member_owner(ty);
        let (kind, shown) = (self.checker.program.types.kind(ty), has_fields.then_some(DataKind::Struct));
        let mut names = if let TypeKind::Data(data, _) = kind { self.members(data, shown) } else { vec![] };
        if let Some(home) = self.checker.home_module(&context, kind).filter(|&home| home != context.module) {
            self.checker.extend_fully(home);
            let functions = self.checker.visible_values(&context, home).filter(|it| it.starts_with(char::is_lowercase));
            names.extend(functions.map(String::from));
        }
        Some(names)
    }

    /// The methods of `data`, and its constructors or fields if it is of this `kind`.
    fn members(&self, data: DataId, kind: Option<DataKind>) -> Vec<String> {
        let (context, info) = (self.context(), &self.checker.data[data]);
        let is_open = kind == Some(DataKind::Enum) || self.checker.sees_fields(&context, data);
        let members = info.members.keys().filter(|_| is_open && Some(self.checker.program.data[data].kind) == kind);
        let methods = info.methods.iter().filter(|(_, it)| self.checker.sees(&context, info.module, it.public));
        self.texts(members.chain(methods.map(|(name, _)| name)).copied())
    }

    fn items(&self, module: ModuleId) -> Vec<String> {
        let (context, types) = (self.context(), &self.checker.modules[module].types);
        let types = types.iter().filter(|(_, entry)| self.checker.sees(&context, module, entry.public));
        let values = self.checker.visible_values(&context, module).map(String::from);
        let used = self.checker.used_names(module, module != context.module).map(|(name, _)| name);
        values.chain(self.texts(types.map(|(&name, _)| name).chain(used))).collect()
    }

    fn texts(&self, names: impl Iterator<Item = Symbol>) -> Vec<String> {
        names.map(|name| self.checker.symbols[name].to_owned()).collect()
    }
}

/// What comes before the word that `text` ends in, and that word, which may be empty.
fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.trim_end_matches(unicode_ident::is_xid_continue).len())
}
