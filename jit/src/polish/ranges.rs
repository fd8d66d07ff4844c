//! Gives values new names in optimised code, so that the register allocator does not move them inside hot code.
//!
//! A value that must be in a certain register at one use, or that lives across a call, has its range split by the
//! allocator just after some earlier use, which may well be in a loop. A copy ends the range where it costs least.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::{F32, F64, I64};
use cranelift_codegen::ir::{Block, Function, Inst, InstBuilder, Opcode, Value, ValueDef};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::loop_analysis::{Loop, LoopAnalysis};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

pub fn split_ranges(context: &mut Context) {
    let function = &context.func;
    let mut hot = function.layout.blocks().filter(|&block| !function.layout.is_cold(block));
    if hot.any(|block| calls(function, block).next().is_some()) {
        context.compute_loop_analysis();
        copy_into_loops(context);
    }
    copy_cold_arguments(&mut context.func);
    copy_cold_results(&mut context.func);
}

/// A failure or a slow path then has no say in which registers the fast path uses.
fn copy_cold_arguments(function: &mut Function) {
    let cold = function.layout.blocks().filter(|&block| function.layout.is_cold(block));
    let calls: Vec<Inst> = cold.flat_map(|block| calls(function, block)).collect();
    for call in calls {
        for index in 0..function.dfg.inst_args(call).len() {
            let argument = function.dfg.inst_args(call)[index];
            if !is_constant(function, argument) && home(function, argument) != function.layout.inst_block(call) {
                function.dfg.inst_args_mut(call)[index] = copy(function, argument, call);
            }
        }
    }
}

/// What a slow path keeps across a call, and then passes on, would otherwise have the fast path spill it too.
fn copy_cold_results(function: &mut Function) {
    let clobbers = |call: Inst| {
        let signature = function.dfg.call_signature(call);
        signature.is_some_and(|it| function.dfg.signatures[it].call_conv != CallConv::PreserveAll)
    };
    let cold = function.layout.blocks().filter(|&it| function.layout.is_cold(it) && calls(function, it).any(clobbers));
    let ends = cold.filter_map(|block| function.layout.last_inst(block));
    for jump in ends.filter(|&end| function.dfg.insts[end].opcode() == Opcode::Jump).collect::<Vec<_>>() {
        let mut arguments: Vec<Value> = function.dfg.inst_values(jump).collect();
        for argument in &mut arguments {
            if !is_constant(function, *argument) {
                *argument = copy(function, *argument, jump);
            }
        }
        function.dfg.overwrite_inst_values(jump, arguments.into_iter());
    }
}

/// A nest of loops that makes no call works on copies of the values that live on beyond it.
fn copy_into_loops(context: &mut Context) {
    let Context { func: function, loop_analysis: loops, domtree: dominators, .. } = context;
    let nests = quiet_nests(function, loops);
    let nest_of = |block: Block| loops.innermost_loop(block).and_then(|inner| nests[inner]);
    let blocks: Vec<Block> = function.layout.blocks().collect();
    let last_uses = last_uses(function);
    let mut ends: SecondaryMap<Loop, usize> = SecondaryMap::new();
    for (rank, &block) in blocks.iter().enumerate().filter(|(_, block)| !function.layout.is_cold(**block)) {
        nest_of(block).into_iter().for_each(|nest| ends[nest] = rank);
    }
    let mut copies: FxHashMap<(Loop, Value), Value> = FxHashMap::default();
    for block in blocks {
        let Some(nest) = nest_of(block) else { continue };
        let before = dominators.idom(loops.loop_header(nest)).expect("the entry block is in no loop");
        let entry = function.layout.last_inst(before).expect("a block has a terminator");
        if function.dfg.insts[entry].opcode() != Opcode::Jump {
            continue;
        }
        for step in function.layout.block_insts(block).collect::<Vec<_>>() {
            let mut operands: Vec<Value> = function.dfg.inst_values(step).collect();
            for operand in &mut operands {
                let Some(home) = home(function, *operand).filter(|&home| nest_of(home) != Some(nest)) else { continue };
                let lives_on = last_uses[*operand] > ends[nest]
                    || loops.loop_parent(nest).is_some_and(|outer| !loops.is_in_loop(home, outer));
                if lives_on && !is_constant(function, *operand) {
                    *operand = *copies.entry((nest, *operand)).or_insert_with(|| copy(function, *operand, entry));
                }
            }
            function.dfg.overwrite_inst_values(step, operands.into_iter());
        }
    }
}

/// For each value, the position in the layout of the last block that uses it and is not cold.
fn last_uses(function: &Function) -> SecondaryMap<Value, usize> {
    let mut last_uses = SecondaryMap::new();
    for (rank, block) in function.layout.blocks().enumerate().filter(|&(_, block)| !function.layout.is_cold(block)) {
        let steps = function.layout.block_insts(block);
        steps.flat_map(|step| function.dfg.inst_values(step)).for_each(|value| last_uses[value] = rank);
    }
    last_uses
}

/// For each loop that makes calls only in cold blocks, the outermost such loop around it.
fn quiet_nests(function: &Function, loops: &LoopAnalysis) -> SecondaryMap<Loop, Option<Loop>> {
    let outwards = |inner: Option<Loop>| std::iter::successors(inner, |&inner| loops.loop_parent(inner));
    let mut calling = EntitySet::new();
    for block in function.layout.blocks().filter(|&block| !function.layout.is_cold(block)) {
        if calls(function, block).next().is_some() {
            outwards(loops.innermost_loop(block)).take_while(|&outer| calling.insert(outer)).count();
        }
    }
    let mut nests = SecondaryMap::new();
    for inner in loops.loops() {
        nests[inner] = outwards(Some(inner)).take_while(|&outer| !calling.contains(outer)).last();
    }
    nests
}

fn calls(function: &Function, block: Block) -> impl Iterator<Item = Inst> {
    function.layout.block_insts(block).filter(|&step| function.dfg.insts[step].opcode().is_call())
}

fn home(function: &Function, value: Value) -> Option<Block> {
    match function.dfg.value_def(value) {
        ValueDef::Result(step, _) => function.layout.inst_block(step),
        ValueDef::Param(block, _) => Some(block),
        ValueDef::Union(..) => None,
    }
}

/// Whether instruction selection should see how the value is made, or no copy of it can be made.
fn is_constant(function: &Function, value: Value) -> bool {
    let opcode = function.dfg.value_def(value).inst().map(|step| function.dfg.insts[step].opcode());
    matches!(opcode, Some(Opcode::Iconst | Opcode::F32const | Opcode::F64const | Opcode::StackAddr))
        || ![I64, F32, F64].contains(&function.dfg.value_type(value))
}

/// One instruction that instruction selection cannot see through, and whose result may be in any register.
fn copy(function: &mut Function, value: Value, before: Inst) -> Value {
    let mut cursor = FuncCursor::new(function).at_inst(before);
    if cursor.func.dfg.value_type(value).is_float() {
        return cursor.ins().bor(value, value);
    }
    let zero = cursor.ins().iconst(I64, 0);
    cursor.ins().rotr(value, zero)
}
