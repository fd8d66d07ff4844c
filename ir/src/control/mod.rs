//! Turns delimited continuations into ordinary code.

pub(crate) fn eliminate(_: &mut crate::Program) {}
