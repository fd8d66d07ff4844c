//! Places an `x + 1` that is checked or compared so that it can take the register of `x`.

use cranelift_codegen::Context;
use cranelift_codegen::ir::{Function, Inst, InstructionData, Opcode, Value};
use rustc_hash::FxHashMap;

/// An operation, its first operand, and the constant that is its second.
type Sum = (Opcode, Value, i64);

/// Undoes Cranelift's repeating of it in each block that uses the result. That takes a sum with a constant to be cheaper
/// than a register. But the test has computed this one already, and to compute it again keeps `x` alive instead.
pub fn share_checked_steps(context: &mut Context) {
    let Context { func: function, domtree: dominators, .. } = context;
    // A sum must be seen before its uses, and the layout has blocks in the order in which they were made.
    let blocks = dominators.cfg_rpo().filter(|&&block| function.layout.is_block_inserted(block));
    let steps: Vec<Inst> = blocks.flat_map(|&block| function.layout.block_insts(block)).collect();
    let mut checked: FxHashMap<Sum, Inst> = FxHashMap::default();
    let mut repeats: FxHashMap<Inst, Inst> = FxHashMap::default();
    for step in steps {
        if let InstructionData::IntCompare { args: [result, _], .. } = function.dfg.insts[step] {
            let first = function.dfg.value_def(result).inst();
            // One that is itself a repeat is about to go.
            let first = first.filter(|first| !repeats.contains_key(first));
            checked.extend(first.and_then(|first| Some((sum(function, first)?, first))));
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

/// Moves one that only the branch needs past the other uses of `x` in its block. Otherwise a loop would go round by way
/// of a block that copies it.
pub fn delay_steps(function: &mut Function) {
    for block in function.layout.blocks().collect::<Vec<_>>() {
        let (graph, branch) = (&function.dfg, function.layout.last_inst(block).expect("a block has a terminator"));
        let local = |value| graph.value_def(value).inst().filter(|&it| function.layout.inst_block(it) == Some(block));
        let InstructionData::Brif { arg: condition, .. } = graph.insts[branch] else { continue };
        let Some(test) = local(condition) else { continue };
        let InstructionData::IntCompare { args: [next, _], .. } = graph.insts[test] else { continue };
        let Some(step) = local(next).filter(|&step| sum(function, step).is_some()) else { continue };
        let mut later = std::iter::successors(function.layout.next_inst(step), |&it| function.layout.next_inst(it));
        if later.all(|it| it == test || it == branch || graph.inst_values(it).all(|it| it != next && it != condition)) {
            for moved in [step, test] {
                function.layout.remove_inst(moved);
                function.layout.insert_inst(moved, branch);
            }
        }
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
