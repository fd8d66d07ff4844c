//! The files that a program has open, and when to look for those that it has forgotten.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use slotmap::{DefaultKey, Key, KeyData, SlotMap};

use super::deadline::Deadline;
use super::descriptor::Descriptor;
use super::output::{Output, Outputs};
use super::reader::{self, Reader, Source};
use super::replacement::Replacement;
use crate::error::reason;

/// At most this many files are opened between two minor collections.
const YOUNG_FILES: usize = 32;
/// A full collection waits for at least this many to survive those, unless descriptors or memory are short.
const OLD_FILES: usize = 64;

/// How a file is opened, in the order of the library's `stream::Mode`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Read,
    Create,
    Append,
    CreateNew,
    Replace,
    Update,
}

#[derive(Default)]
pub(super) struct Files {
    open: SlotMap<DefaultKey, OpenFile>,
    /// How many were open after the last collection of either sort, and after the last full one.
    survivors: usize,
    old_survivors: usize,
    /// Whether the system has just had no descriptor to give.
    was_refused: bool,
    /// How many of them have been opened since [`Files::take_left_open`].
    opened: usize,
    /// How many the process may have open. It is asked when that is first needed.
    most: Option<usize>,
}

pub(super) struct OpenFile {
    /// Its path, for messages.
    pub(super) name: Arc<str>,
    pub(super) direction: Direction,
    is_new: bool,
}

pub(super) enum Direction {
    In(Reader),
    Out(FileWriter),
}

/// After an error a file has a gap, so every later request gives that error too.
pub(super) struct FileWriter {
    output: Output,
    descriptor: Descriptor,
    failure: Option<io::Error>,
    /// Whether the program or its user has heard of the failure.
    is_told: bool,
    replacement: Option<Replacement>,
}

impl Mode {
    pub(super) fn numbered(number: i64) -> Option<Mode> {
        use Mode::*;
        [Read, Create, Append, CreateNew, Replace, Update].get(number as usize).copied()
    }
}

impl Files {
    /// Opens a file, and gives its number, which is no standard stream's and has never been given before.
    pub(super) fn open(
        &mut self,
        (path, name): (PathBuf, Arc<str>),
        mode: Mode,
        outputs: &Outputs,
        deadline: &Deadline,
        read_limit: Option<usize>,
    ) -> io::Result<i64> {
        let opened = open_descriptor(path, mode, deadline);
        self.was_refused =
            matches!(&opened, Err(error) if matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE)));
        let (descriptor, replacement) = opened?;
        let direction = if mode == Mode::Read {
            // A regular file has an end, so only the system's memory need limit it.
            let usual = if descriptor.is_regular() { usize::MAX } else { super::DEFAULT_LARGEST_READ };
            Direction::In(Reader::new(Source::File(descriptor), read_limit.unwrap_or(usual)))
        } else {
            let output = outputs.add(Box::new(descriptor.clone()), Some(Arc::clone(&name)), descriptor.is_regular());
            Direction::Out(FileWriter { output, descriptor, failure: None, is_told: false, replacement })
        };
        self.opened += 1;
        Ok(self.open.insert(OpenFile { name, direction, is_new: true }).data().as_ffi().cast_signed())
    }

    #[inline(always)]
    pub(super) fn get(&mut self, number: i64) -> Option<&mut OpenFile> {
        self.open.get_mut(key(number))
    }

    pub(super) fn remove(&mut self, number: i64) -> Option<OpenFile> {
        let file = self.open.remove(key(number))?;
        if file.is_new {
            self.opened -= 1;
        }
        self.survivors = self.survivors.min(self.open.len());
        self.old_survivors = self.old_survivors.min(self.open.len());
        Some(file)
    }

    /// Whether a file that has been opened since the last [`Files::take_left_open`] is still open.
    pub(super) fn has_left_open(&self) -> bool {
        self.opened > 0
    }

    pub(super) fn take_left_open(&mut self) -> bool {
        self.open.values_mut().for_each(|file| file.is_new = false);
        std::mem::take(&mut self.opened) > 0
    }

    /// Flushes every writer, and says whether any has an error that nobody has heard of.
    pub(super) fn flush(&mut self) -> bool {
        self.open.values_mut().fold(false, |has_news, file| file.flush() | has_news)
    }

    /// The messages for those errors. It also gives up the replacements that a run has left unfinished.
    pub(super) fn take_losses(&mut self) -> Vec<String> {
        let unfinished = self.open.iter().filter(|(_, file)| file.is_replacement());
        for key in unfinished.map(|(key, _)| key).collect::<Vec<_>>() {
            self.remove(key.data().as_ffi().cast_signed());
        }
        self.open.values_mut().filter_map(OpenFile::take_loss).collect()
    }

    /// Whether to collect once more, after so many `collections`, within a limit on memory.
    pub(super) fn is_crowded(&mut self, collections: i64, max_memory: Option<usize>) -> bool {
        let buffers = max_memory.map_or(usize::MAX, |bytes| bytes / reader::BUFFER_SIZE);
        let most = buffers.min(*self.most.get_or_insert_with(descriptor_limit));
        let share = |held: usize| (most.saturating_sub(held) / 4).max(1);
        let (open, young, old) = (self.open.len(), self.survivors, self.old_survivors);
        if collections > 0 {
            self.survivors = open;
        }
        let is_short = self.was_refused || open > buffers;
        match collections {
            0 => is_short || open >= young + share(young).min(YOUNG_FILES),
            1 => is_short || open >= old + share(old).min(old.max(OLD_FILES)),
            _ => {
                (self.old_survivors, self.was_refused) = (open, false);
                false
            }
        }
    }

    /// About how much memory their buffers take.
    pub(super) fn buffer_bytes(&self) -> usize {
        self.open.len() * reader::BUFFER_SIZE
    }
}

impl OpenFile {
    /// Flushes it, and says whether it has an error that nobody has heard of.
    fn flush(&mut self) -> bool {
        let Direction::Out(writer) = &mut self.direction else { return false };
        if !writer.output.is_empty()
            && let Err(error) = writer.output.flush()
        {
            writer.fail(error);
        }
        writer.failure.is_some() && !writer.is_told && writer.replacement.is_none()
    }

    /// Flushes it, and gives the message for such an error.
    pub(super) fn take_loss(&mut self) -> Option<String> {
        let (true, Direction::Out(writer)) = (self.flush(), &mut self.direction) else { return None };
        let error = writer.check().err()?;
        Some(format!("cannot write `{}`: {}", self.name, reason(&error)))
    }

    fn is_replacement(&self) -> bool {
        matches!(&self.direction, Direction::Out(writer) if writer.replacement.is_some())
    }
}

impl FileWriter {
    /// Buffers all of `bytes` if nothing stands in the way, and says whether it did.
    #[inline(always)]
    pub(super) fn append(&mut self, bytes: &[u8]) -> bool {
        self.failure.is_none() && self.output.append(bytes)
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.with_output(|output| output.write(bytes))
    }

    pub(super) fn flush(&mut self, durably: bool) -> io::Result<()> {
        self.with_output(Output::flush)?;
        if durably && self.descriptor.is_regular() { self.descriptor.file().sync_all() } else { Ok(()) }
    }

    pub(super) fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.flush(false)?;
        self.descriptor.file().seek(position)
    }

    pub(super) fn close(mut self) -> io::Result<()> {
        self.flush(false)?;
        self.replacement.map_or(Ok(()), |replacement| replacement.commit(self.descriptor.file()))
    }

    fn with_output(&mut self, work: impl FnOnce(&mut Output) -> io::Result<()>) -> io::Result<()> {
        if self.failure.is_none()
            && let Err(error) = work(&mut self.output)
        {
            self.fail(error);
        }
        self.check()
    }

    fn fail(&mut self, error: io::Error) {
        self.output.discard();
        self.failure = Some(error);
    }

    fn check(&mut self) -> io::Result<()> {
        let Some(error) = &self.failure else { return Ok(()) };
        self.is_told = true;
        Err(io::Error::new(error.kind(), reason(error)))
    }
}

fn open_descriptor(path: PathBuf, mode: Mode, deadline: &Deadline) -> io::Result<(Descriptor, Option<Replacement>)> {
    let mut options = File::options();
    match mode {
        Mode::Read => options.read(true),
        Mode::Create => options.write(true).create(true).truncate(true),
        Mode::Append => options.append(true).create(true),
        Mode::CreateNew => options.write(true).create_new(true),
        Mode::Update => options.write(true),
        Mode::Replace => return Replacement::begin(path, deadline).map(|(pending, file)| (file, Some(pending))),
    };
    Ok((Descriptor::open(&path, &mut options, deadline)?, None))
}

#[inline(always)]
fn key(number: i64) -> DefaultKey {
    KeyData::from_ffi(number.cast_unsigned()).into()
}

fn descriptor_limit() -> usize {
    // SAFETY: the call only reads a limit. It gives -1 if there is none.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_OPEN_MAX) }).unwrap_or(usize::MAX)
}
