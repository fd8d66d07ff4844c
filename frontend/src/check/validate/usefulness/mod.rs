//! Finds, in one walk, a value that no row of patterns matches and the rows that some value reaches.
//!
//! This is Maranget's matrix algorithm. The rows are sorted by the constructor in their first column in a single pass,
//! and a branch is dropped as soon as nothing is left to learn from it, which keeps the usual matches linear. The
//! problem is NP-hard, so the walk runs on fuel.

mod intervals;
mod witness;

use rustc_hash::FxHashMap;

use crate::check::items::ModuleId;
use crate::check::{Checker, with_stack};
use crate::typed::{Body, Key, Pattern, PatternId, PatternKind, Type};

/// The steps that an analysis may take, besides [`FUEL_PER_PATTERN`].
pub(super) const FUEL: usize = 5_000_000;
const FUEL_PER_PATTERN: usize = 20;

pub(super) enum Outcome {
    Complete {
        /// A pattern for values that no row matches.
        missing: Option<String>,
        /// For each row, whether some value reaches it.
        reached: Vec<bool>,
    },
    /// A pattern was reported as wrong, so nothing can be said.
    Erroneous,
    OutOfFuel,
}

pub(super) struct Analysis<'a> {
    checker: &'a Checker,
    module: ModuleId,
    body: &'a Body,
    /// The cells of all rows, which share their tails.
    cells: Vec<Cell>,
    reached: Vec<bool>,
    fuel: usize,
}

#[derive(Clone, Copy)]
struct Row {
    arm: usize,
    is_guarded: bool,
    /// Whether this branch is where to find out if the row is reached. A row that would also be reached by a
    /// constructor that no row names is looked at only there.
    is_relevant: bool,
    first: Option<usize>,
}

#[derive(Clone, Copy)]
struct Cell {
    /// A wildcard is `None`.
    pattern: Option<PatternId>,
    next: Option<usize>,
    /// Whether this cell and all after it are wildcards.
    matches_all: bool,
}

/// The rows that can match a value with one constructor.
struct Branch<'a> {
    constructor: Key<'a>,
    arity: usize,
    /// For arrays of many lengths, how many of the fields are the first elements. The others are the last.
    prefix: usize,
    /// Positions in the matrix, in order.
    rows: Vec<usize>,
}

struct OutOfFuel;

/// A value for each column, the last column first.
type Witness = Vec<String>;

impl<'a> Analysis<'a> {
    /// Analyses rows that are each a pattern and whether it has a guard.
    pub fn run(checker: &'a Checker, module: ModuleId, body: &'a Body, rows: &[(PatternId, bool)]) -> Outcome {
        let Some(size) = size(body, rows.iter().map(|&(pattern, _)| pattern).collect()) else {
            return Outcome::Erroneous;
        };
        let fuel = FUEL + FUEL_PER_PATTERN * size;
        let mut analysis =
            Analysis { checker, module, body, cells: Vec::new(), reached: vec![false; rows.len()], fuel };
        let rows = rows.iter().enumerate().map(|(arm, &(pattern, is_guarded))| {
            analysis.prepend(Some(pattern), Row { arm, is_guarded, is_relevant: true, first: None })
        });
        let rows = rows.collect();
        match analysis.explore(rows, 1, true) {
            Ok(witness) => {
                Outcome::Complete { missing: witness.and_then(|mut columns| columns.pop()), reached: analysis.reached }
            }
            Err(OutOfFuel) => Outcome::OutOfFuel,
        }
    }

    /// Marks the rows that are reached, and if `wants_witness` finds values that none matches.
    fn explore(&mut self, mut rows: Vec<Row>, width: usize, wants_witness: bool) -> Result<Option<Witness>, OutOfFuel> {
        self.spend(rows.len() + 1)?;
        let total = rows.iter().position(|row| !row.is_guarded && self.matches_all(row));
        let wants_witness = wants_witness && total.is_none();
        rows.truncate(total.map_or(rows.len(), |total| total + 1));
        let leading = rows.iter().take_while(|row| self.matches_all(row)).count();
        rows.drain(..leading).for_each(|row| self.reached[row.arm] = true);
        while !wants_witness && rows.last().is_some_and(|row| !row.is_relevant || self.reached[row.arm]) {
            rows.pop();
        }
        if rows.is_empty() {
            return Ok(wants_witness.then(|| vec!["_".to_owned(); width]));
        }
        let earlier = self.cells.len();
        let witness = with_stack(|| self.split(rows, width, wants_witness));
        self.cells.truncate(earlier);
        witness
    }

    fn split(&mut self, rows: Vec<Row>, width: usize, wants_witness: bool) -> Result<Option<Witness>, OutOfFuel> {
        let rows = self.expand_alternatives(rows)?;
        let (ty, branches, wildcards) = self.sort_rows(&rows);
        let branches = self.separate(ty, branches, &rows)?;
        let absent = self.absent(ty, &branches, wants_witness);
        let mut witness = None;
        if let Some(absent) = &absent {
            let rest = wildcards.iter().map(|&position| self.pop(rows[position]).1).collect();
            witness = self.explore(rest, width - 1, wants_witness)?;
            witness.iter_mut().for_each(|columns| columns.push(absent.clone()));
        }
        for branch in &branches {
            // Values of an absent constructor match fewer rows than any others, so they are missing if any are.
            let wants_witness = wants_witness && absent.is_none() && witness.is_none();
            // Whatever the value of a constant is, another branch has it too.
            let wants_witness = wants_witness && !matches!(branch.constructor, Key::Constant(_));
            let specialised = self.specialise(&rows, branch, &wildcards, absent.is_some())?;
            if let Some(mut columns) = self.explore(specialised, width - 1 + branch.arity, wants_witness)? {
                let fields: Vec<String> = columns.drain(columns.len() - branch.arity..).rev().collect();
                columns.push(self.describe(ty, branch, &fields));
                witness = Some(columns);
            }
        }
        Ok(witness)
    }

    /// Replaces each row that starts with alternatives by a row for each of them.
    fn expand_alternatives(&mut self, mut waiting: Vec<Row>) -> Result<Vec<Row>, OutOfFuel> {
        let mut rows = Vec::with_capacity(waiting.len());
        waiting.reverse();
        while let Some(row) = waiting.pop() {
            let (first, rest) = self.pop(row);
            match first.map(|pattern| &self.body.patterns[pattern].kind) {
                Some(PatternKind::Or(alternatives)) => {
                    self.spend(alternatives.len())?;
                    waiting.extend(alternatives.iter().rev().map(|&alternative| self.prepend(Some(alternative), rest)));
                }
                _ => rows.push(row),
            }
        }
        Ok(rows)
    }

    /// The type of the first column if a constructor shows it, the rows by their constructors, and the other rows.
    fn sort_rows(&self, rows: &[Row]) -> (Type, Vec<Branch<'a>>, Vec<usize>) {
        let (mut ty, mut branches, mut wildcards) = (Type::ERROR, Vec::new(), Vec::new());
        let mut indices = FxHashMap::default();
        for (position, &row) in rows.iter().enumerate() {
            let Some(pattern) = self.pop(row).0 else {
                wildcards.push(position);
                continue;
            };
            let (constructor, fields) = self.body.patterns[pattern].kind.take_apart();
            ty = self.body.patterns[pattern].ty;
            let index = *indices.entry(constructor).or_insert_with(|| {
                branches.push(Branch { constructor, arity: fields.len(), prefix: 0, rows: Vec::new() });
                branches.len() - 1
            });
            branches[index].rows.push(position);
        }
        (ty, branches, wildcards)
    }

    /// The rows of `branch` and the `wildcards` in order, with the first column replaced by the constructor's fields.
    fn specialise(
        &mut self,
        rows: &[Row],
        branch: &Branch,
        wildcards: &[usize],
        has_default: bool,
    ) -> Result<Vec<Row>, OutOfFuel> {
        let (mut own, mut wildcards) = (branch.rows.iter().peekable(), wildcards.iter().peekable());
        let mut specialised = Vec::new();
        loop {
            let position = match own.peek() {
                Some(&next) => wildcards.next_if(|&wildcard| wildcard < next).or_else(|| own.next()),
                None if has_default => None,
                None => wildcards.next(),
            };
            let Some(&position) = position else { return Ok(specialised) };
            self.spend(branch.arity + 1)?;
            let (first, mut row) = self.pop(rows[position]);
            row.is_relevant &= first.is_some() || !has_default;
            for field in (0..branch.arity).rev() {
                row = self.prepend(first.and_then(|pattern| self.field(pattern, field, branch.arity)), row);
            }
            specialised.push(row);
            if !row.is_guarded && self.matches_all(&row) {
                return Ok(specialised);
            }
        }
    }

    /// What `pattern` asks of the field at `position`, of a value that has `arity` fields.
    fn field(&self, pattern: PatternId, position: usize, arity: usize) -> Option<PatternId> {
        match self.body.patterns[pattern].kind {
            PatternKind::Array { ref elements, rest: Some((prefix, _)) } if position >= prefix => {
                elements[prefix..].iter().nth_back(arity - 1 - position).copied()
            }
            ref kind => Some(kind.take_apart().1[position]),
        }
    }

    fn prepend(&mut self, mut pattern: Option<PatternId>, row: Row) -> Row {
        while let Some(&PatternKind::At(_, inner)) = pattern.map(|id| &self.body.patterns[id].kind) {
            pattern = Some(inner);
        }
        let pattern = pattern
            .filter(|&id| !matches!(self.body.patterns[id].kind, PatternKind::Wildcard | PatternKind::Binding(_)));
        self.cells.push(Cell { pattern, next: row.first, matches_all: pattern.is_none() && self.matches_all(&row) });
        Row { first: Some(self.cells.len() - 1), ..row }
    }

    fn pop(&self, row: Row) -> (Option<PatternId>, Row) {
        let cell = self.cells[row.first.expect("a matrix that is split has a column")];
        (cell.pattern, Row { first: cell.next, ..row })
    }

    fn matches_all(&self, row: &Row) -> bool {
        row.first.is_none_or(|cell| self.cells[cell].matches_all)
    }

    fn spend(&mut self, steps: usize) -> Result<(), OutOfFuel> {
        self.fuel = self.fuel.checked_sub(steps).ok_or(OutOfFuel)?;
        Ok(())
    }
}

/// How many nodes the patterns have, unless one of them is an error.
fn size(body: &Body, roots: Vec<PatternId>) -> Option<usize> {
    let is_wrong = |pattern: &Pattern| match pattern.kind {
        PatternKind::Int(_) | PatternKind::Range(_) => pattern.ty == Type::ERROR,
        ref kind => matches!(kind, PatternKind::Error),
    };
    body.patterns_in(roots).try_fold(0, |size, pattern| (!is_wrong(pattern)).then_some(size + 1))
}
