//! The contents of an `Own` as a place: `*cell`, and the fields, elements and methods that are reached through one.

use super::Inference;
use crate::lang::Feature;
use crate::source::Span;
use crate::typed::{ExpressionId, ExpressionKind, Type, TypeKind};

impl Inference<'_> {
    /// What is in the cell `owner`, if that is an `Own`.
    pub(super) fn cell_contents(&mut self, owner: ExpressionId, span: Span) -> Option<ExpressionId> {
        let ty = self.expressions[owner].ty;
        (self.context.rules.has(Feature::Locations) && matches!(self.kind(ty), TypeKind::Exists(_))).then_some(())?;
        let ty = self.expand(ty);
        let contents = self.checker.program.owned(ty)?;
        Some(self.push(ExpressionKind::Dereference(owner), contents, span))
    }

    /// `value`, or what lies behind it if it is a cell, or a chain of them. It stops at one whose type `is_meant`.
    pub(super) fn through_cells(
        &mut self,
        mut value: ExpressionId,
        mut is_meant: impl FnMut(&mut Self, Type) -> bool,
    ) -> ExpressionId {
        while matches!(self.kind(self.expressions[value].ty), TypeKind::Exists(_))
            && !is_meant(self, self.expressions[value].ty)
            && let Some(contents) = self.cell_contents(value, self.expressions[value].span)
        {
            value = contents;
        }
        value
    }
}
