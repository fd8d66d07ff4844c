//! The script's stack: its segments, and the walks over its frames.
//!
//! Each frame pointer points at the caller's frame pointer, followed by the address in the caller to return to.
//!
//! A minor collection leaves no young pointer in the frames that it scans, and a frame cannot change while it is
//! suspended. So the collection replaces a return address with a *return barrier* every so often, and the next one
//! stops at the first barrier that is still there. Barriers are matched with the addresses that they displaced by
//! order and not by place, because a tail call may move a return address. Whatever discards a frame without returning
//! from it must also drop the displaced address of its barrier.

mod segment;

use std::cell::Cell;
use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use self::segment::Segment;
pub use self::segment::{Bounds, GUARD_BYTES};
use crate::abi::WORD;
use crate::context::{Context, INTERRUPTED};
use crate::region::Region;
use crate::x86_64::{prefetch, return_barrier};
use crate::{FrameTable, OutOfMemory, Reason, Shortage, Stop};

/// The number of frames from one return barrier to the next. Over 1, or a [`Bridge`] could copy a barrier.
const BARRIER_SPACING: usize = 64;
/// How far ahead of a scan the stack is prefetched.
const LOOKAHEAD_BYTES: usize = 2048;
const MAX_BACKTRACE_FRAMES: usize = 200;

pub struct Stack {
    /// The segment of the innermost run.
    segment: Segment,
    /// Those that wait for a host function which has moved to a stack of its own, outermost first.
    outer: Vec<Segment>,
    /// The last one that such a function's call back has left.
    spare: Option<Segment>,
    region: Region,
    table: Arc<FrameTable>,
    /// The storage of the context's displaced addresses. Only the context's count is up to date.
    displaced: Vec<usize>,
    /// The frame pointer of the frame that resumes at each of those.
    barrier_frames: Vec<usize>,
    /// How many of the outermost barriers have had the frames behind them marked.
    marked: usize,
}

/// A suspended frame of generated code.
#[derive(Clone, Copy)]
pub struct Frame {
    pointer: usize,
    /// Where it will resume.
    address: usize,
    /// Whether a minor collection has scanned it since it last ran.
    pub scanned: bool,
}

/// Stands for the frame of a host function, which keeps no frame pointer, in the chain of a run that it starts.
#[repr(C)]
pub struct Bridge {
    frame_pointer: usize,
    /// A copy, which a collection may replace with a barrier.
    return_address: Cell<usize>,
}

impl Stack {
    pub fn new(region: Region, bounds: Bounds, table: Arc<FrameTable>) -> Result<Stack, OutOfMemory> {
        let segment = Segment::new(bounds, region.stack(), None)?;
        region.stack_limit.store(segment.limit, Ordering::Relaxed);
        Ok(Stack {
            segment,
            outer: Vec::new(),
            spare: None,
            region,
            table,
            displaced: Vec::new(),
            barrier_frames: Vec::new(),
            marked: 0,
        })
    }

    /// The bytes in use.
    pub fn depth(&self) -> usize {
        match self.region.waiting_stack.get() {
            0 => 0,
            pointer => self.segment.outer_depth + (self.segment.range.end - pointer),
        }
    }

    /// Lowers a limit that generated code has reached, or stops the run.
    pub fn check(&mut self) -> Result<(), Reason> {
        self.extend_to(self.region.waiting_stack.get())
    }

    /// Makes room for a nested run, which a host function starts with its stack pointer at `pointer`.
    ///
    /// One that has moved to another stack has left frames of unknown depth on this segment. The run then gets a new
    /// one, whose top this gives, and which must be left with [`Stack::leave_segment`].
    #[inline]
    pub fn prepare_nested(&mut self, pointer: usize) -> Result<Option<usize>, Reason> {
        if (self.segment.limit..self.segment.range.end).contains(&pointer) { Ok(None) } else { self.make_room(pointer) }
    }

    #[cold]
    fn make_room(&mut self, pointer: usize) -> Result<Option<usize>, Reason> {
        if self.segment.range.contains(&pointer) {
            return self.extend_to(pointer).map(|()| None);
        }
        let segment = self.spare.take().map_or_else(|| self.segment.sibling(), Ok);
        let mut segment = segment.map_err(|_| Reason::Refused(Shortage::Stack))?;
        segment.follow(self.depth());
        let outer = self.switch_to(segment);
        self.outer.push(outer);
        Ok(Some(self.segment.range.end))
    }

    /// Goes back to the segment that was in use before the last new one.
    pub fn leave_segment(&mut self) {
        let outer = self.outer.pop().expect("a segment is waiting");
        self.spare = Some(self.switch_to(outer)).filter(|left| !left.is_deep());
    }

    fn switch_to(&mut self, segment: Segment) -> Segment {
        let old = mem::replace(&mut self.segment, segment);
        self.publish_limit(old.limit);
        old
    }

    fn extend_to(&mut self, pointer: usize) -> Result<(), Reason> {
        let old_limit = self.segment.limit;
        self.segment.extend_to(pointer)?;
        if self.segment.limit != old_limit {
            self.region.spoil();
            self.publish_limit(old_limit);
        }
        Ok(())
    }

    /// If an interrupt is in the way, withdrawing it will set the new limit.
    fn publish_limit(&self, old_limit: usize) {
        let word = &self.region.stack_limit;
        let _ = word.compare_exchange(old_limit, self.segment.limit, Ordering::Relaxed, Ordering::Relaxed);
    }

    /// Withdraws the pending interrupt, and says whether there was one.
    #[inline]
    pub fn take_interrupt(&self) -> bool {
        self.region.has_interrupt() && self.region.stack_limit.swap(self.segment.limit, Ordering::SeqCst) == INTERRUPTED
    }

    /// Forgets the frames of a run that has ended.
    #[inline]
    pub fn clear(&mut self) {
        self.region.waiting_stack.set(0);
        self.region.displaced_count.set(0);
        self.region.handler.set(0);
    }

    /// Forgets the frames of a run that was stopped, and gives back their memory if they went deep.
    pub fn abandon(&mut self) {
        if self.segment.is_deep() {
            let old_limit = self.segment.limit;
            (self.displaced, self.barrier_frames) = (Vec::new(), Vec::new());
            // SAFETY: the run has ended, so nothing is on the stack.
            unsafe { self.segment.shrink() };
            self.publish_limit(old_limit);
        }
        self.clear();
    }

    /// Drops the barriers of a nested run that is stopping, which began under the [`Bridge`] at `outer`.
    pub fn abandon_above(&mut self, outer: usize) {
        // By order and not by address, since the bridge may be on another stack.
        let mut is_past = outer == 0;
        let discarded = links(&self.region).take_while(|&(pointer, _)| !mem::replace(&mut is_past, pointer == outer));
        // SAFETY: the slot is in a suspended frame.
        let barriers = discarded.filter(|&(_, return_slot)| unsafe { *return_slot } == barrier_address()).count();
        self.region.displaced_count.set(self.region.displaced_count.get() - barriers);
    }

    /// The bridge to the frame that is waiting for the host.
    ///
    /// # Safety
    /// There must be such a frame.
    pub unsafe fn bridge(&self) -> Bridge {
        // SAFETY: its call left the return address there. No barrier is ever planted in the innermost link.
        let return_address = unsafe { *((self.region.waiting_stack.get() - WORD) as *const usize) };
        Bridge { frame_pointer: self.region.waiting_frame.get(), return_address: return_address.into() }
    }

    /// Drops the barrier of a bridge whose run has ended, for nothing returns through it.
    pub fn remove(&mut self, bridge: &Bridge) {
        let barriers = usize::from(bridge.return_address.get() == barrier_address());
        self.region.displaced_count.set(self.region.displaced_count.get() - barriers);
    }

    pub fn backtrace(&self, reason: Reason) -> Stop {
        let mut addresses = self.frames().map(|frame| frame.address);
        let return_addresses = addresses.by_ref().take(MAX_BACKTRACE_FRAMES).collect();
        Stop { reason, return_addresses, omitted: addresses.count() }
    }

    /// Every frame, innermost first.
    pub fn frames(&self) -> impl Iterator<Item = Frame> {
        let count = self.region.displaced_count.get();
        let mut barriers = count;
        links(&self.region).map(move |(pointer, return_slot)| {
            // SAFETY: the slot is in a suspended frame.
            let mut address = unsafe { *return_slot };
            if address == barrier_address() {
                barriers -= 1;
                address = self.displaced[barriers];
            }
            Frame { pointer, address, scanned: barriers < count }
        })
    }

    /// Starts a marking, which has seen no frame.
    pub fn unmark(&mut self) {
        self.marked = 0;
    }

    /// The outermost barrier whose frames the marking has not seen, which it must now. The frames must have just been
    /// [scanned](Stack::scan_new_frames).
    pub fn next_unmarked(&mut self) -> Option<usize> {
        (self.marked < self.displaced.len()).then(|| {
            self.marked += 1;
            self.marked - 1
        })
    }

    /// The frames from such a barrier outwards to the next.
    pub fn frames_behind(&self, barrier: usize) -> impl Iterator<Item = Frame> + use<> {
        let first = Frame { pointer: self.barrier_frames[barrier], address: self.displaced[barrier], scanned: true };
        std::iter::successors(Some(first), |callee| {
            // SAFETY: a frame pointer points at the next one, and a return address follows.
            let [pointer, address] = unsafe { *(callee.pointer as *const [usize; 2]) };
            (pointer != 0 && address != barrier_address()).then_some(Frame { pointer, address, scanned: true })
        })
    }

    /// The traced slots of a frame.
    #[inline]
    pub fn roots(&self, frame: Frame) -> impl Iterator<Item = *mut usize> {
        slots(frame.pointer, self.table.roots(frame.address))
    }

    /// The slots of a frame that hold the addresses of the cells which it may still use, if its safepoint lists them.
    pub fn cell_slots(&self, frame: Frame) -> impl Iterator<Item = usize> {
        slots(frame.pointer, self.table.cells(frame.address)).map(|slot| slot as usize)
    }

    /// Visits the roots of the frames that are not behind a barrier, plants barriers among them, and counts them.
    /// No root may be left with a young pointer when the script goes on.
    #[inline]
    pub fn scan_new_frames(&mut self, mut visit: impl FnMut(*mut usize)) -> usize {
        let surviving = self.region.displaced_count.get();
        self.displaced.truncate(surviving);
        self.barrier_frames.truncate(surviving);
        self.marked = self.marked.min(surviving);
        let (mut count, mut safepoint) = (0, (0, &[][..]));
        for (pointer, return_slot) in links(&self.region) {
            // SAFETY: the slot is in a suspended frame.
            let address = unsafe { *return_slot };
            if address == barrier_address() {
                break;
            }
            prefetch(pointer + LOOKAHEAD_BYTES);
            // A deep stack is mostly one call, over and over.
            if safepoint.0 != address {
                safepoint = (address, self.table.roots(address));
            }
            slots(pointer, safepoint.1).for_each(&mut visit);
            count += 1;
            if count % BARRIER_SPACING == 0
                && self.displaced.try_reserve(1).and(self.barrier_frames.try_reserve(1)).is_ok()
            {
                self.barrier_frames.push(pointer);
                self.displaced.push(address);
                // SAFETY: the barrier will go on to the address that was just saved.
                unsafe { *return_slot = barrier_address() };
            }
        }
        self.displaced[surviving..].reverse();
        self.barrier_frames[surviving..].reverse();
        self.region.displaced.set(self.displaced.as_ptr());
        self.region.displaced_count.set(self.displaced.len());
        count
    }
}

#[inline]
fn slots(frame_pointer: usize, offsets: &[i32]) -> impl Iterator<Item = *mut usize> {
    offsets.iter().map(move |&offset| frame_pointer.wrapping_add_signed(offset as isize) as *mut usize)
}

fn barrier_address() -> usize {
    return_barrier as *const () as usize
}

/// For each frame outwards from the waiting one, its frame pointer and the slot of the address at which it resumes.
#[inline]
fn links(context: &Context) -> impl Iterator<Item = (usize, *mut usize)> + use<> {
    let link = |pointer: usize, return_slot: usize| (pointer != 0).then_some((pointer, return_slot as *mut usize));
    let innermost = context.waiting_stack.get().checked_sub(WORD);
    std::iter::successors(innermost.and_then(|slot| link(context.waiting_frame.get(), slot)), move |&(callee, _)| {
        // SAFETY: a frame pointer that is not zero points at the next one.
        link(unsafe { *(callee as *const usize) }, callee + WORD)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::abi::Shape;
    use crate::{Safepoint, Settings, System};

    #[test]
    fn a_scan_stops_at_the_barriers_of_the_last() {
        const FRAMES: usize = 1000;
        let frames = Arc::new(FrameTable::new([Safepoint {
            return_address: 1,
            span: 8,
            slots: vec![0],
            cell_slots: Vec::new(),
        }]));
        let globals = Shape::default();
        let (max_memory, spares) = (None, Arc::default());
        let settings = Settings {
            max_memory,
            max_stack: 0,
            max_pause: Settings::DEFAULT_MAX_PAUSE,
            largest_frame: 0,
            gc_stress: false,
            collects_manual: false,
            globals,
            frames,
            spares,
        };
        let bounds = Bounds::new(&settings, System::current());
        let region = Region::new(&settings, bounds.bytes().unwrap(), bounds.system).unwrap();
        let mut stack = Stack::new(region, bounds, settings.frames).unwrap();
        let mut chain = vec![[0, 1]; FRAMES + 1];
        let start = chain.as_mut_ptr() as usize;
        (0..FRAMES).for_each(|index| chain[index][0] = start + (index + 1) * 2 * WORD);
        stack.region.waiting_stack.set(start + 2 * WORD);
        stack.region.waiting_frame.set(chain[0][0]);

        let mut roots = 0;
        assert_eq!(stack.scan_new_frames(|_| roots += 1), FRAMES);
        assert_eq!(roots, FRAMES);
        assert!(stack.scan_new_frames(|_| ()) < BARRIER_SPACING);
        assert_eq!(stack.frames().map(|frame| frame.address).collect::<Vec<_>>(), [1; FRAMES]);
    }
}
