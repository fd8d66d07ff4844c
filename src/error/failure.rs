//! A run that failed: why, where, and through which calls.

use std::error::Error;
use std::fmt;
use std::sync::{Arc, Weak};

use tenon_frontend::diagnostic::render_failure;
use tenon_frontend::source::{Position, SourceMap};
use tenon_ir::{FailureCode, Sites};

use super::{Frame, Place, Style, backtrace, headline, write_brief};
use crate::interrupt::Control;
use crate::module::Compiled;
use crate::world::Exit;

/// A failure that passes through host functions gains no more frames once it has this many.
const MAX_JOINED_FRAMES: usize = 200;

/// Why and where a call ended early.
///
/// The error of a host function or of one of the instance's streams is its [`source`](Error::source).
#[derive(Clone)]
pub struct Failure(Arc<Details>);

#[derive(Clone)]
struct Details {
    code: FailureCode,
    message: String,
    frames: Vec<Frame>,
    omitted: usize,
    cause: Option<Arc<dyn Error + Send + Sync>>,
    sources: Arc<SourceMap>,
    /// Tells the instance.
    control: Weak<Control>,
}

impl Failure {
    pub(crate) fn new(
        failure: tenon_ir::Failure,
        cause: Option<Arc<dyn Error + Send + Sync>>,
        module: &Compiled,
        control: &Arc<Control>,
    ) -> Self {
        Self::placed(failure, cause, &module.sites, &module.sources, control)
    }

    pub(crate) fn placed(
        failure: tenon_ir::Failure,
        cause: Option<Arc<dyn Error + Send + Sync>>,
        sites: &Sites,
        sources: &Arc<SourceMap>,
        control: &Arc<Control>,
    ) -> Self {
        let tenon_ir::Failure { code, message, backtrace, omitted } = failure;
        let frames = backtrace::frames(if code == FailureCode::Error { &[] } else { &backtrace }, sites);
        let (sources, control) = (Arc::clone(sources), Arc::downgrade(control));
        Self(Arc::new(Details { code, message, frames, omitted, cause, sources, control }))
    }

    pub(crate) fn is_from(&self, control: &Arc<Control>) -> bool {
        self.0.control.as_ptr() == Arc::as_ptr(control)
    }

    /// The same failure, with the frames of the `outer` run that it has ended too.
    pub(crate) fn within(&self, outer: &tenon_ir::Failure, module: &Compiled) -> Self {
        let mut details = Details::clone(&self.0);
        if details.omitted == 0 && details.frames.len() < MAX_JOINED_FRAMES {
            details.frames.extend(backtrace::frames(&outer.backtrace, &module.sites));
        } else {
            details.omitted += outer.backtrace.len();
        }
        details.omitted += outer.omitted;
        Self(Arc::new(details))
    }

    /// The kind of failure, such as `IDX`, `PANIC` or `TIMEOUT`. It is `ERROR` if `main` has given an `Error`.
    pub fn code(&self) -> &str {
        self.0.code.name()
    }

    /// The status that the program has given to `process::exit`, if that is why the call ended. The code is then `EXIT`.
    pub fn exit_status(&self) -> Option<u8> {
        Some(self.0.cause.as_ref()?.downcast_ref::<Exit>()?.0)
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
            None if self.0.code == FailureCode::Error => headline("error", self.message(), style),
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

impl Error for Failure {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(self.0.cause.as_deref()?)
    }
}
