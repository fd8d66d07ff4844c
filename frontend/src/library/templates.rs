//! The modules that are put together from texts which several of them share, and the extensions.
//!
//! An *extension* holds more functions of another module. It is parsed only when a program names one of them, so a
//! module that most programs use can grow without making them slower to compile.

/// A file that is made of several texts, in which some words stand for others.
pub struct Template {
    /// What messages call the file.
    pub name: &'static str,
    texts: &'static [&'static str],
    words: Words,
}

type Words = &'static [(&'static str, &'static str)];

const SEQUENCE: &str = include_str!("collections/sequence.tn");
const SETS: &str = include_str!("collections/sets.tn");
const SETS_ITER: &str = include_str!("collections/sets_iter.tn");

const ARRAY: Words = &[("Self", "Array")];
const BUFFER: Words = &[("Self", "Buffer")];
const SET: Words = &[("Self", "Set"), ("Distinct", "Hash + Eq"), ("Source", "map_iter::Entries")];
const SORTED_SET: Words = &[("Self", "SortedSet"), ("Distinct", "Ord"), ("Source", "sorted_map_iter::SortedEntries")];

pub(super) const MODULES: &[Template] = &[
    shared("set", &[include_str!("collections/set.tn"), SETS], SET),
    shared("set_iter", &[SETS_ITER], SET),
    shared("sorted_set", &[include_str!("collections/sorted_set.tn"), SETS], SORTED_SET),
    shared("sorted_set_iter", &[SETS_ITER], SORTED_SET),
];

/// Each extension, after the module that it extends.
const EXTENSIONS: &[(&str, Template)] = &[
    ("int", plain("char", &[include_str!("text/char.tn")])),
    ("string", plain("string_searching", &[include_str!("text/string_searching.tn")])),
    ("string", plain("string_splitting", &[include_str!("text/string_splitting.tn")])),
    ("string", plain("string_converting", &[include_str!("text/string_converting.tn")])),
    ("array", shared("array_editing", &[include_str!("collections/array_editing.tn"), SEQUENCE], ARRAY)),
    ("buffer", plain("buffer_reading", &[include_str!("collections/buffer_reading.tn")])),
    ("buffer", shared("buffer_editing", &[include_str!("collections/buffer_editing.tn"), SEQUENCE], BUFFER)),
    ("vec", plain("vec_editing", &[include_str!("vec_editing.tn")])),
    ("map", plain("map_editing", &[include_str!("collections/map_editing.tn")])),
];

const fn plain(name: &'static str, texts: &'static [&'static str]) -> Template {
    shared(name, texts, &[])
}

const fn shared(name: &'static str, texts: &'static [&'static str], words: Words) -> Template {
    Template { name, texts, words }
}

impl Template {
    /// Its whole text.
    pub fn source(&self) -> String {
        self.words.iter().fold(self.texts.concat(), |text, (word, meaning)| text.replace(word, meaning))
    }

    /// Whether it has a public function of this name.
    pub(crate) fn declares(&self, name: &str) -> bool {
        self.has(&format!("\npub fn {name}"))
    }

    /// The same for any function.
    pub(crate) fn defines(&self, name: &str) -> bool {
        self.declares(name) || self.has(&format!("\nfn {name}"))
    }

    fn has(&self, start: &str) -> bool {
        self.texts.iter().any(|text| text.split(start).skip(1).any(|rest| rest.starts_with(['(', '<'])))
    }
}

/// The extensions of `module`.
pub fn extensions(module: &str) -> impl Iterator<Item = &'static Template> {
    EXTENSIONS.iter().filter(move |(extended, _)| *extended == module).map(|(_, extension)| extension)
}
