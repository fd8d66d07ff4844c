//! The old generation's small objects. Each size class bumps through runs of free cells, which it finds by sweeping
//! its pages only as it needs them.

use std::ops::Range;

use super::object::poison;
use super::page::{self, CLASSES, FreeRuns, MAX_EXACT_WORDS, PAGE_BYTES, Page};
use super::pool::Pool;
use crate::OutOfMemory;
use crate::abi::WORD;

/// A page with more live bytes than this is not worth sweeping.
const CROWDED_BYTES: usize = PAGE_BYTES / 8 * 7;

pub struct SmallSpace {
    /// The free cells that each class is allocating from.
    runs: [Range<usize>; CLASSES],
    /// By class, up to the largest that has been used.
    sweeps: Vec<Sweep>,
    pages: Vec<Page>,
    pub pool: Pool,
    /// The bytes of all the runs since the last major collection.
    run_bytes: usize,
}

/// Where a class will find more free cells.
#[derive(Default)]
struct Sweep {
    current: FreeRuns,
    waiting: Vec<Page>,
}

impl Default for SmallSpace {
    fn default() -> SmallSpace {
        let (sweeps, pages) = (Vec::new(), Vec::new());
        SmallSpace { runs: [const { 0..0 }; CLASSES], sweeps, pages, pool: Pool::default(), run_bytes: 0 }
    }
}

impl SmallSpace {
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

    /// The bytes of the cells that were taken since the last major collection.
    pub fn allocated_bytes(&self) -> usize {
        self.run_bytes - self.runs.iter().map(Range::len).sum::<usize>()
    }

    /// The pages in use.
    pub fn pages(&self) -> &[Page] {
        &self.pages
    }

    /// Forgets which cells are free. Nothing may be allocated until [`SmallSpace::finish_marking`].
    pub fn start_marking(&mut self) {
        self.pages.iter().for_each(|page| page.clear_marks());
        self.runs.fill(0..0);
        self.run_bytes = 0;
        for sweep in &mut self.sweeps {
            sweep.current = FreeRuns::default();
            sweep.waiting.clear();
        }
    }

    /// Overwrites every unmarked cell.
    ///
    /// # Safety
    /// Marking must have just reached every live object.
    pub unsafe fn poison_unmarked(&mut self) {
        // SAFETY: the unmarked cells are dead.
        self.pages.iter().flat_map(|page| page.free_runs()).for_each(|run| unsafe { poison(run) });
    }

    /// Frees the empty pages, queues the others to be swept, and gives the live bytes.
    pub fn finish_marking(&mut self) -> usize {
        let mut live = 0;
        self.pages.retain(|&page| {
            let marked = page.marked_bytes();
            let waiting = &mut self.sweeps[page.class].waiting;
            if marked == 0 {
                self.pool.put(page.start);
            } else if marked <= CROWDED_BYTES && waiting.try_reserve(1).is_ok() {
                waiting.push(page);
            }
            live += marked;
            marked != 0
        });
        self.pool.sort();
        live
    }

    #[inline(always)]
    fn take_cell(&mut self, class: usize, bytes: usize) -> Result<usize, OutOfMemory> {
        let mut cell = self.runs[class].start;
        if cell == self.runs[class].end {
            cell = self.next_run(class)?;
        }
        self.runs[class].start = cell + bytes;
        Ok(cell)
    }

    /// Gives a class another run, and says where it starts.
    #[cold]
    fn next_run(&mut self, class: usize) -> Result<usize, OutOfMemory> {
        if class >= self.sweeps.len() {
            self.sweeps.try_reserve(class + 1 - self.sweeps.len())?;
            self.sweeps.resize_with(class + 1, Sweep::default);
        }
        let sweep = &mut self.sweeps[class];
        let run = loop {
            if let Some(run) = sweep.current.next() {
                break run;
            }
            let Some(page) = sweep.waiting.pop() else {
                self.pages.try_reserve(1)?;
                let page = Page { start: self.pool.take()?, class };
                self.pages.push(page);
                break page.cells();
            };
            sweep.current = page.free_runs();
        };
        self.run_bytes += run.len();
        self.runs[class] = run;
        Ok(self.runs[class].start)
    }
}
