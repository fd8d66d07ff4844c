//! The objects whose death the host wants to hear of. Each is an array that holds one word of the host's.

use std::ops::Range;

use super::object::Object;
use super::page::Bitmap;
use crate::OutOfMemory;

/// What each counts for towards the limit and the next major collection, since it stands for something of the host's.
pub const WATCHED_BYTES: usize = 128;

#[derive(Default)]
pub struct Watched {
    /// Those that were added since the last minor collection, and the others. Neither list keeps them alive.
    new: Vec<Watch>,
    old: Vec<Watch>,
    /// Those that were old when the last marking ended, until they are swept.
    unswept: Vec<Watch>,
    /// How many of the old ones have been through that sweep.
    survivors: usize,
    dead: Vec<u64>,
}

#[derive(Clone, Copy)]
struct Watch {
    address: usize,
    word: u64,
}

impl Watched {
    /// # Safety
    /// `object` must be a collected array of one untraced word.
    pub unsafe fn add(&mut self, object: Object) -> Result<(), OutOfMemory> {
        self.new.try_reserve(1)?;
        // SAFETY: as the caller promises.
        self.new.push(Watch { address: object.address(), word: unsafe { *object.elements().cast() } });
        Ok(())
    }

    #[inline]
    pub fn next_dead(&mut self) -> Option<u64> {
        self.dead.pop()
    }

    pub fn words(&self) -> impl Iterator<Item = u64> {
        self.new.iter().chain(&self.old).chain(&self.unswept).map(|watch| watch.word)
    }

    pub fn footprint(&self) -> usize {
        (self.old.len() + self.unswept.len()) * WATCHED_BYTES
    }

    pub fn growth(&self) -> usize {
        (self.old.len() - self.survivors) * WATCHED_BYTES
    }

    /// Sorts the new ones into old and dead.
    ///
    /// # Safety
    /// Every survivor among the `young` addresses must have been forwarded, and the others must be intact.
    pub unsafe fn follow_young(&mut self, young: &Range<usize>) -> Result<(), OutOfMemory> {
        self.old.try_reserve(self.new.len())?;
        self.dead.try_reserve(self.new.len())?;
        for watch in self.new.drain(..) {
            // SAFETY: the first word is a header or a forwarding address.
            let first = unsafe { *(watch.address as *const usize) };
            if !young.contains(&watch.address) {
                self.old.push(watch);
            } else if first & 1 == 0 {
                self.old.push(Watch { address: first, ..watch });
            } else {
                self.dead.push(watch.word);
            }
        }
        Ok(())
    }

    /// The words that hold the addresses of the old ones, when no sweep is in progress.
    pub fn addresses(&mut self) -> impl Iterator<Item = *mut usize> {
        self.old.iter_mut().map(|watch| &raw mut watch.address)
    }

    pub fn start_sweeping(&mut self) {
        std::mem::swap(&mut self.old, &mut self.unswept);
        self.survivors = 0;
    }

    pub fn is_sweeping(&self) -> bool {
        !self.unswept.is_empty()
    }

    /// Finds which of some old ones have died, and counts those that it has looked at.
    ///
    /// # Safety
    /// `survivors` must be the bitmap of the marking that has just ended.
    pub unsafe fn sweep(&mut self, budget: usize, survivors: Bitmap) -> Result<usize, OutOfMemory> {
        let count = budget.min(self.unswept.len());
        self.old.try_reserve(count)?;
        self.dead.try_reserve(count)?;
        for watch in self.unswept.drain(self.unswept.len() - count..) {
            // SAFETY: an old object of this size is in a page. One that has been freed since has no marks.
            if unsafe { survivors.is_marked(watch.address) } {
                self.old.push(watch);
                self.survivors += 1;
            } else {
                self.dead.push(watch.word);
            }
        }
        Ok(count)
    }
}
