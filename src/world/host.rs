//! Shares a [`World`] between an instance and the engine that runs its code.

use std::borrow::Cow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{io, mem};

use tenon_ir::Cause;
use tenon_runtime::Host;

use super::{Ending, World};
use crate::Config;

use crate::interrupt::{Control, Notice};

/// A handle on an instance's world.
#[derive(Clone)]
pub(crate) struct SharedWorld {
    world: Arc<Mutex<World>>,
    control: Arc<Control>,
}

impl SharedWorld {
    pub(crate) fn new(config: &Config, control: &Arc<Control>) -> Self {
        Self { world: Arc::new(Mutex::new(World::new(config, control))), control: Arc::clone(control) }
    }

    /// A stream that panicked has ended its run, and leaves the world usable.
    pub(crate) fn lock(&self) -> MutexGuard<'_, World> {
        self.world.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.control.is_stopped()
    }

    /// Writes out what is buffered. An error is kept for the ending.
    #[cold]
    pub(crate) fn flush(&self) {
        let mut world = self.lock();
        if world.ending.broken.is_none()
            && let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| world.flush()))
        {
            let error = io::Error::other(format!("the host panicked: {}", tenon_runtime::panic_message(payload)));
            world.ending.stream_failed("write the output", error);
        }
        // The end of the call must still come here if there is something to tell.
        let has_news = world.ending.broken.is_some() || world.ending.limit.is_some();
        if !has_news {
            self.control.notices.clear(Notice::WORLD);
        }
    }

    /// Writes out what is buffered, and tells what has gone wrong since this was last asked.
    pub(crate) fn take_ending(&self) -> Ending {
        if !self.control.notices.has(Notice::WORLD) {
            return Ending::default();
        }
        self.flush();
        self.control.notices.clear(Notice::WORLD);
        mem::take(&mut self.lock().ending)
    }

    /// The world, for a program. A call that has been stopped can affect nothing more.
    fn using(&self) -> MutexGuard<'_, World> {
        if !self.control.notices.has(Notice::WORLD) {
            self.control.notices.post(Notice::WORLD);
        }
        let mut world = self.lock();
        if self.is_stopped() {
            world.ending.limit = Some(Cause::Timeout);
        }
        world
    }
}

impl Host for SharedWorld {
    fn print(&mut self, text: &str) -> Result<(), String> {
        self.using().print(text)
    }

    fn print_error(&mut self, text: &str) -> Result<(), String> {
        self.using().print_error(text)
    }

    fn read_line(&mut self) -> Result<Result<String, String>, String> {
        Ok(self.using().read_line()?.ok_or_else(String::new))
    }

    fn read_all(&mut self) -> Result<Cow<'_, str>, String> {
        self.using().read_all().map(Cow::Owned)
    }

    fn read_file(&mut self, path: &str) -> Result<Result<String, String>, String> {
        Ok(self.using().read_file(path))
    }

    fn write_file(&mut self, path: &str, text: &str) -> Result<Result<String, String>, String> {
        Ok(self.using().write_file(path, text).map(|()| String::new()))
    }

    fn argument_count(&mut self) -> Result<i64, String> {
        Ok(self.lock().arguments.len() as i64)
    }

    fn argument(&mut self, index: i64) -> Result<Cow<'_, str>, String> {
        Ok(self.lock().arguments.get(index as usize).cloned().unwrap_or_default().into())
    }

    fn clock(&mut self) -> Result<f64, String> {
        Ok(self.lock().clock())
    }

    fn confirms_interrupt(&mut self) -> bool {
        self.is_stopped()
    }

    fn memory_for(&mut self, held: usize) -> usize {
        tenon_runtime::memory_for(held)
    }
}
