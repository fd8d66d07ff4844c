//! Finds the *appends*: the concatenations whose result can come back as their first operand, through any variables,
//! fields, elements, calls and other appends.
//!
//! An append leaves room to grow, and so may give a [prefix](tenon_runtime::abi::prefix). The choice affects only speed:
//! in a program with any append, whatever reads the bytes of a string expects either form.

use rustc_hash::{FxHashMap, FxHashSet};
use tenon_ir::pointers::Families;
use tenon_ir::{Function, FunctionId, Operation, Program, Value, graph};

/// The result of each append.
pub fn find(program: &Program) -> FxHashSet<(FunctionId, Value)> {
    let mut flow = None;
    let mut steps = Vec::new();
    for (id, function) in &program.functions {
        for (first, result) in candidates(function) {
            let flow = flow.get_or_insert_with(|| Families::of_strings(program));
            steps.push((flow.family(id, first), flow.family(id, result), (id, result)));
        }
    }
    let mut successors = FxHashMap::<usize, Vec<usize>>::default();
    steps.iter().for_each(|&(from, to, _)| successors.entry(from).or_default().push(to));
    let cycles =
        graph::components(successors.keys().copied(), |family| successors.get(&family).cloned().unwrap_or_default());
    let cycle: FxHashMap<usize, usize> = cycles
        .iter()
        .enumerate()
        .flat_map(|(index, members)| members.iter().map(move |&family| (family, index)))
        .collect();
    steps.into_iter().filter(|(from, to, _)| cycle[from] == cycle[to]).map(|(.., result)| result).collect()
}

/// The first operand and the result of each concatenation that does not start with a literal or a primitive's result.
fn candidates(function: &Function) -> Vec<(Value, Value)> {
    let (mut joins, mut fresh) = (Vec::new(), FxHashSet::default());
    for instruction in function.blocks.values().flat_map(|block| &block.instructions) {
        match (instruction.operation, &instruction.arguments[..]) {
            (Operation::Concatenate, &[first, ..]) => joins.push((first, instruction.result)),
            (Operation::String(_) | Operation::Primitive(_), _) => _ = fresh.insert(instruction.result),
            _ => {}
        }
    }
    joins.retain(|(first, _)| !fresh.contains(first));
    joins
}
