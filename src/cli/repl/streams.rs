//! Shares standard input between the session and the entries that read it.

use std::io::{self, BufRead, Read, Stdin};
use std::os::fd::{AsFd, BorrowedFd};

use tenon::tooling::Blocking;

/// Reads standard input no further than the end of a line, so that an entry leaves the later entries unread.
pub fn line_by_line() -> impl Read {
    Blocking(LineByLine(io::stdin()))
}

struct LineByLine(Stdin);

impl Read for LineByLine {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut input = self.0.lock();
        let mut line = input.fill_buf()?.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let count = line.read(buffer)?;
        input.consume(count);
        Ok(count)
    }
}

impl AsFd for LineByLine {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
