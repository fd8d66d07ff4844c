//! The compiler's errors and warnings.

use std::fmt;
use std::sync::Arc;

use tenon_frontend::diagnostic;
use tenon_frontend::source::SourceMap;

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
        let span = inner.primary.span;
        let position = sources.position(span);
        let place = Place { file: sources[span.file].name().into(), line: position.line, column: position.column };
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

    /// The message with the labelled source, notes and hints. It ends in a line feed.
    pub fn render(&self, style: Style) -> String {
        match &self.0 {
            Kind::Placed { inner, sources, .. } => inner.render(sources, style.for_front_end()) + "\n",
            Kind::Unplaced { code, message } => headline(&format!("error[{code}]"), message, style),
        }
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
