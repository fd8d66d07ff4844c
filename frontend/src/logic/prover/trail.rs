//! What a search has supposed and drawn from that so far. It grows and shrinks as a stack.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::row::Row;
use super::simplex::Simplex;
use crate::logic::axiom::Axiom;
use crate::logic::certificate::Premise;
use crate::logic::model::Model;
use crate::logic::term::Term;

/// Why a formula cannot have the other value.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    Hypothesis,
    DefinitionOf(Term),
    Axiom(Axiom),
    OperandOf(Term),
}

/// A formula that has a value. The supposition of a case has no reason.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub formula: Term,
    pub value: bool,
    pub reason: Option<Reason>,
}

/// The sizes of a trail at some moment.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    pub entries: usize,
    rows: usize,
    open: usize,
    defined: usize,
}

#[derive(Default)]
pub(super) struct Trail {
    pub model: Model,
    pub entries: Vec<Entry>,
    positions: FxHashMap<Term, (u32, bool)>,
    /// How many entries have had their direct consequences drawn.
    pub expanded: usize,
    pub rows: Vec<(Rc<Row>, Premise)>,
    /// Connectives whose operands did not yet explain their values when they were met.
    pub open: Vec<Term>,
    /// Terms that mean more than the rows say, with their definitions.
    pub defined: Vec<(Term, Term)>,
    /// If it is present it has the same rows, and solves them in place of elimination.
    pub simplex: Option<Simplex>,
}

impl Trail {
    pub(super) fn value(&self, formula: Term) -> Option<bool> {
        self.positions.get(&formula).map(|&(_, value)| value)
    }

    pub(super) fn position(&self, formula: Term) -> Option<usize> {
        self.positions.get(&formula).map(|&(position, _)| position as usize)
    }

    pub(super) fn push(&mut self, formula: Term, value: bool, reason: Option<Reason>) {
        self.positions.insert(formula, (self.entries.len() as u32, value));
        self.entries.push(Entry { formula, value, reason });
    }

    pub(super) fn push_row(&mut self, row: Rc<Row>, premise: Premise) {
        self.simplex.iter_mut().for_each(|simplex| simplex.push(&row, &mut self.model));
        self.rows.push((row, premise));
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { entries: self.entries.len(), rows: self.rows.len(), open: self.open.len(), defined: self.defined.len() }
    }

    /// Takes back all that came after `mark`, at which every entry had been expanded.
    pub(super) fn backtrack(&mut self, mark: Mark) {
        self.entries.drain(mark.entries..).for_each(|entry| _ = self.positions.remove(&entry.formula));
        self.expanded = mark.entries;
        self.rows.truncate(mark.rows);
        self.simplex.iter_mut().for_each(|simplex| simplex.truncate(mark.rows, &mut self.model));
        self.open.truncate(mark.open);
        self.defined.drain(mark.defined..).for_each(|(term, _)| self.model.unset(term));
    }
}

/// The positions of some entries, ascending.
#[derive(Default)]
pub(super) struct Positions(SmallVec<[u32; 12]>);

impl Positions {
    pub(super) fn last(&self) -> Option<usize> {
        self.0.last().map(|&position| position as usize)
    }

    pub(super) fn pop(&mut self) {
        self.0.pop();
    }

    pub(super) fn merge(&mut self, other: &Positions) {
        self.extend(other.0.iter().map(|&position| position as usize));
    }
}

impl Extend<usize> for Positions {
    fn extend<I: IntoIterator<Item = usize>>(&mut self, positions: I) {
        for position in positions {
            if let Err(at) = self.0.binary_search(&(position as u32)) {
                self.0.insert(at, position as u32);
            }
        }
    }
}
