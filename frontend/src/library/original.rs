//! Keeps the library's growth from changing what a program means.
//!
//! A method of the library comes before a trait's, and a glob before the prelude. That holds only for the *original*
//! names, which `original.txt` lists by module and which never change. Any other yields to whatever else it could mean.

/// Whether `name` is one of the original items or methods of `module`.
pub(crate) fn is_original(module: &str, name: &str) -> bool {
    let has = |words: &str, wanted: &str| words.split(' ').any(|word| word == wanted);
    let mut rows = include_str!("original.txt").lines().filter_map(|line| line.split_once(": "));
    rows.any(|(modules, names)| has(modules, module) && has(names, name))
}
