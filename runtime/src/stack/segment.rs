//! A stretch of the script's stack, and how far generated code may go down it.
//!
//! The limit starts shallow and is lowered in steps. So only a deep script pays to set up huge pages or to ask the
//! system for room, and a system that is short of memory ends the run with a failure instead of killing the process.

use std::ops::Range;

use crate::mapping::{self, Mapping, SYSTEM_PAGE_BYTES};
use crate::system::{UNASKED_BYTES, address_share};
use crate::{OutOfMemory, Reason, Settings, Shortage, System};

/// Room below the limit for the collector, the primitives and the host: as much as a new thread of Rust's has.
const SERVICE_BYTES: usize = 2 << 20;
/// The top of the stack has small pages, so that a shallow script takes little memory, and is never given back.
const SHALLOW_BYTES: usize = 256 << 10;
/// The addresses below a segment that always fault.
pub const GUARD_BYTES: usize = 64 << 10;
/// The stack grows for as long as the system has one byte free for this many of it.
const DEPTH_PER_FREE_BYTE: usize = 7;

/// What all the segments of one machine share.
#[derive(Clone, Copy)]
pub struct Bounds {
    /// The most bytes of stack, in all the segments together.
    pub depth: usize,
    /// Whether `ulimit` has made that less than was asked for.
    pub is_clipped: bool,
    /// The bytes that may be used below the limit.
    pub reserve: usize,
    pub system: System,
}

pub struct Segment {
    bounds: Bounds,
    /// All of its addresses, above the guard.
    pub range: Range<usize>,
    /// The bytes of stack in the segments that wait for this one.
    pub outer_depth: usize,
    /// What generated code compares with.
    pub limit: usize,
    /// The first segment is in the machine's region. Any other owns its addresses.
    _mapping: Option<Mapping>,
}

impl Bounds {
    pub fn new(settings: &Settings, system: System) -> Bounds {
        // Otherwise the reserve for the deepest recursion would keep any program from starting under `ulimit -v`.
        let depth = settings.max_stack.min(address_share());
        // A frame is checked only once it is set up, and may then call a leaf that has no check.
        let reserve = settings.largest_frame.saturating_mul(2).saturating_add(SERVICE_BYTES);
        Bounds { depth, is_clipped: depth < settings.max_stack, reserve, system }
    }

    /// The address space that a segment needs.
    pub fn bytes(&self) -> Result<usize, OutOfMemory> {
        self.reserve.saturating_add(self.depth).checked_next_multiple_of(SYSTEM_PAGE_BYTES).ok_or(OutOfMemory)
    }
}

impl Segment {
    /// The segment at `range`, which is [`Bounds::bytes`] long and belongs to `mapping` or to the machine's region.
    pub fn new(bounds: Bounds, range: Range<usize>, mapping: Option<Mapping>) -> Result<Segment, OutOfMemory> {
        let mut segment = Segment { bounds, limit: range.end, range, outer_depth: 0, _mapping: mapping };
        segment.lower_limit(segment.shallow_limit())?;
        Ok(segment)
    }

    /// Another segment for the same machine, with addresses of its own.
    pub fn sibling(&self) -> Result<Segment, OutOfMemory> {
        let (bounds, bytes) = (self.bounds, self.range.len());
        let mapping = Mapping::above_guard(GUARD_BYTES, bytes, bounds.system)?;
        let start = mapping.start() + GUARD_BYTES;
        Segment::new(bounds, start..start + bytes, Some(mapping))
    }

    /// Makes it carry on from `outer_depth` bytes of stack elsewhere.
    pub fn follow(&mut self, outer_depth: usize) {
        self.outer_depth = outer_depth;
        self.limit = self.limit.max(self.floor());
    }

    /// Whether any of it may be resident beyond its shallow top.
    pub fn is_deep(&self) -> bool {
        self.limit < self.shallow_limit()
    }

    /// Lowers the limit below `pointer`, unless `max_stack` or the system forbids that.
    pub fn extend_to(&mut self, pointer: usize) -> Result<(), Reason> {
        let refused = Reason::Refused(Shortage::Stack);
        if pointer < self.floor() {
            return Err(if self.bounds.is_clipped { refused } else { Reason::Stack });
        }
        if pointer >= self.limit {
            return Ok(());
        }
        if !self.is_deep() {
            mapping::prefer_huge_pages(self.floor()..self.limit);
        }
        let depth = self.range.end - pointer;
        let step = if depth < UNASKED_BYTES { Some(UNASKED_BYTES - depth) } else { self.affordable_step(depth) };
        let limit = pointer.saturating_sub(step.ok_or(refused.clone())?).max(self.floor());
        self.lower_limit(limit).map_err(|_| refused)
    }

    /// Gives back the memory below the shallow top, and raises the limit to it.
    ///
    /// # Safety
    /// Nothing may be on it.
    pub unsafe fn shrink(&mut self) {
        self.limit = self.shallow_limit();
        // SAFETY: as the caller promises. Nothing goes below the reserve until the limit is lowered again.
        unsafe {
            mapping::release(self.range.start..self.limit);
            if self.bounds.system.charges_for_addresses {
                mapping::decommit(self.range.start..self.limit - self.bounds.reserve);
            }
        }
    }

    /// The limit that `max_stack` sets.
    fn floor(&self) -> usize {
        self.range.end - self.bounds.depth.saturating_sub(self.outer_depth)
    }

    fn shallow_limit(&self) -> usize {
        self.floor().max(self.range.end - SHALLOW_BYTES)
    }

    /// How much further the stack may go before the system is asked again. The heap and the host grow meanwhile.
    fn affordable_step(&self, depth: usize) -> Option<usize> {
        let free = (self.bounds.system.free_memory)();
        (free > (depth / DEPTH_PER_FREE_BYTE).max(2 * self.bounds.reserve)).then_some(depth.min(free / 4))
    }

    fn lower_limit(&mut self, limit: usize) -> Result<(), OutOfMemory> {
        if self.bounds.system.charges_for_addresses {
            // SAFETY: the range has room for the reserve below the floor.
            unsafe { mapping::commit(limit - self.bounds.reserve..self.limit) }?;
        }
        self.limit = limit;
        Ok(())
    }
}
