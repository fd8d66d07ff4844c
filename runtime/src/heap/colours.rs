//! The colours of objects during a marking, as stress mode works them out to check the invariant.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Heap;
use super::object::{HEADER_MARK, LARGE, Object};
use super::page::PAGE_BYTES;
use crate::abi::{Header, IMMEDIATE_LIMIT, Kind};

pub struct Colours<'heap> {
    heap: &'heap Heap,
    /// What the worklist holds.
    reached: FxHashSet<usize>,
    unfinished: FxHashSet<usize>,
    /// The cells that the barrier has reported.
    reported: FxHashSet<usize>,
    /// The pages and slabs of manual roots that are yet to be walked: their ends, by their starts.
    unwalked: BTreeMap<usize, usize>,
}

impl<'heap> Colours<'heap> {
    pub fn new(heap: &'heap Heap) -> Self {
        let (worklist, agenda, mut reported) = (&heap.cycle.worklist, &heap.manual.agenda, FxHashSet::default());
        heap.remembered_cells.for_each(|cell| _ = reported.insert(cell as usize));
        let pages = agenda.pages.iter().map(|&start| (start, start + PAGE_BYTES));
        let unwalked = pages.chain(agenda.slabs.iter().map(|&(start, class)| (start, start + class.slab_bytes())));
        let (reached, unfinished) = (worklist.reached().collect(), worklist.unfinished().collect());
        Colours { heap, reached, unfinished, reported, unwalked: unwalked.collect() }
    }

    /// Whether an object would be freed if the marking ended now.
    pub fn is_white(&self, object: Object) -> bool {
        let (header, manual) = (object.header(), &self.heap.manual);
        if header.0 & Header::STATIC != 0 || object.is_manual() && !manual.is_collected || self.is_young(object) {
            false
        } else if header.0 & LARGE != 0 {
            header.0 & HEADER_MARK == 0
        } else if object.is_manual() && matches!(header.kind(), Kind::Array | Kind::Bytes) {
            header.0 & HEADER_MARK != manual.arrays.mark()
        } else {
            // SAFETY: any other object is in a page.
            !unsafe { self.heap.marks().is_marked(object.address()) }
        }
    }

    /// A white object that a black one points to, from a place that the marker will not look at again.
    pub fn hidden_by(&self, object: Object, remembered: &FxHashSet<*mut usize>) -> Option<usize> {
        if !self.is_black(object) {
            return None;
        }
        let mut hidden = None;
        object.for_each_slot(|slot| {
            // SAFETY: the slot has been checked, so it holds an immediate, an object or a freed array.
            let target =
                unsafe { Some(*slot).filter(|&word| word as u64 >= IMMEDIATE_LIMIT).and_then(|it| Object::if_at(it)) };
            // A dead slot may hold the address of a manual array that was made after it was scanned.
            let is_hidden =
                |it: &Object| !it.is_manual() && self.is_white(*it) && !self.reached.contains(&it.address());
            hidden = hidden.or(target.filter(is_hidden).filter(|_| !remembered.contains(&slot)));
        });
        hidden.map(Object::address)
    }

    fn is_black(&self, object: Object) -> bool {
        let address = object.address();
        let is_unwalked = self.unwalked.range(..=address).next_back().is_some_and(|(_, &end)| address < end);
        let is_grey = self.unfinished.contains(&address) || self.reported.contains(&address) || is_unwalked;
        !(is_grey || self.is_young(object) || self.is_white(object))
    }

    fn is_young(&self, object: Object) -> bool {
        self.heap.nursery.used().contains(&object.address())
    }
}
