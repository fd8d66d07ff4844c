//! Shares standard input between the session and the entries that read it.

use std::io::{self, BufRead, Read};

/// Reads standard input no further than the end of a line, so that an entry leaves the later entries unread.
pub struct LineByLine;

impl Read for LineByLine {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut input = io::stdin().lock();
        let mut line = input.fill_buf()?.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let count = line.read(buffer)?;
        input.consume(count);
        Ok(count)
    }
}
