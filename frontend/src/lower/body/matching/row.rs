//! Rows, and what their patterns ask of a value.

use smallvec::SmallVec;
use tenon_ir::Value;

use super::FunctionLowering;
use crate::lower::constants;
use crate::typed::{ExpressionId, ExpressionKind, Key, LocalId, Pattern, PatternId, PatternKind, Type};

/// How many bytes of a guard's source weigh as much as one test.
const GUARD_BYTES_PER_UNIT: usize = 16;

/// One way for a target to be chosen.
#[derive(Clone)]
pub struct Row {
    /// The patterns that are still to be matched, leftmost last. None is a wildcard or a variable.
    pub tests: SmallVec<[(Value, PatternId); 2]>,
    pub bindings: Vec<(LocalId, Value)>,
    /// The parts that a wildcard leaves, and that need dropping.
    pub discards: Vec<(Type, Value)>,
    pub guard: Option<ExpressionId>,
    guard_weight: usize,
    pub target: usize,
}

impl Row {
    /// Roughly how much code a copy of the row costs.
    pub fn weight(&self) -> usize {
        1 + self.tests.len() + self.guard_weight
    }

    /// The pattern that `value` must match.
    pub fn test_of(&self, value: Value) -> Option<PatternId> {
        self.tests.iter().rev().find(|test| test.0 == value).map(|test| test.1)
    }

    pub fn remove_test_of(&mut self, value: Value) -> Option<PatternId> {
        let position = self.tests.iter().rposition(|test| test.0 == value)?;
        Some(self.tests.remove(position).1)
    }
}

impl<'a> FunctionLowering<'_, 'a> {
    pub(in crate::lower::body) fn pattern(&self, id: PatternId) -> &'a PatternKind {
        &self.item.body.patterns[id].kind
    }

    pub(super) fn row(&mut self, target: usize, guard: Option<ExpressionId>, value: Value, pattern: PatternId) -> Row {
        let guard_weight = guard.map_or(0, |guard| self.expression(guard).span.range().len() / GUARD_BYTES_PER_UNIT);
        let mut row =
            Row { tests: SmallVec::new(), bindings: Vec::new(), discards: Vec::new(), guard, guard_weight, target };
        self.add_test(&mut row, value, pattern);
        row
    }

    /// Makes `row` match `value` against `pattern` before its other tests.
    pub(super) fn add_test(&mut self, row: &mut Row, value: Value, pattern: PatternId) {
        match *self.pattern(pattern) {
            PatternKind::Wildcard => row.discards.extend(self.discarded_type(pattern).map(|ty| (ty, value))),
            PatternKind::Binding(local) => row.bindings.push((local, value)),
            PatternKind::Unpack(inner) => self.add_test(row, value, inner),
            _ => row.tests.push((value, pattern)),
        }
    }

    /// The type that `pattern` matches, if it needs dropping.
    pub(super) fn discarded_type(&mut self, pattern: PatternId) -> Option<Type> {
        let ty = self.has_drops.then(|| self.specialise(self.item.body.patterns[pattern].ty))?;
        self.needs_drop(ty).then_some(ty)
    }

    /// The key of a test that is not a list of alternatives, and the patterns for the fields.
    pub(super) fn key(&self, pattern: PatternId) -> (Key<'a>, &'a [PatternId]) {
        let (key, fields) = self.pattern(pattern).take_apart();
        let Key::Constant(id) = key else { return (key, fields) };
        let key = match constants::literal(&self.lowering.program.constants[id]) {
            Some(&ExpressionKind::Int(value)) => Key::Int(value),
            Some(ExpressionKind::String(text)) => Key::String(text),
            _ => key,
        };
        (key, &[])
    }

    /// The variables of `pattern`.
    pub(super) fn variables(&self, pattern: PatternId) -> Vec<LocalId> {
        let mut locals = Vec::new();
        self.visit_patterns([pattern], |pattern| {
            if let PatternKind::Binding(local) = pattern.kind {
                locals.push(local);
            }
        });
        locals
    }

    pub(super) fn visit_patterns(&self, roots: impl IntoIterator<Item = PatternId>, mut visit: impl FnMut(&Pattern)) {
        let mut pending: Vec<_> = roots.into_iter().collect();
        while let Some(id) = pending.pop() {
            visit(&self.item.body.patterns[id]);
            if let &PatternKind::Unpack(inner) = self.pattern(id) {
                pending.push(inner);
            }
            if let PatternKind::Tuple(parts) | PatternKind::Or(parts) | PatternKind::Variant { fields: parts, .. } =
                self.pattern(id)
            {
                pending.extend(parts);
            }
        }
    }
}
