//! Affi's guards. A `dyn` parameter has one, and when guards are kept so does every other variable that is a resource.

use tenon_ir::Value;

use super::FunctionLowering;
use super::place::Place;
use crate::core::{Local, Mode};
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::typed::{Arrow, Helper, LocalKind, Type};

impl FunctionLowering<'_, '_> {
    /// Whether `local` holds a guard, and not its value.
    pub(super) fn has_guard(&self, local: Local) -> bool {
        let local = self.local(local);
        let is_kept = self.lowering.keep.guards && local.mode == Mode::Owned && local.variable.is_some();
        local.kind() == LocalKind::Guarded
            || is_kept && lang::rules(self.code.language).has(Feature::Functions(Arrow::Dynamic))
    }

    /// A new guard for `value`.
    pub(super) fn seal(&mut self, ty: Type, value: Value) -> Value {
        let guard = self.lowering.call_helper(&mut self.builder, Helper::Seal, &[ty], &[value]);
        if self.lowering.keep.guards { self.builder.conceal(guard) } else { guard }
    }

    /// Forces the guard in `guard`, or peeks behind it.
    pub(super) fn open_guard(&mut self, how: Helper, guard: &Place, ty: Type, span: Span) -> Value {
        let guard = self.read(guard, span);
        self.locate(span);
        self.lowering.call_helper(&mut self.builder, how, &[ty], &[guard])
    }

    /// Moves the value out of `local`, or out of what it lends.
    pub(super) fn take(&mut self, local: Local, span: Span) -> Value {
        self.set_flag(local, false);
        match self.local_place(local, span) {
            Place::Guarded { guard, ty } => self.open_guard(Helper::Force, &guard, ty, span),
            place => self.read(&place, span),
        }
    }
}
