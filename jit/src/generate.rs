//! Translates and compiles each unit, on several threads if the program is large.

use std::sync::atomic::{AtomicUsize, Ordering};

use tenon_runtime::Safepoint;

use crate::compiler::{Compiler, batches};
use crate::template::Relocation;
use crate::translate::{Point, Translation, translate};
use crate::unit::{Symbol, Unit};
use crate::vector::avx512::Kernel;
use crate::{Error, Plan, placement};

/// A thread pays for itself with this many instructions to compile.
const INSTRUCTIONS_PER_THREAD: usize = 1500;
const WORKER_STACK_BYTES: usize = 16 << 20;

/// The machine code of one unit. All addresses are offsets from its start.
pub struct Piece {
    pub unit: Unit,
    pub bytes: Vec<u8>,
    #[cfg(feature = "disassemble")]
    pub block_starts: Vec<u32>,
    /// The constants that come before the code that refers to them.
    #[cfg(feature = "disassemble")]
    pub data_starts: Vec<usize>,
    /// How far into a cache line it should start, if that matters.
    pub line_offset: Option<usize>,
    pub relocations: Vec<Relocation<Symbol>>,
    pub safepoints: Vec<Safepoint>,
    /// What each return address stands for, in ascending order.
    pub points: Vec<(usize, Point)>,
    /// The most stack that the unit takes for itself.
    pub frame_bytes: usize,
}

/// The pieces, in the order of the plan's units.
pub fn generate_all(plan: &Plan) -> Result<Vec<Piece>, Error> {
    let (batches, next) = (batches(plan), AtomicUsize::new(0));
    let work = || {
        let (mut compiler, mut pieces) = (Compiler::new(), Vec::new());
        while let Some(batch) = batches.get(next.fetch_add(1, Ordering::Relaxed)) {
            compiler.start_batch(batch.len());
            pieces.extend(batch.iter().map(|&index| (index, generate(plan, plan.units.all[index], &mut compiler))));
        }
        pieces
    };
    let mut pieces = std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| std::thread::Builder::new().stack_size(WORKER_STACK_BYTES).spawn_scoped(scope, work).ok();
        let workers: Vec<_> = (1..thread_count(plan)).filter_map(spawn).collect();
        let mut pieces = work();
        for worker in workers {
            pieces.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        pieces
    });
    pieces.sort_unstable_by_key(|&(index, _)| index);
    pieces.into_iter().map(|(_, piece)| piece).collect()
}

fn thread_count(plan: &Plan) -> usize {
    let blocks = plan.units.all.iter().flat_map(|unit| plan.program.functions[unit.function].blocks.values());
    let useful = blocks.map(|block| block.instructions.len() + 1).sum::<usize>() / INSTRUCTIONS_PER_THREAD;
    // Asking the system reads files, so a small program does not.
    if useful < 2 { 1 } else { useful.min(std::thread::available_parallelism().map_or(1, usize::from)) }
}

fn generate(plan: &Plan, unit: Unit, compiler: &mut Compiler) -> Result<Piece, Error> {
    let Translation { symbols, points, kernels } = translate(plan, unit, compiler.blank());
    let template = compiler
        .compile(plan, plan.program.functions[unit.function].rare)
        .map_err(|error| Error(format!("cannot generate code for `{}`: {error:?}", plan.name(unit))))?;
    let name = |Relocation::<usize> { offset, symbol, addend }| Relocation { offset, symbol: symbols[symbol], addend };
    let mut piece = Piece {
        unit,
        bytes: template.bytes,
        #[cfg(feature = "disassemble")]
        block_starts: template.block_starts,
        #[cfg(feature = "disassemble")]
        data_starts: Vec::new(),
        line_offset: template.line_offset,
        relocations: template.relocations.into_iter().map(name).collect(),
        safepoints: template.safepoints,
        points: template.returns.iter().filter_map(|&(at, location)| Some((at, *points.get(location)?))).collect(),
        frame_bytes: template.frame_bytes,
    };
    kernels.iter().for_each(|(header, kernel)| piece.append(Symbol::Kernel(*header), kernel));
    Ok(piece)
}

impl Piece {
    /// Adds a kernel, if it is called, so that its main loop starts a cache line.
    fn append(&mut self, symbol: Symbol, kernel: &Kernel) {
        let calls: Vec<_> = self.relocations.extract_if(.., |it| it.symbol == symbol).collect();
        if calls.is_empty() {
            return;
        }
        let shift = *self.line_offset.get_or_insert(0) + kernel.main_loop;
        let start = (self.bytes.len() + shift).next_multiple_of(placement::LINE_BYTES) - shift;
        self.bytes.resize(start, 0);
        self.bytes.extend_from_slice(&kernel.bytes);
        #[cfg(feature = "disassemble")]
        self.data_starts.extend((kernel.entry > 0).then_some(start));
        for Relocation { offset, addend, .. } in calls {
            let distance = (start + kernel.entry - offset) as i64 + addend;
            self.bytes[offset..offset + 4].copy_from_slice(&(distance as i32).to_le_bytes());
        }
    }
}
