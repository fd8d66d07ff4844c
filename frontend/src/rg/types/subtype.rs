//! Subtyping.

use super::relation::Goal;
use super::{Head, Type, Types};

impl Types {
    /// Whether `lower` can be used wherever `upper` is expected.
    pub fn below(&mut self, lower: Type, upper: Type) -> bool {
        if lower == upper || self.same_typedef(lower, upper) {
            return true;
        }
        let (lower, upper) = (self.unfold(lower), self.unfold(upper));
        if (self.head(lower), self.head(upper)) == (Head::Cell, Head::Cell)
            && self.part(lower, 0) != self.part(upper, 0)
        {
            // Most comparisons are of this kind, and are not worth remembering.
            return false;
        }
        lower == upper || self.prove(Goal::Below(lower, upper), |types| types.derive(lower, upper))
    }

    fn derive(&mut self, lower: Type, upper: Type) -> bool {
        let (low, high) = (self.head(lower), self.head(upper));
        if low == Head::Alternatives {
            return self.parts(lower).iter().all(|&part| self.below(part, upper));
        }
        if high == Head::Intersection {
            return self.parts(upper).iter().all(|&part| self.below(lower, part));
        }
        (high == Head::Alternatives && self.parts(upper).iter().any(|&part| self.below(lower, part)))
            || (low == Head::Intersection && self.parts(lower).iter().any(|&part| self.below(part, upper)))
            || self.by_shape(lower, upper)
            || (low == Head::Pure && self.below(self.part(lower, 0), upper))
    }

    fn by_shape(&mut self, lower: Type, upper: Type) -> bool {
        let (low, high) = (self.parts(lower), self.parts(upper));
        match (self.head(lower), self.head(upper)) {
            (Head::Stack, _) | (_, Head::Stack) => {
                let ((lower, held), (upper, wanted)) = (self.unstacked(lower), self.unstacked(upper));
                self.below(lower, upper) && self.capabilities_below(&held, &wanted)
            }
            (Head::Star | Head::None, _) | (_, Head::Star | Head::None) => {
                let (held, wanted) = (self.capabilities(lower), self.capabilities(upper));
                self.capabilities_below(&held, &wanted)
            }
            (_, Head::Pure) => self.is_copyable_as(lower, high[0]) && self.below(lower, high[0]),
            (_, Head::Record(_)) if high.is_empty() => self.is_droppable(lower),
            (Head::Record(_), Head::Record(_)) => self
                .entries(upper)
                .into_iter()
                .all(|(field, wanted)| self.entry(lower, field).is_some_and(|found| self.below(found, wanted))),
            (Head::Sum(_), Head::Sum(_)) => self
                .entries(lower)
                .into_iter()
                .all(|(tag, found)| self.entry(upper, tag).is_some_and(|wanted| self.below(found, wanted))),
            (Head::Tuple, Head::Tuple) => self.parts_agree(lower, upper, Self::below),
            (Head::Cell, Head::Cell) => self.cells_agree(lower, upper, Self::below),
            (Head::Function, Head::Function) => self.below(high[0], low[0]) && self.below(low[1], high[1]),
            (Head::Step, Head::Step) => self.below(low[0], high[0]) && self.outcome_below(&low[1..], &high[1..]),
            (Head::Then, Head::Then) => self.equal(lower, upper),
            (head @ Head::Quantified(..), other) if head == other => {
                let (lower, upper) = self.open_both(lower, upper);
                self.below(lower, upper)
            }
            _ => self.same_typedef(lower, upper),
        }
    }

    /// Whether a value of the unfolded type `ty` can be copied once it is seen as a `view`.
    ///
    /// That it can be dropped is not enough: `[] :: (none & Step)` is dropped by choosing `none`, and each copy could
    /// choose the step. So every field that stays in view must be pure at the type that it has there.
    fn is_copyable_as(&mut self, ty: Type, view: Type) -> bool {
        if !self.is_droppable(ty) {
            return false;
        }
        let Head::Record(_) = self.head(ty) else { return true };
        let view = self.bare(view);
        let visible = if matches!(self.head(view), Head::Record(_)) { view } else { ty };
        self.entries(visible).into_iter().all(|(field, seen)| {
            let pure = self.pure(seen);
            self.entry(ty, field).is_some_and(|found| self.below(found, pure))
        })
    }

    /// Whether a value of the unfolded type `ty` can be given up without losing anything linear.
    fn is_droppable(&mut self, ty: Type) -> bool {
        match self.head(ty) {
            Head::Record(_) => self.parts(ty).iter().all(|&field| self.below(field, Type::UNIT)),
            head => head == Head::Pure || self.is_primitive(ty),
        }
    }

    /// Compares the guarantee and the rest of two steps. An owner, who guarantees nothing, may add steps.
    fn outcome_below(&mut self, lower: &[Type], upper: &[Type]) -> bool {
        (self.below(lower[0], upper[0]) && self.below(upper[0], lower[0]) && self.below(lower[1], upper[1]))
            || (self.is_none(lower[0]) && self.is_none(lower[1]) && self.state_splits(upper[0], [upper[1], Type::NONE]))
    }

    pub fn is_none(&mut self, ty: Type) -> bool {
        self.unfold(ty) == Type::NONE
    }

    /// Compares two groups of separate capabilities.
    fn capabilities_below(&mut self, held: &[Type], wanted: &[Type]) -> bool {
        self.pair_off(held, wanted, Self::below) || self.descend(|types| types.regroup(held, wanted)) == Some(true)
    }

    /// Compares groups that do not pair off, since a `(+)` or `&` in one stands for several capabilities, or for none.
    fn regroup(&mut self, held: &[Type], wanted: &[Type]) -> bool {
        if let &[only] = held
            && self.head(only) == Head::Alternatives
        {
            return self.variations(held, 0).iter().all(|held| self.capabilities_below(held, wanted));
        }
        if let &[only] = wanted
            && self.head(only) == Head::Intersection
        {
            return self.variations(wanted, 0).iter().all(|wanted| self.capabilities_below(held, wanted));
        }
        self.choices(wanted, Head::Alternatives).iter().any(|wanted| self.capabilities_below(held, wanted))
            || self.choices(held, Head::Intersection).iter().any(|held| self.capabilities_below(held, wanted))
    }

    /// The groups that come of choosing a part of one member with this `head`, where that can change their size.
    fn choices(&mut self, group: &[Type], head: Head) -> Vec<Vec<Type>> {
        let mut choices = Vec::new();
        for (index, &member) in group.iter().enumerate() {
            if self.head(member) == head {
                let variations = self.variations(group, index);
                if variations.iter().any(|variation| variation.len() != group.len()) {
                    choices.extend(variations);
                }
            }
        }
        choices
    }

    /// `group`, with the `(+)` or `&` at `index` replaced by each of its parts in turn.
    fn variations(&mut self, group: &[Type], index: usize) -> Vec<Vec<Type>> {
        let parts = self.flatten(self.head(group[index]), group[index]);
        if !self.budget.spend(parts.len() * group.len()) {
            return Vec::new();
        }
        parts
            .into_iter()
            .map(|part| [&group[..index], &self.capabilities(part), &group[index + 1..]].concat())
            .collect()
    }
}
