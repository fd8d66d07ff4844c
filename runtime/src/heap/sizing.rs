//! How large the nursery is.
//!
//! A larger nursery gives objects more time to die, but its survivors are out of the cache, and cost several times as
//! much to copy. So it grows while collections are busy, and goes back to the cache's size if about as much survives as
//! did there. It then waits before it tries again, for longer each time. The pause goal bounds it throughout.

use std::time::Duration;

const INITIAL_BYTES: usize = 256 << 10;
/// The size that fits in a second-level cache beside the program's other data.
const CACHED_BYTES: usize = 512 << 10;
/// No goal makes it smaller than this.
const MIN_BYTES: usize = 64 << 10;
/// It ends this far short of a page, because the last vector of a loop reaches past its array, under a mask, which is
/// very slow if the next page is not mapped.
const SLACK_BYTES: usize = 64;
/// About this many bytes are promoted in a microsecond if all survive, which can happen without warning.
const BYTES_PER_MICROSECOND: u128 = 1048;
/// And this many if the memory that they go to has never been touched, which recent pauses do not foretell.
const FRESH_BYTES_PER_MICROSECOND: f32 = 384.0;
/// The nursery may grow to this plus the live size of the old generation.
const ALLOWANCE: usize = 8 << 20;
/// It doubles when a collection's effort is over one part in this many of what was allocated.
const BUSY_RATIO: usize = 64;
/// It halves when the effort is under one part in this many, [`QUIET_COLLECTIONS`] times in a row.
const QUIET_RATIO: usize = 512;
const QUIET_COLLECTIONS: u32 = 8;
/// A large nursery is judged each time that this much has been allocated in it.
const TRIAL_BYTES: usize = 24 << 20;
/// It fails if the effort for each byte is over both of these: a number, and a share of that at the cache's size.
const NEGLIGIBLE_RATE: f32 = 1.0 / 16.0;
const USELESS_SHARE: f32 = 0.7;
/// The bounds on what is allocated at the cache's size after a failed trial.
const MIN_WAIT_BYTES: usize = 16 << 20;
const MAX_WAIT_BYTES: usize = 512 << 20;

/// What one or more minor collections found, in bytes.
#[derive(Clone, Copy, Default)]
pub struct Minor {
    pub allocated: usize,
    /// What they copied and scanned.
    pub effort: usize,
}

pub struct Sizing {
    bytes: usize,
    goal: Duration,
    /// What the length of recent pauses allows.
    affordable: usize,
    /// The collections of this trial, or of this stay at the cache's size.
    period: Minor,
    /// The effort for each byte in the last such stay.
    cached_rate: f32,
    /// The least that is allocated in this stay, and in the one after the next failed trial.
    wait: usize,
    next_wait: usize,
    quiet_collections: u32,
    /// The arrays since the last collection that a larger nursery would have held.
    array_bytes: usize,
}

impl Minor {
    fn rate(self) -> f32 {
        self.effort as f32 / self.allocated.max(1) as f32
    }
}

impl Sizing {
    pub fn new(goal: Duration) -> Sizing {
        Sizing {
            bytes: INITIAL_BYTES.min(ceiling(goal)),
            goal,
            affordable: ceiling(goal),
            period: Minor::default(),
            cached_rate: 0.0,
            wait: 0,
            next_wait: MIN_WAIT_BYTES,
            quiet_collections: 0,
            array_bytes: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes - SLACK_BYTES
    }

    /// Notes an array that starts old, and would be young in a nursery of `needed` bytes.
    pub fn note_old_array(&mut self, bytes: usize, needed: usize) {
        if needed <= self.affordable.min(ALLOWANCE) {
            self.array_bytes += bytes;
        }
    }

    /// Notes a collection and its time. `is_lagging` says that a cycle needs more frequent pauses.
    pub fn adjust(&mut self, minor: Minor, time: Duration, is_lagging: bool, live: usize) {
        let (copied, arrays) = (minor.effort, std::mem::take(&mut self.array_bytes));
        let minor = Minor { allocated: minor.allocated + arrays, effort: minor.effort + arrays };
        // A minor collection may take half of a pause, or all of one if it meets fresh memory.
        let by_time = self.goal.div_duration_f32(2 * time.max(Duration::from_nanos(1)));
        let by_effort = self.goal.as_micros() as f32 * FRESH_BYTES_PER_MICROSECOND / copied.max(1) as f32;
        let scale = if is_lagging { 0.5 } else { by_time.min(by_effort) };
        let recovered = (self.affordable + self.affordable / 8).min(ceiling(self.goal));
        self.affordable = ((self.bytes as f32 * scale.max(0.25)) as usize).clamp(MIN_BYTES, recovered);
        self.bytes = self.wanted(minor).min(self.affordable).min(ALLOWANCE + live) / MIN_BYTES * MIN_BYTES;
    }

    fn wanted(&mut self, minor: Minor) -> usize {
        self.period.allocated += minor.allocated;
        self.period.effort += minor.effort;
        let is_busy = minor.effort > minor.allocated / BUSY_RATIO;
        if self.bytes < CACHED_BYTES {
            return if is_busy { CACHED_BYTES.min(2 * self.bytes) } else { self.bytes };
        } else if self.bytes == CACHED_BYTES {
            if self.period.allocated < self.wait {
                return self.bytes;
            }
            (self.cached_rate, self.wait) = (std::mem::take(&mut self.period).rate().max(minor.rate()), 0);
        } else if self.period.allocated >= TRIAL_BYTES {
            if std::mem::take(&mut self.period).rate() > NEGLIGIBLE_RATE.max(USELESS_SHARE * self.cached_rate) {
                (self.wait, self.next_wait) = (self.next_wait, MAX_WAIT_BYTES.min(4 * self.next_wait));
                return CACHED_BYTES;
            }
            self.next_wait = MIN_WAIT_BYTES;
        }
        let is_quiet = minor.effort < minor.allocated / QUIET_RATIO;
        self.quiet_collections = if is_quiet { self.quiet_collections + 1 } else { 0 };
        if self.quiet_collections == QUIET_COLLECTIONS {
            self.quiet_collections = 0;
            return CACHED_BYTES.max(self.bytes / 2);
        }
        if is_busy { 2 * self.bytes } else { self.bytes }
    }
}

/// The largest nursery that a goal allows.
fn ceiling(goal: Duration) -> usize {
    let bytes = (goal.as_micros() * BYTES_PER_MICROSECOND).min(super::nursery::MAX_BYTES as u128) as usize;
    bytes.next_multiple_of(MIN_BYTES).max(MIN_BYTES)
}

#[cfg(test)]
mod tests {
    use super::*;

    const GOAL: Duration = Duration::from_millis(8);

    /// The sizes over many collections, each of whose effort is a function of the size, and takes a time for each byte.
    fn sizes(sizing: &mut Sizing, live: usize, nanoseconds: u64, effort: impl Fn(usize) -> usize) -> Vec<usize> {
        let collect = |_| {
            let minor = Minor { allocated: sizing.bytes, effort: effort(sizing.bytes) };
            sizing.adjust(minor, Duration::from_nanos(minor.effort as u64 * nanoseconds), false, live);
            sizing.bytes
        };
        (0..2000).map(collect).skip(200).collect()
    }

    #[test]
    fn the_nursery_follows_the_effort_within_its_bounds() {
        let mut sizing = Sizing::new(Duration::from_secs(1));
        let mut last = |live, effort: usize| sizes(&mut sizing, live, 1, |bytes| effort.min(bytes)).pop();
        assert_eq!(last(0, 1 << 20), Some(ALLOWANCE));
        assert_eq!(last(1 << 30, 1 << 20), Some(32 << 20));
        assert_eq!(last(1 << 30, 0), Some(CACHED_BYTES));
    }

    #[test]
    fn it_stays_in_the_cache_if_size_does_not_help() {
        let sizes = sizes(&mut Sizing::new(GOAL), 1 << 30, 0, |bytes| bytes / 4);
        assert!(sizes.iter().filter(|&&bytes| bytes != CACHED_BYTES).count() < sizes.len() / 50);
    }

    #[test]
    fn the_goal_bounds_it() {
        let largest = |goal, nanoseconds, effort: fn(usize) -> usize| {
            sizes(&mut Sizing::new(goal), 1 << 30, nanoseconds, effort).into_iter().max()
        };
        assert_eq!(largest(GOAL, 0, |_| 256 << 10), Some(8 << 20));
        assert!(largest(GOAL, 0, |bytes| bytes) < Some(4 << 20));
        assert!(largest(GOAL, 2, |bytes| bytes) < Some(2 << 20));
        assert_eq!(largest(Duration::ZERO, 1, |bytes| bytes), Some(MIN_BYTES));
    }
}
