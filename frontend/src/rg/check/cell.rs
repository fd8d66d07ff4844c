//! Making, reading, writing and deleting cells.

use super::Checker;
use crate::rg::Outcome;
use crate::rg::syntax::TermId;
use crate::rg::types::{Head, Quantifier, Sort, Type};
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn new_cell(&mut self, contents: TermId) -> Outcome<Type> {
        let contents = self.term(contents)?;
        let location = self.types.make(Head::Bound(0), &[]);
        let (reference, capability) = (self.types.make(Head::Reference, &[location]), self.cell(location, contents));
        let body = self.types.make(Head::Stack, &[reference, capability]);
        Ok(self.types.make(Head::Quantified(Quantifier::Exists, Sort::Location), &[body]))
    }

    /// Reading linear contents moves them out, as far as the types go.
    pub(super) fn read(&mut self, reference: TermId, span: Span) -> Outcome<Type> {
        let ty = self.operand(reference)?;
        let location = self.location(ty, reference)?;
        let contents = self.take_contents(location, "read", span)?;
        let left = if self.types.is_pure(contents) { contents } else { Type::UNIT };
        self.add_cell(location, left);
        Ok(contents)
    }

    pub(super) fn assign(&mut self, reference: TermId, contents: TermId, span: Span) -> Outcome<Type> {
        let ty = self.enclosed(reference, "`:=` operand")?;
        let ty = self.take_apart(ty, reference)?;
        let location = self.location(ty, reference)?;
        let new = self.enclosed(contents, "`:=` operand")?;
        let old = self.take_contents(location, "write", span)?;
        self.add_cell(location, new);
        Ok(old)
    }

    pub(super) fn delete(&mut self, operand: TermId, span: Span) -> Outcome<Type> {
        let ty = self.operand(operand)?;
        if self.types.head(ty) == Head::Quantified(Quantifier::Exists, Sort::Location) {
            let expected = "a pack of a reference with its own capability, `exists t.ref t :: rw t T`";
            return self.types.packed_contents(ty).ok_or_else(|| self.wrong_shape(expected, ty, operand));
        }
        let location = self.location(ty, operand)?;
        self.take_contents(location, "delete", span)
    }

    fn location(&self, ty: Type, operand: TermId) -> Outcome<Type> {
        match self.types.head(ty) {
            Head::Reference => Ok(self.types.part(ty, 0)),
            _ => Err(self.wrong_shape("a reference", ty, operand)),
        }
    }

    /// Removes the capability for a cell, and gives the type of what it holds.
    fn take_contents(&mut self, location: Type, action: &str, span: Span) -> Outcome<Type> {
        let found =
            self.find(|this, held| this.types.head(held.ty) == Head::Cell && this.types.part(held.ty, 0) == location);
        let Some(index) = found else {
            let name = self.types.display(location, &self.tree.symbols);
            return Err(self.missing(
                format!("a capability `rw {name}` is needed to {action} this cell"),
                location,
                span,
            ));
        };
        let capability = self.remove_one(index, span);
        Ok(self.types.purify(self.types.part(capability, 1)))
    }

    fn add_cell(&mut self, location: Type, contents: Type) {
        let capability = self.cell(location, contents);
        self.hold(None, capability, None);
    }

    fn cell(&mut self, location: Type, contents: Type) -> Type {
        let contents = self.types.purify(contents);
        self.types.make(Head::Cell, &[location, contents])
    }
}
