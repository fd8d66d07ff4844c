//! Brings in library modules as a program reaches them, and the functions that lowering calls by itself.

use super::{ModuleId, Value};
use crate::check::Checker;
use crate::library;
use crate::typed::{Helper, KnownData, Type};

/// The library modules that any file can name.
pub(in crate::check) const PUBLIC_MODULES: &[&str] =
    &["array", "buffer", "float", "int", "io", "list", "map", "option", "prelude", "result", "string"];

impl Checker {
    /// The library module called `name`, which is parsed the first time.
    pub(in crate::check) fn library_module(&mut self, name: &str) -> Option<ModuleId> {
        if let Some(&module) = self.library.get(name) {
            return Some(module);
        }
        let file = self.sources.add(format!("<library>/{name}.tn"), library::source(name)?);
        let module = self.parse_module(name, file, true);
        self.library.insert(name.to_owned(), module);
        self.declare_module(module);
        Some(module)
    }

    pub(in crate::check) fn prelude(&mut self) -> ModuleId {
        self.library_module("prelude").expect("the library has a prelude")
    }

    /// Sees to it that lowering can call `helper`.
    pub(in crate::check) fn require_helper(&mut self, helper: Helper) {
        if self.program.helpers.contains_key(&helper) {
            return;
        }
        let (module, name) = location(helper);
        let module = self.library_module(module).expect("the library has the modules of the helpers");
        let entry = self.symbols.get(name).and_then(|name| self.modules[module].values.get(&name));
        let Some(&Value::Function(declaration)) = entry.map(|entry| &entry.meaning) else {
            unreachable!("the library defines `{name}`")
        };
        let function = self.function(declaration);
        self.program.helpers.insert(helper, function);
    }

    /// Sees to it that lowering can show a value of type `ty`.
    pub(in crate::check) fn require_show_helpers(&mut self, ty: Type) {
        if ![Type::UNIT, Type::BOOL, Type::INT, Type::FLOAT, Type::STRING].contains(&ty) {
            for helper in [Helper::BufferNew, Helper::BufferPush, Helper::ShowFinish] {
                self.require_helper(helper);
            }
        }
    }

    /// Sees to it that lowering can read the elements of buffers and maps, if the program has such types.
    pub(in crate::check) fn require_collection_helpers(&mut self) {
        if self.library.contains_key("buffer") {
            self.require_helper(Helper::BufferAt);
            self.require_helper(Helper::BufferLength);
        }
        if self.library.contains_key("map") {
            self.require_helper(Helper::MapEntries);
        }
    }
}

/// Which special type the library's type `name` is.
pub(super) fn known_data(name: &str) -> Option<KnownData> {
    match name {
        "List" => Some(KnownData::List),
        "Buffer" => Some(KnownData::Buffer),
        "Map" => Some(KnownData::Map),
        _ => None,
    }
}

/// The module and name of `helper`.
fn location(helper: Helper) -> (&'static str, &'static str) {
    match helper {
        Helper::BufferAt => ("buffer", "at"),
        Helper::BufferLength => ("buffer", "len"),
        Helper::BufferSet => ("buffer", "set"),
        Helper::BufferNew => ("buffer", "new"),
        Helper::BufferPush => ("buffer", "push"),
        Helper::MapEntries => ("map", "entries"),
        Helper::ShowFinish => ("show", "finish"),
        Helper::PadLeft => ("show", "pad_left"),
        Helper::PadRight => ("show", "pad_right"),
        Helper::PadCentre => ("show", "pad_centre"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Style;

    #[test]
    fn every_library_body_is_well_typed_and_gives_no_warning() {
        let mut checker = Checker::default();
        for (name, _) in library::MODULES {
            let module = checker.library_module(name).expect("the module exists");
            checker.define_everything(module);
        }
        for helper in [Helper::BufferSet, Helper::PadLeft, Helper::PadRight, Helper::PadCentre] {
            checker.require_helper(helper);
        }
        checker.require_show_helpers(Type::BYTES);
        checker.check_bodies();
        let rendered: Vec<String> =
            checker.diagnostics.iter().map(|found| found.render(&checker.sources, Style::Plain)).collect();
        assert!(rendered.is_empty(), "{}", rendered.join("\n"));
        for (id, function) in &checker.program.functions {
            assert_eq!(function.body.is_none(), checker.functions[id].is_intrinsic, "{}", function.name);
        }
    }
}
