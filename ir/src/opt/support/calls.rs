//! The call graph. Making a closure counts as a reference to its function, as a call does.

use cranelift_entity::EntitySet;

use crate::{BlockData, Callee, Function, FunctionId, Operation, Program, Terminator, Values};

/// The functions that the roots can reach.
pub struct Reachable {
    /// Each function comes after those that it refers to, except in a cycle.
    pub bottom_up: Vec<FunctionId>,
    /// At least one function of every cycle.
    pub recursive: Vec<FunctionId>,
}

/// What a block calls, once for each call.
pub fn callees(data: &BlockData) -> impl Iterator<Item = Callee> {
    let calls = data.instructions.iter().filter_map(|instruction| instruction.operation.callee());
    calls.chain(match data.terminator {
        Terminator::TailCall { callee, .. } => Some(callee),
        _ => None,
    })
}

/// The functions that a block calls directly, once for each call.
pub fn direct_callees(data: &BlockData) -> impl Iterator<Item = FunctionId> {
    callees(data).filter_map(|callee| match callee {
        Callee::Direct(id) => Some(id),
        Callee::Closure => None,
    })
}

/// The functions that a block makes closures of.
pub fn closures(data: &BlockData) -> impl Iterator<Item = FunctionId> {
    data.instructions.iter().filter_map(|instruction| match instruction.operation {
        Operation::Closure(id) => Some(id),
        _ => None,
    })
}

/// The functions that `function` names, once for each time.
pub fn references(function: &Function) -> impl Iterator<Item = FunctionId> {
    function.blocks.values().flat_map(applications).map(|(id, _)| id)
}

/// The calls and closures of known functions in a block, each with the arguments that it supplies.
pub fn applications(data: &BlockData) -> impl Iterator<Item = (FunctionId, &Values)> {
    let named = data.instructions.iter().filter_map(|step| Some((step.operation.function()?, &step.arguments)));
    named.chain(match &data.terminator {
        Terminator::TailCall { callee: Callee::Direct(id), arguments, .. } => Some((*id, arguments)),
        _ => None,
    })
}

/// See [`applications`].
pub fn applications_mut(data: &mut BlockData) -> impl Iterator<Item = (&mut FunctionId, &mut Values)> {
    let named =
        data.instructions.iter_mut().filter_map(|step| Some((step.operation.function_mut()?, &mut step.arguments)));
    named.chain(match &mut data.terminator {
        Terminator::TailCall { callee: Callee::Direct(id), arguments, .. } => Some((id, arguments)),
        _ => None,
    })
}

impl Reachable {
    pub fn new(program: &Program) -> Self {
        let mut reachable = Reachable { bottom_up: Vec::new(), recursive: Vec::new() };
        let (mut seen, mut finished) = (EntitySet::new(), EntitySet::new());
        let mut pending: Vec<(FunctionId, bool)> = program.roots().map(|root| (root, false)).collect();
        while let Some((id, is_leaving)) = pending.pop() {
            if is_leaving {
                finished.insert(id);
                reachable.bottom_up.push(id);
            } else if seen.insert(id) {
                pending.push((id, true));
                references(&program.functions[id]).for_each(|target| pending.push((target, false)));
            } else if !finished.contains(id) {
                reachable.recursive.push(id);
            }
        }
        reachable
    }
}
