//! The copying of a minor collection. It goes depth first, first field first, which is the order in which programs
//! tend to read the copies.
//!
//! In a nursery that is larger than the cache, an object that is far from the last one waits in a short queue while it
//! is prefetched. So the misses of a tangled graph overlap, and a tree keeps its order within each small subtree.

use std::ops::Range;
use std::ptr;

use super::object::Object;
use super::old::OldSpace;
use super::page::MAX_EXACT_WORDS;
use crate::OutOfMemory;
use crate::abi::{Header, Kind, REGION_BITS};
use crate::x86_64::prefetch;

/// How far ahead of the copying the nursery is prefetched.
const LOOKAHEAD_BYTES: usize = 1024;
/// What counts as far, in a nursery of more than so many bytes.
const FAR_BYTES: usize = 32 << 10;
const CACHED_BYTES: usize = 1 << 20;
const QUEUE_SLOTS: usize = 16;

/// Moves young objects to the old generation, leaving the new address in place of each header.
pub struct Promoter<'heap> {
    old: &'heap mut OldSpace,
    /// An address in the region.
    nursery: usize,
    workspace: *mut *mut usize,
    /// The distance past which an object waits, and the young address of the last one that was forwarded, or zero.
    far: usize,
    last: usize,
    /// A ring of slots whose objects are being prefetched, and how many have entered and left it.
    queue: [*mut usize; QUEUE_SLOTS],
    entered: usize,
    left: usize,
    outcome: Result<(), OutOfMemory>,
}

/// The slots of copies that still hold young pointers. A slot is pushed only once, so they take no more room than the
/// nursery.
#[derive(Clone, Copy)]
struct Pending {
    top: *mut *mut usize,
    nursery: usize,
}

impl<'heap> Promoter<'heap> {
    /// `workspace` must have room for as many words as the `used` part of the nursery.
    pub fn new(old: &'heap mut OldSpace, used: &Range<usize>, workspace: usize) -> Promoter<'heap> {
        Promoter {
            old,
            nursery: used.start,
            workspace: workspace as *mut *mut usize,
            far: if used.len() > CACHED_BYTES { FAR_BYTES } else { usize::MAX },
            last: 0,
            queue: [ptr::null_mut(); QUEUE_SLOTS],
            entered: 0,
            left: 0,
            outcome: Ok(()),
        }
    }

    /// Sees to it that all the young objects that a root reaches are promoted.
    ///
    /// # Safety
    /// The slot and all that it reaches must be valid until [`Promoter::finish`].
    #[inline]
    pub unsafe fn root(&mut self, slot: *mut usize) {
        // SAFETY: as the caller promises.
        unsafe {
            if !is_young(*slot, self.nursery) || self.outcome.is_err() {
                return;
            }
            // Millions of frames or elements may hold the same object.
            if *slot == self.last {
                *slot = *(*slot as *const usize);
            } else {
                self.outcome = self.promote(slot, self.last);
            }
        }
    }

    /// Makes nearly every object wait in the queue, which the small nursery of stress mode would never need.
    pub fn queue_eagerly(&mut self) {
        self.far = 64;
    }

    /// An error means that the heap was left half copied.
    pub fn finish(mut self) -> Result<(), OutOfMemory> {
        self.outcome?;
        while self.left < self.entered {
            // SAFETY: the slot is a root or is in a copy.
            unsafe { self.dequeue().map_or(Ok(()), |slot| self.promote(slot, *slot)) }?;
        }
        Ok(())
    }

    /// Takes the oldest slot from the queue. One that was remembered twice may have been dealt with already.
    #[inline(always)]
    unsafe fn dequeue(&mut self) -> Option<*mut usize> {
        self.left += 1;
        // SAFETY: the caller knows that there is one.
        Some(self.queue[(self.left - 1) % QUEUE_SLOTS]).filter(|&slot| is_young(unsafe { *slot }, self.nursery))
    }

    /// Puts a slot in the queue, and gives any that must leave it to make room.
    #[inline(always)]
    unsafe fn enqueue(&mut self, slot: *mut usize) -> Option<*mut usize> {
        // SAFETY: the slots are roots or are in copies.
        let oldest = unsafe {
            prefetch(*slot);
            if self.entered - self.left == QUEUE_SLOTS { self.dequeue() } else { None }
        };
        self.queue[self.entered % QUEUE_SLOTS] = slot;
        self.entered += 1;
        oldest
    }

    #[inline(never)]
    unsafe fn promote(&mut self, mut slot: *mut usize, mut last: usize) -> Result<(), OutOfMemory> {
        let bottom = self.workspace;
        let mut pending = Pending { top: bottom, nursery: self.nursery };
        // SAFETY: each slot holds the address of a young object, or of one that has been forwarded.
        unsafe {
            loop {
                if let Some(slot) = if (*slot).abs_diff(last) > self.far { self.enqueue(slot) } else { Some(slot) } {
                    last = *slot;
                    *slot = forward(self.old, last as *mut usize, &mut pending)?;
                }
                if pending.top == bottom {
                    self.last = last;
                    return Ok(());
                }
                pending.top = pending.top.sub(1);
                slot = *pending.top;
            }
        }
    }
}

/// Gives the new address of a young object, which is copied unless it has been.
#[inline(always)]
unsafe fn forward(old: &mut OldSpace, young: *mut usize, pending: &mut Pending) -> Result<usize, OutOfMemory> {
    // A structure that was built from its leaves up is visited downwards, in jumps that the processor does not foresee.
    prefetch((young as usize).wrapping_sub(LOOKAHEAD_BYTES));
    // SAFETY: the caller gives an object, or what is left of one.
    unsafe {
        let (header, object) = (Header(*young as u64), Object::at(young as usize));
        *young = if header.0 & 1 == 0 {
            return Ok(header.0 as usize);
        } else if header.kind() == Kind::Record && header.shape().words() < MAX_EXACT_WORDS {
            copy_small_record(old, young, header, pending)?
        } else if let Some(words) = small_numbers(object) {
            copy_words(young, old.small.allocate_exact(words)?, words)
        } else {
            let copy;
            (copy, *pending) = copy_any(old, object, *pending)?;
            copy
        };
        Ok(*young)
    }
}

impl Pending {
    /// Pushes a slot if its contents are young, with no branch to mispredict.
    #[inline(always)]
    unsafe fn offer(&mut self, slot: *mut usize, contents: usize) {
        // SAFETY: the workspace has room for one more than the number of young slots.
        unsafe {
            *self.top = slot;
            self.top = self.top.add(usize::from(is_young(contents, self.nursery)));
        }
    }
}

/// Whether a word points into the region in which the address `nursery` lies.
#[inline(always)]
pub(super) fn is_young(word: usize, nursery: usize) -> bool {
    (word ^ nursery) >> REGION_BITS == 0
}

#[inline(always)]
unsafe fn copy_small_record(
    old: &mut OldSpace,
    young: *const usize,
    header: Header,
    pending: &mut Pending,
) -> Result<usize, OutOfMemory> {
    let shape = header.shape();
    let copy = old.small.allocate_exact(1 + shape.words())? as *mut usize;
    let mut index = shape.words();
    // SAFETY: the record and the cell both have the header and `shape.words()` more words. The reads are volatile
    // only to keep these short loops from being vectorised or turned into calls.
    unsafe {
        while index > shape.untraced {
            let word = young.add(index).read_volatile();
            *copy.add(index) = word;
            pending.offer(copy.add(index), word);
            index -= 1;
        }
        while index > 0 {
            *copy.add(index) = young.add(index).read_volatile();
            index -= 1;
        }
        *copy = header.0 as usize;
    }
    Ok(copy as usize)
}

/// The words of an object, if it has no traced ones and fits a cell exactly.
#[inline(always)]
fn small_numbers(object: Object) -> Option<usize> {
    (object.header().shape().traced == 0).then(|| object.words()).filter(|&words| words <= MAX_EXACT_WORDS)
}

/// Copies two or more words, in pairs of which the last may overlap, and gives `cell`. A call would cost more.
#[inline(always)]
unsafe fn copy_words(young: *const usize, cell: usize, words: usize) -> usize {
    // SAFETY: the caller gives that many words at each. The reads are volatile only to keep the loop from being a call.
    let copy_pair = |index| unsafe {
        *(cell as *mut usize).add(index).cast() = young.add(index).cast::<[usize; 2]>().read_volatile();
    };
    (0..(words - 1) / 2).for_each(|pair| copy_pair(2 * pair));
    copy_pair(words - 2);
    cell
}

/// `pending` is passed by value so that the caller can keep it in registers.
#[inline(never)]
unsafe fn copy_any(old: &mut OldSpace, young: Object, mut pending: Pending) -> Result<(usize, Pending), OutOfMemory> {
    let copy = old.copy(young)?;
    // SAFETY: the slots are those of a new copy.
    copy.for_each_slot(|slot| unsafe { pending.offer(slot, *slot) });
    Ok((copy.address(), pending))
}
