//! Writes results to standard output, and tells what went wrong on standard error and by the exit status.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use tenon::tooling::Blocking;
use tenon::{Diagnostic, Error, Style};

const USAGE_STATUS: u8 = 2;

/// Shows an error, and gives the exit status for it.
pub fn error(error: &Error) -> ExitCode {
    write(&error.render(style()));
    ExitCode::from(status(error))
}

/// Shows the error, if there is one, and gives the exit status.
pub fn outcome(outcome: Result<(), Error>) -> ExitCode {
    outcome.map_or_else(|found| error(&found), |()| ExitCode::SUCCESS)
}

/// Shows the help, the version or a mistake in the arguments. By itself, `clap` would ignore a write that fails.
pub fn usage(answer: &clap::Error) -> ExitCode {
    let text = answer.render();
    let styled = |is_coloured| if is_coloured { text.ansi().to_string() } else { text.to_string() };
    if answer.use_stderr() {
        write(&styled(takes_colour(io::stderr())));
        ExitCode::from(USAGE_STATUS)
    } else {
        outcome(print(styled(takes_colour(io::stdout()))))
    }
}

/// The error for failing to do `action` to a file.
pub fn cannot(action: &str, path: &Path, error: &io::Error) -> Error {
    let reason = error.to_string();
    let reason = reason.split_once(" (os error").map_or(reason.clone(), |(description, _)| description.to_lowercase());
    Error::Usage(format!("cannot {action} `{}`: {reason}", path.display()))
}

/// Writes to standard output. It is no error if nobody is reading any more.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut output = Blocking(io::stdout().lock());
    match output.write_all(text.as_ref()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Usage(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// The exit status for an error.
pub fn status(error: &Error) -> u8 {
    match error {
        Error::Rejected(_) => 1,
        Error::Usage(_) => USAGE_STATUS,
        Error::Failed(_) => 3,
        // EX_SOFTWARE, so that a fault in Tenon is never taken for a verdict on the program.
        _ => 70,
    }
}

/// Shows diagnostics, with an empty line between them.
pub fn diagnostics(diagnostics: &[Diagnostic]) {
    if !diagnostics.is_empty() {
        write(&Error::Rejected(diagnostics.to_vec()).render(style()));
    }
}

/// The status that the program has asked to exit with, if that is all the error is.
pub fn exit_status(error: &Error) -> Option<u8> {
    if let Error::Failed(failure) = error { failure.exit_status() } else { None }
}

/// Whether the only trouble is that nobody is reading the output any more.
pub fn is_closed_pipe(error: &Error) -> bool {
    let cause = std::error::Error::source(error).and_then(|cause| cause.downcast_ref::<io::Error>());
    cause.is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub fn write(text: &str) {
    let _ = Blocking(io::stderr()).write_all(text.as_bytes());
}

fn style() -> Style {
    if takes_colour(io::stderr()) { Style::Coloured } else { Style::Plain }
}

pub fn takes_colour(stream: impl IsTerminal) -> bool {
    let refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    !refused && stream.is_terminal()
}
