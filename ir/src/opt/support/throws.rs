//! Where an exception can come from, and where it can be caught. A call of a closure may be of any with its type.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::Reachable;
use crate::{Callee, Function, FunctionId, Instruction, Operation, Program, Terminator, Type, Value};

/// What a call is known to enter.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    Function(FunctionId),
    Closure(Type),
}

/// What is known of the functions that the roots can reach.
#[derive(Default)]
pub struct Throws {
    /// What an exception may leave.
    throwing: FxHashSet<Target>,
    /// What may run under a handler, with no barrier in between.
    handled: FxHashSet<Target>,
}

impl Target {
    pub fn new(function: &Function, callee: Callee, arguments: &[Value]) -> Self {
        match callee {
            Callee::Direct(id) => Target::Function(id),
            Callee::Closure => Target::Closure(function.values[arguments[0]]),
        }
    }
}

impl Throws {
    pub fn new(program: &Program) -> Self {
        if program.exception.is_none() {
            return Throws::default();
        }
        let (mut calls, mut throwers, mut caught) = (Vec::new(), Vec::new(), Vec::new());
        for id in Reachable::new(program).bottom_up {
            let (function, caller) = (&program.functions[id], Target::Function(id));
            for data in function.blocks.values() {
                for Instruction { result, operation, arguments, .. } in &data.instructions {
                    match *operation {
                        Operation::Call(callee) => calls.push((caller, Target::new(function, callee, arguments))),
                        Operation::Catch(callee) => caught.push(Target::new(function, callee, arguments)),
                        Operation::Closure(body) => {
                            calls.push((Target::Closure(function.values[*result]), Target::Function(body)));
                        }
                        Operation::Throw => throwers.push(caller),
                        _ => {}
                    }
                }
                if let Terminator::TailCall { callee, arguments, .. } = &data.terminator {
                    calls.push((caller, Target::new(function, *callee, arguments)));
                }
            }
        }
        let throwing = reach(throwers, calls.iter().map(|&(caller, callee)| (callee, caller)));
        Throws { throwing, handled: reach(caught, calls.into_iter()) }
    }

    pub fn may_throw(&self, target: Target) -> bool {
        self.throwing.contains(&target)
    }

    pub fn is_handled(&self, id: FunctionId) -> bool {
        self.handled.contains(&Target::Function(id))
    }

    /// Whether an exception may leave `function` from this instruction.
    pub fn leaves_from(&self, function: &Function, instruction: &Instruction) -> bool {
        match instruction.operation {
            Operation::Call(callee) => self.may_throw(Target::new(function, callee, &instruction.arguments)),
            operation => operation == Operation::Throw,
        }
    }
}

fn reach(mut pending: Vec<Target>, edges: impl Iterator<Item = (Target, Target)>) -> FxHashSet<Target> {
    let mut successors: FxHashMap<Target, Vec<Target>> = FxHashMap::default();
    edges.for_each(|(from, to)| successors.entry(from).or_default().push(to));
    let mut reached = FxHashSet::default();
    while let Some(target) = pending.pop() {
        reached.insert(target);
        pending.extend(successors.remove(&target).into_iter().flatten());
    }
    reached
}
