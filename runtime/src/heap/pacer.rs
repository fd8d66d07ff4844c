//! How much of a cycle's work each pause does.
//!
//! The program runs up a *debt* as the old generation grows, and each pause pays it off until the pause goal is near.
//! Work is counted in *units*, each about that of marking one object.

use std::time::Duration;

use super::pauses::Stopwatch;
use crate::abi::WORD;

/// The bytes that are given back to the system as one unit of work.
pub const RELEASED_BYTES_PER_UNIT: usize = 256;
/// The units between two looks at the clock.
const STEP: usize = 4096;
/// A unit is owed for each this many bytes that the nursery hands out, so that a cycle ends even if nothing survives.
const YOUNG_BYTES_PER_UNIT: usize = 128;
/// A cycle starts with a debt of this much for each microsecond of the goal. So a small heap is collected in one pause,
/// and its program never takes the barrier's slow path.
const OPENING_UNITS_PER_MICROSECOND: usize = 32;
/// Allocation outside the nursery pauses for a slice when this much is owed.
const DUE_UNITS: usize = 64 << 10;
/// A minor collection is brought on by this many reports of the barrier for each microsecond of the goal.
const REPORTS_PER_MICROSECOND: usize = 24;
/// Once the heap has grown by this many times as much as it should have, a slice pays all that is newly owed.
const OVERDUE_FACTOR: usize = 3;

pub struct Pacer {
    goal: Duration,
    debt: usize,
    /// The part of that which has been run up since the last slice.
    new_debt: usize,
    /// The growth since the last marking past which the debt grows twice as fast.
    budget: usize,
    /// The size of the allocation that started the cycle.
    incoming: usize,
}

/// The part of a cycle that one pause does.
pub struct Slice {
    allowance: usize,
    spent: usize,
    deadline: Option<(Stopwatch, Duration)>,
    /// The work after which the clock is next read.
    next_look: usize,
}

impl Pacer {
    pub fn new(goal: Duration) -> Pacer {
        Pacer { goal, debt: 0, new_debt: 0, budget: 0, incoming: 0 }
    }

    pub fn goal(&self) -> Duration {
        self.goal
    }

    pub fn incoming(&self) -> usize {
        self.incoming
    }

    pub fn max_reports(&self) -> usize {
        self.microseconds().saturating_mul(REPORTS_PER_MICROSECOND)
    }

    /// The growth at which a cycle starts, so as to end near the `budget` if `traced` bytes are to be marked.
    pub fn trigger(&self, budget: usize, traced: usize) -> usize {
        budget - (traced.saturating_sub(self.opening() * 2 * WORD) / 4).min(budget / 2)
    }

    pub fn start_cycle(&mut self, budget: usize, incoming: usize) {
        (self.debt, self.budget, self.incoming) = (self.opening() + incoming / WORD, budget, incoming);
        self.new_debt = 0;
    }

    /// Notes that the old generation has gained some bytes, of `growth` in all since the last marking.
    pub fn charge(&mut self, bytes: usize, growth: usize) {
        // No word takes more than a unit to mark, so at the higher rate the marker is sure to catch up.
        self.owe(if growth > self.budget { 2 * bytes / WORD } else { bytes / WORD });
    }

    /// Notes that the nursery has been emptied, and that the barrier has made some reports.
    pub fn charge_minor(&mut self, young_bytes: usize, reports: usize) {
        self.owe(STEP + young_bytes / YOUNG_BYTES_PER_UNIT + 2 * reports);
    }

    pub fn is_due(&self) -> bool {
        self.debt >= DUE_UNITS
    }

    /// Whether the heap is outgrowing its budget, and the pauses are too short to keep up.
    pub fn is_lagging(&self, growth: usize) -> bool {
        self.is_due() && growth > self.budget + self.incoming
    }

    /// Whether a marking that ended at this growth was so late that most of what it found may have died meanwhile.
    pub fn was_late(&self, growth: usize) -> bool {
        growth / 2 > self.budget + self.incoming
    }

    /// The slice for a pause that has spent some time on a minor collection.
    pub fn slice(&self, pause: Stopwatch, spent: Duration, growth: usize) -> Slice {
        let is_overdue = growth / OVERDUE_FACTOR > self.budget + self.incoming;
        let deadline = (self.goal / 8 * 7).max(spent.saturating_add(self.goal / 4));
        let next_look = if is_overdue { self.new_debt.max(STEP) } else { STEP };
        Slice { deadline: Some((pause, deadline)), next_look, ..Slice::of(self.debt) }
    }

    pub fn settle(&mut self, slice: &Slice) {
        (self.debt, self.new_debt) = (self.debt.saturating_sub(slice.spent), 0);
    }

    fn owe(&mut self, units: usize) {
        (self.debt, self.new_debt) = (self.debt.saturating_add(units), self.new_debt.saturating_add(units));
    }

    fn opening(&self) -> usize {
        self.microseconds() * OPENING_UNITS_PER_MICROSECOND
    }

    /// The goal, of which more than an hour makes no difference.
    fn microseconds(&self) -> usize {
        self.goal.min(Duration::from_secs(3600)).as_micros() as usize
    }
}

impl Slice {
    /// So many units, however long they take.
    pub fn of(allowance: usize) -> Slice {
        Slice { allowance, spent: 0, deadline: None, next_look: STEP }
    }

    /// All the work that there is.
    pub fn whole() -> Slice {
        Slice::of(usize::MAX)
    }

    /// As much as there is time for, and at least one step.
    pub fn until(pause: Stopwatch, time: Duration) -> Slice {
        Slice { deadline: Some((pause, time)), ..Slice::whole() }
    }

    /// The most work that the next step should do, unless the slice is over.
    pub fn next_step(&mut self) -> Option<usize> {
        if self.spent >= self.next_look {
            if self.deadline.is_some_and(|(pause, time)| pause.has_reached(time)) {
                return None;
            }
            self.next_look = self.spent + STEP;
        }
        Some(self.allowance.saturating_sub(self.spent).min(STEP)).filter(|&budget| budget != 0)
    }

    pub fn spend(&mut self, work: usize) {
        self.spent += work;
    }
}
