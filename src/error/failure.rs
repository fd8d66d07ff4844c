//! A run that failed: why, where, and through which calls.

use std::sync::Arc;
use std::{fmt, io};

use tenon_frontend::diagnostic::render_failure;
use tenon_frontend::source::{Position, SourceMap};
use tenon_ir::FailureCode;

use super::{Frame, Place, Style, backtrace, headline, write_brief};
use crate::Module;

/// Why and where a run ended early.
///
/// If one of the instance's streams failed, its [`io::Error`] is the [`source`](std::error::Error::source).
#[derive(Clone)]
pub struct Failure(Arc<Details>);

struct Details {
    code: FailureCode,
    message: String,
    frames: Vec<Frame>,
    omitted: usize,
    cause: Option<io::Error>,
    sources: Arc<SourceMap>,
}

impl Failure {
    pub(crate) fn new(failure: tenon_ir::Failure, cause: Option<io::Error>, module: &Module) -> Self {
        let tenon_ir::Failure { code, message, backtrace, omitted } = failure;
        let frames = backtrace::frames(&backtrace, &module.0.sites);
        Self(Arc::new(Details { code, message, frames, omitted, cause, sources: Arc::clone(&module.0.sources) }))
    }

    /// The kind of failure, such as `IDX`, `PANIC` or `TIMEOUT`.
    pub fn code(&self) -> &str {
        self.0.code.name()
    }

    /// What happened.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The innermost place that is not in the library, or else the innermost place.
    pub fn place(&self) -> Option<&Place> {
        let frames = self.frames();
        frames.iter().find(|frame| !frame.is_library()).or(frames.first()).map(Frame::place)
    }

    /// The calls that were under way, innermost first. A tail call leaves no frame, and a deep stack is cut short.
    pub fn frames(&self) -> &[Frame] {
        &self.0.frames
    }

    pub(super) fn render(&self, style: Style) -> String {
        let heading = match self.place() {
            Some(&Place { ref file, line, column }) => {
                let place = (file.as_str(), Position { line, column });
                render_failure(self.code(), self.message(), place, &self.0.sources, style.for_front_end()) + "\n"
            }
            None => headline(&format!("error[{}]", self.code()), self.message(), style),
        };
        heading + &backtrace::render(self.frames(), self.0.omitted)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_brief(formatter, self.place(), self.code(), self.message())
    }
}

impl fmt::Debug for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Failure")
            .field("code", &self.code())
            .field("message", &self.message())
            .field("place", &self.place())
            .finish_non_exhaustive()
    }
}

impl std::error::Error for Failure {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.0.cause.as_ref()?)
    }
}
