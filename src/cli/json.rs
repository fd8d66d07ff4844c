//! Diagnostics as JSON, for `tenon check --message-format json`.

use std::ops::Range;

use serde::Serialize;
use tenon::{Diagnostic, Place, Style};

#[derive(Serialize)]
struct Message<'a> {
    severity: &'static str,
    code: &'a str,
    message: &'a str,
    #[serde(flatten)]
    place: Option<Extent>,
    labels: Vec<Label<'a>>,
    notes: &'a [String],
    hints: &'a [String],
    rendered: String,
}

#[derive(Serialize)]
struct Label<'a> {
    #[serde(flatten)]
    place: Extent,
    message: &'a str,
}

#[derive(Serialize)]
struct Extent {
    file: String,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
}

impl Extent {
    fn new(Range { start, end }: &Range<Place>) -> Self {
        let file = start.file().to_owned();
        Self { file, line: start.line(), column: start.column(), end_line: end.line(), end_column: end.column() }
    }
}

/// One line of JSON, with its line feed.
pub fn line(diagnostic: &Diagnostic) -> String {
    let labels = diagnostic.labels();
    let message = Message {
        severity: if diagnostic.is_error() { "error" } else { "warning" },
        code: diagnostic.code(),
        message: diagnostic.message(),
        place: labels.first().map(|(range, _)| Extent::new(range)),
        labels: labels.iter().map(|(range, message)| Label { place: Extent::new(range), message }).collect(),
        notes: diagnostic.notes(),
        hints: diagnostic.hints(),
        rendered: diagnostic.render(Style::Plain),
    };
    serde_json::to_string(&message).expect("every field has a form in JSON") + "\n"
}
