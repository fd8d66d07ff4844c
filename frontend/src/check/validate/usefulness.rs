//! Finds, in one walk, a value that no row of patterns matches and the rows that some value reaches.
//!
//! This is Maranget's matrix algorithm. The rows are sorted by the constructor in their first column in a single pass,
//! and a branch is dropped as soon as nothing is left to learn from it, which keeps the usual matches linear. The
//! problem is NP-hard, so the walk runs on fuel.

use rustc_hash::FxHashMap;

use crate::check::items::{ModuleId, Value};
use crate::check::{Checker, with_stack};
use crate::typed::{Body, DataId, DataKind, Key, PatternId, PatternKind, Type, TypeKind};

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
            let specialised = self.specialise(&rows, branch, &wildcards, absent.is_some())?;
            if let Some(mut columns) = self.explore(specialised, width - 1 + branch.arity, wants_witness)? {
                let fields: Vec<String> = columns.drain(columns.len() - branch.arity..).rev().collect();
                columns.push(self.describe(ty, branch.constructor, &fields));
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
                branches.push(Branch { constructor, arity: fields.len(), rows: Vec::new() });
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
            let fields = first.map(|pattern| self.body.patterns[pattern].kind.take_apart().1);
            row.is_relevant &= first.is_some() || !has_default;
            for field in (0..branch.arity).rev() {
                row = self.prepend(fields.map(|fields| fields[field]), row);
            }
            specialised.push(row);
            if !row.is_guarded && self.matches_all(&row) {
                return Ok(specialised);
            }
        }
    }

    /// If `ty` has a constructor that no branch has: a pattern for it, which is only spelled out if `is_wanted`.
    fn absent(&self, ty: Type, branches: &[Branch], is_wanted: bool) -> Option<String> {
        let program = &self.checker.program;
        let (kind, present) = (program.types.kind(ty), branches.len());
        let is_complete = match kind {
            TypeKind::Tuple(_) | TypeKind::Exists(_) => true,
            TypeKind::Bool | TypeKind::Word => present == 2,
            TypeKind::Data(data, _) => present == program.data[data].variants.len(),
            _ => false,
        };
        if is_complete {
            return None;
        }
        let named: rustc_hash::FxHashSet<Key> =
            branches.iter().filter(|_| is_wanted).map(|branch| branch.constructor).collect();
        let first_absent =
            |make: fn(usize) -> Key<'a>| (0..=present).find(|&at| !named.contains(&make(at))).unwrap_or(0);
        Some(match kind {
            TypeKind::Bool | TypeKind::Word => named.contains(&Key::Bool(false)).to_string(),
            TypeKind::Int if !named.iter().any(|constructor| matches!(constructor, Key::Constant(_))) => {
                first_absent(|at| Key::Int(at as i64)).to_string()
            }
            TypeKind::Data(data, _) if is_wanted => {
                let variant = first_absent(Key::Variant);
                let fields = vec!["_".to_owned(); program.data[data].variants[variant].fields.len()];
                self.describe_variant(data, variant, &fields)
            }
            _ => "_".to_owned(),
        })
    }

    /// The pattern made of `constructor` and `fields`, where the constructors of `ty` are few enough to be all named.
    fn describe(&self, ty: Type, constructor: Key, fields: &[String]) -> String {
        match (constructor, self.checker.program.types.kind(ty)) {
            (Key::Variant(variant), TypeKind::Data(data, _)) => self.describe_variant(data, variant, fields),
            (Key::Bool(value), _) => value.to_string(),
            (_, TypeKind::Exists(_)) => format!("pack('r, {})", fields[0]),
            _ => format!("({}{})", fields.join(", "), if fields.len() == 1 { "," } else { "" }),
        }
    }

    fn describe_variant(&self, data: DataId, variant: usize, fields: &[String]) -> String {
        let (declaration, owner) = (&self.checker.program.data[data], self.checker.data_name(self.module, data));
        let variant = &declaration.variants[variant];
        if declaration.kind == DataKind::Struct {
            let given = variant.fields.iter().zip(fields).filter(|(_, value)| *value != "_");
            let mut parts: Vec<String> = given.map(|(field, value)| format!("{}: {value}", field.name)).collect();
            parts.extend((parts.len() < fields.len()).then(|| "..".to_owned()));
            return format!("{owner} {{ {} }}", parts.join(", "));
        }
        let meaning = self
            .checker
            .symbols
            .get(&variant.name)
            .and_then(|name| self.checker.modules[self.module].values.get(&name));
        let is_bare = match meaning.map(|entry| &entry.meaning) {
            Some(Value::Constructors(all)) => all.len() == 1 && all[0].0 == data,
            Some(_) => false,
            None => self.checker.modules[self.checker.data[data].module].in_library,
        };
        let name = if is_bare { variant.name.clone() } else { format!("{owner}::{}", variant.name) };
        if fields.is_empty() { name } else { format!("{name}({})", fields.join(", ")) }
    }

    fn prepend(&mut self, pattern: Option<PatternId>, row: Row) -> Row {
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
fn size(body: &Body, mut waiting: Vec<PatternId>) -> Option<usize> {
    let mut size = 0;
    while let Some(pattern) = waiting.pop() {
        size += 1;
        match &body.patterns[pattern].kind {
            PatternKind::Tuple(parts) | PatternKind::Variant { fields: parts, .. } | PatternKind::Or(parts) => {
                waiting.extend(parts)
            }
            &PatternKind::Unpack(inner) => waiting.push(inner),
            PatternKind::Error => return None,
            _ => {}
        }
    }
    Some(size)
}
