//! Removes the functions that the roots cannot reach, and the globals that nothing reads.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap};

use super::pipeline::Runner;
use super::support::calls::{Reachable, applications_mut};
use super::support::{discard, instructions};
use crate::{Operation, Program};

pub fn run(program: &mut Program, runner: Runner) -> bool {
    let removed_functions = remove_functions(program);
    let removed_globals = !program.globals.is_empty() && remove_globals(program, runner);
    if removed_globals {
        remove_functions(program);
    }
    removed_functions || removed_globals
}

pub fn remove_functions(program: &mut Program) -> bool {
    let reachable = Reachable::new(program).bottom_up;
    if reachable.len() == program.functions.len() {
        return false;
    }
    let mut kept = EntitySet::new();
    kept.extend(reachable);
    let renamed = retain(&mut program.functions, &kept);
    let rename = |id: &mut _| *id = renamed[*id].expect("what is named is reachable");
    program.roots_mut().for_each(rename);
    for data in program.functions.values_mut().flat_map(|function| function.blocks.values_mut()) {
        applications_mut(data).for_each(|(id, _)| rename(id));
    }
    true
}

fn remove_globals(program: &mut Program, runner: Runner) -> bool {
    let mut read = EntitySet::new();
    for instruction in program.functions.values().flat_map(instructions) {
        if let Operation::GlobalGet(global) = instruction.operation {
            read.insert(global);
        }
    }
    if program.globals.keys().all(|global| read.contains(global)) {
        return false;
    }
    let renamed = retain(&mut program.globals, &read);
    for id in program.functions.keys() {
        let mut removed_assignment = false;
        for instruction in program.functions[id].blocks.values_mut().flat_map(|data| &mut data.instructions) {
            let (Operation::GlobalGet(global) | Operation::GlobalSet(global)) = &mut instruction.operation else {
                continue;
            };
            if let Some(new) = renamed[*global] {
                *global = new;
            } else {
                discard(instruction);
                removed_assignment = true;
            }
        }
        if removed_assignment {
            runner.simplify(program, id);
        }
    }
    true
}

/// Keeps some entries of a table, in their order, and gives their new keys.
fn retain<K: EntityRef, V>(table: &mut PrimaryMap<K, V>, kept: &EntitySet<K>) -> SecondaryMap<K, Option<K>> {
    let mut renamed = SecondaryMap::new();
    for (key, entry) in std::mem::take(table).into_iter().filter(|(key, _)| kept.contains(*key)) {
        renamed[key] = Some(table.push(entry));
    }
    renamed
}
