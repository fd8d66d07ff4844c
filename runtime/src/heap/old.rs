//! The old generation, in which only [evacuation](super::evacuate) moves anything.

use super::large::LargeSpace;
use super::object::{LARGE, Object};
use super::page::MAX_CELL_WORDS;
use super::pool::Pool;
use super::small::SmallSpace;
use crate::abi::{ELEMENTS_OFFSET, Header, WORD};
use crate::{OutOfMemory, Settings};

pub struct OldSpace {
    pub small: SmallSpace,
    pub large: LargeSpace,
}

impl OldSpace {
    pub fn new(settings: &Settings) -> OldSpace {
        let pool = Pool::new(settings.max_pause);
        OldSpace { small: SmallSpace::new(pool, settings.gc_stress), large: LargeSpace::default() }
    }

    /// Makes an array of a known size, with its traced words zero.
    pub fn allocate_array(&mut self, header: Header, length: usize, bytes: usize) -> Result<Object, OutOfMemory> {
        let traced = header.shape().traced != 0;
        if bytes > MAX_CELL_WORDS * WORD {
            let block = self.large.allocate(bytes, traced)?;
            // SAFETY: the block has room.
            return Ok(unsafe { Object::new_array(block, Header(header.0 | LARGE), length) });
        }
        let cell = self.small.allocate(bytes / WORD)?;
        // SAFETY: the cell has room.
        unsafe {
            let array = Object::new_array(cell, header, length);
            array.elements().write_bytes(0, bytes - ELEMENTS_OFFSET);
            Ok(array)
        }
    }

    /// Copies a young object.
    #[inline]
    pub fn copy(&mut self, object: Object) -> Result<Object, OutOfMemory> {
        let words = object.words();
        let (address, flags) = match words {
            ..=MAX_CELL_WORDS => (self.small.allocate(words)?, 0),
            _ => (self.large.allocate(words * WORD, false)?, LARGE),
        };
        // SAFETY: the new place has room, and is outside the nursery.
        unsafe {
            (address as *mut usize).copy_from_nonoverlapping(object.address() as *const usize, words);
            let copy = Object::at(address);
            copy.set_header(object.header().0 | flags);
            Ok(copy)
        }
    }

    /// The bytes that were allocated since the last marking.
    pub fn allocated_bytes(&self) -> usize {
        self.small.allocated_bytes() + self.large.allocated_bytes()
    }

    /// The bytes of the pages and blocks that hold objects.
    pub fn footprint(&self) -> usize {
        self.small.footprint() + self.large.used_bytes()
    }
}
