//! The collected heap: a copying nursery in front of an old generation that is marked and swept.
//!
//! A minor collection promotes every survivor, and a major one always follows a minor one. So marking never meets a
//! young object, and no remembered slot is ever in a freed one.

mod large;
mod mark;
mod nursery;
mod object;
mod old;
mod page;
mod policy;
mod pool;
mod promote;
mod remembered;
mod small;
mod stress;
mod system;
mod verify;

use std::ops::Range;
use std::time::{Duration, Instant};

pub use self::object::Object;
pub use self::system::available_memory;
use self::{mark::Marker, nursery::Nursery, old::OldSpace, policy::Policy};
use self::{promote::Promoter, remembered::Remembered, stress::Stress};
use crate::abi::{ELEMENTS_OFFSET, GLOBALS_OFFSET, Header, MAX_INLINE_ARRAY_BYTES, NURSERY_OFFSET, WORD};
use crate::context::Region;
use crate::stack::Stack;
use crate::{OutOfMemory, Reason, Settings};

/// The largest array that starts in the nursery. Most die there, which costs less than a block of their own.
const MAX_YOUNG_ARRAY_BYTES: usize = 128 << 10;
/// The effort of scanning a frame, as a number of bytes copied.
const FRAME_EFFORT: usize = 16;

/// What the collector has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// The number of minor collections.
    pub minor_collections: u64,
    /// The number of major collections.
    pub major_collections: u64,
    /// The longest time for which the script was stopped.
    pub longest_pause: Duration,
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
    nursery: Nursery,
    old: OldSpace,
    remembered: Remembered,
    /// The addresses of the traced globals.
    globals: Range<usize>,
    policy: Policy,
    stress: Option<Stress>,
    /// Its allocated bytes leave out what is in the nursery now.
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
    pub fn new(region: Region, settings: &Settings) -> Result<Heap, OutOfMemory> {
        if settings.globals.words() > (NURSERY_OFFSET - GLOBALS_OFFSET) / WORD {
            return Err(OutOfMemory);
        }
        let global = |index| region.at(GLOBALS_OFFSET + index * WORD);
        let policy = Policy::new(settings.max_memory);
        Ok(Heap {
            nursery: Nursery::new(region.clone(), if settings.gc_stress { 0 } else { policy.initial_nursery_bytes() }),
            old: OldSpace::default(),
            globals: global(settings.globals.untraced)..global(settings.globals.words()),
            remembered: Remembered::new(region),
            policy,
            stress: settings.gc_stress.then(Stress::default),
            statistics: Statistics::default(),
            ruin: None,
        })
    }

    #[inline]
    pub fn usable(&self) -> Result<(), Reason> {
        self.ruin.clone().map_or(Ok(()), Err)
    }

    pub fn statistics(&self) -> Statistics {
        let allocated_bytes = self.statistics.allocated_bytes + self.nursery.used().len() as u64;
        Statistics { allocated_bytes, ..self.statistics }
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
        let bytes = object::array_bytes(header, length).ok_or(OutOfMemory)?;
        let element_bytes = bytes - ELEMENTS_OFFSET;
        if element_bytes <= (self.nursery.bytes() / 4).clamp(MAX_INLINE_ARRAY_BYTES, MAX_YOUNG_ARRAY_BYTES) {
            // SAFETY: this is a safepoint, and the array fills the reserved space.
            unsafe {
                let array = Object::new_array(self.reserve(stack, bytes)?, header, length);
                if header.shape().traced != 0 {
                    array.elements().write_bytes(0, element_bytes);
                }
                return Ok(array);
            }
        }
        if self.stress.as_mut().is_some_and(|stress| stress.spend(bytes)) || self.major_is_due(bytes) {
            // SAFETY: as the caller promises.
            unsafe { self.collect(stack, Request { old_bytes: bytes, ..Request::default() }) }?;
        }
        Ok(self.allocate_old_array(header, length, bytes)?)
    }

    /// Makes a string in the old generation, without collecting.
    pub fn allocate_string(&mut self, text: &str) -> Result<Object, OutOfMemory> {
        let bytes = object::array_bytes(Header::BYTES, text.len()).ok_or(OutOfMemory)?;
        if self.ruin.is_some() || !self.has_room_for(bytes) {
            return Err(OutOfMemory);
        }
        let string = self.allocate_old_array(Header::BYTES, text.len(), bytes)?;
        // SAFETY: the new array has as many bytes as the text.
        unsafe { string.elements().copy_from_nonoverlapping(text.as_ptr(), text.len()) };
        Ok(string)
    }

    /// Remembers a slot for which the stub had no room.
    pub fn remember_when_full(&mut self, slot: usize) -> Result<(), Reason> {
        self.ruin = self.remembered.add_when_full(slot, self.nursery.bytes()).err().map(Reason::from);
        self.usable()
    }

    /// Makes a minor and a major collection.
    ///
    /// # Safety
    /// As for [`Heap::reserve`].
    pub unsafe fn collect_fully(&mut self, stack: &mut Stack) -> Result<(), Reason> {
        // SAFETY: as the caller promises.
        unsafe { self.collect(stack, Request { major: true, ..Request::default() }) }
    }

    unsafe fn collect(&mut self, stack: &mut Stack, request: Request) -> Result<(), Reason> {
        self.usable()?;
        let start = Instant::now();
        // SAFETY: the caller vouches for the roots and objects.
        let outcome = unsafe { self.collect_generations(stack, request) };
        self.statistics.longest_pause = self.statistics.longest_pause.max(start.elapsed());
        let wanted = outcome.inspect_err(|reason| self.ruin = Some(reason.clone()))?;

        // The nursery grows beyond what the request needs only if there is room to spare.
        let modest = wanted.min(self.nursery.footprint()).max(request.young_bytes);
        let fits = |&bytes: &usize| self.has_room_for(request.old_bytes + self.nursery_growth(bytes));
        let bytes = [wanted, modest].into_iter().find(fits).ok_or(Reason::Memory)?;
        self.nursery.reset(bytes);
        Ok(())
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
                self.major(stack)?;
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
        let slots = self.remembered.for_each(&mut visit);
        promoter.finish()?;

        self.remembered.clear();
        self.nursery.reset(self.nursery.bytes());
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
            let work = verify::verify(self, stack).map_err(corrupt)?;
            self.minor(stack)?;
            object::poison(used);
            work
        };
        let gap = self.stress.as_mut().map_or(0, |stress| stress.next_gap(work));
        Ok(self.policy.bound_nursery(gap.saturating_add(young_bytes)).max(young_bytes))
    }

    unsafe fn major(&mut self, stack: &Stack) -> Result<(), OutOfMemory> {
        self.old.small.start_marking();
        let mut marker = Marker::new();
        let roots = self.globals().chain(stack.frames().flat_map(|frame| stack.roots(frame)));
        // SAFETY: the caller vouches for the roots and objects, none of which is young. All that they reach is marked
        // before anything is freed.
        let live = unsafe {
            roots.for_each(|slot| marker.root(*slot));
            marker.finish()?;
            if self.stress.is_some() {
                self.old.small.poison_unmarked();
            }
            self.old.small.finish_marking() + self.old.large.sweep(self.stress.is_some())
        };
        self.policy.record_major(live, stack.depth() + self.globals.len());
        self.statistics.major_collections += 1;
        Ok(())
    }

    /// Gives back the free memory that the next cycle is unlikely to need, or that the limit has no room for.
    fn release_surplus(&mut self, incoming: usize) {
        self.nursery.release_surplus();
        self.old.large.trim((self.policy.budget() + incoming).min(self.room() / 2));
        // Only half goes at a time, since a program that has needed it once may well need it again.
        self.trim_pool(self.old.small.pool.resident_bytes() / 2, 0);
    }

    fn trim_pool(&mut self, surplus: usize, incoming: usize) {
        let needed = self.policy.budget() + self.nursery.bytes();
        let kept = self.old.small.pool.resident_bytes().saturating_sub(surplus).max(needed);
        self.old.small.pool.trim(kept.min(self.room().saturating_sub(incoming) / 2));
    }

    fn allocate_old_array(&mut self, header: Header, length: usize, bytes: usize) -> Result<Object, OutOfMemory> {
        self.trim_pool(bytes, bytes);
        let array = self.old.allocate_array(header, length, bytes)?;
        self.statistics.allocated_bytes += bytes as u64;
        Ok(array)
    }

    fn major_is_due(&mut self, incoming: usize) -> bool {
        !self.has_room_for(incoming) || self.old.allocated_bytes() + incoming > self.policy.budget()
    }

    fn has_room_for(&mut self, bytes: usize) -> bool {
        self.policy.allows(self.footprint() + bytes)
    }

    fn room(&self) -> usize {
        self.policy.limit().saturating_sub(self.footprint())
    }

    fn footprint(&self) -> usize {
        self.nursery.footprint() + self.old.footprint()
    }

    fn nursery_growth(&self, bytes: usize) -> usize {
        bytes.saturating_sub(self.nursery.footprint())
    }

    fn globals(&self) -> impl Iterator<Item = *mut usize> + use<> {
        self.globals.clone().step_by(WORD).map(|address| address as *mut usize)
    }
}
