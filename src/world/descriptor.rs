//! An open file. One that can keep a read or a write waiting, such as a pipe, does so no longer than the call lasts.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::sync::Arc;

use super::deadline::{Deadline, interest};

#[derive(Clone)]
pub(super) struct Descriptor {
    file: Arc<File>,
    is_regular: bool,
    deadline: Deadline,
}

impl Descriptor {
    /// Opens anything but a folder.
    pub(super) fn open(path: &Path, options: &mut OpenOptions, deadline: &Deadline) -> io::Result<Self> {
        let is_pipe = || path.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo());
        let file = loop {
            match options.custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(path) {
                // Nobody reads it yet.
                Err(error) if error.raw_os_error() == Some(libc::ENXIO) && is_pipe() => deadline.pause()?,
                opened => break opened?,
            }
        };
        let kind = file.metadata()?.file_type();
        if kind.is_dir() {
            return Err(ErrorKind::IsADirectory.into());
        }
        Ok(Self { file: Arc::new(file), is_regular: kind.is_file(), deadline: deadline.clone() })
    }

    pub(super) fn file(&self) -> &File {
        &self.file
    }

    #[inline]
    pub(super) fn is_regular(&self) -> bool {
        self.is_regular
    }

    /// How many bytes a regular file has after the position.
    pub(super) fn remaining(&self) -> Option<u64> {
        let length = self.file.metadata().ok().filter(|_| self.is_regular)?.len();
        length.checked_sub(self.file().stream_position().ok()?)
    }
}

impl Read for Descriptor {
    fn read(&mut self, block: &mut [u8]) -> io::Result<usize> {
        self.deadline.check()?;
        // A named pipe that has had no writer yet would seem to have ended.
        let mut must_wait = !self.is_regular;
        loop {
            if must_wait {
                self.deadline.wait_for(&mut [interest(Some(self.file()), libc::POLLIN)])?;
            }
            match self.file().read(block) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => must_wait = true,
                outcome => return outcome,
            }
        }
    }
}

impl Write for Descriptor {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.file().write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            self.deadline.wait_for(&mut [interest(Some(self.file()), libc::POLLOUT)])?;
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
