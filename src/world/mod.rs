//! What a program sees of the world: streams, files, arguments and the clock, as far as they are granted.

mod deadline;
mod host;
mod input;
mod output;
mod standard;
mod text;

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use tenon_ir::{Cause, Failure, FailureCode};

pub(crate) use host::SharedWorld;
pub use output::OutputHandle;
pub use standard::Blocking;

use crate::Config;
use crate::error::reason;
use crate::interrupt::Control;
use deadline::Deadline;
use input::Input;
use output::Output;
use standard::StandardError;

/// Without a limit on memory, one read stops here, so that endless input ends in `OOM` before the system steps in.
const DEFAULT_LARGEST_READ: usize = 1 << 30;

type Writer = Box<dyn Write + Send>;

/// The outside of one instance. An error of a method is a message for the program's user.
pub(crate) struct World {
    config: Config,
    output: Output,
    /// Whether someone is watching the output, so that each line is shown at once.
    flush_lines: bool,
    error_output: Option<Writer>,
    input: Option<Input>,
    arguments: Vec<String>,
    created: Instant,
    deadline: Deadline,
    ending: Ending,
}

/// What the world knows about the end of a run, which the engine does not.
#[derive(Default)]
pub(crate) struct Ending {
    /// A limit that was reached while the program waited for input.
    limit: Option<Cause>,
    /// A stream that failed, as a message and its cause.
    broken: Option<(String, io::Error)>,
}

impl World {
    fn new(config: &Config, control: &Arc<Control>) -> Self {
        Self {
            config: config.clone(),
            output: Output::default(),
            flush_lines: false,
            error_output: None,
            input: None,
            arguments: Vec::new(),
            created: Instant::now(),
            deadline: config.timeout.map_or(Deadline::NEVER, |_| Deadline::of_calls(Arc::clone(control))),
            ending: Ending::default(),
        }
    }

    pub(crate) fn set_output(&mut self, writer: Writer) {
        self.output.set(writer);
        self.flush_lines = false;
    }

    pub(crate) fn output_handle(&self) -> OutputHandle {
        self.output.handle()
    }

    pub(crate) fn set_error_output(&mut self, writer: Writer) {
        self.error_output = Some(writer);
    }

    pub(crate) fn set_input(&mut self, reader: Box<dyn Read + Send>) {
        self.input = Some(Input::new(reader));
    }

    pub(crate) fn set_arguments(&mut self, arguments: &[&str]) {
        self.arguments = arguments.iter().map(|&argument| argument.to_owned()).collect();
    }

    fn print(&mut self, text: &str) -> Result<(), String> {
        self.ending.check_limit()?;
        if !self.output.is_set() && self.config.allow_printing {
            self.set_output(Box::new(Blocking(io::stdout())));
            self.flush_lines = io::stdout().is_terminal();
        }
        let written = self.output.write(text).ok_or_else(|| refusal("printing"))?;
        written.map_err(|error| self.ending.stream_failed("write the output", error))?;
        if self.flush_lines && text.contains('\n') { self.flush() } else { Ok(()) }
    }

    fn print_error(&mut self, text: &str) -> Result<(), String> {
        self.ending.check_limit()?;
        self.flush()?;
        if self.error_output.is_none() && self.config.allow_printing {
            self.set_error_output(Box::new(StandardError));
        }
        let output = self.error_output.as_mut().ok_or_else(|| refusal("printing"))?;
        let written = output.write_all(text.as_bytes()).and_then(|()| output.flush());
        written.map_err(|error| self.ending.stream_failed("write to standard error", error))
    }

    fn flush(&mut self) -> Result<(), String> {
        self.output.flush().map_err(|error| self.ending.stream_failed("write the output", error))
    }

    fn read_line(&mut self) -> Result<Option<String>, String> {
        // A prompt must be seen before the program waits, but a filter should not pay a write for each line.
        if !self.input.as_ref().is_some_and(Input::has_line) {
            self.flush()?;
        }
        self.read_input(Input::read_line)
    }

    fn read_all(&mut self) -> Result<String, String> {
        self.flush()?;
        self.read_input(Input::read_all)
    }

    fn read_input<T>(&mut self, read: fn(&mut Input, Deadline, usize) -> io::Result<T>) -> Result<T, String> {
        self.ending.check_limit()?;
        if self.input.is_none() && self.config.allow_io {
            self.set_input(Box::new(Blocking(io::stdin())));
        }
        let limit = self.largest_read();
        let input = self.input.as_mut().ok_or_else(|| refusal("reading input"))?;
        read(input, self.deadline.clone(), limit).map_err(|error| {
            self.note_limit(&error);
            self.ending.stream_failed("read the input", error)
        })
    }

    fn read_file(&mut self, path: &str) -> Result<String, String> {
        let limit = self.largest_read();
        self.use_file("read", path, |deadline, path| {
            deadline.run(move || text::decode(text::read_to_end(File::open(path)?, limit)?))
        })
    }

    fn write_file(&mut self, path: &str, text: &str) -> Result<(), String> {
        self.use_file("write", path, |deadline, path| deadline.run_on(text, move |text| fs::write(path, text)))
    }

    fn use_file<T>(
        &mut self,
        verb: &str,
        path: &str,
        work: impl FnOnce(&Deadline, PathBuf) -> io::Result<T>,
    ) -> Result<T, String> {
        self.ending.check_limit()?;
        if !self.config.allow_io {
            return Err(refusal("using files"));
        }
        // The path may name the output itself, or a pipe whose writer waits for it. What cannot be written stays in
        // the buffer, so that error comes again, and is not taken for one of this file.
        _ = self.output.flush();
        work(&self.deadline, path.into()).map_err(|error| {
            self.note_limit(&error);
            format!("cannot {verb} `{path}`: {}", reason(&error))
        })
    }

    fn clock(&self) -> f64 {
        if self.config.allow_io { self.created.elapsed().as_secs_f64() } else { 0.0 }
    }

    fn largest_read(&self) -> usize {
        self.config.max_memory.unwrap_or(DEFAULT_LARGEST_READ)
    }

    fn note_limit(&mut self, error: &io::Error) {
        match error.kind() {
            ErrorKind::TimedOut if self.deadline.has_passed() => self.ending.limit = Some(Cause::Timeout),
            ErrorKind::OutOfMemory => self.ending.limit = Some(text::shortage(error)),
            _ => {}
        }
    }
}

impl Ending {
    /// The failure to report and its cause, given the one that the engine saw.
    pub(crate) fn blame(self, seen: Option<Failure>) -> Option<(Failure, Option<io::Error>)> {
        let ((code, message), cause) = match (self.limit, self.broken) {
            (Some(limit), _) => (limit.describe(), None),
            // The program's own failure matters more than output that could not be written after it.
            (None, Some((message, error))) if seen.as_ref().is_none_or(|seen| seen.code == FailureCode::Host) => {
                ((FailureCode::Host, message), Some(error))
            }
            _ => return seen.map(|failure| (failure, None)),
        };
        let (backtrace, omitted) = seen.map(|seen| (seen.backtrace, seen.omitted)).unwrap_or_default();
        Some((Failure { code, message, backtrace, omitted }, cause))
    }

    /// A file's errors go to the program, so it may run on past a limit. From then on it can affect nothing.
    fn check_limit(&self) -> Result<(), String> {
        self.limit.map_or(Ok(()), |limit| Err(limit.describe().1))
    }

    fn stream_failed(&mut self, action: &str, error: io::Error) -> String {
        let message = format!("cannot {action}: {}", reason(&error));
        self.broken = Some((message.clone(), error));
        message
    }
}

fn refusal(activity: &str) -> String {
    format!("the host program does not allow {activity}")
}
