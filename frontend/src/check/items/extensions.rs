//! Adds the functions of [a library module's extensions](library::extensions) to it, as a program asks for them.

use super::{ModuleId, Value};
use crate::check::Checker;
use crate::library::{self, Template};
use crate::syntax::Symbol;

impl Checker {
    /// Gives `module` the function `name`, if one of its extensions has that.
    pub(in crate::check) fn extend_with(&mut self, module: ModuleId, name: Symbol) {
        let base = &self.modules[module];
        if base.in_library && !base.values.contains_key(&name) {
            let found = library::extensions(&base.name).find(|extension| extension.declares(&self.symbols[name]));
            found.into_iter().for_each(|extension| self.extend(module, extension));
        }
    }

    /// Gives `module` all the functions of its extensions, for whatever lists its names.
    pub(in crate::check) fn extend_fully(&mut self, module: ModuleId) {
        if self.modules[module].in_library {
            let name = self.modules[module].name.clone();
            library::extensions(&name).for_each(|extension| self.extend(module, extension));
        }
    }

    /// An item, public or not, that the library's `module` or one of its extensions is known to have.
    pub(in crate::check) fn extended_value(&mut self, module: &str, name: &str) -> Value {
        let Some(extension) = library::extensions(module).find(|extension| extension.defines(name)) else {
            return self.library_value(module, name);
        };
        let loaded = self.load_extension(module, extension);
        self.modules[loaded].values[&self.symbols.get(name).expect("it has been parsed")].meaning.clone()
    }

    /// Its functions are named as those of the `module` are.
    fn load_extension(&mut self, module: &str, extension: &Template) -> ModuleId {
        let key = format!("{module} {}", extension.name);
        self.load_library(&key, [module, extension.name], || Some(extension.source().into())).expect("it has a text")
    }

    fn extend(&mut self, module: ModuleId, extension: &Template) {
        let loaded = self.load_extension(&self.modules[module].name.clone(), extension);
        let entries = self.modules[loaded].values.iter().filter(|(_, entry)| entry.public);
        let entries: Vec<_> = entries.map(|(&name, entry)| (name, entry.clone())).collect();
        self.modules[module].values.extend(entries);
    }
}
