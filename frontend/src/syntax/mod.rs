//! The one grammar of all `.tn` languages: text in, a syntax tree and errors out.
//!
//! The lexer makes tokens and pairs their delimiters, repairing those that do not pair, so the parser can always
//! recover by skipping to the end of a group. Neither knows what a language forbids; that is for the checker.

pub(crate) mod lexer;
mod number;
mod parser;
mod symbol;
pub mod tree;

pub use number::{number_named, out_of_range};
pub(crate) use parser::{Deferred, Script};
pub use symbol::{Symbol, Symbols, normalise};
pub use tree::*;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceMap};

/// Parses a file. There is always a tree; the errors are in source order.
pub fn parse(sources: &SourceMap, file: FileId, symbols: &mut Symbols) -> (Tree, Vec<Diagnostic>) {
    let text = sources[file].text();
    let (tree, mut errors) = parser::parse(file, text, lexer::lex(file, text), symbols);
    errors.sort_by_key(|error| error.primary.span.start);
    (tree, errors)
}

/// As [`parse`], for a file that is known to be right. The bodies of its functions are left for later.
pub(crate) fn parse_outline(
    sources: &SourceMap,
    file: FileId,
    symbols: &mut Symbols,
) -> (Tree, Deferred, Vec<Diagnostic>) {
    let text = sources[file].text();
    parser::parse_outline(file, text, lexer::lex(file, text), symbols)
}

/// As [`parse`], for an entry of an interactive session that starts in `language`.
pub(crate) fn parse_entry(
    sources: &SourceMap,
    file: FileId,
    symbols: &mut Symbols,
    language: Language,
) -> (Tree, Script, Vec<Diagnostic>) {
    let text = sources[file].text();
    parser::parse_entry(file, text, lexer::lex(file, text), symbols, language)
}

#[cfg(test)]
mod tests;
