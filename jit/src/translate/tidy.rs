//! Removes loads whose results nothing uses, which Cranelift would keep: the unused words of a field, an element,
//! a cell or a closure.

use cranelift_codegen::ir::{Function, Opcode};
use cranelift_entity::EntitySet;

pub fn remove_unused_loads(function: &mut Function) {
    let instructions = || function.layout.blocks().flat_map(|block| function.layout.block_insts(block));
    let mut used = EntitySet::with_capacity(function.dfg.num_values());
    used.extend(instructions().flat_map(|instruction| function.dfg.inst_values(instruction)));
    let is_unused_load = |&instruction: &_| {
        function.dfg.insts[instruction].opcode() == Opcode::Load
            && !used.contains(function.dfg.first_result(instruction))
    };
    let unused: Vec<_> = instructions().filter(is_unused_load).collect();
    unused.into_iter().for_each(|instruction| function.layout.remove_inst(instruction));
}
