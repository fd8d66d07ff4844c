//! What a test prints, kept in case it fails.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Only this much of the end is kept, since a test may print until its time is up.
const MAX_BYTES: usize = 1 << 20;

/// A writer whose clones add to one text.
#[derive(Clone, Default)]
pub struct Capture(Arc<Mutex<Tail>>);

#[derive(Default)]
struct Tail {
    bytes: VecDeque<u8>,
    /// How many came before them.
    omitted: usize,
}

impl Capture {
    /// What was written, in whole lines.
    pub fn text(&self) -> String {
        let mut tail = self.lock();
        let note = if tail.omitted > 0 { format!("[{} bytes not shown]\n", tail.omitted) } else { String::new() };
        let end = if tail.bytes.back().is_some_and(|&last| last != b'\n') { "\n" } else { "" };
        note + &String::from_utf8_lossy(tail.bytes.make_contiguous()) + end
    }

    fn lock(&self) -> MutexGuard<'_, Tail> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (mut tail, taken) = (self.lock(), &bytes[..bytes.len().min(MAX_BYTES)]);
        let excess = (tail.bytes.len() + taken.len()).saturating_sub(MAX_BYTES);
        tail.bytes.drain(..excess);
        tail.bytes.extend(taken);
        tail.omitted += excess;
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
