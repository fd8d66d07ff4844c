//! The linear variables and capabilities at a point of the program, and how capabilities are added, found and taken.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::syntax::Binder;
use crate::rg::types::{Head, Type};
use crate::source::Span;
use crate::stack::with_stack;

/// How many resources can be passed over for one step of the budget.
pub(super) const RESOURCES_PER_STEP: usize = 32;

/// Everything that one branch can change without another seeing it.
#[derive(Clone, Default)]
pub(super) struct Resources {
    /// From the oldest to the newest, and so from the outermost scope inwards.
    pub held: Vec<Resource>,
    /// The open focuses, from the oldest.
    pub focuses: Vec<Focus>,
}

/// A linear variable or a capability.
#[derive(Clone, Copy)]
pub(super) struct Resource {
    pub serial: usize,
    /// The variable, unless it is a capability.
    pub binder: Option<Binder>,
    /// It is unfolded.
    pub ty: Type,
    /// The depth of the scope that it belongs to.
    pub depth: usize,
    /// The index of the focus that hides it.
    pub hidden_by: Option<usize>,
}

/// A step that has been started, and what it takes to finish it.
#[derive(Clone, Copy)]
pub(super) struct Focus {
    pub serial: usize,
    pub guarantee: Type,
    pub rest: Type,
    pub span: Span,
}

impl Resources {
    pub fn has(&self, resource: &Resource) -> bool {
        self.has_serial(resource.serial)
    }

    pub fn has_serial(&self, serial: usize) -> bool {
        self.held.binary_search_by_key(&serial, |held| held.serial).is_ok()
    }

    /// The first of these resources that `other` lacks.
    pub fn first_missing_from(&self, other: &Resources) -> Option<Resource> {
        self.held.iter().find(|resource| !other.has(resource)).copied()
    }
}

impl Checker<'_> {
    /// Puts a linear variable, or one separate capability, in the current scope.
    pub(super) fn hold(&mut self, binder: Option<Binder>, ty: Type, hidden_by: Option<usize>) {
        let resource = Resource { serial: self.next_serial(), binder, ty, depth: self.depth, hidden_by };
        self.resources.held.push(resource);
    }

    /// Puts the capabilities `ty` in the current scope.
    pub(super) fn add(&mut self, ty: Type, span: Span) -> Outcome<()> {
        for part in self.types.capabilities(ty) {
            let (Head::Cell | Head::Step | Head::Alternatives | Head::Intersection | Head::Variable(_)) =
                self.types.head(part)
            else {
                let error =
                    Diagnostic::error("not-a-capability", format!("{} is not a capability", self.show(part)), span);
                return Err(error.note("a capability is `rw`, a step, `(+)`, `&` or a type variable").into());
            };
            self.hold(None, part, None);
        }
        Ok(())
    }

    /// Adds the capabilities that are written on top of `ty`, and gives what is under them.
    pub(super) fn unstack(&mut self, mut ty: Type, span: Span) -> Outcome<Type> {
        while self.types.head(ty) == Head::Stack {
            self.add(self.types.part(ty, 1), span)?;
            ty = self.types.part(ty, 0);
        }
        Ok(ty)
    }

    /// As [`Checker::unstack`], but it also looks through typedefs.
    pub(super) fn unstack_fully(&mut self, ty: Type, span: Span) -> Outcome<Type> {
        let (value, capabilities) = self.types.unstacked(ty);
        capabilities.into_iter().try_for_each(|capability| self.add(capability, span))?;
        Ok(value)
    }

    /// A copy of the resources, for another branch to start from.
    pub(super) fn snapshot(&mut self) -> Resources {
        self.types.budget.spend(self.resources.held.len() / RESOURCES_PER_STEP);
        self.resources.clone()
    }

    /// The index of the first capability that `fits`.
    pub(super) fn find(&mut self, mut fits: impl FnMut(&mut Self, Resource) -> bool) -> Option<usize> {
        self.find_other(&[], &mut fits)
    }

    /// The index of the first capability that equals `wanted`, or else of the first below it.
    pub(super) fn find_match(&mut self, wanted: Type, spoken_for: &[usize]) -> Option<usize> {
        self.find_other(spoken_for, &mut |this, held| this.types.equal(held.ty, wanted))
            .or_else(|| self.find_other(spoken_for, &mut |this, held| this.types.below(held.ty, wanted)))
    }

    /// Takes each of the capabilities `wanted`. The `purpose` ends a sentence that says what is missing.
    pub(super) fn take(&mut self, wanted: &[Type], purpose: &str, span: Span) -> Outcome<()> {
        let mut chosen = Vec::new();
        for &capability in wanted {
            if !self.choose(capability, &mut chosen) {
                let missing = self.first_missing(capability, chosen);
                return Err(self.missing(format!("{} is needed {purpose}", self.show(missing)), missing, span));
            }
        }
        self.remove(&chosen, span);
        Ok(())
    }

    /// Removes the capabilities at these indices. Every rule that uses one up does it here.
    pub(super) fn remove(&mut self, indices: &[usize], span: Span) {
        let removed: Vec<Resource> = indices.iter().map(|&index| self.resources.held[index]).collect();
        self.removals.extend(removed.iter().map(|resource| (resource.serial, span)));
        let cells = removed.iter().filter(|resource| self.types.head(resource.ty) == Head::Cell);
        self.last_accesses.extend(cells.map(|cell| (self.types.part(cell.ty, 0), span)));
        let mut indices = indices.to_vec();
        indices.sort_unstable();
        for index in indices.into_iter().rev() {
            self.resources.held.remove(index);
        }
    }

    /// Removes one capability, and gives its type.
    pub(super) fn remove_one(&mut self, index: usize, span: Span) -> Type {
        let ty = self.resources.held[index].ty;
        self.remove(&[index], span);
        ty
    }

    /// The indices of the capabilities within reach: the innermost scope first, and the oldest first in each.
    pub(super) fn search_order(&self) -> Vec<usize> {
        let (held, outside) = (&self.resources.held, self.sealed.map_or(0, |(_, depth)| depth));
        let scopes = held.chunk_by(|left, right| left.depth == right.depth).rev();
        let (mut order, mut end) = (Vec::new(), held.len());
        for scope in scopes.take_while(|scope| scope[0].depth > outside) {
            let start = end - scope.len();
            order.extend((start..end).filter(|&index| held[index].binder.is_none() && held[index].hidden_by.is_none()));
            end = start;
        }
        order
    }

    fn find_other(&mut self, spoken_for: &[usize], fits: &mut dyn FnMut(&mut Self, Resource) -> bool) -> Option<usize> {
        if !self.types.budget.spend(1 + self.resources.held.len() / RESOURCES_PER_STEP) {
            return None;
        }
        let order = self.search_order();
        order.into_iter().find(|index| fits(self, self.resources.held[*index]) && !spoken_for.contains(index))
    }

    /// Adds the capabilities that would supply `wanted` to `chosen`, if there are any.
    pub(super) fn choose(&mut self, wanted: Type, chosen: &mut Vec<usize>) -> bool {
        if let Some(index) = self.find_match(wanted, chosen) {
            chosen.push(index);
            return true;
        }
        let (wanted, before) = (self.types.unfold(wanted), chosen.len());
        let parts = self.types.parts(wanted);
        let found = with_stack(|| match self.types.head(wanted) {
            _ if self.types.budget.exceeded().is_some() => false,
            Head::None => true,
            Head::Star => parts.iter().all(|&part| self.choose(part, chosen)),
            Head::Alternatives => parts.iter().any(|&part| self.choose(part, chosen)),
            _ => false,
        });
        if !found {
            chosen.truncate(before);
        }
        found
    }
}
