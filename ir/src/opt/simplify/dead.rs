//! Removes the instructions and block parameters that nothing with an effect depends on. Making a small array and
//! writing to it is no effect, unless something else uses the array.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use crate::opt::support::{Definition, Definitions, Incoming};
use crate::{Block, Check, Effect, Function, Operation, Types, Value};

/// An array of up to this length cannot be the reason why memory runs out.
const SMALL_LENGTH: i64 = 64;

pub fn remove(function: &mut Function, types: &Types) {
    let incoming = Incoming::new(function);
    let live = live_values(function, types, &incoming);
    let is_live = |value: Value| live[value.index()];
    for block in function.blocks.keys() {
        let data = &mut function.blocks[block];
        data.instructions.retain(|instruction| is_live(instruction.result));
        if block == Block::ENTRY || data.parameters.iter().copied().all(is_live) {
            continue;
        }
        let parameters = data.parameters.clone();
        data.parameters.retain(|parameter| is_live(*parameter));
        for &(source, index) in incoming.to(block) {
            let mut kept = parameters.iter().copied().map(is_live);
            function.blocks[source].terminator.edges_mut()[index].arguments.retain(|_| kept.next() == Some(true));
        }
    }
}

fn live_values(function: &Function, types: &Types, incoming: &Incoming) -> Vec<bool> {
    let definitions = Definitions::new(function);
    let mut pending = Vec::with_capacity(function.values.len());
    let is_small_array = |value| {
        let made = definitions.instruction(function, value).filter(|made| made.operation == Operation::ArrayNew);
        let length = made.and_then(|made| definitions.instruction(function, made.arguments[0]));
        length.is_some_and(|length| matches!(length.operation, Operation::Int(0..=SMALL_LENGTH)))
    };
    let mut writes: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
    for data in function.blocks.values() {
        pending.extend(data.terminator.operands());
        for instruction in &data.instructions {
            match instruction.operation {
                Operation::ArrayNew if is_small_array(instruction.result) => {}
                Operation::ArraySet(Check::Proved) if is_small_array(instruction.arguments[0]) => {
                    writes.entry(instruction.arguments[0]).or_default().push(instruction.result);
                }
                _ if matches!(instruction.effect(function, types), Effect::Fails | Effect::Acts) => {
                    pending.push(instruction.result);
                }
                _ => {}
            }
        }
    }
    let mut live = vec![false; function.values.len()];
    while let Some(value) = pending.pop() {
        if std::mem::replace(&mut live[value.index()], true) {
            continue;
        }
        match definitions.place(value) {
            (block, Definition::Instruction(index)) => {
                let instruction = &function.blocks[block].instructions[index as usize];
                pending.extend(&instruction.arguments);
                if instruction.operation == Operation::ArrayNew {
                    pending.extend(writes.remove(&value).into_iter().flatten());
                }
            }
            (block, Definition::Parameter(index)) => {
                pending.extend(incoming.edges(function, block).map(|edge| edge.arguments[index as usize]));
            }
        }
    }
    live
}
