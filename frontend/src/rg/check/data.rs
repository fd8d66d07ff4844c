//! Records, tuples, tags and packs.

use super::Checker;
use super::annotation::sort_mismatch;
use super::resources::Resources;
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::syntax::{Name, TermId, TypeId};
use crate::rg::types::{Head, Sort, Type};

impl Checker<'_> {
    /// Only one field of a linear record is ever selected, so each has all the resources that the record takes.
    pub(super) fn record(&mut self, fields: &[(Name, TermId)]) -> Outcome<Type> {
        if fields.is_empty() {
            return Ok(Type::UNIT);
        }
        let before = self.snapshot();
        let (mut entries, mut first) = (Vec::new(), None::<(Name, Resources)>);
        for &(name, value) in fields {
            self.resources = before.clone();
            entries.push((name.symbol, self.term(value)?));
            let after = self.snapshot();
            match &first {
                None => first = Some((name, after)),
                Some((first, expected)) => {
                    self.require_same_removals((*first, expected), (name, &after))?;
                    self.require_same_removals((name, &after), (*first, expected))?;
                }
            }
        }
        let record = self.types.labelled(Head::Record, entries);
        Ok(self.types.pure_if(self.resources.held.len() == before.held.len(), record))
    }

    pub(super) fn select(&mut self, record: TermId, field: Name) -> Outcome<Type> {
        let ty = self.operand(record)?;
        if !matches!(self.types.head(ty), Head::Record(_)) {
            return Err(self.wrong_shape("a record", ty, record));
        }
        self.types.entry(ty, field.symbol).ok_or_else(|| {
            let text = self.tree.text(field);
            Diagnostic::error("unknown-field", format!("{} has no field `{text}`", self.show(ty)), field.span)
                .suggest(text, self.types.entries(ty).into_iter().map(|(label, _)| &self.tree.symbols[label]))
                .into()
        })
    }

    pub(super) fn tuple(&mut self, parts: &[TermId]) -> Outcome<Type> {
        let parts = parts.iter().map(|&part| self.enclosed(part, "tuple part")).collect::<Outcome<Vec<_>>>()?;
        let pure = parts.iter().all(|&part| self.types.is_pure(part));
        let tuple = self.types.make(Head::Tuple, &parts);
        Ok(self.types.pure_if(pure, tuple))
    }

    pub(super) fn tag(&mut self, tag: Name, contents: TermId) -> Outcome<Type> {
        let contents = self.term(contents)?;
        let pure = self.types.is_pure(contents);
        let sum = self.types.labelled(Head::Sum, vec![(tag.symbol, contents)]);
        Ok(self.types.pure_if(pure, sum))
    }

    pub(super) fn pack(&mut self, witness: TypeId, label: Option<Name>, contents: TermId) -> Outcome<Type> {
        let witness = self.resolve_either(witness)?;
        self.note_abstraction(witness);
        let ty = self.term(contents)?;
        if let Some(label) = label {
            let (text, sort) = (self.tree.text(label), self.types.sort(witness));
            if Sort::of(text) != sort {
                let message = format!("`{text}` cannot stand for the {} {}", sort.noun(), self.show(witness));
                return Err(sort_mismatch(message, label.span));
            }
            if self.types.names_variable(ty, label.symbol) {
                let message = format!("the label `{text}` is already a variable in {}", self.show(ty));
                return Err(Diagnostic::error("duplicate-name", message, label.span).hint("choose another").into());
            }
        }
        Ok(self.types.hide(witness, label.map(|label| label.symbol), ty))
    }

    /// Each of the two is a field, and what is left after it. The second must leave all that the first does.
    fn require_same_removals(&self, keeper: (Name, &Resources), taker: (Name, &Resources)) -> Outcome<()> {
        let Some(resource) = keeper.1.first_missing_from(taker.1) else { return Ok(()) };
        let (keeps, takes) = (self.tree.text(keeper.0), self.tree.text(taker.0));
        let message = format!("the field `{takes}` takes {}, but `{keeps}` does not", self.describe(&resource));
        Err(Diagnostic::error("uneven-branches", message, keeper.0.span)
            .secondary(self.removals.get(&resource.serial).copied().unwrap_or(taker.0.span), "it is taken here")
            .note("selecting one field uses up a linear record, so every field must take the same resources")
            .into())
    }
}
