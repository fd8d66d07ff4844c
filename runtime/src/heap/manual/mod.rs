//! The manual heap: cells and arrays that the program frees itself.
//!
//! Freeing only pushes on a list. Empty pages are found later by walking the lists, which is paid for by the growth of
//! the heaps since the last walk.

mod arena;
mod arrays;
mod cells;
mod reclaim;
mod slabs;
mod sweep;

pub use self::{arrays::Arrays, cells::Cells, slabs::Slabs};
use self::{arrays::Class, arrays::MEDIUM_SLAB_BYTES, sweep::Agenda};
use super::object::{self, Object};
use super::pacer::RELEASED_BYTES_PER_UNIT;
use super::page::PAGE_BYTES;
use super::remembered::Remembered;
use super::{Heap, Request};
use crate::abi::{CellList, Header, WORD};
use crate::region::Region;
use crate::stack::Stack;
use crate::{OutOfMemory, Reason};

/// The cells' lists are walked once the heaps have grown by this much, and by one part in [`PAGES_PER_GROWTH`] of
/// the cells' pages.
const MIN_GROWTH: usize = 4 << 20;
const PAGES_PER_GROWTH: usize = 4;

/// The least work that a trim does at a time. When the manual heap grows, it passes as many cells as would fill the growth.
const MIN_TRIM_UNITS: usize = 8 << 10;

/// How many remembered cells a minor collection keeps in mind, so as not to scan them again.
const RECENT_CELLS: usize = 64;

/// The most elements of an array, even if they need no memory. Proofs about the lengths of vectors assume it.
const MAX_LENGTH: usize = (1 << 48) - 1;

pub struct ManualSpace {
    pub cells: Cells,
    pub arrays: Arrays,
    /// Whether a major collection [frees](sweep) what nothing reaches of it.
    pub is_collected: bool,
    pub agenda: Agenda,
    /// Its size after the last such collection.
    settled_bytes: usize,
    /// The bytes that any heap has taken since the cells were last trimmed.
    growth: usize,
    /// The free bytes that have been taken again since the pacer last heard of any.
    reused_bytes: usize,
    /// How many cells and arrays had been made at the last search for lost ones, and whether it kept any.
    made_when_reclaimed: u64,
    has_survivors: bool,
}

impl ManualSpace {
    pub fn new(region: Region, is_collected: bool) -> ManualSpace {
        let (cells, arrays) = (Cells::new(region), Arrays::default());
        ManualSpace {
            cells,
            arrays,
            is_collected,
            agenda: Agenda::default(),
            settled_bytes: 0,
            growth: 0,
            reused_bytes: 0,
            made_when_reclaimed: 0,
            has_survivors: false,
        }
    }

    pub fn footprint(&self) -> usize {
        self.cells.footprint() + self.arrays.footprint()
    }

    /// The cells, in any state, and the arrays that may hold traced words.
    pub fn holders(&self) -> impl Iterator<Item = Object> {
        self.cells.managed().chain(self.arrays.roots())
    }

    /// What is now at an address that the barrier once reported, unless it is of no concern to the collector.
    #[inline]
    pub fn reported_cell(&self, address: usize) -> Option<Object> {
        self.cells.list_at(address).filter(|list| list.managed || self.is_collected)?;
        // SAFETY: a cell starts there.
        unsafe { Object::if_at(address) }
    }

    /// Visits the traced slots of what is now in the remembered cells, and counts the cells.
    #[inline]
    pub fn for_each_remembered_slot(&self, remembered: &Remembered, mut visit: impl FnMut(*mut usize)) -> usize {
        // A cell is reported at every write, so most reports repeat a recent one.
        let (mut recent, mut count) = ([0; RECENT_CELLS], 0);
        remembered.for_each(|cell| {
            let address = cell as usize;
            if std::mem::replace(&mut recent[address / WORD % RECENT_CELLS], address) != address {
                count += 1;
                self.reported_cell(address).into_iter().for_each(|cell| cell.for_each_slot(&mut visit));
            }
        });
        count
    }

    /// The bytes that are walked to find the roots.
    pub fn root_bytes(&self) -> usize {
        self.cells.pages(true).count() * PAGE_BYTES + self.arrays.traced_bytes()
    }

    /// Notes that a heap has grown, and starts a trim if that pays for finding the empty pages.
    pub fn note_growth(&mut self, bytes: usize) {
        self.growth += bytes;
        self.arrays.start_trimming_if_idle();
        if self.growth > MIN_GROWTH.max(self.cells.footprint() / PAGES_PER_GROWTH) {
            self.growth = 0;
            self.cells.start_trimming();
        }
    }

    /// Goes on giving back the memory of arrays, if too much of it is free. It does enough to release `bytes` more.
    pub fn trim_idle_arrays(&mut self, bytes: usize) {
        self.arrays.start_trimming_if_idle();
        self.arrays.trim(MIN_TRIM_UNITS + bytes / RELEASED_BYTES_PER_UNIT);
    }

    pub fn made(&self) -> u64 {
        self.cells.made() + self.arrays.made()
    }

    pub fn live(&self) -> u64 {
        self.cells.live() as u64 + self.arrays.live()
    }
}

impl Heap {
    /// Takes a cell for a list that is empty, and refills the list.
    ///
    /// # Safety
    /// As for [`Heap::reserve`].
    pub unsafe fn refill_cells(&mut self, stack: &mut Stack, list: CellList) -> Result<usize, Reason> {
        // SAFETY: as the caller promises.
        unsafe {
            self.stress_manual(stack, PAGE_BYTES)?;
            let before = self.manual.cells.unparked();
            if self.manual.cells.unpark(list) {
                self.pace_reuse(stack, (self.manual.cells.unparked() - before) * list.cell_bytes())?;
            } else {
                self.make_manual_room(stack, PAGE_BYTES)?;
            }
        }
        Ok(self.manual.cells.take(list, &mut self.old.small.pool)?)
    }

    /// Makes a manual array whose traced words are zero.
    ///
    /// # Safety
    /// As for [`Heap::reserve`].
    #[inline]
    pub unsafe fn allocate_manual_array(
        &mut self,
        stack: &mut Stack,
        header: Header,
        length: usize,
    ) -> Result<Object, Reason> {
        let bytes = object::array_bytes(header, length).filter(|_| length <= MAX_LENGTH).ok_or(Reason::Memory)?;
        let class = Class::of(header, bytes);
        // SAFETY: as the caller promises.
        unsafe {
            self.stress_manual(stack, bytes)?;
            if self.manual.is_collected && self.manual.arrays.unpark(class) {
                self.pace_reuse(stack, bytes)?;
            }
            if !self.manual.arrays.unpark(class) {
                self.make_array_room(stack, class)?;
            }
        }
        // What an earlier array has left could pass for the addresses of cells, and keep those.
        let cleared = self.manual.is_collected && self.manual.cells.footprint() != 0;
        Ok(self.manual.arrays.allocate(header, length, bytes, cleared)?)
    }

    /// Frees a manual array, and leaves any other alone.
    ///
    /// # Safety
    /// A manual array must not be used again.
    #[inline]
    pub unsafe fn free_array(&mut self, array: Object) {
        if array.is_manual() {
            let bytes = array.words() * WORD;
            // SAFETY: as the caller promises.
            unsafe { self.manual.arrays.free(array, !self.remembered.is_empty(), self.stress.is_some()) };
            if bytes > MEDIUM_SLAB_BYTES {
                self.manual.trim_idle_arrays(bytes);
            }
        }
    }

    /// Whether any cell or array has been made since [`Heap::reclaim_manual`] last ran.
    pub fn has_new_manual(&self) -> bool {
        self.manual.made() != self.manual.made_when_reclaimed
    }

    /// Frees the cells and arrays that neither the globals nor the frames reach, and counts the objects that those do.
    /// With no memory for the search, they stay.
    ///
    /// # Safety
    /// The globals must be valid, and any run in progress must be waiting for the host.
    pub unsafe fn reclaim_manual(&mut self, stack: &Stack) -> usize {
        if self.ruin.is_some() || !(self.has_new_manual() || self.manual.has_survivors) {
            return 0;
        }
        (self.manual.made_when_reclaimed, self.manual.has_survivors) = (self.manual.made(), true);
        let traced = self.globals().chain(stack.frames().flat_map(|frame| stack.roots(frame)));
        let untraced = self.untraced_globals.clone().step_by(WORD);
        let untraced = untraced.chain(stack.frames().flat_map(|frame| stack.cell_slots(frame)));
        // SAFETY: the globals and the waiting frames are all that any run can go on from.
        let Ok(kept) = (unsafe { reclaim::reachable(&self.manual, untraced, traced) }) else { return 0 };
        let (remembered, poisoned) = (!self.remembered.is_empty(), self.stress.is_some());
        // SAFETY: so nothing else will be used again.
        unsafe {
            // With no memory for that, they stay.
            let thawed = self.manual.cells.reclaim(|cell| kept.addresses.contains(cell.address()));
            thawed.into_iter().flatten().for_each(|cell| self.freeze(cell));
            _ = self.manual.arrays.reclaim(|array| kept.addresses.contains(array.address()), remembered, poisoned);
        }
        self.manual.has_survivors = kept.manual != 0;
        self.trim_manual();
        self.trim_pool(usize::MAX, 0);
        kept.objects
    }

    /// Searches about `budget` words of what `object` reaches. Gives the words in the tokens,
    /// and the number of manual cells and arrays.
    ///
    /// # Safety
    /// The object must be alive.
    pub unsafe fn survey(&self, object: Object, budget: usize) -> Result<(Vec<u64>, usize), OutOfMemory> {
        // SAFETY: as the caller promises.
        unsafe { reclaim::survey(&self.manual, object, budget) }
    }

    /// Gives up all the empty slabs, and the empty pages unless a marking is in progress.
    pub(super) fn trim_manual(&mut self) {
        self.manual.growth = 0;
        self.manual.arrays.start_trimming();
        self.manual.arrays.trim(usize::MAX);
        self.manual.cells.start_trimming();
        self.trim_cells(usize::MAX);
    }

    fn trim_cells(&mut self, budget: usize) {
        if self.manual.cells.is_trimming() && !self.is_marking() {
            self.manual.cells.trim(&mut self.old.small.pool, budget);
        }
    }

    #[cold]
    unsafe fn make_array_room(&mut self, stack: &mut Stack, class: Class) -> Result<(), Reason> {
        // SAFETY: the caller is at a safepoint.
        unsafe {
            if self.manual.arrays.quarantined_bytes() > self.nursery.bytes() {
                self.collect(stack, Request::default())?;
            }
            if !self.manual.arrays.unpark(class) {
                self.make_manual_room(stack, class.slab_bytes())?;
                self.trim_pool(class.slab_bytes(), class.slab_bytes());
            }
        }
        Ok(())
    }

    /// Makes the collector keep pace with free memory that is taken again, since a sweep may have freed it.
    #[inline]
    unsafe fn pace_reuse(&mut self, stack: &mut Stack, bytes: usize) -> Result<(), Reason> {
        self.manual.reused_bytes += bytes;
        if self.manual.reused_bytes < PAGE_BYTES {
            return Ok(());
        }
        let reused = std::mem::take(&mut self.manual.reused_bytes);
        self.charge(reused);
        // SAFETY: the caller is at a safepoint.
        if self.pause_is_due(0) { unsafe { self.collect(stack, Request::default()) } } else { Ok(()) }
    }

    /// Collects only if the limit is in the way, or the collector has been given enough to be due.
    unsafe fn make_manual_room(&mut self, stack: &mut Stack, bytes: usize) -> Result<(), Reason> {
        if self.has_room_for(bytes) {
            let budget = MIN_TRIM_UNITS.max(bytes / (2 * WORD));
            self.manual.note_growth(bytes);
            self.manual.arrays.trim(budget);
            self.trim_cells(budget);
        } else {
            self.trim_manual();
        }
        self.charge(bytes);
        if self.has_room_for(bytes) && !self.pause_is_due(0) {
            return Ok(());
        }
        // SAFETY: the caller is at a safepoint.
        unsafe { self.collect(stack, Request { old_bytes: bytes, ..Request::default() }) }
    }

    #[inline]
    unsafe fn stress_manual(&mut self, stack: &mut Stack, bytes: usize) -> Result<(), Reason> {
        if !self.stress.as_mut().is_some_and(|stress| stress.spend(bytes)) {
            return Ok(());
        }
        // SAFETY: the caller is at a safepoint.
        unsafe { self.collect(stack, Request::default()) }
    }
}
