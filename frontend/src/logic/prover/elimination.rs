//! Fourier-Motzkin elimination: refutes a conjunction of rows, or moves a model until it satisfies them.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::row::{Row, gcd};
use crate::logic::certificate::{Inference, Premise};
use crate::logic::model::Model;
use crate::logic::term::Term;

/// The work allowed for one projection.
const PROJECTION_FUEL: usize = 3000;

/// Why no model was found.
pub(super) enum Obstacle {
    Contradiction(Vec<Inference>),
    /// The atom is confined between this integer and the next.
    Gap(Term, i128),
    /// The fuel ran out, or a number overflowed.
    Limit,
}

/// Changes `model` to satisfy `premises`. Only those connected by atoms to one that it breaks are looked at.
pub(super) fn satisfy(premises: &[(Rc<Row>, Premise)], model: &mut Model, fuel: &mut usize) -> Result<(), Obstacle> {
    *fuel = fuel.checked_sub(premises.len()).ok_or(Obstacle::Limit)?;
    let mut system = System::of(premises, |row| !row.holds(model))?;
    let mut eliminated = Vec::new();
    while let Some(atom) = system.choose(&[]) {
        eliminated.push((atom, system.eliminate(atom, fuel)?));
    }
    eliminated.iter().rev().try_for_each(|(atom, bounds)| system.place(*atom, bounds, model))
}

/// What `premises` say of the atoms `kept` alone. If that takes too much work, it is only a part of it.
pub(super) fn project(premises: &[(Rc<Row>, Premise)], kept: &[Term], fuel: &mut usize) -> Vec<Row> {
    let is_kept = |&(atom, _): &(Term, i128)| kept.contains(&atom);
    let Ok(mut system) = System::of(premises, |row| row.coefficients.iter().any(is_kept)) else { return Vec::new() };
    let allowance = PROJECTION_FUEL.min(*fuel);
    let mut left = allowance.saturating_sub(system.entries.len());
    while let Some(atom) = system.choose(kept)
        && system.eliminate(atom, &mut left).is_ok()
    {}
    *fuel -= allowance - left;
    let live = system.entries.into_iter().filter(|entry| entry.live).map(|entry| entry.row);
    live.filter(|row| row.coefficients.iter().all(is_kept)).map(Cow::into_owned).collect()
}

/// The rows that are connected by atoms to one that `is_start` accepts.
fn slice(premises: &[(Rc<Row>, Premise)], is_start: impl Fn(&Row) -> bool) -> Vec<usize> {
    let mut found: Vec<usize> = (0..premises.len()).filter(|&index| is_start(&premises[index].0)).collect();
    if found.is_empty() {
        return found;
    }
    // For each atom, its first use. Each use is a row, and the next use of the same atom.
    let mut first_uses = FxHashMap::with_capacity_and_hasher(premises.len(), FxBuildHasher);
    let mut uses: Vec<(usize, Option<usize>)> = Vec::with_capacity(2 * premises.len());
    for (index, (row, _)) in premises.iter().enumerate().rev() {
        row.coefficients.iter().for_each(|&(atom, _)| uses.push((index, first_uses.insert(atom, uses.len()))));
    }
    let mut is_found = vec![false; premises.len()];
    found.iter().for_each(|&index| is_found[index] = true);
    let mut next = 0;
    while let Some(&index) = found.get(next) {
        next += 1;
        for (atom, _) in &premises[index].0.coefficients {
            let users = std::iter::successors(first_uses.remove(atom), |&at| uses[at].1).map(|at| uses[at].0);
            found.extend(users.filter(|&user| !std::mem::replace(&mut is_found[user], true)));
        }
    }
    found
}

type Indices = SmallVec<[usize; 8]>;

struct Entry<'a> {
    row: Cow<'a, Row>,
    origin: Inference,
    live: bool,
    /// The row with which this one makes an equation.
    opposite: Option<usize>,
}

/// The rows that mention an atom. The counts are of live lower and upper bounds.
#[derive(Default)]
struct Column {
    rows: Indices,
    bounds: [isize; 2],
    scaled_bounds: [isize; 2],
}

struct System<'a> {
    entries: Vec<Entry<'a>>,
    /// The strongest row for each left side, by its fingerprint.
    strongest: FxHashMap<u64, usize>,
    columns: FxHashMap<Term, Column>,
    equations: Vec<usize>,
}

impl<'a> System<'a> {
    fn of(premises: &'a [(Rc<Row>, Premise)], is_start: impl Fn(&Row) -> bool) -> Result<Self, Obstacle> {
        let chosen = slice(premises, is_start);
        let mut system = System {
            entries: Vec::with_capacity(2 * chosen.len()),
            strongest: FxHashMap::with_capacity_and_hasher(2 * chosen.len(), FxBuildHasher),
            columns: FxHashMap::with_capacity_and_hasher(chosen.len() / 2, FxBuildHasher),
            equations: Vec::new(),
        };
        for (row, premise) in chosen.into_iter().map(|index| &premises[index]) {
            system.insert(Cow::Borrowed(row), Inference::Premise(*premise))?;
        }
        Ok(system)
    }

    /// The strongest row whose left side is that of `row` times `sign`.
    fn parallel(&self, row: &Row, fingerprint: u64, sign: i128) -> Option<usize> {
        let index = *self.strongest.get(&fingerprint.wrapping_mul(sign as u64))?;
        self.entries[index].row.is_parallel(row, sign).then_some(index)
    }

    fn insert(&mut self, row: Cow<'a, Row>, origin: Inference) -> Result<(), Obstacle> {
        if row.coefficients.is_empty() {
            return if row.constant < 0 { Err(self.contradiction(origin)) } else { Ok(()) };
        }
        let fingerprint = row.fingerprint();
        if let Some(rival) = self.parallel(&row, fingerprint, 1) {
            if self.entries[rival].row.constant <= row.constant {
                return Ok(());
            }
            self.set_live(rival, false);
        }
        let index = self.entries.len();
        let opposite = self.parallel(&row, fingerprint, -1);
        self.strongest.insert(fingerprint, index);
        self.entries.push(Entry { row, origin, live: false, opposite: None });
        self.set_live(index, true);
        let Some(opposite) = opposite else { return Ok(()) };
        match self.entries[index].row.constant.checked_add(self.entries[opposite].row.constant) {
            Some(..0) => return Err(self.contradiction(Inference::Sum([(index, 1), (opposite, 1)]))),
            Some(0) => {
                self.entries[index].opposite = Some(opposite);
                self.equations.push(index);
            }
            _ => {}
        }
        Ok(())
    }

    fn set_live(&mut self, index: usize, live: bool) {
        self.entries[index].live = live;
        let change = if live { 1 } else { -1 };
        for &(atom, factor) in &self.entries[index].row.coefficients {
            let (column, side) = (self.columns.entry(atom).or_default(), usize::from(factor < 0));
            column.bounds[side] += change;
            if factor.abs() != 1 {
                column.scaled_bounds[side] += change;
            }
            if live {
                column.rows.push(index);
            }
        }
    }

    /// Prefers an atom that an equation defines, then one whose elimination is exact over the integers, and among
    /// those the one that makes the fewest rows. It is none of `kept`.
    fn choose(&mut self, kept: &[Term]) -> Option<Term> {
        while let Some(index) = self.equations.pop() {
            let entry = &self.entries[index];
            let units = entry.row.coefficients.iter().filter(|(_, factor)| entry.live && factor.abs() == 1);
            let units = units.filter(|(atom, _)| !kept.contains(atom));
            if let Some(&(atom, _)) = units.min_by_key(|(atom, _)| self.columns[atom].rows.len()) {
                return Some(atom);
            }
        }
        let cost = |(&atom, column): (&Term, &Column)| {
            let [lower, upper] = column.bounds;
            (!column.scaled_bounds.contains(&0), lower * upper - lower - upper, atom)
        };
        self.columns.iter().filter(|(atom, _)| !kept.contains(atom)).map(cost).min().map(|(.., atom)| atom)
    }

    /// Replaces the rows that mention `atom` by their consequences without it, and returns them.
    fn eliminate(&mut self, atom: Term, fuel: &mut usize) -> Result<Indices, Obstacle> {
        let bounds: Indices = self.columns[&atom].rows.iter().copied().filter(|&row| self.entries[row].live).collect();
        bounds.iter().for_each(|&index| self.set_live(index, false));
        self.columns.remove(&atom);
        let factor = |index: usize| self.entries[index].row.coefficient(atom);
        let equations = bounds.iter().filter_map(|&index| Some([index, self.entries[index].opposite?]));
        let equation = equations.min_by_key(|&[index, _]| factor(index).abs());
        let (lower, upper): (SmallVec<[_; 8]>, SmallVec<[_; 8]>) =
            bounds.iter().map(|&index| (index, factor(index))).partition(|&(_, factor)| factor > 0);
        for &(low, low_factor) in &lower {
            for &(high, high_factor) in &upper {
                // Substituting an equation is combining its two halves, and nothing else, with the other rows.
                if equation.is_some_and(|halves| !halves.contains(&low) && !halves.contains(&high)) {
                    continue;
                }
                let common = gcd(low_factor, -high_factor);
                let parts = [(low, -high_factor / common), (high, low_factor / common)];
                let row = Row::sum(parts.map(|(index, factor)| (&*self.entries[index].row, factor)));
                let row = row.ok_or(Obstacle::Limit)?;
                *fuel = fuel.checked_sub(1 + row.coefficients.len()).ok_or(Obstacle::Limit)?;
                self.insert(Cow::Owned(row), Inference::Sum(parts))?;
            }
        }
        Ok(bounds)
    }

    /// Moves `atom` as little as `bounds` allow.
    fn place(&self, atom: Term, bounds: &[usize], model: &mut Model) -> Result<(), Obstacle> {
        let preferred = model.get(atom);
        model.set(atom, 0);
        let (mut least, mut most) = (i128::MIN, i128::MAX);
        for &index in bounds {
            let row = &self.entries[index].row;
            let factor = row.coefficient(atom);
            let slack = row.value(model).ok_or(Obstacle::Limit)?.div_euclid(factor.abs());
            if factor > 0 {
                least = least.max(slack.checked_neg().ok_or(Obstacle::Limit)?);
            } else {
                most = most.min(slack);
            }
        }
        if least > most {
            return Err(Obstacle::Gap(atom, most));
        }
        model.set(atom, preferred.clamp(least, most));
        Ok(())
    }

    /// The inferences that lead to `last`, numbered afresh.
    fn contradiction(&self, last: Inference) -> Obstacle {
        let mut used = std::collections::BTreeSet::new();
        let mut pending = vec![last];
        while let Some(inference) = pending.pop() {
            if let Inference::Sum(parts) = inference {
                let fresh = parts.into_iter().filter(|&(index, _)| used.insert(index));
                pending.extend(fresh.map(|(index, _)| self.entries[index].origin));
            }
        }
        let used: Vec<usize> = used.into_iter().collect();
        let renumber = |inference| match inference {
            Inference::Sum(parts) => {
                Inference::Sum(parts.map(|(index, factor)| (used.partition_point(|&other| other < index), factor)))
            }
            premise => premise,
        };
        Obstacle::Contradiction(
            used.iter().map(|&index| self.entries[index].origin).chain([last]).map(renumber).collect(),
        )
    }
}
