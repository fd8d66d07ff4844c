//! Turns a function's tail calls of itself into a loop. Simplification then drops the parameters that never change.

use super::Context;
use super::support::detach_entry;
use crate::{Callee, Edge, Function, Terminator};

pub fn run(function: &mut Function, context: &Context) -> bool {
    let is_self_call = |terminator: &Terminator| matches!(terminator, Terminator::TailCall { callee, .. } if *callee == Callee::Direct(context.id));
    if !function.blocks.values().any(|data| is_self_call(&data.terminator)) {
        return false;
    }
    let header = detach_entry(function);
    for data in function.blocks.values_mut().filter(|data| is_self_call(&data.terminator)) {
        data.terminator = Terminator::Jump(Edge::new(header, data.terminator.operands()));
    }
    true
}
