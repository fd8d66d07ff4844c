//! Shares the instances of generic code whose types have one shape.
//!
//! `Map<int, A>` and `Map<int, B>` are lowered apart, though `A` and `B` may differ only in their names. Nothing in the
//! IR depends on a name: showing, comparing and dropping are already code. So types of one shape can become one type,
//! which leaves the program well typed, and functions that are then equal can become one function. Equal functions have
//! equal positions, so backtraces stay as they were.
//!
//! Later passes tell objects apart by their types, and inline a function that is used once. Both lose a little by
//! sharing, so it is done only where it saves a good part of the compile time.

mod functions;
mod types;

use std::hash::Hash;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::pipeline::Runner;
use super::prune;
use super::support::cost::{function_size, program_size};
use crate::{Function, Program, Type};

/// The least size of code that is worth sharing, on top of an eighth of the program.
const LEAST_SAVING: usize = 1500;

pub fn run(program: &mut Program, runner: Runner) -> bool {
    let least = if runner.as_large { 0 } else { LEAST_SAVING + program_size(program) / 8 };
    // Names alone rule out most programs.
    if repeated_size(program, |_| ()) < least {
        return false;
    }
    let renamed = types::representatives(&mut program.types);
    if repeated_size(program, |function| signature(function, &renamed)) < least {
        return false;
    }
    types::rename(program, &renamed);
    functions::merge(program);
    prune::remove_functions(program);
    true
}

/// The size of the functions that have the name and the `key` of an earlier one.
fn repeated_size<Key: Eq + Hash>(program: &Program, key: impl Fn(&Function) -> Key) -> usize {
    let mut seen = FxHashSet::default();
    let repeats = program.functions.values().filter(|&function| !seen.insert((&function.name, key(function))));
    repeats.map(function_size).sum()
}

fn signature(function: &Function, renamed: &SecondaryMap<Type, Option<Type>>) -> Vec<Option<Type>> {
    function.parameter_types().chain([function.result]).map(|ty| renamed[ty]).collect()
}

/// Stands for each member of a cycle by its position there, so that two cycles can be compared.
fn placeholders<Id: EntityRef + Hash>(members: &[Id], first: usize) -> FxHashMap<Id, Id> {
    members.iter().enumerate().map(|(position, &member)| (member, Id::new(first + position))).collect()
}
