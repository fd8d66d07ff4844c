//! The collection of the manual heap, for a program that may forget what it has there.
//!
//! Manual cells and arrays are then no roots. They are marked like any object, in their headers, and one that stays
//! unmarked is freed. A pointer to a cell is an untraced word, so every untraced word that equals the address of a cell
//! marks it, which at worst keeps a dead one.

use super::ManualSpace;
use crate::OutOfMemory;
use crate::heap::object::{HEADER_MARK, Object};

impl ManualSpace {
    /// Frees the unmarked cells and arrays, unmarks the others, and gives their bytes. Thawed cells are roots.
    ///
    /// # Safety
    /// Marking must have just reached every live object, and no slot may be remembered.
    pub unsafe fn sweep(&mut self, poisoned: bool) -> Result<usize, OutOfMemory> {
        let mut live = 0;
        let mut survives = |object: Object| {
            let header = object.header().0;
            let is_marked = header & HEADER_MARK != 0;
            if is_marked {
                // SAFETY: the object is manual, and the mark is no part of its layout.
                unsafe { object.set_header(header & !HEADER_MARK) };
                live += object.words() * crate::abi::WORD;
            }
            is_marked
        };
        // SAFETY: nothing can use what marking has not reached.
        unsafe {
            self.cells.reclaim(&mut survives);
            self.arrays.reclaim(&mut survives, false, poisoned)?;
        }
        Ok(live)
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
}
