//! The heaps: a copying nursery in front of an old generation that is marked and swept, and the manual heap.
//!
//! A minor collection promotes every survivor, and each slice of [a major one](cycle) follows a minor one. So marking
//! never meets a young object, and no remembered slot is ever in a freed one.

mod addresses;
mod barrier;
mod collect;
mod colours;
mod cycle;
mod evacuate;
mod large;
mod manual;
mod mark;
mod nursery;
mod object;
mod old;
mod pacer;
mod page;
mod pauses;
mod policy;
mod pool;
mod promote;
mod remembered;
mod sizing;
mod small;
mod stress;
mod verify;
mod watched;

use std::ops::Range;
use std::time::Duration;

use self::{cycle::Cycle, cycle::Phase, pacer::Pacer, pauses::Pauses, sizing::Sizing};
use self::{manual::ManualSpace, nursery::Nursery, old::OldSpace, policy::Policy};
pub use self::{object::Object, watched::WATCHED_BYTES};
use self::{remembered::Remembered, stress::Stress, watched::Watched};
use crate::abi::{ELEMENTS_OFFSET, GLOBALS_OFFSET, Header, MAX_INLINE_ARRAY_BYTES, NURSERY_OFFSET, REGION_BYTES, WORD};
use crate::context::Report;
use crate::region::Region;
use crate::stack::Stack;
use crate::{OutOfMemory, Reason, Settings, System};

/// An array starts in the nursery if that has room for this many like it. Most die there, which costs less than a block.
const YOUNG_ARRAYS_PER_NURSERY: usize = 4;
/// Before an array with this many bytes of pointers is made, the nursery is emptied. If the array is then filled with one
/// value, the next minor collection need not visit all of it.
const HUGE_ARRAY_BYTES: usize = 4 << 20;

/// What the heaps have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// The number of minor collections.
    pub minor_collections: u64,
    /// The number of major collections.
    pub major_collections: u64,
    /// The longest time for which the script was stopped, in the thread's CPU time.
    pub longest_pause: Duration,
    /// The time that 99.9% of the pauses were within.
    pub p999_pause: Duration,
    /// The time of all the pauses, and of the collecting in idle time.
    pub collector_time: Duration,
    /// The bytes of all the objects ever allocated.
    pub allocated_bytes: u64,
    /// The number of manual cells and arrays ever made.
    pub manual_allocs: u64,
    /// How many of those have not been freed, adopted or frozen.
    pub manual_live: u64,
    /// The number of cells that were adopted.
    pub cells_adopted: u64,
}

pub struct Heap {
    region: Region,
    nursery: Nursery,
    old: OldSpace,
    pub manual: ManualSpace,
    /// The tokens of the embedding program's objects, and those of streams.
    pub watched: Watched,
    pub streams: Watched,
    remembered: Remembered,
    remembered_cells: Remembered,
    untraced_globals: Range<usize>,
    /// The addresses of the traced globals.
    globals: Range<usize>,
    cycle: Cycle,
    policy: Policy,
    sizing: Sizing,
    pacer: Pacer,
    pauses: Pauses,
    stress: Option<Stress>,
    /// Its allocated bytes leave out what is in the nursery now, and the manual heap keeps its own counts.
    statistics: Statistics,
    /// Why the heap can never be used again: a collection could not finish, or found it corrupt.
    ruin: Option<Reason>,
}

/// What a collection must make room for.
#[derive(Clone, Copy, Default)]
struct Request {
    young_bytes: usize,
    old_bytes: usize,
    major: bool,
}

impl Heap {
    pub fn new(region: Region, settings: &Settings, system: System) -> Result<Heap, OutOfMemory> {
        if settings.globals.words() > (NURSERY_OFFSET - GLOBALS_OFFSET) / WORD {
            return Err(OutOfMemory);
        }
        let global = |index| region.at(GLOBALS_OFFSET + index * WORD);
        let policy = Policy::new(settings.max_memory, system);
        let sizing = Sizing::new(settings.max_pause);
        let nursery_bytes = if settings.gc_stress { 0 } else { policy.bound_nursery(sizing.bytes()) };
        region.barrier_bound.set(REGION_BYTES);
        Ok(Heap {
            nursery: Nursery::new(region.clone(), nursery_bytes)?,
            old: OldSpace::new(settings),
            globals: global(settings.globals.untraced)..global(settings.globals.words()),
            untraced_globals: global(0)..global(settings.globals.untraced),
            manual: ManualSpace::new(region.clone(), settings.collects_manual),
            watched: Watched::default(),
            streams: Watched::default(),
            remembered: Remembered::new(region.clone(), Report::Slot),
            remembered_cells: Remembered::new(region.clone(), Report::Cell),
            region,
            cycle: Cycle::default(),
            policy,
            sizing,
            pacer: Pacer::new(settings.max_pause),
            pauses: Pauses::default(),
            stress: settings.gc_stress.then(Stress::default),
            statistics: Statistics::default(),
            ruin: None,
        })
    }

    #[inline]
    pub fn usable(&self) -> Result<(), Reason> {
        self.ruin.clone().map_or(Ok(()), Err)
    }

    #[inline]
    pub fn is_ruined(&self) -> bool {
        self.ruin.is_some()
    }

    /// Checks that `bytes` that are held outside the heap are few enough for its limit.
    #[inline]
    pub fn could_hold(&mut self, bytes: usize) -> Result<(), Reason> {
        let fits = self.policy.has_granted(bytes) || self.policy.allows(self.footprint(), bytes);
        if fits { Ok(()) } else { Err(self.policy.refusal()) }
    }

    /// Lets the heap's share of the system's memory be measured afresh, since there may be more by the next run.
    pub fn forget_share(&mut self) {
        self.policy.forget_share();
    }

    pub fn statistics(&self) -> Statistics {
        let allocated_bytes = self.statistics.allocated_bytes + self.nursery.allocated_bytes() as u64;
        Statistics {
            allocated_bytes,
            manual_allocs: self.manual.made(),
            manual_live: self.manual.live(),
            longest_pause: self.pauses.longest,
            p999_pause: self.pauses.p999(),
            collector_time: self.pauses.total,
            ..self.statistics
        }
    }

    /// Takes bytes from the nursery, collecting if they do not fit.
    ///
    /// # Safety
    /// The script must be at a safepoint, with every root and object valid.
    pub unsafe fn reserve(&mut self, stack: &mut Stack, bytes: usize) -> Result<usize, Reason> {
        if let Some(address) = self.nursery.allocate(bytes) {
            return Ok(address);
        }
        // SAFETY: as the caller promises.
        unsafe { self.collect(stack, Request { young_bytes: bytes, ..Request::default() }) }?;
        self.nursery.allocate(bytes).ok_or(Reason::Memory)
    }

    /// Makes an array whose traced words are zero.
    ///
    /// # Safety
    /// As for [`Heap::reserve`].
    pub unsafe fn allocate_array(
        &mut self,
        stack: &mut Stack,
        header: Header,
        length: usize,
    ) -> Result<Object, Reason> {
        let bytes = object::array_bytes(header, length).ok_or(Reason::Memory)?;
        let element_bytes = bytes - ELEMENTS_OFFSET;
        if element_bytes <= (self.nursery.bytes() / YOUNG_ARRAYS_PER_NURSERY).max(MAX_INLINE_ARRAY_BYTES) {
            // SAFETY: this is a safepoint, and the array fills the reserved space.
            unsafe {
                let array = Object::new_array(self.reserve(stack, bytes)?, header, length);
                if header.shape().traced != 0 {
                    array.elements().write_bytes(0, element_bytes);
                }
                return Ok(array);
            }
        }
        self.charge(bytes);
        self.sizing.note_old_array(bytes, bytes * YOUNG_ARRAYS_PER_NURSERY);
        let is_huge = header.shape().traced != 0 && bytes >= HUGE_ARRAY_BYTES;
        let is_stressed = self.stress.as_mut().is_some_and(|stress| stress.spend(bytes));
        if is_stressed || is_huge || !self.has_room_for(bytes) || self.pause_is_due(bytes) {
            // SAFETY: as the caller promises.
            unsafe { self.collect(stack, Request { old_bytes: bytes, ..Request::default() }) }?;
        }
        Ok(self.allocate_old_array(header, length, bytes)?)
    }

    /// Makes a string in the old generation, without collecting.
    pub fn allocate_string(&mut self, text: &str) -> Result<Object, OutOfMemory> {
        let bytes = object::array_bytes(Header::BYTES, text.len()).ok_or(OutOfMemory)?;
        if self.ruin.is_none() && !self.has_room_for(bytes) {
            self.abandon_marking();
            self.trim_manual();
        }
        if self.ruin.is_some() || !self.has_room_for(bytes) {
            return Err(OutOfMemory);
        }
        self.charge(bytes);
        let string = self.allocate_old_array(Header::BYTES, text.len(), bytes)?;
        // SAFETY: the new array has as many bytes as the text.
        unsafe { string.elements().copy_from_nonoverlapping(text.as_ptr(), text.len()) };
        Ok(string)
    }

    fn trim_pool(&mut self, surplus: usize, incoming: usize) {
        self.old.small.pool.trim(self.pages_to_keep(surplus, incoming));
    }

    /// The bytes of free pages that stay if `surplus` may go, and room must be left for `incoming`.
    fn pages_to_keep(&self, surplus: usize, incoming: usize) -> usize {
        let needed = self.policy.budget() + self.nursery.bytes();
        let kept = self.old.small.pool.resident_bytes().saturating_sub(surplus).max(needed);
        kept.min(self.room().saturating_sub(incoming) / 2)
    }

    fn allocate_old_array(&mut self, header: Header, length: usize, bytes: usize) -> Result<Object, OutOfMemory> {
        self.trim_pool(bytes, bytes);
        let array = self.old.allocate_array(header, length, bytes)?;
        self.statistics.allocated_bytes += bytes as u64;
        Ok(array)
    }

    /// Makes a cycle in progress keep pace with an allocation outside the nursery.
    fn charge(&mut self, bytes: usize) {
        if self.cycle.phase != Phase::Idle {
            self.pacer.charge(bytes, self.paced_growth());
        }
    }

    /// Whether it is time to start a cycle, or to go on with one.
    fn pause_is_due(&self, incoming: usize) -> bool {
        match self.cycle.phase {
            Phase::Idle => self.old_growth() + incoming > self.trigger(),
            _ => self.pacer.is_due(),
        }
    }

    /// The growth at which a cycle starts.
    fn trigger(&self) -> usize {
        self.pacer.trigger(self.policy.budget(), self.policy.traced())
    }

    /// The bytes that the collector has gained outside the nursery since the last marking.
    fn old_growth(&self) -> usize {
        self.old.allocated_bytes()
            + self.manual.cells.handed_bytes()
            + self.manual.growth_since_sweep()
            + self.watched.growth()
    }

    /// The part of that which the cycle in progress answers for.
    fn paced_growth(&self) -> usize {
        self.old_growth().saturating_sub(self.cycle.excess)
    }

    fn has_room_for(&mut self, bytes: usize) -> bool {
        let footprint = self.footprint();
        self.policy.allows(footprint, footprint + bytes)
    }

    fn room(&self) -> usize {
        self.policy.limit().saturating_sub(self.footprint())
    }

    fn footprint(&self) -> usize {
        self.nursery.footprint() + self.old.footprint() + self.manual.footprint() + self.watched.footprint()
    }

    fn nursery_growth(&self, bytes: usize) -> usize {
        bytes.saturating_sub(self.nursery.footprint())
    }

    fn globals(&self) -> impl Iterator<Item = *mut usize> + use<> {
        self.globals.clone().step_by(WORD).map(|address| address as *mut usize)
    }
}
