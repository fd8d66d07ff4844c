//! A program's standard input, as text.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::deadline::{Deadline, TimedReader};
use super::text;

const BUFFER_SIZE: usize = 64 << 10;

/// A stream of lines. A read gives up at its deadline, or when it holds more than its limit in bytes.
pub(super) struct Input {
    reader: BufReader<TimedReader>,
    /// Whether the byte-order mark has been looked for.
    begun: bool,
    lines_read: usize,
}

impl Input {
    pub(super) fn new(reader: Box<dyn Read + Send>) -> Self {
        Self { reader: BufReader::with_capacity(BUFFER_SIZE, TimedReader::new(reader)), begun: false, lines_read: 0 }
    }

    /// Whether a line can be read without waiting.
    pub(super) fn has_line(&self) -> bool {
        self.reader.buffer().contains(&b'\n')
    }

    /// The next line without its LF or CRLF, or `None` at the end.
    pub(super) fn read_line(&mut self, deadline: Deadline, limit: usize) -> io::Result<Option<String>> {
        self.prepare(deadline, limit)?;
        let mut line = Vec::new();
        loop {
            // Reserving by hand makes an endless line an error rather than an abort.
            line.try_reserve(self.reader.fill_buf()?.iter().take_while(|&&byte| byte != b'\n').count() + 1)?;
            let buffered = self.reader.buffer().len() as u64;
            let count = self.reader.by_ref().take(buffered).read_until(b'\n', &mut line)?;
            text::check_size(&line, count, limit)?;
            if count == 0 || line.ends_with(b"\n") {
                break;
            }
        }
        let mut line = self.decode(line)?;
        if line.is_empty() {
            return Ok(None);
        }
        if let Some(content) = line.strip_suffix("\r\n").or(line.strip_suffix('\n')) {
            line.truncate(content.len());
        }
        Ok(Some(line))
    }

    /// All that is left.
    pub(super) fn read_all(&mut self, deadline: Deadline, limit: usize) -> io::Result<String> {
        self.prepare(deadline, limit)?;
        let bytes = text::read_to_end(&mut self.reader, limit)?;
        self.decode(bytes)
    }

    /// Sets the deadline and, at the start of a stream in UTF-16, converts all of it.
    fn prepare(&mut self, deadline: Deadline, limit: usize) -> io::Result<()> {
        self.reader.get_mut().deadline = deadline;
        // A UTF-16 byte-order mark starts with one of these bytes, which UTF-8 never has.
        if !self.begun && matches!(self.reader.fill_buf()?.first(), Some(0xfe | 0xff)) {
            let converted = text::decode(text::read_to_end(&mut self.reader, limit)?)?;
            *self = Self::new(Box::new(Cursor::new(converted)));
        }
        self.begun = true;
        Ok(())
    }

    fn decode(&mut self, bytes: Vec<u8>) -> io::Result<String> {
        self.lines_read += 1;
        text::decode_utf8(bytes, self.lines_read)
    }
}
