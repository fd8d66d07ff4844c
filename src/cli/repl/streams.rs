//! Shares standard input between the session and the entries that read it.

use std::io::{self, BufRead, ErrorKind, IsTerminal, Read, Stdin};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use tenon::tooling::Blocking;

/// Reads standard input no further than the end of a line, so that an entry leaves the later entries unread.
pub fn line_by_line() -> impl Read {
    Blocking(LineByLine { input: io::stdin(), is_in_line: false })
}

struct LineByLine {
    input: Stdin,
    /// Whether some of a line is left in the buffer of `input`.
    is_in_line: bool,
}

impl Read for LineByLine {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.input.is_terminal() && !self.is_in_line && !has_line(&self.input) {
            // The session asks again, unless Ctrl-C has stopped the entry.
            return Err(ErrorKind::Interrupted.into());
        }
        let mut input = self.input.lock();
        let mut line = input.fill_buf()?.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let count = line.read(buffer)?;
        self.is_in_line = !line.is_empty();
        input.consume(count);
        Ok(count)
    }
}

impl AsFd for LineByLine {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.input.as_fd()
    }
}

/// Waits a moment for a terminal to have a line.
fn has_line(terminal: &Stdin) -> bool {
    let mut request = libc::pollfd { fd: terminal.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: there is one request, and it outlives the call.
    unsafe { libc::poll(&mut request, 1, 20) > 0 }
}
