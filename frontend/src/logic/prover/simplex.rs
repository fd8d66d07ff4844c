//! The simplex method on a stack of rows: moves a model until it satisfies them, or finds some that contradict.
//!
//! Each atom is a sum of multiples of *columns*. A column is free, or *tied* to a row: it is then that row's left side,
//! its *slack*, and must not be negative. To mend a broken row, one of its columns moves, and the row takes that
//! column's place. Such a *pivot* needs a factor of ±1, so every number stays whole. That settles all differences of two
//! atoms, and most other rows that programs give; on the rest it gives up. What it has learnt outlasts the rows that are
//! popped, so a query that differs little from the last takes a pivot or two.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::row::Row;
use crate::logic::model::Model;
use crate::logic::term::Term;

/// Within these limits no slack can overflow.
const FACTOR_LIMIT: u128 = 1 << 20;
const VALUE_LIMIT: u128 = 1 << 76;

/// How many moves without a pivot one search may make. They may undo each other.
const MOVE_LIMIT: usize = 6;

/// Columns outlast their atoms, until there are this many to spare.
const COLUMN_LIMIT: usize = 4096;

/// The columns of so many of the newest atoms are scattered.
const SCATTER_LIMIT: usize = 12;

/// Numbered atoms, rows or columns, each with a factor that is not zero.
type Factors = SmallVec<[(u32, i32); 6]>;

/// Why no model was found.
pub(super) enum Stuck {
    /// These rows, each times a positive factor, add up to a negative constant.
    Contradiction(Factors),
    GaveUp,
}

struct Atom {
    term: Term,
    value: i128,
    /// Whether the model lacks that value.
    has_moved: bool,
    columns: Factors,
    rows: Factors,
}

struct Inequality {
    /// Empty if its numbers are too large.
    atoms: Factors,
    is_too_large: bool,
    /// How many atoms the rows before it have.
    earlier_atoms: usize,
    column: Option<u32>,
}

#[derive(Default)]
pub(super) struct Simplex {
    atoms: Vec<Atom>,
    numbers: FxHashMap<Term, u32>,
    rows: Vec<Inequality>,
    slacks: Vec<i128>,
    /// The row to which each column is tied.
    ties: Vec<Option<u32>>,
    too_large: usize,
}

impl Simplex {
    /// Adds a row. Its new atoms start where `model` has them.
    pub(super) fn push(&mut self, row: &Row, model: &mut Model) {
        let is_too_large = row.constant.unsigned_abs() > VALUE_LIMIT
            || row.coefficients.iter().any(|(_, factor)| factor.unsigned_abs() > FACTOR_LIMIT);
        if self.ties.len() > COLUMN_LIMIT + 2 * self.atoms.len() {
            self.free_all();
        }
        let (earlier_atoms, mut atoms, mut slack) = (self.atoms.len(), Factors::new(), 0);
        if is_too_large {
            self.too_large += 1;
        } else {
            slack = row.constant;
            for &(term, factor) in &row.coefficients {
                let (number, factor) = (self.number(term, model), factor as i32);
                let atom = &mut self.atoms[number as usize];
                atom.rows.push((self.rows.len() as u32, factor));
                atoms.push((number, factor));
                let term = atom.value * i128::from(factor);
                slack += term;
            }
        }
        self.rows.push(Inequality { atoms, is_too_large, earlier_atoms, column: None });
        self.slacks.push(slack);
    }

    fn number(&mut self, term: Term, model: &mut Model) -> u32 {
        *self.numbers.entry(term).or_insert_with(|| {
            let value = Some(model.get(term)).filter(|value| value.unsigned_abs() <= VALUE_LIMIT).unwrap_or(0);
            model.set(term, value);
            let columns = Factors::from_slice(&[(self.ties.len() as u32, 1)]);
            self.ties.push(None);
            self.atoms.push(Atom { term, value, has_moved: false, columns, rows: Factors::new() });
            self.atoms.len() as u32 - 1
        })
    }

    /// Keeps only the first `count` rows. `model` forgets the atoms that only the others had.
    pub(super) fn truncate(&mut self, count: usize, model: &mut Model) {
        let Some(kept_atoms) = self.rows.get(count).map(|row| row.earlier_atoms) else { return };
        for row in &self.rows[count..] {
            row.atoms.iter().for_each(|&(atom, _)| _ = self.atoms[atom as usize].rows.pop());
            row.column.into_iter().for_each(|column| self.ties[column as usize] = None);
            if row.is_too_large {
                self.too_large -= 1;
            }
        }
        for atom in &self.atoms[kept_atoms..] {
            self.numbers.remove(&atom.term);
            model.unset(atom.term);
        }
        self.atoms.truncate(kept_atoms);
        self.rows.truncate(count);
        self.slacks.truncate(count);
    }

    /// Notes that the model now gives `term` this `value`.
    pub(super) fn set(&mut self, term: Term, value: i128) {
        if let Some(&atom) = self.numbers.get(&term) {
            self.shift_atom(atom, value - self.atoms[atom as usize].value);
        }
    }

    /// Changes `model` to satisfy the rows.
    pub(super) fn satisfy(&mut self, model: &mut Model, fuel: &mut usize) -> Result<(), Stuck> {
        let mended = self.mend_all(fuel);
        self.update(model);
        mended.and(if self.too_large == 0 { Ok(()) } else { Err(Stuck::GaveUp) })
    }

    fn update(&mut self, model: &mut Model) {
        for atom in self.atoms.iter_mut().filter(|atom| atom.has_moved) {
            atom.has_moved = false;
            model.set(atom.term, atom.value);
        }
    }

    /// Taking the last broken row and the last column each time is Bland's rule against cycles.
    fn mend_all(&mut self, fuel: &mut usize) -> Result<(), Stuck> {
        let mut moves = 0;
        while let Some(row) = self.slacks.iter().rposition(|&slack| slack < 0) {
            *fuel = fuel.checked_sub(2 + self.atoms.len() / 8).ok_or(Stuck::GaveUp)?;
            if !self.mend(row)? {
                moves += 1;
            }
            if moves > MOVE_LIMIT {
                return Err(Stuck::GaveUp);
            }
        }
        Ok(())
    }

    /// Raises the slack of `row`, and says whether it did so with a pivot.
    fn mend(&mut self, row: usize) -> Result<bool, Stuck> {
        let mut columns = Factors::new();
        for &(atom, factor) in &self.rows[row].atoms {
            add(&mut columns, &self.atoms[atom as usize].columns, factor).ok_or(Stuck::GaveUp)?;
        }
        if let Some(parts) = self.contradiction(row, &columns) {
            return Err(Stuck::Contradiction(parts));
        }
        let room = |column| self.slack_of(column).unwrap_or(i128::MAX);
        let helpful = columns.iter().filter(|&&(column, factor)| factor > 0 || room(column) > 0);
        let merit = |&&(column, factor): &&(u32, i32)| {
            (factor.abs() == 1, self.ties[column as usize].map_or((true, column), |tied| (false, tied)))
        };
        let &(column, factor) = helpful.max_by_key(merit).ok_or(Stuck::GaveUp)?;
        let direction = self.direction(column);
        if factor.abs() != 1 {
            let distance = -self.slacks[row].div_euclid(factor.abs().into());
            self.shift(&direction, if factor > 0 { distance } else { -distance.min(room(column)) })?;
            return Ok(false);
        }
        self.shift(&direction, -self.slacks[row] * i128::from(factor))?;
        // If the row is `factor * column + rest`, the old column is `factor * (new column - rest)`.
        for (other, own) in &mut columns {
            *own = if *other == column { factor - 1 } else { -factor * *own };
        }
        self.tie(column, row);
        let replace = |&(atom, times): &(u32, i32)| add(&mut self.atoms[atom as usize].columns, &columns, times);
        if direction.iter().try_for_each(replace).is_none() {
            self.free_all();
            return Err(Stuck::GaveUp);
        }
        Ok(true)
    }

    /// The rows that contradict, if `row` is negative when all its `columns` are zero, and falls as they rise.
    fn contradiction(&self, row: usize, columns: &Factors) -> Option<Factors> {
        let (mut parts, mut constant) = (Factors::from_slice(&[(row as u32, 1)]), self.slacks[row]);
        for &(column, factor) in columns {
            let tied = self.ties[column as usize].filter(|_| factor < 0)?;
            constant = constant.checked_sub(self.slacks[tied as usize].checked_mul(factor.into())?)?;
            parts.push((tied, -factor));
        }
        (constant < 0).then_some(parts)
    }

    fn slack_of(&self, column: u32) -> Option<i128> {
        self.ties[column as usize].map(|row| self.slacks[row as usize])
    }

    fn tie(&mut self, column: u32, row: usize) {
        if let Some(former) = self.ties[column as usize].replace(row as u32) {
            self.rows[former as usize].column = None;
        }
        self.rows[row].column = Some(column);
    }

    /// Gives each atom a free column of its own again.
    fn free_all(&mut self) {
        self.ties = vec![None; self.atoms.len()];
        self.rows.iter_mut().for_each(|row| row.column = None);
        for (column, atom) in (0..).zip(&mut self.atoms) {
            atom.columns = Factors::from_slice(&[(column, 1)]);
        }
    }

    /// How far each atom moves when `column` moves by one.
    fn direction(&self, column: u32) -> Factors {
        let mut direction = Factors::new();
        for (number, atom) in (0..).zip(&self.atoms) {
            if let Some(&(_, factor)) = atom.columns.iter().find(|entry| entry.0 == column) {
                direction.push((number, factor));
            }
        }
        direction
    }

    fn shift(&mut self, direction: &Factors, distance: i128) -> Result<(), Stuck> {
        let fits = |value: i128| value.unsigned_abs() <= VALUE_LIMIT;
        let target = |&(atom, factor): &(u32, i32)| self.atoms[atom as usize].value + distance * i128::from(factor);
        if !fits(distance) || !direction.iter().map(target).all(fits) {
            return Err(Stuck::GaveUp);
        }
        direction.iter().for_each(|&(atom, factor)| self.shift_atom(atom, distance * i128::from(factor)));
        Ok(())
    }

    fn shift_atom(&mut self, atom: u32, distance: i128) {
        let atom = &mut self.atoms[atom as usize];
        (atom.value, atom.has_moved) = (atom.value + distance, true);
        for &(row, factor) in &atom.rows {
            let change = distance * i128::from(factor);
            self.slacks[row as usize] += change;
        }
    }

    /// Moves some columns at random, as far as the rows allow. A model on the rows' edges refutes few qualifiers.
    pub(super) fn scatter(&mut self, model: &mut Model) {
        let mut columns = SmallVec::<[u32; 16]>::new();
        columns.extend(self.atoms.iter().rev().take(SCATTER_LIMIT).flat_map(|atom| &atom.columns).map(|entry| entry.0));
        columns.sort_unstable();
        columns.dedup();
        for &column in columns.iter().rev().take(SCATTER_LIMIT) {
            let (direction, target) = (self.direction(column), model.scattered_value(column as usize));
            let (atom, factor) = direction[0];
            let wanted = match self.slack_of(column) {
                Some(slack) => target.abs() - slack,
                None => (target - self.atoms[atom as usize].value) * i128::from(factor.signum()),
            };
            if wanted != 0 {
                let distance = wanted.abs().min(self.room(&direction, wanted.signum() as i32));
                _ = self.shift(&direction, distance * wanted.signum());
            }
        }
        self.update(model);
    }

    /// How often `direction` can be added, or subtracted if `sign` is negative, before a row breaks.
    fn room(&self, direction: &[(u32, i32)], sign: i32) -> i128 {
        let mut rates = SmallVec::<[i64; 64]>::from_elem(0, self.rows.len());
        let rates = &mut rates[..];
        for &(atom, factor) in direction {
            for &(row, times) in &self.atoms[atom as usize].rows {
                let rate = i64::from(factor * sign) * i64::from(times);
                rates[row as usize] -= rate;
            }
        }
        let falling = rates.iter().zip(&self.slacks).filter(|&(&rate, _)| rate > 0);
        let steps = falling.map(|(&rate, &slack)| if rate == 1 { slack } else { slack / i128::from(rate) });
        steps.min().unwrap_or(i128::MAX)
    }
}

/// Adds `times` the `other` to `sum`, or spoils it if a factor grows too large. Both are in ascending order.
fn add(sum: &mut Factors, other: &[(u32, i32)], times: i32) -> Option<()> {
    let (old, mut next) = (std::mem::take(sum), 0);
    let old = &old[..];
    for &(number, factor) in other {
        let mut total = i64::from(factor) * i64::from(times);
        while let Some(&(earlier, own)) = old.get(next).filter(|entry| entry.0 <= number) {
            next += 1;
            let addend = i64::from(own);
            if earlier == number { total += addend } else { sum.push((earlier, own)) }
        }
        if u128::from(total.unsigned_abs()) > FACTOR_LIMIT {
            return None;
        } else if total != 0 {
            sum.push((number, total as i32));
        }
    }
    old[next..].iter().for_each(|&entry| sum.push(entry));
    Some(())
}
