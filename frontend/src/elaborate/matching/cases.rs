//! The leading rows of a match, dealt out by what they ask of one value.
//!
//! The cases are disjoint. So where the ranges of integers or of lengths that rows ask for overlap, the cases are cut at
//! their ends, and a row is copied to each piece that it covers.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::row::Row;
use crate::typed::{Interval, Key, PatternId};

#[derive(Default)]
pub(super) struct Cases<'a> {
    pub cases: Vec<Case<'a>>,
    /// The rows that ask nothing of the value. They are in every case too.
    pub others: Vec<Row>,
    others_weight: usize,
    /// The position of each case whose key is no interval.
    positions: FxHashMap<Key<'a>, usize>,
    /// That of each other case, by the high end of its interval.
    intervals: BTreeMap<i128, (Interval, usize)>,
}

#[derive(Clone)]
pub(super) struct Case<'a> {
    pub key: Key<'a>,
    /// The first pattern with that key.
    pub pattern: PatternId,
    /// Each row, with its pattern for the value unless it is one of the others.
    pub rows: Vec<(Row, Option<PatternId>)>,
}

impl<'a> Cases<'a> {
    /// How much is copied if `row` joins with `key`; nothing if it cannot join.
    pub fn cost(&self, key: Key<'a>, row: &Row) -> Option<usize> {
        if self.positions.contains_key(&key) {
            return Some(0);
        }
        if self.cases.first().is_some_and(|first| [first.key, key].iter().any(|key| matches!(key, Key::Constant(_)))) {
            return None;
        }
        let Some(interval) = key.interval() else { return Some(self.others_weight) };
        let overlapping = self.overlapping(interval);
        let gaps = interval.gaps(overlapping.iter().map(|case| case.0)).len();
        let cuts = [interval.low, interval.high + 1].into_iter().filter_map(|cut| self.straddling(cut));
        let copied: usize = cuts.flat_map(|(_, position)| &self.cases[position].rows).map(|row| row.0.weight()).sum();
        Some(copied + gaps * self.others_weight + (overlapping.len() + gaps - 1) * row.weight())
    }

    pub fn add(&mut self, key: Key<'a>, pattern: PatternId, row: Row) {
        let Some(interval) = key.interval() else {
            let position = self.positions.get(&key).copied().unwrap_or_else(|| self.open(key, pattern));
            return self.cases[position].rows.push((row, Some(pattern)));
        };
        self.cut(interval.low);
        self.cut(interval.high + 1);
        for gap in interval.gaps(self.overlapping(interval).iter().map(|case| case.0)) {
            self.open(key.with(gap), pattern);
        }
        for (_, position) in self.overlapping(interval) {
            self.cases[position].rows.push((row.clone(), Some(pattern)));
        }
    }

    pub fn add_other(&mut self, row: Row) {
        for case in &mut self.cases {
            case.rows.push((row.clone(), None));
        }
        self.others_weight += row.weight();
        self.others.push(row);
    }

    fn open(&mut self, key: Key<'a>, pattern: PatternId) -> usize {
        let (position, rows) = (self.cases.len(), self.others.iter().map(|row| (row.clone(), None)).collect());
        self.cases.push(Case { key, pattern, rows });
        self.set_key(position, key);
        position
    }

    fn set_key(&mut self, position: usize, key: Key<'a>) {
        self.cases[position].key = key;
        match key.interval() {
            Some(interval) => _ = self.intervals.insert(interval.high, (interval, position)),
            None => _ = self.positions.insert(key, position),
        }
    }

    /// The intervals that overlap `interval`, in order, each with the position of its case.
    fn overlapping(&self, interval: Interval) -> Vec<(Interval, usize)> {
        self.intervals.range(interval.low..).map(|entry| *entry.1).take_while(|it| it.0.low <= interval.high).collect()
    }

    /// The case that has both `cut` and the value before it.
    fn straddling(&self, cut: i128) -> Option<(Interval, usize)> {
        self.intervals.range(cut..).map(|entry| *entry.1).next().filter(|it| it.0.low < cut)
    }

    /// Sees to it that a case begins at `cut`, if any has that value.
    fn cut(&mut self, cut: i128) {
        let Some((interval, position)) = self.straddling(cut) else { return };
        let key = self.cases[position].key;
        self.cases.push(self.cases[position].clone());
        self.set_key(position, key.with(Interval { high: cut - 1, ..interval }));
        self.set_key(self.cases.len() - 1, key.with(Interval { low: cut, ..interval }));
    }
}
