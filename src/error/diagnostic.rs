//! The compiler's errors and warnings.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use tenon_frontend::diagnostic;
use tenon_frontend::source::{SourceMap, Span};

use super::{Place, Style, headline, write_brief};

/// An error or a warning about a program's source.
#[derive(Clone)]
pub struct Diagnostic(Kind);

#[derive(Clone)]
enum Kind {
    Placed { inner: Box<diagnostic::Diagnostic>, place: Place, sources: Arc<SourceMap> },
    Unplaced { code: &'static str, message: String },
}

impl Diagnostic {
    pub(crate) fn new(inner: diagnostic::Diagnostic, sources: &Arc<SourceMap>) -> Self {
        let place = Place::range(sources, inner.primary.span).start;
        Self(Kind::Placed { inner: Box::new(inner), place, sources: Arc::clone(sources) })
    }

    /// An error about the program as a whole.
    pub(crate) fn unplaced(code: &'static str, message: String) -> Self {
        Self(Kind::Unplaced { code, message })
    }

    /// Whether it rejects the program. Otherwise it is a warning.
    pub fn is_error(&self) -> bool {
        match &self.0 {
            Kind::Placed { inner, .. } => inner.is_error(),
            Kind::Unplaced { .. } => true,
        }
    }

    /// The name of the kind of fault, such as `type-mismatch`.
    pub fn code(&self) -> &str {
        match &self.0 {
            Kind::Placed { inner, .. } => inner.code,
            Kind::Unplaced { code, .. } => code,
        }
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        match &self.0 {
            Kind::Placed { inner, .. } => &inner.message,
            Kind::Unplaced { message, .. } => message,
        }
    }

    /// The place that is blamed, unless it is about the program as a whole.
    pub fn place(&self) -> Option<&Place> {
        match &self.0 {
            Kind::Placed { place, .. } => Some(place),
            Kind::Unplaced { .. } => None,
        }
    }

    /// The stretches of source that it points at, the blamed one first, each with a remark that may be empty.
    pub fn labels(&self) -> Vec<(Range<Place>, &str)> {
        let Kind::Placed { inner, sources, .. } = &self.0 else { return Vec::new() };
        let labels = [&inner.primary].into_iter().chain(&inner.secondary);
        labels.map(|label| (Place::range(sources, label.span), label.message.as_str())).collect()
    }

    /// Facts that explain it.
    pub fn notes(&self) -> &[String] {
        if let Kind::Placed { inner, .. } = &self.0 { &inner.notes } else { &[] }
    }

    /// Ways to mend it.
    pub fn hints(&self) -> &[String] {
        if let Kind::Placed { inner, .. } = &self.0 { &inner.hints } else { &[] }
    }

    /// The message with the labelled source, notes and hints. It ends in a line feed.
    pub fn render(&self, style: Style) -> String {
        match &self.0 {
            Kind::Placed { inner, sources, .. } => inner.render(sources, style.for_front_end()) + "\n",
            Kind::Unplaced { code, message } => headline(&format!("error[{code}]"), message, style),
        }
    }
}

impl Place {
    /// From the first character of `span` to the one after it.
    pub(crate) fn range(sources: &SourceMap, span: Span) -> Range<Place> {
        let place = |span: Span| {
            let position = sources.position(span);
            Place { file: sources[span.file].name().into(), line: position.line, column: position.column }
        };
        place(span)..place(span.after())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_brief(formatter, self.place(), self.code(), self.message())
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Diagnostic")
            .field("code", &self.code())
            .field("message", &self.message())
            .field("place", &self.place())
            .finish_non_exhaustive()
    }
}
