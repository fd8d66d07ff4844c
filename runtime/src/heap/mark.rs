//! Marking, which can stop after any amount of work and go on later.
//!
//! An object is *white* until it is marked, *grey* while the [`Worklist`] holds it, and *black* once it is scanned.
//! The marker never follows a young pointer: it scans only when the nursery is empty.

use std::ops::Range;

use super::manual::{Cells, ManualSpace};
use super::object::{HEADER_MARK, LARGE, Object};
use super::page::Bitmap;
use crate::OutOfMemory;
use crate::abi::{Header, IMMEDIATE_LIMIT, Kind};
use crate::x86_64::prefetch;

/// How many objects are being loaded into the cache at once.
const WINDOW: usize = 32;
/// An object's next line is loaded too. It has the rest of its fields, or the next object of a list.
const LOOKAHEAD_BYTES: usize = 64;
/// A larger record is scanned as an array is.
const MAX_INLINE_WORDS: usize = 16;
/// How many words of an array are gathered before they are followed.
const BATCH: usize = 256;
/// Reading this many words of an array is a unit of work, as is visiting one object.
const WORDS_PER_UNIT: usize = 4;

/// The grey objects. The program may free a manual one meanwhile, but its address then still holds a header or a link.
#[derive(Default)]
pub struct Worklist {
    /// Objects that have been reached, and may or may not be marked.
    reached: Vec<usize>,
    /// Marked objects, each with a bound on the number of its first elements that are not yet scanned.
    unfinished: Vec<(usize, usize)>,
    /// Whether an object was lost for want of memory.
    has_overflowed: bool,
}

pub struct Marker<'heap> {
    work: &'heap mut Worklist,
    cells: &'heap Cells,
    bitmap: Bitmap,
    /// Whether the manual heap is marked too. Untraced words are then taken for the addresses of cells.
    marks_manual: bool,
    /// The value of [`HEADER_MARK`] in a marked manual array.
    array_mark: u64,
}

impl Worklist {
    pub fn is_empty(&self) -> bool {
        self.reached.is_empty() && self.unfinished.is_empty()
    }

    /// An error means that some live objects may stay unmarked.
    pub fn check(&self) -> Result<(), OutOfMemory> {
        if self.has_overflowed { Err(OutOfMemory) } else { Ok(()) }
    }

    /// The objects that are yet to be visited, if they are not marked.
    pub fn reached(&self) -> impl Iterator<Item = usize> {
        self.reached.iter().copied()
    }

    /// The objects that are yet to be scanned, though they may be marked.
    pub fn unfinished(&self) -> impl Iterator<Item = usize> {
        self.unfinished.iter().map(|&(address, _)| address)
    }
}

impl<'heap> Marker<'heap> {
    pub fn new(work: &'heap mut Worklist, manual: &'heap ManualSpace, bitmap: Bitmap) -> Self {
        let (marks_manual, array_mark) = (manual.is_collected, manual.arrays.mark());
        Marker { work, cells: &manual.cells, bitmap, marks_manual, array_mark }
    }

    /// Sees to it that all that a traced word reaches is marked, without reading any of it yet.
    ///
    /// # Safety
    /// The word must be valid, and not young.
    #[inline]
    pub unsafe fn reach(&mut self, word: usize) {
        if is_pointer(word) {
            push(&mut self.work.reached, word, &mut self.work.has_overflowed);
        }
    }

    /// The same, but the object is marked at once, so that to repeat this adds no work.
    ///
    /// # Safety
    /// As for [`Marker::reach`].
    #[inline]
    pub unsafe fn shade(&mut self, word: usize) {
        // SAFETY: as the caller promises. Of something that has been freed, only the first word is read.
        let object = unsafe { Object::at(word) };
        if is_pointer(word)
            && if self.marks_manual {
                self.mark::<true>(object, self.bitmap)
            } else {
                self.mark::<false>(object, self.bitmap)
            }
        {
            self.scan_later(object);
        }
    }

    /// Shades the cell whose address an untraced word holds, if there is one and the manual heap is marked.
    #[inline]
    pub fn shade_untraced(&mut self, word: usize) {
        if self.marks_manual && self.cells.list_at(word).is_some() {
            // SAFETY: a cell starts there.
            unsafe { self.shade(word) }
        }
    }

    /// Shades what a cell holds now, apart from young pointers, and says whether it has any of those.
    pub fn shade_contents(&mut self, cell: Object, is_young: impl Fn(usize) -> bool) -> bool {
        let mut has_young = false;
        if self.marks_manual {
            self.mark::<true>(cell, self.bitmap);
            cell.for_each_untraced_in(0..1, |word| self.shade_untraced(word));
        }
        // SAFETY: the slots are those of a cell in use.
        cell.for_each_slot(|slot| unsafe { if is_young(*slot) { has_young = true } else { self.shade(*slot) } });
        has_young
    }

    /// Has an object scanned that is marked, or is a root.
    pub fn scan_later(&mut self, object: Object) {
        push(&mut self.work.unfinished, (object.address(), usize::MAX), &mut self.work.has_overflowed);
    }

    /// Does about `budget` units of work, or all that there is, and says how many.
    ///
    /// # Safety
    /// The nursery must be empty, and every object valid.
    pub unsafe fn drain(&mut self, budget: usize) -> usize {
        let mut done = 0;
        while done < budget {
            if !self.work.reached.is_empty() {
                done += match self.marks_manual {
                    true => self.visit_reached::<true>(budget - done),
                    false => self.visit_reached::<false>(budget - done),
                };
            } else if self.work.unfinished.is_empty() {
                break;
            }
            while self.work.reached.len() < WINDOW
                && done < budget
                && let Some((address, end)) = self.work.unfinished.pop()
            {
                // SAFETY: an object was there, and if it has been freed there is a link or another object.
                done += 1 + unsafe { Object::if_at(address) }.map_or(0, |object| self.scan_batch(object, end));
            }
        }
        done
    }

    /// Takes objects through a queue, so that each is prefetched some time before it is read. It stops early if the stack
    /// is full, so that the loop can keep that in registers.
    fn visit_reached<const MANUAL: bool>(&mut self, mut budget: usize) -> usize {
        if !has_room(&mut self.work.reached, 2 * WINDOW * MAX_INLINE_WORDS) {
            (self.work.has_overflowed, self.work.reached) = (true, Vec::new());
            return 0;
        }
        let (stack, mut length) = (self.work.reached.as_mut_ptr(), self.work.reached.len());
        // What is in the window then still has room for its words.
        let full = self.work.reached.capacity() - WINDOW * MAX_INLINE_WORDS;
        let (mut window, mut oldest, mut newest) = ([0; WINDOW], 0, 0);
        let (cells, bitmap) = (self.cells, self.bitmap);
        // SAFETY: the stack has room, as above. Only the addresses of objects, or of freed ones whose first word is all
        // that is read, are reached. The reads are volatile only to keep a short loop from being vectorised.
        unsafe {
            loop {
                if length >= full {
                    budget = newest;
                }
                while length > 0 && newest - oldest < WINDOW && newest < budget {
                    length -= 1;
                    let address = *stack.add(length);
                    prefetch(address);
                    prefetch(address + LOOKAHEAD_BYTES);
                    bitmap.prefetch(address);
                    window[newest % WINDOW] = address;
                    newest += 1;
                }
                if oldest == newest {
                    self.work.reached.set_len(length);
                    return newest;
                }
                let object = Object::at(window[oldest % WINDOW]);
                oldest += 1;
                let header = object.header();
                if !self.mark::<MANUAL>(object, bitmap) {
                    continue;
                }
                let Some(shape) = header.record_shape().filter(|shape| shape.words() <= MAX_INLINE_WORDS) else {
                    if header.kind() != Kind::Bytes && (MANUAL || header.shape().traced != 0) {
                        push(&mut self.work.unfinished, (object.address(), usize::MAX), &mut self.work.has_overflowed);
                    }
                    continue;
                };
                // Last first, with no branch on each word to mispredict.
                for index in (if MANUAL { 0 } else { shape.untraced }..shape.words()).rev() {
                    let word = (object.address() as *const usize).add(1 + index).read_volatile();
                    *stack.add(length) = word;
                    if if MANUAL && index < shape.untraced { cells.list_at(word).is_some() } else { is_pointer(word) } {
                        length += 1;
                    }
                }
            }
        }
    }

    /// Scans the last few of an object's first `end` elements, leaves the rest for later, and gives the work.
    fn scan_batch(&mut self, object: Object, end: usize) -> usize {
        let shape = object.header().shape();
        let finds_cells = self.marks_manual && self.cells.footprint() != 0;
        let words = if finds_cells { shape.words() } else { shape.traced };
        if words == 0 || object.header().kind() == Kind::Bytes {
            return 0;
        }
        let end = end.min(object.element_count());
        let elements: Range<usize> = if end <= 1 { 0..end } else { end.saturating_sub(BATCH.div_ceil(words))..end };
        if elements.start > 0 {
            push(&mut self.work.unfinished, (object.address(), elements.start), &mut self.work.has_overflowed);
        }
        if finds_cells {
            let cells = self.cells;
            object.for_each_untraced_in(elements.clone(), |word| {
                if cells.list_at(word).is_some() {
                    // SAFETY: a cell starts there.
                    unsafe { self.reach(word) }
                }
            });
        }
        if shape.traced != 0 {
            // SAFETY: the slots are those of an object in use.
            object.for_each_slot_in(elements.clone(), |slot| unsafe { self.reach(*slot) });
        }
        elements.len() * words / WORDS_PER_UNIT
    }

    /// Marks an object, and says whether it has yet to be scanned. Without `MANUAL`, what is manual is a root, and needs
    /// no mark. With no header, it is a manual array or a cell that has been freed.
    #[inline(always)]
    fn mark<const MANUAL: bool>(&self, object: Object, bitmap: Bitmap) -> bool {
        let header = object.header();
        let flags = header.0 & (1 | Header::STATIC | Header::MANUAL | LARGE);
        let is_manual = MANUAL && flags == 1 | Header::MANUAL;
        if flags == 1 || is_manual && matches!(header.kind(), Kind::Record | Kind::WideRecord) {
            // SAFETY: a small object or a cell is in a page.
            return unsafe { bitmap.mark(object.address()) };
        }
        let mark = header.0 & HEADER_MARK;
        let is_white = flags == 1 | LARGE && mark == 0 || is_manual && mark != self.array_mark;
        if is_white {
            // SAFETY: the object is not static, and the mark is no part of its layout.
            unsafe { object.set_header(header.0 ^ HEADER_MARK) };
        }
        is_white
    }
}

#[inline]
fn is_pointer(word: usize) -> bool {
    word as u64 >= IMMEDIATE_LIMIT
}

#[inline(always)]
fn push<T>(stack: &mut Vec<T>, entry: T, has_overflowed: &mut bool) {
    if has_room(stack, 1) { stack.push(entry) } else { *has_overflowed = true }
}

#[inline(always)]
fn has_room<T>(stack: &mut Vec<T>, count: usize) -> bool {
    stack.capacity() - stack.len() >= count || stack.try_reserve(count).is_ok()
}
