//! Runs Cranelift on each unit, on several threads if the program is large.

use std::sync::atomic::{AtomicUsize, Ordering};

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, Function};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CodegenResult, CompiledCode, Context, FinalizedMachReloc, FinalizedRelocTarget};
use tenon_runtime::Safepoint;

use crate::plan::host_target;
use crate::polish::polish;
use crate::translate::{CELL_ENTRY, Point, Translation, translate};
use crate::unit::{Symbol, Unit};
use crate::vector::avx512::{self, Kernel};
use crate::{Error, Plan, dispatch, overflow, placement};

/// A thread pays for itself with this many instructions to compile.
const INSTRUCTIONS_PER_THREAD: usize = 1500;
const WORKER_STACK_BYTES: usize = 16 << 20;
/// Cranelift's optimiser is not linear, so a function with more of its instructions than this has had only ours.
const MOST_OPTIMISED: usize = 50_000;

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
    pub relocations: Vec<Relocation>,
    pub safepoints: Vec<Safepoint>,
    /// What each return address stands for, in ascending order.
    pub points: Vec<(usize, Point)>,
    /// The most stack that the unit takes for itself.
    pub frame_bytes: usize,
}

/// Four bytes that must hold the distance from themselves to a symbol, plus an addend.
pub struct Relocation {
    pub offset: usize,
    pub symbol: Symbol,
    pub addend: i64,
}

/// Cranelift's working memory, which one thread uses for all its units.
struct Compiler {
    context: Context,
    allocator: regalloc2::Ctx,
}

impl Compiler {
    fn new() -> Self {
        Compiler { context: Context::new(), allocator: regalloc2::Ctx::default() }
    }

    /// What [`Context::compile`] does, with our own step between its optimiser and its back end.
    fn compile(&mut self, function: Function, target: &dyn TargetIsa) -> CodegenResult<CompiledCode> {
        let (context, control) = (&mut self.context, &mut ControlPlane::default());
        context.clear();
        context.func = function;
        context.optimize(target, control)?;
        polish(context);
        context.verify_if(target)?;
        let stencil = target.compile_function(&context.func, &context.domtree, &mut self.allocator, false, control)?;
        Ok(stencil.apply_params(&context.func.params))
    }
}

/// The pieces, in the order of the plan's units.
pub fn generate_all(plan: &Plan) -> Result<Vec<Piece>, Error> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut compiler = Compiler::new();
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let units = indices.map_while(|index| Some((index, *plan.units.all.get(index)?)));
        units.map(|(index, unit)| (index, generate(plan, unit, &mut compiler))).collect::<Vec<_>>()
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
    let Translation { function, symbols, points, kernels } = translate(plan, unit);
    // A tail call may move the frame down by as much as the arguments of its callee take.
    let argument_bytes =
        function.dfg.signatures.values().map(|signature| signature.params.len() * 8).max().unwrap_or(0);
    let plain = (function.dfg.num_insts() > MOST_OPTIMISED).then(|| host_target("none")).transpose()?;
    let code = &compiler
        .compile(function, &**plain.as_ref().unwrap_or(&plan.target))
        .map_err(|error| Error(format!("cannot generate code for `{}`: {error:?}", plan.name(unit))))?;
    let context = &compiler.context;
    let frame = code.buffer.frame_layout().expect("Cranelift reports the frame").frame_to_fp_offset as usize;
    let mut bytes = code.code_buffer().to_vec();
    overflow::shorten_tests(&context.func, code, &mut bytes);
    crate::epilogue::shorten(code, &mut bytes);
    let _copies = dispatch::copy_arms(code, &mut bytes);
    let mut piece = Piece {
        unit,
        bytes,
        #[cfg(feature = "disassemble")]
        block_starts: code.bb_starts.iter().copied().chain(_copies.into_iter().map(|start| start as u32)).collect(),
        #[cfg(feature = "disassemble")]
        data_starts: Vec::new(),
        line_offset: placement::best_offset(&context.func, code),
        relocations: code.buffer.relocs().iter().map(|raw| relocation(raw, &context.func, &symbols)).collect(),
        safepoints: safepoints(code),
        points: return_points(code, &points),
        frame_bytes: frame + argument_bytes + 64 + avx512::STACK_BYTES,
    };
    kernels.iter().for_each(|(header, kernel)| piece.append(Symbol::Kernel(*header), kernel));
    Ok(piece)
}

impl Piece {
    /// Adds a kernel, if it is called, so that its main loop starts a cache line.
    fn append(&mut self, symbol: Symbol, kernel: &Kernel) {
        let calls: Vec<Relocation> = self.relocations.extract_if(.., |it| it.symbol == symbol).collect();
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

fn relocation(raw: &FinalizedMachReloc, function: &Function, symbols: &[Symbol]) -> Relocation {
    let (Reloc::X86CallPCRel4 | Reloc::X86PCRel4, &FinalizedRelocTarget::ExternalName(ExternalName::User(name))) =
        (raw.kind, &raw.target)
    else {
        unreachable!("every symbol is ours, and is declared to be near: {raw:?}")
    };
    let symbol = symbols[function.params.user_named_funcs()[name].index as usize];
    Relocation { offset: raw.offset as usize, symbol, addend: raw.addend }
}

fn safepoints(code: &CompiledCode) -> Vec<Safepoint> {
    let maps = code.buffer.user_stack_maps().iter();
    maps.map(|&(offset, span, ref map)| Safepoint {
        return_address: offset as usize,
        span,
        slots: map.entries().filter(|&(ty, _)| ty != CELL_ENTRY).map(|(_, slot)| slot).collect(),
        cell_slots: map.entries().filter(|&(ty, _)| ty == CELL_ENTRY).map(|(_, slot)| slot).collect(),
    })
    .collect()
}

fn return_points(code: &CompiledCode, points: &[Point]) -> Vec<(usize, Point)> {
    let ranges = code.buffer.get_srclocs_sorted();
    let point = |address: u32| {
        let range = ranges.get(ranges.partition_point(|range| range.end < address))?;
        points.get(range.loc.bits() as usize).filter(|_| range.start < address)
    };
    code.buffer.call_sites().filter_map(|call| Some((call.ret_addr as usize, *point(call.ret_addr)?))).collect()
}
