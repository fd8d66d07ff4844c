//! Shares a [`World`] between an instance and the engine that runs its code.

use std::cell::{RefCell, RefMut};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::{io, mem};

use tenon_ir::Cause;

use super::{Ending, World};
use crate::Config;
use crate::interrupt::{Control, Notice};

/// A handle on an instance's world. Its clones must stay within that instance, or session.
#[derive(Clone)]
pub(crate) struct SharedWorld {
    world: Arc<Unlocked>,
    control: Arc<Control>,
}

/// A lock would take several times as long as reading or writing a byte does.
struct Unlocked(RefCell<World>);

// SAFETY: all the handles belong to one instance, which is not `Sync`, so only the thread that has it uses them.
unsafe impl Sync for Unlocked {}

impl SharedWorld {
    pub(crate) fn new(config: &Config, control: &Arc<Control>) -> Self {
        Self { world: Arc::new(Unlocked(World::new(config, control).into())), control: Arc::clone(control) }
    }

    pub(crate) fn borrow(&self) -> RefMut<'_, World> {
        self.world.0.borrow_mut()
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.control.is_stopped()
    }

    /// Writes out what is buffered. An error is kept for the ending.
    #[cold]
    pub(crate) fn flush(&self) {
        let mut world = self.borrow();
        let has_losses = world.files.flush();
        if world.ending.broken.is_none()
            && let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| world.flush()))
        {
            let error = io::Error::other(format!("the host panicked: {}", tenon_runtime::panic_message(payload)));
            world.ending.stream_failed("write the output", error);
        }
        // The end of the call must still come here if there is something to tell or to do.
        if !(has_losses || world.ending.has_news() || world.files.has_left_open()) {
            self.control.notices.clear(Notice::WORLD);
        }
    }

    /// Writes out what is buffered, and tells what has gone wrong since this was last asked.
    pub(crate) fn take_ending(&self) -> Ending {
        if !self.control.notices.has(Notice::WORLD) {
            return Ending::default();
        }
        self.flush();
        let world = &mut *self.borrow();
        world.ending.losses.extend(world.files.take_losses());
        if !world.files.has_left_open() {
            self.control.notices.clear(Notice::WORLD);
        }
        mem::take(&mut world.ending)
    }

    /// Whether a file has been opened since this was last asked, and is still open.
    pub(crate) fn take_left_open(&self) -> bool {
        self.control.notices.has(Notice::WORLD) && self.borrow().files.take_left_open()
    }

    /// Closes every file, once the heap that could reach them has gone. They have been flushed.
    pub(crate) fn close_files(&self) {
        self.borrow().files = Default::default();
    }

    /// The world, for a program. A call that has been stopped can affect nothing more.
    #[inline(always)]
    pub(super) fn using(&mut self) -> &mut World {
        if !self.control.notices.has(Notice::WORLD) {
            self.control.notices.post(Notice::WORLD);
        }
        let is_stopped = self.is_stopped();
        let world = self.lend();
        if is_stopped {
            world.ending.limit = Some(Cause::Timeout);
        }
        world
    }

    /// The world, for an engine, which can keep a line from a buffer for as long as it takes to copy it.
    #[inline(always)]
    pub(super) fn lend(&mut self) -> &mut World {
        // SAFETY: the instance borrows the world only between an engine's requests, and no request runs code that can
        // reach the instance.
        unsafe { &mut *self.world.0.as_ptr() }
    }
}
