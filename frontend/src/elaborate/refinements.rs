//! The variables that refinements name.
//!
//! Naming one is a use of it, before the expression that the refinement is about. Its value is taken after that
//! expression, which may have moved it, as in `let w: Vec<int>[v.len()] = v`.

use super::Elaborator;
use crate::core::{Moment, Named, Statement, TypeArguments};
use crate::logic::Term;
use crate::source::Span;
use crate::typed::ExpressionId;
use crate::typed::refinements::{Annotation, Contract};

/// Variables of the logic, each with the place that it stands for.
pub(super) type Mentions = Vec<(Term, Named)>;

impl Elaborator<'_> {
    /// Uses the places that `annotations` name.
    pub(super) fn mention_in<'r>(&mut self, annotations: impl IntoIterator<Item = &'r Annotation>) -> Mentions {
        let terms: Vec<Term> = annotations.into_iter().flat_map(|annotation| annotation.refined.terms()).collect();
        self.mention(&terms)
    }

    /// Takes the values of places that have been mentioned.
    pub(super) fn measure(&mut self, named: &Mentions) {
        named.iter().for_each(|(variable, place)| self.emit(Statement::Measure(*variable, place.clone())));
    }

    /// The refinements that are written for the type arguments of `id`, which are mentioned.
    pub(super) fn type_arguments(&mut self, id: ExpressionId) -> (TypeArguments, Mentions) {
        let written = self.source.annotations.and_then(|all| all.arguments.get(&id));
        (written.map(|written| written[..].into()), self.mention_in(written.into_iter().flatten()))
    }

    /// The signature of the local function that has this `body`, whose places are mentioned and measured.
    pub(super) fn contract(&mut self, body: ExpressionId) -> Option<Contract> {
        let mut contract = self.source.annotations?.functions.get(&body)?.clone();
        let mut terms: Vec<Term> =
            contract.requires.iter().chain(&contract.promises).map(|condition| condition.0).collect();
        terms.extend(contract.annotations_mut().flat_map(|annotation| annotation.refined.terms()));
        let named = self.mention(&terms);
        self.measure(&named);
        Some(contract)
    }

    pub(super) fn state_invariants(&mut self, invariants: &[(Term, Span)], moment: Moment) {
        for &(formula, span) in invariants {
            let named = self.mention(&[formula]);
            self.measure(&named);
            self.emit(Statement::Invariant { formula, moment, span });
        }
    }

    fn mention(&mut self, terms: &[Term]) -> Mentions {
        let Some(annotations) = self.source.annotations.filter(|_| !terms.is_empty()) else { return Vec::new() };
        let mut named = Vec::new();
        for variable in self.program.refinements.terms.variables(terms) {
            let Some(mention) = annotations.mentions.get(&variable) else { continue };
            let root = self.variable(mention.local, mention.span);
            let place = Named { root, attribute: mention.attribute.clone(), span: mention.span };
            self.emit(Statement::Mention(place.clone()));
            named.push((variable, place));
        }
        named
    }
}
