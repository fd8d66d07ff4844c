//! Brings in library modules as a program reaches them, and the functions that lowering calls by itself.

use std::borrow::Cow;

use super::{ModuleId, Special, Value};
use crate::check::Checker;
use crate::lang::{Feature, Rules};
use crate::library;
use crate::syntax::Symbol;
use crate::typed::{Collection, Comparison, Helper, KnownData, Number, Step, Type, TypeKind, Wrapper};

/// The library modules that any file can name.
pub(in crate::check) const PUBLIC_MODULES: &[&str] = &[
    "array",
    "buffer",
    "error",
    "float",
    "int",
    "io",
    "iter",
    "json",
    "list",
    "map",
    "option",
    "prelude",
    "result",
    "string",
    "u8",
    "u16",
    "u32",
    "u64",
    "i8",
    "i16",
    "i32",
    "f32",
    "char",
    "deque",
    "heap",
    "random",
    "set",
    "sorted_map",
    "sorted_set",
    "string_builder",
    "env",
    "fs",
    "path",
    "process",
    "time",
];

/// The names beyond the prelude's that every language with traits sees, by the modules that they bring in.
const LAZY_NAMES: &[(&str, &[&str])] = &[
    ("compare", &["Show", "Eq", "Ord", "Hash", "Ordering", "Less", "Equal", "Greater"]),
    ("error", &["Error", "ErrorKind"]),
    ("ops", &["Add", "Sub", "Mul", "Div", "Rem", "Neg", "Index", "IndexMut"]),
    ("iter", &["Iterator", "DoubleEndedIterator", "ExactSizeIterator", "IntoIterator", "FromIterator", "Zero", "One"]),
    ("json", &["Json"]),
    ("range", &["Range", "RangeInclusive"]),
    ("slice", &["Slice"]),
    ("set", &["Set"]),
    ("deque", &["Deque"]),
    ("heap", &["Heap"]),
    ("reverse", &["Reverse"]),
    ("sorted_map", &["SortedMap"]),
    ("sorted_set", &["SortedSet"]),
    ("bounds", &["Bound", "Included", "Excluded", "Unbounded", "RangeBounds", "Interval"]),
    ("random", &["Random"]),
    ("string_builder", &["StringBuilder"]),
    ("from_str", &["FromStr"]),
    ("io", &["SeekFrom"]),
    ("reader", &["Reader"]),
    ("writer", &["Writer", "Writable"]),
];

/// The modules that hold implementations of one module's traits for another's types. Each is loaded once both are.
const BRIDGES: &[(&str, [&str; 2])] = &[
    ("sources", ["iter", "iter"]),
    ("buffer_iter", ["buffer", "iter"]),
    ("buffer_ops", ["buffer", "ops"]),
    ("buffer_writer", ["buffer", "writer"]),
    ("slice_writer", ["slice", "writer"]),
    ("json_ops", ["json", "ops"]),
    ("map_iter", ["map", "iter"]),
    ("map_ops", ["map", "ops"]),
    ("bounds_range", ["bounds", "range"]),
    ("set_iter", ["set", "iter"]),
    ("deque_iter", ["deque", "iter"]),
    ("deque_ops", ["deque", "ops"]),
    ("heap_iter", ["heap", "iter"]),
    ("sorted_map_iter", ["sorted_map", "iter"]),
    ("sorted_map_ops", ["sorted_map", "ops"]),
    ("sorted_set_iter", ["sorted_set", "iter"]),
];

/// The module of `name`, if that is one of [`library_names`].
pub(in crate::check) fn library_home(name: &str) -> Option<&'static &'static str> {
    LAZY_NAMES.iter().find(|(_, names)| names.contains(&name)).map(|(module, _)| module)
}

/// The library's traits, and the types and constructors that go with them.
pub(in crate::check) fn library_names<'a>() -> impl Iterator<Item = &'a str> {
    LAZY_NAMES.iter().flat_map(|(_, names)| names.iter().copied())
}

impl Checker {
    /// The library module called `name`, which is parsed the first time.
    pub(in crate::check) fn library_module(&mut self, name: &str) -> Option<ModuleId> {
        self.load_library(name, [name; 2], || library::source(name))
    }

    /// A short stand-in for the module of `number`, if it has the method `name` and the whole is not yet parsed.
    pub(in crate::check) fn common_module(&mut self, number: Number, name: Symbol) -> Option<ModuleId> {
        (library::is_common(number, &self.symbols[name]) && !self.library.contains_key(number.name())).then_some(())?;
        self.load_library(&format!("common {}", number.name()), [number.name(); 2], || {
            Some(library::common_source(number).into())
        })
    }

    /// The module that is kept under `key`. Its items are qualified by `name`, and messages call its text `file`.
    pub(super) fn load_library(
        &mut self,
        key: &str,
        [name, file]: [&str; 2],
        text: impl FnOnce() -> Option<Cow<'static, str>>,
    ) -> Option<ModuleId> {
        if let Some(&module) = self.library.get(key) {
            return Some(module);
        }
        let file = self.sources.add(library::file_name(file), text()?);
        let module = self.parse_library_module(name, file);
        self.library.insert(key.to_owned(), module);
        self.declare_module(module);
        for (bridge, ends) in BRIDGES {
            if ends.contains(&name) && ends.iter().all(|&end| self.library.contains_key(end)) {
                self.library_module(bridge);
            }
        }
        Some(module)
    }

    pub(in crate::check) fn prelude(&mut self) -> ModuleId {
        self.library_module("prelude").expect("the library has a prelude")
    }

    /// The type `known` of the library's `module`, which has no parameters.
    pub(in crate::check) fn special_type(&mut self, module: &str, known: KnownData) -> Type {
        self.library_module(module);
        self.program.types.data(self.program.special[&known], &[])
    }

    /// Whether `kind` is the library's `Error`.
    pub(in crate::check) fn is_library_error(&self, kind: TypeKind) -> bool {
        let TypeKind::Data(data, _) = kind else { return false };
        self.library.get("error") == Some(&self.data[data].module) && self.program.data[data].name == "Error"
    }

    /// Whether `module` is of the library, and `name` is not one of [its original names](library::is_original).
    pub(in crate::check) fn is_late_addition(&self, module: ModuleId, name: Symbol) -> bool {
        self.modules[module].in_library && !library::is_original(&self.modules[module].name, &self.symbols[name])
    }

    /// `[element]`.
    pub(in crate::check) fn slice_type(&mut self, element: Type) -> Type {
        self.library_module("vec");
        self.library_module("slices");
        self.program.types.data(self.program.slice.expect("the module declares it"), &[element])
    }

    /// An item that the library's `module` is known to have.
    pub(in crate::check) fn library_value(&mut self, module: &str, name: &str) -> Value {
        let module = self.library_module(module).expect("the library has the module");
        let entry = self.symbols.get(name).and_then(|name| self.modules[module].values.get(&name));
        entry.unwrap_or_else(|| unreachable!("the library defines `{name}`")).meaning.clone()
    }

    /// Loads the library types that the rows of a language name.
    pub(in crate::check) fn load_boundary_types(&mut self, rules: &Rules) {
        let homes = [
            (Feature::Locations, "l3"),
            (Feature::Locations, "foreign"),
            (Feature::Locations, "guard"),
            (Feature::WithPairs, "guard"),
            (Feature::Refinements, "guard"),
            (Feature::Refinements, "vec"),
        ];
        self.prelude();
        for (_, module) in homes.into_iter().filter(|&(feature, _)| rules.has(feature)) {
            self.library_module(module);
        }
    }

    /// Sees to it that lowering can call `helper`.
    pub(in crate::check) fn require_helper(&mut self, helper: Helper) {
        if !self.program.helpers.contains_key(&helper) {
            let (module, name) = location(helper);
            let Value::Function(declaration) = self.library_value(module, name) else {
                unreachable!("it is a function")
            };
            let function = self.function(declaration);
            self.program.helpers.insert(helper, function);
        }
    }

    pub(in crate::check) fn require_guard_helpers(&mut self) {
        [Helper::Seal, Helper::Force, Helper::Peek].into_iter().for_each(|helper| self.require_helper(helper));
    }

    /// Sees to it that lowering can make the conversions that have been planned.
    pub(in crate::check) fn require_conversion_helpers(&mut self) {
        let earlier = std::mem::replace(&mut self.supported_conversions, self.program.conversions.len());
        let steps: Vec<Step> =
            self.program.conversions.values().skip(earlier).map(|conversion| conversion.step).collect();
        for step in steps {
            match step {
                Step::Seal | Step::Redeem | Step::Function(Wrapper::ThunksToGuards | Wrapper::GuardsToThunks) => {
                    self.require_guard_helpers()
                }
                Step::LendHandle => [Helper::Lend, Helper::EndLoan, Helper::LendMutably, Helper::GiveBack]
                    .into_iter()
                    .for_each(|helper| self.require_helper(helper)),
                Step::ChurchEncode => self.require_helper(Helper::ChurchEncode),
                Step::ChurchDecode => self.require_helper(Helper::ChurchDecode),
                _ => {}
            }
        }
    }

    /// Sees to it that lowering can show a value of type `ty`.
    pub(in crate::check) fn require_show_helpers(&mut self, ty: Type) {
        if !ty.is_scalar() && ![Type::UNIT, Type::STRING].contains(&ty) {
            for helper in [Helper::BufferNew, Helper::BufferPush, Helper::ShowFinish] {
                self.require_helper(helper);
            }
        }
    }

    /// Sees to it that lowering can work on buffers, maps and vectors, if the program has such types.
    pub(in crate::check) fn require_collection_helpers(&mut self) {
        if self.program.has_intrinsic("annotate") {
            self.require_show_helpers(Type::ERROR);
        }
        if self.library.contains_key("buffer") {
            self.require_helper(Helper::BufferAt);
            self.require_helper(Helper::BufferLength);
        }
        if self.library.contains_key("map") {
            self.require_helper(Helper::MapEntries);
        }
        if self.library.contains_key("error") && (self.host.wants_exports || !self.program.imports.is_empty()) {
            self.require_helper(Helper::ErrorToText);
            self.require_helper(Helper::ErrorFromText);
        }
        if self.library.contains_key("vec") {
            for helper in [Helper::VectorCheck, Helper::VectorDetach, Helper::VectorGiveBack] {
                self.require_helper(helper);
            }
        }
    }
}

/// Which special type the type `name` of the library's `module` is.
pub(super) fn known_data(module: &str, name: &str) -> Option<KnownData> {
    Some(match (module, name) {
        ("prelude", "Option") => KnownData::Option,
        ("prelude", "Result") => KnownData::Result,
        ("prelude", "Sum") => KnownData::Sum,
        ("prelude", "List") => KnownData::List,
        ("buffer", "Buffer") => KnownData::Buffer,
        ("map", "Map") => KnownData::Map,
        ("set", "Set") | ("sorted_set", "SortedSet") => KnownData::Collection(Collection::Set),
        ("sorted_map", "SortedMap") => KnownData::Collection(Collection::Map),
        ("deque", "Deque") | ("heap", "Heap") | ("string_builder", "StringBuilder") => {
            KnownData::Collection(Collection::Unkeyed)
        }
        ("control", "Exn") => KnownData::Exception,
        ("control", "Prompt") => KnownData::Prompt,
        ("guard", "Once") => KnownData::Once,
        ("foreign", "Foreign") => KnownData::Foreign,
        ("affi", "With") => KnownData::With,
        ("l3", "Ptr") => KnownData::Pointer,
        ("l3", "Cap") => KnownData::Capability,
        ("l3", "Frzn") => KnownData::Frozen,
        ("l3", "Distinct") => KnownData::Distinct,
        ("vec", "Vec") | ("slices", "Span") => KnownData::Vector,
        ("chan", "Get") => KnownData::Get,
        ("chan", "Put") => KnownData::Put,
        ("link", "Ref") => KnownData::Cell,
        ("funlang", "Univ") => KnownData::Universal,
        ("sources" | "adapters" | "range" | "slice", _) | ("reader", "Reader") | ("writer", "Writer") => {
            KnownData::Iterator
        }
        _ if module.ends_with("_iter") => KnownData::Iterator,
        _ => return None,
    })
}

/// Which rule of its own the function `name` of the library's `module` has.
pub(super) fn special(module: &str, name: &str) -> Option<Special> {
    match (module, name) {
        ("resource", "bang") => Some(Special::Bang),
        ("prelude", "assert") => Some(Special::Assert),
        ("prelude", "assert_eq") => Some(Special::AssertComparison(Comparison::Equal)),
        ("prelude", "assert_ne") => Some(Special::AssertComparison(Comparison::NotEqual)),
        ("prelude", "same") => Some(Special::Same),
        ("affi", "with") => Some(Special::With),
        ("l3", "thaw" | "thaw_distinct") => Some(Special::Thaw),
        ("l3", "refreeze") => Some(Special::Refreeze),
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
        Helper::ErrorToText => ("error", "to_text"),
        Helper::ErrorFromText => ("error", "from_text"),
        Helper::ReportError => ("error", "report"),
        Helper::Pad => ("format", "pad"),
        Helper::Decorate => ("format", "decorate"),
        Helper::Radix => ("format", "radix"),
        Helper::Exponent => ("format", "exponent"),
        Helper::Seal => ("guard", "seal"),
        Helper::Force => ("guard", "force"),
        Helper::Peek => ("guard", "peek"),
        Helper::Lend => ("guard", "lend"),
        Helper::EndLoan => ("guard", "end_loan"),
        Helper::LendMutably => ("guard", "lend_mutably"),
        Helper::GiveBack => ("guard", "give_back"),
        Helper::ChurchEncode => ("foreign", "church_encode"),
        Helper::ChurchDecode => ("foreign", "church_decode"),
        Helper::EnterBlock => ("link", "enter"),
        Helper::LeaveBlock => ("link", "leave"),
        Helper::ClaimToken => ("token", "claim"),
        Helper::VectorCheck => ("vec", "check"),
        Helper::VectorDetach => ("vec", "detach"),
        Helper::VectorGiveBack => ("vec", "give_back"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Style;

    #[test]
    fn every_library_body_is_well_typed_and_gives_no_warning() {
        let mut checker = Checker::default();
        for number in [Number::Int, Number::Float] {
            let abs = checker.symbols.intern("abs");
            let module = checker.common_module(number, abs).expect("it is common");
            checker.define_everything(module);
        }
        for name in library::names() {
            let module = checker.library_module(name).expect("the module exists");
            checker.define_everything(module);
            checker.extend_fully(module);
            for extension in library::extensions(name) {
                checker.define_everything(checker.library[&format!("{name} {}", extension.name)]);
            }
        }
        for helper in [Helper::BufferSet, Helper::Pad, Helper::Decorate, Helper::Radix, Helper::Exponent] {
            checker.require_helper(helper);
        }
        checker.require_show_helpers(Type::BYTES);
        checker.check_declared(&checker.modules.keys().collect::<Vec<_>>());
        checker.program.functions.keys().for_each(|function| _ = checker.check_conformance(function));
        checker.program.traits.impls.values_mut().for_each(|it| it.in_library = false);
        checker.check_coherence();
        let rendered: Vec<String> =
            checker.diagnostics.iter().map(|found| found.render(&checker.sources, Style::Plain)).collect();
        assert!(rendered.is_empty(), "{}", rendered.join("\n"));
        for (id, function) in &checker.program.functions {
            if !checker.program.traits.methods.contains_key(&id) {
                assert_eq!(function.body.is_none(), checker.functions[id].is_intrinsic, "{}", function.name);
            }
        }
    }
}
