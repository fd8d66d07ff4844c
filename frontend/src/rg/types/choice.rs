//! Tells a fixed choice from one that another alias can change.
//!
//! `rw p int (+) rw p string` is *fixed*: one alternative holds for as long as the holder leaves it alone. A `(+)` of
//! steps is *unstable*: it says only that some step fits whenever the holder looks, and which one follows the shared
//! state. No rule may assume one alternative of an unstable choice for longer than an instant.
//!
//! Only `share` makes an unstable choice, out of single steps, and subtyping can then dress those up, as in
//! `Step * none`. It never moves a second capability into the alternatives. So an alternative belongs to an unstable
//! choice only if a single step could supply it. A choice that `none` supplies is fixed, since that holds for good.

use super::{Head, Type, Types};

/// The alternatives of a `(+)`, in order.
pub struct Choice {
    pub alternatives: Vec<Alternative>,
    /// The `(+)` of those that are unstable, which does hold for good.
    pub unstable: Type,
}

#[derive(Clone, Copy)]
pub struct Alternative {
    pub ty: Type,
    pub is_unstable: bool,
}

/// Which of the smallest capabilities could supply a type. Subtyping loses neither, unless it drops the step.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Supply {
    nothing: bool,
    one_step: bool,
}

impl Types {
    /// Sorts the alternatives of `ty`, of which those for which `may_change` holds are unstable if there are several.
    pub fn choice(&mut self, ty: Type, may_change: impl Fn(&mut Self, Type) -> bool) -> Choice {
        let parts = self.flatten(Head::Alternatives, ty);
        let mut unstable: Vec<Type> = parts.iter().copied().filter(|&part| may_change(self, part)).collect();
        if unstable.len() == 1 || parts.contains(&Type::NONE) {
            unstable.clear();
        }
        let mut pending = unstable.iter().peekable();
        let alternatives = parts.iter().map(|&ty| Alternative { ty, is_unstable: pending.next_if_eq(&&ty).is_some() });
        Choice {
            alternatives: alternatives.collect(),
            unstable: if unstable.len() == parts.len() { ty } else { self.group(Head::Alternatives, &unstable) },
        }
    }

    /// The states of which `ty` is a fixed choice. An unstable choice in it stays whole.
    pub(super) fn fixed_alternatives(&mut self, ty: Type) -> Vec<Type> {
        let Choice { alternatives, unstable } = self.choice(ty, Self::may_be_step);
        let whole = alternatives.iter().any(|it| it.is_unstable).then_some(unstable);
        alternatives.iter().filter(|it| !it.is_unstable).map(|it| it.ty).chain(whole).collect()
    }

    /// Whether a single step could supply `ty`.
    pub fn may_be_step(&mut self, ty: Type) -> bool {
        self.supply(ty).one_step
    }

    /// Whether no heap is in both states, or no value has both types, as far as their tags and primitives show.
    pub fn exclusive(&mut self, left: Type, right: Type) -> bool {
        let (left, right) = (self.bare(left), self.bare(right));
        let (lefts, rights) = (self.parts(left), self.parts(right));
        let is_tested = |head| matches!(head, Head::Int | Head::Boolean | Head::String | Head::Sum(_));
        let verdict = self.descend(|types| match (types.head(left), types.head(right)) {
            (Head::Alternatives, _) => lefts.iter().all(|&part| types.exclusive(part, right)),
            (_, Head::Alternatives) => rights.iter().all(|&part| types.exclusive(left, part)),
            (Head::Star, _) => lefts.iter().any(|&part| types.exclusive(part, right)),
            (_, Head::Star) => rights.iter().any(|&part| types.exclusive(left, part)),
            (Head::Cell, Head::Cell) => lefts[0] == rights[0] && types.exclusive(lefts[1], rights[1]),
            (Head::Sum(_), Head::Sum(_)) => {
                types.entries(left).into_iter().all(|(tag, _)| types.entry(right, tag).is_none())
            }
            (left, right) => left != right && is_tested(left) && is_tested(right),
        });
        verdict == Some(true)
    }

    pub fn supply(&mut self, ty: Type) -> Supply {
        let ty = self.unfold(ty);
        let (head, parts, of_variables) = (self.head(ty), self.parts(ty), self.supply_of_variables);
        let supply = self.descend(|types| {
            let parts = parts.iter().map(|&part| types.supply(part));
            match head {
                Head::None => Some(Supply { nothing: true, one_step: false }),
                Head::Step => Some(Supply { nothing: false, one_step: true }),
                Head::Variable(_) | Head::Probe(_) => Some(of_variables),
                Head::Alternatives => parts.reduce(Supply::either),
                Head::Intersection => parts.reduce(Supply::both),
                Head::Star | Head::Stack => parts.reduce(Supply::beside),
                _ => None,
            }
        });
        supply.flatten().unwrap_or_default()
    }
}

impl Supply {
    pub fn either(self, other: Supply) -> Supply {
        Supply { nothing: self.nothing || other.nothing, one_step: self.one_step || other.one_step }
    }

    /// As [`Supply::beside`], but one step may also serve for the two.
    fn both(self, other: Supply) -> Supply {
        self.beside(other).either(Supply { nothing: false, one_step: self.one_step && other.one_step })
    }

    fn beside(self, other: Supply) -> Supply {
        let one_step = (self.one_step && other.nothing) || (self.nothing && other.one_step);
        Supply { nothing: self.nothing && other.nothing, one_step }
    }
}
