//! Merges equal functions, from the leaves of the call graph up, so that their callers can be equal too.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::placeholders;
use crate::opt::support::calls::{applications_mut, references};
use crate::opt::support::{instructions, is_literal, is_total};
use crate::{
    Block, BlockData, Function, FunctionId, Instruction, Operation, Primitive, Program, Site, Terminator, Type, graph,
};

/// Leaves the later copies empty, and named by nothing.
pub fn merge(program: &mut Program) {
    let count = program.functions.len();
    let mut renamed: SecondaryMap<FunctionId, Option<FunctionId>> = SecondaryMap::new();
    // The bodies wait here until all are compared.
    let mut firsts: FxHashMap<Vec<Function>, Vec<FunctionId>> = FxHashMap::default();
    for mut members in graph::components(program.roots(), |id| references(&program.functions[id]).collect()) {
        // Two instances of one family of functions were made in the same order.
        members.sort_unstable();
        let placeholders = placeholders(&members, count);
        let take = |&id: &FunctionId| {
            let mut function = std::mem::replace(&mut program.functions[id], Function::new("", &[], Type::UNIT));
            // The first keeps its name.
            program.functions[id].name = std::mem::take(&mut function.name);
            forget_idle_sites(&mut function);
            rename(&mut function, |target| renamed[target].unwrap_or_else(|| placeholders[&target]));
            function
        };
        let firsts = firsts.entry(members.iter().map(take).collect()).or_insert_with(|| members.clone());
        members.iter().zip(firsts).for_each(|(&id, &mut first)| renamed[id] = Some(first));
    }
    for (bodies, members) in firsts {
        for (mut function, &id) in bodies.into_iter().zip(&members) {
            rename(&mut function, |target| target.index().checked_sub(count).map_or(target, |at| members[at]));
            function.name = std::mem::take(&mut program.functions[id].name);
            program.functions[id] = function;
        }
    }
    program.roots_mut().for_each(|root| *root = renamed[*root].expect("a root is reached"));
}

/// A function that can neither fail nor be interrupted is in no backtrace. Without positions, closures such as
/// `|a, b| a < b` are equal wherever they are written, and what they are passed to is specialised once.
fn forget_idle_sites(function: &mut Function) {
    let ends_quietly = |(block, data): (Block, &BlockData)| {
        !matches!(data.terminator, Terminator::TailCall { .. } | Terminator::Fail { .. })
            && data.terminator.edges().iter().all(|edge| edge.block > block)
    };
    if instructions(function).all(is_quiet) && function.blocks.iter().all(ends_quietly) {
        function.blocks.values_mut().flat_map(|data| &mut data.instructions).for_each(|step| step.site = Site::NONE);
    }
}

/// Whether the instruction checks nothing and allocates nothing.
fn is_quiet(instruction: &Instruction) -> bool {
    match instruction.operation {
        Operation::Field { .. } | Operation::Tag | Operation::ArrayLength | Operation::StringLength => true,
        Operation::Primitive(Primitive::StringCompare | Primitive::StringEqual) => true,
        operation => is_total(operation) || is_literal(instruction),
    }
}

fn rename(function: &mut Function, new: impl Fn(FunctionId) -> FunctionId) {
    function.blocks.values_mut().flat_map(applications_mut).for_each(|(target, _)| *target = new(*target));
}
