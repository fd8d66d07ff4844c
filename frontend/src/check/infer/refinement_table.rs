//! The refinements that have been read in a body of Flux, and the indices that are in scope there.

use rustc_hash::FxHashSet;

use crate::check::refinements::Indices;
use crate::logic::Term;
use crate::source::Span;
use crate::syntax::{self, PatternKind, Symbol, Tree};
use crate::typed::refinements::{Annotation, Annotations, Contract, Mention, Refined};
use crate::typed::{ExpressionId, PatternId};

/// Collects the [`Annotations`] of one body.
#[derive(Default)]
pub(super) struct RefinementTable {
    annotations: Annotations,
    /// Those of the enclosing signatures.
    indices: Indices,
    /// Where the parameters are declared that the refinements of their signatures name.
    named_parameters: FxHashSet<Span>,
}

impl RefinementTable {
    pub fn indices(&self) -> &Indices {
        &self.indices
    }

    /// Enters a function, in which `indices` are in scope and whose signature's refinements have `used` these names.
    pub fn enter_function(&mut self, tree: &Tree, written: &syntax::Signature, indices: Indices, used: &[Symbol]) {
        self.indices = indices;
        for parameter in &written.parameters {
            if let PatternKind::Binding { name, .. } = tree[parameter.pattern].kind
                && used.contains(&name.symbol)
            {
                self.named_parameters.insert(name.span);
            }
        }
    }

    /// Leaves the local function with this `body`, around which `outer` indices are in scope.
    pub fn leave_function(&mut self, outer: usize, body: ExpressionId, contract: Contract) {
        self.indices.truncate(outer);
        self.annotations.functions.insert(body, contract);
    }

    /// Whether the variable that is declared at `span` is a parameter which its signature names.
    pub fn is_named_parameter(&self, span: Span) -> bool {
        self.named_parameters.contains(&span)
    }

    pub fn add_let(&mut self, pattern: PatternId, written: Annotation) {
        self.annotations.lets.insert(pattern, written);
    }

    pub fn add_target(&mut self, converted: ExpressionId, target: Annotation) {
        self.annotations.targets.insert(converted, target);
    }

    pub fn add_invariants(&mut self, condition: ExpressionId, invariants: Vec<(Term, Span)>) {
        self.annotations.invariants.insert(condition, invariants);
    }

    pub fn add_type_arguments(&mut self, value: ExpressionId, arguments: Vec<Refined>, span: Span) {
        self.annotations
            .arguments
            .insert(value, arguments.into_iter().map(|refined| Annotation { refined, span }).collect());
    }

    pub fn add_mention(&mut self, variable: Term, mention: Mention) {
        self.annotations.mentions.insert(variable, mention);
    }

    pub fn take_annotations(&mut self) -> Annotations {
        std::mem::take(&mut self.annotations)
    }
}
