//! Buffered output, which another thread can flush while the program runs or waits.
//!
//! A write that fits in the buffer takes no lock. Only the [`Output`] adds bytes, after those that it has published in
//! `filled`, and only it empties the buffer, under the lock. Any thread that has the lock may write out the published ones.

use std::cell::UnsafeCell;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::{fmt, iter, slice};

use super::Writer;
use crate::error::reason;

const BUFFER_SIZE: usize = 32 << 10;

/// The program's end of a buffer.
pub(super) struct Output(Arc<Shared>);

struct Shared {
    bytes: Box<[UnsafeCell<u8>]>,
    filled: AtomicUsize,
    target: Mutex<Target>,
    /// The file's path, for messages. Standard output has none.
    path: Option<Arc<str>>,
}

struct Target {
    writer: Writer,
    /// How many bytes of the buffer the writer has taken.
    written: usize,
}

// SAFETY: the bytes below `filled` are only read, and those from there on are only the one `Output`'s. `filled` falls
// only under the lock, which every other reader holds.
unsafe impl Sync for Shared {}

/// All the outputs of an instance, regular files first.
#[derive(Default)]
pub(super) struct Outputs(Arc<List>);

type List = Mutex<Vec<Weak<Shared>>>;

/// Lets any thread write out what an instance has printed or written so far, as before the process ends on a signal.
///
/// It keeps neither the instance nor its writers alive.
#[derive(Clone)]
pub struct OutputHandle(Weak<List>);

impl OutputHandle {
    /// Flushes the output and every open file, even during a call. It waits for a write in progress, so the writer itself
    /// must not call it.
    ///
    /// # Errors
    ///
    /// The first that a file or the writer gives.
    pub fn flush(&self) -> io::Result<()> {
        let outputs = self.0.upgrade().map(|list| lock(&list).clone()).unwrap_or_default();
        let flush = |shared: Arc<Shared>| {
            let outcome = shared.write_out(&mut lock(&shared.target));
            outcome.map_err(|error| match &shared.path {
                Some(path) => io::Error::new(error.kind(), format!("cannot write `{path}`: {}", reason(&error))),
                None => error,
            })
        };
        outputs.iter().filter_map(Weak::upgrade).map(flush).fold(Ok(()), Result::and)
    }
}

impl fmt::Debug for OutputHandle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("OutputHandle").finish_non_exhaustive()
    }
}

impl Outputs {
    pub(super) fn handle(&self) -> OutputHandle {
        OutputHandle(Arc::downgrade(&self.0))
    }

    /// A new output, to the file at `path` or else in place of standard output.
    pub(super) fn add(&self, writer: Writer, path: Option<Arc<str>>, is_regular: bool) -> Output {
        let mut list = lock(&self.0);
        list.retain(|output| output.strong_count() > 0);
        // A pipe that nobody reads must not keep a file from being flushed.
        let position = if is_regular { 0 } else { list.len() };
        let bytes = iter::repeat_with(UnsafeCell::default).take(BUFFER_SIZE).collect();
        let target = Mutex::new(Target { writer, written: 0 });
        let shared = Arc::new(Shared { bytes, filled: AtomicUsize::new(0), target, path });
        list.insert(position, Arc::downgrade(&shared));
        Output(shared)
    }
}

impl Output {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.filled.load(Ordering::Relaxed) == 0
    }

    /// Buffers all of `bytes` if they fit, and says whether they did.
    #[inline(always)]
    pub(super) fn append(&mut self, bytes: &[u8]) -> bool {
        let filled = self.0.filled.load(Ordering::Relaxed);
        let Some(room) = self.0.bytes.get(filled..filled + bytes.len()) else { return false };
        // SAFETY: the room has that length, and no other thread reads it before it is published.
        unsafe { UnsafeCell::raw_get(room.as_ptr()).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        self.0.filled.store(filled + bytes.len(), Ordering::Release);
        true
    }

    #[inline]
    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.append(bytes) { Ok(()) } else { self.write_after_flush(bytes) }
    }

    /// What cannot be written stays in the buffer.
    pub(super) fn flush(&mut self) -> io::Result<()> {
        let target = &mut *lock(&self.0.target);
        self.0.write_out(target)?;
        self.0.clear(target);
        Ok(())
    }

    /// Gives up on what is buffered.
    pub(super) fn discard(&mut self) {
        self.0.clear(&mut lock(&self.0.target));
    }

    #[cold]
    fn write_after_flush(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !self.is_empty() {
            self.flush()?;
        }
        if bytes.len() < BUFFER_SIZE && self.append(bytes) {
            return Ok(());
        }
        // The writer may have a buffer too, and an empty output must mean that nothing is waiting.
        let writer = &mut lock(&self.0.target).writer;
        writer.write_all(bytes).and_then(|()| writer.flush())
    }
}

impl Shared {
    fn write_out(&self, target: &mut Target) -> io::Result<()> {
        let published = &self.bytes[..self.filled.load(Ordering::Acquire)];
        // SAFETY: published bytes do not change while the lock, which `target` stands for, is held.
        let published = unsafe { slice::from_raw_parts(published.as_ptr().cast::<u8>(), published.len()) };
        while target.written < published.len() {
            match target.writer.write(&published[target.written..]) {
                Ok(0) => return Err(io::Error::new(ErrorKind::WriteZero, "failed to write the buffered data")),
                Ok(count) => target.written += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        target.writer.flush()
    }

    /// Only the [`Output`] may do this.
    fn clear(&self, target: &mut Target) {
        target.written = 0;
        self.filled.store(0, Ordering::Relaxed);
    }
}

/// A writer that panicked has ended its run, and leaves the buffer usable.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
