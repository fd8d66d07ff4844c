//! The manual heap's part in a cycle, a page of cells or a slab of arrays at a time.
//!
//! Usually its cells and arrays are roots, and only adopted and frozen cells are swept. In a program that may forget
//! what it has there, only thawed cells are roots. The others are marked like any object, and freed if they stay white.
//! A pointer to a cell is an untraced word, so every untraced word that equals the address of a cell marks it, which at
//! worst keeps a dead one.
//!
//! Generated code takes cells from the free lists during the sweep, unmarked. To tell those from dead ones, marking
//! sets [`CANDIDATE`] in the header of each cell that it passes, and making or writing a cell clears that bit. Only an
//! unmarked candidate is freed. Any other unmarked cell is new, or was written with no pointer, or the barrier would
//! have marked it. So it holds nothing that the sweep frees.

use super::ManualSpace;
use crate::OutOfMemory;
use crate::abi::{Header, Kind, WORD};
use crate::heap::mark::{Marker, Worklist};
use crate::heap::object::{CANDIDATE, HEADER_MARK, Object};
use crate::heap::page::{Bitmap, PAGE_BYTES};
use crate::heap::pool::Pool;

/// The work of walking a page or a slab, apart from that on its objects.
const UNITS_PER_WALK: usize = 64;
/// Passing this many cells or arrays is a unit of work. At a unit each, the program would make about as much garbage
/// during a cycle as that frees, and the heap would grow with each one.
const PASSED_PER_UNIT: usize = 4;

/// What the marking or the sweep has yet to walk. Pages and slabs that come into use meanwhile need no visit.
#[derive(Default)]
pub struct Agenda {
    pub pages: Vec<usize>,
    /// Each with its class.
    pub slabs: Vec<(usize, super::Class)>,
    /// During the sweep, the marks of the cells.
    survivors: Option<Bitmap>,
}

impl ManualSpace {
    pub fn start_marking(&mut self) -> Result<(), OutOfMemory> {
        if self.is_collected {
            self.arrays.flip_mark();
        }
        self.plan_walk(!self.is_collected)
    }

    /// Finds the roots in the next page or slab, and gives the work, unless there is none left.
    pub fn mark_next_roots(&mut self, worklist: &mut Worklist, marks: Bitmap) -> Option<usize> {
        let mut work = UNITS_PER_WALK;
        if let Some(page) = self.agenda.pages.pop() {
            let (mut marker, mut count) = (Marker::new(worklist, self, marks), 0);
            for cell in self.cells.in_page(page).filter(|cell| cell.is_manual()) {
                // SAFETY: the cell is in use, and the nursery is empty. The bit is no part of the layout.
                unsafe {
                    if !self.is_collected {
                        cell.for_each_slot(|slot| marker.reach(*slot));
                    } else if cell.header().0 & Header::THAWED != 0 {
                        marker.shade(cell.address());
                    } else {
                        cell.set_header(cell.header().0 | CANDIDATE);
                    }
                }
                count += 1;
            }
            work += if self.is_collected { count / PASSED_PER_UNIT } else { count };
        } else {
            let (start, class) = self.agenda.slabs.pop()?;
            let mut marker = Marker::new(worklist, self, marks);
            self.arrays.in_slab(start, class).for_each(|array| marker.scan_later(array));
        }
        Some(work)
    }

    pub fn abandon_marking(&mut self, marks: Bitmap) {
        self.agenda = Agenda::default();
        // SAFETY: they are pages.
        self.cells.pages(false).for_each(|page| unsafe { marks.clear(page) });
        if self.is_collected {
            self.arrays.mark_all();
        }
    }

    pub fn start_sweeping(&mut self, survivors: Bitmap) -> Result<(), OutOfMemory> {
        self.cells.forget_handed_bytes();
        self.agenda.survivors = Some(survivors);
        self.plan_walk(self.is_collected)
    }

    /// Sweeps the next page or slab, and gives the work, unless there is none left. It adds the survivors to `live`.
    ///
    /// # Safety
    /// The marking must have reached every live object, and no slot may be remembered.
    pub unsafe fn sweep_next(&mut self, pool: &mut Pool, poisoned: bool, live: &mut usize) -> Option<usize> {
        let (survivors, mut work) = (self.agenda.survivors?, UNITS_PER_WALK);
        if let Some(page) = self.agenda.pages.pop() {
            // It may have gone back to the pool since.
            let Some(list) = self.cells.list_at(page) else { return Some(work) };
            // SAFETY: it is a page of cells, and nothing can use what the marking has not reached.
            unsafe {
                survivors.other().clear(page);
                if self.is_collected || list.managed && self.cells.has_handed_over() {
                    work += PAGE_BYTES / list.cell_bytes() / PASSED_PER_UNIT;
                    let is_collected = self.is_collected;
                    self.cells.sweep_page(page, pool, |cell| {
                        let is_swept = is_collected || !cell.is_manual();
                        let is_dead = is_swept && is_unreached(cell, survivors);
                        if is_swept && !is_dead {
                            *live += list.cell_bytes();
                        }
                        is_dead
                    });
                }
            }
        } else if let Some((start, class)) = self.agenda.slabs.pop() {
            let mut count = 0;
            for array in self.arrays.in_slab(start, class) {
                count += 1;
                if self.is_dead(array) {
                    // SAFETY: as above.
                    unsafe { self.arrays.free(array, false, poisoned) };
                } else {
                    *live += array.words() * WORD;
                }
            }
            work += count / PASSED_PER_UNIT;
        } else {
            self.agenda = Agenda::default();
            return None;
        }
        Some(work)
    }

    /// Whether the sweep in progress is yet to free a cell or a manual array. What that points to may be gone already.
    pub fn is_dead(&self, object: Object) -> bool {
        let (Some(survivors), header) = (self.agenda.survivors, object.header()) else { return false };
        if object.is_manual() && !self.is_collected {
            false
        } else if matches!(header.kind(), Kind::Array | Kind::Bytes) {
            header.0 & HEADER_MARK != self.arrays.mark()
        } else {
            is_unreached(object, survivors)
        }
    }

    /// Takes the present size for the one from which the heap [grows](ManualSpace::growth_since_sweep).
    pub fn settle(&mut self) {
        self.settled_bytes = self.taken_bytes();
    }

    /// How much more of it there is for the next major collection to look at.
    pub fn growth_since_sweep(&self) -> usize {
        if self.is_collected { self.taken_bytes().saturating_sub(self.settled_bytes) } else { 0 }
    }

    /// Free cells are not counted, so all of a page counts.
    fn taken_bytes(&self) -> usize {
        self.cells.footprint() + self.arrays.taken_bytes()
    }

    /// Lists all that is collected, or else all that can hold traced words.
    fn plan_walk(&mut self, with_arrays: bool) -> Result<(), OutOfMemory> {
        let Agenda { pages, slabs, .. } = &mut self.agenda;
        pages.try_reserve_exact(self.cells.footprint() / PAGE_BYTES)?;
        pages.extend(self.cells.pages(!self.is_collected));
        if with_arrays {
            slabs.try_reserve_exact(self.arrays.slabs_in_use(!self.is_collected).count())?;
            slabs.extend(self.arrays.slabs_in_use(!self.is_collected));
        }
        Ok(())
    }
}

/// Whether the marking that has ended has passed a cell, and not reached it.
#[inline]
fn is_unreached(cell: Object, survivors: Bitmap) -> bool {
    // SAFETY: a cell is in a page.
    (!cell.is_manual() || cell.header().0 & CANDIDATE != 0) && !unsafe { survivors.is_marked(cell.address()) }
}
