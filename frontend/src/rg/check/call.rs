//! Applying a function to a value, and a `forall` to a type or a location.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::syntax::{Term, TermId, TypeId};
use crate::rg::types::{Head, Quantifier, Sort, Type};

impl Checker<'_> {
    pub(super) fn call(&mut self, function: TermId, argument: TermId) -> Outcome<Type> {
        let ty = self.enclosed(function, "call operand")?;
        let ty = self.take_apart(ty, function)?;
        if self.types.head(ty) != Head::Function {
            let mut error = self.wrong_shape("a function", ty, function);
            error.hints.push(String::from(match self.types.head(ty) {
                Head::Quantified(Quantifier::Forall, _) => "give its type or location first, as in `f[int] 1`",
                _ => "one expression after another is a call; is a `;` or a pair of parentheses missing?",
            }));
            return Err(error);
        }
        let found = self.enclosed(argument, "call operand")?;
        self.pass(found, self.types.part(ty, 0), argument)?;
        self.timing.actions += 1;
        self.unstack(self.types.part(ty, 1), self.tree.span(function).to(self.tree.span(argument)))
    }

    pub(super) fn instantiate(&mut self, operand: TermId, argument: TypeId) -> Outcome<Type> {
        let ty = self.operand(operand)?;
        let Head::Quantified(Quantifier::Forall, sort) = self.types.head(ty) else {
            return Err(self.wrong_shape("a `forall`", ty, operand));
        };
        let argument = self.resolve(argument, sort)?;
        self.timing.actions += 1;
        // An import opens no choice, so what it is given does not matter.
        if !matches!(*self.tree.term(operand), Term::Variable(_, Some(binder)) if self.tree.is_import(binder)) {
            self.note_abstraction(argument);
        }
        Ok(self.types.open(ty, argument))
    }

    /// Notes that a variable stands for `argument`, by an instantiation or a pack.
    pub(super) fn note_abstraction(&mut self, argument: Type) {
        if self.types.sort(argument) == Sort::Type {
            self.abstracted = self.abstracted.either(self.types.supply(argument));
        }
    }

    /// Gives an argument of type `found` to a parameter, with whatever capabilities it lacks.
    fn pass(&mut self, found: Type, parameter: Type, argument: TermId) -> Outcome<()> {
        if self.types.below(found, parameter) {
            return Ok(());
        }
        let span = self.tree.span(argument);
        let (mut expected, mut capabilities) = (parameter, Vec::new());
        while self.types.head(expected) == Head::Stack {
            capabilities.push(self.types.part(expected, 1));
            expected = self.types.part(expected, 0);
        }
        let value = self.unstack(found, span)?;
        if !self.types.below(value, expected) {
            let value = self.unstack_fully(value, span)?;
            if !self.types.below(value, expected) {
                return Err(self.wrong_argument(expected, value, argument));
            }
        }
        capabilities.reverse();
        self.take(&capabilities, "for this call", span)
    }

    fn wrong_argument(&self, expected: Type, found: Type, argument: TermId) -> Box<Diagnostic> {
        let expected = self.show(expected);
        let mut error = self.wrong_shape(&expected, found, argument);
        if expected == self.show(found) && !expected.contains('…') {
            error.notes.push("two different variables have the same name, since one shadows the other".into());
        }
        error
    }
}
