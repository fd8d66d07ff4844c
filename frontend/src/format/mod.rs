//! The formatter of `.tn` files.
//!
//! It walks the syntax tree and the tokens side by side: the tree says where lines may break, and the tokens give the
//! text, so that literals, parentheses and comments come out as they were written. Only optional commas, idle
//! semicolons and a pattern's leading `|` are added or dropped. `layout` then decides which lines do break.

mod chains;
mod comments;
mod control;
mod cursor;
mod expressions;
mod items;
mod layout;
mod lists;
mod patterns;
mod traits;
mod types;
mod uses;

use std::mem::discriminant;

use self::cursor::Formatter;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceMap};
use crate::syntax::{self, Symbols, Tree};

/// A `/* */` comment that comes to end a line is laid out differently the next time, so one pass may not be enough.
const MAX_PASSES: usize = 4;

/// The text of `file` in the standard layout, or its syntax errors.
///
/// # Panics
/// Rather than give a text that is not the same program.
pub fn format(sources: &SourceMap, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let (mut tree, errors) = syntax::parse(sources, file, &mut Symbols::default());
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut text = sources[file].text().to_owned();
    for _ in 0..MAX_PASSES {
        let formatted = Formatter::new(file, &text, &tree).file();
        if formatted == text {
            break;
        }
        let mut scratch = SourceMap::default();
        let copy = scratch.add(sources[file].name(), formatted.as_str());
        let (reparsed, errors) = syntax::parse(&scratch, copy, &mut Symbols::default());
        assert!(errors.is_empty() && have_one_shape(&tree, &reparsed), "formatting would change the program");
        (text, tree) = (formatted, reparsed);
    }
    Ok(text)
}

fn have_one_shape(first: &Tree, second: &Tree) -> bool {
    let shape = |tree: &Tree| {
        let expressions: Vec<_> = tree.expressions.values().map(|node| discriminant(&node.kind)).collect();
        (expressions, [tree.items.len(), tree.patterns.len(), tree.types.len(), tree.comments.len()])
    };
    shape(first) == shape(second)
}
