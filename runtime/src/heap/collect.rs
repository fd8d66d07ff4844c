//! The course of a pause: a minor collection, and then as much of [a cycle](super::cycle) as is due.

use std::time::Duration;

use super::cycle::Phase;
use super::pacer::Slice;
use super::pauses::Stopwatch;
use super::sizing::Minor;
use super::{Heap, Request, object, promote::Promoter, verify};
use crate::abi::WORD;
use crate::stack::Stack;
use crate::{OutOfMemory, Reason};

/// The effort of scanning a frame, as a number of bytes copied.
const FRAME_EFFORT: usize = 16;
/// Unless the limit is in the way, evacuation must free this much, and one part in [`HEAP_PER_GAIN`] of the heap.
const MIN_GAIN: usize = 4 << 20;
const HEAP_PER_GAIN: usize = 4;
/// A whole cycle with an evacuation gets through about this many live bytes in a microsecond.
const EVACUATED_BYTES_PER_MICROSECOND: u128 = 512;

impl Heap {
    /// Frees all the garbage, in one pause.
    ///
    /// # Safety
    /// As for [`Heap::reserve`].
    pub unsafe fn collect_fully(&mut self, stack: &mut Stack) -> Result<(), Reason> {
        // SAFETY: as the caller promises.
        unsafe { self.collect(stack, Request { major: true, ..Request::default() }) }
    }

    /// Makes a minor collection, and a slice of a major one if that is due.
    ///
    /// # Safety
    /// As for [`Heap::reserve`].
    pub unsafe fn collect_young(&mut self, stack: &mut Stack) -> Result<(), Reason> {
        // SAFETY: as the caller promises.
        unsafe { self.collect(stack, Request::default()) }
    }

    /// Works for about `time` on what would soon be due, and says whether a cycle is still in progress.
    ///
    /// # Safety
    /// As for [`Heap::reserve`].
    pub unsafe fn collect_for(&mut self, stack: &mut Stack, time: Duration) -> bool {
        let is_half_due = |heap: &Heap| heap.cycle.phase != Phase::Idle || heap.old_growth() > heap.trigger() / 2;
        if self.is_ruined() || !(is_half_due(self) || self.nursery.allocated_bytes() > self.nursery.bytes() / 2) {
            return false;
        }
        let idle = self.pauses.start();
        // SAFETY: the caller vouches for the roots and objects, and the minor collection empties the nursery.
        let outcome = unsafe { self.checked_minor(stack) }.and_then(|_| unsafe {
            if self.cycle.phase == Phase::Idle && is_half_due(self) {
                self.start_paced_cycle(stack, 0)?;
            }
            self.pay(stack, Slice::until(idle, time))
        });
        self.pauses.total += idle.elapsed();
        self.ruin = outcome.err();
        !self.is_ruined() && self.cycle.phase != Phase::Idle
    }

    pub(super) unsafe fn collect(&mut self, stack: &mut Stack, request: Request) -> Result<(), Reason> {
        self.usable()?;
        let pause = self.pauses.start();
        // SAFETY: the caller vouches for the roots and objects.
        let outcome = unsafe { self.collect_generations(stack, request, pause) };
        self.pauses.record(pause.elapsed());
        let wanted = outcome.inspect_err(|reason| self.ruin = Some(reason.clone()))?;
        let wanted = self.policy.bound_nursery(wanted).max(request.young_bytes);

        // The nursery grows beyond what the request needs only if there is room to spare.
        let modest = wanted.min(self.nursery.footprint()).max(request.young_bytes);
        self.resize_nursery(wanted, request.old_bytes).or_else(|_| self.resize_nursery(modest, request.old_bytes))
    }

    /// Gives the empty nursery a size, if there is room for that and for `old_bytes` more.
    fn resize_nursery(&mut self, bytes: usize, old_bytes: usize) -> Result<(), Reason> {
        if !self.has_room_for(old_bytes + self.nursery_growth(bytes)) {
            return Err(self.policy.refusal());
        }
        Ok(self.nursery.resize(bytes)?)
    }

    /// Gives the size that the nursery should have next. An error leaves the heap in pieces.
    unsafe fn collect_generations(
        &mut self,
        stack: &mut Stack,
        request: Request,
        pause: Stopwatch,
    ) -> Result<usize, Reason> {
        // SAFETY: the caller vouches for the roots and objects, and the minor collection empties the nursery.
        unsafe {
            let minor = self.checked_minor(stack)?;
            let spent = pause.elapsed();
            if request.major || self.is_cramped(request) {
                self.make_room(stack, request)?;
            } else if let Some(stress) = &mut self.stress {
                match stress.next_slice(self.cycle.phase == Phase::Idle) {
                    Some(slice) if self.cycle.phase == Phase::Idle => {
                        self.start_paced_cycle(stack, 0).and_then(|()| self.pay(stack, slice))?;
                    }
                    Some(slice) => self.pay(stack, slice)?,
                    None => self.collect_at_once(stack, request)?,
                }
            } else {
                self.keep_pace(stack, request, pause, spent)?;
            }
            if let Some(stress) = &self.stress {
                return Ok(stress.gap().saturating_add(request.young_bytes));
            }
            let is_lagging = self.cycle.phase != Phase::Idle && self.pacer.is_lagging(self.paced_growth());
            self.sizing.adjust(minor, spent, is_lagging, self.policy.live());
            Ok(self.sizing.bytes())
        }
    }

    /// Starts a cycle if one is due, and does a slice of any that is in progress.
    unsafe fn keep_pace(
        &mut self,
        stack: &mut Stack,
        request: Request,
        pause: Stopwatch,
        spent: Duration,
    ) -> Result<(), Reason> {
        // SAFETY: the caller has made a minor collection.
        unsafe {
            if self.cycle.phase == Phase::Idle {
                if !self.pause_is_due(request.old_bytes) {
                    return Ok(());
                } else if self.is_cheap_to_compact() {
                    return self.collect_at_once(stack, request);
                }
                self.start_paced_cycle(stack, request.old_bytes)?;
            }
            self.pay(stack, self.pacer.slice(pause, spent, self.paced_growth()))
        }
    }

    fn start_paced_cycle(&mut self, stack: &mut Stack, incoming: usize) -> Result<(), Reason> {
        // A long sweep or an abandoned marking may have left the heap past its budget. That must not raise the next one.
        self.cycle.excess = self.old_growth().saturating_sub(self.policy.budget());
        self.pacer.start_cycle(self.policy.budget(), incoming);
        self.start_cycle(stack)
    }

    unsafe fn pay(&mut self, stack: &mut Stack, mut slice: Slice) -> Result<(), Reason> {
        // SAFETY: the caller has made a minor collection.
        unsafe { self.advance(stack, &mut slice) }?;
        self.pacer.settle(&slice);
        Ok(())
    }

    /// Whether many pages are held by a few survivors, and moving those would fit in a pause.
    fn is_cheap_to_compact(&self) -> bool {
        let affordable = self.pacer.goal().as_micros() * EVACUATED_BYTES_PER_MICROSECOND;
        self.old.small.idle_bytes() > self.worthwhile_gain() && self.policy.traced() as u128 <= affordable
    }

    fn worthwhile_gain(&self) -> usize {
        MIN_GAIN.max(self.footprint() / HEAP_PER_GAIN)
    }

    /// Whether the limit is in the way of a request.
    fn is_cramped(&mut self, request: Request) -> bool {
        !self.has_room_for(request.old_bytes + self.nursery_growth(request.young_bytes))
    }

    /// Ends the cycle in progress, and makes a new one if all garbage must go or the limit is still in the way.
    unsafe fn make_room(&mut self, stack: &mut Stack, request: Request) -> Result<(), Reason> {
        if request.major {
            self.abandon_marking();
        }
        // SAFETY: the caller has made a minor collection.
        unsafe {
            self.pay(stack, Slice::whole())?;
            if request.major || self.is_cramped(request) {
                self.collect_at_once(stack, request)?;
                self.trim_manual();
                if self.is_cramped(request) {
                    self.nursery.give_way();
                }
                self.trim_pool(0, request.old_bytes);
            }
        }
        Ok(())
    }

    /// Runs a whole cycle, and then evacuates if that is needed or frees much.
    unsafe fn collect_at_once(&mut self, stack: &mut Stack, request: Request) -> Result<(), Reason> {
        self.start_paced_cycle(stack, request.old_bytes)?;
        // SAFETY: the caller has made a minor collection, and nothing is allocated before the evacuation.
        unsafe {
            self.pay(stack, Slice::whole())?;
            let is_tight = self.is_cramped(request) || self.room() < self.policy.limit() / 8;
            let least_gain = match () {
                () if self.stress.is_some() || self.is_cramped(request) => 0,
                () if is_tight => self.room(),
                () => self.worthwhile_gain(),
            };
            // With no memory for the plan, the pages stay as they are.
            if self.old.small.footprint() - self.old.small.live_bytes() > least_gain
                && let Ok(plan) = self.plan_evacuation(self.stress.is_some())
                && plan.gain() > least_gain
            {
                self.evacuate(stack, &plan);
            }
        }
        Ok(())
    }

    /// A minor collection. In stress mode the heap is verified before it, and the nursery is poisoned afterwards.
    unsafe fn checked_minor(&mut self, stack: &mut Stack) -> Result<Minor, Reason> {
        // SAFETY: the script is at a safepoint, and the nursery is dead once it has been collected.
        unsafe {
            if self.stress.is_none() {
                return Ok(self.minor(stack)?);
            }
            let (used, work) = (self.nursery.used(), verify::verify(self, stack, false)?);
            let minor = self.minor(stack)?;
            object::poison(used);
            self.stress.iter_mut().for_each(|stress| stress.note_check(work));
            Ok(minor)
        }
    }

    /// Empties the nursery.
    unsafe fn minor(&mut self, stack: &mut Stack) -> Result<Minor, OutOfMemory> {
        let (used, before, globals) = (self.nursery.used(), self.old.allocated_bytes(), self.globals());
        let mut promoter = Promoter::new(&mut self.old, &used, self.nursery.workspace());
        // Stress mode tries both orders of copying.
        if self.stress.is_some() && used.len().is_multiple_of(16) {
            promoter.queue_eagerly();
        }
        // SAFETY: the caller vouches for the roots and objects.
        let mut visit = |slot| unsafe { promoter.root(slot) };
        globals.for_each(&mut visit);
        let frames = stack.scan_new_frames(&mut visit);
        let slots = self.remembered.for_each(&mut visit)
            + self.manual.for_each_remembered_slot(&self.remembered_cells, &mut visit);
        promoter.finish()?;
        // SAFETY: every young survivor has been forwarded.
        unsafe { self.watched.follow_young(&used).and_then(|()| self.streams.follow_young(&used)) }?;

        let (allocated, promoted) = (self.nursery.allocated_bytes(), self.old.allocated_bytes() - before);
        if self.is_marking() {
            // SAFETY: no remembered place holds a young pointer any more.
            unsafe { self.shade_remembered() };
        }
        self.charge(promoted);
        self.pacer.charge_minor(allocated, self.remembered.reports() + self.remembered_cells.reports() + frames);
        self.remembered.clear();
        self.remembered_cells.clear();
        // SAFETY: nothing is remembered now.
        unsafe { self.manual.arrays.end_quarantine() };
        self.manual.trim_idle_arrays(0);
        self.nursery.empty();
        self.statistics.minor_collections += 1;
        self.statistics.allocated_bytes += allocated as u64;
        Ok(Minor { allocated, effort: promoted + frames * FRAME_EFFORT + slots * WORD + self.globals.len() })
    }
}
