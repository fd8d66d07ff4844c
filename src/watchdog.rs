//! The one thread that keeps the time for all the instances of an engine.
//!
//! A call never reads the clock. The watchdog looks at each busy instance once a tick, and stops a call that it has
//! seen for as long as the limit. So a timeout is never early, and about a tick late. The thread starts with the first
//! call, and ends once every instance has been idle for a few ticks.
//!
//! The child of a `fork` has no such thread, and may have a copy of its lock that is held for ever. So all that the
//! thread uses is reached through a word that the system wipes in the child, which leaves the old patrol alone and
//! starts its own.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};
use std::{ptr, thread};

use tenon_runtime::{ForkLocal, OutOfMemory};

use crate::Error;
use crate::error::reason;
use crate::interrupt::Control;

const TICKS_PER_LIMIT: u32 = 16;
const SHORTEST_TICK: Duration = Duration::from_millis(1);
const LONGEST_TICK: Duration = Duration::from_millis(25);
/// An instance that makes no call for this many ticks is no longer looked at.
const IDLE_TICKS: u32 = 8;
/// What a [`Timer`] holds while no patrol is looking at its instance.
const UNWATCHED: usize = usize::MAX;
/// Stands for the current patrol of an instance that has no watchdog.
static NO_PATROL: AtomicUsize = AtomicUsize::new(0);

pub(crate) struct Watchdog {
    limit: Duration,
    /// The address of this process's [`Patrol`], as a counted reference, or zero until there is one.
    patrol: Result<ForkLocal, OutOfMemory>,
}

/// An instance's link to its watchdog.
pub(crate) struct Timer {
    watchdog: Option<Arc<Watchdog>>,
    /// The watchdog's word, which lives as long as `watchdog` does.
    current_patrol: &'static AtomicUsize,
    /// The address of the patrol that is looking at the instance.
    watched_by: AtomicUsize,
}

/// The thread's work in one process.
struct Patrol {
    limit: Duration,
    /// By the address of the control. The thread runs while there are any.
    watches: Mutex<HashMap<usize, Watch>>,
}

struct Watch {
    control: Weak<Control>,
    progress: u64,
    /// When that progress was first seen, and how many ticks have passed with no call since.
    since: Instant,
    idle_ticks: u32,
}

impl Watchdog {
    pub(crate) fn new(limit: Duration) -> Self {
        Self { limit, patrol: ForkLocal::new() }
    }

    fn patrol(&self) -> Result<Arc<Patrol>, String> {
        let word = self.patrol.as_ref().map_err(|_| "the system refused a page of memory")?;
        if word.load(Ordering::Acquire) == 0 {
            let new = Arc::into_raw(Arc::new(Patrol { limit: self.limit, watches: Mutex::default() }));
            if word.compare_exchange(0, new.expose_provenance(), Ordering::AcqRel, Ordering::Acquire).is_err() {
                // SAFETY: another thread was first, so this reference has gone nowhere.
                drop(unsafe { Arc::from_raw(new) });
            }
        }
        let patrol = ptr::with_exposed_provenance::<Patrol>(word.load(Ordering::Acquire));
        // SAFETY: the word keeps its reference until the watchdog is dropped.
        unsafe {
            Arc::increment_strong_count(patrol);
            Ok(Arc::from_raw(patrol))
        }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Ok(address @ 1..) = self.patrol.as_ref().map(|word| word.load(Ordering::Acquire)) {
            // SAFETY: this is the word's own reference.
            drop(unsafe { Arc::from_raw(ptr::with_exposed_provenance::<Patrol>(address)) });
        }
    }
}

impl Timer {
    pub(crate) fn new(watchdog: Option<Arc<Watchdog>>) -> Self {
        let word = watchdog.as_ref().and_then(|watchdog| watchdog.patrol.as_deref().ok());
        // SAFETY: the word is in a page of the watchdog's, which this keeps alive. The reference is never handed out.
        let current_patrol = word.map_or(&NO_PATROL, |word| unsafe { &*ptr::from_ref(word) });
        let watched_by = AtomicUsize::new(if watchdog.is_some() { UNWATCHED } else { 0 });
        Self { watchdog, current_patrol, watched_by }
    }

    /// Whether a call can begin without [starting](Timer::start) the timer.
    #[inline(always)]
    pub(crate) fn is_watched(&self) -> bool {
        self.watched_by.load(Ordering::Relaxed) == self.current_patrol.load(Ordering::Relaxed)
    }

    /// Has the watchdog look at an instance that has just begun a call.
    pub(crate) fn start(&self, control: &Arc<Control>) -> Result<(), Error> {
        let Some(watchdog) = &self.watchdog else { return Ok(()) };
        let started = watchdog.patrol().and_then(|patrol| patrol.watch(control));
        started.map_err(|reason| Error::Usage(format!("cannot start a thread for the timeout: {reason}")))
    }
}

impl Patrol {
    fn watch(self: &Arc<Self>, control: &Arc<Control>) -> Result<(), String> {
        let mut watches = self.lock();
        if watches.is_empty() {
            let this = Arc::clone(self);
            let thread = thread::Builder::new().name("tenon-watchdog".into());
            thread.spawn(move || this.run()).map_err(|error| reason(&error))?;
        }
        let (progress, since) = (control.progress(), Instant::now());
        watches.insert(
            Arc::as_ptr(control).addr(),
            Watch { control: Arc::downgrade(control), progress, since, idle_ticks: 0 },
        );
        control.timer.watched_by.store(Arc::as_ptr(self).addr(), Ordering::Relaxed);
        Ok(())
    }

    fn run(&self) {
        loop {
            thread::sleep((self.limit / TICKS_PER_LIMIT).clamp(SHORTEST_TICK, LONGEST_TICK));
            let mut watches = self.lock();
            watches.retain(|_, watch| watch.look(self.limit));
            if watches.is_empty() {
                *watches = HashMap::new();
                return;
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<usize, Watch>> {
        self.watches.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Watch {
    /// Stops a call that is overdue, and says whether to look again.
    fn look(&mut self, limit: Duration) -> bool {
        let Some(control) = self.control.upgrade() else { return false };
        let progress = control.progress();
        if progress != self.progress {
            (self.progress, self.since, self.idle_ticks) = (progress, Instant::now(), 0);
        } else if control.current_call() != Some(progress) {
            self.idle_ticks += 1;
        } else if self.since.elapsed() >= limit {
            control.stop(progress);
        }
        if self.idle_ticks == IDLE_TICKS {
            // A call that began too early to see this will have shown itself by the next tick.
            control.timer.watched_by.store(UNWATCHED, Ordering::SeqCst);
        }
        self.idle_ticks <= IDLE_TICKS
    }
}
