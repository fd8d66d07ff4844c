//! Finds the calls during which a host function may run.
//!
//! While one does, the runtime may look for cells that were lost, so each waiting frame must list those that it holds.

use cranelift_entity::{EntitySet, SecondaryMap};
use tenon_ir::host::HostOperation;
use tenon_ir::{Callee, FunctionId, Operation, Program, Terminator};

/// The functions that may call the host, however indirectly. Any closure is taken to.
pub struct HostCallers(EntitySet<FunctionId>);

impl HostCallers {
    /// Gives none for a program that never calls the host or never has a cell.
    pub fn new(program: &Program) -> Option<Self> {
        let blocks = || program.functions.values().flat_map(|function| function.blocks.values());
        let has = |wanted: fn(Operation) -> bool| {
            blocks().flat_map(|block| &block.instructions).any(|instruction| wanted(instruction.operation))
        };
        (has(is_host_call) && has(|operation| operation == Operation::CellNew)).then(|| Self::search(program))
    }

    /// Whether a host function may run during `operation`.
    pub fn may_reach_host(&self, operation: Operation) -> bool {
        match operation.callee() {
            Some(Callee::Direct(function)) => self.0.contains(function),
            Some(Callee::Closure) => true,
            None => is_host_call(operation),
        }
    }

    fn search(program: &Program) -> Self {
        let (mut callers, mut pending) = (SecondaryMap::<FunctionId, Vec<FunctionId>>::new(), Vec::new());
        for (id, function) in &program.functions {
            for block in function.blocks.values() {
                let operations = block.instructions.iter().map(|instruction| instruction.operation);
                pending.extend(operations.clone().any(is_host_call).then_some(id));
                let last = if let Terminator::TailCall { callee, .. } = block.terminator { Some(callee) } else { None };
                for callee in operations.filter_map(|operation| operation.callee()).chain(last) {
                    match callee {
                        Callee::Direct(callee) => callers[callee].push(id),
                        Callee::Closure => pending.push(id),
                    }
                }
            }
        }
        let mut found = EntitySet::new();
        while let Some(function) = pending.pop() {
            if found.insert(function) {
                pending.extend(&callers[function]);
            }
        }
        Self(found)
    }
}

fn is_host_call(operation: Operation) -> bool {
    operation == Operation::Host(HostOperation::Call)
}
