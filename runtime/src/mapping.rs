//! Address space from the kernel. It takes memory only where it is touched.

use std::ffi::c_void;
use std::ops::{Deref, Range};
use std::ptr;
use std::sync::atomic::AtomicUsize;

use rustix::mm::{self, Advice, MapFlags, MprotectFlags, ProtFlags};

use crate::{OutOfMemory, System};

/// The size of the system's ordinary pages.
pub const SYSTEM_PAGE_BYTES: usize = 4 << 10;
/// The size of the system's huge pages.
pub const HUGE_PAGE_BYTES: usize = 2 << 20;

const PROTECTION: ProtFlags = ProtFlags::READ.union(ProtFlags::WRITE);
const FLAGS: MapFlags = MapFlags::PRIVATE.union(MapFlags::NORESERVE);

/// An owned range of addresses, zero at first. It has small pages until huge ones are asked for.
#[derive(Debug)]
pub struct Mapping {
    whole: Range<usize>,
    start: usize,
}

/// A word that is zero at first, and is zero again in the child of a `fork`.
#[derive(Debug)]
pub struct ForkLocal(Mapping);

impl Mapping {
    /// Maps at least `bytes` at a multiple of `alignment`, which is a power of two and at least a page.
    pub fn new(bytes: usize, alignment: usize) -> Result<Mapping, OutOfMemory> {
        Mapping::with_access(bytes, alignment, PROTECTION)
    }

    /// Maps `bytes` for what may never be used. If the system charges for addresses, each part must be [committed](commit).
    pub fn reserve(bytes: usize, system: System) -> Result<Mapping, OutOfMemory> {
        let access = if system.charges_for_addresses { ProtFlags::empty() } else { PROTECTION };
        Mapping::with_access(bytes, SYSTEM_PAGE_BYTES, access)
    }

    /// Reserves `bytes`, above `guard_bytes` that fault.
    pub fn above_guard(guard_bytes: usize, bytes: usize, system: System) -> Result<Mapping, OutOfMemory> {
        let mut mapping = Mapping::reserve(bytes.checked_add(guard_bytes).ok_or(OutOfMemory)?, system)?;
        mapping.guard(mapping.start + guard_bytes)?;
        Ok(mapping)
    }

    fn with_access(bytes: usize, alignment: usize, access: ProtFlags) -> Result<Mapping, OutOfMemory> {
        let length = bytes.checked_add(alignment - SYSTEM_PAGE_BYTES).ok_or(OutOfMemory)?;
        // SAFETY: the kernel picks addresses that nothing else uses.
        let base = unsafe { mm::mmap_anonymous(ptr::null_mut(), length, access, FLAGS) };
        let base = base.map_err(|_| OutOfMemory)? as usize;
        prefer_small_pages(base..base + length);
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

impl ForkLocal {
    /// Takes a page for the word. Linux wipes it from version 4.14 on.
    pub fn new() -> Result<ForkLocal, OutOfMemory> {
        let page = Mapping::new(SYSTEM_PAGE_BYTES, SYSTEM_PAGE_BYTES)?;
        // SAFETY: the page holds only the word.
        unsafe { advise(page.whole.clone(), Advice::LinuxWipeOnFork) };
        Ok(ForkLocal(page))
    }
}

impl Deref for ForkLocal {
    type Target = AtomicUsize;

    fn deref(&self) -> &AtomicUsize {
        // SAFETY: the page is mapped for as long as this lives, and is only ever accessed atomically.
        unsafe { AtomicUsize::from_ptr(self.0.start as *mut usize) }
    }
}

/// Makes the pages that a range touches usable. The system charges for them from now on.
///
/// # Safety
/// The range must be in a [`Mapping`], and outside its guard.
pub unsafe fn commit(range: Range<usize>) -> Result<(), OutOfMemory> {
    let (start, access) = (range.start & !(SYSTEM_PAGE_BYTES - 1), MprotectFlags::READ | MprotectFlags::WRITE);
    // SAFETY: this changes no contents.
    unsafe { mm::mprotect(start as *mut c_void, range.end - start, access) }.map_err(|_| OutOfMemory)
}

/// Undoes [`commit`] for the whole pages within a range. Only a new mapping ends the charge for pages once touched.
///
/// # Safety
/// As for [`release`], and the range must not be used until it is committed again.
pub unsafe fn decommit(range: Range<usize>) {
    let pages = whole_pages(range);
    let (start, flags) = (pages.start as *mut c_void, FLAGS | MapFlags::FIXED);
    // SAFETY: the addresses are the caller's own. If this is refused, they stay as they were.
    let _ = unsafe { mm::mmap_anonymous(start, pages.len(), ProtFlags::empty(), flags) };
    prefer_small_pages(pages);
}

/// Where huge pages are the system's default, each first touch would otherwise take 2 MB.
fn prefer_small_pages(range: Range<usize>) {
    // SAFETY: this advice changes no contents.
    unsafe { advise(range, Advice::LinuxNoHugepage) }
}

/// Asks for huge pages in a range, which makes first touches and TLB misses far cheaper.
pub fn prefer_huge_pages(range: Range<usize>) {
    // SAFETY: this advice changes no contents.
    unsafe { advise(range, Advice::LinuxHugepage) }
}

/// Gives the memory of a range back to the system. The range stays usable.
///
/// # Safety
/// The range must be private memory of the caller's own, and its contents must be dead.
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

fn whole_pages(range: Range<usize>) -> Range<usize> {
    range.start.next_multiple_of(SYSTEM_PAGE_BYTES)..range.end & !(SYSTEM_PAGE_BYTES - 1)
}

/// Advises on the whole pages within a range. A kernel may not know the advice, so a refusal is ignored.
unsafe fn advise(range: Range<usize>, advice: Advice) {
    let pages = whole_pages(range);
    if !pages.is_empty() {
        // SAFETY: the caller vouches for the advice.
        let _ = unsafe { mm::madvise(pages.start as *mut c_void, pages.len(), advice) };
    }
}
