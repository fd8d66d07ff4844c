//! A whole program: its functions, globals and the tables that they share.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::{Function, Sites, Type, Types};

/// A function of the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "function");

/// A variable of the instance, set once by the initialiser before anything reads it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Global(u32);
entity_impl!(Global, "global");

/// An interned string literal.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StringId(u32);
entity_impl!(StringId, "string");

/// Everything needed to run.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The types.
    pub types: Types,
    /// The source positions.
    pub sites: Sites,
    /// The string literals.
    pub strings: Strings,
    /// The variables of an instance.
    pub globals: PrimaryMap<Global, GlobalData>,
    /// The code.
    pub functions: PrimaryMap<FunctionId, Function>,
    /// The type of whatever is thrown. A program that throws or catches must have one.
    pub exception: Option<Type>,
    /// Sets every global. It runs once per instance, before anything else, takes nothing and returns unit.
    pub initialiser: Option<FunctionId>,
    /// What the command line runs. It takes numbers, `bool`s and `string`s and returns unit.
    pub main: Option<FunctionId>,
    /// What a host can call. Each takes nothing and returns unit, and uses [`crate::host`] for its data.
    pub entries: Vec<FunctionId>,
    /// Whether the collector frees the manual cells and arrays that no value leads to. If not, they are its roots.
    pub collects_manual: bool,
}

/// The declaration of a [`Global`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GlobalData {
    /// A label for people.
    pub name: String,
    /// The type of its contents.
    pub ty: Type,
}

/// The string literals of a program.
#[derive(Clone, Debug, Default)]
pub struct Strings {
    texts: PrimaryMap<StringId, Box<str>>,
    interned: FxHashMap<Box<str>, StringId>,
}

impl FunctionId {
    pub(crate) const FIRST: FunctionId = FunctionId(0);
}

impl Global {
    pub(crate) const FIRST: Global = Global(0);
}

impl Program {
    /// The functions that are called from outside the program. They keep their signatures.
    pub fn roots(&self) -> impl Iterator<Item = FunctionId> + use<> {
        self.initialiser.into_iter().chain(self.main).chain(self.entries.clone())
    }

    /// The same ids as [`Program::roots`], for a pass that renumbers functions.
    pub fn roots_mut(&mut self) -> impl Iterator<Item = &mut FunctionId> {
        self.initialiser.iter_mut().chain(&mut self.main).chain(&mut self.entries)
    }
}

impl Strings {
    /// The one id of `text`.
    pub fn intern(&mut self, text: &str) -> StringId {
        if let Some(&id) = self.interned.get(text) {
            return id;
        }
        let id = self.texts.push(text.into());
        self.interned.insert(text.into(), id);
        id
    }

    /// Whether `id` is a literal of this table.
    pub(crate) fn contains(&self, id: StringId) -> bool {
        self.texts.is_valid(id)
    }

    /// The text of a literal.
    pub fn text(&self, id: StringId) -> &str {
        &self.texts[id]
    }
}
