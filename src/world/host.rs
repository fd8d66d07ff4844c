//! Shares a [`World`] between an instance and the engine that runs its code.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{io, mem};

use tenon_ir::Cause;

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

    fn lend_arguments(&self) -> &[String] {
        let arguments: *const [String] = self.lock().arguments.as_slice();
        // SAFETY: an instance sets the arguments only between runs, when its engine, the only borrower, holds no
        // reference.
        unsafe { &*arguments }
    }
}

/// The runtime and the interpreter know nothing of each other, so each has its own trait with these methods.
macro_rules! implement_host {
    ($host:path, $receiver:ty $(, $extra:item)?) => {
        impl $host for SharedWorld {
            fn print(&mut self, text: &str) -> Result<(), String> {
                self.using().print(text)
            }

            fn print_error(&mut self, text: &str) -> Result<(), String> {
                self.using().print_error(text)
            }

            fn read_line(&mut self) -> Result<Option<String>, String> {
                self.using().read_line()
            }

            fn read_all(&mut self) -> Result<String, String> {
                self.using().read_all()
            }

            fn read_file(&mut self, path: &str) -> Result<String, String> {
                self.using().read_file(path)
            }

            fn write_file(&mut self, path: &str, text: &str) -> Result<(), String> {
                self.using().write_file(path, text)
            }

            fn arguments(self: $receiver) -> &[String] {
                self.lend_arguments()
            }

            fn clock(&mut self) -> f64 {
                self.lock().clock()
            }

            fn confirms_interrupt(&mut self) -> bool {
                self.is_stopped()
            }

            $($extra)?
        }
    };
}

implement_host!(tenon_runtime::Host, &Self);
implement_host!(
    tenon_ir::interpret::World,
    &mut Self,
    fn memory_for(&mut self, held: usize) -> usize {
        tenon_runtime::memory_for(held)
    }
);
