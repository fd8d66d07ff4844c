//! Rows, and what their patterns ask of a value.

use smallvec::SmallVec;

use super::arrays::Slice;
use super::{Bindings, Tree};
use crate::core::{Local, Mode, Rvalue};
use crate::elaborate::Elaborator;
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{Arm, ExpressionKind, Interval, Key, PatternId, PatternKind, Type};

/// How many bytes of a guard's source weigh as much as one test.
const GUARD_BYTES_PER_UNIT: usize = 16;

/// One way for a target to be chosen.
#[derive(Clone)]
pub(super) struct Row {
    /// The patterns that are still to be matched, leftmost last. None is a wildcard or a variable.
    pub tests: SmallVec<[(Local, PatternId); 2]>,
    /// The variables that take nothing over.
    pub bindings: Bindings,
    /// The variables for parts of arrays, which are copied only once the row has matched.
    pub slices: Vec<Slice>,
    /// The whole pattern, if it takes over an owned value.
    pub owning: Option<PatternId>,
    /// Each list of alternatives for a resource in that value, with the one that this row stands for.
    pub choices: Vec<(PatternId, PatternId)>,
    pub arm: Option<Arm>,
    guard_weight: usize,
    pub target: usize,
}

impl Row {
    /// Roughly how much code a copy of the row costs.
    pub fn weight(&self) -> usize {
        1 + self.tests.len() + self.guard_weight
    }

    pub fn has_guard(&self) -> bool {
        self.arm.is_some_and(|arm| arm.guard.is_some())
    }

    /// The pattern that `value` must match.
    pub fn test_of(&self, value: Local) -> Option<PatternId> {
        self.tests.iter().rev().find(|test| test.0 == value).map(|test| test.1)
    }

    pub fn remove_test_of(&mut self, value: Local) -> Option<PatternId> {
        let position = self.tests.iter().rposition(|test| test.0 == value)?;
        Some(self.tests.remove(position).1)
    }

    pub fn choice(&self, alternatives: PatternId) -> PatternId {
        self.choices.iter().find(|choice| choice.0 == alternatives).expect("each alternative has its own row").1
    }
}

impl<'a> Elaborator<'a> {
    pub(in crate::elaborate) fn pattern(&self, id: PatternId) -> &'a PatternKind {
        &self.source.body.patterns[id].kind
    }

    /// The type of what `pattern` matches, also where that is borrowed.
    pub(in crate::elaborate) fn matched_type(&self, pattern: PatternId) -> Type {
        self.source.body.patterns[pattern].ty
    }

    /// A part of a value that stays where it is: a copy, or a view of a resource.
    pub(in crate::elaborate) fn view(&mut self, ty: Type, span: Span, part: Rvalue) -> Local {
        let mode = Some(self.mode_of(ty)).filter(|&mode| mode != Mode::Owned).unwrap_or(Mode::Shared);
        self.define_as(mode, ty, span, part)
    }

    pub(super) fn row(
        &mut self,
        tree: &Tree,
        target: usize,
        arm: Option<Arm>,
        value: Local,
        pattern: PatternId,
    ) -> Row {
        let guard = arm.and_then(|arm| arm.guard);
        let mut row = Row {
            tests: SmallVec::new(),
            bindings: Vec::new(),
            slices: Vec::new(),
            owning: (value == tree.subject && self.mode(value) == Mode::Owned).then_some(pattern),
            choices: Vec::new(),
            arm,
            guard_weight: guard.map_or(0, |guard| self.span(guard).range().len() / GUARD_BYTES_PER_UNIT),
            target,
        };
        self.add_test(&mut row, value, pattern);
        row
    }

    /// Makes `row` match `value` against `pattern` before its other tests.
    pub(super) fn add_test(&mut self, row: &mut Row, value: Local, pattern: PatternId) {
        match *self.pattern(pattern) {
            _ if !self.looks_at(row, pattern) => {}
            PatternKind::Binding(variable) => row.bindings.push((variable, value)),
            PatternKind::Unpack(inner) => self.add_test(row, value, inner),
            PatternKind::At(binding, inner) => {
                self.add_test(row, value, binding);
                with_stack(|| self.add_test(row, value, inner));
            }
            _ => row.tests.push((value, pattern)),
        }
    }

    /// Whether `row` needs what its `pattern` matches before it has arrived.
    pub(super) fn looks_at(&mut self, row: &Row, pattern: PatternId) -> bool {
        match self.pattern(pattern) {
            PatternKind::Wildcard => false,
            PatternKind::Binding(_) => !self.takes_over(row, pattern),
            _ => true,
        }
    }

    /// Whether `pattern`, a part of `row`, matches a resource that is moved when the row arrives.
    pub(super) fn takes_over(&mut self, row: &Row, pattern: PatternId) -> bool {
        row.owning.is_some() && self.is_resource(self.matched_type(pattern))
    }

    /// The key of a test that is not a list of alternatives, and the patterns for the fields.
    pub(super) fn key(&self, pattern: PatternId) -> (Key<'a>, &'a [PatternId]) {
        let (key, fields) = self.pattern(pattern).take_apart();
        let id = match key {
            Key::Constant(id) => id,
            Key::Int(interval) => {
                let values = interval.intersection(key.domain(self.matched_type(pattern)));
                return (Key::Int(values.expect("no range is empty")), fields);
            }
            _ => return (key, fields),
        };
        let key = match self.program.constants[id].literal() {
            Some(&ExpressionKind::Int(word)) => Key::Int(Interval::point(
                self.program.constants[id].ty.integer().map_or(word.into(), |ty| ty.integer(word)),
            )),
            Some(ExpressionKind::String(text)) => Key::String(text),
            _ => key,
        };
        (key, &[])
    }
}
