//! Undoes Cranelift's repeating of a checked `x + 1` in each block that uses the result.
//!
//! It takes a sum with a constant to be cheaper than a register. But the check has computed this one already, and to
//! compute it again keeps `x` alive instead.

use cranelift_codegen::Context;
use cranelift_codegen::ir::{Function, Inst, InstructionData, Opcode, Value};
use rustc_hash::FxHashMap;

/// An operation, its first operand, and the constant that is its second.
type Sum = (Opcode, Value, i64);

pub fn share_checked_steps(context: &mut Context) {
    let Context { func: function, domtree: dominators, .. } = context;
    let steps: Vec<Inst> = function.layout.blocks().flat_map(|block| function.layout.block_insts(block)).collect();
    let mut checked: FxHashMap<Sum, Inst> = FxHashMap::default();
    let mut repeats: FxHashMap<Inst, Inst> = FxHashMap::default();
    for step in steps {
        if let InstructionData::IntCompare { args: [result, x], .. } = function.dfg.insts[step] {
            let first = function.dfg.value_def(result).inst();
            // One that is itself a repeat is about to go.
            let first = first.filter(|first| !repeats.contains_key(first));
            checked.extend(first.and_then(|first| Some((sum(function, first).filter(|sum| sum.1 == x)?, first))));
        } else if let Some(&first) = sum(function, step).and_then(|sum| checked.get(&sum)) {
            repeats.extend(dominators.dominates(first, step, &function.layout).then_some((step, first)));
        }
    }
    for (&step, &first) in &repeats {
        let (result, known) = (function.dfg.first_result(step), function.dfg.first_result(first));
        function.dfg.clear_results(step);
        function.dfg.change_to_alias(result, known);
        function.layout.remove_inst(step);
    }
    if !repeats.is_empty() {
        function.dfg.resolve_all_aliases();
    }
}

fn sum(function: &Function, step: Inst) -> Option<Sum> {
    let graph = &function.dfg;
    let InstructionData::Binary { opcode: opcode @ (Opcode::Iadd | Opcode::Isub), args } = graph.insts[step] else {
        return None;
    };
    match graph.insts[graph.value_def(args[1]).inst()?] {
        InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some((opcode, args[0], imm.bits())),
        _ => None,
    }
}
