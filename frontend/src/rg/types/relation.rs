//! The coinductive search that all the relations share, and equality.

use rustc_hash::FxHashMap;

use super::split::{Reason, Split};
use super::{Head, Type, Types};

/// Something to be proved about types.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Goal {
    Equal(Type, Type),
    Below(Type, Type),
    NonShared(Type),
    Protocol(Type),
    Splits(Split),
}

#[derive(Default)]
pub(super) struct Proofs {
    /// A goal that is still being proved counts as true.
    verdicts: FxHashMap<Goal, bool>,
    /// The true verdicts that may rest on a goal that is still being proved.
    provisional: Vec<Goal>,
    /// Why each split that failed did.
    pub reasons: FxHashMap<Split, Reason>,
}

/// A relation between two types.
pub(super) type Relation = fn(&mut Types, Type, Type) -> bool;

impl Types {
    /// Whether the types are the same up to unfolding, and the order and nesting of `*`, `(+)` and `&`.
    pub fn equal(&mut self, left: Type, right: Type) -> bool {
        if left == right || self.same_typedef(left, right) {
            return true;
        }
        let (left, right) = (self.unfold(left), self.unfold(right));
        let head = self.head(left);
        if left == right || head != self.head(right) {
            return left == right;
        }
        self.prove(Goal::Equal(left, right), |types| match head {
            Head::Star | Head::Alternatives | Head::Intersection => {
                let (left, right) = (types.flatten(head, left), types.flatten(head, right));
                types.pair_off(&left, &right, Self::equal)
            }
            Head::Quantified(..) => {
                let (left, right) = types.open_both(left, right);
                types.equal(left, right)
            }
            Head::Cell => types.cells_agree(left, right, Self::equal),
            _ => types.parts_agree(left, right, Self::equal),
        })
    }

    /// Decides `goal` by `rule`, which may assume it.
    pub(super) fn prove(&mut self, goal: Goal, rule: impl FnOnce(&mut Self) -> bool) -> bool {
        if let Some(&verdict) = self.proofs.verdicts.get(&goal) {
            return self.budget.spend(1) && verdict;
        }
        let start = self.proofs.provisional.len();
        self.proofs.verdicts.insert(goal, true);
        self.proofs.provisional.push(goal);
        let holds = self.descend(rule) == Some(true);
        if !holds {
            for doubtful in self.proofs.provisional.drain(start..) {
                self.proofs.verdicts.remove(&doubtful);
            }
            self.proofs.verdicts.insert(goal, false);
        } else if start == 0 {
            self.proofs.provisional.clear();
        }
        holds
    }

    /// Whether both are one typedef with equal arguments, which needs no unfolding and so cannot grow.
    pub(super) fn same_typedef(&mut self, left: Type, right: Type) -> bool {
        matches!(self.head(left), Head::Named(_))
            && self.head(left) == self.head(right)
            && self.descend(|types| types.parts_agree(left, right, Self::equal)) == Some(true)
    }

    pub(super) fn parts_agree(&mut self, left: Type, right: Type, related: Relation) -> bool {
        let (left, right) = (self.parts(left), self.parts(right));
        left.len() == right.len() && left.iter().zip(right.iter()).all(|(&left, &right)| related(self, left, right))
    }

    /// Whether two `rw` capabilities are for one location, with related contents.
    pub(super) fn cells_agree(&mut self, left: Type, right: Type, related: Relation) -> bool {
        self.part(left, 0) == self.part(right, 0) && {
            let (left, right) = (self.purify(self.part(left, 1)), self.purify(self.part(right, 1)));
            related(self, left, right)
        }
    }

    /// Whether the types can be paired one to one, in any order, so that each pair is related.
    pub(super) fn pair_off(&mut self, left: &[Type], right: &[Type], related: Relation) -> bool {
        let mut pairing = Pairing { left, right, related, partners: vec![None; right.len()], visited: Vec::new() };
        pairing.visited.resize(right.len(), usize::MAX);
        left.len() == right.len() && (0..left.len()).all(|index| pairing.place(self, index, index))
    }
}

/// A matching that grows by augmenting paths, since the first partner that fits may be one that another needs.
struct Pairing<'a> {
    left: &'a [Type],
    right: &'a [Type],
    related: Relation,
    /// For each type on the right, its partner on the left.
    partners: Vec<Option<usize>>,
    /// For each type on the right, the last round that tried it.
    visited: Vec<usize>,
}

impl Pairing<'_> {
    fn place(&mut self, types: &mut Types, index: usize, round: usize) -> bool {
        for candidate in (index..self.right.len()).chain(0..index) {
            if !types.budget.spend(1) {
                break;
            }
            if self.visited[candidate] == round || !(self.related)(types, self.left[index], self.right[candidate]) {
                continue;
            }
            self.visited[candidate] = round;
            let rival = self.partners[candidate];
            if rival.is_none_or(|rival| types.descend(|types| self.place(types, rival, round)) == Some(true)) {
                self.partners[candidate] = Some(index);
                return true;
            }
        }
        false
    }
}
