//! The copying of a minor collection. It goes depth first, first field first, which is the order in which programs
//! tend to read the copies.

use super::object::Object;
use super::old::OldSpace;
use super::page::MAX_EXACT_WORDS;
use crate::OutOfMemory;
use crate::abi::{Header, Kind, REGION_BITS};

/// Moves young objects to the old generation, leaving the new address in place of each header.
pub struct Promoter<'heap> {
    old: &'heap mut OldSpace,
    /// An address in the region.
    nursery: usize,
    workspace: *mut *mut usize,
    outcome: Result<(), OutOfMemory>,
}

/// The slots of copies that still hold young pointers. A slot is pushed only once, so they take no more room than the
/// nursery.
struct Pending {
    top: *mut *mut usize,
    nursery: usize,
}

impl<'heap> Promoter<'heap> {
    /// `workspace` must have room for as many words as the nursery, of which `nursery` is any address.
    pub fn new(old: &'heap mut OldSpace, nursery: usize, workspace: usize) -> Promoter<'heap> {
        Promoter { old, nursery, workspace: workspace as *mut *mut usize, outcome: Ok(()) }
    }

    /// Promotes all the young objects that a root reaches.
    ///
    /// # Safety
    /// The slot and all that it reaches must be valid.
    #[inline]
    pub unsafe fn root(&mut self, slot: *mut usize) {
        // SAFETY: as the caller promises.
        unsafe {
            if is_young(*slot, self.nursery) && self.outcome.is_ok() {
                self.outcome = self.promote(slot);
            }
        }
    }

    /// An error means that the heap was left half copied.
    pub fn finish(self) -> Result<(), OutOfMemory> {
        self.outcome
    }

    #[inline(never)]
    unsafe fn promote(&mut self, mut slot: *mut usize) -> Result<(), OutOfMemory> {
        let (old, bottom) = (&mut *self.old, self.workspace);
        let mut pending = Pending { top: bottom, nursery: self.nursery };
        // SAFETY: each slot holds the address of a young object, or of one that has been forwarded.
        unsafe {
            loop {
                let young = *slot as *mut usize;
                let header = Header(*young as u64);
                let copy = if header.0 & 1 == 0 {
                    header.0 as usize
                } else if header.kind() == Kind::Record && header.shape().words() < MAX_EXACT_WORDS {
                    copy_small_record(old, young, header, &mut pending)?
                } else {
                    let copy;
                    (copy, pending) = copy_any(old, Object::at(young as usize), pending)?;
                    copy
                };
                *young = copy;
                *slot = copy;
                if pending.top == bottom {
                    return Ok(());
                }
                pending.top = pending.top.sub(1);
                slot = *pending.top;
            }
        }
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

#[inline(always)]
fn is_young(word: usize, nursery: usize) -> bool {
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

/// `pending` is passed by value so that the caller can keep it in registers.
#[inline(never)]
unsafe fn copy_any(old: &mut OldSpace, young: Object, mut pending: Pending) -> Result<(usize, Pending), OutOfMemory> {
    let copy = old.copy(young)?;
    // SAFETY: the slots are those of a new copy.
    copy.for_each_slot(|slot| unsafe { pending.offer(slot, *slot) });
    Ok((copy.address(), pending))
}
