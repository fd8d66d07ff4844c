//! Manual cells, and those that were handed to the collector, which stay in the same pages.
//!
//! A cell in use is *manual*, *thawed* or, with neither bit in its header, *collected*. A free one is on its list in the
//! context, or is *parked* with its page. To *trim* is to park the cells of the lists, which shows the empty pages, and
//! can stop after any cell. An empty list is refilled with parked cells before it gets a new page.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::slabs::{self, Chain};
use crate::OutOfMemory;
use crate::abi::{CellList, Header, WORD};
use crate::heap::object::{CANDIDATE, Object, poison};
use crate::heap::page::{self, PAGE_BYTES};
use crate::heap::pool::Pool;
use crate::region::Region;

pub struct Cells {
    region: Region,
    /// By address over [`PAGE_BYTES`].
    pages: FxHashMap<usize, CellPage>,
    /// No page has ever been outside this.
    extent: Range<usize>,
    /// The numbers of the pages that may have parked cells, by the index of their list.
    partial: Vec<Vec<usize>>,
    /// The number of cells that are in use or on a list.
    unparked: usize,
    /// The most cells that the trim in progress has yet to park.
    untrimmed: usize,
    /// The number of collected and thawed cells.
    handed_over: usize,
    /// The bytes that were handed over since the last marking.
    handed_bytes: usize,
}

struct CellPage {
    list: CellList,
    parked: Chain,
}

impl Cells {
    pub fn new(region: Region) -> Cells {
        let (pages, partial) = (FxHashMap::default(), Vec::new());
        Cells { region, pages, extent: 0..0, partial, unparked: 0, untrimmed: 0, handed_over: 0, handed_bytes: 0 }
    }

    pub fn footprint(&self) -> usize {
        self.pages.len() * PAGE_BYTES
    }

    pub fn has_handed_over(&self) -> bool {
        self.handed_over != 0
    }

    pub fn handed_bytes(&self) -> usize {
        self.handed_bytes
    }

    pub fn forget_handed_bytes(&mut self) {
        self.handed_bytes = 0;
    }

    /// The number of cells that are in use or on a list.
    pub fn unparked(&self) -> usize {
        self.unparked
    }

    pub fn made(&self) -> u64 {
        self.region.cells_made.get()
    }

    /// Counts the manual cells. Generated code keeps no count of those that it frees, so this walks the free lists.
    pub fn live(&self) -> usize {
        // SAFETY: generated code keeps the lists valid.
        let free = self.region.free_cells.iter().map(|list| unsafe { slabs::free_cells(list.get()) }.count());
        self.unparked - free.sum::<usize>() - self.handed_over
    }

    /// The list that has a cell, free or not, at an address.
    #[inline]
    pub fn list_at(&self, address: usize) -> Option<CellList> {
        if !self.extent.contains(&address) {
            return None;
        }
        let list = self.pages.get(&(address / PAGE_BYTES))?.list;
        let (offset, bytes) = ((address % PAGE_BYTES) as u32, list.cell_bytes() as u32);
        (offset.is_multiple_of(bytes) && offset + bytes <= PAGE_BYTES as u32).then_some(list)
    }

    /// The addresses of the pages.
    pub fn pages(&self, only_managed: bool) -> impl Iterator<Item = usize> {
        let pages = self.pages.iter().filter(move |(_, page)| page.list.managed || !only_managed);
        pages.map(|(number, _)| number * PAGE_BYTES)
    }

    /// The cells in use in a page, last first.
    #[inline]
    pub fn in_page(&self, page: usize) -> impl Iterator<Item = Object> + use<> {
        let (bytes, count) = self.list_at(page).map_or((0, 0), |list| (list.cell_bytes(), cells_per_page(list)));
        // SAFETY: they are the cells of the page.
        unsafe { slabs::objects(page, bytes, count) }
    }

    /// The cells in use that may hold traced words.
    pub fn managed(&self) -> impl Iterator<Item = Object> {
        self.pages(true).flat_map(|page| self.in_page(page))
    }

    /// Refills a list with parked cells if it is empty, and says whether it has any now.
    pub fn unpark(&mut self, list: CellList) -> bool {
        let free = &self.region.free_cells[list.index()];
        while free.get() == 0
            && let Some(number) = self.partial.get_mut(list.index()).and_then(Vec::pop)
        {
            if let Some(page) = self.pages.get_mut(&number).filter(|page| page.list == list) {
                self.unparked += page.parked.length;
                // SAFETY: parked cells are free, and on no other list.
                unsafe { std::mem::take(&mut page.parked).prepend_to(free) };
            }
        }
        free.get() != 0
    }

    /// Takes a cell, and a page for its list if that has none.
    pub fn take(&mut self, list: CellList, pool: &mut Pool) -> Result<usize, OutOfMemory> {
        if !self.unpark(list) {
            self.pages.try_reserve(1)?;
            self.partial.try_reserve(CellList::COUNT - self.partial.len())?;
            self.partial.resize(self.partial.len().max(list.index() + 1), Vec::new());
            let start = pool.take()?;
            self.pages.insert(start / PAGE_BYTES, CellPage { list, parked: Chain::default() });
            let lowest = if self.extent.is_empty() { start } else { start.min(self.extent.start) };
            self.extent = lowest..self.extent.end.max(start + PAGE_BYTES);
            self.unparked += cells_per_page(list);
            let free = &self.region.free_cells[list.index()];
            // SAFETY: nothing uses a page of the pool.
            unsafe { slabs::push_all(free, start, list.cell_bytes(), cells_per_page(list)) };
        }
        // SAFETY: generated code keeps the list valid.
        unsafe { slabs::pop(&self.region.free_cells[list.index()]) }.ok_or(OutOfMemory)
    }

    /// # Safety
    /// It must be a manual or thawed cell of a managed list.
    #[inline]
    pub unsafe fn freeze(&mut self, cell: Object) {
        let header = cell.header().0;
        if header & Header::THAWED == 0 {
            self.handed_over += 1;
            self.handed_bytes += self.pages.get(&(cell.address() / PAGE_BYTES)).map_or(0, |it| it.list.cell_bytes());
        }
        // SAFETY: the bits are no part of the layout.
        unsafe { cell.set_header(header & !(Header::MANUAL | Header::THAWED | CANDIDATE)) };
    }

    /// Frees a cell in any state.
    ///
    /// # Safety
    /// It must be of that list, and nothing may use it again.
    unsafe fn free(&mut self, list: CellList, cell: Object) {
        if is_handed_over(cell) {
            self.handed_over -= 1;
        }
        // SAFETY: as the caller promises.
        unsafe { slabs::push(&self.region.free_cells[list.index()], cell.address()) };
    }

    /// Parks the dead cells of a page, or gives it to the pool if it is then empty. On a list, generated code would take
    /// them again without paying for the cycle. With no memory for that, they go on the list.
    ///
    /// # Safety
    /// Nothing may use them again, and no marking may be in progress.
    pub unsafe fn sweep_page(&mut self, start: usize, pool: &mut Pool, mut is_dead: impl FnMut(Object) -> bool) {
        let (number, cells) = (start / PAGE_BYTES, self.in_page(start));
        let Some(CellPage { list, parked }) = self.pages.get_mut(&number) else { return };
        let (before, partial) = (parked.length, &mut self.partial[list.index()]);
        // SAFETY: as the caller promises, and a page whose cells are all parked is not in use.
        unsafe {
            let (mut chain, mut handed_over) = (*parked, self.handed_over);
            cells.filter(|&cell| is_dead(cell)).for_each(|cell| {
                if is_handed_over(cell) {
                    handed_over -= 1;
                }
                chain.prepend(cell.address());
            });
            (*parked, self.handed_over) = (chain, handed_over);
            self.unparked -= parked.length - before;
            if parked.length == cells_per_page(*list) {
                self.pages.remove(&number);
                page::clear_both_bitmaps(start);
                pool.put(start);
            } else if before == 0 && parked.length != 0 {
                if partial.try_reserve(1).is_ok() {
                    partial.push(number);
                } else {
                    self.unparked += parked.length;
                    std::mem::take(parked).prepend_to(&self.region.free_cells[list.index()]);
                }
            }
        }
    }

    /// Frees the manual cells that are not to be kept, and gives the thawed ones. Garbage may have traced pointers to
    /// those, and an untraced word can still lead the marker to that garbage.
    ///
    /// # Safety
    /// Nothing may use them again.
    pub unsafe fn reclaim(&mut self, keep: impl Fn(Object) -> bool) -> Result<Vec<Object>, OutOfMemory> {
        let (mut pages, mut thawed) = (Vec::new(), Vec::new());
        pages.try_reserve_exact(self.pages.len())?;
        pages.extend(self.pages.iter().map(|(number, page)| (number * PAGE_BYTES, page.list)));
        for (page, list) in pages {
            for cell in self.in_page(page).filter(|&cell| cell.is_manual() && !keep(cell)) {
                if cell.header().0 & Header::THAWED == 0 {
                    // SAFETY: as the caller promises.
                    unsafe { self.free(list, cell) };
                } else {
                    thawed.try_reserve(1)?;
                    thawed.push(cell);
                }
            }
        }
        Ok(thawed)
    }

    pub fn start_trimming(&mut self) {
        self.untrimmed = self.unparked;
    }

    pub fn is_trimming(&self) -> bool {
        self.untrimmed != 0
    }

    /// Goes on with the trim for about `budget` cells, gives the pages that are empty to the pool, and counts the cells.
    /// No marking may be in progress, since its worklist may hold the address of a free cell.
    pub fn trim(&mut self, pool: &mut Pool, budget: usize) -> usize {
        let (budget, pooled, mut count) = (budget.min(self.untrimmed), pool.resident_bytes(), 0);
        for (free, partial) in self.region.free_cells.iter().zip(&mut self.partial) {
            while count < budget && free.get() != 0 && partial.try_reserve(1).is_ok() {
                let number = free.get() / PAGE_BYTES;
                let Some(CellPage { list, parked }) = self.pages.get_mut(&number) else { break };
                let (before, start) = (parked.length, number * PAGE_BYTES);
                // SAFETY: generated code keeps the list valid, and a page whose cells are all parked is not in use.
                unsafe {
                    count += parked.take_from(free, start..start + PAGE_BYTES, cells_per_page(*list));
                    if parked.length == cells_per_page(*list) {
                        self.pages.remove(&number);
                        page::clear_both_bitmaps(start);
                        pool.put(start);
                    } else if before == 0 {
                        partial.push(number);
                    }
                }
            }
        }
        pool.sort_since(pooled);
        self.unparked -= count;
        self.untrimmed = if count < budget { 0 } else { self.untrimmed.saturating_sub(count) };
        count
    }

    /// Checks that each list holds only its own free cells, once each. Poisons their contents, and counts them.
    pub fn verify_and_poison(&self) -> Result<usize, String> {
        let lists = CellList::all().map(|list| (list, self.region.free_cells[list.index()].get()));
        let mut count = 0;
        for (list, mut cell) in lists.chain(self.pages.values().map(|page| (page.list, page.parked.first))) {
            while cell != 0 {
                count += 1;
                if self.list_at(cell) != Some(list) {
                    return Err(format!("{cell:#x}, on a free list, is not one of its cells"));
                } else if count > self.footprint() / (2 * WORD) {
                    return Err(format!("{cell:#x} is on a free list twice"));
                }
                // SAFETY: a cell is there, and it has been freed.
                unsafe {
                    poison(cell + WORD..cell + list.cell_bytes());
                    cell = *(cell as *const usize);
                }
            }
        }
        Ok(count)
    }
}

/// Whether a cell is collected or thawed.
#[inline]
fn is_handed_over(cell: Object) -> bool {
    cell.header().0 & (Header::MANUAL | Header::THAWED) != Header::MANUAL
}

fn cells_per_page(list: CellList) -> usize {
    PAGE_BYTES / list.cell_bytes()
}
