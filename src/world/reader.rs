//! Buffered input, from a file or from standard input. A line is lent from the buffer, and so is copied only once more.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::mem;
use std::ops::Range;

use super::deadline::TimedReader;
use super::descriptor::Descriptor;
use super::text;

pub(super) const BUFFER_SIZE: usize = 64 << 10;

/// A block of this size is read straight to where it is wanted, since a copy would cost more than it saves.
const DIRECT_SIZE: usize = 4 << 10;

pub(super) struct Reader {
    source: Source,
    /// It grows to hold a long line.
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// The most bytes of one line, or of all that is left.
    limit: usize,
    /// How many lines have been read, unless anything else has been too.
    lines_read: Option<usize>,
}

pub(super) enum Source {
    Standard(TimedReader),
    File(Descriptor),
}

/// What a request must find in the buffer so as not to read any further.
#[derive(Clone, Copy)]
pub(super) enum Need {
    Byte,
    Delimiter(u8),
    End,
}

impl Reader {
    pub(super) fn new(source: Source, limit: usize) -> Self {
        Self { source, buffer: Vec::new(), unread: 0..0, limit, lines_read: Some(0) }
    }

    /// Whether the request may have to wait for another process.
    #[inline]
    pub(super) fn may_wait(&self, need: Need) -> bool {
        !matches!(&self.source, Source::File(file) if file.is_regular())
            && match need {
                Need::Byte => self.unread.is_empty(),
                Need::Delimiter(delimiter) => memchr::memchr(delimiter, self.buffered()).is_none(),
                Need::End => true,
            }
    }

    /// Whether nothing has been taken yet.
    pub(super) fn is_at_start(&self) -> bool {
        self.lines_read == Some(0)
    }

    /// The next byte, if it is in the buffer.
    #[inline(always)]
    pub(super) fn buffered_byte(&mut self, take: bool) -> Option<u8> {
        let &byte = self.buffer.get(self.unread.start).filter(|_| !self.unread.is_empty())?;
        if take {
            self.unread.start += 1;
            self.lines_read = None;
        }
        Some(byte)
    }

    pub(super) fn byte(&mut self, take: bool) -> io::Result<Option<u8>> {
        if self.unread.is_empty() {
            self.read_more()?;
        }
        Ok(self.buffered_byte(take))
    }

    /// Skips `prefix` if it comes next. It reads no more than it takes to tell.
    pub(super) fn skip(&mut self, prefix: &[u8]) -> io::Result<()> {
        while self.unread.len() < prefix.len() && prefix.starts_with(self.buffered()) && self.read_more()? > 0 {}
        if self.buffered().starts_with(prefix) {
            self.unread.start += prefix.len();
        }
        Ok(())
    }

    /// The bytes before the next `delimiter` or the end, and whether there was a delimiter, which is skipped.
    #[inline]
    pub(super) fn until(&mut self, delimiter: u8) -> io::Result<Option<(Cow<'_, [u8]>, bool)>> {
        self.lines_read = self.lines_read.filter(|_| delimiter == b'\n').map(|count| count + 1);
        let found = match memchr::memchr(delimiter, self.buffered()) {
            Some(length) => Some(length),
            None => self.read_until(delimiter)?,
        };
        if self.unread.is_empty() {
            return Ok(None);
        }
        let part = self.unread.start..found.map_or(self.unread.end, |length| self.unread.start + length);
        self.unread.start = self.unread.end.min(part.end + 1);
        let is_long = self.buffer.len() > BUFFER_SIZE;
        Ok(Some((if is_long { self.detach(part).into() } else { self.buffer[part].into() }, found.is_some())))
    }

    /// The next line without its LF or CRLF.
    #[inline]
    pub(super) fn line(&mut self) -> io::Result<Option<Cow<'_, [u8]>>> {
        let mut line = self.until(b'\n')?;
        match &mut line {
            Some((Cow::Borrowed(bytes), true)) => *bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes),
            Some((Cow::Owned(bytes), true)) => _ = bytes.pop_if(|last| *last == b'\r'),
            _ => {}
        }
        Ok(line.map(|(bytes, _)| bytes))
    }

    #[inline]
    pub(super) fn text_line(&mut self, lossy: bool) -> io::Result<Option<Cow<'_, str>>> {
        let number = self.next_line_number();
        let Some(line) = self.line()? else { return Ok(None) };
        match text::checked(line) {
            Ok(text) => Ok(Some(text)),
            Err(invalid) if lossy => text::repair(invalid.as_bytes()).map(|text| Some(text.into())),
            Err(invalid) => Err(text::not_utf8(&invalid, number)),
        }
    }

    pub(super) fn rest(&mut self) -> io::Result<Vec<u8>> {
        let limit = self.limit;
        text::read_to_end(self, limit)
    }

    pub(super) fn rest_as_text(&mut self) -> io::Result<String> {
        let number = self.next_line_number();
        String::from_utf8(self.rest()?).map_err(|invalid| text::not_utf8(&invalid, number))
    }

    /// How many bytes a regular file has left.
    pub(super) fn remaining(&self) -> u64 {
        let Source::File(file) = &self.source else { return 0 };
        file.remaining().map_or(0, |bytes| bytes + self.unread.len() as u64)
    }

    pub(super) fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        let Source::File(descriptor) = &self.source else { return Err(super::streams::not_seekable()) };
        let (mut file, ahead) = (descriptor.file(), self.unread.len() as i64);
        let reached = match position {
            SeekFrom::Current(0) => return Ok(file.stream_position()?.saturating_sub(ahead as u64)),
            SeekFrom::Current(offset) => file.seek(SeekFrom::Current(offset.saturating_sub(ahead)))?,
            _ => file.seek(position)?,
        };
        (self.unread, self.lines_read) = (0..0, (reached == 0).then_some(0));
        Ok(reached)
    }

    fn next_line_number(&self) -> Option<usize> {
        self.lines_read.map(|count| count + 1)
    }

    #[inline]
    fn buffered(&self) -> &[u8] {
        &self.buffer[self.unread.clone()]
    }

    /// Reads until the buffer has `delimiter`, and gives the number of bytes before that. An error loses none of them.
    #[cold]
    fn read_until(&mut self, delimiter: u8) -> io::Result<Option<usize>> {
        loop {
            let (searched, count) = (self.unread.len(), self.read_more()?);
            let found = memchr::memchr(delimiter, &self.buffered()[searched..]);
            if count == 0 || found.is_some() {
                return Ok(found.map(|offset| searched + offset));
            }
            text::check_size(self.unread.len(), count, self.limit)?;
        }
    }

    /// Gives away the buffer with a long `part`, so that it is not held twice, and keeps what follows in a new one.
    #[cold]
    fn detach(&mut self, part: Range<usize>) -> Vec<u8> {
        let rest = self.buffered().to_vec();
        self.unread = 0..rest.len();
        let mut bytes = mem::replace(&mut self.buffer, rest);
        bytes.truncate(part.end);
        bytes.drain(..part.start);
        bytes
    }

    /// Adds to what is unread, and gives the number of new bytes.
    fn read_more(&mut self) -> io::Result<usize> {
        let held = self.unread.len();
        if self.unread.start > 0 {
            self.buffer.copy_within(mem::replace(&mut self.unread, 0..held), 0);
        }
        let wanted = if held < BUFFER_SIZE / 2 { BUFFER_SIZE } else { held + BUFFER_SIZE };
        // Reserving by hand makes an endless line an error rather than an abort.
        self.buffer.try_reserve(wanted.saturating_sub(self.buffer.len()))?;
        self.buffer.resize(wanted, 0);
        let count = self.source.read(&mut self.buffer[held..])?;
        self.unread.end += count;
        Ok(count)
    }
}

impl Read for Reader {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        if block.is_empty() {
            return Ok(0);
        }
        self.lines_read = None;
        if self.unread.is_empty() {
            if block.len() >= DIRECT_SIZE {
                return self.source.read(block);
            }
            self.read_more()?;
        }
        let count = self.buffered().read(block)?;
        self.unread.start += count;
        Ok(count)
    }
}

impl Source {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        loop {
            let outcome = match self {
                Source::Standard(reader) => reader.read(block),
                Source::File(file) => file.read(block),
            };
            match outcome {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                // A host's reader may be wrong about its count.
                _ => return outcome.map(|count| count.min(block.len())),
            }
        }
    }
}
