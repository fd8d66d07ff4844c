//! Tells the user what went wrong, on standard error and by the exit status.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::process::ExitCode;

use tenon::{Diagnostic, Error, Style};

/// Shows an error, and gives the exit status for it.
pub fn error(error: &Error) -> ExitCode {
    write(&error.render(style()));
    status(error)
}

/// The exit status for an error.
pub fn status(error: &Error) -> ExitCode {
    ExitCode::from(match error {
        Error::Rejected(_) => 1,
        Error::Usage(_) => 2,
        Error::Failed(_) => 3,
        // EX_SOFTWARE, so that a fault in Tenon is never taken for a verdict on the program.
        _ => 70,
    })
}

/// Shows diagnostics, with an empty line between them.
pub fn diagnostics(diagnostics: &[Diagnostic]) {
    if !diagnostics.is_empty() {
        let style = style();
        write(&diagnostics.iter().map(|diagnostic| diagnostic.render(style)).collect::<Vec<_>>().join("\n"));
    }
}

/// Whether the only trouble is that nobody is reading the output any more.
pub fn is_closed_pipe(error: &Error) -> bool {
    let cause = std::error::Error::source(error).and_then(|cause| cause.downcast_ref::<io::Error>());
    cause.is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn write(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

fn style() -> Style {
    let refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    if !refused && io::stderr().is_terminal() { Style::Coloured } else { Style::Plain }
}
