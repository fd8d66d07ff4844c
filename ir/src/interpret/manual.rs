//! The manual heap. Every cell is tracked, so that any misuse of a pointer is a fault.
//!
//! A cell's contents are in a record of the collected heap, which is a root while the cell is manual or thawed. That
//! record is also the adopted object, and the `frozen` value. Its second field is the cell's pointer.

use rustc_hash::FxHashSet;

use super::heap::{Datum, Handle, Heap, Object, Packed, ill_typed};
use super::{Promise, Statistics};
use crate::Type;

/// An entry of the table, and which of the cells that have used it is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pointer {
    index: u32,
    generation: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Life {
    Vacant,
    Manual,
    Frozen,
    Thawed,
}

struct Cell {
    generation: u32,
    life: Life,
    /// Unknown if an earlier program wrote it.
    contents: Option<Type>,
    record: Datum,
}

#[derive(Default)]
pub(super) struct Manual {
    cells: Vec<Cell>,
    vacant: Vec<u32>,
    arrays: FxHashSet<Handle>,
    /// Whether a pointer keeps its cell, and what nothing reaches is freed. If not, all of it is a root.
    pub is_collected: bool,
    pub statistics: Statistics,
}

impl Manual {
    pub(super) fn new(is_collected: bool) -> Self {
        Self { is_collected, ..Self::default() }
    }

    pub(super) fn cell_new(&mut self, heap: &mut Heap, contents: Datum, ty: Type) -> Datum {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.cells.push(Cell { generation: 0, life: Life::Vacant, contents: None, record: Datum::Unset });
            self.cells.len() as u32 - 1
        });
        let cell = &mut self.cells[index as usize];
        let pointer = Datum::Pointer(Packed(Pointer { index, generation: cell.generation }));
        cell.record = heap.allocate(Object::Record { variant: 0, fields: [contents, pointer].into() });
        (cell.life, cell.contents) = (Life::Manual, Some(ty));
        self.count_allocation();
        pointer
    }

    pub(super) fn read(&mut self, heap: &Heap, pointer: Datum, ty: Type) -> Result<Datum, Promise> {
        Ok(heap[self.holding(pointer, ty)?.record].contents()[0])
    }

    pub(super) fn write(&mut self, heap: &mut Heap, pointer: Datum, contents: Datum, ty: Type) -> Result<(), Promise> {
        let cell = self.usable(pointer)?;
        (cell.contents, heap[cell.record].contents_mut()[0]) = (Some(ty), contents);
        Ok(())
    }

    pub(super) fn free(&mut self, pointer: Datum) -> Result<(), Promise> {
        if self.usable(pointer)?.life == Life::Manual {
            self.statistics.manual_live -= 1;
        }
        self.vacate(pointer.pointer().index);
        Ok(())
    }

    pub(super) fn adopt(&mut self, pointer: Datum, ty: Type) -> Result<Datum, Promise> {
        let record = self.holding(pointer, ty)?.record;
        self.free(pointer)?;
        self.statistics.cells_adopted += 1;
        Ok(record)
    }

    pub(super) fn freeze(&mut self, pointer: Datum) -> Result<Datum, Promise> {
        let cell = self.usable(pointer)?;
        let (before, record) = (std::mem::replace(&mut cell.life, Life::Frozen), cell.record);
        if before == Life::Manual {
            self.statistics.manual_live -= 1;
        }
        Ok(record)
    }

    pub(super) fn thaw(&mut self, heap: &Heap, frozen: Datum) -> Result<(), Promise> {
        let cell = self.live(heap[frozen].contents()[1])?;
        if std::mem::replace(&mut cell.life, Life::Thawed) == Life::Frozen { Ok(()) } else { Err(Promise::CellFrozen) }
    }

    /// Makes a new array a manual one.
    pub(super) fn keep_array(&mut self, array: Datum) -> Datum {
        self.arrays.extend(array.handle());
        self.count_allocation();
        array
    }

    pub(super) fn free_array(&mut self, heap: &mut Heap, array: Datum) -> Result<(), Promise> {
        if matches!(heap[array], Object::FreedArray) {
            return Err(Promise::ArrayLive);
        }
        if self.arrays.remove(&array.handle().unwrap_or_else(|| ill_typed())) {
            heap[array] = Object::FreedArray;
            self.statistics.manual_live -= 1;
        }
        Ok(())
    }

    pub(super) fn roots(&self) -> impl Iterator<Item = Datum> {
        let is_root = |life| life == Life::Thawed || life == Life::Manual && !self.is_collected;
        let cells = self.cells.iter().filter(move |cell| is_root(cell.life)).map(|cell| cell.record);
        cells.chain(self.arrays.iter().filter(|_| !self.is_collected).map(|&handle| Datum::Object(Packed(handle))))
    }

    /// The object that `datum` keeps alive.
    pub(super) fn kept_by(&self, datum: Datum) -> Option<Handle> {
        let Datum::Pointer(Packed(Pointer { index, generation })) = datum else { return datum.handle() };
        let cell = &self.cells[index as usize];
        cell.record.handle().filter(|_| cell.generation == generation && cell.life == Life::Manual)
    }

    /// Ends the cells and arrays that a collection has just found to be garbage.
    pub(super) fn sweep(&mut self, heap: &Heap) {
        for index in 0..self.cells.len() {
            let Cell { life, record, .. } = self.cells[index];
            if life != Life::Vacant && !heap.survived(record) {
                if life == Life::Manual {
                    self.statistics.manual_live -= 1;
                }
                self.vacate(index as u32);
            }
        }
        let dead = self.arrays.extract_if(|&array| !heap.survived(Datum::Object(Packed(array))));
        self.statistics.manual_live -= dead.count() as u64;
    }

    /// The record of the manual or thawed cell that `datum` points to, if it is such a pointer.
    pub(super) fn record_of(&mut self, datum: Datum) -> Option<Datum> {
        if let Datum::Pointer(_) = datum { self.usable(datum).ok().map(|cell| cell.record) } else { None }
    }

    pub(super) fn has_array(&self, datum: Datum) -> bool {
        datum.handle().is_some_and(|handle| self.arrays.contains(&handle))
    }

    /// Frees the cells and arrays that the values in `pending` do not reach, by pointers or otherwise. Counts the
    /// objects that they do reach.
    pub(super) fn reclaim(&mut self, heap: &Heap, mut pending: Vec<Datum>) -> usize {
        let mut reached = FxHashSet::default();
        while let Some(datum) = pending.pop() {
            if let Some(record) = self.record_of(datum) {
                pending.push(record);
            } else if datum.handle().is_some_and(|handle| reached.insert(handle)) {
                pending.extend(heap[datum].contents());
            }
        }
        for index in 0..self.cells.len() {
            let Cell { life, record, .. } = self.cells[index];
            if matches!(life, Life::Manual | Life::Thawed) && !record.handle().is_some_and(|it| reached.contains(&it)) {
                if life == Life::Manual {
                    self.statistics.manual_live -= 1;
                }
                self.vacate(index as u32);
            }
        }
        self.statistics.manual_live -= self.arrays.extract_if(|array| !reached.contains(array)).count() as u64;
        reached.len()
    }

    pub(super) fn forget_types(&mut self) {
        self.cells.iter_mut().for_each(|cell| cell.contents = None);
    }

    fn count_allocation(&mut self) {
        self.statistics.manual_allocs += 1;
        self.statistics.manual_live += 1;
    }

    fn vacate(&mut self, index: u32) {
        let cell = &mut self.cells[index as usize];
        (cell.life, cell.generation) = (Life::Vacant, cell.generation + 1);
        // An entry that has run out of generations is retired.
        self.vacant.extend((cell.generation < u32::MAX).then_some(index));
    }

    fn live(&mut self, pointer: Datum) -> Result<&mut Cell, Promise> {
        let Pointer { index, generation } = pointer.pointer();
        Some(&mut self.cells[index as usize]).filter(|cell| cell.generation == generation).ok_or(Promise::CellLive)
    }

    fn usable(&mut self, pointer: Datum) -> Result<&mut Cell, Promise> {
        Some(self.live(pointer)?).filter(|cell| cell.life != Life::Frozen).ok_or(Promise::CellThawed)
    }

    fn holding(&mut self, pointer: Datum, ty: Type) -> Result<&mut Cell, Promise> {
        Some(self.usable(pointer)?).filter(|cell| cell.contents.is_none_or(|held| held == ty)).ok_or(Promise::CellType)
    }
}
