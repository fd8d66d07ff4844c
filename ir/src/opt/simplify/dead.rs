//! Removes the instructions and block parameters that nothing with an effect depends on.

use cranelift_entity::EntityRef;

use crate::opt::support::{Definition, Definitions, Incoming};
use crate::{Block, Effect, Function, Types, Value};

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
    for data in function.blocks.values() {
        pending.extend(data.terminator.operands());
        for instruction in &data.instructions {
            if matches!(instruction.effect(function, types), Effect::Fails | Effect::Acts) {
                pending.push(instruction.result);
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
                pending.extend(&function.blocks[block].instructions[index as usize].arguments);
            }
            (block, Definition::Parameter(index)) => {
                pending.extend(incoming.edges(function, block).map(|edge| edge.arguments[index as usize]));
            }
        }
    }
    live
}
