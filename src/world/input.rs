//! A program's standard input, and how `io::read_line` and `io::read_all` take it as text that people have saved.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use super::deadline::{Deadline, TimedReader};
use super::reader::{Reader, Source};
use super::text;

/// A read gives up at its deadline, or when it holds more than its limit in bytes.
pub(super) struct Input {
    pub(super) reader: Reader,
    deadline: Deadline,
    limit: usize,
}

impl Input {
    pub(super) fn new(reader: Box<dyn Read + Send>, deadline: Deadline, limit: usize) -> Self {
        let source = Source::Standard(TimedReader::new(reader, deadline.clone()));
        Self { reader: Reader::new(source, limit), deadline, limit }
    }

    /// The next line without its LF or CRLF, or `None` at the end.
    pub(super) fn read_line(&mut self) -> io::Result<Option<String>> {
        self.take_mark()?;
        Ok(self.reader.text_line(false)?.map(Cow::into_owned))
    }

    /// All that is left.
    pub(super) fn read_all(&mut self) -> io::Result<String> {
        self.take_mark()?;
        self.reader.rest_as_text()
    }

    /// At the start of the stream, skips a byte-order mark. If that is UTF-16's, it converts all of the stream.
    fn take_mark(&mut self) -> io::Result<()> {
        if !self.reader.is_at_start() {
            return Ok(());
        }
        // A UTF-16 byte-order mark starts with one of these bytes, which UTF-8 never has.
        match self.reader.byte(false)? {
            Some(0xfe | 0xff) => {
                let converted = text::decode(self.reader.rest()?)?;
                *self = Self::new(Box::new(Cursor::new(converted)), self.deadline.clone(), self.limit);
                Ok(())
            }
            Some(_) => self.reader.skip("\u{feff}".as_bytes()),
            None => Ok(()),
        }
    }
}
