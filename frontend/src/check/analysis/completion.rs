//! Lists the names that could stand at a place.

use rustc_hash::FxHashSet;

use super::resolve::Qualifier;
use super::{Analysis, Entity, EntityKind};
use crate::check::items::{ModuleId, PUBLIC_MODULES, TypeName, Value};
use crate::check::names::BUILTIN_TYPES;
use crate::check::uses::{Meaning, Namespace};
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::lexer::Kind;
use crate::syntax::{self, Language, Name, Symbol};
use crate::typed::{DataId, DataKind, Type, TypeKind, TypeList};

/// The name that is put at the place before the file is checked.
pub(super) const PLACEHOLDER: &str = "to_be_completed";

const ITEM_KEYWORDS: &[&str] = &[
    "const",
    "dyn",
    "enum",
    "exception",
    "extern",
    "fn",
    "impl",
    "import",
    "lang",
    "opaque",
    "pub",
    "pure",
    "struct",
    "trait",
    "type",
    "use",
];
const BODY_KEYWORDS: &[&str] = &[
    "as", "break", "catch", "continue", "else", "false", "fn", "for", "if", "in", "let", "loop", "match", "mut",
    "return", "throw", "true", "try", "use", "where", "while",
];

impl Analysis {
    pub(super) fn complete(&mut self) -> Option<Vec<Entity>> {
        let token = self.token().filter(|&token| self.tokens[token].kind == Kind::Name)?;
        let mut entities = if self.follows(token, Kind::Dot) {
            self.members_after_dot(token)?
        } else if let Some(owner) = self.owner_token(token) {
            let qualifier = self.qualifier(owner)?;
            self.members(qualifier)
        } else if self.follows(token, Kind::Lang) {
            keywords(&Language::ALL.map(Language::name))
        } else if self.item().is_none() && self.starts_declaration(token) {
            keywords(ITEM_KEYWORDS)
        } else {
            [self.fields_of_literal(token), self.in_scope()].concat()
        };
        let mut seen = FxHashSet::default();
        entities.retain(|entity| !entity.name.contains(PLACEHOLDER) && seen.insert(entity.name.clone()));
        Some(entities)
    }

    fn starts_declaration(&self, token: usize) -> bool {
        let before = self.checker.sources[self.tokens[token].span.file].text()
            [..self.tokens[token].span.start as usize]
            .trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with('\n') || self.follows(token, Kind::Pub)
    }

    fn in_scope(&mut self) -> Vec<Entity> {
        let context = self.context();
        let mut entities: Vec<Entity> = self.variables().into_iter().map(|local| self.variable(local)).collect();
        let preludes = context.rules.preludes.iter().filter_map(|prelude| self.checker.library_module(prelude));
        let modules: Vec<ModuleId> = [self.root].into_iter().chain(preludes).collect();
        let mut names: Vec<Symbol> = context.generics.iter().map(|&(name, _)| name).collect();
        names.extend(modules.into_iter().flat_map(|module| self.names(module)));
        let root = &self.checker.modules[self.root];
        let scopes = root.use_blocks.at(self.place()).map(|(_, uses)| uses).chain([&root.uses]);
        let mut used: Vec<_> = scopes.flat_map(|uses| uses.keys()).map(|&(name, _)| name).collect();
        used.sort_by_key(|&name| &self.checker.symbols[name]);
        names.extend(used);
        let builtins = BUILTIN_TYPES.iter().chain(&["Self", "nat", "Vec", "Thwd"]);
        let builtins = builtins.copied().chain(crate::check::items::library_names());
        names.extend(builtins.map(|name| self.checker.symbols.intern(name)));
        for symbol in names {
            let name = self.unwritten(symbol);
            let value = self.checker.value_in_scope(&context, name).and_then(|value| self.value(&value));
            let ty = self.checker.type_in_scope(&context, name).and_then(|meaning| self.type_entity(meaning, name));
            let module = self.checker.used(&context, name, Namespace::Modules).and_then(Meaning::module);
            let module = module.map(|module| self.module(module));
            entities.extend(value.into_iter().chain(ty).chain(module).map(|entity| self.renamed(entity, symbol)));
        }
        for (&alias, &(module, _)) in &self.checker.modules[self.root].imports {
            entities.extend(module.map(|module| self.renamed(self.module(module), alias)));
        }
        let library = PUBLIC_MODULES.iter().chain(context.rules.has(Feature::Vectors).then_some(&"vec"));
        entities.extend(library.map(|name| Entity::new(name, EntityKind::Module, format!("module {name}"))));
        [entities, keywords(BODY_KEYWORDS), keywords(&Language::ALL.map(Language::name))].concat()
    }

    /// The items of a module, or the constructors and functions of a type.
    pub(super) fn members(&mut self, qualifier: Qualifier) -> Vec<Entity> {
        let data = match qualifier {
            Qualifier::Module(module) => {
                self.checker.extend_fully(module);
                return self.items(module);
            }
            Qualifier::Type(TypeName::Data(data)) => data,
            Qualifier::Type(TypeName::Trait(id)) => {
                return self.methods_of_trait(id).iter().filter_map(|it| self.value(it)).collect();
            }
            Qualifier::Type(name) => {
                let ty = match name {
                    TypeName::Alias(alias) => self.checker.expand_alias(alias, self.checker.aliases[alias].name.span),
                    TypeName::Simple(ty) => ty,
                    _ => return Vec::new(),
                };
                let TypeKind::Data(data, _) = self.checker.program.types.kind(ty) else {
                    return self.methods_by_traits(ty).iter().filter_map(|it| self.value(it)).collect();
                };
                data
            }
        };
        let generics = self.checker.program.data[data].generics.len() as u32;
        let arguments: Vec<Type> =
            (0..generics).map(|it| self.checker.program.types.intern(TypeKind::Variable(it))).collect();
        let ty = self.checker.program.types.data(data, &arguments);
        let functions = [self.impl_functions(data), self.methods_by_traits(ty)].concat();
        let declaration = &self.checker.program.data[data];
        let constructors = declaration.variants.iter().filter(|_| declaration.kind == DataKind::Enum);
        let constructors = constructors.filter_map(|variant| self.checker.declared_at(variant.span));
        constructors.chain(functions.iter().filter_map(|function| self.value(function))).collect()
    }

    fn items(&self, id: ModuleId) -> Vec<Entity> {
        let module = &self.checker.modules[id];
        let entities = self.names(id).into_iter().flat_map(|symbol| {
            let value = module.values.get(&symbol).filter(|entry| entry.public);
            let ty = module.types.get(&symbol).filter(|entry| entry.public);
            let ty = ty.and_then(|entry| self.type_entity(entry.meaning, self.unwritten(symbol)));
            value.and_then(|entry| self.value(&entry.meaning)).into_iter().chain(ty)
        });
        entities.chain(self.reexports(id)).collect()
    }

    /// What `module` passes on with `pub use`, in alphabetical order.
    fn reexports(&self, module: ModuleId) -> Vec<Entity> {
        let entities = self.checker.used_names(module, true).filter_map(|(name, namespace)| {
            let entity = match self.checker.reexports(module, name, namespace).pop()?.meaning {
                Meaning::Module(inner) => self.module(inner),
                Meaning::Type(meaning) => self.type_entity(meaning, self.unwritten(name))?,
                meaning => self.value(&meaning.value())?,
            };
            Some(self.renamed(entity, name))
        });
        let mut entities: Vec<Entity> = entities.collect();
        entities.sort_by(|first, second| first.name.cmp(&second.name));
        entities
    }

    /// The fields and methods of what stands before the `.` before `token`.
    pub(super) fn members_after_dot(&mut self, token: usize) -> Option<Vec<Entity>> {
        let (context, mut ty) = (self.context(), self.receiver_type(token)?);
        while let TypeKind::Borrow(_, lent) = self.checker.program.types.kind(ty) {
            ty = lent;
        }
        let (ty, has_fields) = self.checker.program.member_owner(ty);
        let kind = self.checker.program.types.kind(ty);
        let (mut entities, mut functions) = (Vec::new(), Vec::new());
        if let TypeKind::Data(data, _) = kind {
            entities = if has_fields { self.fields(data) } else { Vec::new() };
            functions = self.impl_functions(data);
        }
        if let Some(home) = self.checker.home_module(&context, kind) {
            self.checker.extend_fully(home);
            let entries = self.names(home).into_iter().filter_map(|name| self.checker.modules[home].values.get(&name));
            let visible = entries.filter(|entry| self.checker.sees(&context, home, entry.public));
            functions.extend(visible.map(|entry| entry.meaning.clone()));
        }
        functions.extend(self.methods_by_traits(ty));
        functions.retain(|function| self.takes_first(function, kind));
        let methods = functions.iter().filter_map(|function| self.value(function));
        entities.extend(methods.map(|method| Entity { kind: EntityKind::Method, ..method }));
        Some(entities)
    }

    fn receiver_type(&self, token: usize) -> Option<Type> {
        let name = self.tokens[token].span;
        let receiver = self.tree.expressions.values().find_map(|expression| match &expression.kind {
            syntax::ExpressionKind::Field { base, name: field } if field.span == name => Some(*base),
            syntax::ExpressionKind::MethodCall { receiver, method, .. } if method.name.span == name => Some(*receiver),
            _ => None,
        })?;
        let span = self.tree[receiver].span;
        let typed = self.body()?.expressions.values().rfind(|found| found.span == span && found.ty != Type::ERROR);
        // A statement that does not parse is not checked, but a variable in it still has a type.
        let variable = || self.variables().into_iter().find(|local| *local.name == *self.checker.sources.text(span));
        typed.map(|expression| expression.ty).or_else(|| variable().map(|local| local.ty))
    }

    /// Whether `function` can be called as a method of a type of this `kind`.
    fn takes_first(&mut self, function: &Value, kind: TypeKind) -> bool {
        let &Value::Function(declaration) = function else { return false };
        let (function, program) = (self.checker.function(declaration), &self.checker.program);
        let parameters = program.functions[function].signature.parameters;
        let is_method = self.checker.declarations[declaration].method.is_some();
        if is_method || parameters == TypeList::EMPTY {
            return self.checker.functions[function].has_receiver;
        }
        let first = match program.types.kind(program.types.list(parameters)[0]) {
            TypeKind::Borrow(_, lent) => program.types.kind(lent),
            first => first,
        };
        match (first, kind) {
            (TypeKind::Data(wanted, _), TypeKind::Data(given, _)) => wanted == given,
            (TypeKind::Array(_), TypeKind::Array(_)) | (TypeKind::Parameter(_), _) => true,
            _ => first == kind,
        }
    }

    /// The fields of the struct or constructor in whose literal `token` is a field's name.
    fn fields_of_literal(&mut self, token: usize) -> Vec<Entity> {
        let span = self.tokens[token].span;
        let name = self.tree.expressions.values().find_map(|expression| match &expression.kind {
            syntax::ExpressionKind::Struct { path, fields, .. } => {
                fields.iter().any(|(field, _)| field.span == span).then(|| path.last().name.span)
            }
            _ => None,
        });
        let Some(owner) = name.map(|name| self.tokens.partition_point(|token| token.span.start < name.start)) else {
            return Vec::new();
        };
        match self.qualifier(owner) {
            Some(Qualifier::Type(TypeName::Data(data))) if self.checker.program.data[data].kind == DataKind::Struct => {
                self.fields(data)
            }
            _ => self.constructor_fields(owner).unwrap_or_default(),
        }
    }

    /// The fields of the constructor that the path which ends in `token` names.
    fn constructor_fields(&mut self, token: usize) -> Option<Vec<Entity>> {
        let (context, name) = (self.context(), self.name(token));
        let first = |value| if let Value::Constructors(all) = value { all.first().copied() } else { None };
        let (data, variant) = match self.owner_token(token).map(|owner| self.qualifier(owner)) {
            None => first(self.checker.value_in_scope(&context, name)?)?,
            Some(Some(Qualifier::Module(module))) => first(self.checker.value_in_module(&context, module, name)?)?,
            Some(Some(Qualifier::Type(TypeName::Data(data))))
                if self.checker.program.data[data].kind == DataKind::Enum =>
            {
                (data, *self.checker.data[data].members.get(&name.symbol)?)
            }
            Some(_) => return None,
        };
        let declared = Some(&self.checker.program.data[data].variants[variant]).filter(|it| it.has_named_fields())?;
        Some(declared.fields.iter().filter_map(|field| self.checker.declared_at(field.span)).collect())
    }

    fn fields(&self, data: DataId) -> Vec<Entity> {
        let declaration = &self.checker.program.data[data];
        if declaration.kind != DataKind::Struct || !self.checker.sees_fields(&self.context(), data) {
            return Vec::new();
        }
        declaration.variants[0].fields.iter().filter_map(|field| self.checker.declared_at(field.span)).collect()
    }

    /// The visible functions of the `impl`s of `data`, in source order.
    fn impl_functions(&self, data: DataId) -> Vec<Value> {
        let info = &self.checker.data[data];
        let mut visible: Vec<_> =
            info.methods.values().filter(|entry| entry.public || info.module == self.root).collect();
        visible.sort_by_key(|entry| entry.span);
        visible.into_iter().map(|entry| Value::Function(entry.meaning)).collect()
    }

    /// The names of all the values and types of `module`, in alphabetical order.
    fn names(&self, module: ModuleId) -> Vec<Symbol> {
        let module = &self.checker.modules[module];
        let mut names: Vec<Symbol> = module.values.keys().chain(module.types.keys()).copied().collect();
        names.sort_by_key(|&name| &self.checker.symbols[name]);
        names.dedup();
        names
    }

    fn unwritten(&self, symbol: Symbol) -> Name {
        Name { symbol, span: self.place() }
    }

    fn place(&self) -> Span {
        Span { file: self.checker.modules[self.root].file, start: self.offset, end: self.offset }
    }

    fn renamed(&self, entity: Entity, name: Symbol) -> Entity {
        Entity { name: self.checker.symbols[name].to_owned(), ..entity }
    }
}

fn keywords(words: &[&str]) -> Vec<Entity> {
    words.iter().map(|word| Entity::new(word, EntityKind::Keyword, "")).collect()
}
