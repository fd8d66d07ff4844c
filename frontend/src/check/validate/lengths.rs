//! The arrays whose lengths are evident. A type does not give the length, so only for those can the array pattern of a
//! `let` or an assignment be irrefutable, as in `[a, b] = [b, a]`.

use rustc_hash::FxHashMap;

use super::Validation;
use crate::check::with_stack;
use crate::typed::{Body, BorrowKind, ExpressionId, ExpressionKind, LocalId, PatternId, PatternKind, Statement};

/// The variables that are bound to an array literal and never assigned, each with its length.
pub(super) type Lengths = FxHashMap<LocalId, usize>;

impl Validation<'_> {
    /// Whether `pattern` matches `value`, to judge by how that is written.
    pub(super) fn has_known_shape(&self, pattern: PatternId, value: ExpressionId) -> bool {
        let fits = |(&part, &value): (&PatternId, &ExpressionId)| with_stack(|| self.has_known_shape(part, value));
        match (&self.body.patterns[pattern].kind, &self.body.expressions[value].kind) {
            (PatternKind::Tuple(parts), ExpressionKind::Tuple(values)) => parts.iter().zip(values).all(fits),
            (PatternKind::Array { elements, rest }, kind) if let Some(length) = self.length(value) => {
                let (first, last) = elements.split_at(rest.map_or(0, |rest| rest.0));
                let is_long_enough = length == elements.len() || rest.is_some() && length > elements.len();
                is_long_enough
                    && match kind {
                        ExpressionKind::Array(values) => {
                            first.iter().zip(values).chain(last.iter().rev().zip(values.iter().rev())).all(fits)
                        }
                        // The elements of a variable's array may have been replaced.
                        _ => elements.iter().all(|&element| self.refutation(element).is_none()),
                    }
            }
            _ => self.refutation(pattern).is_none(),
        }
    }

    fn length(&self, value: ExpressionId) -> Option<usize> {
        match self.body.expressions[value].kind {
            ExpressionKind::Local(local) => self.lengths.get_or_init(|| lengths(self.body)).get(&local).copied(),
            _ => literal_length(self.body, value),
        }
    }
}

fn literal_length(body: &Body, value: ExpressionId) -> Option<usize> {
    match body.expressions[value].kind {
        ExpressionKind::Array(ref elements) => Some(elements.len()),
        ExpressionKind::Repeat { length, .. } => match body.expressions[length].kind {
            ExpressionKind::Int(length) => length.try_into().ok(),
            _ => None,
        },
        _ => None,
    }
}

fn lengths(body: &Body) -> Lengths {
    let (mut lengths, mut changed) = (Lengths::default(), Vec::new());
    for expression in body.expressions.values() {
        match expression.kind {
            ExpressionKind::Block(ref statements, _) => lengths.extend(statements.iter().filter_map(|statement| {
                let &Statement::Let(pattern, value) = statement else { return None };
                let PatternKind::Binding(local) = body.patterns[pattern].kind else { return None };
                Some((local, literal_length(body, value)?))
            })),
            ExpressionKind::Assign { place, .. } => changed.push(place),
            ExpressionKind::Borrow(kind, place) if kind != BorrowKind::Shared => changed.push(place),
            _ => {}
        }
    }
    for place in changed {
        if let ExpressionKind::Local(local) = body.expressions[place].kind {
            lengths.remove(&local);
        }
    }
    lengths
}
