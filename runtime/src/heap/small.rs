//! The old generation's small objects. Each size class bumps through runs of free cells, which it reads from the marks
//! of its pages only as it needs them.

use std::mem;
use std::ops::Range;

use super::object::poison;
use super::page::{self, Bitmap, CLASSES, FreeRuns, MAX_EXACT_WORDS, PAGE_BYTES, Page};
use super::pool::Pool;
use crate::OutOfMemory;
use crate::abi::WORD;
use crate::x86_64::prefetch;

/// A page with more live bytes than this is not worth allocating in.
const CROWDED_BYTES: usize = PAGE_BYTES / 8 * 7;
/// How far ahead of allocation a page is prefetched.
const LOOKAHEAD_BYTES: usize = 512;
/// The work of sweeping a page.
const UNITS_PER_PAGE: usize = 16;
/// How much a class that has run out of cells sweeps before it takes a new page.
const UNITS_ON_DEMAND: usize = 16 * UNITS_PER_PAGE;

pub struct SmallSpace {
    /// The free cells that each class is allocating from.
    runs: [Range<usize>; CLASSES],
    /// By class, up to the largest that has been used.
    supplies: Vec<Supply>,
    /// The pages in use. Only those that have been swept since the last marking are allocated in.
    swept: Vec<Page>,
    unswept: Vec<Page>,
    pub pool: Pool,
    survivors: Bitmap,
    /// The bytes of all the runs since the last marking, and of its survivors in the swept pages.
    run_bytes: usize,
    live_bytes: usize,
    /// The free bytes in the pages that no class had a use for between the last two markings.
    idle_bytes: usize,
    /// Whether the sweep has got to the pages. Until then the marks of the dead must stay as they are.
    may_sweep: bool,
    /// Whether dead cells are overwritten.
    poisons: bool,
}

/// Where a class will find more free cells.
#[derive(Default)]
struct Supply {
    current: FreeRuns,
    waiting: Vec<Page>,
    /// The free bytes that the sweep has found, less those that have been taken.
    free_bytes: usize,
}

impl SmallSpace {
    pub fn new(pool: Pool, poisons: bool) -> SmallSpace {
        SmallSpace {
            runs: [const { 0..0 }; CLASSES],
            supplies: Vec::new(),
            swept: Vec::new(),
            unswept: Vec::new(),
            pool,
            survivors: Bitmap::default(),
            run_bytes: 0,
            live_bytes: 0,
            idle_bytes: 0,
            may_sweep: false,
            poisons,
        }
    }

    /// Takes a cell for an object of at most [`page::MAX_CELL_WORDS`].
    #[inline]
    pub fn allocate(&mut self, words: usize) -> Result<usize, OutOfMemory> {
        let class = page::class_of(words);
        self.take_cell(class, page::cell_bytes(class))
    }

    /// The same, for an object of at most [`MAX_EXACT_WORDS`].
    #[inline(always)]
    pub fn allocate_exact(&mut self, words: usize) -> Result<usize, OutOfMemory> {
        debug_assert!(words <= MAX_EXACT_WORDS);
        self.take_cell(words, words * WORD)
    }

    /// The bytes of the cells that were taken since the last marking.
    pub fn allocated_bytes(&self) -> usize {
        self.run_bytes - self.runs[..self.supplies.len()].iter().map(|run| run.end - run.start).sum::<usize>()
    }

    pub fn live_bytes(&self) -> usize {
        self.live_bytes
    }

    pub fn idle_bytes(&self) -> usize {
        self.idle_bytes
    }

    /// The bitmap of the last marking that has ended.
    pub fn survivors(&self) -> Bitmap {
        self.survivors
    }

    /// The pages in use.
    pub fn pages(&self) -> impl Iterator<Item = Page> {
        self.swept.iter().chain(&self.unswept).copied()
    }

    pub fn footprint(&self) -> usize {
        self.page_count() * PAGE_BYTES
    }

    pub fn page_count(&self) -> usize {
        self.swept.len() + self.unswept.len()
    }

    /// Takes the other bitmap, which has just been marked, for that of the survivors.
    pub fn start_sweeping(&mut self) -> Result<(), OutOfMemory> {
        self.survivors = self.survivors.other();
        self.idle_bytes = self.supplies.iter().map(|supply| supply.free_bytes).sum();
        self.may_sweep = false;
        self.unsweep();
        Ok(self.swept.try_reserve(self.unswept.len())?)
    }

    pub fn is_sweeping(&self) -> bool {
        !self.unswept.is_empty()
    }

    /// Frees some empty pages and offers others to their classes, and gives the work.
    pub fn sweep(&mut self, budget: usize) -> usize {
        let count = budget.div_ceil(UNITS_PER_PAGE).min(self.unswept.len());
        self.may_sweep = true;
        let pooled = self.pool.resident_bytes();
        for page in self.unswept.drain(self.unswept.len() - count..).rev() {
            page.clear(self.survivors.other());
            if self.poisons {
                // SAFETY: the unmarked cells of a page that has not been swept are dead.
                page.free_runs(self.survivors).for_each(|run| unsafe { poison(run) });
            }
            let live = page.count(self.survivors) * page::cell_bytes(page.class);
            if live == 0 {
                self.pool.put(page.start);
                continue;
            }
            let supply = &mut self.supplies[page.class];
            if live <= CROWDED_BYTES && supply.waiting.try_reserve(1).is_ok() {
                supply.waiting.push(page);
                supply.free_bytes += page.cells().len() - live;
            }
            self.live_bytes += live;
            self.swept.push(page);
        }
        self.pool.sort_since(pooled);
        count * UNITS_PER_PAGE
    }

    /// Gives each class that is in use an empty page, to evacuate to.
    pub fn add_empty_pages(&mut self) -> Result<(), OutOfMemory> {
        let mut is_used = [false; CLASSES];
        self.pages().for_each(|page| is_used[page.class] = true);
        self.swept.try_reserve(CLASSES)?;
        for class in (0..CLASSES).filter(|&class| is_used[class]) {
            self.swept.push(Page { start: self.pool.take()?, class });
        }
        Ok(())
    }

    /// Frees the pages that have been evacuated, and finds the free cells of the others again.
    ///
    /// # Safety
    /// The sweep must have ended, with nothing allocated since the marking, and nothing in use in those pages.
    pub unsafe fn free_pages(&mut self, is_evacuated: impl Fn(Page) -> bool) {
        self.pages().filter(|&page| is_evacuated(page)).for_each(|page| page.clear(self.survivors));
        self.idle_bytes = 0;
        self.unsweep();
        self.sweep(usize::MAX);
    }

    /// Forgets which cells are free.
    fn unsweep(&mut self) {
        mem::swap(&mut self.swept, &mut self.unswept);
        self.runs.fill(0..0);
        (self.run_bytes, self.live_bytes) = (0, 0);
        for supply in &mut self.supplies {
            (supply.current, supply.free_bytes) = (FreeRuns::default(), 0);
            supply.waiting.clear();
        }
    }

    #[inline(always)]
    fn take_cell(&mut self, class: usize, bytes: usize) -> Result<usize, OutOfMemory> {
        let mut cell = self.runs[class].start;
        if cell == self.runs[class].end {
            cell = self.next_run(class)?;
        }
        self.runs[class].start = cell + bytes;
        prefetch(cell + LOOKAHEAD_BYTES);
        Ok(cell)
    }

    /// Gives a class another run, and says where it starts.
    #[cold]
    fn next_run(&mut self, class: usize) -> Result<usize, OutOfMemory> {
        let run = match self.supplies.get_mut(class).and_then(|supply| supply.current.next()) {
            Some(run) => run,
            None => self.next_page(class)?,
        };
        let supply = &mut self.supplies[class];
        supply.free_bytes = supply.free_bytes.saturating_sub(run.len());
        self.run_bytes += run.len();
        self.runs[class] = run;
        Ok(self.runs[class].start)
    }

    /// Gives a class another page, and the first run of that.
    #[inline(never)]
    fn next_page(&mut self, class: usize) -> Result<Range<usize>, OutOfMemory> {
        if class >= self.supplies.len() {
            self.supplies.try_reserve(class + 1 - self.supplies.len())?;
            self.supplies.resize_with(class + 1, Supply::default);
        }
        if self.may_sweep && self.is_sweeping() && self.supplies[class].waiting.is_empty() {
            self.sweep(UNITS_ON_DEMAND);
        }
        let supply = &mut self.supplies[class];
        while let Some(page) = supply.waiting.pop() {
            supply.current = page.free_runs(self.survivors);
            if let Some(run) = supply.current.next() {
                return Ok(run);
            }
        }
        // With room for every page, the sweep never has to grow the list.
        self.swept.try_reserve(1 + self.unswept.len())?;
        let page = Page { start: self.pool.take()?, class };
        self.swept.push(page);
        Ok(page.cells())
    }
}
