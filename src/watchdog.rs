//! The one thread that keeps the time for all the instances of an engine.
//!
//! A call never reads the clock. The watchdog looks at each busy instance once a tick, and stops a call that it has
//! seen for as long as the limit. So a timeout is never early, and about a tick late. The thread starts with the first
//! call, and ends once every instance has been idle for a few ticks.

use std::collections::HashMap;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use crate::Error;
use crate::error::reason;
use crate::interrupt::Control;

const TICKS_PER_LIMIT: u32 = 16;
const SHORTEST_TICK: Duration = Duration::from_millis(1);
const LONGEST_TICK: Duration = Duration::from_millis(25);
/// An instance that makes no call for this many ticks is no longer looked at.
const IDLE_TICKS: u32 = 8;

pub(crate) struct Watchdog {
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
        Self { limit, watches: Mutex::default() }
    }

    /// Starts to look at an instance that has just begun a call.
    pub(crate) fn watch(self: &Arc<Self>, control: &Arc<Control>) -> Result<(), Error> {
        let mut watches = self.lock();
        if watches.is_empty() {
            let this = Arc::clone(self);
            thread::Builder::new()
                .name("tenon-watchdog".into())
                .spawn(move || this.patrol())
                .map_err(|error| Error::Usage(format!("cannot start a thread for the timeout: {}", reason(&error))))?;
        }
        let (progress, since) = (control.progress(), Instant::now());
        watches.insert(
            Arc::as_ptr(control).addr(),
            Watch { control: Arc::downgrade(control), progress, since, idle_ticks: 0 },
        );
        control.is_unwatched.store(false, Ordering::Relaxed);
        Ok(())
    }

    fn patrol(&self) {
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
            control.is_unwatched.store(true, Ordering::SeqCst);
        }
        self.idle_ticks <= IDLE_TICKS
    }
}
