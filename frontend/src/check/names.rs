//! Looks up the names of modules, types and items, and explains those that are unknown or private.

use super::items::{Entry, ModuleId, PUBLIC_MODULES, TypeName, Value, library_home};
use super::uses::{Meaning, Namespace, Route};
use super::{Checker, Context};
use crate::diagnostic::Diagnostic;
use crate::lang::Feature;
use crate::source::Span;
use crate::syntax::{Name, Path, Segment, Symbol, number_named};
use crate::typed::{DataId, KnownData, Type, TypeKind};

/// The types that need no declaration.
pub(super) const BUILTIN_TYPES: &[&str] = &[
    "int", "bool", "float", "string", "Array", "Ref", "Buffer", "Map", "u8", "u16", "u32", "u64", "i8", "i16", "i32",
    "f32",
];

/// Names of types in other languages, and the nearest in this one.
const FOREIGN_TYPES: &[(&[&str], &str)] = &[
    (&["usize", "isize", "char"], "int"),
    (&["double"], "float"),
    (&["str", "Path", "PathBuf", "OsStr", "OsString"], "string"),
    (&["unit", "void"], "()"),
    (&["Vec"], "Buffer"),
    (&["HashMap"], "Map"),
    (&["HashSet"], "Set"),
    (&["BTreeMap", "TreeMap"], "SortedMap"),
    (&["BTreeSet", "TreeSet"], "SortedSet"),
    (&["VecDeque", "LinkedList", "Queue"], "Deque"),
    (&["BinaryHeap", "PriorityQueue"], "Heap"),
    (&["Rng", "StdRng", "SmallRng"], "Random"),
    (&["Stdin"], "Reader"),
    (&["Stdout", "Stderr"], "Writer"),
    (&["Metadata"], "fs::Metadata"),
];

impl Checker {
    /// Splits off the module that `path` starts with, if it starts with one.
    pub(super) fn split_module<'path>(
        &mut self,
        context: &Context,
        path: &'path Path,
    ) -> Option<(Option<ModuleId>, &'path [Segment])> {
        let (mut module, mut segments) = (None, &path.segments[..]);
        while let [first, rest @ ..] = segments
            && !rest.is_empty()
            && !self.is_capitalised(first.name)
        {
            if first.arguments.is_some() {
                let message = "a module takes no type arguments";
                self.report(Diagnostic::error("type-argument-count", message, first.name.span));
            }
            let inner = match module {
                None => self.find_module(context, first.name)?,
                Some(outer) => match self.reexported(context, outer, first.name, Namespace::Modules) {
                    Some(meaning) => meaning.module()?,
                    None => break,
                },
            };
            (module, segments) = (Some(inner), rest);
        }
        Some((module, segments))
    }

    pub(super) fn is_capitalised(&self, name: Name) -> bool {
        self.symbols[name.symbol].starts_with(char::is_uppercase)
    }

    /// The type called `name` in `module`, or in scope if there is no module.
    pub(super) fn find_type(&mut self, context: &Context, module: Option<ModuleId>, name: Name) -> Option<TypeName> {
        let found = match module {
            None => self.type_in_scope(context, name),
            Some(module) => self.type_in_module(context, module, name),
        };
        let found = found.or_else(|| self.fail(self.unknown_type(context, module, name)));
        found.filter(|&found| found != TypeName::Simple(Type::ERROR))
    }

    pub(super) fn type_in_module(&mut self, context: &Context, module: ModuleId, name: Name) -> Option<TypeName> {
        self.reexported(context, module, name, Namespace::Types).map(Meaning::type_name).or_else(|| {
            let entry = self.modules[module].types.get(&name.symbol)?.clone();
            self.check_visible(context, module, &entry, "type", name);
            Some(entry.meaning)
        })
    }

    pub(super) fn type_in_scope(&mut self, context: &Context, written: Name) -> Option<TypeName> {
        let name = written.symbol;
        if let Some(&(_, parameter)) = context.generics.iter().rfind(|&&(declared, _)| declared == name) {
            return Some(TypeName::Simple(self.program.types.intern(TypeKind::Parameter(parameter))));
        }
        if let Some(meaning) = self.used(context, written, Namespace::Types) {
            return Some(meaning.type_name());
        }
        let (module, rules) = (&self.modules[context.module], context.rules);
        if let Some(entry) = module.types.get(&name) {
            return Some(entry.meaning);
        }
        let number = number_named(&self.symbols[name]);
        let homes: &[&str] = match &self.symbols[name] {
            _ if number.is_some() => return number.map(|number| TypeName::Simple(Type::of(number))),
            "bool" => return Some(TypeName::Simple(rules.boolean)),
            "string" => return Some(TypeName::Simple(Type::STRING)),
            "Array" => return Some(TypeName::Array),
            "Self" => return context.self_type.map(TypeName::Simple),
            "Bytes" if module.in_library => return Some(TypeName::Simple(Type::BYTES)),
            "Ref" if !rules.has(Feature::Cells) => return Some(TypeName::Ref),
            "Thwd" if rules.has(Feature::Locations) => {
                // Lowering erases tokens and capabilities only in a program that has the types of the manual heap.
                self.library_module("l3");
                return Some(TypeName::Thawed);
            }
            "nat" if rules.has(Feature::Refinements) => {
                self.refinements_read += 1;
                return Some(TypeName::Simple(Type::INT));
            }
            "Vec" if rules.has(Feature::Vectors) => &["vec"],
            "Buffer" => &["buffer"],
            "Map" => &["map"],
            "Univ" => &["funlang"],
            other => library_home(other)
                .filter(|_| module.in_library || rules.has(Feature::Traits))
                .map_or(rules.preludes, std::slice::from_ref),
        };
        let found = homes.iter().find_map(|home| {
            let home = self.library_module(home)?;
            let entry = self.modules[home].types.get(&name)?;
            self.sees(context, home, entry.public).then_some(entry.meaning)
        });
        found.or_else(|| self.used_last(context, written, Namespace::Types).map(Meaning::type_name))
    }

    /// What `module::name` means. If it means nothing, nothing is reported.
    pub(super) fn value_in_module(&mut self, context: &Context, module: ModuleId, name: Name) -> Option<Value> {
        let reexported = self.reexported(context, module, name, Namespace::Values);
        reexported.map(Meaning::value).or_else(|| self.declared_value(context, module, name))
    }

    /// The same, if `module` itself declares it.
    pub(super) fn declared_value(&mut self, context: &Context, module: ModuleId, name: Name) -> Option<Value> {
        if module != context.module {
            self.extend_with(module, name.symbol);
        }
        let entry = self.modules[module].values.get(&name.symbol)?.clone();
        if self.modules[module].in_library && !self.sees(context, module, entry.public) {
            return None;
        }
        let what = match entry.meaning {
            Value::Function(_) => "function",
            Value::Constant(_) | Value::Imported(_) => "constant",
            Value::Constructors(_) | Value::Error => "constructor",
        };
        self.check_visible(context, module, &entry, what, name);
        Some(match entry.meaning {
            Value::Constructors(mut all) if entry.public => {
                all.retain(|&mut (data, _)| self.sees(context, module, self.data[data].public));
                Value::Constructors(all)
            }
            meaning => meaning,
        })
    }

    /// The item called `name` in the file of `context` or else in a prelude. If there is none, nothing is reported.
    pub(super) fn value_in_scope(&mut self, context: &Context, name: Name) -> Option<Value> {
        // `use text::*` brings the constructors of its enums too, but a `None` among them must not hide `Option`'s.
        let is_weak = self.bindings_at(context, name, Namespace::Values).first().is_some_and(|used| {
            used.route == Route::ModuleGlob && matches!(used.meaning, Meaning::Value(Value::Constructors(_)))
        });
        let is_late = library_home(&self.symbols[name.symbol]).is_some_and(|&home| home != "compare");
        if is_weak && !is_late && !self.modules[context.module].values.contains_key(&name.symbol) {
            return self.value_in_preludes(context, name).or_else(|| self.value_in_file(context, name));
        }
        let found = self.value_in_file(context, name).or_else(|| self.value_in_preludes(context, name));
        found.or_else(|| self.used_last(context, name, Namespace::Values).map(Meaning::value))
    }

    /// What the file of `context` declares or uses as `name`.
    pub(super) fn value_in_file(&mut self, context: &Context, name: Name) -> Option<Value> {
        let used = self.used(context, name, Namespace::Values);
        used.map(Meaning::value).or_else(|| self.declared_value(context, context.module, name))
    }

    fn value_in_preludes(&mut self, context: &Context, name: Name) -> Option<Value> {
        if Feature::of_name(&self.symbols[name.symbol]).is_some_and(|feature| !context.rules.has(feature)) {
            return None;
        }
        let home = library_home(&self.symbols[name.symbol]).filter(|_| context.rules.has(Feature::Traits));
        context.rules.preludes.iter().chain(home).find_map(|prelude| {
            let prelude = self.library_module(prelude)?;
            self.value_in_module(context, prelude, name)
        })
    }

    /// The module whose functions serve as methods of a type of this `kind`.
    pub(super) fn home_module(&mut self, context: &Context, kind: TypeKind) -> Option<ModuleId> {
        let name = match kind {
            TypeKind::Int => "int",
            TypeKind::Float => "float",
            TypeKind::Sized(number) => number.name(),
            TypeKind::String => "string",
            TypeKind::Array(_) if context.rules.preludes.contains(&"refs") => "refs",
            TypeKind::Array(_) => "array",
            TypeKind::Data(data, _) => match self.program.data[data].known {
                Some(KnownData::Vector) if self.program.is_slice(kind) => "slices",
                Some(KnownData::Vector) if !self.modules[context.module].in_library => context.rules.vector_module(),
                Some(KnownData::List) => "list",
                Some(KnownData::Option) => "option",
                Some(KnownData::Result) => "result",
                _ => return Some(self.data[data].module),
            },
            _ => return None,
        };
        self.library_module(name)
    }

    /// Whether code in `context` can use an item of `module`. The library has no secrets from itself.
    pub(super) fn sees(&self, context: &Context, module: ModuleId, public: bool) -> bool {
        public || module == context.module || self.modules[module].in_library && self.modules[context.module].in_library
    }

    /// Whether code in `context` can use the fields of the struct `data`. Those of the library are its own.
    pub(super) fn sees_fields(&self, context: &Context, data: DataId) -> bool {
        let info = &self.data[data];
        self.sees(context, info.module, info.public && !self.program.data[data].opaque)
    }

    /// The error for naming the fields of the user's struct `data`, at `span` in a file that cannot.
    pub(super) fn hidden_fields(&self, data: DataId, span: Span) -> Diagnostic {
        let declaration = &self.program.data[data];
        if !declaration.opaque {
            return private("struct", &declaration.name, span, declaration.span);
        }
        Diagnostic::error("private", format!("the fields of `{}` are private", declaration.name), span)
            .label("only its own file can name its fields or build it")
            .secondary(declaration.span, "declared `opaque` here")
            .hint("use the `pub` functions and methods of that file")
    }

    /// Reports the use of `entry` at `name` if it is private to `module`.
    pub(super) fn check_visible<T>(
        &mut self,
        context: &Context,
        module: ModuleId,
        entry: &Entry<T>,
        what: &str,
        name: Name,
    ) {
        if !self.sees(context, module, entry.public) {
            self.report(private(what, &self.symbols[name.symbol], name.span, entry.span));
        }
    }

    /// The names of the functions, constants and constructors of `module` that `context` can use.
    pub(super) fn visible_values(&self, context: &Context, module: ModuleId) -> impl Iterator<Item = &str> {
        let sees_all = self.sees(context, module, false);
        let visible = self.modules[module].values.iter().filter(move |(_, entry)| entry.public || sees_all);
        visible.map(|(&name, _)| &self.symbols[name])
    }

    /// A hint to qualify `name`, if a module that `context` imports exports it.
    pub(super) fn import_hint(&self, context: &Context, name: Symbol) -> Option<String> {
        let exporters = self.modules[context.module].imports.iter().filter_map(|(&alias, &(module, _))| {
            let module = &self.modules[module?];
            let public = module.types.get(&name).map(|entry| entry.public);
            public.or(module.values.get(&name).map(|entry| entry.public))?.then(|| &self.symbols[alias])
        });
        exporters.min().map(|module| format!("did you mean `{module}::{}`?", &self.symbols[name]))
    }

    pub(super) fn find_module(&mut self, context: &Context, name: Name) -> Option<ModuleId> {
        if let Some(meaning) = self.used(context, name, Namespace::Modules) {
            return meaning.module();
        }
        let module = &self.modules[context.module];
        if let Some(&(imported, _)) = module.imports.get(&name.symbol) {
            return imported;
        }
        let text = &self.symbols[name.symbol];
        let text = number_named(text).map_or(text, |number| number.name()).to_owned();
        let needed = Feature::of_name(&text).filter(|_| text == "vec");
        let is_visible = module.in_library || needed.is_some() || PUBLIC_MODULES.contains(&text.as_str());
        if let Some(feature) = needed {
            self.require_feature(context, feature, name.span)?;
        }
        let file = if needed.is_some() && !self.modules[context.module].in_library {
            context.rules.vector_module()
        } else {
            &text
        };
        if is_visible && let Some(module) = self.library_module(file) {
            return Some(module);
        }
        let imports = self.modules[context.module].imports.keys().map(|&import| &self.symbols[import]);
        let error = Diagnostic::error("unknown-module", format!("cannot find the module `{text}`"), name.span)
            .label("neither imported nor part of the library");
        match &*text {
            "std" | "core" | "alloc" => return self.fail(rust_library(error)),
            "crate" | "super" | "self" => {
                return self.fail(error.hint(format!("leave out `{text}::`; a file sees its own items and imports")));
            }
            _ => {}
        }
        let error = self.suggest(error, &text, imports.chain(PUBLIC_MODULES.iter().copied()));
        self.fail(or_hint(error, || format!("if it is a file of yours, add `import \"{text}.tn\";`")))
    }

    fn unknown_type(&self, context: &Context, module: Option<ModuleId>, name: Name) -> Diagnostic {
        let text = &self.symbols[name.symbol];
        let names = |module: ModuleId| {
            let visible = self.modules[module].types.iter().filter(move |(_, e)| self.sees(context, module, e.public));
            visible.map(|(&name, _)| &self.symbols[name])
        };
        let error = Diagnostic::error("unknown-type", format!("cannot find the type `{text}`"), name.span);
        if let Some(module) = module {
            return self.suggest(error.label(format!("not in `{}`", self.modules[module].name)), text, names(module));
        }
        if let Some(feature) = Feature::of_name(text).filter(|&feature| !context.rules.has(feature)) {
            return context.rules.refuse(feature, name.span);
        }
        let error = error.label("not found in this scope");
        if text == "Self" {
            return error.note("`Self` means something only inside an `impl`, an enum or a struct");
        }
        if library_home(text).is_some() {
            return context.rules.refuse(Feature::Traits, name.span);
        }
        if text == "Box" {
            return error.hint("leave it out: a type may hold itself, and `dyn Trait` needs no box");
        }
        if let Some(hint) = self.import_hint(context, name.symbol) {
            return error.hint(hint);
        }
        if matches!(text, "File" | "OpenOptions" | "BufReader" | "BufWriter") {
            return error
                .hint("`fs::open(path)` gives a `Reader`, and `fs::create(path)` a `Writer`; both are buffered");
        }
        if text == "Command" {
            return error.hint("`process::command([program, arguments…])` gives a `process::Command`");
        }
        if let Some((_, ours)) = FOREIGN_TYPES.iter().find(|(theirs, _)| theirs.contains(&text)) {
            return error.hint(format!("did you mean `{ours}`?"));
        }
        if text.len() == 1 {
            return error.hint(format!("if it is a type parameter, declare it: `<{text}>`"));
        }
        let generics = context.generics.iter().map(|&(generic, _)| &self.symbols[generic]);
        let builtins = BUILTIN_TYPES.iter().copied();
        let declared = self.library.get("prelude").copied().into_iter().chain([context.module]).flat_map(names);
        let used = self.used_names(context.module, false).filter(|&(_, namespace)| namespace == Namespace::Types);
        self.suggest(error, text, generics.chain(builtins).chain(declared).chain(used.map(|it| &self.symbols[it.0])))
    }
}

/// Explains, in `error`, what there is in place of Rust's standard library.
fn rust_library(error: Diagnostic) -> Diagnostic {
    error
        .note(format!("the library's modules are {}", PUBLIC_MODULES.join(", ")))
        .hint("remove it: the library needs no `use`, and has `Buffer`, `Map`, `Set`, `Deque`, `Heap` and `SortedMap` for Rust's collections")
}

/// The error for using, at `span`, something that another file keeps to itself.
pub(super) fn private(what: &str, name: &str, span: Span, declaration: Span) -> Diagnostic {
    Diagnostic::error("private", format!("the {what} `{name}` is private"), span)
        .label("not visible outside its file")
        .secondary(declaration, "declared here")
        .hint(if what == "constructor" { "declare its enum with `pub`" } else { "declare it with `pub`" })
}

/// Adds `hint` unless `error` has one already.
pub(super) fn or_hint(error: Diagnostic, hint: impl FnOnce() -> String) -> Diagnostic {
    if error.hints.is_empty() { error.hint(hint()) } else { error }
}
