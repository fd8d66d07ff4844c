//! Stopping a call from another thread.
//!
//! Calls are numbered, and a request names the one that it is for. So a request that comes late stops no other, and a
//! call need only count as it begins and ends.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering, compiler_fence};
use std::sync::{Arc, Mutex, PoisonError};

use crate::Error;
use crate::watchdog::Watchdog;

/// Makes the engine ask, at its next poll, whether the call [is stopped](Control::is_stopped).
pub(crate) type Alarm = Box<dyn Fn() + Send>;

/// Stops the calls of one [`Instance`](crate::Instance) from any thread.
///
/// ```
/// use tenon::{Engine, Error, Instance, Source};
///
/// let module = Engine::default().compile(&Source::new("spin.tn", "fn main() { loop {} }"))?;
/// let mut instance = Instance::new(&module)?;
/// let handle = instance.interrupt_handle();
/// std::thread::spawn(move || while !handle.interrupt() {});
///
/// let Err(Error::Failed(failure)) = instance.run_main(&[]) else { panic!("the loop has no end") };
/// assert_eq!(failure.code(), "TIMEOUT");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct InterruptHandle(pub(crate) Arc<Control>);

/// What an instance shares with other threads.
pub(crate) struct Control {
    /// Is counted up as each outermost call begins and ends, so it is odd during one.
    call: AtomicU64,
    /// The latest calls that anything, and that an [`InterruptHandle`], has asked to stop.
    stopped: AtomicU64,
    interrupted: AtomicU64,
    alarm: Mutex<Option<Alarm>>,
    watchdog: Option<Arc<Watchdog>>,
    /// Whether the next call must ask the watchdog to look at this instance.
    pub(crate) is_unwatched: AtomicBool,
    pub(crate) has_used_world: AtomicBool,
    pub(crate) has_dropped_handles: AtomicBool,
}

impl InterruptHandle {
    /// Makes the call that is in progress fail with `TIMEOUT`, and says whether there was one. It never affects a later
    /// call. A host function is not cut short: the script stops once that returns.
    pub fn interrupt(&self) -> bool {
        let Some(call) = self.0.current_call() else { return false };
        self.0.interrupted.fetch_max(call, Ordering::SeqCst);
        self.0.stop(call);
        true
    }
}

impl fmt::Debug for InterruptHandle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("InterruptHandle").finish_non_exhaustive()
    }
}

impl Control {
    pub(crate) fn new(watchdog: Option<Arc<Watchdog>>) -> Self {
        Self {
            call: AtomicU64::new(2),
            stopped: AtomicU64::new(0),
            interrupted: AtomicU64::new(0),
            alarm: Mutex::new(None),
            is_unwatched: AtomicBool::new(watchdog.is_some()),
            watchdog,
            has_used_world: AtomicBool::new(false),
            has_dropped_handles: AtomicBool::new(false),
        }
    }

    #[inline(always)]
    pub(crate) fn begin_call(self: &Arc<Self>) -> Result<(), Error> {
        self.count();
        // The watchdog looks at the count once more, a tick after it sets the flag, so no fence is needed here.
        compiler_fence(Ordering::SeqCst);
        if self.is_unwatched.load(Ordering::Relaxed) { self.ask_to_be_watched() } else { Ok(()) }
    }

    #[inline(always)]
    pub(crate) fn end_call(&self) {
        self.count();
    }

    /// A number that changes as each call begins and ends.
    #[inline(always)]
    pub(crate) fn progress(&self) -> u64 {
        self.call.load(Ordering::Acquire)
    }

    #[inline(always)]
    pub(crate) fn current_call(&self) -> Option<u64> {
        Some(self.progress()).filter(|call| call % 2 == 1)
    }

    pub(crate) fn stop(&self, call: u64) {
        self.stopped.fetch_max(call, Ordering::SeqCst);
        self.raise_alarm();
    }

    /// Whether the call that is in progress must stop.
    pub(crate) fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::SeqCst) == self.progress()
    }

    /// Whether a handle stopped the call that is in progress, or else the last one.
    pub(crate) fn was_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::SeqCst) + 1 >= self.progress()
    }

    pub(crate) fn set_alarm(&self, alarm: Alarm) {
        *self.alarm.lock().unwrap_or_else(PoisonError::into_inner) = Some(alarm);
    }

    pub(crate) fn raise_alarm(&self) {
        self.alarm.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(|alarm| alarm());
    }

    /// Only the thread that has the instance counts.
    #[inline(always)]
    fn count(&self) {
        self.call.store(self.call.load(Ordering::Relaxed) + 1, Ordering::Release);
    }

    #[cold]
    fn ask_to_be_watched(self: &Arc<Self>) -> Result<(), Error> {
        self.watchdog.as_ref().map_or(Ok(()), |watchdog| watchdog.watch(self)).inspect_err(|_| self.end_call())
    }
}
