//! Turns labels, which may repeat and hold anything, into names that read back.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::text::lex::is_word;

/// The names given so far to one kind of thing.
#[derive(Default)]
pub struct Names {
    taken: FxHashSet<String>,
    /// The last suffix tried for each label.
    suffixes: FxHashMap<String, u32>,
}

impl Names {
    /// A table that never gives out `reserved`.
    pub(super) fn without(reserved: &[&str]) -> Self {
        Names { taken: reserved.iter().map(|&name| name.into()).collect(), ..Names::default() }
    }

    /// As [`Self::unique`], and quoted if it is not a word.
    pub(super) fn fresh(&mut self, label: &str) -> String {
        let name = self.unique(label);
        if is_word(&name) { name } else { format!("{name:?}") }
    }

    /// `label`, followed by `#2`, `#3` and so on if it is taken.
    pub fn unique(&mut self, label: &str) -> String {
        let mut name = label.to_owned();
        while !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(label.into()).or_insert(1);
            *suffix += 1;
            name = format!("{label}#{suffix}");
        }
        name
    }
}
