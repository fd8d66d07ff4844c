//! Ranges of integers and of lengths overlap, which the constructors of the matrix algorithm must not. So they are cut
//! into pieces, within each of which all values match the same rows.

use super::{Analysis, Branch, OutOfFuel, Row};
use crate::typed::{Interval, Key, PatternKind, Type};

impl<'a> Analysis<'a> {
    /// Replaces those of `branches` that are intervals by disjoint ones, in order. The column has the type `ty`.
    pub(super) fn separate(
        &mut self,
        ty: Type,
        branches: Vec<Branch<'a>>,
        rows: &[Row],
    ) -> Result<Vec<Branch<'a>>, OutOfFuel> {
        let (ranges, mut others): (Vec<_>, Vec<_>) =
            branches.into_iter().partition(|branch| branch.constructor.interval().is_some());
        let Some(key) = ranges.first().map(|branch| branch.constructor) else { return Ok(others) };
        let interval = |branch: &Branch| branch.constructor.interval()?.intersection(key.domain(ty));
        let mut cuts: Vec<i128> = ranges.iter().filter_map(interval).flat_map(|it| [it.low, it.high + 1]).collect();
        // Up to this length, the first elements of one pattern may be the last of another.
        let (prefix, suffix) = self.open_ends(&ranges, rows);
        if let Key::Length(_) = key {
            let longest = cuts.iter().copied().filter(|&cut| cut <= Interval::LENGTHS.high).max().unwrap_or(0);
            cuts.extend(0..=longest.max((prefix + suffix) as i128));
        }
        cuts.sort_unstable();
        cuts.dedup();
        self.spend(cuts.len())?;

        let piece = |ends: &[i128]| {
            let arity = if let Key::Length(_) = key { ends[0] as usize } else { 0 };
            Branch {
                constructor: key.with(Interval { low: ends[0], high: ends[1] - 1 }),
                arity,
                prefix,
                rows: Vec::new(),
            }
        };
        let mut pieces: Vec<Branch> = cuts.windows(2).map(piece).collect();
        for (branch, interval) in ranges.iter().filter_map(|branch| Some((branch, interval(branch)?))) {
            let [first, end] = [interval.low, interval.high + 1].map(|cut| cuts.partition_point(|&other| other < cut));
            self.spend((end - first) * branch.rows.len())?;
            pieces[first..end].iter_mut().for_each(|piece| piece.rows.extend(&branch.rows));
        }
        pieces.retain(|piece| !piece.rows.is_empty());
        pieces.iter_mut().for_each(|piece| piece.rows.sort_unstable());
        pieces.append(&mut others);
        Ok(pieces)
    }

    /// The most elements that any array pattern of `branches` has before its `..`, and the most after it.
    fn open_ends(&self, branches: &[Branch], rows: &[Row]) -> (usize, usize) {
        let patterns = branches.iter().flat_map(|branch| &branch.rows).filter_map(|&row| self.pop(rows[row]).0);
        patterns.fold((0, 0), |(prefix, suffix), pattern| match self.body.patterns[pattern].kind {
            PatternKind::Array { ref elements, rest: Some((before, _)) } => {
                (prefix.max(before), suffix.max(elements.len() - before))
            }
            _ => (prefix, suffix),
        })
    }
}
