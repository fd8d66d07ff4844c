//! A program's buffered output. It has a lock of its own, so it can be flushed while the program waits for input.

use std::fmt;
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::Writer;

const BUFFER_SIZE: usize = 32 << 10;

type Buffer = Mutex<Option<BufWriter<Writer>>>;

#[derive(Default)]
pub(super) struct Output {
    buffer: Arc<Buffer>,
    is_set: bool,
}

/// Lets any thread write out what an instance has printed so far, as before the process ends on a signal.
///
/// It keeps neither the instance nor its writer alive.
#[derive(Clone)]
pub struct OutputHandle(Weak<Buffer>);

impl OutputHandle {
    /// Flushes the output, even during a call. It waits for a write in progress, so the writer itself must not call it.
    ///
    /// # Errors
    ///
    /// Those of the writer.
    pub fn flush(&self) -> io::Result<()> {
        self.0.upgrade().map_or(Ok(()), |buffer| flush(&buffer))
    }
}

impl fmt::Debug for OutputHandle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("OutputHandle").finish_non_exhaustive()
    }
}

impl Output {
    pub(super) fn set(&mut self, writer: Writer) {
        self.is_set = true;
        *lock(&self.buffer) = Some(BufWriter::with_capacity(BUFFER_SIZE, writer));
    }

    pub(super) fn is_set(&self) -> bool {
        self.is_set
    }

    pub(super) fn handle(&self) -> OutputHandle {
        OutputHandle(Arc::downgrade(&self.buffer))
    }

    /// It gives nothing if there is no writer.
    pub(super) fn write(&self, text: &str) -> Option<io::Result<()>> {
        lock(&self.buffer).as_mut().map(|writer| writer.write_all(text.as_bytes()))
    }

    pub(super) fn flush(&self) -> io::Result<()> {
        flush(&self.buffer)
    }
}

fn flush(buffer: &Buffer) -> io::Result<()> {
    lock(buffer).as_mut().map_or(Ok(()), Write::flush)
}

/// A writer that panicked has ended its run, and leaves the buffer usable.
fn lock(buffer: &Buffer) -> MutexGuard<'_, Option<BufWriter<Writer>>> {
    buffer.lock().unwrap_or_else(PoisonError::into_inner)
}
