//! All of an instance but the host's state, and the course of a call.
//!
//! A host function can call back in, so everything here works through shared references. A call that succeeds and
//! touches no stream, handle or object takes no lock, allocates nothing and never asks for the time.

mod handles;
mod objects;
mod recovery;
mod slots;

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::{fmt, hint};

pub use objects::Borrow;
pub(crate) use objects::Epoch;
use objects::Objects;
pub(crate) use slots::Root;
use slots::Slots;
use tenon_ir::{Cause, FailureCode};
use tenon_runtime::{UNASKED_BYTES, WATCHED_BYTES, memory_for};

use crate::execution::{Entry, Execution, Halt, Start, Words, boxed};
use crate::interrupt::{Control, Notice};
use crate::module::Compiled;
use crate::world::SharedWorld;
use crate::{Error, Failure, HostError};

/// How many calls of the host may be waiting at once for a call back into the script.
const MAX_NESTING: u32 = 256;

pub(crate) struct Store {
    pub(crate) objects: Objects,
    pub(crate) slots: Slots,
    // Before `module`, whose host functions it points to.
    pub(crate) execution: Execution,
    pub(crate) module: Arc<Compiled>,
    pub(crate) control: Arc<Control>,
    pub(crate) world: SharedWorld,
    pub(crate) phase: Cell<Phase>,
    /// How many runs are waiting for a call back into the script.
    nesting: Cell<u32>,
    epoch: Cell<Epoch>,
    /// The epoch in which the callback that ended last began.
    last_callback: Cell<Epoch>,
    /// Whether the glue is emptying a slot, which a panic in an object's `Drop` must not cut short.
    is_emptying_slot: Cell<bool>,
    /// Why the host function that has just ended its run did so.
    host_error: Cell<Option<HostError>>,
    /// Whether the end of a call must look for dead objects.
    has_objects: Cell<bool>,
    /// Whether pointers in the waiting frames may have kept what a failed callback or a dropped handle has lost.
    has_debris: Cell<bool>,
    /// How much of the last search for lost cells must still be paid for before dropped handles bring on another.
    search_debt: Cell<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// The constants have yet to be evaluated.
    Fresh,
    /// They have their values.
    Ready,
    /// Their evaluation is under way or has failed, or Tenon has a fault. The next call needs a new store.
    Spoilt,
}

/// What ends a run in place of a host function that may not start.
#[derive(Debug)]
struct Stopped;

impl fmt::Display for Stopped {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the call has been stopped")
    }
}

impl std::error::Error for Stopped {}

impl Store {
    pub(crate) fn new(module: Arc<Compiled>, control: Arc<Control>, world: SharedWorld) -> Result<Self, Error> {
        let execution = Execution::new(&module, world.clone());
        let mut execution =
            execution.map_err(|failure| Error::Failed(Failure::new(failure, None, &module, &control)))?;
        control.set_alarm(execution.alarm());
        Ok(Self {
            objects: Objects::default(),
            slots: Slots::new(Arc::clone(&control)),
            execution,
            module,
            control,
            world,
            phase: Cell::new(Phase::Fresh),
            nesting: Cell::new(0),
            epoch: Cell::new(Epoch::FIRST),
            last_callback: Cell::new(Epoch::FIRST),
            is_emptying_slot: Cell::new(false),
            host_error: Cell::new(None),
            has_objects: Cell::new(false),
            has_debris: Cell::new(false),
            search_debt: Cell::new(0),
        })
    }

    #[inline(always)]
    pub(crate) fn words(&self) -> &Words {
        self.execution.words()
    }

    #[inline]
    pub(crate) fn with_stream<T>(&self, work: impl FnOnce(&mut VecDeque<u8>) -> T) -> T {
        self.execution.with_stream(work)
    }

    /// Runs an entry, from outside or from a host function.
    ///
    /// # Safety
    ///
    /// The entry's arguments must be in place, the globals that it uses must be set, and `caller` must point to the
    /// [`Caller`](crate::Caller) that this store's host functions expect.
    #[inline(always)]
    pub(crate) unsafe fn run(&self, entry: Entry, caller: *mut ()) -> Result<(), Box<Halt>> {
        // SAFETY: as the caller promises. A run is in progress only if a host function is.
        unsafe {
            if self.is_running() {
                return self.run_callback(entry, caller);
            }
            self.timed(
                #[inline(always)]
                || self.execution.run_entry(entry, caller),
            )
        }
    }

    /// Begins a call, evaluates the constants, and pauses. The next run goes on with that call, and so shares its time.
    ///
    /// # Safety
    ///
    /// The store must be fresh, and `caller` must be as for [`Store::run`].
    pub(crate) unsafe fn initialise(&self, caller: *mut ()) -> Result<(), Error> {
        self.control.begin_call()?;
        self.phase.set(Phase::Spoilt);
        // SAFETY: nothing has run yet.
        let outcome = unsafe { self.execution.run(Start::Initialiser, caller) };
        self.control.pause_call();
        outcome.map_err(|halt| self.recover(boxed(halt)))?;
        self.phase.set(Phase::Ready);
        Ok(())
    }

    /// # Safety
    ///
    /// No run may be in progress, the store must be ready, and `caller` must be as for [`Store::run`].
    pub(crate) unsafe fn run_main(&self, main: Start, caller: *mut ()) -> Result<(), Box<Halt>> {
        // SAFETY: the globals are set.
        self.timed(|| unsafe { self.execution.run(main, caller) }.map_err(boxed))
    }

    /// Stands for a run whose arguments could not cross, which ends what they held as a failure of the run would.
    #[cold]
    pub(crate) fn skip_run(&self, error: Error) -> Box<Halt> {
        self.last_callback.set(self.begin_epoch());
        boxed(error)
    }

    /// Ends a call, whose result has been taken from the script.
    #[inline(always)]
    pub(crate) fn finish<T>(&self, outcome: Result<T, Box<Halt>>) -> Result<T, Error> {
        match outcome {
            Ok(value) => {
                if self.has_objects.get()
                    || self.has_debris.get()
                    || self.control.has_dropped_handles.load(Ordering::Relaxed)
                    || self.control.notices.has(Notice::WORLD | Notice::DROPPED_RESOURCE)
                {
                    hint::cold_path();
                    self.tidy()?;
                }
                Ok(value)
            }
            Err(halt) => Err(self.recover(halt)),
        }
    }

    /// Notes why a host function is about to end its run.
    #[cold]
    pub(crate) fn fail(&self, error: HostError) {
        self.host_error.set(Some(error));
    }

    /// Whether there is anything to do before a host function starts.
    #[inline(always)]
    pub(crate) fn has_notice(&self) -> bool {
        self.control.notices.has(Notice::WORLD | Notice::STOP | Notice::DROPPED_RESOURCE)
    }

    /// Prepares for a host function, and fails if the call has been stopped by then.
    #[cold]
    pub(crate) fn admit_host_function(&self) -> Result<(), HostError> {
        self.flush_output();
        self.release_dropped_resources();
        if self.control.confirms_stop() { Err(Stopped.into()) } else { Ok(()) }
    }

    /// Ends a call that cannot be made, though it may have evaluated the constants.
    #[cold]
    pub(crate) fn reject(&self, error: Error) -> Error {
        if self.control.end_paused_call() {
            // The error in hand matters more than any that this finds.
            let _ = self.tidy();
        }
        error
    }

    /// A failure with `CONV`.
    pub(crate) fn refuse(&self, message: String) -> Error {
        Error::Failed(self.failure(FailureCode::Conversion, message))
    }

    /// Drops an object at the end of its scope.
    pub(crate) fn drop_object(&self, number: u64) {
        self.flush_output();
        self.objects.release(number);
        if !self.is_emptying_slot.get() {
            self.objects.resume_panic();
        }
    }

    /// Drops the dead objects before another goes to the script, and has the end of each call do the same.
    #[inline]
    pub(crate) fn expect_object(&self) {
        self.has_objects.set(true);
        if self.drop_dead_objects() {
            self.objects.resume_panic();
        }
    }

    /// Fails with `OOM` if the objects are too many for the limit. The heap sees to that while each has its token.
    #[inline]
    pub(crate) fn check_object_count(&self) -> Result<(), Error> {
        let Some(count) = self.objects.count_if_lingering() else { return Ok(()) };
        let bytes = count * WATCHED_BYTES;
        let cause = match self.module.config.max_memory {
            Some(limit) if bytes > limit => Cause::Memory,
            None if bytes.is_multiple_of(UNASKED_BYTES) && bytes > memory_for(bytes) / 2 => Cause::MemoryShare,
            _ => return Ok(()),
        };
        Err(Error::Failed(Failure::new(cause.into(), None, &self.module, &self.control)))
    }

    #[inline]
    pub(crate) fn epoch(&self) -> Epoch {
        self.epoch.get()
    }

    /// The epoch of a run that started now.
    #[inline]
    pub(crate) fn next_epoch(&self) -> Epoch {
        if self.is_running() { self.epoch().next() } else { Epoch::FIRST }
    }

    #[inline(always)]
    fn begin_epoch(&self) -> Epoch {
        self.epoch.update(Epoch::next);
        self.epoch()
    }

    /// Drops the objects whose tokens have been collected, and says whether there may have been any.
    #[inline]
    fn drop_dead_objects(&self) -> bool {
        let mut has_any = false;
        while let Some(number) = self.execution.next_dead() {
            // Most resources have gone back to the host long since.
            if self.objects.contains(number) {
                self.objects.release_dead(number, if self.is_running() { Epoch::NEVER } else { Epoch::FIRST });
                has_any = true;
            }
        }
        has_any
    }

    /// A failure that has no place in the script.
    fn failure(&self, code: FailureCode, message: String) -> Failure {
        let failure = tenon_ir::Failure { code, message, backtrace: Vec::new(), omitted: 0 };
        Failure::new(failure, None, &self.module, &self.control)
    }

    /// Does `work`, which must not unwind, as one call for the timeout and for interrupts.
    #[inline(always)]
    fn timed(&self, work: impl FnOnce() -> Result<(), Box<Halt>>) -> Result<(), Box<Halt>> {
        self.control.begin_call().map_err(boxed)?;
        let outcome = work();
        self.control.end_call();
        outcome
    }

    #[inline(always)]
    fn is_running(&self) -> bool {
        self.control.is_running()
    }

    #[cold]
    unsafe fn run_callback(&self, entry: Entry, caller: *mut ()) -> Result<(), Box<Halt>> {
        let epoch = self.begin_epoch();
        // SAFETY: the caller is a host function, and vouches for the entry.
        let outcome = unsafe { self.run_nested(entry, caller) };
        self.last_callback.set(epoch);
        outcome
    }

    #[inline(always)]
    unsafe fn run_nested(&self, entry: Entry, caller: *mut ()) -> Result<(), Box<Halt>> {
        let nesting = self.nesting.get();
        let outcome = if self.control.is_stopped() {
            Err(boxed(Cause::Timeout))
        } else if nesting == MAX_NESTING {
            Err(boxed(Cause::Stack))
        } else {
            self.nesting.set(nesting + 1);
            // SAFETY: the caller is a host function, and vouches for the entry.
            let outcome = unsafe { self.execution.run_nested(entry, caller) };
            self.nesting.set(nesting);
            outcome
        };
        // The outer run must stop too, whatever the host function makes of the error.
        if outcome.is_err() && self.control.is_stopped() {
            self.control.raise_alarm();
        }
        outcome
    }
}
