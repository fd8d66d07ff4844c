//! The length of pauses, in the thread's CPU time, so that a loaded machine neither inflates nor shortens them.

use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};

/// The thread's clock costs a system call. It is not read twice within this time, and a shorter pause goes by the wall.
const RESOLUTION: Duration = Duration::from_micros(200);
/// The histogram has two to this power of buckets for each doubling.
const PRECISION: u32 = 4;

#[derive(Default)]
pub struct Pauses {
    /// The last reading of the thread's clock, and when it was taken.
    reading: Option<(Instant, Duration)>,
    /// How many pauses have fallen in each bucket.
    histogram: Vec<u64>,
    pub longest: Duration,
    pub total: Duration,
}

/// The start of a pause.
#[derive(Clone, Copy)]
pub struct Stopwatch {
    wall: Instant,
    /// The thread's clock then, or a little earlier.
    thread: Duration,
}

impl Pauses {
    pub fn start(&mut self) -> Stopwatch {
        let wall = Instant::now();
        let recent = self.reading.filter(|&(then, _)| wall - then < RESOLUTION);
        let (_, thread) = *self.reading.insert(recent.unwrap_or_else(|| (wall, thread_time())));
        Stopwatch { wall, thread }
    }

    pub fn record(&mut self, pause: Duration) {
        self.total += pause;
        self.longest = self.longest.max(pause);
        let bucket = bucket_of(pause.as_micros() as u64);
        if self.histogram.try_reserve((bucket + 1).saturating_sub(self.histogram.len())).is_ok() {
            self.histogram.resize(self.histogram.len().max(bucket + 1), 0);
            self.histogram[bucket] += 1;
        }
    }

    /// A length that at most one pause in a thousand has exceeded. It is rounded up by at most a sixteenth.
    pub fn p999(&self) -> Duration {
        let mut excused = self.histogram.iter().sum::<u64>() / 1000;
        let bucket = self.histogram.iter().rposition(|&count| {
            let is_last = count > excused;
            excused = excused.saturating_sub(count);
            is_last
        });
        bucket.map_or(Duration::ZERO, |bucket| Duration::from_micros(start_of(bucket + 1)).min(self.longest))
    }
}

impl Stopwatch {
    pub fn elapsed(self) -> Duration {
        let wall = self.wall.elapsed();
        if wall < RESOLUTION { wall } else { wall.min(thread_time().saturating_sub(self.thread)) }
    }

    pub fn has_reached(self, time: Duration) -> bool {
        self.wall.elapsed() >= time && self.elapsed() >= time
    }
}

pub fn thread_time() -> Duration {
    Duration::try_from(clock_gettime(ClockId::ThreadCPUTime)).unwrap_or_default()
}

fn bucket_of(microseconds: u64) -> usize {
    let shift = (microseconds | 1 << PRECISION).ilog2() - PRECISION;
    ((shift as usize) << PRECISION) + (microseconds >> shift) as usize
}

/// The fewest microseconds in a bucket.
fn start_of(bucket: usize) -> u64 {
    let shift = (bucket >> PRECISION).saturating_sub(1);
    ((bucket - (shift << PRECISION)) as u64) << shift
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_percentile_excuses_one_pause_in_a_thousand() {
        let mut pauses = Pauses::default();
        assert_eq!(pauses.p999(), Duration::ZERO);
        [50, 3].map(Duration::from_millis).into_iter().for_each(|pause| pauses.record(pause));
        assert_eq!(pauses.p999(), Duration::from_millis(50));
        (0..998).for_each(|_| pauses.record(Duration::from_micros(7)));
        assert_eq!(pauses.p999(), Duration::from_micros(3072));
        (0..1000).for_each(|_| pauses.record(Duration::from_micros(7)));
        assert_eq!((pauses.p999(), pauses.longest), (Duration::from_micros(8), Duration::from_millis(50)));
    }
}
