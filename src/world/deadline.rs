//! Waiting for the system no longer than a run's time limit.
//!
//! A blocked call cannot be cancelled portably, so under a limit it is made on another thread, which is left behind
//! if it is late. Without a limit there is no thread.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use super::text::check_room;
use crate::interrupt::Control;

/// How often a wait looks whether its call has been stopped.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// The moment at which the call that is in progress is stopped.
#[derive(Clone)]
pub(super) struct Deadline(Option<Arc<Control>>);

/// A reader that gives up at a deadline. What arrives late is kept for the next read.
pub(super) struct TimedReader {
    pub(super) deadline: Deadline,
    reader: Arc<Mutex<Box<dyn Read + Send>>>,
    awaited: Option<Receiver<io::Result<Vec<u8>>>>,
    arrived: VecDeque<u8>,
}

impl Deadline {
    pub(super) const NEVER: Self = Self(None);

    pub(super) fn of_calls(control: Arc<Control>) -> Self {
        Self(Some(control))
    }

    pub(super) fn has_passed(&self) -> bool {
        self.0.as_ref().is_some_and(|control| control.is_stopped())
    }

    /// The result of `work`, or [`ErrorKind::TimedOut`].
    pub(super) fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        if self.0.is_none() { work() } else { self.wait(&spawn(work)?)? }
    }

    /// The same for work on `text`, which is copied only for a thread that might outlive it.
    pub(super) fn run_on(
        &self,
        text: &str,
        work: impl FnOnce(&str) -> io::Result<()> + Send + 'static,
    ) -> io::Result<()> {
        if self.0.is_none() {
            return work(text);
        }
        let mut copy = String::new();
        check_room(0, text.len())?;
        copy.try_reserve_exact(text.len())?;
        copy.push_str(text);
        self.run(move || work(&copy))
    }

    fn wait<T>(&self, result: &Receiver<T>) -> io::Result<T> {
        loop {
            match result.recv_timeout(POLL_INTERVAL) {
                Ok(value) => return Ok(value),
                Err(RecvTimeoutError::Timeout) if self.has_passed() => return Err(ErrorKind::TimedOut.into()),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(io::Error::other("the reader panicked")),
            }
        }
    }
}

impl TimedReader {
    pub(super) fn new(reader: Box<dyn Read + Send>) -> Self {
        Self {
            deadline: Deadline::NEVER,
            reader: Arc::new(Mutex::new(reader)),
            awaited: None,
            arrived: VecDeque::new(),
        }
    }

    fn request(&self, size: usize) -> io::Result<Receiver<io::Result<Vec<u8>>>> {
        let reader = Arc::clone(&self.reader);
        spawn(move || {
            let mut chunk = vec![0; size];
            let count = reader.lock().unwrap_or_else(PoisonError::into_inner).read(&mut chunk)?;
            chunk.truncate(count);
            Ok(chunk)
        })
    }
}

impl Read for TimedReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.deadline.0.is_none() {
            return self.reader.lock().unwrap_or_else(PoisonError::into_inner).read(buffer);
        }
        if self.deadline.has_passed() {
            return Err(ErrorKind::TimedOut.into());
        }
        if self.arrived.is_empty() {
            let awaited = self.awaited.take().map_or_else(|| self.request(buffer.len()), Ok)?;
            let answer = self.deadline.wait(&awaited);
            if answer.as_ref().is_err_and(|error| error.kind() == ErrorKind::TimedOut) {
                self.awaited = Some(awaited);
            }
            self.arrived = answer??.into();
        }
        self.arrived.read(buffer)
    }
}

fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> io::Result<Receiver<T>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(work()).is_ok())?;
    Ok(receiver)
}
