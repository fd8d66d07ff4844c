//! Waiting for the system no longer than a call lasts.
//!
//! A wait for one of our own descriptors looks at short intervals whether its call has been stopped. Any other blocked
//! call cannot be cancelled portably, so under a time limit it is made on another thread, which is left behind if it is
//! late. Without a limit there is no thread.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsFd, AsRawFd};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::text::check_room;
use crate::interrupt::Control;

/// How often a wait looks whether its call has been stopped.
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// The moment at which the call that is in progress is stopped.
#[derive(Clone)]
pub(super) struct Deadline {
    control: Arc<Control>,
    timeout: Option<Duration>,
}

/// A reader that gives up at a deadline. What arrives late is kept for the next read.
pub(super) struct TimedReader {
    deadline: Deadline,
    reader: Arc<Mutex<Box<dyn Read + Send>>>,
    awaited: Option<Receiver<io::Result<Vec<u8>>>>,
    arrived: VecDeque<u8>,
}

impl Deadline {
    pub(super) fn new(control: &Arc<Control>, timeout: Option<Duration>) -> Self {
        Self { control: Arc::clone(control), timeout }
    }

    pub(super) fn has_passed(&self) -> bool {
        self.control.is_stopped()
    }

    pub(super) fn check(&self) -> io::Result<()> {
        if self.has_passed() { Err(ErrorKind::TimedOut.into()) } else { Ok(()) }
    }

    /// Waits a moment, before something is tried again.
    pub(super) fn pause(&self) -> io::Result<()> {
        self.sleep(POLL_INTERVAL)
    }

    pub(super) fn sleep(&self, duration: Duration) -> io::Result<()> {
        let started = Instant::now();
        while let Some(left) = duration.checked_sub(started.elapsed()) {
            self.check()?;
            thread::sleep(left.min(POLL_INTERVAL));
        }
        Ok(())
    }

    /// Waits until one of the descriptors is ready. The flush after a call may wait as long again, unless it was stopped.
    pub(super) fn wait_for(&self, requests: &mut [libc::pollfd]) -> io::Result<()> {
        let started = Instant::now();
        loop {
            let is_late = self.timeout.is_some_and(|timeout| started.elapsed() > timeout);
            if self.control.was_stopped() || is_late && self.control.current_call().is_none() {
                return Err(ErrorKind::TimedOut.into());
            }
            // SAFETY: there are that many requests, and they outlive the call.
            if unsafe { libc::poll(requests.as_mut_ptr(), requests.len() as _, POLL_INTERVAL.as_millis() as _) } > 0 {
                return Ok(());
            }
        }
    }

    /// The result of `work`, or [`ErrorKind::TimedOut`].
    pub(super) fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        if self.timeout.is_none() { work() } else { self.wait(&spawn(work)?)? }
    }

    /// The same for work on `text`, which is copied only for a thread that might outlive it.
    pub(super) fn run_on(
        &self,
        text: &str,
        work: impl FnOnce(&str) -> io::Result<()> + Send + 'static,
    ) -> io::Result<()> {
        if self.timeout.is_none() {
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
    pub(super) fn new(reader: Box<dyn Read + Send>, deadline: Deadline) -> Self {
        Self { deadline, reader: Arc::new(Mutex::new(reader)), awaited: None, arrived: VecDeque::new() }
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
        self.deadline.check()?;
        if self.deadline.timeout.is_none() {
            return self.reader.lock().unwrap_or_else(PoisonError::into_inner).read(buffer);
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

/// A request for [`Deadline::wait_for`]. One without a descriptor is never ready.
pub(super) fn interest(descriptor: Option<impl AsFd>, events: i16) -> libc::pollfd {
    libc::pollfd { fd: descriptor.map_or(-1, |it| it.as_fd().as_raw_fd()), events, revents: 0 }
}

fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> io::Result<Receiver<T>> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(work()).is_ok())?;
    Ok(receiver)
}
