//! Compaction of the small objects: the survivors in sparse pages move to the free cells of fuller ones.
//!
//! It needs no new page, and it stops the program for one pass over the live heap. Large objects and cells never move,
//! whether manual or adopted. Any other object may have been young, so generated code already expects it to move at a
//! safepoint.

use rustc_hash::FxHashSet;

use super::Heap;
use super::object::Object;
use super::page::{Bitmap, PAGE_BYTES, Page, cell_bytes};
use crate::OutOfMemory;
use crate::stack::Stack;

/// Which pages to empty.
pub struct Plan {
    /// Every page with its number of survivors, by class and then fullest first.
    pages: Vec<(Page, usize)>,
    /// The numbers of those that are to be emptied.
    sources: FxHashSet<usize>,
}

impl Plan {
    /// The bytes that it would free.
    pub fn gain(&self) -> usize {
        self.sources.len() * PAGE_BYTES
    }

    #[inline]
    fn is_source(&self, address: usize) -> bool {
        self.sources.contains(&(address / PAGE_BYTES))
    }

    fn targets(&self) -> impl Iterator<Item = Page> {
        self.pages.iter().map(|&(page, _)| page).filter(|page| !self.is_source(page.start))
    }

    /// Copies and marks the objects, and leaves the new address in place of each header.
    unsafe fn copy(&self, survivors: Bitmap) {
        for pages in self.pages.chunk_by(|left, right| left.0.class == right.0.class) {
            let bytes = cell_bytes(pages[0].0.class);
            let (targets, sources) = pages.split_at(pages.partition_point(|(page, _)| !self.is_source(page.start)));
            let free =
                targets.iter().flat_map(|(page, _)| page.free_runs(survivors)).flat_map(|run| run.step_by(bytes));
            for (from, to) in sources.iter().flat_map(|(page, _)| page.marked(survivors)).zip(free) {
                // SAFETY: both are cells of one size, in different pages, and the second is free.
                unsafe {
                    (to as *mut u8).copy_from_nonoverlapping(from as *const u8, bytes);
                    survivors.mark(to);
                    *(from as *mut usize) = to;
                }
            }
        }
    }

    /// # Safety
    /// The slot must hold a traced word, and the objects must have been copied.
    #[inline]
    unsafe fn update(&self, slot: *mut usize) {
        // SAFETY: as the caller promises.
        unsafe {
            if self.is_source(*slot) {
                *slot = *(*slot as *const usize);
            }
        }
    }
}

impl Heap {
    /// Keeps, of each class, as few pages as can hold its survivors. To `stir` is to move a page's worth of each class in
    /// any case, which shows up code that keeps an address.
    pub(super) fn plan_evacuation(&mut self, stir: bool) -> Result<Plan, OutOfMemory> {
        if stir {
            self.old.small.add_empty_pages()?;
        }
        let (survivors, mut pages, mut sources) = (self.old.small.survivors(), Vec::new(), FxHashSet::default());
        pages.try_reserve_exact(self.old.small.page_count())?;
        pages.extend(self.old.small.pages().map(|page| (page, page.count(survivors))));
        pages.sort_unstable_by_key(|&(page, count)| (page.class, if stir { count } else { !count }));
        for pages in pages.chunk_by(|left, right| left.0.class == right.0.class) {
            let count: usize = pages.iter().map(|&(_, count)| count).sum();
            let surplus = &pages[count.div_ceil(PAGE_BYTES / cell_bytes(pages[0].0.class))..];
            sources.try_reserve(surplus.len())?;
            sources.extend(surplus.iter().map(|(page, _)| page.start / PAGE_BYTES));
        }
        Ok(Plan { pages, sources })
    }

    /// # Safety
    /// A whole cycle must have run in this pause, so that the marked objects are exactly those in use.
    pub(super) unsafe fn evacuate(&mut self, stack: &Stack, plan: &Plan) {
        let survivors = self.old.small.survivors();
        // SAFETY: every traced word is in a root or in one of these objects, and none is young.
        unsafe {
            plan.copy(survivors);
            let update = |slot| plan.update(slot);
            self.globals().chain(stack.frames().flat_map(|frame| stack.roots(frame))).for_each(update);
            self.watched.addresses().chain(self.streams.addresses()).for_each(update);
            let small = plan.targets().flat_map(|page| page.marked(survivors));
            let collected = small.chain(self.old.large.objects()).map(|address| Object::at(address));
            collected.chain(self.manual.holders()).for_each(|object| object.for_each_slot(update));
            self.old.small.free_pages(|page| plan.is_source(page.start));
        }
    }
}
