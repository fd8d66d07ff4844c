//! A compiled program in executable memory, with the tables that describe it.

use std::sync::Arc;

use memmap2::{Mmap, MmapMut};
use tenon_ir::Type;
use tenon_runtime::abi::{Shape, WORD};
use tenon_runtime::{FrameTable, Safepoint, Spares};

use crate::generate::Piece;
use crate::link::Image;
use crate::translate::Point;
use crate::unit::Unit;
use crate::{Error, Plan};

/// Machine code that any number of [`Execution`](crate::Execution)s can share. It is freed when dropped.
pub struct Code {
    memory: Mmap,
    /// What each return address stands for, in ascending order.
    points: Vec<(usize, Point)>,
    pub(crate) frames: Arc<FrameTable>,
    pub(crate) largest_frame: usize,
    pub(crate) collects_manual: bool,
    pub(crate) globals: Shape,
    pub(crate) initialiser: Option<EntryPoint>,
    pub(crate) main: Option<EntryPoint>,
    pub(crate) entries: Vec<EntryPoint>,
    pub(crate) spares: Arc<Spares>,
}

/// A function that the host can call.
pub(crate) struct EntryPoint {
    offset: usize,
    pub parameters: Vec<Type>,
}

impl Code {
    pub(crate) fn new(plan: &Plan, pieces: &[Piece], image: Image) -> Result<Self, Error> {
        let memory = map(&image).map_err(|error| Error(format!("cannot map executable memory: {error}")))?;
        if plan.options.perf_map {
            crate::perf_map::append(plan, pieces, &image, memory.as_ptr().addr())?;
        }
        let (mut points, mut safepoints) = (Vec::new(), Vec::new());
        for piece in pieces {
            let start = memory.as_ptr().addr() + image.start(piece.unit);
            points.extend(piece.points.iter().map(|&(offset, point)| (start + offset, point)));
            let placed = |old: &Safepoint| Safepoint { return_address: start + old.return_address, ..old.clone() };
            safepoints.extend(piece.safepoints.iter().map(placed));
        }
        let entry_point = |function| EntryPoint {
            offset: image.start(Unit::host(function)),
            parameters: plan.program.functions[function].parameter_types().collect(),
        };
        Ok(Code {
            memory,
            points,
            frames: Arc::new(FrameTable::new(safepoints)),
            largest_frame: pieces.iter().map(|piece| piece.frame_bytes).max().unwrap_or(0),
            collects_manual: plan.program.collects_manual,
            globals: plan.globals.shape,
            initialiser: plan.program.initialiser.map(entry_point),
            main: plan.program.main.map(entry_point),
            entries: plan.program.entries.iter().copied().map(entry_point).collect(),
            spares: Arc::default(),
        })
    }

    /// The size of the machine code and its static objects, in bytes.
    pub fn size(&self) -> usize {
        self.memory.len()
    }

    /// Where the program's entry at this position starts, for [`Execution::run_entry`](crate::Execution::run_entry).
    #[inline]
    pub fn entry_address(&self, index: usize) -> usize {
        self.address(&self.entries[index]).expose_provenance()
    }

    #[inline]
    pub(crate) fn address(&self, entry: &EntryPoint) -> *const u8 {
        &self.memory[entry.offset]
    }

    pub(crate) fn point(&self, return_address: usize) -> Option<Point> {
        let index = self.points.binary_search_by_key(&return_address, |&(address, _)| address).ok()?;
        Some(self.points[index].1)
    }
}

/// The memory is never writable and executable at once.
fn map(image: &Image) -> std::io::Result<Mmap> {
    let mut memory = MmapMut::map_anon(image.bytes.len())?;
    memory.copy_from_slice(&image.bytes);
    let base = memory.as_ptr().addr();
    for &at in &image.absolute {
        let word = memory[at..].first_chunk_mut::<WORD>().expect("the word is in the image");
        *word = (base + usize::from_le_bytes(*word)).to_le_bytes();
    }
    memory.make_exec()
}
