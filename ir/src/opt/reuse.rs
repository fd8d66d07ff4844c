//! Keeps a cell that is freed for a later allocation of the same type, and stores only the fields that change.
//!
//! This is the reuse analysis of "Perceus: Garbage Free Reference Counting with Reuse". A freed cell is *spare* from
//! then on, up to a loop header or a step that may throw. Paths that turn out not to reuse it free it as they branch off.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::pipeline::Runner;
use super::stores::LastRead;
use super::support::calls::Reachable;
use super::support::throws::Throws;
use super::support::updates::Updates;
use super::support::{Incoming, add_forwarder, discard, instructions, make, map_uses};
use crate::pointers::Families;
use crate::{Block, Function, FunctionId, Operation, Program, Type, Types, Value};

/// How many cells may be spare at once. Each takes a register or a slot.
const MOST_SPARE: usize = 8;

/// A cell that has been freed.
#[derive(Clone, Copy, PartialEq)]
struct Spare {
    /// The result of the instruction that frees it.
    free: Value,
    pointer: Value,
    contents: Value,
}

/// The spare cell that each allocation takes, by its result.
type Pairs = FxHashMap<Value, Spare>;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    let has = |function, operation| instructions(function).any(|instruction| instruction.operation == operation);
    let mut candidates = Reachable::new(program).bottom_up;
    candidates
        .retain(|&id| [Operation::CellFree, Operation::CellNew].iter().all(|&it| has(&program.functions[id], it)));
    if candidates.is_empty() {
        return false;
    }
    let (throws, thawed) = (Throws::new(program), maybe_thawed(program));
    let mut changed = false;
    for id in candidates {
        let function = &mut program.functions[id];
        let updates = Updates::new(function, &program.types);
        let pairs = pair(function, &program.types, &throws, &updates, |pointer| !thawed.contains(&(id, pointer)));
        if !pairs.is_empty() {
            free_on_other_paths(function, &pairs);
            reuse(function, &pairs, &updates);
            runner.simplify(program, id);
            changed = true;
        }
    }
    changed
}

/// The pointers that may be freed while they are thawed. Such a cell stays the collector's.
fn maybe_thawed(program: &Program) -> FxHashSet<(FunctionId, Value)> {
    let pointers = |operation| {
        program.functions.iter().flat_map(move |(id, function)| {
            instructions(function).filter(move |it| it.operation == operation).map(move |it| (id, it.arguments[0]))
        })
    };
    if pointers(Operation::CellFreeze).next().is_none() {
        return FxHashSet::default();
    }
    let mut families = Families::new(program);
    let frozen: FxHashSet<usize> = pointers(Operation::CellFreeze).map(|(id, it)| families.family(id, it)).collect();
    pointers(Operation::CellFree).filter(|&(id, it)| frozen.contains(&families.family(id, it))).collect()
}

fn pair(
    function: &Function,
    types: &Types,
    throws: &Throws,
    updates: &Updates,
    is_manual: impl Fn(Value) -> bool,
) -> Pairs {
    let incoming = Incoming::new(function);
    let mut at_end: SecondaryMap<Block, Vec<Spare>> = SecondaryMap::new();
    let mut pairs = Pairs::default();
    for (block, data) in &function.blocks {
        // Nothing is spare yet at the source of a backward edge.
        let mut sources = incoming.to(block).iter().map(|&(source, _)| &at_end[source]);
        let mut spare = sources.next().cloned().unwrap_or_default();
        sources.for_each(|other| spare.retain(|cell| other.contains(cell)));
        let mut last_read = LastRead::default();
        for instruction in &data.instructions {
            match (instruction.operation, &instruction.arguments[..]) {
                (Operation::CellFree, &[pointer]) if is_manual(pointer) => {
                    let contents = last_read.contents(pointer);
                    spare.extend(contents.map(|contents| Spare { free: instruction.result, pointer, contents }));
                    spare.drain(..spare.len().saturating_sub(MOST_SPARE));
                }
                (Operation::CellNew, &[new]) => {
                    let fits = |&index: &usize| function.values[spare[index].contents] == function.values[new];
                    let best =
                        (0..spare.len()).filter(fits).max_by_key(|&it| updates.unchanged(spare[it].contents, new));
                    pairs.extend(best.map(|index| (instruction.result, spare.remove(index))));
                }
                _ if throws.leaves_from(function, instruction) => spare.clear(),
                _ => {}
            }
            last_read.step(instruction, function, types);
        }
        at_end[block] = spare;
    }
    pairs
}

/// Removes each free whose cell is reused somewhere, and puts one on each edge from which it no longer will be.
fn free_on_other_paths(function: &mut Function, pairs: &Pairs) {
    let mut needed: SecondaryMap<Block, Vec<Spare>> = SecondaryMap::new();
    for block in function.blocks.keys().rev() {
        let targets: Vec<Block> = function.blocks[block].terminator.edges().iter().map(|edge| edge.block).collect();
        let mut held: Vec<Spare> = Vec::new();
        for &cell in targets.iter().flat_map(|&target| &needed[target]) {
            held.extend((!held.contains(&cell)).then_some(cell));
        }
        for (index, &target) in targets.iter().enumerate() {
            let unneeded = held.iter().filter(|cell| !needed[target].contains(cell));
            let frees: Vec<_> =
                unneeded.map(|cell| make(function, Type::UNIT, Operation::CellFree, &[cell.pointer])).collect();
            if !frees.is_empty() {
                let forwarder = add_forwarder(function, target);
                function.blocks[forwarder].instructions = frees;
                function.blocks[block].terminator.edges_mut()[index].block = forwarder;
            }
        }
        for instruction in function.blocks[block].instructions.iter_mut().rev() {
            held.extend(pairs.get(&instruction.result));
            if let Some(index) = held.iter().position(|cell| cell.free == instruction.result) {
                held.remove(index);
                discard(instruction);
            }
        }
        needed[block] = held;
    }
}

fn reuse(function: &mut Function, pairs: &Pairs, updates: &Updates) {
    // A cell may be reused again and again. Each allocation comes after the one that made its spare.
    let mut pointers: SecondaryMap<Value, Option<Value>> = SecondaryMap::new();
    for block in function.blocks.keys() {
        for instruction in std::mem::take(&mut function.blocks[block].instructions) {
            let Some(&Spare { pointer, contents, .. }) = pairs.get(&instruction.result) else {
                function.blocks[block].instructions.push(instruction);
                continue;
            };
            pointers[instruction.result] = Some(pointers[pointer].unwrap_or(pointer));
            let new = instruction.arguments[0];
            let stores = (updates.narrow(function, pointer, contents, new))
                .unwrap_or_else(|| vec![make(function, Type::UNIT, Operation::CellWrite, &[pointer, new])]);
            function.blocks[block].instructions.extend(stores);
        }
    }
    function.blocks.values_mut().for_each(|data| map_uses(data, |value| pointers[value].unwrap_or(value)));
}
