//! Gives every run the same input, and captures its output.

use std::io::{self, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tenon::tooling::Blocking;

/// The most input or output that is held.
const MAX_BYTES: usize = 1 << 30;

/// Bytes that outlive the instance which reads or writes them.
#[derive(Clone, Default)]
pub struct Tape(Arc<Mutex<Recording>>);

#[derive(Default)]
struct Recording {
    bytes: Vec<u8>,
    /// Whether standard input has ended. A terminal would go on after its end.
    is_complete: bool,
}

impl Tape {
    /// A reader of standard input from its start. What no earlier reader has asked for is read only now, so a program
    /// that takes no input never waits for any.
    pub fn replay(&self) -> impl Read + use<> {
        Replay { tape: self.clone(), position: 0 }
    }

    /// Takes what has been written.
    pub fn take(&self) -> Vec<u8> {
        std::mem::take(&mut self.lock().bytes)
    }

    fn lock(&self) -> MutexGuard<'_, Recording> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Tape {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let held = &mut self.lock().bytes;
        if held.len() + bytes.len() > MAX_BYTES {
            return Err(io::Error::other("`tenon bench` holds at most 1 GB of input or output"));
        }
        held.try_reserve(bytes.len())?;
        held.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Replay {
    tape: Tape,
    position: usize,
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let recording = self.tape.lock();
        let mut count = (&recording.bytes[self.position..]).read(buffer)?;
        if count == 0 && !recording.is_complete && !buffer.is_empty() {
            drop(recording);
            count = Blocking(io::stdin()).read(buffer)?;
            self.tape.write_all(&buffer[..count])?;
            self.tape.lock().is_complete = count == 0;
        }
        self.position += count;
        Ok(count)
    }
}
