//! Adds the functions of [a library module's extensions](library::extensions) to it, as a program asks for them.

use super::ModuleId;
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

    fn extend(&mut self, module: ModuleId, extension: &Template) {
        // Its functions are named as those of the module are.
        let name = self.modules[module].name.clone();
        let key = format!("{name} {}", extension.name);
        let loaded = self.load_library(&key, [&name, extension.name], || Some(extension.source().into()));
        let entries = self.modules[loaded.expect("it has a text")].values.iter().filter(|(_, entry)| entry.public);
        let entries: Vec<_> = entries.map(|(&name, entry)| (name, entry.clone())).collect();
        self.modules[module].values.extend(entries);
    }
}
