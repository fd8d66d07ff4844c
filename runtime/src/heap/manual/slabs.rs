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
pub struct Chain {
    pub first: usize,
    last: usize,
    pub length: usize,
}

impl Chain {
    /// # Safety
    /// The cell must be dead, and on no list.
    #[inline]
    pub unsafe fn append(&mut self, cell: usize) {
        // SAFETY: both cells are dead.
        unsafe {
            link(cell, 0);
            if self.length == 0 { self.first = cell } else { link(self.last, cell) }
        }
        (self.last, self.length) = (cell, self.length + 1);
    }

    /// # Safety
    /// Its cells must be on no list.
    pub unsafe fn prepend_to(self, list: &Cell<usize>) {
        if self.length > 0 {
            // SAFETY: the cell is free.
            unsafe { link(self.last, list.replace(self.first)) };
        }
    }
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
        self.starts.iter().flat_map(|&start| self.objects_in(start))
    }

    /// The same for one slab, which may have been given up since.
    pub fn objects_in(&self, start: usize) -> impl Iterator<Item = Object> + use<> {
        // SAFETY: a slab stays mapped, and keeps its size of cell.
        unsafe { objects(start, self.cell_bytes, self.cells_per_slab) }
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
        // SAFETY: the cells are in the new slab.
        unsafe { push_all(list, start, self.cell_bytes, self.cells_per_slab) };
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
        parts.resize(self.starts.len(), Chain::default());
        // SAFETY: as the caller promises.
        unsafe { self.split(list.replace(0), &mut parts) };
        let mut parts = parts.into_iter();
        self.starts.retain(|&start| {
            let part = parts.next().unwrap_or_default();
            if part.length == self.cells_per_slab {
                release(start);
            } else {
                // SAFETY: the list has been taken apart.
                unsafe { part.prepend_to(list) };
            }
            part.length != self.cells_per_slab
        });
    }

    /// Deals a list out among the slabs, which are in descending order.
    unsafe fn split(&self, first: usize, parts: &mut [Chain]) {
        let mut index = 0;
        // SAFETY: the caller vouches for the list. A cell's link is changed only once it has been read.
        unsafe {
            for cell in free_cells(first) {
                if cell.wrapping_sub(self.starts[index]) >= self.cells_per_slab * self.cell_bytes {
                    index = self.starts.partition_point(|&start| start > cell);
                }
                parts[index].append(cell);
            }
        }
    }
}

/// The objects in `count` cells from `start` on, last first.
///
/// # Safety
/// Each cell must start with a header, a link or zero.
#[inline]
pub unsafe fn objects(start: usize, cell_bytes: usize, count: usize) -> impl Iterator<Item = Object> {
    // SAFETY: as the caller promises.
    (0..count).rev().filter_map(move |index| unsafe { Object::if_at(start + index * cell_bytes) })
}

/// Puts `count` cells from `start` on at the head of a list, in address order.
///
/// # Safety
/// Nothing else may use them.
pub unsafe fn push_all(list: &Cell<usize>, start: usize, cell_bytes: usize, count: usize) {
    let cell = |index| start + index * cell_bytes;
    // SAFETY: as the caller promises.
    unsafe {
        (1..count).for_each(|index| link(cell(index - 1), cell(index)));
        link(cell(count - 1), list.replace(start));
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
