//! Measures a program's compiled code.

use std::collections::HashSet;

use tenon_ir::cfg::Graph;
use tenon_ir::{Block, Check, Function, Operation, Terminator};

use crate::{Engine, Error, Source};

/// How much code an engine makes of a program that has a `main`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Footprint {
    /// The size of the machine code and its static data.
    pub code_bytes: usize,
    /// How many tests in the optimised code can make the run fail. A test that is inlined twice counts twice.
    pub checks: usize,
}

impl Footprint {
    /// Compiles `source` to native code and measures it.
    ///
    /// # Errors
    ///
    /// As [`Engine::compile_main`].
    pub fn of<S>(engine: &Engine<S>, source: &Source) -> Result<Self, Error> {
        let (program, code) = engine.generate(source)?;
        Ok(Self { code_bytes: code.size(), checks: program.functions.values().map(count_checks).sum() })
    }
}

/// Counts the checked operations, and the branches of which some but not all ways must fail.
fn count_checks(function: &Function) -> usize {
    let mut failing = HashSet::<Block>::new();
    let mut checks = 0;
    for &id in Graph::new(function).order().iter().rev() {
        let block = &function.blocks[id];
        let edges = block.terminator.edges();
        let failing_edges = edges.iter().filter(|edge| failing.contains(&edge.block)).count();
        let fails = match block.terminator {
            Terminator::Fail { .. } => true,
            // It follows a call that does not return, unless the block is only the impossible case of a switch.
            Terminator::Unreachable => !block.instructions.is_empty(),
            _ => failing_edges > 0 && failing_edges == edges.len(),
        };
        if fails {
            failing.insert(id);
        } else if failing_edges > 0 {
            checks += 1;
        }
        checks += block.instructions.iter().filter(|instruction| is_checked(&instruction.operation)).count();
    }
    checks
}

fn is_checked(operation: &Operation) -> bool {
    use Operation::*;
    matches!(
        operation,
        Arithmetic(_, Check::Checked)
            | ArrayGet(Check::Checked)
            | ArraySet(Check::Checked)
            | StringByte(Check::Checked)
            | FloatToInt
            | LessUnsigned
            | Bits(_)
            | Cast
            | Fit(_)
            | Reinterpret
    )
}
