//! Manual cells, and those that were handed to the collector, which stay in the same pages.
//!
//! A cell in use is *manual*, *thawed* or, with neither bit in its header, *collected*. The first two are roots. Only a
//! major collection gives a managed page mark bits, and its sweep clears them again.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::slabs::{self, Slabs};
use crate::OutOfMemory;
use crate::abi::{CellList, Header, WORD};
use crate::heap::object::{Object, poison};
use crate::heap::page::{self, PAGE_BYTES};
use crate::heap::pool::Pool;
use crate::region::Region;

pub struct Cells {
    region: Region,
    /// By the index of their list, up to the last that has been used.
    slabs: Vec<Slabs>,
    /// The list of each page, by address over [`PAGE_BYTES`].
    pages: FxHashMap<usize, CellList>,
    /// The number of collected and thawed cells.
    handed_over: usize,
    /// The bytes that were handed over since the last major collection.
    handed_bytes: usize,
    adopted: u64,
}

impl Cells {
    pub fn new(region: Region) -> Cells {
        Cells { region, slabs: Vec::new(), pages: FxHashMap::default(), handed_over: 0, handed_bytes: 0, adopted: 0 }
    }

    pub fn footprint(&self) -> usize {
        self.pages.len() * PAGE_BYTES
    }

    /// The bytes that a major collection walks.
    pub fn managed_bytes(&self) -> usize {
        self.managed().map(|(_, slabs)| slabs.starts().len() * PAGE_BYTES).sum()
    }

    pub fn handed_bytes(&self) -> usize {
        self.handed_bytes
    }

    pub fn made(&self) -> u64 {
        self.region.cells_made.get()
    }

    pub fn adopted(&self) -> u64 {
        self.adopted
    }

    /// Counts the manual cells. Generated code keeps no count of those that it frees, so this walks the free lists.
    pub fn live(&self) -> usize {
        // SAFETY: generated code keeps the lists valid.
        let free = self.region.free_cells.iter().map(|list| unsafe { slabs::free_cells(list.get()) }.count());
        self.slabs.iter().map(Slabs::capacity).sum::<usize>() - free.sum::<usize>() - self.handed_over
    }

    /// The list that has a cell, free or not, at an address.
    #[inline]
    pub fn list_at(&self, address: usize) -> Option<CellList> {
        let list = *self.pages.get(&(address / PAGE_BYTES))?;
        self.slabs[list.index()].has_cell_at(address % PAGE_BYTES).then_some(list)
    }

    /// The addresses from the first page to the last.
    pub fn extent(&self) -> Range<usize> {
        let (first, last) = (self.pages.keys().min(), self.pages.keys().max());
        first.zip(last).map_or(0..0, |(first, last)| first * PAGE_BYTES..(last + 1) * PAGE_BYTES)
    }

    /// What is now at an address that the barrier once reported, unless it is of no concern to the collector.
    #[inline]
    pub fn managed_at(&self, address: usize) -> Option<Object> {
        self.list_at(address).filter(|list| list.managed)?;
        // SAFETY: a cell starts there.
        unsafe { Object::if_at(address) }
    }

    /// Takes a cell, and a page for its list if that is empty.
    pub fn take(&mut self, list: CellList, pool: &mut Pool) -> Result<usize, OutOfMemory> {
        let free = &self.region.free_cells[list.index()];
        // SAFETY: generated code keeps the list valid, and nothing uses a page of the pool.
        unsafe {
            if free.get() == 0 {
                self.pages.try_reserve(1)?;
                let missing = (self.slabs.len()..=list.index()).map(CellList::from_index);
                self.slabs.try_reserve(missing.size_hint().0)?;
                self.slabs.extend(missing.map(|list| Slabs::new(list.cell_bytes(), PAGE_BYTES)));
                let page = self.slabs[list.index()].grow(free, || pool.take())?;
                self.pages.insert(page / PAGE_BYTES, list);
            }
            slabs::pop(free).ok_or(OutOfMemory)
        }
    }

    /// Makes a cell an ordinary old object. If it holds young pointers, it is remembered already.
    ///
    /// # Safety
    /// It must be a manual or thawed cell of a managed list, with contents that the header describes.
    pub unsafe fn adopt(&mut self, cell: Object, header: Header) {
        self.adopted += 1;
        // SAFETY: as the caller promises.
        unsafe {
            self.freeze(cell);
            cell.set_header(header.0);
        }
    }

    /// # Safety
    /// It must be a manual or thawed cell of a managed list.
    #[inline]
    pub unsafe fn freeze(&mut self, cell: Object) {
        let header = cell.header().0;
        if header & Header::THAWED == 0 {
            self.handed_over += 1;
            self.handed_bytes += self.pages.get(&(cell.address() / PAGE_BYTES)).map_or(0, |list| list.cell_bytes());
        }
        // SAFETY: the bits are no part of the layout.
        unsafe { cell.set_header(header & !(Header::MANUAL | Header::THAWED)) };
    }

    /// The manual and thawed cells that may hold traced words.
    pub fn roots(&self) -> impl Iterator<Item = Object> {
        self.managed().flat_map(|(_, slabs)| slabs.objects()).filter(|cell| cell.is_manual())
    }

    /// The cells that are thawed.
    pub fn thawed(&self) -> impl Iterator<Item = Object> {
        let cells = (self.handed_over != 0).then(|| self.roots());
        cells.into_iter().flatten().filter(|cell| cell.header().0 & Header::THAWED != 0)
    }

    /// Frees the collected cells that are unmarked, and gives the bytes of the others.
    ///
    /// # Safety
    /// Marking must have just reached every live object.
    pub unsafe fn sweep(&mut self) -> usize {
        self.handed_bytes = 0;
        if self.handed_over == 0 {
            return 0;
        }
        let (mut live, mut freed) = (0, 0);
        for (list, slabs) in self.managed() {
            // SAFETY: the cells are in pages, and the unmarked ones are dead.
            unsafe {
                for cell in slabs.objects().filter(|cell| !cell.is_manual()) {
                    if page::is_marked(cell.address()) {
                        live += slabs.cell_bytes;
                    } else {
                        slabs::push(&self.region.free_cells[list.index()], cell.address());
                        freed += 1;
                    }
                }
                slabs.starts().iter().for_each(|&start| page::clear_marks(start));
            }
        }
        self.handed_over -= freed;
        live
    }

    /// Frees the manual and thawed cells that are not to be kept.
    ///
    /// # Safety
    /// Nothing may use them again.
    pub unsafe fn reclaim(&mut self, mut keep: impl FnMut(Object) -> bool) {
        for (slabs, free) in self.slabs.iter().zip(&self.region.free_cells) {
            for cell in slabs.objects().filter(|&cell| cell.is_manual() && !keep(cell)) {
                if cell.header().0 & Header::THAWED != 0 {
                    self.handed_over -= 1;
                }
                // SAFETY: as the caller promises.
                unsafe { slabs::push(free, cell.address()) };
            }
        }
    }

    /// Gives the empty pages back to the pool.
    pub fn trim(&mut self, pool: &mut Pool) {
        for (slabs, free) in self.slabs.iter_mut().zip(&self.region.free_cells) {
            let release = |page| {
                self.pages.remove(&(page / PAGE_BYTES));
                pool.put(page);
            };
            // SAFETY: generated code keeps the list valid.
            unsafe { slabs.trim(free, release) };
        }
        pool.sort();
    }

    /// Checks that each list holds only its own free cells, once each. Poisons their contents, and counts them.
    pub fn verify_and_poison(&self) -> Result<usize, String> {
        let mut total = 0;
        for list in CellList::all() {
            let (mut cell, mut count) = (self.region.free_cells[list.index()].get(), 0);
            while cell != 0 {
                count += 1;
                if self.list_at(cell) != Some(list) {
                    return Err(format!("{cell:#x}, on a free list, is not one of its cells"));
                } else if count > self.slabs[list.index()].capacity() {
                    return Err(format!("{cell:#x} is on a free list twice"));
                }
                // SAFETY: a cell is there, and it has been freed.
                unsafe {
                    poison(cell + WORD..cell + list.cell_bytes());
                    cell = *(cell as *const usize);
                }
            }
            total += count;
        }
        Ok(total)
    }

    fn managed(&self) -> impl Iterator<Item = (CellList, &Slabs)> {
        CellList::all().zip(&self.slabs).filter(|(list, _)| list.managed)
    }
}
