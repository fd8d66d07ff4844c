//! A program's requests of its readers and writers, which are the standard streams and its open files.

use std::io::{self, ErrorKind, SeekFrom};
use std::sync::Arc;

use tenon_ir::Cause;

use super::files::{Direction, FileWriter, Mode, OpenFile};
use super::reader::{Need, Reader};
use super::{World, names, refused};
use crate::Grant;

const INPUT: i64 = 0;
const OUTPUT: i64 = 1;
const ERROR_OUTPUT: i64 = 2;

/// What a program writes.
#[derive(Clone, Copy)]
pub(super) enum Contents<'a> {
    Bytes(&'a [u8]),
    /// UTF-8, and whether a line feed follows it.
    Text(&'a [u8], bool),
}

impl World {
    pub(super) fn open(&mut self, path: &str, mode: i64) -> Result<i64, String> {
        // The library tries again if it can free some descriptors.
        self.ending.take_outcome();
        let mode = Mode::numbered(mode).ok_or("there is no such way to open a file")?;
        let (grant, verb) = match mode {
            Mode::Read => (Grant::ReadFiles, "open"),
            Mode::Create | Mode::CreateNew => (Grant::WriteFiles, "create"),
            Mode::Append | Mode::Update => (Grant::WriteFiles, "open"),
            Mode::Replace => (Grant::WriteFiles, "replace"),
        };
        let name: Arc<str> = names::shown(path).into();
        let opened = self.request(&[grant], &|| format!("{verb} `{name}`"), |world| {
            let path = (names::to_path(path)?, Arc::clone(&name));
            world.files.open(path, mode, &world.outputs, &world.deadline, world.config.max_memory)
        })?;
        Ok(opened.unwrap_or(-1))
    }

    /// Whether the program should collect once more before it opens a file.
    pub(super) fn is_crowded(&mut self, collections: i64) -> Result<bool, String> {
        let is_crowded = self.files.is_crowded(collections, self.config.max_memory);
        if !is_crowded && self.config.max_memory.is_some_and(|limit| self.files.buffer_bytes() > limit) {
            self.ending.limit = Some(Cause::Memory);
        }
        self.ending.check_limit().map(|()| is_crowded)
    }

    /// Closes a file that the program can no longer reach.
    pub(super) fn forget(&mut self, stream: i64) {
        self.ending.losses.extend(self.files.remove(stream).and_then(|mut file| file.take_loss()));
    }

    /// The reader with this number, if it is ready for use.
    #[inline(always)]
    pub(super) fn reader(&mut self, stream: i64) -> Option<&mut Reader> {
        if stream == INPUT {
            return self.input.as_mut().map(|input| &mut input.reader);
        }
        if let Direction::In(reader) = &mut self.files.get(stream)?.direction { Some(reader) } else { None }
    }

    /// What `work` reads. It gives nothing at the end or on an error, and notes which.
    #[inline(always)]
    pub(super) fn read<'a, T>(
        &'a mut self,
        stream: i64,
        need: Need,
        work: impl FnOnce(&'a mut Reader) -> io::Result<Option<T>>,
    ) -> Result<Option<T>, String> {
        self.ending.check_limit()?;
        if stream == INPUT {
            self.open_input();
        }
        let World { input, files, output, ending, deadline, .. } = self;
        let (name, reader) = match (stream, input, files.get(stream)) {
            (INPUT, Some(input), _) => ("<stdin>", Ok(&mut input.reader)),
            (INPUT, None, _) => ("<stdin>", Err(refused("reading input"))),
            (.., Some(OpenFile { name, direction: Direction::In(reader), .. })) => (&**name, Ok(reader)),
            _ => ("", Err(closed())),
        };
        // A prompt must be seen before the program waits, but a filter should not pay a write for each line.
        if let (Some(output), Ok(reader)) = (output, &reader)
            && !output.is_empty()
            && reader.may_wait(need)
        {
            output.flush().map_err(|error| ending.stream_failed("write the output", error))?;
        }
        match reader.and_then(work) {
            Ok(Some(found)) => return Ok(Some(found)),
            Ok(None) => ending.note_end_of_stream(),
            Err(error) => ending.refuse(&format!("read `{name}`"), &error, deadline)?,
        }
        Ok(None)
    }

    /// Writes all of it, and says whether it did.
    #[inline(always)]
    pub(super) fn write(&mut self, stream: i64, contents: Contents) -> Result<bool, String> {
        if let Contents::Text(text, true) = contents
            && stream != ERROR_OUTPUT
        {
            let write = |world: &mut Self, text| world.write_part(stream, Contents::Text(text, false));
            return Ok(write(self, text)? && write(self, b"\n")?);
        }
        self.write_part(stream, contents)
    }

    pub(super) fn flush_stream(&mut self, stream: i64, durably: bool) -> Result<bool, String> {
        match stream {
            OUTPUT | ERROR_OUTPUT => self.with_standard(OUTPUT, World::flush_standard),
            _ => Ok(self.with_writer(stream, |writer| writer.flush(durably))?.is_some()),
        }
    }

    pub(super) fn seek(&mut self, stream: i64, origin: i64, offset: i64) -> Result<i64, String> {
        self.ending.check_limit()?;
        let position = match origin {
            0 => SeekFrom::Start(offset.cast_unsigned()),
            1 => SeekFrom::Current(offset),
            _ => SeekFrom::End(offset),
        };
        let (name, reached) = match (standard_name(stream), self.files.get(stream)) {
            (Some(name), _) => (name, Err(not_seekable())),
            (_, Some(OpenFile { name, direction: Direction::In(reader), .. })) => (&**name, reader.seek(position)),
            (_, Some(OpenFile { name, direction: Direction::Out(writer), .. })) => (&**name, writer.seek(position)),
            (None, None) => ("", Err(closed())),
        };
        reached
            .map(u64::cast_signed)
            .or_else(|error| self.ending.refuse(&format!("seek in `{name}`"), &error, &self.deadline).map(|()| -1))
    }

    pub(super) fn close(&mut self, stream: i64) -> Result<bool, String> {
        self.ending.check_limit()?;
        let (name, closed) = match (stream, self.files.remove(stream)) {
            (OUTPUT, _) => return self.flush_stream(stream, false),
            (INPUT | ERROR_OUTPUT, _) | (_, Some(OpenFile { direction: Direction::In(_), .. })) => return Ok(true),
            (_, Some(OpenFile { name, direction: Direction::Out(writer), .. })) => (name, writer.close()),
            (_, None) => ("".into(), Err(closed())),
        };
        let refuse = |error| self.ending.refuse(&format!("write `{name}`"), &error, &self.deadline).map(|()| false);
        closed.map_or_else(refuse, |()| Ok(true))
    }

    #[inline(always)]
    fn write_part(&mut self, stream: i64, contents: Contents) -> Result<bool, String> {
        let is_buffered = self.ending.limit.is_none()
            && match (stream, contents) {
                (OUTPUT, Contents::Bytes(_)) if !self.config.grants(Grant::BinaryOutput) => false,
                (OUTPUT, Contents::Bytes(bytes) | Contents::Text(bytes, _)) => {
                    !self.flush_lines && self.output.as_mut().is_some_and(|output| output.append(bytes))
                }
                (ERROR_OUTPUT, _) => false,
                (_, Contents::Bytes(bytes) | Contents::Text(bytes, _)) => match self.files.get(stream) {
                    Some(OpenFile { direction: Direction::Out(writer), .. }) => writer.append(bytes),
                    _ => false,
                },
            };
        if is_buffered { Ok(true) } else { self.write_through(stream, contents) }
    }

    #[inline(never)]
    fn write_through(&mut self, stream: i64, contents: Contents) -> Result<bool, String> {
        let (Contents::Bytes(bytes) | Contents::Text(bytes, _)) = contents;
        if !matches!(stream, OUTPUT | ERROR_OUTPUT) {
            return Ok(self.with_writer(stream, |writer| writer.write(bytes))?.is_some());
        }
        if stream == ERROR_OUTPUT {
            self.ending.check_limit()?;
            self.flush()?;
        }
        self.with_standard(stream, |world| {
            let written = match contents {
                Contents::Bytes(_) if !world.config.grants(Grant::BinaryOutput) => {
                    return Err(refused(Grant::BinaryOutput.activity()));
                }
                _ if stream == OUTPUT => world.write_output(bytes),
                Contents::Text(_, true) => world.write_error_output(&[bytes, b"\n"].concat()),
                _ => world.write_error_output(bytes),
            };
            written.unwrap_or_else(|| Err(refused("printing")))
        })
    }

    /// A closed pipe ends the run, as it does for `print`. The program hears of any other error.
    fn with_standard(&mut self, stream: i64, work: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<bool, String> {
        self.ending.check_limit()?;
        let Err(error) = work(self) else { return Ok(true) };
        if error.kind() == ErrorKind::BrokenPipe {
            return Err(self.ending.stream_failed("write the output", error));
        }
        // What a refusal leaves in the buffer can still be written.
        if let (OUTPUT, Some(output), false) = (stream, &mut self.output, error.kind() == ErrorKind::PermissionDenied) {
            output.discard();
        }
        let action = format!("write `{}`", standard_name(stream).unwrap_or_default());
        self.ending.refuse(&action, &error, &self.deadline).map(|()| false)
    }

    fn with_writer<T>(
        &mut self,
        stream: i64,
        work: impl FnOnce(&mut FileWriter) -> io::Result<T>,
    ) -> Result<Option<T>, String> {
        self.ending.check_limit()?;
        let (name, done) = match self.files.get(stream) {
            Some(OpenFile { name, direction: Direction::Out(writer), .. }) => (&**name, work(writer)),
            _ => ("", Err(closed())),
        };
        let refuse = |error| self.ending.refuse(&format!("write `{name}`"), &error, &self.deadline).map(|()| None);
        done.map(Some).or_else(refuse)
    }
}

fn standard_name(stream: i64) -> Option<&'static str> {
    ["<stdin>", "<stdout>", "<stderr>"].get(stream as usize).copied()
}

pub(super) fn not_seekable() -> io::Error {
    io::Error::new(ErrorKind::NotSeekable, "it is not a file")
}

fn closed() -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, "it has been closed")
}
