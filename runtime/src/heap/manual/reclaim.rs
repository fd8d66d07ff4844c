//! Finds what some roots hold of the manual heap. After a failure, or once the host has dropped a handle, the rest is lost.
//!
//! A pointer to a cell is an untraced word. So any untraced word that equals the address of a manual cell keeps that
//! cell, which at worst keeps a dead one.

use std::collections::VecDeque;
use std::ops::Range;

use super::ManualSpace;
use crate::OutOfMemory;
use crate::abi::{BEHIND_CELLS, Header, IMMEDIATE_LIMIT, Kind, WORD};
use crate::heap::addresses::AddressSet;
use crate::heap::object::Object;

/// What a search has reached.
#[derive(Default)]
pub struct Reached {
    pub addresses: AddressSet,
    /// How many objects, and how many of those are manual.
    pub objects: usize,
    pub manual: usize,
}

/// All that the roots may reach, given the addresses of their words.
///
/// # Safety
/// The roots and all that they reach must be valid.
pub unsafe fn reachable(
    manual: &ManualSpace,
    untraced: impl Iterator<Item = usize>,
    traced: impl Iterator<Item = *mut usize>,
) -> Result<Reached, OutOfMemory> {
    let mut search = Search::new(manual);
    // SAFETY: the words are roots, or are in an object that those reach.
    unsafe {
        untraced.for_each(|place| search.untraced(place..place + WORD));
        traced.for_each(|slot| search.traced(*slot));
        while let Some(object) = search.unscanned.pop_back() {
            search.scan(object);
        }
    }
    search.outcome.map(|()| search.reached)
}

/// Searches about `budget` words, nearest to `root` first. Gives the words in the tokens, and the number of manual
/// objects. Those that only a cell leads to come last, after [`BEHIND_CELLS`].
///
/// # Safety
/// The root and all that it reaches must be valid.
pub unsafe fn survey(manual: &ManualSpace, root: Object, mut budget: usize) -> Result<(Vec<u64>, usize), OutOfMemory> {
    let (mut search, mut words) = (Search::new(manual), Vec::new());
    let cells = &manual.cells;
    search.reach(root);
    for enters_cells in [false, true] {
        let mut postponed = VecDeque::new();
        while let Some(object) = search.unscanned.pop_front() {
            if !enters_cells && object.is_manual() && cells.list_at(object.address()).is_some() {
                postponed.try_reserve(1)?;
                postponed.push_back(object);
            } else if object.header().0 == Header::TOKEN.0 {
                words.try_reserve(1)?;
                // SAFETY: a token holds a word.
                words.push(unsafe { *object.elements().cast() });
            } else if object.header().kind() != Kind::Bytes
                && let Some(rest) = budget.checked_sub(object.words())
            {
                budget = rest;
                // SAFETY: the root reaches it.
                unsafe { search.scan(object) };
            }
        }
        if !postponed.is_empty() {
            words.try_reserve(1)?;
            words.push(BEHIND_CELLS);
        }
        search.unscanned = postponed;
    }
    search.outcome.map(|()| (words, search.reached.manual))
}

struct Search<'heap> {
    manual: &'heap ManualSpace,
    reached: Reached,
    unscanned: VecDeque<Object>,
    outcome: Result<(), OutOfMemory>,
}

impl<'heap> Search<'heap> {
    fn new(manual: &'heap ManualSpace) -> Self {
        Search { manual, reached: Reached::default(), unscanned: VecDeque::new(), outcome: Ok(()) }
    }

    unsafe fn scan(&mut self, object: Object) {
        let (address, header) = (object.address(), object.header());
        let list = self.manual.cells.list_at(address);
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
                self.manual.cells.list_at(word).and_then(|_| Object::if_at(word))
            };
            if let Some(cell) = cell.filter(|&cell| cell.is_manual() && !self.manual.is_dead(cell)) {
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
        if self.reached.addresses.reserve().is_err() || self.unscanned.try_reserve(1).is_err() {
            self.outcome = Err(OutOfMemory);
        } else if self.reached.addresses.insert(object.address()) {
            self.unscanned.push_back(object);
            self.reached.objects += 1;
            if object.is_manual() {
                self.reached.manual += 1;
            }
        }
    }
}
