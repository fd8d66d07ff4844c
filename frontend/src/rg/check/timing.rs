//! Settles an [unstable choice](crate::rg::types::Choice) at a `focus`, and nowhere else.
//!
//! Which step of a `(+)` fits depends on the shared state, and another alias can change that between a `use` and its
//! `focus`. So each check of the `use` holds the *whole* choice, and only `focus` is shown the alternative. No type
//! ever names an alternative that is not settled, so none can escape into a cell, a result or a shared state.
//!
//! It follows that the checks are the same until a `focus` picks the choice. They must all pick it at the same one, and
//! the state at that instant then says which check describes the run.
//!
//! A function that focuses on a choice from outside it is the exception: its type may differ from check to check before
//! it runs. If so the relies must exclude each other, so that the state picks the same check whichever is believed.
//!
//! The paper opens a choice and focuses in one instant. This rule has no proof where another alias can act between the
//! two, so such a file gets run-time guards.

use super::Checker;
use super::resources::Resource;
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::types::{Choice, Head, Type, Types};
use crate::source::Span;

#[derive(Default)]
pub(super) struct Timing {
    /// One for each enclosing `use` of a `(+)`, from the outermost.
    watches: Vec<Watch>,
    /// How many of them are outside the current function.
    outside_function: usize,
    /// Counts the calls and steps that have been checked, in each of which another alias may act.
    pub actions: usize,
}

struct Watch {
    span: Span,
    /// The check that is under way, unless its alternative is fixed.
    open: Option<Open>,
    /// Each `focus` that the checks reach while they hold the choice, in order.
    visits: Vec<Visit>,
    /// The visit, step and place of each pick in a function that captures the choice, until that function ends.
    pending: Vec<(usize, Type, Span)>,
}

#[derive(Clone, Copy)]
struct Open {
    /// The resource that is the whole choice.
    serial: usize,
    alternative: Type,
    /// How many visits this check has made.
    visited: usize,
    /// [`Timing::actions`] when it started.
    actions: usize,
}

struct Visit {
    /// What the alternative holds beside the step, if the `focus` picks the choice.
    beside: Option<Type>,
    /// One for each check so far, if the `focus` is inside a function that captures the choice.
    captures: Vec<Capture>,
}

struct Capture {
    step: Type,
    /// The types of the resources that the function leaves, and its own.
    effect: Vec<Type>,
}

/// The step that a `focus` picks.
#[derive(Clone, Copy)]
pub(super) struct Pick {
    pub serial: usize,
    pub step: Type,
    /// The rest of its alternative.
    pub beside: Type,
}

impl Capture {
    fn agrees_with(&self, other: &Capture, types: &mut Types) -> bool {
        let mut pairs = self.effect.iter().zip(&other.effect);
        self.step == other.step
            || types.exclusive(types.part(self.step, 0), types.part(other.step, 0))
            || (self.effect.len() == other.effect.len() && pairs.all(|(&left, &right)| types.equal(left, right)))
    }
}

impl Timing {
    /// The alternative that is being checked, if `resource` is an unstable choice that a `use` has opened.
    pub fn alternative(&self, resource: &Resource) -> Option<Type> {
        let mut checks = self.watches.iter().filter_map(|watch| watch.open);
        checks.find(|open| open.serial == resource.serial).map(|open| open.alternative)
    }
}

impl Checker<'_> {
    /// Starts the checks of the `use` at `span`.
    pub(super) fn start_watching(&mut self, ty: Type, span: Span) -> Choice {
        self.timing.watches.push(Watch { span, open: None, visits: Vec::new(), pending: Vec::new() });
        let groups = self.types.flatten(Head::Alternatives, ty);
        let groups: Vec<Vec<Type>> = groups.into_iter().map(|group| self.types.capabilities(group)).collect();
        let mut common = groups[0].clone();
        self.types.budget.spend(common.len() * groups.iter().map(Vec::len).sum::<usize>() / 16);
        common.retain(|ty| groups.iter().all(|group| group.contains(ty)));
        // Out of caution, a group that differs from the others in two aliases of one cell is not taken to be fixed.
        self.types.choice(ty, |types, alternative| {
            let mut members = types.capabilities(alternative);
            let has_cell = members.iter().any(|&member| types.head(member) == Head::Cell);
            members.retain(|member| !has_cell && !common.contains(member));
            let mut locations: Vec<Type> = members.into_iter().flat_map(|member| types.locations(member)).collect();
            locations.sort_unstable();
            types.may_be_step(alternative) || locations.windows(2).any(|pair| pair[0] == pair[1])
        })
    }

    /// Starts the check for the alternative of `choice` at `index`.
    pub(super) fn assume(&mut self, choice: &Choice, index: usize, span: Span) -> Outcome<()> {
        let alternative = choice.alternatives[index];
        self.add(if alternative.is_unstable { choice.unstable } else { alternative.ty }, span)?;
        let open = Open { serial: self.serial, alternative: alternative.ty, visited: 0, actions: self.timing.actions };
        self.timing.watches.last_mut().expect("a watch has been started").open =
            alternative.is_unstable.then_some(open);
        Ok(())
    }

    pub(super) fn stop_watching(&mut self) {
        self.timing.watches.pop();
    }

    /// Requires that the `focus` at `span` treats each open choice as it did in the earlier checks.
    pub(super) fn settle(&mut self, pick: Pick, span: Span) -> Outcome<()> {
        for (index, watch) in self.timing.watches.iter_mut().enumerate() {
            let Some(open) = watch.open.as_mut().filter(|open| self.resources.has_serial(open.serial)) else {
                continue;
            };
            let beside = (open.serial == pick.serial).then_some(pick.beside);
            if open.visited == watch.visits.len() {
                watch.visits.push(Visit { beside, captures: Vec::new() });
            }
            let visit = &watch.visits[open.visited];
            open.visited += 1;
            if !visit.beside.zip(beside).map_or(visit.beside == beside, |(a, b)| self.types.equal(a, b)) {
                return Err(disagreement(span, watch.span));
            }
            if beside.is_some() {
                let is_captured = index < self.timing.outside_function;
                self.needs_guards |= is_captured || open.actions != self.timing.actions;
                watch.pending.extend(is_captured.then_some((open.visited - 1, pick.step, span)));
            }
        }
        Ok(())
    }

    /// Checks a function, and requires that the checks can be told apart or do not differ if it picks a choice outside it.
    pub(super) fn watch_function(&mut self, check: impl FnOnce(&mut Self) -> Outcome<Type>) -> Outcome<Type> {
        let outer = std::mem::replace(&mut self.timing.outside_function, self.timing.watches.len());
        let ty = check(self)?;
        self.timing.outside_function = outer;
        for watch in &mut self.timing.watches[outer..] {
            for (visit, step, span) in watch.pending.drain(..) {
                let effect = self.resources.held.iter().map(|held| held.ty).chain([ty]).collect();
                let (capture, earlier) = (Capture { step, effect }, &mut watch.visits[visit].captures);
                if !earlier.iter().all(|other| capture.agrees_with(other, &mut self.types)) {
                    return Err(ambiguous_capture(span, watch.span));
                }
                earlier.push(capture);
            }
        }
        Ok(ty)
    }
}

fn disagreement(focus: Span, opened: Span) -> Box<Diagnostic> {
    Diagnostic::error("uneven-branches", "the alternatives do not all give up the same protocol here", focus)
        .secondary(opened, "they are opened here")
        .note("another alias could change which of them holds before the others are taken")
        .hint("take every alternative at the same place, and move other uses of shared state out of the `use`")
        .into()
}

fn ambiguous_capture(focus: Span, opened: Span) -> Box<Diagnostic> {
    Diagnostic::error("uneven-branches", "this function's type depends on alternatives that no tag tells apart", focus)
        .secondary(opened, "they are opened here, outside it")
        .note("another alias could change which of them holds before the function is called")
        .hint("move the `use` into the function")
        .into()
}
