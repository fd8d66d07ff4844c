//! The standard reader and writer, which read and write arrays behind the optimiser's back.

use super::Generator;
use super::types::{Former, Language};

impl Generator {
    /// Text through a writer, which must keep its order with `print`.
    pub(super) fn text_output(&mut self) -> Option<String> {
        [Language::MiniML, Language::L3, Language::Affi, Language::Flux].contains(&self.language()).then_some(())?;
        Some(format!("let _ = io::stdout().write_line({});\n", self.make(&Former::Text.of([]))))
    }

    /// A block whose elements are loaded and stored around a read, and which a collection may move in between.
    pub(super) fn block_transfer(&mut self) -> Option<String> {
        let (block, length) = (format!("block{}", self.number()), 1 + self.random.below(70));
        let (start, watched) = (self.random.below(length), self.random.below(length));
        let (churn, rounds) = (self.churn()?, self.random.pick(&[1, 3]));
        Some(format!(
            "let {block} = [b'.'; {length}];\nfor _ in 0..{rounds} {{\n{block}[{watched}] = b'!';\n{churn}\
             let count = io::stdin().read_range({block}, {start}, {length});\n\
             println(\"{{count}} {{{block}[{watched}]}}\");\n\
             let _ = io::stdout().write({block});\n}}\n"
        ))
    }
}
