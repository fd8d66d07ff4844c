//! The script's stack: its limit, and the walks over its frames.
//!
//! Each frame pointer points at the caller's frame pointer, followed by the address in the caller to return to.
//!
//! A minor collection leaves no young pointer in the frames that it scans, and a frame cannot change while it is
//! suspended. So the collection replaces a return address with a *return barrier* every so often, and the next one
//! stops at the first barrier that is still there. Barriers are matched with the addresses that they displaced by
//! order and not by place, because a tail call may move a return address. Whatever discards a frame without returning
//! from it must also drop the displaced address of its barrier.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::abi::WORD;
use crate::context::INTERRUPTED;
use crate::mapping::{self, SYSTEM_PAGE_BYTES};
use crate::region::Region;
use crate::x86_64::return_barrier;
use crate::{FrameTable, OutOfMemory, Reason, Settings, Stop};

/// Room below the limit for the collector, the primitives and the host: as much as a new thread of Rust's has.
const SERVICE_BYTES: usize = 2 << 20;
/// The top of the stack has small pages, so that a shallow script takes little memory, and is never given back.
const SHALLOW_BYTES: usize = 256 << 10;
/// The number of frames from one return barrier to the next.
const BARRIER_SPACING: usize = 64;
const MAX_BACKTRACE_FRAMES: usize = 200;

pub struct Stack {
    /// What generated code compares with. It starts shallow, so that only a deep script pays to set up huge pages.
    limit: usize,
    /// The limit that `max_stack` sets.
    floor: usize,
    top: usize,
    region: Region,
    table: Arc<FrameTable>,
    /// The storage of the context's displaced addresses. Only the context's count is up to date.
    displaced: Vec<usize>,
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

impl Stack {
    /// The address space that a stack needs.
    pub fn bytes(settings: &Settings) -> Result<usize, OutOfMemory> {
        // A frame is checked only once it is set up, and may then call a leaf that has no check.
        let reserve = settings.largest_frame.saturating_mul(2).saturating_add(SERVICE_BYTES);
        reserve.saturating_add(settings.max_stack).checked_next_multiple_of(SYSTEM_PAGE_BYTES).ok_or(OutOfMemory)
    }

    pub fn new(region: Region, settings: &Settings) -> Stack {
        let top = region.stack().end;
        let (floor, limit) = (top - settings.max_stack, top - settings.max_stack.min(SHALLOW_BYTES));
        region.stack_limit.store(limit, Ordering::Relaxed);
        Stack { limit, floor, top, region, table: settings.frames.clone(), displaced: Vec::new() }
    }

    #[inline]
    pub fn top(&self) -> usize {
        self.top
    }

    /// The bytes in use.
    pub fn depth(&self) -> usize {
        match self.region.stub_frame.get() {
            0 => 0,
            frame => self.top - frame,
        }
    }

    /// Whether a nested run can start with the stack pointer at `pointer`.
    pub fn has_room_at(&self, pointer: usize) -> bool {
        (self.floor..self.top).contains(&pointer)
    }

    /// Lowers a shallow limit that has been reached, and stops the run at the real one.
    pub fn check(&mut self) -> Result<(), Reason> {
        let frame = self.region.stub_frame.get();
        if frame < self.floor {
            return Err(Reason::Stack);
        }
        if frame < self.limit {
            self.region.spoil();
            mapping::prefer_huge_pages(self.floor..self.limit);
            // If an interrupt is in the way, withdrawing it will set the new limit.
            let _ =
                self.region.stack_limit.compare_exchange(self.limit, self.floor, Ordering::Relaxed, Ordering::Relaxed);
            self.limit = self.floor;
        }
        Ok(())
    }

    /// Withdraws the pending interrupt, and says whether there was one.
    #[inline]
    pub fn take_interrupt(&self) -> bool {
        self.region.has_interrupt() && self.region.stack_limit.swap(self.limit, Ordering::SeqCst) == INTERRUPTED
    }

    /// Forgets the frames of a run that has ended.
    #[inline]
    pub fn clear(&mut self) {
        self.region.stub_frame.set(0);
        self.region.displaced_count.set(0);
        self.region.handler.set(0);
    }

    /// Forgets the frames of a run that was stopped, and gives back their memory if they went deep.
    pub fn abandon(&mut self) {
        if self.depth() > SHALLOW_BYTES {
            self.displaced = Vec::new();
            // SAFETY: the run has ended, so nothing is on the stack.
            unsafe { mapping::release(self.region.stack().start..self.top - SHALLOW_BYTES) };
        }
        self.clear();
    }

    /// Drops the barriers of a nested run that is stopping, which began under the stub with the frame `outer`.
    pub fn abandon_above(&mut self, outer: usize) {
        let discarded = links(self.region.stub_frame.get()).take_while(|&(pointer, _)| pointer <= outer);
        // SAFETY: the slot is in a suspended frame.
        let barriers = discarded.filter(|&(_, return_slot)| unsafe { *return_slot } == barrier_address()).count();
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
        links(self.region.stub_frame.get()).map(move |(pointer, return_slot)| {
            // SAFETY: the slot is in a suspended frame.
            let mut address = unsafe { *return_slot };
            if address == barrier_address() {
                barriers -= 1;
                address = self.displaced[barriers];
            }
            Frame { pointer, address, scanned: barriers < count }
        })
    }

    /// The traced slots of a frame.
    #[inline]
    pub fn roots(&self, frame: Frame) -> impl Iterator<Item = *mut usize> {
        let offsets = self.table.roots(frame.address).iter();
        offsets.map(move |&offset| frame.pointer.wrapping_add_signed(offset as isize) as *mut usize)
    }

    /// Visits the roots of the frames that are not behind a barrier, plants barriers among them, and counts them.
    /// `visit` must leave no young pointer in a root.
    #[inline]
    pub fn scan_new_frames(&mut self, mut visit: impl FnMut(*mut usize)) -> usize {
        let surviving = self.region.displaced_count.get();
        self.displaced.truncate(surviving);
        let mut count = 0;
        for (pointer, return_slot) in links(self.region.stub_frame.get()) {
            // SAFETY: the slot is in a suspended frame.
            let address = unsafe { *return_slot };
            if address == barrier_address() {
                break;
            }
            self.roots(Frame { pointer, address, scanned: false }).for_each(&mut visit);
            count += 1;
            if count % BARRIER_SPACING == 0 && self.displaced.try_reserve(1).is_ok() {
                self.displaced.push(address);
                // SAFETY: the barrier will go on to the address that was just saved.
                unsafe { *return_slot = barrier_address() };
            }
        }
        self.displaced[surviving..].reverse();
        self.region.displaced.set(self.displaced.as_ptr());
        self.region.displaced_count.set(self.displaced.len());
        count
    }
}

fn barrier_address() -> usize {
    return_barrier as *const () as usize
}

/// For each frame outwards from a stub's caller, its frame pointer and the slot of the address at which it resumes.
#[inline]
fn links(stub_frame: usize) -> impl Iterator<Item = (usize, *mut usize)> {
    let mut callee = stub_frame;
    std::iter::from_fn(move || {
        // SAFETY: a frame pointer that is not zero points at the next one.
        let caller = if callee == 0 { 0 } else { unsafe { *(callee as *const usize) } };
        let return_slot = (callee + WORD) as *mut usize;
        callee = caller;
        (caller != 0).then_some((caller, return_slot))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Safepoint;
    use crate::abi::Shape;

    #[test]
    fn a_scan_stops_at_the_barriers_of_the_last() {
        const FRAMES: usize = 1000;
        let frames = Arc::new(FrameTable::new([Safepoint { return_address: 1, span: 8, slots: vec![0] }]));
        let globals = Shape::default();
        let (max_memory, spares) = (None, Arc::default());
        let settings =
            Settings { max_memory, max_stack: 0, largest_frame: 0, gc_stress: false, globals, frames, spares };
        let mut stack = Stack::new(Region::new(&settings).unwrap(), &settings);
        let mut chain = vec![[0, 1]; FRAMES + 1];
        let start = chain.as_mut_ptr() as usize;
        (0..FRAMES).for_each(|index| chain[index][0] = start + (index + 1) * 2 * WORD);
        stack.region.stub_frame.set(start);

        let mut roots = 0;
        assert_eq!(stack.scan_new_frames(|_| roots += 1), FRAMES);
        assert_eq!(roots, FRAMES);
        assert!(stack.scan_new_frames(|_| ()) < BARRIER_SPACING);
        assert_eq!(stack.frames().map(|frame| frame.address).collect::<Vec<_>>(), [1; FRAMES]);
    }
}
