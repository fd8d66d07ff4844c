//! Which parts of which variables a piece of code may change.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Pass;
use super::places::Step;
use super::values::Value;
use crate::core::{self, Block, Code, Local, Projection, Rvalue, Statement};
use crate::source::Span;
use crate::typed::BorrowKind;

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
    /// Each of those changes by itself, with its place in the source, the last first.
    pub writes: Vec<(usize, Vec<Part>, Span)>,
    /// The positions of those that it names.
    pub named: Vec<usize>,
    /// Whether it runs other code, which may write to an array that is lent to this.
    pub calls: bool,
}

impl Effects {
    fn add(&mut self, position: usize, path: Vec<Part>, span: Span) {
        let changes = self.changes.entry(position).or_default();
        if !changes.0.contains(&path) {
            changes.0.push(path.clone());
            self.writes.push((position, path, span));
        }
    }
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
    /// Those of the blocks of `code` from `first` to `last`.
    pub(super) fn effects(&mut self, code: &Code, first: Block, last: Block) -> Effects {
        let (mut effects, mut receivers) = (Effects::default(), FxHashSet::default());
        // Backwards, so that a call is met before the borrows that it takes.
        for block in (first.as_u32()..=last.as_u32()).rev().map(|block| &code.blocks[Block::from_u32(block)]) {
            effects.named.extend(block.terminator.uses().into_iter().filter_map(|local| self.position(local)));
            self.counts.work += 1 + block.statements.len();
            block
                .statements
                .iter()
                .rev()
                .for_each(|statement| self.note_effects(statement, &mut receivers, &mut effects));
        }
        effects
    }

    /// The `receivers` are the borrows that the library's operations on vectors take. Those keep a vector where it is,
    /// and only the ones that take `&strg` resize it.
    fn note_effects(&mut self, statement: &Statement, receivers: &mut FxHashSet<Local>, effects: &mut Effects) {
        effects.named.extend(statement.uses().into_iter().filter_map(|local| self.position(local)));
        if let Statement::Define(result, ref computation) = *statement {
            effects.calls |= self.runs_other_code(result, computation);
        }
        match *statement {
            Statement::Assign { ref place, .. } => self.note_change(place, None, effects),
            Statement::Rebind { variable, span, .. } => {
                self.note_change(&core::Place::new(variable, self.ty(variable), span), None, effects)
            }
            Statement::Define(borrow, Rvalue::Borrow { .. }) if !self.lends_place(borrow) => {}
            Statement::Define(borrow, Rvalue::Borrow { ref place, .. }) if self.is_slice(self.ty(borrow)) => {
                self.note_change(place, Some(Part::Element), effects);
            }
            Statement::Define(borrow, Rvalue::Borrow { kind, ref place, .. }) if receivers.contains(&borrow) => {
                self.note_change(place, Some(Part::Element), effects);
                if kind == BorrowKind::Strong {
                    self.note_change(place, Some(Part::Length), effects);
                }
            }
            Statement::Define(_, Rvalue::Borrow { ref place, .. }) => self.note_change(place, None, effects),
            Statement::Define(_, Rvalue::Call(ref call)) => {
                let is_vector = self.library_name(call.callee).is_some_and(|name| name.starts_with("vec::"));
                receivers.extend(call.arguments.first().filter(|_| is_vector).and_then(|it| it.local()));
            }
            _ => {}
        }
    }

    /// Notes that `place`, or only its part `last`, may be replaced.
    fn note_change(&self, place: &core::Place, last: Option<Part>, effects: &mut Effects) {
        let Some(position) = self.position(place.root) else { return };
        let part = |projection: &Projection| match *projection {
            Projection::Field { position, .. } => Part::Field(position),
            Projection::Index { .. } => Part::Element,
        };
        let path: Vec<Part> = place.projections.iter().map(part).chain(last).collect();
        let Value::Lent(targets) = &self.state.variables[position].1 else {
            return effects.add(position, path, place.span);
        };
        for (_, target) in targets.iter() {
            if let Some(position) = self.position(target.local) {
                let path = target.steps.iter().map(Step::part).chain(path.iter().copied()).collect();
                effects.add(position, path, place.span);
            }
        }
    }
}
