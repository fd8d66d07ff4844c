//! Tests of the formatter.

mod layouts;
mod preservation;

use tenon_frontend::source::SourceMap;

/// The formatted text, unless there are syntax errors.
fn format(text: &str) -> Option<String> {
    let mut sources = SourceMap::default();
    let file = sources.add("test.tn", text);
    tenon_frontend::format::format(&sources, file).ok()
}
