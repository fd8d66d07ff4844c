//! Shares a [`World`] between an instance and the engine that runs its code.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::World;
use crate::Config;

/// A handle on an instance's world.
#[derive(Clone)]
pub(crate) struct SharedWorld(Arc<Mutex<World>>);

impl SharedWorld {
    pub(crate) fn new(config: &Config) -> Self {
        Self(Arc::new(Mutex::new(World::new(config))))
    }

    /// A stream that panicked has ended its run, and leaves the world usable.
    pub(crate) fn lock(&self) -> MutexGuard<'_, World> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn lend_arguments(&self) -> &[String] {
        let arguments: *const [String] = self.lock().arguments.as_slice();
        // SAFETY: the arguments change only in `begin_run`. An instance calls that between runs, when its engine, the
        // only borrower, holds no reference.
        unsafe { &*arguments }
    }
}

/// The runtime and the interpreter know nothing of each other, so each has its own trait with these methods.
macro_rules! implement_host {
    ($host:path, $receiver:ty) => {
        impl $host for SharedWorld {
            fn print(&mut self, text: &str) -> Result<(), String> {
                self.lock().print(text)
            }

            fn print_error(&mut self, text: &str) -> Result<(), String> {
                self.lock().print_error(text)
            }

            fn read_line(&mut self) -> Result<Option<String>, String> {
                self.lock().read_line()
            }

            fn read_all(&mut self) -> Result<String, String> {
                self.lock().read_all()
            }

            fn read_file(&mut self, path: &str) -> Result<String, String> {
                self.lock().read_file(path)
            }

            fn write_file(&mut self, path: &str, text: &str) -> Result<(), String> {
                self.lock().write_file(path, text)
            }

            fn arguments(self: $receiver) -> &[String] {
                self.lend_arguments()
            }

            fn clock(&mut self) -> f64 {
                self.lock().clock()
            }
        }
    };
}

implement_host!(tenon_runtime::Host, &Self);
implement_host!(tenon_ir::interpret::World, &mut Self);
