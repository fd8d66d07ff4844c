//! Spots *twins*: functions that do the same steps, though perhaps on other types, strings and callees.
//!
//! Most instances of one generic function are twins. Where their layouts agree, the code generator compiles only one.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use rustc_hash::FxHasher;

use crate::{Function, Operation};

impl Function {
    /// A number that compact twins share, and that other functions seldom do.
    pub fn skeleton(&self) -> u64 {
        let mut hasher = FxHasher::default();
        for data in self.blocks.values() {
            for instruction in &data.instructions {
                match instruction.operation {
                    Operation::String(_) | Operation::CellUpdate { .. } => {}
                    operation if operation.function().is_some() => discriminant(&operation).hash(&mut hasher),
                    operation => operation.hash(&mut hasher),
                }
                instruction.arguments.iter().for_each(|value| value.hash(&mut hasher));
            }
            discriminant(&data.terminator).hash(&mut hasher);
            data.terminator.edges().iter().for_each(|edge| edge.block.hash(&mut hasher));
        }
        hasher.finish()
    }
}
