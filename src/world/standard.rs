//! The process's standard streams, in whatever state its parent left them.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::MetadataExt;

/// A stream that waits while it is full or empty, even if it has the flag `O_NONBLOCK`.
///
/// A parent process may leave that flag on a standard stream. Clearing it would change the parent's stream too.
#[derive(Debug)]
pub struct Blocking<T>(pub T);

impl<T: AsFd> Blocking<T> {
    fn retry<R>(&mut self, events: i16, mut attempt: impl FnMut(&mut T) -> io::Result<R>) -> io::Result<R> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            let mut request = libc::pollfd { fd: self.0.as_fd().as_raw_fd(), events, revents: 0 };
            // SAFETY: there is one request, and it outlives the call. However that ends, the next attempt tells more.
            unsafe { libc::poll(&mut request, 1, -1) };
        }
    }
}

impl<T: Read + AsFd> Read for Blocking<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.retry(libc::POLLIN, |stream| stream.read(buffer))
    }
}

impl<T: Write + AsFd> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(libc::POLLOUT, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(libc::POLLOUT, T::flush)
    }
}

/// Standard output, past Rust's buffer, which would keep a line that could not be written and fail on it again.
pub(super) struct StandardOutput;

impl Write for StandardOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Blocking(io::stdout().lock()).retry(libc::POLLOUT, |stream| {
            // What the host has printed comes first.
            stream.flush()?;
            Ok(rustix::io::write(stream, bytes)?)
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Standard error. A broken pipe means that nobody wants the output, so it is one only if the output goes there too.
pub(super) struct StandardError;

impl Write for StandardError {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Blocking(io::stderr()).write(bytes).map_err(|error| {
            let is_alone = error.kind() == ErrorKind::BrokenPipe && identity(io::stderr()) != identity(io::stdout());
            if is_alone { io::Error::other(error) } else { error }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn identity(stream: impl AsFd) -> Option<(u64, u64)> {
    let metadata = File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()?;
    Some((metadata.dev(), metadata.ino()))
}
