//! The marking of a major collection, which runs when the nursery is empty.

use std::ops::Range;

use super::manual::Cells;
use super::object::{HEADER_MARK, LARGE, Object};
use super::page;
use crate::OutOfMemory;
use crate::abi::{Header, IMMEDIATE_LIMIT, Kind, WORD};
use crate::x86_64::prefetch;

/// How many objects are being loaded into the cache at once.
const WINDOW: usize = 16;
/// How many roots, or slots of an array, are gathered before they are followed.
const BATCH: usize = 256;

/// With `MANUAL`, it also marks the manual heap, and takes untraced words for the addresses of cells.
pub struct Marker<'heap, const MANUAL: bool> {
    cells: &'heap Cells,
    /// No cell lies outside this.
    extent: Range<usize>,
    /// Objects that have been reached, and may or may not be marked.
    reached: Vec<usize>,
    /// Marked objects other than plain records, each with the number of its first elements that are not yet scanned.
    unfinished: Vec<(Object, usize)>,
    outcome: Result<(), OutOfMemory>,
}

impl<'heap, const MANUAL: bool> Marker<'heap, MANUAL> {
    pub fn new(cells: &'heap Cells) -> Self {
        let extent = if MANUAL { cells.extent() } else { 0..0 };
        Marker { cells, extent, reached: Vec::with_capacity(BATCH), unfinished: Vec::new(), outcome: Ok(()) }
    }

    /// Sees to it that all that a traced word reaches is marked.
    ///
    /// # Safety
    /// The word and all that it reaches must be valid, and not young.
    #[inline]
    pub unsafe fn root(&mut self, word: usize) {
        if is_pointer(&word) && self.outcome.is_ok() {
            self.reached.push(word);
            if self.reached.len() == BATCH {
                self.outcome = self.drain();
            }
        }
    }

    /// The same for an untraced word, which may be the address of a cell.
    ///
    /// # Safety
    /// As for [`Marker::root`].
    pub unsafe fn untraced_root(&mut self, word: usize) {
        if self.is_cell(word) {
            // SAFETY: as the caller promises. Of a free cell, only the first word is read.
            unsafe { self.root(word) }
        }
    }

    #[inline]
    fn is_cell(&self, word: usize) -> bool {
        self.extent.contains(&word) && self.cells.list_at(word).is_some()
    }

    /// An error means that some live objects are unmarked.
    pub fn finish(mut self) -> Result<(), OutOfMemory> {
        self.outcome.and_then(|()| self.drain())
    }

    fn drain(&mut self) -> Result<(), OutOfMemory> {
        loop {
            self.drain_reached()?;
            let Some((object, end)) = self.unfinished.pop() else { return Ok(()) };
            let start = end.saturating_sub(BATCH.div_ceil(object.header().shape().traced));
            if start > 0 {
                self.unfinished.push((object, start));
            }
            self.scan(object, start..end)?;
        }
    }

    /// Takes objects through a queue, so that each is prefetched some time before it is read.
    fn drain_reached(&mut self) -> Result<(), OutOfMemory> {
        let mut window = [0; WINDOW];
        let (mut oldest, mut newest) = (0, 0);
        loop {
            while newest - oldest < WINDOW
                && let Some(address) = self.reached.pop()
            {
                prefetch(address);
                window[newest % WINDOW] = address;
                newest += 1;
            }
            if oldest == newest {
                return Ok(());
            }
            // SAFETY: only the addresses of objects, or of freed arrays whose first word is all that is read, are reached.
            self.visit(unsafe { Object::at(window[oldest % WINDOW]) })?;
            oldest += 1;
        }
    }

    #[inline(always)]
    fn visit(&mut self, object: Object) -> Result<(), OutOfMemory> {
        let header = object.header();
        if !mark::<MANUAL>(object) {
            return Ok(());
        }
        if MANUAL && !self.extent.is_empty() {
            self.push_cells(object)?;
        }
        if header.kind() == Kind::Record {
            let shape = header.shape();
            self.push_pointers((object.address() as *const usize).wrapping_add(1 + shape.untraced), shape.traced)
        } else {
            self.visit_other(object)
        }
    }

    #[inline(never)]
    fn visit_other(&mut self, object: Object) -> Result<(), OutOfMemory> {
        match object.traced_elements() {
            elements @ ..=WINDOW => self.scan(object, 0..elements),
            elements => {
                self.unfinished.try_reserve(1)?;
                self.unfinished.push((object, elements));
                Ok(())
            }
        }
    }

    fn scan(&mut self, object: Object, elements: Range<usize>) -> Result<(), OutOfMemory> {
        self.reached.try_reserve(elements.len() * object.header().shape().traced)?;
        // SAFETY: the slots are those of a live object.
        object.for_each_slot_in(elements, |slot| self.reached.extend(Some(unsafe { *slot }).filter(is_pointer)));
        Ok(())
    }

    /// Pushes the cells whose addresses are among the untraced words of a marked object.
    #[inline]
    fn push_cells(&mut self, object: Object) -> Result<(), OutOfMemory> {
        let (body, shape) = (object.address() + WORD, object.header().shape());
        let (start, count) = match object.header().kind() {
            Kind::Record | Kind::WideRecord => (body, 1),
            Kind::Array if shape.untraced != 0 => (object.elements() as usize, object.length()),
            Kind::Array | Kind::Bytes => return Ok(()),
        };
        for element in (0..count).map(|index| (start as *const usize).wrapping_add(index * shape.words())) {
            for index in 0..shape.untraced {
                // SAFETY: the word is the object's. It may never have been written, so the read is volatile.
                let word = unsafe { element.add(index).read_volatile() };
                if self.is_cell(word) {
                    self.reached.try_reserve(1)?;
                    self.reached.push(word);
                }
            }
        }
        Ok(())
    }

    /// Pushes the pointers among a record's traced words, last first, with no branch on each to mispredict.
    #[inline(always)]
    fn push_pointers(&mut self, slots: *const usize, count: usize) -> Result<(), OutOfMemory> {
        self.reached.try_reserve(count)?;
        let (stack, mut length) = (self.reached.as_mut_ptr(), self.reached.len());
        // SAFETY: there is room for every slot. The read is volatile only to keep a short loop from being vectorised.
        unsafe {
            for index in (0..count).rev() {
                let word = slots.add(index).read_volatile();
                *stack.add(length) = word;
                if is_pointer(&word) {
                    length += 1;
                }
            }
            self.reached.set_len(length);
        }
        Ok(())
    }
}

#[inline]
fn is_pointer(&word: &usize) -> bool {
    word as u64 >= IMMEDIATE_LIMIT
}

/// Marks an object, and says whether it has yet to be scanned. Without `MANUAL`, what is manual is a root, and needs
/// no mark. With no header, it is a manual array or a cell that has been freed.
#[inline(always)]
fn mark<const MANUAL: bool>(object: Object) -> bool {
    let header = object.header().0;
    if header & (1 | Header::STATIC | Header::MANUAL | LARGE) == 1 {
        // SAFETY: any other old object is in a page.
        return unsafe { page::mark(object.address()) };
    }
    let unmarked = header & (1 | LARGE | HEADER_MARK) == 1 | LARGE
        || MANUAL && header & (1 | Header::MANUAL | HEADER_MARK) == 1 | Header::MANUAL;
    if unmarked {
        // SAFETY: the object is not static, and the mark is no part of its layout.
        unsafe { object.set_header(header | HEADER_MARK) };
    }
    unmarked
}
