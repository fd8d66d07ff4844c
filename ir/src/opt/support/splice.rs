//! Replaces calls by the bodies of their callees.

use rustc_hash::FxHashMap;

use super::calls::direct_callees;
use super::{is_literal, map_definitions, map_uses};
use crate::{
    Block, BlockData, Callee, Edge, Function, FunctionId, Instruction, Operation, Site, Sites, Terminator, Value,
    Values,
};

/// Offers each direct call to `choose`, with its block, and replaces it by the body that comes back. Calls in the
/// new code are not offered. Returns whether any was replaced.
pub fn inline_calls<'a>(
    function: &mut Function,
    sites: &mut Sites,
    mut choose: impl FnMut(Block, FunctionId) -> Option<&'a Function>,
) -> bool {
    let count = function.blocks.len();
    for block in function.blocks.keys() {
        if direct_callees(&function.blocks[block]).next().is_none() {
            continue;
        }
        let mut current = block;
        let terminator = std::mem::take(&mut function.blocks[block].terminator);
        let instructions = std::mem::take(&mut function.blocks[block].instructions);
        function.blocks[block].instructions.reserve(instructions.len());
        for instruction in instructions {
            if let Operation::Call(Callee::Direct(id)) = instruction.operation
                && let Some(body) = choose(block, id)
            {
                let parameters = Values::from_slice(&[instruction.result]);
                let rest = function.blocks.push(BlockData { parameters, ..BlockData::default() });
                let entry = copy_body(function, sites, body, instruction.site, Some(rest));
                function.blocks[current].terminator = Terminator::Jump(Edge::new(entry, &instruction.arguments));
                current = rest;
            } else {
                function.blocks[current].instructions.push(instruction);
            }
        }
        function.blocks[current].terminator = if let Terminator::TailCall { callee, arguments, site } = &terminator
            && let Callee::Direct(id) = *callee
            && let Some(body) = choose(block, id)
        {
            Terminator::Jump(Edge::new(copy_body(function, sites, body, *site, None), arguments))
        } else {
            terminator
        };
    }
    function.blocks.len() != count
}

/// Appends `body`, and gives its entry. It returns by a jump to `rest`; without one, it stands for a tail call.
fn copy_body(function: &mut Function, sites: &mut Sites, body: &Function, call: Site, rest: Option<Block>) -> Block {
    let (entry, first_value) = (function.blocks.next_key(), function.values.next_key());
    let rename = |value: Value| Value::from_u32(first_value.as_u32() + value.as_u32());
    for &ty in body.values.values() {
        function.values.push(ty);
    }
    let mut moved = FxHashMap::default();
    let mut relocate = |site: &mut Site| *site = sites.inlined_among(*site, call, &mut moved);
    for data in body.blocks.values() {
        let mut data = data.clone();
        map_definitions(&mut data, rename);
        map_uses(&mut data, rename);
        for instruction in data.instructions.iter_mut().filter(|instruction| !is_literal(instruction)) {
            relocate(&mut instruction.site);
        }
        if let Terminator::TailCall { site, .. } | Terminator::Fail { site, .. } = &mut data.terminator {
            relocate(site);
        }
        for edge in data.terminator.edges_mut() {
            edge.block = Block::from_u32(entry.as_u32() + edge.block.as_u32());
        }
        if let Some(rest) = rest {
            return_to(rest, &mut data, || function.values.push(body.result));
        }
        function.blocks.push(data);
    }
    entry
}

/// Makes a block that leaves its function jump to `rest` instead. A tail call takes the stack of the inlined call.
fn return_to(rest: Block, data: &mut BlockData, new_result: impl FnOnce() -> Value) {
    let result = match &mut data.terminator {
        Terminator::Return(result) => *result,
        Terminator::TailCall { callee, arguments, site } => {
            let (result, arguments) = (new_result(), std::mem::take(arguments));
            data.instructions.push(Instruction { result, operation: Operation::Call(*callee), arguments, site: *site });
            result
        }
        _ => return,
    };
    data.terminator = Terminator::Jump(Edge::new(rest, &[result]));
}
