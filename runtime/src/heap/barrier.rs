//! What becomes of the write barrier's reports, and of cells that change hands during a cycle.
//!
//! While marking is in progress a report means two things: the place may hold a young pointer, and what it holds must
//! be shaded. A minor collection deals with both. If there are many reports before the next one, they are *sifted*:
//! old contents are shaded, and only the places that hold young pointers stay remembered.

use super::Heap;
use super::cycle::Phase;
use super::mark::Marker;
use super::object::{Object, POISON};
use super::promote;
use crate::Reason;
use crate::abi::Header;
use crate::context::Report;

/// Marking is given up after this many reports with no minor collection. It can end only at a safepoint, so a program
/// that has stopped allocating would otherwise pay for the barrier's slow path for ever.
const MAX_FRUITLESS_REPORTS: usize = 8 << 20;

impl Heap {
    /// Remembers a slot or a cell for which the stub had no room. This is not a safepoint.
    pub fn remember_when_full(&mut self, report: Report, address: usize) -> Result<(), Reason> {
        let reports = self.remembered.reports() + self.remembered_cells.reports();
        if reports > self.pacer.max_reports() {
            self.nursery.exhaust();
        }
        if reports > MAX_FRUITLESS_REPORTS && self.old_growth() < 2 * self.policy.budget() {
            self.abandon_marking();
        }
        if self.is_marking() {
            self.sift(report);
        }
        let set = match report {
            Report::Slot => &mut self.remembered,
            Report::Cell => &mut self.remembered_cells,
        };
        self.ruin = set.add_when_full(address, self.nursery.bytes()).err().map(Reason::from);
        self.usable()
    }

    fn sift(&mut self, report: Report) {
        let (marks, region) = (self.marks(), self.region.at(0));
        let is_young = |word: usize| promote::is_young(word, region);
        let mut marker = Marker::new(&mut self.cycle.worklist, &self.manual, marks);
        match report {
            // SAFETY: the stores have been made, and nothing but a manual array is freed while a slot is remembered.
            Report::Slot => self.remembered.sift(|slot| unsafe {
                let word = *(slot as *const usize);
                if !is_young(word) && word != POISON {
                    marker.shade(word);
                }
                is_young(word)
            }),
            Report::Cell => self.remembered_cells.sift(|address| {
                self.manual.reported_cell(address).is_some_and(|cell| marker.shade_contents(cell, is_young))
            }),
        }
    }

    /// Shades what the remembered places hold. Each object is marked at once, so the worklist gains it only once.
    ///
    /// # Safety
    /// A minor collection must have just promoted all that they reach.
    pub(super) unsafe fn shade_remembered(&mut self) {
        let marks = self.marks();
        let mut marker = Marker::new(&mut self.cycle.worklist, &self.manual, marks);
        // SAFETY: the slot is in an object, or in a manual array that has been freed, which stress mode poisons.
        self.remembered.for_each(|slot| unsafe {
            if *slot != POISON {
                marker.shade(*slot);
            }
        });
        self.remembered_cells.for_each(|address| {
            if let Some(cell) = self.manual.reported_cell(address as usize) {
                marker.shade_contents(cell, |_| false);
            }
        });
    }

    /// Makes a cell an ordinary old object. If it holds young pointers, it is remembered already.
    ///
    /// # Safety
    /// It must be a manual or thawed cell of a managed list, with contents that the header describes.
    pub unsafe fn adopt(&mut self, cell: Object, header: Header) {
        self.statistics.cells_adopted += 1;
        // SAFETY: as the caller promises.
        unsafe {
            self.freeze(cell);
            cell.set_header(header.0);
        }
    }

    /// Hands a cell to the collector. It outlives any cycle in progress, whose marker may have passed it as a root.
    ///
    /// # Safety
    /// It must be a manual or thawed cell of a managed list.
    #[inline]
    pub unsafe fn freeze(&mut self, cell: Object) {
        // SAFETY: as the caller promises.
        unsafe {
            self.manual.cells.freeze(cell);
            match self.cycle.phase {
                Phase::Marking => self.marker().shade(cell.address()),
                Phase::Sweeping => _ = self.old.small.survivors().mark(cell.address()),
                Phase::Idle | Phase::Trimming | Phase::Releasing(_) => {}
            }
        }
    }

    /// Makes a cell a root. The marker may have passed its page, so it is shaded.
    ///
    /// # Safety
    /// It must be a frozen cell.
    #[inline]
    pub unsafe fn thaw(&mut self, cell: Object) {
        // SAFETY: as the caller promises, and the bits are no part of its layout.
        unsafe {
            if self.is_marking() {
                self.marker().shade(cell.address());
            }
            cell.set_header(cell.header().0 | Header::MANUAL | Header::THAWED);
        }
    }
}
