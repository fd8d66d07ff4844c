//! Stopping a call from another thread.
//!
//! Calls are numbered, and a request names the one that it is for. So a request that comes late stops no other, and a
//! call need only count as it begins and ends. A first call *pauses* between its constants and its function, and keeps
//! its number. The chores after a call have none, so nothing stops them.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering, compiler_fence};
use std::sync::{Arc, PoisonError, RwLock};

use crate::Error;
use crate::watchdog::{Timer, Watchdog};

/// The low bits of [`Control::call`]. Adding one to both clears them, and counts the call.
const RUNNING: u64 = 1;
const IN_CALL: u64 = 1 << 1;

/// Makes the engine ask, at its next poll, whether the call [is stopped](Control::is_stopped).
pub(crate) type Alarm = Box<dyn Fn() + Send + Sync>;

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
    /// A count of the outermost calls, above [`IN_CALL`] and [`RUNNING`]. With both set, it is a call's number.
    call: AtomicU64,
    /// The latest calls that anything, and that an [`InterruptHandle`], has asked to stop.
    stopped: AtomicU64,
    interrupted: AtomicU64,
    /// Not a mutex, which the watchdog could be holding as the process forks.
    alarm: RwLock<Option<Alarm>>,
    pub(crate) timer: Timer,
    pub(crate) notices: Notices,
    /// Whether a handle with no resource has been dropped. That is common, so it is spared the atomic updates of a notice.
    pub(crate) has_dropped_handles: AtomicBool,
}

/// What needs attention when control next passes between the script and the host. One test finds that nothing does.
#[derive(Default)]
pub(crate) struct Notices(AtomicU8);

/// The bits of [`Notices`].
pub(crate) struct Notice;

impl Notice {
    /// The script has used its streams or files.
    pub(crate) const WORLD: u8 = 1;
    /// A call has been stopped, though perhaps an earlier one.
    pub(crate) const STOP: u8 = 1 << 1;
    /// A handle has been dropped that may still hold a resource.
    pub(crate) const DROPPED_RESOURCE: u8 = 1 << 2;
}

impl Notices {
    /// Whether any of `notices` is posted.
    #[inline(always)]
    pub(crate) fn has(&self, notices: u8) -> bool {
        self.0.load(Ordering::Relaxed) & notices != 0
    }

    pub(crate) fn post(&self, notices: u8) {
        self.0.fetch_or(notices, Ordering::SeqCst);
    }

    pub(crate) fn clear(&self, notices: u8) {
        if self.has(notices) {
            self.0.fetch_and(!notices, Ordering::SeqCst);
        }
    }
}

impl InterruptHandle {
    /// Makes the call that is in progress fail with `TIMEOUT`, and says whether there was one. It never affects a later
    /// call. A host function is not cut short: the script stops once that returns, and starts no other.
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
            call: AtomicU64::new(4),
            stopped: AtomicU64::new(0),
            interrupted: AtomicU64::new(0),
            alarm: RwLock::new(None),
            timer: Timer::new(watchdog),
            notices: Notices::default(),
            has_dropped_handles: AtomicBool::new(false),
        }
    }

    /// Begins a call, or goes on with the one that is paused.
    #[inline(always)]
    pub(crate) fn begin_call(self: &Arc<Self>) -> Result<(), Error> {
        self.update(|call| call | IN_CALL | RUNNING);
        // The watchdog looks at the count once more, a tick after it gives notice, so no fence is needed here.
        compiler_fence(Ordering::SeqCst);
        if self.timer.is_watched() { Ok(()) } else { self.ask_to_be_watched() }
    }

    #[inline(always)]
    pub(crate) fn end_call(&self) {
        self.update(|call| call + 1);
    }

    /// Notes that no script is running, though the call goes on and can be stopped.
    pub(crate) fn pause_call(&self) {
        self.update(|call| call & !RUNNING);
    }

    /// Ends the call if it is paused, and says whether it was.
    pub(crate) fn end_paused_call(&self) -> bool {
        let is_paused = self.current_call().is_some() && !self.is_running();
        if is_paused {
            self.update(|call| (call | RUNNING) + 1);
        }
        is_paused
    }

    /// Whether a script is running or waiting for the host. Only the thread that has the instance may ask.
    #[inline(always)]
    pub(crate) fn is_running(&self) -> bool {
        self.call.load(Ordering::Relaxed) & RUNNING != 0
    }

    /// A number that grows by two as each call begins and ends.
    #[inline(always)]
    pub(crate) fn progress(&self) -> u64 {
        self.call.load(Ordering::Acquire) | RUNNING
    }

    pub(crate) fn current_call(&self) -> Option<u64> {
        Some(self.progress()).filter(|call| call & IN_CALL != 0)
    }

    pub(crate) fn stop(&self, call: u64) {
        self.stopped.fetch_max(call, Ordering::SeqCst);
        self.notices.post(Notice::STOP);
        self.raise_alarm();
    }

    /// As [`Control::is_stopped`], and takes down the notice if that was for an earlier call.
    pub(crate) fn confirms_stop(&self) -> bool {
        if self.notices.has(Notice::STOP) {
            // First, so that a stop which arrives meanwhile is seen either here or by its own notice.
            self.notices.clear(Notice::STOP);
            if self.is_stopped() {
                self.notices.post(Notice::STOP);
                return true;
            }
        }
        false
    }

    /// Whether the call that is in progress must stop.
    #[inline]
    pub(crate) fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::SeqCst) == self.progress()
    }

    /// Whether the call that is in progress, or else the last one, has been stopped.
    pub(crate) fn was_stopped(&self) -> bool {
        self.stopped.load(Ordering::SeqCst) + 2 >= self.progress()
    }

    /// Whether a handle stopped the call that is in progress, or else the last one.
    pub(crate) fn was_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::SeqCst) + 2 >= self.progress()
    }

    pub(crate) fn set_alarm(&self, alarm: Alarm) {
        *self.alarm.write().unwrap_or_else(PoisonError::into_inner) = Some(alarm);
    }

    pub(crate) fn raise_alarm(&self) {
        self.alarm.read().unwrap_or_else(PoisonError::into_inner).iter().for_each(|alarm| alarm());
    }

    /// Only the thread that has the instance counts.
    #[inline(always)]
    fn update(&self, change: impl FnOnce(u64) -> u64) {
        self.call.store(change(self.call.load(Ordering::Relaxed)), Ordering::Release);
    }

    #[cold]
    fn ask_to_be_watched(self: &Arc<Self>) -> Result<(), Error> {
        self.timer.start(self).inspect_err(|_| self.end_call())
    }
}
