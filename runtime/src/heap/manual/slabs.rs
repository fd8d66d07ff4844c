//! Slabs of equal cells, and the free lists that run through them.
//!
//! The first word of a cell is a header, which is odd, or else the next free cell's address or zero.

use std::cell::Cell;

use crate::OutOfMemory;
use crate::heap::object::Object;

/// All the slabs behind one free list.
pub struct Slabs {
    pub cell_bytes: usize,
    cells_per_slab: usize,
    starts: Vec<usize>,
}

/// The part of a free list that lies in one slab.
#[derive(Clone, Copy, Default)]
struct Part {
    first: usize,
    last: usize,
    length: usize,
}

impl Slabs {
    pub fn new(cell_bytes: usize, slab_bytes: usize) -> Slabs {
        Slabs { cell_bytes, cells_per_slab: slab_bytes / cell_bytes, starts: Vec::new() }
    }

    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// The number of cells, free or not.
    pub fn capacity(&self) -> usize {
        self.starts.len() * self.cells_per_slab
    }

    /// Whether a cell starts this far into a slab.
    #[inline]
    pub fn has_cell_at(&self, offset: usize) -> bool {
        offset.is_multiple_of(self.cell_bytes) && offset < self.cells_per_slab * self.cell_bytes
    }

    /// The cells that are in use, from the last of each slab to its first.
    pub fn objects(&self) -> impl Iterator<Item = Object> {
        // SAFETY: every cell starts with a header or a link.
        self.starts.iter().flat_map(|&start| self.cells(start).rev()).filter_map(|cell| unsafe { Object::if_at(cell) })
    }

    /// Puts the cells of a new slab on the list, in address order.
    ///
    /// # Safety
    /// `take` must give a slab that nothing else uses.
    pub unsafe fn grow(
        &mut self,
        list: &Cell<usize>,
        take: impl FnOnce() -> Result<usize, OutOfMemory>,
    ) -> Result<usize, OutOfMemory> {
        self.starts.try_reserve(1)?;
        let start = take()?;
        self.starts.push(start);
        let last = start + (self.cells_per_slab - 1) * self.cell_bytes;
        // SAFETY: the cells are in the new slab.
        unsafe {
            self.cells(start).for_each(|cell| link(cell, cell + self.cell_bytes));
            link(last, list.replace(start));
        }
        Ok(start)
    }

    /// Gives up the slabs whose cells are all free, and regroups the rest of the list by slab.
    ///
    /// # Safety
    /// The list must hold only free cells of these slabs, once each.
    pub unsafe fn trim(&mut self, list: &Cell<usize>, mut release: impl FnMut(usize)) {
        let mut parts = Vec::new();
        if list.get() == 0 || parts.try_reserve_exact(self.starts.len()).is_err() {
            return;
        }
        self.starts.sort_unstable_by(|left, right| right.cmp(left));
        parts.resize(self.starts.len(), Part::default());
        // SAFETY: as the caller promises.
        unsafe { self.split(list.replace(0), &mut parts) };
        let mut parts = parts.into_iter();
        self.starts.retain(|&start| {
            let part = parts.next().unwrap_or_default();
            if part.length == self.cells_per_slab {
                release(start);
            } else if part.length > 0 {
                // SAFETY: the cell is free.
                unsafe { link(part.last, list.replace(part.first)) };
            }
            part.length != self.cells_per_slab
        });
    }

    /// Deals a list out among the slabs, which are in descending order.
    unsafe fn split(&self, first: usize, parts: &mut [Part]) {
        let mut index = 0;
        // SAFETY: the caller vouches for the list. A cell's link is changed only once it has been read.
        unsafe {
            for cell in free_cells(first) {
                if cell.wrapping_sub(self.starts[index]) >= self.cells_per_slab * self.cell_bytes {
                    index = self.starts.partition_point(|&start| start > cell);
                }
                let part = &mut parts[index];
                if part.length == 0 {
                    part.first = cell;
                } else {
                    link(part.last, cell);
                }
                (part.last, part.length) = (cell, part.length + 1);
            }
        }
    }

    #[inline]
    fn cells(&self, start: usize) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let cell_bytes = self.cell_bytes;
        (0..self.cells_per_slab).map(move |index| start + index * cell_bytes)
    }
}

/// The cells of a list. Each one's link is read before the cell is given.
///
/// # Safety
/// The list must be valid.
pub unsafe fn free_cells(first: usize) -> impl Iterator<Item = usize> {
    let list = Cell::new(first);
    // SAFETY: as the caller promises.
    std::iter::from_fn(move || unsafe { pop(&list) })
}

/// # Safety
/// The list must be valid.
#[inline]
pub unsafe fn pop(list: &Cell<usize>) -> Option<usize> {
    // SAFETY: a free cell starts with its link.
    (list.get() != 0).then(|| list.replace(unsafe { *(list.get() as *const usize) }))
}

/// # Safety
/// The cell must be dead, and on no list.
#[inline]
pub unsafe fn push(list: &Cell<usize>, cell: usize) {
    // SAFETY: as the caller promises.
    unsafe { link(cell, list.replace(cell)) }
}

#[inline]
unsafe fn link(cell: usize, next: usize) {
    // SAFETY: the caller gives a dead cell.
    unsafe { *(cell as *mut usize) = next }
}
