//! What the world has to tell: to the program about its last request, and to the host about the end of a run.

use std::error::Error;
use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::{fmt, mem};

use tenon_ir::{Cause, Failure, FailureCode};

use super::deadline::Deadline;
use super::text;
use crate::error::reason;

/// What the world knows about the end of a run, which the engine does not.
#[derive(Default)]
pub(crate) struct Ending {
    /// A limit that was reached while the program waited or read.
    pub(super) limit: Option<Cause>,
    /// A standard stream that failed, as a message and its cause.
    pub(super) broken: Option<(String, io::Error)>,
    /// The messages for the files that could not be flushed when the program was not there to be told.
    pub(super) losses: Vec<String>,
    pub(super) exit: Option<Exit>,
    /// What became of the last request, as the primitive `outcome` gives it, and its message and cause.
    outcome: i64,
    pub(super) outcome_message: String,
}

/// The cause of a failure with the code `EXIT`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit(pub(crate) u8);

/// A failure, and the error behind it.
pub(crate) type Blame = (Failure, Option<Arc<dyn Error + Send + Sync>>);

impl Ending {
    /// The failure to report, given the one that the engine saw.
    pub(crate) fn blame(mut self, seen: Option<Failure>) -> Option<Blame> {
        self.losses.dedup();
        let losses = mem::take(&mut self.losses).join("; ");
        let is_quiet = self.limit.is_none() && (self.exit.is_some() || self.has_closed_pipe());
        let is_quiet = is_quiet && seen.as_ref().is_none_or(|seen| seen.code == FailureCode::Host);
        match self.blame_standard(seen) {
            found if losses.is_empty() => found,
            Some((mut failure, cause)) if !is_quiet => {
                failure.message += &format!("; also {losses}");
                Some((failure, cause))
            }
            found => Some((restate(found.map(|(failure, _)| failure), (FailureCode::Host, losses)), None)),
        }
    }

    /// The same, apart from the files.
    fn blame_standard(self, seen: Option<Failure>) -> Option<Blame> {
        // The program's own failure matters more than output that could not be written after it.
        let is_own = seen.as_ref().is_some_and(|seen| seen.code != FailureCode::Host);
        let exit = self.exit.filter(|_| self.broken.is_none() || self.has_closed_pipe());
        let (verdict, cause): (_, Option<Arc<dyn Error + Send + Sync>>) = match (self.limit, exit, self.broken) {
            (Some(limit), ..) => (limit.describe(), None),
            (None, Some(exit), _) => ((FailureCode::Exit, exit.to_string()), Some(Arc::new(exit))),
            (None, None, Some((message, error))) if !is_own => ((FailureCode::Host, message), Some(Arc::new(error))),
            _ => return seen.map(|failure| (failure, None)),
        };
        Some((restate(seen, verdict), cause))
    }

    fn has_closed_pipe(&self) -> bool {
        self.broken.as_ref().is_some_and(|(_, error)| error.kind() == ErrorKind::BrokenPipe)
    }

    /// Whether the end of the call has anything to report.
    pub(super) fn has_news(&self) -> bool {
        self.limit.is_some() || self.broken.is_some() || !self.losses.is_empty() || self.outcome != 0
    }

    /// A file's errors go to the program, so it may run on past a limit. From then on it can affect nothing.
    #[inline]
    pub(super) fn check_limit(&self) -> Result<(), String> {
        self.limit.map_or(Ok(()), |limit| Err(limit.describe().1))
    }

    pub(super) fn note_limit(&mut self, error: &io::Error, deadline: &Deadline) {
        match error.kind() {
            ErrorKind::TimedOut if deadline.has_passed() => self.limit = Some(Cause::Timeout),
            ErrorKind::OutOfMemory => self.limit = Some(text::shortage(error)),
            _ => {}
        }
    }

    pub(super) fn stream_failed(&mut self, action: &str, error: io::Error) -> String {
        let message = format!("cannot {action}: {}", reason(&error));
        self.broken = Some((message.clone(), error));
        message
    }

    /// Keeps the error of a request for the program, unless it is a limit, which ends the run.
    #[cold]
    pub(super) fn refuse(&mut self, action: &str, error: &io::Error, deadline: &Deadline) -> Result<(), String> {
        self.note_limit(error, deadline);
        self.outcome = kind_number(error.kind());
        self.outcome_message = format!("cannot {action}\0{}\0", reason(error));
        self.check_limit()
    }

    pub(super) fn note_end_of_stream(&mut self) {
        self.outcome = -1;
    }

    pub(super) fn take_outcome(&mut self) -> i64 {
        mem::take(&mut self.outcome)
    }
}

/// A failure at the place of the one that the engine saw.
fn restate(seen: Option<Failure>, (code, message): (FailureCode, String)) -> Failure {
    let (backtrace, omitted) = seen.map(|seen| (seen.backtrace, seen.omitted)).unwrap_or_default();
    Failure { code, message, backtrace, omitted }
}

/// One more than the position in the library's `ErrorKind`.
fn kind_number(kind: ErrorKind) -> i64 {
    match kind {
        ErrorKind::NotFound => 1,
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => 2,
        ErrorKind::AlreadyExists => 3,
        ErrorKind::NotADirectory => 4,
        ErrorKind::IsADirectory => 5,
        ErrorKind::DirectoryNotEmpty => 6,
        ErrorKind::InvalidInput | ErrorKind::InvalidFilename | ErrorKind::ArgumentListTooLong => 7,
        ErrorKind::InvalidData => 8,
        ErrorKind::UnexpectedEof => 9,
        ErrorKind::BrokenPipe => 10,
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => 11,
        ErrorKind::TimedOut => 12,
        ErrorKind::Unsupported | ErrorKind::NotSeekable | ErrorKind::CrossesDevices => 13,
        _ => 14,
    }
}

impl fmt::Display for Exit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the program has exited with status {}", self.0)
    }
}

impl Error for Exit {}
