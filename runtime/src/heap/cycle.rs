//! A major collection, as a *cycle* of small steps between which the program runs.
//!
//! # Marking
//!
//! The marker keeps the strong tricolour invariant by *incremental update*. While it runs, the write barrier reports
//! every store into an old object or a cell, and what was stored is [shaded](super::barrier). So a black object points
//! to a white one only through a remembered slot. Overwriting or freeing loses nothing, and needs no barrier.
//!
//! | root | scanned |
//! | --- | --- |
//! | frames behind a return barrier | once, since they cannot change. If they resume they count as new |
//! | manual cells and arrays | once, a page at a time. Any that is made later is filled through the barrier |
//! | globals, and the innermost frames | whenever there is no other work. Marking ends when they lead to nothing white |
//!
//! New and promoted objects are white, so the cycle frees about what one that ran at its end would.
//!
//! # Sweeping
//!
//! Pages have two bitmaps, which swap roles when marking ends: one is being marked, while the other says which cells
//! are free. Nothing is allocated in a page until it is swept, except from the free lists of
//! [manual cells](super::manual::Cells).

use super::Heap;
use super::mark::{Marker, Worklist};
use super::pacer::{RELEASED_BYTES_PER_UNIT, Slice};
use super::page::{Bitmap, PAGE_BYTES};
use super::verify;
use crate::Reason;
use crate::abi::{REGION_BYTES, WORD};
use crate::stack::{Frame, Stack};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Idle,
    Marking,
    Sweeping,
    /// Finding the empty pages of manual cells, and the empty slabs of manual arrays.
    Trimming,
    /// Giving back the free memory that the next cycle is unlikely to need, down to this many bytes of pages.
    Releasing(usize),
}

#[derive(Default)]
pub struct Cycle {
    pub phase: Phase,
    pub worklist: Worklist,
    /// The bytes of the survivors that the sweep has found, apart from small objects.
    live: usize,
    /// The bytes that the old generation had gained between the end of this marking and that of the last.
    growth: usize,
    /// The part of the heap's growth that this phase is not to be hurried for, since it came before.
    pub excess: usize,
}

impl Heap {
    pub(super) fn is_marking(&self) -> bool {
        self.cycle.phase == Phase::Marking
    }

    /// The bitmap that is being marked.
    pub(super) fn marks(&self) -> Bitmap {
        self.old.small.survivors().other()
    }

    pub(super) fn marker(&mut self) -> Marker<'_> {
        let marks = self.marks();
        Marker::new(&mut self.cycle.worklist, &self.manual, marks)
    }

    pub(super) fn start_cycle(&mut self, stack: &mut Stack) -> Result<(), Reason> {
        debug_assert_eq!(self.cycle.phase, Phase::Idle);
        self.manual.start_marking()?;
        stack.unmark();
        self.cycle.phase = Phase::Marking;
        self.region.barrier_bound.set(usize::MAX);
        Ok(())
    }

    /// Forgets the marking that is in progress, if any is. This need not be at a safepoint.
    pub(super) fn abandon_marking(&mut self) {
        if self.is_marking() {
            let marks = self.marks();
            self.old.small.pages().for_each(|page| page.clear(marks));
            self.old.large.unmark();
            self.manual.abandon_marking(marks);
            self.stop_marking(Phase::Idle);
        }
    }

    /// Takes the cycle on until it ends or the slice does.
    ///
    /// # Safety
    /// As for [`Heap::reserve`], and a minor collection must have just been made.
    pub(super) unsafe fn advance(&mut self, stack: &mut Stack, slice: &mut Slice) -> Result<(), Reason> {
        while self.cycle.phase != Phase::Idle
            && let Some(budget) = slice.next_step()
        {
            // SAFETY: as the caller promises. All that is live is marked before anything is swept.
            slice.spend(unsafe {
                match self.cycle.phase {
                    Phase::Idle => 0,
                    Phase::Marking => self.mark_step(stack, budget)?,
                    Phase::Sweeping => self.sweep_step(stack, budget)?,
                    Phase::Trimming => self.trim_step(budget),
                    Phase::Releasing(kept) => self.release_step(kept, budget),
                }
            });
        }
        Ok(())
    }

    unsafe fn mark_step(&mut self, stack: &mut Stack, budget: usize) -> Result<usize, Reason> {
        let marks = self.marks();
        // SAFETY: the caller vouches for the roots and objects, none of which is young.
        unsafe {
            if !self.cycle.worklist.is_empty() {
                return Ok(self.marker().drain(budget));
            }
            if let Some(barrier) = stack.next_unmarked() {
                return Ok(self.shade_frames(stack, stack.frames_behind(barrier)));
            }
            if let Some(work) = self.manual.mark_next_roots(&mut self.cycle.worklist, marks) {
                return Ok(work);
            }
            self.shade_globals();
            let work = self.shade_frames(stack, stack.frames().take_while(|it| !it.scanned));
            self.cycle.worklist.check()?;
            if self.cycle.worklist.is_empty() {
                if self.stress.is_some() {
                    verify::verify(self, stack, true)?;
                }
                self.start_sweeping()?;
            }
            Ok(work + self.globals.len() / WORD)
        }
    }

    unsafe fn shade_globals(&mut self) {
        let (traced, untraced) = (self.globals(), self.untraced_globals.clone().step_by(WORD));
        let mut marker = self.marker();
        // SAFETY: the words are those of the globals.
        unsafe {
            traced.for_each(|slot| marker.shade(*slot));
            untraced.for_each(|place| marker.shade_untraced(*(place as *const usize)));
        }
    }

    /// Gives the work.
    unsafe fn shade_frames(&mut self, stack: &Stack, frames: impl Iterator<Item = Frame>) -> usize {
        let has_cells = self.manual.is_collected;
        let (mut marker, mut work) = (self.marker(), 0);
        for frame in frames {
            // SAFETY: the words are those of a suspended frame.
            unsafe {
                for slot in stack.roots(frame) {
                    marker.shade(*slot);
                    work += 1;
                }
                if has_cells {
                    stack.cell_slots(frame).for_each(|place| marker.shade_untraced(*(place as *const usize)));
                }
            }
            work += 1;
        }
        work
    }

    fn stop_marking(&mut self, next: Phase) {
        self.cycle = Cycle { phase: next, growth: self.old_growth(), ..Cycle::default() };
        self.region.barrier_bound.set(REGION_BYTES);
    }

    fn start_sweeping(&mut self) -> Result<(), Reason> {
        self.stop_marking(Phase::Sweeping);
        self.manual.start_sweeping(self.marks())?;
        self.old.small.start_sweeping()?;
        self.old.large.start_sweeping()?;
        self.watched.start_sweeping();
        self.streams.start_sweeping();
        // The manual heap's growth is forgotten only once that is swept.
        self.cycle.excess = self.old_growth();
        Ok(())
    }

    unsafe fn sweep_step(&mut self, stack: &Stack, budget: usize) -> Result<usize, Reason> {
        let (survivors, poisoned) = (self.old.small.survivors(), self.stress.is_some());
        // SAFETY: marking has ended, and what it has left white is dead.
        let work = unsafe {
            if self.old.large.is_sweeping() {
                self.old.large.sweep(budget, poisoned, &mut self.cycle.live)
            } else if self.watched.is_sweeping() {
                self.watched.sweep(budget, survivors)?
            } else if self.streams.is_sweeping() {
                self.streams.sweep(budget, survivors)?
            } else if self.old.small.is_sweeping() {
                self.old.small.sweep(budget)
            } else if let Some(work) = self.manual.sweep_next(&mut self.old.small.pool, poisoned, &mut self.cycle.live)
            {
                work
            } else {
                self.finish_sweeping(stack);
                0
            }
        };
        Ok(work)
    }

    fn finish_sweeping(&mut self, stack: &Stack) {
        let manual_roots = if self.manual.is_collected { 0 } else { self.manual.root_bytes() };
        let live = self.cycle.live + self.old.small.live_bytes();
        let (roots, growth) = (stack.depth() + self.globals.len() + manual_roots, self.cycle.growth);
        self.policy.record_major(live, roots, growth, self.pacer.was_late(growth));
        self.statistics.major_collections += 1;
        self.manual.note_growth(growth);
        if self.manual.is_collected {
            // The pages that it has emptied must not count as taken, or each cycle would add to them.
            self.manual.cells.start_trimming();
        }
        self.cycle.phase = Phase::Trimming;
    }

    fn trim_step(&mut self, budget: usize) -> usize {
        if self.manual.arrays.is_trimming() {
            return self.manual.arrays.trim(budget);
        }
        let work = self.manual.cells.trim(&mut self.old.small.pool, budget);
        if !self.manual.cells.is_trimming() {
            self.manual.settle();
            self.cycle.excess = 0;
            self.nursery.release_surplus();
            // Only half goes at a time, since a program that has needed it once may well need it again.
            self.cycle.phase = Phase::Releasing(self.pages_to_keep(self.old.small.pool.resident_bytes() / 2, 0));
        }
        work
    }

    fn release_step(&mut self, kept_pages: usize, budget: usize) -> usize {
        let bytes = budget.saturating_mul(RELEASED_BYTES_PER_UNIT).max(PAGE_BYTES);
        let kept_blocks = (self.policy.budget() + self.pacer.incoming()).min(self.room() / 2);
        let resident = self.old.small.pool.resident_bytes();
        if self.old.large.release(kept_blocks, bytes) {
            return budget;
        }
        self.old.small.pool.trim(resident.saturating_sub(bytes).max(kept_pages));
        if resident.saturating_sub(bytes) > kept_pages {
            return budget;
        }
        self.cycle.phase = Phase::Idle;
        0
    }
}
