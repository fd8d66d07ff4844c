//! Which parts of which variables a piece of code may change.

use std::collections::BTreeMap;

use super::Pass;
use super::places::Step;
use super::values::Value;
use crate::refine::operands::operands;
use crate::typed::{BorrowKind, ExpressionId, ExpressionKind, LocalId};

/// A step from a value to a part of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Field(usize),
    /// Any element of a vector.
    Element,
    Length,
}

/// The paths to the parts of one value that may be replaced.
#[derive(Clone, Default)]
pub(super) struct Changes(Vec<Vec<Part>>);

/// What a piece of code does with the variables that were declared before it.
#[derive(Default)]
pub(super) struct Effects {
    /// By position in [`State::variables`](super::State::variables).
    pub changes: BTreeMap<usize, Changes>,
    /// The positions of those that it names.
    pub named: Vec<usize>,
    /// Whether it runs other code, which may write to an array that is lent to this.
    pub calls: bool,
}

impl Changes {
    pub fn whole() -> Changes {
        Changes::at(Vec::new())
    }

    pub fn at(path: Vec<Part>) -> Changes {
        Changes(vec![path])
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_whole(&self) -> bool {
        self.0.iter().any(Vec::is_empty)
    }

    /// The changes to `part`.
    pub fn within(&self, part: Part) -> Changes {
        if self.is_whole() {
            return Changes::whole();
        }
        Changes(self.0.iter().filter(|path| path[0] == part).map(|path| path[1..].to_vec()).collect())
    }

    fn add(&mut self, path: Vec<Part>) {
        if !self.0.contains(&path) {
            self.0.push(path);
        }
    }
}

impl Step {
    pub(super) fn part(&self) -> Part {
        match *self {
            Step::Field(position) => Part::Field(position),
            Step::Element(..) => Part::Element,
        }
    }
}

impl Pass<'_> {
    pub(super) fn effects(&mut self, roots: &[ExpressionId]) -> Effects {
        let (mut effects, mut pending) = (Effects::default(), roots.to_vec());
        while let Some(id) = pending.pop() {
            self.counts.work += 1;
            let kind = &self.body.expressions[id].kind;
            let mut operands = operands(kind);
            match *kind {
                ExpressionKind::Local(local) => effects.named.extend(self.position(local)),
                ExpressionKind::Assign { place, .. }
                | ExpressionKind::Borrow(BorrowKind::Mutable | BorrowKind::Strong, place) => {
                    self.note_change(place, None, &mut effects);
                }
                // The library's operations keep a vector where it is, and only those that take `&strg` resize it.
                ExpressionKind::Call(callee, ref arguments)
                    if self.library_name(callee).is_some_and(|name| name.starts_with("vec::")) =>
                {
                    if let Some(&first) = arguments.first()
                        && let ExpressionKind::Borrow(kind @ (BorrowKind::Mutable | BorrowKind::Strong), place) =
                            self.body.expressions[first].kind
                    {
                        self.note_change(place, Some(Part::Element), &mut effects);
                        if kind == BorrowKind::Strong {
                            self.note_change(place, Some(Part::Length), &mut effects);
                        }
                        operands.iter_mut().filter(|operand| **operand == first).for_each(|operand| *operand = place);
                    }
                }
                ExpressionKind::Call(callee, _) => effects.calls |= self.library_name(callee).is_none(),
                ExpressionKind::Boundary(_) => effects.calls = true,
                _ => {}
            }
            pending.extend(operands);
        }
        effects
    }

    /// Notes that `place`, or only its part `last`, may be replaced.
    fn note_change(&self, place: ExpressionId, last: Option<Part>, effects: &mut Effects) {
        let Some((local, mut path)) = self.path_to(place) else { return };
        let Some(position) = self.position(local) else { return };
        path.extend(last);
        let Value::Lent(targets) = &self.state.variables[position].1 else {
            return effects.changes.entry(position).or_default().add(path);
        };
        for (_, target) in targets.iter() {
            if let Some(position) = self.position(target.local) {
                let path = target.steps.iter().map(Step::part).chain(path.iter().copied()).collect();
                effects.changes.entry(position).or_default().add(path);
            }
        }
    }

    fn path_to(&self, mut place: ExpressionId) -> Option<(LocalId, Vec<Part>)> {
        let mut path = Vec::new();
        loop {
            let (base, part) = match self.body.expressions[place].kind {
                ExpressionKind::Local(local) => return Some((local, path.into_iter().rev().collect())),
                ExpressionKind::Dereference(base) => (base, None),
                ExpressionKind::Field(base, position) => (base, Some(Part::Field(position))),
                ExpressionKind::Index(base, _) => (base, Some(Part::Element)),
                _ => return None,
            };
            path.extend(part);
            place = base;
        }
    }
}
