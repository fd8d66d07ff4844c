//! Finds the types that stay inline at sizes where others are boxed.

use cranelift_entity::{EntitySet, SecondaryMap};
use tenon_ir::{Operation, Program, Type};

use super::cycles::parts;

/// What goes in a manual cell and what holds one, so that manual code makes no garbage; and the outcomes of handlers.
pub fn roomy_types(program: &Program) -> EntitySet<Type> {
    let types = &program.types;
    let (mut contents, mut outcomes) = (Vec::new(), Vec::new());
    for function in program.functions.values() {
        for instruction in function.blocks.values().flat_map(|block| &block.instructions) {
            match instruction.operation {
                Operation::CellNew | Operation::CellWrite => {
                    contents.extend(instruction.arguments.last().map(|&value| function.values[value]));
                }
                Operation::Catch(_) => outcomes.push(function.values[instruction.result]),
                _ => {}
            }
        }
    }
    let mut wholes: SecondaryMap<Type, Vec<Type>> = SecondaryMap::new();
    if !contents.is_empty() {
        for (ty, _) in types.iter() {
            parts(types, ty).chain(types.element(ty)).for_each(|part| wholes[part].push(ty));
        }
    }
    let mut roomy = reach(contents, |ty| parts(types, ty).collect());
    roomy.extend(reach(vec![Type::POINTER], |ty| wholes[ty].clone()).iter().chain(outcomes));
    roomy
}

fn reach(mut pending: Vec<Type>, next: impl Fn(Type) -> Vec<Type>) -> EntitySet<Type> {
    let mut reached = EntitySet::new();
    while let Some(ty) = pending.pop() {
        if reached.insert(ty) {
            pending.extend(next(ty));
        }
    }
    reached
}
