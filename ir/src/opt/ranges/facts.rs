//! What is known at one point: an interval for each value, and bounds of the form `x <= y + offset`.
//!
//! An array or a string stands for its length here. All facts are about mathematical integers.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use super::interval::Interval;
use crate::{Comparison, Function, Type, TypeKind, Types, Value};

/// How many bounds one search follows.
const EFFORT: usize = 24;
/// A bound with a greater offset than this is too loose to be worth keeping.
const LOOSEST: i128 = 64;

/// Says of some value that it is at most `limit + offset`.
#[derive(Clone, Copy)]
pub struct Bound {
    pub limit: Value,
    pub offset: i128,
}

pub struct Facts {
    entries: Vec<Entry>,
    /// Each bound, with the index of the previous one on the same value.
    bounds: Vec<(Bound, Option<u32>)>,
    /// The entries as they were before each change.
    history: Vec<(Value, Entry)>,
}

#[derive(Clone, Copy)]
struct Entry {
    interval: Interval,
    latest_bound: Option<u32>,
}

/// A state that [`Facts::rewind`] can go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    bounds: usize,
    history: usize,
}

impl Facts {
    /// What the types alone say.
    pub fn new(function: &Function, types: &Types) -> Self {
        let interval = |ty| match types.kind(ty) {
            TypeKind::String => Interval::LENGTH,
            TypeKind::Array(element) if takes_space(*element, types) => Interval::LENGTH,
            TypeKind::Array(_) => Interval::NATURAL,
            _ => Interval::of_type(ty).unwrap_or(Interval::INT),
        };
        let entries = function.values.values().map(|&ty| Entry { interval: interval(ty), latest_bound: None });
        Facts { entries: entries.collect(), bounds: Vec::new(), history: Vec::new() }
    }

    pub fn mark(&self) -> Mark {
        Mark { bounds: self.bounds.len(), history: self.history.len() }
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.bounds.truncate(mark.bounds);
        for (value, entry) in self.history.drain(mark.history..).rev() {
            self.entries[value.index()] = entry;
        }
    }

    pub fn interval(&self, value: Value) -> Interval {
        self.entries[value.index()].interval
    }

    /// The interval of `value`, with what has since been learnt about its limits.
    pub fn tight_interval(&self, value: Value) -> Interval {
        let highs = self.bounds_of(value).into_iter().map(|bound| self.interval(bound.limit).high + bound.offset);
        self.interval(value).clamp(i128::MIN, highs.min().unwrap_or(i128::MAX))
    }

    /// Learns that `value` is in `interval`.
    pub fn confine(&mut self, value: Value, interval: Interval) {
        self.clamp(value, interval.low, interval.high);
    }

    /// Learns that `value <= limit + offset`.
    pub fn bound(&mut self, value: Value, limit: Value, offset: i128) {
        let (below, above) = (self.interval(value), self.interval(limit));
        self.clamp(value, i128::MIN, above.high + offset);
        self.clamp(limit, below.low - offset, i128::MAX);
        // The intervals say all there is to say about a constant.
        if offset <= LOOSEST && below.low != below.high && above.low != above.high {
            let index = self.bounds.len() as u32;
            let previous = self.change(value).latest_bound.replace(index);
            self.bounds.push((Bound { limit, offset }, previous));
        }
    }

    /// Learns that `left - right` is in `difference`.
    pub fn relate(&mut self, left: Value, right: Value, difference: Interval) {
        self.bound(left, right, difference.high);
        self.bound(right, left, -difference.low);
    }

    /// Learns that a relation between two integers holds.
    pub fn assume(&mut self, relation: Comparison, left: Value, right: Value) {
        match relation {
            Comparison::Equal => self.relate(left, right, Interval::exactly(0)),
            Comparison::NotEqual if self.proves(left, right, 0) => self.bound(left, right, -1),
            Comparison::NotEqual if self.proves(right, left, 0) => self.bound(right, left, -1),
            Comparison::NotEqual => {}
            Comparison::Less => self.bound(left, right, -1),
            Comparison::LessOrEqual => self.bound(left, right, 0),
            Comparison::Greater => self.bound(right, left, -1),
            Comparison::GreaterOrEqual => self.bound(right, left, 0),
        }
    }

    /// Whether a relation between two integers is known to hold.
    pub fn implies(&self, relation: Comparison, left: Value, right: Value) -> bool {
        match relation {
            Comparison::Equal => self.proves(left, right, 0) && self.proves(right, left, 0),
            Comparison::NotEqual => self.proves(left, right, -1) || self.proves(right, left, -1),
            Comparison::Less => self.proves(left, right, -1),
            Comparison::LessOrEqual => self.proves(left, right, 0),
            Comparison::Greater => self.proves(right, left, -1),
            Comparison::GreaterOrEqual => self.proves(right, left, 0),
        }
    }

    /// Whether `value <= limit + offset` is known.
    pub fn proves(&self, value: Value, limit: Value, offset: i128) -> bool {
        self.excess(value, limit) <= offset
    }

    /// The most by which `value` can exceed `limit`.
    pub fn excess(&self, value: Value, limit: Value) -> i128 {
        let lowest = self.interval(limit).low;
        let gap = |other| if other == limit { 0 } else { self.interval(other).high - lowest };
        self.bounds_of(value).iter().fold(gap(value), |least, bound| least.min(gap(bound.limit) + bound.offset))
    }

    /// The bounds on `value` that follow from chains of others, nearest first. It is its own first limit.
    pub fn bounds_of(&self, value: Value) -> SmallVec<[Bound; 8]> {
        let mut found: SmallVec<[Bound; 8]> = smallvec::smallvec![Bound { limit: value, offset: 0 }];
        let (mut next, mut effort) = (0, EFFORT);
        while let Some(&base) = found.get(next) {
            for step in self.direct_bounds(base.limit).take(effort) {
                effort -= 1;
                let offset = base.offset + step.offset;
                match found.iter_mut().find(|known| known.limit == step.limit) {
                    Some(known) => known.offset = known.offset.min(offset),
                    None => found.push(Bound { limit: step.limit, offset }),
                }
            }
            next += 1;
        }
        found
    }

    fn direct_bounds(&self, value: Value) -> impl Iterator<Item = Bound> {
        let at = |index: Option<u32>| index.map(|index| &self.bounds[index as usize]);
        std::iter::successors(at(self.entries[value.index()].latest_bound), move |link| at(link.1)).map(|link| link.0)
    }

    fn clamp(&mut self, value: Value, low: i128, high: i128) {
        let interval = self.interval(value).clamp(low, high);
        if interval != self.interval(value) {
            self.change(value).interval = interval;
        }
    }

    fn change(&mut self, value: Value) -> &mut Entry {
        self.history.push((value, self.entries[value.index()]));
        &mut self.entries[value.index()]
    }
}

/// Whether a value of the type surely takes at least a byte, so that memory limits the length of an array of them.
fn takes_space(ty: Type, types: &Types) -> bool {
    let is_sized = |ty| match types.kind(ty) {
        TypeKind::Bool | TypeKind::Int | TypeKind::Float | TypeKind::Sized(_) | TypeKind::String => true,
        TypeKind::Array(_) | TypeKind::Function { .. } => true,
        _ => types.is_object(ty),
    };
    match types.kind(ty) {
        TypeKind::Tuple(parts) => parts.iter().copied().any(is_sized),
        _ => is_sized(ty),
    }
}
