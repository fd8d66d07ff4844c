//! One node of a decision tree: deals rows out to the cases of a value, and emits the choice between them.

use std::collections::VecDeque;

use super::arrays::Measured;
use super::cases::{Case, Cases};
use super::row::Row;
use super::{Fallback, Tree};
use crate::core::{self, Block, Local, Operand, Rvalue, Terminator};
use crate::elaborate::Elaborator;
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::typed::{BinaryOperator, Comparison, DataKind, Key, PatternId, PatternKind, Type, TypeKind};

impl<'a> Elaborator<'a> {
    /// Makes progress on the first test of the first row. Goes on where `rows` are still to be decided, if they are.
    pub(super) fn switch(&mut self, tree: &mut Tree, rows: &mut VecDeque<Row>, fallback: Fallback) -> Option<()> {
        let &(value, _) = rows[0].tests.last().expect("the first row has a test");
        let cases = self.deal(tree, rows, value);
        if cases.cases.is_empty() && rows[0].test_of(value).is_none() {
            // The first alternative asks nothing of the value.
            return Some(());
        }
        let too_costly = if cases.cases.is_empty() { rows.pop_front() } else { None };
        let rest = (!rows.is_empty()).then(|| self.frame.graph.block());
        match too_costly {
            Some(row) => self.alternatives_alone(tree, row, value, rest.or(fallback)),
            None => self.emit_cases(tree, cases, value, rest.or(fallback)),
        }
        self.frame.graph.start(rest?)
    }

    /// Takes as many leading rows as the budget allows.
    fn deal(&mut self, tree: &mut Tree, rows: &mut VecDeque<Row>, value: Local) -> Cases<'a> {
        let mut cases = Cases::default();
        while let Some(row) = rows.front() {
            let test = row.test_of(value);
            let Some(cost) = self.cost(&cases, row, test).filter(|&cost| cost <= tree.budget) else { break };
            tree.budget -= cost;
            let mut row = rows.pop_front().expect("there is a first row");
            match row.remove_test_of(value).map(|pattern| (pattern, self.pattern(pattern))) {
                None => cases.add_other(row),
                Some((pattern, PatternKind::Or(alternatives))) => {
                    let takes_over = self.takes_over(&row, pattern);
                    if (row.has_guard() || takes_over) && !row.tests.is_empty() {
                        self.count_copy(tree.span);
                    }
                    for &alternative in alternatives.iter().rev() {
                        let mut copy = row.clone();
                        copy.choices.extend(takes_over.then_some((pattern, alternative)));
                        self.add_test(&mut copy, value, alternative);
                        rows.push_front(copy);
                    }
                }
                Some((pattern, _)) => cases.add(self.key(pattern).0, pattern, row),
            }
        }
        cases
    }

    /// How much is copied if `row`, which has this `test` for the value, joins `cases`; nothing if it cannot join.
    fn cost(&mut self, cases: &Cases<'a>, row: &Row, test: Option<PatternId>) -> Option<usize> {
        let Some(pattern) = test else { return (!cases.cases.is_empty()).then(|| row.weight() * cases.cases.len()) };
        if let PatternKind::Or(alternatives) = self.pattern(pattern) {
            // A guard must see the bindings of each alternative that matches, whatever that costs, and a resource is
            // taken apart as the alternative says.
            let is_free = row.tests.len() == 1
                || self.takes_over(row, pattern)
                || row.has_guard() && self.source.body.variables_in(pattern).next().is_some();
            return Some(if is_free { 0 } else { row.weight() * (alternatives.len() - 1) });
        }
        cases.cost(self.key(pattern).0, row)
    }

    /// Matches the alternatives that `row` has for `value` by themselves, so that its other tests are emitted once.
    fn alternatives_alone(&mut self, tree: &mut Tree, mut row: Row, value: Local, fallback: Fallback) {
        let pattern = row.remove_test_of(value).expect("the row tests the value");
        if let Some(bindings) = self.match_alone(tree, pattern, value, fallback) {
            row.bindings.extend(bindings);
            self.decide(tree, VecDeque::from([row]), fallback);
        }
    }

    fn emit_cases(&mut self, tree: &mut Tree, cases: Cases<'a>, value: Local, fallback: Fallback) {
        let Cases { mut cases, others, .. } = cases;
        // If the value must fit a case, the last needs no test.
        let is_complete = match (cases[0].key, self.program.types.kind(self.matched_type(cases[0].pattern))) {
            (Key::Tuple, _) => true,
            (Key::Bool(_), _) => cases.len() == 2,
            (Key::Variant(_), TypeKind::Data(data, _)) => {
                cases.len() == self.program.data[data].variants.len() || others.is_empty() && fallback.is_none()
            }
            _ => false,
        };
        let last = if is_complete { cases.pop() } else { None };
        let targets: Vec<_> = cases.iter().map(|case| (case.key, self.frame.graph.block())).collect();
        let is_array = matches!(targets.first(), Some((Key::Length(_), _)));
        let length = is_array.then(|| self.define(Type::INT, tree.span, Rvalue::Length(value)));
        let goes_on = match targets.first() {
            Some((key, _)) if key.interval().is_some() => {
                self.dispatch_intervals(length.unwrap_or(value), &targets, tree.span)
            }
            _ => self.dispatch(value, &targets, tree.span),
        };
        match last {
            Some(case) => self.emit_case(tree, case, value, fallback),
            None if goes_on.is_some() => self.decide(tree, others.into(), fallback),
            None => {}
        }
        for (case, (_, block)) in cases.into_iter().zip(targets) {
            self.frame.graph.start(block);
            match length {
                Some(length) => {
                    let rows = self.read_elements(Measured { array: value, length }, case);
                    self.decide(tree, rows, fallback);
                }
                None => self.emit_case(tree, case, value, fallback),
            }
        }
    }

    /// Reads the fields that the case's rows look at, and goes on with those.
    fn emit_case(&mut self, tree: &mut Tree, case: Case<'a>, whole: Local, fallback: Fallback) {
        let variant = if let Key::Variant(variant) = case.key { variant } else { 0 };
        let reads_all = self.reveals_fields(case.pattern);
        let mut fields = vec![None; self.key(case.pattern).1.len()];
        let rows = case.rows.into_iter().map(|(mut row, own)| {
            let patterns = own.map_or(&[][..], |own| self.key(own).1);
            for (position, &pattern) in patterns.iter().enumerate().rev() {
                if reads_all || self.looks_at(&row, pattern) {
                    let (ty, span) = (self.matched_type(pattern), self.source.body.patterns[pattern].span);
                    let read = || self.view(ty, span, Rvalue::Field { whole, variant, position });
                    let field = *fields[position].get_or_insert_with(read);
                    self.add_test(&mut row, field, pattern);
                }
            }
            row
        });
        let rows = rows.collect();
        self.decide(tree, rows, fallback);
    }

    /// Whether even the fields that `pattern` ignores tell something: a refinement may show that they have no values.
    fn reveals_fields(&self, pattern: PatternId) -> bool {
        let kind = self.program.types.kind(self.matched_type(pattern));
        matches!(kind, TypeKind::Data(data, _) if self.program.data[data].kind == DataKind::Enum)
            && self.frame.is_tracked
            && lang::rules(self.frame.language).has(Feature::Refinements)
    }

    /// Goes to the target whose key `value` has, and goes on in the block where it has none of them.
    fn dispatch(&mut self, value: Local, targets: &[(Key<'a>, Block)], span: Span) -> Option<()> {
        let Some(&(first, target)) = targets.first() else { return Some(()) };
        let (operand, otherwise) = (Operand::new(value, span), self.frame.graph.block());
        let terminator = match first {
            Key::Bool(true) => Terminator::Branch(operand, [target, otherwise]),
            Key::Bool(false) => Terminator::Branch(operand, [otherwise, target]),
            Key::Constant(constant) => {
                let expected = self.define(self.program.constants[constant].ty, span, Rvalue::Constant(constant));
                let operands = [operand, Operand::new(expected, span)];
                let equal =
                    self.define(Type::BOOL, span, Rvalue::Binary(BinaryOperator::Compare(Comparison::Equal), operands));
                Terminator::Branch(Operand::new(equal, span), [target, otherwise])
            }
            _ => {
                let case = |&(key, block): &(Key, Block)| match key {
                    Key::Variant(variant) => (core::Case::Variant(variant), block),
                    Key::String(text) => (core::Case::String(text.into()), block),
                    _ => unreachable!("the keys of one value are of one kind"),
                };
                Terminator::Switch { value, cases: targets.iter().map(case).collect(), otherwise }
            }
        };
        self.frame.graph.terminate(terminator);
        self.frame.graph.start(otherwise)
    }
}
