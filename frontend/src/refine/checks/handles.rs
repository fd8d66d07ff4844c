//! The tests of values that come from another language, where a resource can only have come out of a handle.
//!
//! Flux put it there, so its own fields are as they promise and need no test. Its type arguments do, since a generic
//! function takes any value for them. The host builds resources of its own, so what it gives is tested in full.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Tester, testers};
use crate::lang::{Properties, Property};
use crate::typed::{DataId, FunctionId, Type, TypeKind};

#[derive(Default)]
pub(super) struct Handles {
    /// Whether the tests that are being made are for such values.
    are_trusted: bool,
    /// What [`Tester`] has made and found out for the other kind of value.
    testers: FxHashMap<testers::Purpose, FunctionId>,
    refined_types: FxHashMap<Type, bool>,
    /// The entry for other languages of each function that takes a handle, if it needs one.
    entries: FxHashMap<FunctionId, Option<FunctionId>>,
    properties: Properties,
}

impl Tester<'_> {
    /// Runs `work`, which makes tests of values from another language.
    pub(super) fn trusting_handles<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.switch_trust();
        let made = work(self);
        self.switch_trust();
        made
    }

    /// Whether a value of `data` is known to keep the refinements of its fields.
    pub(super) fn is_trusted(&mut self, data: DataId) -> bool {
        self.handles.are_trusted && self.is_declared_resource(data)
    }

    /// What another language calls for `function`, whose entry for the host is `entry`.
    pub(super) fn foreign_entry(&mut self, function: FunctionId, entry: FunctionId) -> FunctionId {
        if self.is_extern(function) || !self.takes_handle(function) {
            return entry;
        }
        let known =
            self.handles.entries.get(&function).copied().unwrap_or_else(|| {
                self.trusting_handles(|this| this.entry(function, &this.declared.contracts[&function]))
            });
        self.handles.entries.insert(function, known);
        known.unwrap_or(function)
    }

    fn switch_trust(&mut self) {
        self.handles.are_trusted = !self.handles.are_trusted;
        std::mem::swap(&mut self.testers, &mut self.handles.testers);
        std::mem::swap(&mut self.refined_types, &mut self.handles.refined_types);
    }

    /// Whether `data` is a struct or an enum of the program's that is a resource at any type arguments.
    fn is_declared_resource(&mut self, data: DataId) -> bool {
        let declared = &self.program.data[data];
        let (is_own, arguments) = (declared.known.is_none(), vec![Type::UNIT; declared.generics.len()]);
        let ty = self.program.types.data(data, &arguments);
        is_own && !self.handles.properties.has(self.program, Property::Copy, ty)
    }

    fn takes_handle(&mut self, function: FunctionId) -> bool {
        let parameters = self.program.functions[function].signature.parameters;
        let (mut pending, mut seen) = (self.program.types.list(parameters).to_vec(), FxHashSet::default());
        while let Some(kind) = pending.pop().map(|ty| self.program.types.kind(ty)) {
            if matches!(kind, TypeKind::Data(data, _) if self.is_declared_resource(data)) {
                return true;
            }
            pending.extend(self.program.types.parts(kind).into_iter().filter(|&part| seen.insert(part)));
        }
        false
    }
}
