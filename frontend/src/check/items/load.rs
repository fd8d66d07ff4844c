//! Parses the root file and follows its imports.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{DeclarationId, Module, ModuleId};
use crate::check::{Checker, duplicate, with_stack};
use crate::diagnostic::Diagnostic;

use crate::loader::{FileKind, LoadedFile, Loader};
use crate::source::{FileId, Span};
use crate::syntax::{self, ItemKind, Name, Tree};

/// The longest chain of files that import one another.
const MAX_IMPORT_DEPTH: usize = 256;

/// The state of a walk over the imports.
struct Imports<'a> {
    loader: &'a mut dyn Loader,
    /// The files that are done, by identity. One that could not be understood has no module.
    loaded: FxHashMap<String, Option<ModuleId>>,
    /// The identity and name of each file that is still being loaded, the root first.
    chain: Vec<(String, String)>,
    order: Vec<ModuleId>,
}

impl Checker {
    /// The modules of the program, each after those that it imports.
    pub(in crate::check) fn load_program(&mut self, root: &LoadedFile, loader: &mut dyn Loader) -> Vec<ModuleId> {
        let mut imports = Imports { loader, loaded: FxHashMap::default(), chain: Vec::new(), order: Vec::new() };
        self.load_file(root, "", &mut imports);
        imports.order
    }

    /// The same for `module`, an entry of a session. It leaves out the files that are `loaded`, and adds to those.
    pub(in crate::check) fn load_entry(
        &mut self,
        module: ModuleId,
        file: &LoadedFile,
        loader: &mut dyn Loader,
        loaded: &mut FxHashMap<String, Option<ModuleId>>,
    ) -> Vec<ModuleId> {
        let mut imports = Imports { loader, loaded: std::mem::take(loaded), chain: Vec::new(), order: Vec::new() };
        self.follow_imports(module, file, &mut imports);
        *loaded = imports.loaded;
        imports.order
    }

    /// Parses `file` into a module in which nothing is declared yet.
    pub(in crate::check) fn parse_module(&mut self, name: &str, file: FileId) -> ModuleId {
        let (tree, errors) = syntax::parse(&self.sources, file, &mut self.symbols);
        let mut syntax_errors: Vec<u32> = errors.iter().map(|error| error.primary.span.start).collect();
        syntax_errors.sort_unstable();
        self.diagnostics.extend(errors);
        let is_intact = lie_in_bodies(&syntax_errors, &tree);
        let module = self.add_module(name, file, tree);
        let added = &mut self.modules[module];
        (added.syntax_errors, added.is_intact) = (syntax_errors, is_intact);
        module
    }

    /// The same for a file of the library, whose bodies wait for [`Self::parse_body`].
    pub(super) fn parse_library_module(&mut self, name: &str, file: FileId) -> ModuleId {
        let (tree, deferred, errors) = syntax::parse_outline(&self.sources, file, &mut self.symbols);
        self.diagnostics.extend(errors);
        let module = self.add_module(name, file, tree);
        (self.modules[module].in_library, self.modules[module].deferred) = (true, deferred);
        module
    }

    /// Sees to it that the body of the function `declaration` is in its tree.
    pub(in crate::check) fn parse_body(&mut self, declaration: DeclarationId) {
        let declaration = &self.declarations[declaration];
        let Module { file, tree, deferred, .. } = &mut self.modules[declaration.context.module];
        if let Some(body) = declaration.function(tree).1.filter(|&body| deferred.has(body)) {
            let errors = deferred.parse(body, Rc::make_mut(tree), self.sources[*file].text(), &mut self.symbols);
            self.diagnostics.extend(errors);
        }
    }

    pub(in crate::check) fn add_module(&mut self, name: &str, file: FileId, tree: Tree) -> ModuleId {
        self.modules.push(Module {
            name: name.to_owned(),
            file,
            tree: Rc::new(tree),
            deferred: Default::default(),
            in_library: false,
            syntax_errors: Vec::new(),
            is_intact: true,
            untyped: None,
            imports: FxHashMap::default(),
            types: FxHashMap::default(),
            values: FxHashMap::default(),
            uses: FxHashMap::default(),
            use_blocks: Default::default(),
        })
    }

    pub(in crate::check) fn add_source(&mut self, loaded: &LoadedFile) -> Option<FileId> {
        self.sources.add_bytes(&loaded.name, &loaded.bytes).map_err(|error| self.diagnostics.push(*error)).ok()
    }

    fn load_file(&mut self, loaded: &LoadedFile, name: &str, imports: &mut Imports) -> Option<ModuleId> {
        let file = self.add_source(loaded)?;
        let module = self.parse_module(name, file);
        self.follow_imports(module, loaded, imports);
        Some(module)
    }

    fn follow_imports(&mut self, module: ModuleId, loaded: &LoadedFile, imports: &mut Imports) {
        imports.chain.push((loaded.identity.clone(), loaded.name.clone()));
        for item in &self.modules[module].tree.clone().items {
            if let ItemKind::Import { path, path_span, alias } = &item.kind {
                let imported = with_stack(|| self.import(loaded, path, *path_span, imports));
                self.name_import(module, imported, path, *path_span, *alias);
            }
        }
        imports.chain.pop();
        imports.order.push(module);
    }

    fn import(&mut self, importer: &LoadedFile, path: &str, span: Span, imports: &mut Imports) -> Option<ModuleId> {
        if FileKind::of(path) == Some(FileKind::Ir) {
            return self.fail(Diagnostic::error("import-unreadable", "`.tir` files cannot be imported", span));
        }
        let loaded = match imports.loader.load(importer, path) {
            Ok(loaded) => loaded,
            Err(reason) => return self.fail(unreadable(path, &reason, span)),
        };
        if let Some(&module) = imports.loaded.get(&loaded.identity) {
            return module;
        }
        if let Some(start) = imports.chain.iter().position(|(identity, _)| *identity == loaded.identity) {
            return self.fail(cycle(&imports.chain[start..], span));
        }
        if imports.chain.len() >= MAX_IMPORT_DEPTH {
            let message = format!("imports nest more than {MAX_IMPORT_DEPTH} files deep");
            return self.fail(Diagnostic::error("import-depth", message, span).label("this is one too many"));
        }
        let module = match FileKind::of(path) {
            Some(FileKind::Protocols) => {
                self.add_source(&loaded).and_then(|file| self.protocol_module(stem(path), file, span))
            }
            Some(FileKind::Untyped(target)) => {
                self.add_source(&loaded).and_then(|file| self.untyped_module(stem(path), file, target))
            }
            _ => self.load_file(&loaded, stem(path), imports),
        };
        imports.loaded.insert(loaded.identity, module);
        module
    }

    fn name_import(&mut self, module: ModuleId, target: Option<ModuleId>, path: &str, span: Span, alias: Option<Name>) {
        let name = alias.unwrap_or_else(|| Name { symbol: self.symbols.intern(stem(path)), span });
        let text = &self.symbols[name.symbol];
        if alias.is_none() && target.is_some() && !is_module_name(text) {
            let error = Diagnostic::error("import-name", format!("`{text}` cannot be the name of a module"), span)
                .label("a module is named after its file")
                .hint(format!("give it a name: `import \"{path}\" as name;`"));
            return self.report(error);
        }
        match self.modules[module].imports.get(&name.symbol) {
            Some(&(earlier, _)) if earlier == target => {}
            Some(&(_, first)) => self.report(duplicate("module", text, name.span, first)),
            None => drop(self.modules[module].imports.insert(name.symbol, (target, name.span))),
        }
    }
}

/// Whether each of the sorted `offsets` is inside the body of a function.
fn lie_in_bodies(offsets: &[u32], tree: &Tree) -> bool {
    let bodies = tree.items.iter().flat_map(|item| match &item.kind {
        ItemKind::Function(function) => vec![function.body],
        ItemKind::Impl(written) => written.methods.iter().map(|method| method.function.body).collect(),
        ItemKind::Trait(written) => written.methods.iter().filter_map(|method| method.body).collect(),
        _ => Vec::new(),
    });
    let mut bodies = bodies.map(|body| tree[body].span).peekable();
    offsets.iter().all(|&offset| {
        while bodies.next_if(|body| body.end <= offset).is_some() {}
        bodies.peek().is_some_and(|body| body.start < offset)
    })
}

/// The file's name without its folders and extension.
fn stem(path: &str) -> &str {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

fn is_module_name(text: &str) -> bool {
    text.starts_with(|first: char| first == '_' || unicode_ident::is_xid_start(first) && !first.is_uppercase())
        && text.chars().all(unicode_ident::is_xid_continue)
}

fn unreadable(path: &str, reason: &str, span: Span) -> Diagnostic {
    let error = Diagnostic::error("import-unreadable", format!("cannot import `{path}`: {reason}"), span);
    if super::PUBLIC_MODULES.contains(&path) {
        error.hint(format!("library modules need no import: just write `{path}::name`"))
    } else if FileKind::of(path).is_some() {
        error.note("the path is relative to the importing file")
    } else {
        error.hint(format!("did you mean `{path}.tn`?"))
    }
}

fn cycle(chain: &[(String, String)], span: Span) -> Diagnostic {
    let names: Vec<String> = chain.iter().chain(&chain[..1]).map(|(_, name)| format!("`{name}`")).collect();
    Diagnostic::error("import-cycle", "files import each other in a cycle", span)
        .label("this import closes the cycle")
        .note(format!("{} imports {}", names[0], names[1..].join(", which imports ")))
        .hint("move what they share into a file of its own")
}
