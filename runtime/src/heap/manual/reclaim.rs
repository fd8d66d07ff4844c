//! Finds what the globals and outer runs hold of the manual heap once a run has failed. The rest was its own.
//!
//! A pointer to a cell is an untraced word. So any untraced word that equals the address of a manual cell keeps that
//! cell, which at worst keeps a dead one.

use std::ops::Range;

use super::Cells;
use crate::OutOfMemory;
use crate::abi::{Header, IMMEDIATE_LIMIT, Kind, WORD};
use crate::heap::addresses::AddressSet;
use crate::heap::object::Object;

/// The addresses of all that the roots may reach.
///
/// # Safety
/// The roots and all that they reach must be valid.
pub unsafe fn reachable(
    cells: &Cells,
    untraced: [Range<usize>; 2],
    traced: impl Iterator<Item = *mut usize>,
) -> Result<AddressSet, OutOfMemory> {
    let mut search = Search { cells, seen: AddressSet::default(), unscanned: Vec::new(), outcome: Ok(()) };
    // SAFETY: the words are roots, or are in an object that those reach.
    unsafe {
        untraced.into_iter().for_each(|words| search.untraced(words));
        traced.for_each(|slot| search.traced(*slot));
        while let Some(object) = search.unscanned.pop() {
            search.scan(object);
        }
    }
    search.outcome.map(|()| search.seen)
}

struct Search<'heap> {
    cells: &'heap Cells,
    seen: AddressSet,
    unscanned: Vec<Object>,
    outcome: Result<(), OutOfMemory>,
}

impl Search<'_> {
    unsafe fn scan(&mut self, object: Object) {
        let (address, header) = (object.address(), object.header());
        let list = self.cells.list_at(address);
        // SAFETY: the words are the object's. A cell's header may be stale, but its traced words are right if managed.
        unsafe {
            if let Some(list) = list {
                self.untraced(address + WORD..address + list.cell_bytes());
            } else if header.kind() != Kind::Bytes && header.shape().untraced != 0 {
                self.untraced(address + WORD..address + object.words() * WORD);
            }
            if list.is_none_or(|list| list.managed) {
                object.for_each_slot(|slot| self.traced(*slot));
            }
        }
    }

    unsafe fn untraced(&mut self, words: Range<usize>) {
        for place in words.step_by(WORD) {
            // SAFETY: the caller gives readable words, and only the start of a cell is followed.
            let cell = unsafe {
                let word = (place as *const usize).read_volatile();
                self.cells.list_at(word).and_then(|_| Object::if_at(word))
            };
            if let Some(cell) = cell.filter(|cell| cell.is_manual()) {
                self.reach(cell);
            }
        }
    }

    unsafe fn traced(&mut self, word: usize) {
        if word as u64 >= IMMEDIATE_LIMIT
            // SAFETY: the word is the address of an object or of a freed array.
            && let Some(object) = unsafe { Object::if_at(word) }
            && object.header().0 & Header::STATIC == 0
        {
            self.reach(object);
        }
    }

    fn reach(&mut self, object: Object) {
        if self.seen.reserve().is_err() || self.unscanned.try_reserve(1).is_err() {
            self.outcome = Err(OutOfMemory);
        } else if self.seen.insert(object.address()) {
            self.unscanned.push(object);
        }
    }
}
