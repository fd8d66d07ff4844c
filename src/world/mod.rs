//! What a program sees of the world: streams, files, commands, its surroundings and the clock, as far as they are granted.

mod command;
mod deadline;
mod descriptor;
mod ending;
mod files;
mod host;
mod input;
mod names;
mod output;
mod paths;
mod reader;
mod replacement;
mod shared;
mod standard;
mod streams;
mod text;

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

pub(crate) use ending::Exit;
pub use output::OutputHandle;
pub(crate) use shared::SharedWorld;
pub use standard::Blocking;

use crate::error::reason;
use crate::interrupt::Control;
use crate::{Config, Grant};
use deadline::Deadline;
use ending::Ending;
use files::Files;
use input::Input;
use output::{Output, Outputs};
use reader::Need;
use standard::{StandardError, StandardOutput};

/// Without a limit on memory, one read stops here, so that endless input ends in `OOM` before the system steps in.
const DEFAULT_LARGEST_READ: usize = 1 << 30;

type Writer = Box<dyn Write + Send>;

/// The outside of one instance. An error of a method is a message for the program's user.
pub(crate) struct World {
    config: Config,
    outputs: Outputs,
    output: Option<Output>,
    /// Whether someone is watching the output, so that each line is shown at once.
    flush_lines: bool,
    error_output: Option<Writer>,
    input: Option<Input>,
    files: Files,
    /// What the last command wrote to its standard output and its standard error.
    captured: [Vec<u8>; 2],
    arguments: Vec<String>,
    created: Instant,
    deadline: Deadline,
    ending: Ending,
}

impl World {
    fn new(config: &Config, control: &Arc<Control>) -> Self {
        Self {
            config: config.clone(),
            outputs: Outputs::default(),
            output: None,
            flush_lines: false,
            error_output: None,
            input: None,
            files: Files::default(),
            captured: Default::default(),
            arguments: Vec::new(),
            created: Instant::now(),
            deadline: Deadline::new(control, config.timeout),
            ending: Ending::default(),
        }
    }

    pub(crate) fn set_output(&mut self, writer: Writer) {
        self.output = Some(self.outputs.add(writer, None, false));
        self.flush_lines = false;
    }

    pub(crate) fn output_handle(&self) -> OutputHandle {
        self.outputs.handle()
    }

    pub(crate) fn set_error_output(&mut self, writer: Writer) {
        self.error_output = Some(writer);
    }

    pub(crate) fn set_input(&mut self, reader: Box<dyn Read + Send>) {
        self.input = Some(Input::new(reader, self.deadline.clone(), self.largest_read()));
    }

    pub(crate) fn set_arguments(&mut self, arguments: &[&str]) {
        self.arguments = arguments.iter().map(|&argument| argument.to_owned()).collect();
    }

    fn print(&mut self, text: &str) -> Result<(), String> {
        self.ending.check_limit()?;
        let written = self.write_output(text.as_bytes()).ok_or_else(|| refusal("printing"))?;
        written.map_err(|error| self.ending.stream_failed("write the output", error))
    }

    fn print_error(&mut self, text: &str) -> Result<(), String> {
        self.ending.check_limit()?;
        self.flush()?;
        let written = self.write_error_output(text.as_bytes()).ok_or_else(|| refusal("printing"))?;
        written.map_err(|error| self.ending.stream_failed("write to standard error", error))
    }

    /// It gives nothing if printing is not allowed.
    #[inline]
    fn write_output(&mut self, bytes: &[u8]) -> Option<io::Result<()>> {
        if self.output.is_none() && self.config.allow_printing {
            self.set_output(Box::new(StandardOutput));
            self.flush_lines = io::stdout().is_terminal();
        }
        let output = self.output.as_mut()?;
        let must_flush = self.flush_lines && bytes.contains(&b'\n');
        Some(output.write(bytes).and_then(|()| if must_flush { output.flush() } else { Ok(()) }))
    }

    /// Likewise. The caller flushes the output first, to keep the two in order.
    fn write_error_output(&mut self, bytes: &[u8]) -> Option<io::Result<()>> {
        if self.error_output.is_none() && self.config.allow_printing {
            self.set_error_output(Box::new(StandardError));
        }
        let output = self.error_output.as_mut()?;
        Some(output.write_all(bytes).and_then(|()| output.flush()))
    }

    fn flush(&mut self) -> Result<(), String> {
        self.flush_standard().map_err(|error| self.ending.stream_failed("write the output", error))
    }

    fn flush_standard(&mut self) -> io::Result<()> {
        self.output.as_mut().map_or(Ok(()), Output::flush)
    }

    /// Makes all that has been written visible, to the program's next request by a path and to other processes. What cannot
    /// be written gives its error later, so that is not taken for one of this request.
    fn publish(&mut self) {
        self.files.flush();
        _ = self.flush_standard();
    }

    fn read_line(&mut self) -> Result<Option<String>, String> {
        self.read_input(Need::Delimiter(b'\n'), Input::read_line)
    }

    fn read_all(&mut self) -> Result<String, String> {
        self.read_input(Need::End, Input::read_all)
    }

    fn read_input<T>(&mut self, need: Need, read: fn(&mut Input) -> io::Result<T>) -> Result<T, String> {
        // A prompt must be seen before the program waits, but a filter should not pay a write for each line.
        if self.input.as_ref().is_none_or(|input| input.reader.may_wait(need)) {
            self.flush()?;
        }
        self.ending.check_limit()?;
        self.open_input();
        let input = self.input.as_mut().ok_or_else(|| refusal("reading input"))?;
        read(input).map_err(|error| {
            self.ending.note_limit(&error, &self.deadline);
            self.ending.stream_failed("read the input", error)
        })
    }

    #[inline]
    fn open_input(&mut self) {
        if self.input.is_none() && self.config.allow_io {
            self.set_input(Box::new(Blocking(io::stdin())));
        }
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
        self.publish();
        work(&self.deadline, path.into()).map_err(|error| {
            self.ending.note_limit(&error, &self.deadline);
            format!("cannot {verb} `{path}`: {}", reason(&error))
        })
    }

    /// What `work` gives, if it has its `grants` and succeeds. Otherwise the program can ask why it cannot do `action`.
    fn request<T>(
        &mut self,
        grants: &[Grant],
        action: &dyn Fn() -> String,
        work: impl FnOnce(&mut Self) -> io::Result<T>,
    ) -> Result<Option<T>, String> {
        self.ending.check_limit()?;
        let done = match grants.iter().find(|&&grant| !self.config.grants(grant)) {
            Some(missing) => Err(refused(missing.activity())),
            None => {
                self.publish();
                work(self)
            }
        };
        done.map(Some).or_else(|error| self.ending.refuse(&action(), &error, &self.deadline).map(|()| None))
    }

    /// Ends the run unless the program has the grant, for a request that has no error to give.
    fn require(&self, grant: Grant) -> Result<(), String> {
        self.ending.check_limit()?;
        if self.config.grants(grant) { Ok(()) } else { Err(refusal(grant.activity())) }
    }

    fn clock(&self) -> f64 {
        if self.config.allow_io { self.created.elapsed().as_secs_f64() } else { 0.0 }
    }

    fn largest_read(&self) -> usize {
        self.config.max_memory.unwrap_or(DEFAULT_LARGEST_READ)
    }
}

fn refusal(activity: &str) -> String {
    format!("the host program does not allow {activity}")
}

fn refused(activity: &str) -> io::Error {
    io::Error::new(ErrorKind::PermissionDenied, refusal(activity))
}
