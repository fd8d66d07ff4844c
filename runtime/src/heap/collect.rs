//! The course of a collection: which generations it takes, their roots, and what it gives back afterwards.

use std::time::Instant;

use super::{Heap, Request, object, verify};
use super::{mark::Marker, promote::Promoter, stress::Stress};
use crate::abi::WORD;
use crate::stack::Stack;
use crate::{OutOfMemory, Reason};

/// The effort of scanning a frame, as a number of bytes copied.
const FRAME_EFFORT: usize = 16;

impl Heap {
    /// Makes a minor and a major collection.
    ///
    /// # Safety
    /// As for [`Heap::reserve`].
    pub unsafe fn collect_fully(&mut self, stack: &mut Stack) -> Result<(), Reason> {
        // SAFETY: as the caller promises.
        unsafe { self.collect(stack, Request { major: true, ..Request::default() }) }
    }

    /// Makes a minor collection, and a major one if that is due.
    ///
    /// # Safety
    /// As for [`Heap::reserve`].
    pub unsafe fn collect_young(&mut self, stack: &mut Stack) -> Result<(), Reason> {
        // SAFETY: as the caller promises.
        unsafe { self.collect(stack, Request::default()) }
    }

    pub(super) unsafe fn collect(&mut self, stack: &mut Stack, request: Request) -> Result<(), Reason> {
        self.usable()?;
        let start = Instant::now();
        // SAFETY: the caller vouches for the roots and objects.
        let outcome = unsafe { self.collect_generations(stack, request) };
        self.statistics.longest_pause = self.statistics.longest_pause.max(start.elapsed());
        let wanted = outcome.inspect_err(|reason| self.ruin = Some(reason.clone()))?;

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
    unsafe fn collect_generations(&mut self, stack: &mut Stack, request: Request) -> Result<usize, Reason> {
        // SAFETY: the caller vouches for the roots and objects, and the minor collection empties the nursery.
        unsafe {
            let wanted = if self.stress.is_some() {
                self.stressed_minor(stack, request.young_bytes)?
            } else {
                let effort = self.minor(stack)?;
                self.policy.next_nursery_bytes(self.nursery.bytes(), effort).max(request.young_bytes)
            };
            let forced = request.major || self.stress.as_ref().is_some_and(Stress::wants_major);
            let cramped = !self.has_room_for(request.old_bytes + self.nursery_growth(wanted));
            if forced || cramped || self.major_is_due(request.old_bytes) {
                let growth = self.old_growth();
                self.major(stack)?;
                self.trim_manual(growth, request.major || cramped);
                if self.manual.is_collected {
                    // The pages that it has emptied must not count as taken, or each cycle would add to them.
                    self.manual.cells.trim(&mut self.old.small.pool);
                    self.manual.settle();
                }
                self.release_surplus(request.old_bytes);
            }
            Ok(wanted)
        }
    }

    /// Empties the nursery, and gives the effort in bytes copied or scanned.
    unsafe fn minor(&mut self, stack: &mut Stack) -> Result<usize, OutOfMemory> {
        let (used, before, globals) = (self.nursery.used(), self.old.allocated_bytes(), self.globals());
        let mut promoter = Promoter::new(&mut self.old, used.start, self.nursery.workspace());
        // SAFETY: the caller vouches for the roots and objects.
        let mut visit = |slot| unsafe { promoter.root(slot) };
        globals.for_each(&mut visit);
        let frames = stack.scan_new_frames(&mut visit);
        let slots = self.remembered.for_each(&mut visit)
            + self.manual.for_each_remembered_slot(&self.remembered_cells, &mut visit);
        promoter.finish()?;
        // SAFETY: every young survivor has been forwarded.
        unsafe { self.watched.follow_young(&used).and_then(|()| self.streams.follow_young(&used)) }?;

        self.remembered.clear();
        self.remembered_cells.clear();
        // SAFETY: nothing is remembered now.
        unsafe { self.manual.arrays.end_quarantine() };
        self.nursery.empty();
        self.statistics.minor_collections += 1;
        self.statistics.allocated_bytes += used.len() as u64;
        Ok(self.old.allocated_bytes() - before + frames * FRAME_EFFORT + slots * WORD + self.globals.len())
    }

    /// Verifies the heap, empties and poisons the nursery, and gives the size that it should have next.
    unsafe fn stressed_minor(&mut self, stack: &mut Stack, young_bytes: usize) -> Result<usize, Reason> {
        let corrupt = |fault| Reason::Host(format!("internal error: the heap is corrupt: {fault}"));
        let used = self.nursery.used();
        // SAFETY: the script is at a safepoint, and the nursery is dead once it has been collected.
        let work = unsafe {
            let work = self.manual.cells.verify_and_poison().map_err(corrupt)?
                + verify::verify(self, stack).map_err(corrupt)?;
            self.minor(stack)?;
            object::poison(used);
            work
        };
        let gap = self.stress.as_mut().map_or(0, |stress| stress.next_gap(work));
        Ok(self.policy.bound_nursery(gap.saturating_add(young_bytes)).max(young_bytes))
    }

    unsafe fn major(&mut self, stack: &Stack) -> Result<(), OutOfMemory> {
        self.old.small.start_marking();
        // SAFETY: the caller vouches for the roots and objects, none of which is young. All that they reach is marked
        // before anything is freed.
        let live = unsafe {
            let manual = match self.manual.is_collected {
                true => self.mark_both_heaps(stack).and_then(|()| self.manual.sweep(self.stress.is_some()))?,
                false => self.mark_collected_heap(stack).map(|()| 0)?,
            };
            self.watched.sweep()?;
            self.streams.sweep()?;
            if self.stress.is_some() {
                self.old.small.poison_unmarked();
            }
            manual
                + self.old.small.finish_marking()
                + self.manual.cells.sweep()
                + self.old.large.sweep(self.stress.is_some())
        };
        let manual_roots = if self.manual.is_collected { 0 } else { self.manual.root_bytes() };
        self.policy.record_major(live, stack.depth() + self.globals.len() + manual_roots);
        self.statistics.major_collections += 1;
        Ok(())
    }

    /// The slots of the globals and the frames that hold traced words.
    fn root_slots(&self, stack: &Stack) -> impl Iterator<Item = *mut usize> {
        self.globals().chain(stack.frames().flat_map(|frame| stack.roots(frame)))
    }

    /// Marks what the globals, the frames and the manual heap reach.
    unsafe fn mark_collected_heap(&self, stack: &Stack) -> Result<(), OutOfMemory> {
        let mut marker = Marker::<false>::new(&self.manual.cells);
        // SAFETY: the caller vouches for the roots and objects, none of which is young.
        unsafe {
            self.root_slots(stack).for_each(|slot| marker.root(*slot));
            self.manual.roots().for_each(|object| object.for_each_slot(|slot| marker.root(*slot)));
        }
        marker.finish()
    }

    /// Marks what the globals, the frames and the thawed cells reach, in the manual heap too.
    unsafe fn mark_both_heaps(&self, stack: &Stack) -> Result<(), OutOfMemory> {
        let mut marker = Marker::<true>::new(&self.manual.cells);
        let untraced = self.untraced_globals.clone().step_by(WORD);
        let untraced = untraced.chain(stack.frames().flat_map(|frame| stack.cell_slots(frame)));
        // SAFETY: as above. The untraced words are those of the globals and of live frames.
        unsafe {
            self.root_slots(stack).for_each(|slot| marker.root(*slot));
            untraced.for_each(|place| marker.untraced_root(*(place as *const usize)));
            self.manual.cells.thawed().for_each(|cell| marker.root(cell.address()));
        }
        marker.finish()
    }

    /// Gives back the free memory that the next cycle is unlikely to need, or that the limit has no room for.
    fn release_surplus(&mut self, incoming: usize) {
        self.nursery.release_surplus();
        self.old.large.trim((self.policy.budget() + incoming).min(self.room() / 2));
        // Only half goes at a time, since a program that has needed it once may well need it again.
        self.trim_pool(self.old.small.pool.resident_bytes() / 2, 0);
    }
}
