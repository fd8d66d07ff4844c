//! Failures. Each is a cold call whose return address tells both the place and the reason.

use cranelift_codegen::ir::{self as clif, InstBuilder, SourceLoc, TrapCode};
use tenon_ir::{FailureCode, Number, Site};
use tenon_runtime::abi::Stub;

use super::Translator;

/// What a call in generated code stands for.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub site: Site,
    /// Why the run fails, if this is a call of the failure stub.
    pub reason: Option<Reason>,
}

/// Why generated code fails, with the words that it passes in brackets.
#[derive(Clone, Copy, Debug)]
pub enum Reason {
    /// `(index, length)`
    Index,
    /// `(length)`
    NegativeLength,
    /// `(count)`
    ShiftCount,
    Overflow,
    Unfit(Number),
    Division,
    FloatToInt,
    /// `(string)`
    Message(FailureCode),
}

impl Translator<'_> {
    /// Records what `call` stands for.
    pub(super) fn mark(&mut self, call: clif::Inst, reason: Option<Reason>) {
        self.cursor.func.set_srcloc(call, SourceLoc::new(self.points.len() as u32));
        self.points.push(Point { site: self.site, reason });
    }

    pub(super) fn fail(&mut self, reason: Reason, details: &[clif::Value]) {
        let call = self.call_unmarked(Stub::Fail, details);
        self.mark(call, Some(reason));
        self.unreachable();
    }

    pub(super) fn fail_if(&mut self, condition: clif::Value, reason: Reason, details: &[clif::Value]) {
        let (cold, next) = (self.new_cold_block(), self.new_block());
        self.branch(condition, cold, next);
        self.switch_to(cold);
        self.fail(reason, details);
        self.switch_to(next);
    }

    pub(super) fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }
}
