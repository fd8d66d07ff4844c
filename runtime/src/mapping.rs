//! Address space from the kernel. It takes memory only where it is touched.

use std::ffi::c_void;
use std::ops::Range;
use std::ptr;

use rustix::mm::{self, Advice, MapFlags, MprotectFlags, ProtFlags};

use crate::OutOfMemory;

/// The size of the system's ordinary pages.
pub const SYSTEM_PAGE_BYTES: usize = 4 << 10;
/// The size of the system's huge pages.
pub const HUGE_PAGE_BYTES: usize = 2 << 20;

const PROTECTION: ProtFlags = ProtFlags::READ.union(ProtFlags::WRITE);
const FLAGS: MapFlags = MapFlags::PRIVATE.union(MapFlags::NORESERVE);

/// An owned range of addresses, zero at first.
#[derive(Debug)]
pub struct Mapping {
    whole: Range<usize>,
    start: usize,
}

impl Mapping {
    /// Maps at least `bytes` at a multiple of `alignment`, which is a power of two and at least a page.
    pub fn new(bytes: usize, alignment: usize) -> Result<Mapping, OutOfMemory> {
        let length = bytes.checked_add(alignment - SYSTEM_PAGE_BYTES).ok_or(OutOfMemory)?;
        // SAFETY: the kernel picks addresses that nothing else uses.
        let base = unsafe { mm::mmap_anonymous(ptr::null_mut(), length, PROTECTION, FLAGS) };
        let base = base.map_err(|_| OutOfMemory)? as usize;
        Ok(Mapping { whole: base..base + length, start: base.next_multiple_of(alignment) })
    }

    /// Unmaps all but the first `bytes`, a whole number of pages, such as the slack that alignment needed.
    pub fn shrink_to(&mut self, bytes: usize) {
        let kept = self.start..self.start + bytes;
        assert!(kept.end <= self.whole.end);
        drop(Mapping { whole: self.whole.start..kept.start, start: self.whole.start });
        drop(Mapping { whole: kept.end..self.whole.end, start: kept.end });
        self.whole = kept;
    }

    /// The first usable address.
    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    /// Makes any access below `end`, a page boundary, fault.
    pub fn guard(&mut self, end: usize) -> Result<(), OutOfMemory> {
        assert!((self.start..=self.whole.end).contains(&end));
        let bytes = end - self.start;
        // SAFETY: the range is within this mapping.
        unsafe { mm::mprotect(self.start as *mut c_void, bytes, MprotectFlags::empty()) }.map_err(|_| OutOfMemory)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the range is this mapping's own. A failure only leaks it, and an empty range is refused.
        let _ = unsafe { mm::munmap(self.whole.start as *mut c_void, self.whole.len()) };
    }
}

/// Asks for huge pages in a range, which makes first touches and TLB misses far cheaper.
pub fn prefer_huge_pages(range: Range<usize>) {
    // SAFETY: this advice changes no contents.
    unsafe { advise(range, Advice::LinuxHugepage) }
}

/// Gives the memory of a range back to the system. The range stays usable.
///
/// # Safety
/// The range must be in a [`Mapping`], and its contents must be dead.
pub unsafe fn release(range: Range<usize>) {
    // SAFETY: nothing needs the contents.
    unsafe { advise(range, Advice::LinuxDontNeed) }
}

/// The same for pieces of one size, which are best in descending order.
///
/// # Safety
/// As for [`release`].
pub unsafe fn release_all(starts: &[usize], bytes: usize) {
    for run in starts.chunk_by(|&higher, &lower| higher == lower + bytes) {
        // SAFETY: the pieces are adjacent, and the caller vouches for each.
        unsafe { release(run[run.len() - 1]..run[0] + bytes) };
    }
}

/// Advises on the whole pages within a range. Advice is only ever an optimisation, so a refusal is ignored.
unsafe fn advise(range: Range<usize>, advice: Advice) {
    let pages = range.start.next_multiple_of(SYSTEM_PAGE_BYTES)..range.end & !(SYSTEM_PAGE_BYTES - 1);
    if !pages.is_empty() {
        // SAFETY: the caller vouches for the advice.
        let _ = unsafe { mm::madvise(pages.start as *mut c_void, pages.len(), advice) };
    }
}
