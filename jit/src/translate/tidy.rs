//! Small changes to a translated function, before Cranelift sees it.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{AliasRegionData, Block, Function, InstructionData, Opcode};
use cranelift_entity::EntityRef;

/// Makes a translated function ready for Cranelift.
pub fn tidy(function: &mut Function) {
    remove_unused_loads(function);
    name_memory(function);
}

/// Puts every load and store in one alias region. Cranelift does not count a call as reading a store that is in none,
/// and would remove one whose only readers are calls in a loop that never ends.
fn name_memory(function: &mut Function) {
    let region = function.dfg.alias_regions.insert(AliasRegionData { user_id: 0, description: "memory".into() });
    let mut cursor = FuncCursor::new(function);
    while cursor.next_block().is_some() {
        while let Some(instruction) = cursor.next_inst() {
            let graph = &mut cursor.func.dfg;
            let opcode = graph.insts[instruction].opcode();
            if let Some(flags) =
                graph.insts[instruction].memflags_mut().filter(|_| opcode.can_load() || opcode.can_store())
            {
                *flags = graph.mem_flags.insert_unchecked(graph.mem_flags[*flags].with_alias_region(Some(region)));
            }
        }
    }
}

/// Makes the branch that ends `from` go straight round its loop, if its second target only jumps there.
///
/// Cranelift computes a value where it is first used. With a block in between, the next round's values would be computed
/// after the test, and again on the way out, while all that they are made from stays alive.
pub fn merge_latch(function: &mut Function, from: Block) {
    let branch = function.layout.last_inst(from).expect("a block has a terminator");
    let InstructionData::Brif { blocks: [_, second], .. } = function.dfg.insts[branch] else { return };
    let latch = second.block(&function.dfg.value_lists);
    let jump = function.layout.first_inst(latch).expect("a backward edge is taken at once");
    let InstructionData::Jump { destination, .. } = function.dfg.insts[jump] else { return };
    if let InstructionData::Brif { blocks: [_, second], .. } = &mut function.dfg.insts[branch] {
        *second = destination;
    }
    function.layout.remove_inst(jump);
    function.layout.remove_block(latch);
}

/// Removes loads whose results nothing uses, which Cranelift would keep: the unused words of a field, an element,
/// a cell or a closure.
fn remove_unused_loads(function: &mut Function) {
    use Opcode::{Load, Sload8, Sload16, Uload8, Uload16};
    let (mut is_used, mut loads) = (vec![false; function.dfg.num_values()], Vec::new());
    for instruction in function.layout.blocks().flat_map(|block| function.layout.block_insts(block)) {
        function.dfg.inst_values(instruction).for_each(|value| is_used[value.index()] = true);
        if matches!(function.dfg.insts[instruction].opcode(), Load | Uload8 | Sload8 | Uload16 | Sload16) {
            loads.push(instruction);
        }
    }
    loads.retain(|&load| !is_used[function.dfg.first_result(load).index()]);
    loads.into_iter().for_each(|load| function.layout.remove_inst(load));
}
