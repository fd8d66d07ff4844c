//! Undoes Cranelift's repeating of an allocation's subtraction in each block that uses the result.
//!
//! It holds that to be free, but here it keeps the old pointer alive as well, at two more instructions.

use cranelift_codegen::ir::{Function, Inst, InstructionData, Opcode, Value};
use rustc_hash::FxHashMap;

pub fn share_subtractions(function: &mut Function) {
    let steps = function.layout.blocks().flat_map(|block| function.layout.block_insts(block));
    let subtractions: Vec<_> = steps.filter_map(|step| Some((step, subtraction(function, step)?))).collect();
    // One that is in the block that reads the pointer dominates those in all other blocks.
    let (firsts, repeats): (Vec<_>, Vec<_>) = (subtractions.into_iter())
        .partition(|&(step, (read, _))| function.layout.inst_block(step) == function.layout.inst_block(read));
    let firsts: FxHashMap<_, Value> =
        firsts.into_iter().map(|(step, key)| (key, function.dfg.first_result(step))).collect();
    for (step, key) in repeats {
        if let Some(&first) = firsts.get(&key) {
            let result = function.dfg.first_result(step);
            function.dfg.clear_results(step);
            function.dfg.change_to_alias(result, first);
            function.layout.remove_inst(step);
        }
    }
    if !firsts.is_empty() {
        function.dfg.resolve_all_aliases();
    }
}

/// The read of the allocation pointer and the constant that `step` subtracts from it.
fn subtraction(function: &Function, step: Inst) -> Option<(Inst, i64)> {
    let graph = &function.dfg;
    let InstructionData::Binary { opcode: Opcode::Isub, args } = graph.insts[step] else { return None };
    let (read, size) = (graph.value_def(args[0]).inst()?, graph.value_def(args[1]).inst()?);
    match (graph.insts[read].opcode(), graph.insts[size]) {
        (Opcode::GetPinnedReg, InstructionData::UnaryImm { opcode: Opcode::Iconst, imm }) => Some((read, imm.bits())),
        _ => None,
    }
}
