//! Finished machine code that still names its symbols and positions by index, so that several units can share it.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::{ExternalName, Function};
use cranelift_codegen::{CompiledCode, FinalizedMachReloc, FinalizedRelocTarget};
use tenon_runtime::Safepoint;

use crate::translate::CELL_ENTRY;
use crate::vector::avx512;
use crate::{dispatch, epilogue, overflow, placement};

/// The parts of a [`Piece`](crate::generate::Piece) that follow from its translation alone.
#[derive(Clone)]
pub struct Template {
    pub bytes: Vec<u8>,
    #[cfg(feature = "disassemble")]
    pub block_starts: Vec<u32>,
    pub line_offset: Option<usize>,
    pub relocations: Vec<Relocation<usize>>,
    pub safepoints: Vec<Safepoint>,
    /// Each return address, in ascending order, with the source location of its call.
    pub returns: Vec<(usize, usize)>,
    pub frame_bytes: usize,
}

/// Four bytes that must hold the distance from themselves to a symbol, plus an addend.
#[derive(Clone)]
pub struct Relocation<Symbol> {
    pub offset: usize,
    pub symbol: Symbol,
    pub addend: i64,
}

impl Template {
    /// `function` is as Cranelift left it.
    pub fn new(function: &Function, code: &CompiledCode, is_rare: bool) -> Self {
        // A tail call may move the frame down by as much as the arguments of its callee take.
        let argument_bytes = function.dfg.signatures.values().map(|it| it.params.len() * 8).max().unwrap_or(0);
        let frame = code.buffer.frame_layout().expect("Cranelift reports the frame").frame_to_fp_offset as usize;
        let mut bytes = code.code_buffer().to_vec();
        if !is_rare {
            overflow::shorten_tests(function, code, &mut bytes);
        }
        epilogue::shorten(code, &mut bytes);
        let _copies = dispatch::copy_arms(code, &mut bytes);
        Template {
            bytes,
            #[cfg(feature = "disassemble")]
            block_starts: code.bb_starts.iter().copied().chain(_copies.into_iter().map(|start| start as u32)).collect(),
            line_offset: if is_rare { None } else { placement::best_offset(function, code) },
            relocations: code.buffer.relocs().iter().map(|raw| relocation(raw, function)).collect(),
            safepoints: safepoints(code),
            returns: returns(code),
            frame_bytes: frame + argument_bytes + 64 + avx512::STACK_BYTES,
        }
    }
}

fn relocation(raw: &FinalizedMachReloc, function: &Function) -> Relocation<usize> {
    let (Reloc::X86CallPCRel4 | Reloc::X86PCRel4, &FinalizedRelocTarget::ExternalName(ExternalName::User(name))) =
        (raw.kind, &raw.target)
    else {
        unreachable!("every symbol is ours, and is declared to be near: {raw:?}")
    };
    let symbol = function.params.user_named_funcs()[name].index as usize;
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

fn returns(code: &CompiledCode) -> Vec<(usize, usize)> {
    let ranges = code.buffer.get_srclocs_sorted();
    let location = |address: u32| {
        let range = ranges.get(ranges.partition_point(|range| range.end < address))?;
        (range.start < address).then_some(range.loc.bits() as usize)
    };
    code.buffer.call_sites().filter_map(|call| Some((call.ret_addr as usize, location(call.ret_addr)?))).collect()
}
