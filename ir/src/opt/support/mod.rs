//! The analyses and edits that several passes share.

pub mod calls;
pub mod cost;
pub mod evaluate;
pub mod guard;
pub mod memory;
pub mod throws;
pub mod updates;

mod definitions;
mod duplicate;
mod flow;
mod preview;
mod splice;
mod survey;
mod variables;

pub use definitions::{Definition, Definitions};
pub use duplicate::Duplicator;
pub use flow::{Flow, Incoming, has_cycle};
pub use preview::Preview;
pub use splice::inline_calls;
pub use survey::Survey;
pub use variables::Variables;

use cranelift_entity::packed_option::ReservedValue;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

use crate::cfg::reverse_postorder;
use crate::counted::ring_operation;
use crate::{
    Block, BlockData, Check, Edge, Function, Instruction, Operation, Site, Terminator, Type, Types, Value, Values,
};

/// Drops unreachable blocks and undefined values, and numbers the rest in reverse postorder.
pub fn compact(function: &mut Function) {
    let order = reverse_postorder(function);
    if !order.iter().copied().eq(function.blocks.keys()) {
        let mut renamed = vec![Block::ENTRY; function.blocks.len()];
        order.iter().enumerate().for_each(|(index, block)| renamed[block.index()] = Block::new(index));
        function.blocks = order.iter().map(|&block| std::mem::take(&mut function.blocks[block])).collect();
        let edges = function.blocks.values_mut().flat_map(|data| data.terminator.edges_mut());
        edges.for_each(|edge| edge.block = renamed[edge.block.index()]);
    }
    let mut values = PrimaryMap::with_capacity(function.values.len());
    let mut renamed = vec![Value::reserved_value(); function.values.len()];
    for data in function.blocks.values_mut() {
        map_definitions(data, |value| {
            renamed[value.index()] = values.push(function.values[value]);
            renamed[value.index()]
        });
        map_uses(data, |value| renamed[value.index()]);
    }
    function.values = values;
}

/// Every instruction of a function.
pub fn instructions(function: &Function) -> impl Iterator<Item = &Instruction> {
    function.blocks.values().flat_map(|data| &data.instructions)
}

/// The values that a block defines.
pub fn definitions(data: &BlockData) -> impl Iterator<Item = Value> {
    data.parameters.iter().copied().chain(data.instructions.iter().map(|instruction| instruction.result))
}

/// The values that a block uses, once for each use.
pub fn uses(data: &BlockData) -> impl Iterator<Item = Value> {
    data.instructions.iter().flat_map(|instruction| &instruction.arguments).copied().chain(data.terminator.uses())
}

/// How often each value is used.
pub fn use_counts(function: &Function) -> SecondaryMap<Value, u32> {
    let mut counts = SecondaryMap::new();
    counts.resize(function.values.len());
    function.blocks.values().flat_map(uses).for_each(|value| counts[value] += 1);
    counts
}

/// Replaces the values that a block defines.
pub fn map_definitions(data: &mut BlockData, mut replace: impl FnMut(Value) -> Value) {
    let results = data.instructions.iter_mut().map(|instruction| &mut instruction.result);
    data.parameters.iter_mut().chain(results).for_each(|value| *value = replace(*value));
}

/// Replaces the values that a block uses.
pub fn map_uses(data: &mut BlockData, mut replace: impl FnMut(Value) -> Value) {
    for instruction in &mut data.instructions {
        instruction.arguments.iter_mut().for_each(|value| *value = replace(*value));
    }
    data.terminator.map_uses(replace);
}

/// An instruction that has a new value for its result, and cannot fail.
pub fn make(function: &mut Function, ty: Type, operation: Operation, arguments: &[Value]) -> Instruction {
    Instruction { result: function.values.push(ty), operation, arguments: arguments.into(), site: Site::NONE }
}

/// Adds such an instruction to the end of `block`, and gives its result.
pub fn append(function: &mut Function, block: Block, ty: Type, operation: Operation, arguments: &[Value]) -> Value {
    let instruction = make(function, ty, operation, arguments);
    let result = instruction.result;
    function.blocks[block].instructions.push(instruction);
    result
}

/// An instruction that gives the `int` that was the parameter of `block` at `position`, which is left unused.
pub fn replace_parameter(
    function: &mut Function,
    block: Block,
    position: usize,
    operation: Operation,
    operands: [Value; 2],
) -> Instruction {
    let step = make(function, Type::INT, operation, &operands);
    let result = std::mem::replace(&mut function.blocks[block].parameters[position], step.result);
    Instruction { result, ..step }
}

/// Makes an instruction whose result is the unit value do nothing else. That result may be in use.
pub fn discard(instruction: &mut Instruction) {
    instruction.operation = Operation::Construct(0);
    instruction.arguments.clear();
}

/// Adds a block that has the parameter types of `target` and only jumps to it.
pub fn add_forwarder(function: &mut Function, target: Block) -> Block {
    let types: Vec<Type> = function.blocks[target].parameters.iter().map(|&value| function.values[value]).collect();
    let block = function.add_block(&types);
    let data = &mut function.blocks[block];
    data.terminator = Terminator::Jump(Edge::new(target, &data.parameters));
    block
}

/// Adds a block through which the loop at `header` is entered. `incoming` is of the function while it was compact.
pub fn add_preheader(function: &mut Function, incoming: &Incoming, header: Block) -> Block {
    let preheader = add_forwarder(function, header);
    redirect_entries(function, incoming, header, preheader);
    preheader
}

/// Sends the edges that enter the loop at `header` to `target`. `incoming` is of the function while it was compact.
pub fn redirect_entries(function: &mut Function, incoming: &Incoming, header: Block, target: Block) {
    for &(source, index) in incoming.to(header).iter().filter(|(source, _)| *source < header) {
        function.blocks[source].terminator.edges_mut()[index].block = target;
    }
}

/// Moves the body out of the entry block, which is left to jump to it with new parameters.
pub fn detach_entry(function: &mut Function) -> Block {
    let parameters: Values = function.blocks[Block::ENTRY].parameters.clone();
    let parameters: Values = parameters.iter().map(|&value| function.values.push(function.values[value])).collect();
    let terminator = Terminator::Jump(Edge::new(function.blocks.next_key(), &parameters));
    let entry = BlockData { parameters, instructions: Vec::new(), terminator };
    let body = std::mem::replace(&mut function.blocks[Block::ENTRY], entry);
    function.blocks.push(body)
}

/// Whether the instruction gives a constant, which costs nothing to make and is the same wherever it stands.
pub fn is_literal(instruction: &Instruction) -> bool {
    use Operation::{Bool, Closure, Construct, Float, Int, String};
    instruction.arguments.is_empty()
        && matches!(instruction.operation, Bool(_) | Int(_) | Float(_) | String(_) | Construct(_) | Closure(_))
}

/// Whether the instruction is a call, under a handler or a barrier or not.
pub fn is_call(instruction: &Instruction) -> bool {
    instruction.operation.callee().is_some()
}

/// Whether the operation computes on registers alone and is defined for all operands, so that it may run anywhere.
pub fn is_total(operation: Operation) -> bool {
    use Operation::*;
    matches!(
        operation,
        Wrapping(_) | Compare(_) | Not | Select | FloatBinary(_) | FloatUnary(_) | IntToFloat | FloatBits
    ) || matches!(operation, LessUnsigned | Bits(_) | Cast | Reinterpret)
}

/// An operation that agrees with `operation` wherever that may run, and trusts nothing, if there is one.
pub fn without_promise(operation: Operation) -> Operation {
    match operation {
        Operation::Arithmetic(_, Check::Proved) => ring_operation(operation).map_or(operation, Operation::Wrapping),
        Operation::Fit(Check::Proved) => Operation::Cast,
        _ => operation,
    }
}

/// Whether a field that is read from `value` can be assigned.
pub fn is_mutable_field(function: &Function, types: &Types, value: Value, variant: u32, index: u32) -> bool {
    types.field(function.values[value], variant, index).is_some_and(|field| field.mutable)
}
