//! The user's bodies that have no type errors. The later stages examine them even if other bodies have some.

use super::Checker;
use super::items::ModuleId;
use crate::source::SourceMap;
use crate::syntax::Language;
use crate::typed::refinements::{Annotations, Owner};
use crate::typed::{Body, Program, Type};

/// A body without type errors. The other bodies of its program may have some, or be missing.
#[derive(Clone, Copy)]
pub(crate) struct WellTyped<'a> {
    pub(super) checker: &'a Checker,
    pub(super) module: ModuleId,
    pub language: Language,
    pub body: &'a Body,
    pub annotations: Option<&'a Annotations>,
    /// Absent for the statements of a session's entry, which are yet to be changed.
    pub owner: Option<Owner>,
}

impl<'a> WellTyped<'a> {
    pub fn program(&self) -> &'a Program {
        &self.checker.program
    }

    pub fn sources(&self) -> &'a SourceMap {
        &self.checker.sources
    }

    /// `ty` as it would be written in this body.
    pub fn display(&self, ty: Type) -> String {
        self.checker.display(self.module, ty)
    }
}

impl Checker {
    pub(super) fn well_typed_items(&self) -> impl Iterator<Item = WellTyped<'_>> {
        self.well_typed.iter().filter_map(|&(owner, module)| {
            let (language, body) = match owner {
                Owner::Function(id) => (self.program.functions[id].language, &self.program.functions[id].body),
                Owner::Constant(id) => (self.program.constants[id].language, &self.program.constants[id].body),
            };
            let annotations = self.program.refinements.declared.bodies.get(&owner);
            Some(WellTyped { checker: self, module, language, body: body.as_ref()?, annotations, owner: Some(owner) })
        })
    }
}
