//! Slabs of equal cells, and the free lists that run through them.
//!
//! The first word of a cell is a header, which is odd, or else the next free cell's address or zero.

use std::cell::Cell;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::OutOfMemory;
use crate::heap::object::Object;
use crate::heap::pacer::RELEASED_BYTES_PER_UNIT;
use crate::mapping;

/// All the slabs behind one free list. As with [cells](super::cells), a trim *parks* the free ones with their slabs.
pub struct Slabs {
    pub cell_bytes: usize,
    slab_bytes: usize,
    cells_per_slab: usize,
    /// By start over `slab_bytes`, which differs for any two.
    in_use: FxHashMap<usize, Slab>,
    /// The keys of those that may have parked cells.
    partial: Vec<usize>,
    /// The starts of the slabs whose memory has been given back.
    vacant: Vec<usize>,
}

struct Slab {
    start: usize,
    parked: Chain,
}

/// What a step of a trim has done.
#[derive(Default)]
pub struct Trimmed {
    /// The cells that it has taken off the list, and the bytes of the slabs that it has given back.
    pub cells: usize,
    pub released_bytes: usize,
}

impl Trimmed {
    pub fn work(&self) -> usize {
        self.cells + self.released_bytes / RELEASED_BYTES_PER_UNIT
    }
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
    unsafe fn append(&mut self, cell: usize) {
        // SAFETY: both cells are dead.
        unsafe {
            link(cell, 0);
            if self.length == 0 { self.first = cell } else { link(self.last, cell) }
        }
        (self.last, self.length) = (cell, self.length + 1);
    }

    /// # Safety
    /// The cell must be dead, and on no list.
    #[inline]
    pub unsafe fn prepend(&mut self, cell: usize) {
        // SAFETY: the cell is dead.
        unsafe { link(cell, self.first) };
        if self.length == 0 {
            self.last = cell;
        }
        (self.first, self.length) = (cell, self.length + 1);
    }

    /// Takes cells from the head of a list while they are in a slab that has room for `most`, and counts them.
    ///
    /// # Safety
    /// The list must be valid.
    #[inline]
    pub unsafe fn take_from(&mut self, list: &Cell<usize>, slab: Range<usize>, most: usize) -> usize {
        let before = self.length;
        // SAFETY: a cell of the list is dead, and is on none once it is popped.
        unsafe {
            while slab.contains(&list.get())
                && self.length < most
                && let Some(cell) = pop(list)
            {
                self.append(cell);
            }
        }
        self.length - before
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
        let (in_use, partial, vacant) = Default::default();
        Slabs { cell_bytes, slab_bytes, cells_per_slab: slab_bytes / cell_bytes, in_use, partial, vacant }
    }

    /// The starts of the slabs in use.
    pub fn starts(&self) -> impl Iterator<Item = usize> {
        self.in_use.values().map(|slab| slab.start)
    }

    pub fn vacant(&self) -> impl Iterator<Item = usize> {
        self.vacant.iter().copied()
    }

    /// The number of cells, free or not.
    pub fn capacity(&self) -> usize {
        self.in_use.len() * self.cells_per_slab
    }

    /// Whether a cell starts this far into a slab.
    #[inline]
    pub fn has_cell_at(&self, offset: usize) -> bool {
        offset.is_multiple_of(self.cell_bytes) && offset < self.cells_per_slab * self.cell_bytes
    }

    /// The cells that are in use, from the last of each slab to its first.
    pub fn objects(&self) -> impl Iterator<Item = Object> {
        self.starts().flat_map(|start| self.objects_in(start))
    }

    /// The same for one slab, which may have been given up since.
    pub fn objects_in(&self, start: usize) -> impl Iterator<Item = Object> + use<> {
        // SAFETY: a slab stays mapped, and keeps its size of cell.
        unsafe { objects(start, self.cell_bytes, self.cells_per_slab) }
    }

    /// Puts the parked cells of a slab on the list, and counts them. There are none only if no slab has any.
    pub fn unpark(&mut self, list: &Cell<usize>) -> usize {
        while let Some(key) = self.partial.pop() {
            if let Some(slab) = self.in_use.get_mut(&key).filter(|slab| slab.parked.length != 0) {
                let parked = std::mem::take(&mut slab.parked);
                // SAFETY: parked cells are free, and on no list.
                unsafe { parked.prepend_to(list) };
                return parked.length;
            }
        }
        0
    }

    /// Puts the cells of a vacant or new slab on the list, in address order, and counts them.
    ///
    /// # Safety
    /// `take` must give a slab that nothing else uses.
    pub unsafe fn grow(
        &mut self,
        list: &Cell<usize>,
        take: impl FnOnce() -> Result<usize, OutOfMemory>,
    ) -> Result<usize, OutOfMemory> {
        self.in_use.try_reserve(1)?;
        let start = self.vacant.pop().map_or_else(take, Ok)?;
        self.in_use.insert(start / self.slab_bytes, Slab { start, parked: Chain::default() });
        // SAFETY: the cells are in that slab.
        unsafe { push_all(list, start, self.cell_bytes, self.cells_per_slab) };
        Ok(self.cells_per_slab)
    }

    /// Parks cells of the list for about `budget` units of work, and gives back the slabs that prove empty.
    ///
    /// # Safety
    /// The list must hold only free cells of these slabs, once each.
    pub unsafe fn trim(&mut self, list: &Cell<usize>, budget: usize) -> Trimmed {
        let (mut trimmed, vacant) = (Trimmed::default(), self.vacant.len());
        while trimmed.work() < budget
            && list.get() != 0
            && self.partial.try_reserve(1).and(self.vacant.try_reserve(1)).is_ok()
        {
            let key = self.key_of(list.get());
            let Some(&mut Slab { start, ref mut parked }) = self.in_use.get_mut(&key) else { break };
            // SAFETY: as the caller promises.
            let count = unsafe { parked.take_from(list, start..start + self.slab_bytes, self.cells_per_slab) };
            trimmed.cells += count;
            if parked.length == self.cells_per_slab {
                self.in_use.remove(&key);
                self.vacant.push(start);
                trimmed.released_bytes += self.slab_bytes;
            } else if parked.length == count {
                self.partial.push(key);
            }
        }
        self.vacant[vacant..].sort_unstable_by(|left, right| right.cmp(left));
        // SAFETY: all their cells were free.
        unsafe { mapping::release_all(&self.vacant[vacant..], self.slab_bytes) };
        trimmed
    }

    /// The key of the slab that a cell is in.
    fn key_of(&self, cell: usize) -> usize {
        let key = cell / self.slab_bytes;
        if self.in_use.get(&key).is_some_and(|slab| slab.start <= cell) { key } else { key - 1 }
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
