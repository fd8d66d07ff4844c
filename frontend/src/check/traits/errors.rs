//! Says which implementation is missing, and where the need for it comes from.

use crate::check::Checker;
use crate::check::items::ModuleId;
use crate::check::properties::Obligation;
use crate::diagnostic::Diagnostic;
use crate::resolve::{Failure, MAX_DEPTH, MAX_GOALS};
use crate::source::Span;
use crate::typed::{Bound, Goal, Predicate, Structural, TraitId, Type, TypeKind};

/// How many of the goals that lead to a missing one an error shows.
const MAX_STEPS_SHOWN: usize = 3;

/// Why a type must implement a trait.
#[derive(Clone, Copy)]
pub(in crate::check) enum Need {
    /// A bound that is written here.
    Bound(Span),
    /// The place of the obligation says so itself.
    Written,
    /// The type implements the trait that is declared here.
    Supertrait(Span),
    /// A method of an implementation has a bound that its trait's lacks.
    Stricter,
    /// A construct of the language, in words.
    Construct(&'static str),
}

impl Checker {
    /// The error for an obligation that the trait `id` is implemented, if it is not.
    pub(in crate::check) fn unimplemented(
        &mut self,
        obligation: Obligation,
        id: TraitId,
        need: Need,
        assumed: &[Predicate],
    ) -> Option<Diagnostic> {
        let predicate = self.unpack_predicate(id, obligation.ty, obligation.span)?;
        let (failure, trail) =
            self.solving(assumed, |solver| Some((solver.confirm(predicate).err()?, solver.trail.clone())))?;
        self.unproved(obligation.module, failure, &trail, obligation.span, need)
    }

    /// The error for `failure`, which the goals of `trail` led to, unless it rests on an earlier error.
    pub(in crate::check) fn unproved(
        &self,
        module: ModuleId,
        failure: Failure,
        trail: &[Goal],
        span: Span,
        need: Need,
    ) -> Option<Diagnostic> {
        let (error, steps) = match failure {
            Failure::Unknown => return None,
            Failure::Overflow => return Some(self.resolution_limit(module, *trail.first()?, span)),
            Failure::Missing(goal) => (self.missing(module, goal, span), &trail[..trail.len().saturating_sub(1)]),
            Failure::Mismatch { goal, position, expected, found } => {
                let name = &self.program.traits.declared[goal.id].associated[position];
                let [subject, expected, found] =
                    [self.subject(goal), expected, found].map(|ty| self.display(module, ty));
                let message = format!("the `{name}` of `{subject}` is `{found}`, where `{expected}` is needed");
                (Diagnostic::error("type-mismatch", message, span), trail)
            }
            Failure::OutOfBounds(parameter, ty) => {
                let bound = self.program.parameters[parameter].bound;
                let word = if bound == Bound::Data { "`data`" } else { "copyable" };
                let code = if bound == Bound::Data { "not-data" } else { "not-copyable" };
                (Diagnostic::error(code, format!("the type `{}` is not {word}", self.display(module, ty)), span), trail)
            }
        };
        let mut error = self.explain_need(error, need, trail.first().map(|&goal| self.display_goal(module, goal)));
        for &goal in steps.iter().rev().take(MAX_STEPS_SHOWN) {
            error = error.note(format!("that is needed for `{}`", self.display_goal(module, goal)));
        }
        Some(error)
    }

    pub(in crate::check) fn resolution_limit(&self, module: ModuleId, goal: Goal, span: Span) -> Diagnostic {
        Diagnostic::error("trait-limit", format!("cannot decide whether `{}`", self.display_goal(module, goal)), span)
            .label(format!("this needs bounds more than {MAX_DEPTH} deep, or more than {MAX_GOALS} of them"))
            .hint("look for an `impl` whose bounds lead back to it, or to a larger type")
    }

    /// `Shape`, or `Add<int>`.
    pub(in crate::check) fn display_trait(&self, module: ModuleId, goal: Goal) -> String {
        let (name, inputs) = (&self.program.traits.declared[goal.id].name, self.program.types.list(goal.inputs));
        let arguments: Vec<String> = inputs[1..].iter().map(|&ty| self.display(module, ty)).collect();
        if arguments.is_empty() { name.clone() } else { format!("{name}<{}>", arguments.join(", ")) }
    }

    /// `Circle: Shape`.
    pub(in crate::check) fn display_goal(&self, module: ModuleId, goal: Goal) -> String {
        format!("{}: {}", self.display(module, self.subject(goal)), self.display_trait(module, goal))
    }

    fn explain_need(&self, error: Diagnostic, need: Need, goal: Option<String>) -> Diagnostic {
        let goal = goal.map_or("that".to_owned(), |goal| format!("`{goal}`"));
        match need {
            Need::Written => error,
            Need::Bound(bound) if self.is_in_library(bound) => error.label(format!("this requires {goal}")),
            Need::Bound(bound) => {
                error.label(format!("this requires {goal}")).secondary(bound, "the bound is declared here")
            }
            Need::Supertrait(name) => {
                let error = error.label(format!("`{}` requires {goal}", self.sources.text(name)));
                if self.is_in_library(name) { error } else { error.secondary(name, "the trait is declared here") }
            }
            Need::Stricter => error.label(format!("this method requires {goal}, and the trait's does not")),
            Need::Construct(construct) => error.label(format!("{construct} requires {goal}")),
        }
    }

    fn missing(&self, module: ModuleId, goal: Goal, span: Span) -> Diagnostic {
        let (declared, subject) = (&self.program.traits.declared[goal.id], self.subject(goal));
        let (name, ty) = (self.display_trait(module, goal), self.display(module, subject));
        let code = if declared.structural.is_some() { "not-data" } else { "missing-impl" };
        let error = Diagnostic::error(code, format!("`{ty}` does not implement `{name}`"), span);
        match (self.program.types.kind(subject), declared.structural) {
            (TypeKind::Parameter(parameter), structural) => {
                let (bound, parameter) =
                    (if structural.is_some() { "data" } else { &name }, &self.program.parameters[parameter]);
                let error = if self.is_in_library(parameter.span) {
                    error
                } else {
                    error.secondary(parameter.span, format!("`{ty}` could be any type"))
                };
                error.hint(format!("add the bound `{ty}: {bound}`"))
            }
            (_, Some(kind)) if !self.is_own(subject) => {
                let verb = match kind {
                    Structural::Show => "shown",
                    Structural::Eq | Structural::Ord => "compared",
                    Structural::Hash => "hashed",
                };
                error
                    .note(format!("functions, prompts, pointers and resources cannot be {verb}"))
                    .hint(format!("implement `{name}` for a struct that holds it"))
            }
            _ if declared.in_library && !self.is_own(subject) => self.list_implementors(module, goal, error),
            _ => self.list_implementors(module, goal, error).hint(format!("add `impl {name} for {ty} {{ … }}`")),
        }
    }

    fn list_implementors(&self, module: ModuleId, goal: Goal, error: Diagnostic) -> Diagnostic {
        let impls = self.program.traits.impls.values().filter(|it| it.header.goal.id == goal.id && !it.dispatches);
        let is_library = self.program.traits.declared[goal.id].in_library;
        let near = impls.map(|it| it.header.goal).filter(|&it| !is_library || self.subject(it) == self.subject(goal));
        let names: Vec<String> = near.map(|it| self.display_goal(module, it)).collect();
        if names.is_empty() {
            return error;
        }
        error.note(format!(
            "there are implementations for {}",
            crate::check::enumerate(names.iter().map(String::as_str))
        ))
    }

    /// Whether `ty` is an enum or a struct of the user's.
    pub(in crate::check) fn is_own(&self, ty: Type) -> bool {
        matches!(self.program.types.kind(ty), TypeKind::Data(data, _) if !self.modules[self.data[data].module].in_library)
    }
}
