//! Copies of the library's functions without their checks, for the calls that Flux has proved cannot fail.

use rustc_hash::FxHashMap;
use tenon_ir::{self as ir, Check, Operation, Terminator};

use super::Lowering;

#[derive(Default)]
pub(super) struct Unchecked {
    copies: FxHashMap<ir::FunctionId, ir::FunctionId>,
    /// The originals whose copies are yet to be made.
    pending: Vec<ir::FunctionId>,
}

impl Lowering<'_> {
    /// A function that does what `original` does wherever that does not fail.
    pub(super) fn unchecked(&mut self, original: ir::FunctionId) -> ir::FunctionId {
        // The copies are made last, and a session needs the ids of each entry to stay as they are.
        if self.is_session {
            return original;
        }
        self.unchecked.copies.get(&original).copied().unwrap_or_else(|| {
            let copy = self.reserve();
            self.unchecked.copies.insert(original, copy);
            self.unchecked.pending.push(original);
            copy
        })
    }

    /// Makes the copies, of all that they call too. Every other function must be built.
    pub(super) fn finish_unchecked(&mut self) {
        while let Some(original) = self.unchecked.pending.pop() {
            let mut function = self.output.functions[original].clone();
            for block in function.blocks.values_mut() {
                for instruction in &mut block.instructions {
                    match &mut instruction.operation {
                        Operation::Arithmetic(_, check) | Operation::Fit(check) | Operation::StringByte(check) => {
                            *check = Check::Proved;
                        }
                        other => other.function_mut().into_iter().for_each(|callee| *callee = self.unchecked(*callee)),
                    }
                }
                match &mut block.terminator {
                    Terminator::Fail { .. } => block.terminator = Terminator::Unreachable,
                    Terminator::TailCall { callee: ir::Callee::Direct(callee), .. } => {
                        *callee = self.unchecked(*callee)
                    }
                    _ => {}
                }
            }
            self.output.functions[self.unchecked.copies[&original]] = function;
        }
    }
}
