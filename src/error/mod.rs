//! Everything that can go wrong, as data and as text.

mod backtrace;
mod diagnostic;
mod failure;

use std::panic::{self, AssertUnwindSafe};
use std::{fmt, io};

pub use backtrace::Frame;
pub use diagnostic::Diagnostic;
pub use failure::Failure;

/// Why a program was not compiled, or did not run to its end.
///
/// It displays as its first message, in brief. [`Error::render`] gives the report that the `tenon` command prints.
///
/// ```
/// use tenon::{Engine, Error, Source, Style};
///
/// let error = Engine::default().check(&Source::new("sum.tn", "fn f() -> int {\n    1 + true\n}")).unwrap_err();
/// assert!(error.render(Style::Plain).contains("1 + true"));
/// let Error::Rejected(diagnostics) = error else { panic!("the types do not match") };
/// assert_eq!(diagnostics[0].place().unwrap().line(), 2);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// The program has errors. They come first, and then its warnings.
    Rejected(Vec<Diagnostic>),
    /// The request cannot be met: a file is unreadable, say, or a function does not have the type asked for.
    Usage(String),
    /// The program failed as it ran.
    Failed(Failure),
    /// Tenon itself has a fault.
    Internal(String),
}

/// How a report is rendered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// As plain text.
    Plain,
    /// With ANSI colours, for a terminal.
    Coloured,
}

/// A position in a source file. It displays as `FILE:LINE:COLUMN`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    file: String,
    line: u32,
    column: u32,
}

impl Error {
    /// The full report, with source lines and a backtrace where there are any. It ends in a line feed.
    ///
    /// Diagnostics after the first 200 are only counted.
    pub fn render(&self, style: Style) -> String {
        match self {
            Error::Rejected(diagnostics) => render_all(diagnostics, style),
            Error::Usage(_) => headline("error", self, style),
            Error::Failed(failure) => failure.render(style),
            Error::Internal(_) => {
                headline("error", self, style) + "note: this is a fault in Tenon, not in the program\n"
            }
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Rejected(diagnostics) => match diagnostics.first() {
                Some(first) => first.fmt(formatter),
                None => formatter.write_str("the program was rejected"),
            },
            Error::Usage(message) => formatter.write_str(message),
            Error::Failed(failure) => failure.fmt(formatter),
            Error::Internal(message) => write!(formatter, "internal error: {message}"),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Error::Failed(failure) => failure.source(),
            _ => None,
        }
    }
}

impl Style {
    fn for_front_end(self) -> tenon_frontend::diagnostic::Style {
        match self {
            Style::Plain => tenon_frontend::diagnostic::Style::Plain,
            Style::Coloured => tenon_frontend::diagnostic::Style::Coloured,
        }
    }
}

impl Place {
    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> u32 {
        self.column
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Does `work`, turning a panic into [`Error::Internal`]. The caller must discard whatever `work` was changing.
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(Error::Internal(tenon_runtime::panic_message(payload))))
}

/// The diagnostics, with an empty line between them.
fn render_all(diagnostics: &[Diagnostic], style: Style) -> String {
    /// Nobody reads more, and each takes time in proportion to the source that it spans.
    const MOST_SHOWN: usize = 200;
    let shown = diagnostics.iter().take(MOST_SHOWN).map(|diagnostic| diagnostic.render(style));
    let omitted = diagnostics.len().saturating_sub(MOST_SHOWN);
    let rest = (omitted > 0).then(|| format!("note: {omitted} more not shown, past the limit of {MOST_SHOWN}\n"));
    shown.chain(rest).collect::<Vec<_>>().join("\n")
}

/// The system's description of `error`, without its number, to go inside a sentence.
pub(crate) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    match text.split_once(" (os error") {
        Some((description, _)) => description.to_lowercase(),
        None => text,
    }
}

/// The first line of a report that has no source to show.
fn headline(title: &str, message: impl fmt::Display, style: Style) -> String {
    match style {
        Style::Plain => format!("{title}: {message}\n"),
        Style::Coloured => format!("\x1b[1;91m{title}\x1b[0m\x1b[1m: {message}\x1b[0m\n"),
    }
}

/// Displays a code and a message in one line, after the place if there is one.
fn write_brief(formatter: &mut fmt::Formatter<'_>, place: Option<&Place>, code: &str, message: &str) -> fmt::Result {
    if let Some(place) = place {
        write!(formatter, "{place}: ")?;
    }
    write!(formatter, "{message} [{code}]")
}
