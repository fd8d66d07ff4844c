//! `case` and `use`, which check several branches from the same resources and join what they leave.

use rustc_hash::FxHashSet;

use super::Checker;
use super::resources::{Resource, Resources};
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::syntax::{Arm, TermId, TypeId};
use crate::rg::types::{Head, Sort, Type};
use crate::source::Span;

/// An arm, or one check of the body of a `use`, after it has been checked.
struct Branch {
    result: Type,
    resources: Resources,
    span: Span,
    /// The tag of an arm, or the alternative of a `use`.
    subject: Subject,
}

#[derive(Clone, Copy)]
enum Subject {
    Arm(Arm),
    Alternative(Type),
}

impl Checker<'_> {
    pub(super) fn case(&mut self, operand: TermId, arms: &[Arm]) -> Outcome<Type> {
        let sum = self.operand(operand)?;
        let arms = self.reached_arms(sum, operand, arms)?;
        let before = self.snapshot();
        let mut branches = Vec::new();
        for (arm, contents) in arms {
            self.resources = before.clone();
            let result = self.scope(|this| this.bind(arm.binder, contents).and_then(|()| this.term(arm.body)))?;
            branches.push(Branch {
                result,
                resources: self.snapshot(),
                span: arm.tag.span,
                subject: Subject::Arm(arm),
            });
        }
        let others = self.keep_common(&branches)?;
        for (branch, others) in branches.iter_mut().zip(others) {
            let others = self.usable(branch, &others)?;
            branch.result = self.stack_on(branch.result, others);
        }
        self.join_results(&branches)
    }

    pub(super) fn use_in(&mut self, written: TypeId, body: TermId) -> Outcome<Type> {
        let (subject, span) = (self.resolve_either(written)?, self.tree.type_span(written));
        let is_unopened = |this: &Self, held: Resource| {
            this.types.head(held.ty) == Head::Alternatives && this.timing.alternative(&held).is_none()
        };
        let index = if self.types.sort(subject) == Sort::Location {
            let choice = self.find(|this, held| is_unopened(this, held) && this.types.is_about(held.ty, subject));
            let Some(index) = choice else { return self.first_about(subject, span).and_then(|_| self.term(body)) };
            index
        } else {
            let found = self.find_match(subject, &[]);
            found.ok_or_else(|| {
                self.missing(format!("{} is needed for this `use`", self.show(subject)), subject, span)
            })?
        };
        let opens = is_unopened(self, self.resources.held[index]);
        let found = self.remove_one(index, span);
        if opens {
            return self.each_alternative(found, body, span);
        }
        self.add(subject, span)?;
        self.term(body)
    }

    /// The first arm for each tag of `sum`, in the order of the source, with the type of the tag's contents.
    fn reached_arms(&mut self, sum: Type, operand: TermId, arms: &[Arm]) -> Outcome<Vec<(Arm, Type)>> {
        if !matches!(self.types.head(sum), Head::Sum(_)) {
            return Err(self.wrong_shape("a sum", sum, operand));
        }
        let mut seen = FxHashSet::default();
        let first_arms = arms.iter().filter(|arm| seen.insert(arm.tag.symbol));
        let reached = first_arms.filter_map(|&arm| Some((arm, self.types.entry(sum, arm.tag.symbol)?))).collect();
        let Some((tag, _)) = self.types.entries(sum).into_iter().find(|(tag, _)| !seen.contains(tag)) else {
            return Ok(reached);
        };
        let message = format!("this `case` has no arm for `{}`", &self.tree.symbols[tag]);
        let error = Diagnostic::error("missing-arm", message, self.tree.span(operand));
        Err(error.label(format!("this has type {}", self.show(sum))).into())
    }

    fn each_alternative(&mut self, ty: Type, body: TermId, span: Span) -> Outcome<Type> {
        let before = self.snapshot();
        let mut branches = Vec::new();
        let choice = self.start_watching(ty, span);
        for (index, alternative) in choice.alternatives.iter().map(|it| it.ty).enumerate() {
            self.resources = before.clone();
            self.assume(&choice, index, span)?;
            let result = self.term(body).map_err(|error| self.in_alternative(*error, alternative))?;
            branches.push(Branch {
                result,
                resources: self.snapshot(),
                span,
                subject: Subject::Alternative(alternative),
            });
        }
        self.stop_watching();
        let mut others = self.keep_common(&branches)?;
        self.keep_equal(&mut others);
        let mut leftovers = Vec::new();
        for (branch, others) in branches.iter().zip(others) {
            let others = self.usable(branch, &others)?;
            let group = self.types.group(Head::Star, &others);
            if !leftovers.iter().any(|&known| self.types.equal(known, group)) {
                leftovers.push(group);
            }
        }
        let choice = self.types.group(Head::Alternatives, &leftovers);
        self.add(choice, span)?;
        self.join_results(&branches)
    }

    fn in_alternative(&self, error: Diagnostic, alternative: Type) -> Diagnostic {
        const MAX_NOTES: usize = 4;
        if error.notes.len() >= MAX_NOTES || self.types.budget.exceeded().is_some() {
            return error;
        }
        error.note(format!("this is with the alternative {}", self.show(alternative)))
    }
}

/// Joining.
impl Checker<'_> {
    /// Makes the resources those that every branch still has, and gives the other capabilities of each.
    fn keep_common(&mut self, branches: &[Branch]) -> Outcome<Vec<Vec<Resource>>> {
        let mut common = branches[0].resources.clone();
        for branch in &branches[1..] {
            self.require_same_focuses(&branches[0], branch)?;
            self.require_same_variables(&branches[0], branch)?;
            self.require_same_variables(branch, &branches[0])?;
            common.held.retain(|resource| branch.resources.has(resource));
        }
        let others = |branch: &Branch| branch.resources.held.iter().filter(|held| !common.has(held)).copied().collect();
        let others = branches.iter().map(others).collect();
        self.resources = common;
        Ok(others)
    }

    /// Moves to the current scope each capability that every branch has an equal of.
    fn keep_equal(&mut self, others: &mut [Vec<Resource>]) {
        for candidate in others[0].clone() {
            let mut position = |others: &Vec<Resource>| {
                self.types.budget.spend(others.len());
                others
                    .iter()
                    .position(|it| it.hidden_by == candidate.hidden_by && self.types.equal(it.ty, candidate.ty))
            };
            let Some(positions) = others.iter().map(&mut position).collect::<Option<Vec<_>>>() else { continue };
            for (others, position) in others.iter_mut().zip(positions) {
                others.remove(position);
            }
            self.hold(None, candidate.ty, candidate.hidden_by);
        }
    }

    /// The types of the capabilities that only some branches have. One that is hidden must not come out this way.
    fn usable(&self, branch: &Branch, others: &[Resource]) -> Outcome<Vec<Type>> {
        let Some(hidden) = others.iter().find(|resource| resource.hidden_by.is_some()) else {
            return Ok(others.iter().map(|resource| resource.ty).collect());
        };
        let message = format!("only {} leaves {} hidden by a focus", self.name_branch(branch), self.show(hidden.ty));
        Err(Diagnostic::error("uneven-branches", message, branch.span).hint("`defocus` inside the `use`").into())
    }

    fn require_same_variables(&self, keeper: &Branch, user: &Branch) -> Outcome<()> {
        let mut variables = keeper.resources.held.iter().filter(|resource| resource.binder.is_some());
        let Some(variable) = variables.find(|variable| !user.resources.has(variable)) else { return Ok(()) };
        let message =
            format!("{} does not use the linear variable {}", self.name_branch(keeper), self.describe(variable));
        let used = self.removals.get(&variable.serial).copied().unwrap_or(user.span);
        let error = Diagnostic::error("uneven-branches", message, keeper.span);
        Err(error.secondary(used, format!("{} uses it here", self.name_branch(user))).into())
    }

    fn require_same_focuses(&mut self, first: &Branch, other: &Branch) -> Outcome<()> {
        let (left, right) = (&first.resources.focuses, &other.resources.focuses);
        let same = left.len() == right.len()
            && left.iter().zip(right).all(|(left, right)| {
                left.span == right.span
                    && self.types.equal(left.guarantee, right.guarantee)
                    && self.types.equal(left.rest, right.rest)
            });
        if same {
            return Ok(());
        }
        let mut error = Diagnostic::error("uneven-branches", "the branches leave different focuses open", other.span);
        for branch in [first, other] {
            let owed = branch.resources.focuses.last().map_or("no focus open".into(), |focus| {
                let rest = self.show(focus.rest);
                format!("a focus that guarantees {} and goes on as {rest}", self.show(focus.guarantee))
            });
            error = error.note(format!("{} leaves {owed}", self.name_branch(branch)));
        }
        Err(error.into())
    }

    fn join_results(&mut self, branches: &[Branch]) -> Outcome<Type> {
        branches[1..].iter().try_fold(branches[0].result, |joined, branch| {
            self.types.join(joined, branch.result).ok_or_else(|| {
                Diagnostic::error("type-mismatch", "the results of the branches have no common type", branch.span)
                    .note(format!("{} gives {}", self.name_branch(branch), self.show(branch.result)))
                    .note(format!("those before it give {}", self.show(joined)))
                    .into()
            })
        })
    }

    fn name_branch(&self, branch: &Branch) -> String {
        match branch.subject {
            Subject::Arm(arm) => format!("the arm for `{}`", self.tree.text(arm.tag)),
            Subject::Alternative(ty) => format!("the alternative {}", self.show(ty)),
        }
    }
}
