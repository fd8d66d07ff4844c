//! Calls of thunks.
//!
//! A known thunk is tried on no operands, then on one, and so on, until it needs no more. That finds its effect on
//! the stack, through `fix` and higher-order calls alike, and the operands under those stay in the caller's SSA values.

use tenon_ir::Callee;

use super::Operands;
use crate::stack::with_stack;
use crate::untyped::lower::{Demand, Flow, Head, Known, MOST_OPERANDS, Need, Stop, Tag, Version};

impl Operands<'_, '_, '_> {
    /// Calls `thunk`. If it is in `tail` position, that may end the path.
    pub fn call(&mut self, thunk: Known, tail: bool) -> Flow<()> {
        match self.emitter.head(&thunk) {
            Some(Head::Closure(_)) => self.call_known(&thunk, tail),
            Some(Head::Fix) => {
                let inner = self.emitter.parts(&thunk).remove(0);
                self.push(thunk)?;
                with_stack(|| self.call(inner, tail))
            }
            _ => {
                let machine = self.emitter.require_machine()?;
                let thunk = self.emitter.check(&thunk, Tag::Thunk, Demand::operand("`call`", "a thunk"));
                let run = Callee::Direct(self.emitter.support_function("run"));
                self.call_open(0, |operands, _| operands.emitter.invoke_unknown(run, &[machine, thunk], 0, tail))
            }
        }
    }

    fn call_known(&mut self, thunk: &Known, tail: bool) -> Flow<()> {
        let mut count = 0;
        loop {
            match self.emitter.version(thunk, &self.window[self.window.len() - count..], false) {
                Ok(version) if !self.may_pile_up(version, count, tail) => {
                    let arguments = self.window.split_off(self.window.len() - count);
                    let results = self.emitter.invoke(version, thunk, &arguments, tail && self.window.is_empty())?;
                    return results.into_iter().try_for_each(|result| self.push(result));
                }
                Err(Need::Operand) if count < MOST_OPERANDS.min(self.window.len()) => count += 1,
                Err(Need::Operand) if count < MOST_OPERANDS && self.emitter.machine.is_none() => {
                    return Err(Stop::Needs(Need::Operand));
                }
                _ => break,
            }
        }
        self.emitter.require_machine()?;
        self.call_open(count, |operands, arguments| {
            let version = operands.emitter.version(thunk, arguments, true).expect("an open version needs nothing more");
            operands.emitter.invoke(version, thunk, arguments, tail)
        })
    }

    /// Whether this may be a loop that leaves an operand in each round. Those cannot wait in frames, since a tail call
    /// must use no stack. If such a loop could return, its results would have no fixed count.
    fn may_pile_up(&self, version: Version, count: usize, tail: bool) -> bool {
        tail && count < self.window.len() && self.emitter.machine.is_none() && !self.emitter.returns(version)
    }

    /// Makes a call that is given the machine, and `count` operands in SSA values.
    fn call_open(&mut self, count: usize, call: impl FnOnce(&mut Self, &[Known]) -> Flow<Vec<Known>>) -> Flow<()> {
        self.keep(count)?;
        let arguments = std::mem::take(&mut self.window);
        self.announce_resets(1)?;
        self.window = call(self, &arguments)?;
        self.announce_resets(-1)?;
        self.watch_for_shift()
    }
}
