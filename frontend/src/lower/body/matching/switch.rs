//! One node of a decision tree: deals rows out to the cases of a value, and emits the choice between them.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;
use tenon_ir::{self as ir, Block, Comparison, Value};

use super::row::Row;
use super::{Fallback, FunctionLowering, Tree};
use crate::typed::{Key, PatternId, PatternKind, Type};

/// The leading rows of a match, dealt out by what they ask of one value.
#[derive(Default)]
struct Cases<'a> {
    cases: Vec<Case<'a>>,
    positions: FxHashMap<Key<'a>, usize>,
    /// The rows that ask nothing of the value. They are in every case too.
    others: Vec<Row>,
    others_weight: usize,
}

struct Case<'a> {
    key: Key<'a>,
    /// The type of the value, before it is specialised.
    ty: Type,
    /// Each row, with its patterns for the fields.
    rows: Vec<(Row, &'a [PatternId])>,
}

impl<'a> FunctionLowering<'_, 'a> {
    /// Makes progress on the first test of the first row. Says whether `rows` are still to be decided, in the block that
    /// is then current.
    pub(super) fn switch(&mut self, tree: &mut Tree, rows: &mut VecDeque<Row>, fallback: Fallback) -> bool {
        let &(value, _) = rows[0].tests.last().expect("the first row has a test");
        if (rows[0].guard.is_some() || self.has_drops) && self.lowering.error.is_some() {
            return false;
        }
        let cases = self.deal(tree, rows, value);
        if cases.cases.is_empty() && rows[0].test_of(value).is_none() {
            // The first alternative asks nothing of the value.
            return true;
        }
        let too_costly = if cases.cases.is_empty() { rows.pop_front() } else { None };
        let rest = (!rows.is_empty()).then(|| self.builder.block());
        match too_costly {
            Some(row) => self.alternatives_alone(tree, row, value, rest.or(fallback)),
            None => self.emit_cases(tree, cases, value, rest.or(fallback)),
        }
        rest.map(|block| self.builder.switch_to(block)).is_some()
    }

    /// Takes as many leading rows as the budget allows.
    fn deal(&mut self, tree: &mut Tree, rows: &mut VecDeque<Row>, value: Value) -> Cases<'a> {
        let mut cases = Cases::default();
        while let Some(row) = rows.front() {
            let test = row.test_of(value);
            let Some(cost) = self.cost(&cases, row, test).filter(|&cost| cost <= tree.budget) else { break };
            tree.budget -= cost;
            let mut row = rows.pop_front().expect("there is a first row");
            match row.remove_test_of(value).map(|pattern| (pattern, self.pattern(pattern))) {
                None => cases.add_other(row),
                Some((_, PatternKind::Or(alternatives))) => {
                    if (row.guard.is_some() || self.has_drops) && !row.tests.is_empty() {
                        self.lowering.count_copy();
                    }
                    for &alternative in alternatives.iter().rev() {
                        let mut copy = row.clone();
                        self.add_test(&mut copy, value, alternative);
                        rows.push_front(copy);
                    }
                }
                Some((pattern, _)) => cases.add(self.key(pattern), self.item.body.patterns[pattern].ty, row),
            }
        }
        cases
    }

    /// How much is copied if `row`, which has this `test` for the value, joins `cases`; nothing if it cannot join.
    fn cost(&self, cases: &Cases<'a>, row: &Row, test: Option<PatternId>) -> Option<usize> {
        let Some(pattern) = test else { return (!cases.cases.is_empty()).then(|| row.weight() * cases.cases.len()) };
        if let PatternKind::Or(alternatives) = self.pattern(pattern) {
            // A guard must see the bindings of each alternative that matches, whatever that costs, and nothing
            // is dropped before the whole row has matched.
            let is_free =
                row.tests.len() == 1 || self.has_drops || row.guard.is_some() && !self.variables(pattern).is_empty();
            return Some(if is_free { 0 } else { row.weight() * (alternatives.len() - 1) });
        }
        let key = self.key(pattern).0;
        if cases.positions.contains_key(&key) {
            return Some(0);
        }
        let may_overlap = |first: &Case| matches!(first.key, Key::Constant(_)) || matches!(key, Key::Constant(_));
        (!cases.cases.first().is_some_and(may_overlap)).then_some(cases.others_weight)
    }

    /// Matches the alternatives that `row` has for `value` by themselves, so that its other tests are emitted once.
    fn alternatives_alone(&mut self, tree: &mut Tree, mut row: Row, value: Value, fallback: Fallback) {
        let pattern = row.remove_test_of(value).expect("the row tests the value");
        row.bindings.extend(self.match_alone(tree, pattern, value, fallback));
        self.decide(tree, VecDeque::from([row]), fallback);
    }

    fn emit_cases(&mut self, tree: &mut Tree, cases: Cases<'a>, value: Value, fallback: Fallback) {
        let Cases { mut cases, others, .. } = cases;
        let count = match cases[0].key {
            Key::Variant(_) => self.lowering.output.types.variant_count(self.builder.type_of(value)),
            Key::Tuple => 1,
            Key::Bool(_) => 2,
            _ => usize::MAX,
        };
        // If the value must fit a case, the last needs no test.
        let is_complete = cases.len() == count || others.is_empty() && fallback.is_none();
        let last = if is_complete { cases.pop() } else { None };
        let targets: Vec<_> = cases.iter().map(|case| (case.key, self.builder.block())).collect();
        self.dispatch(value, &targets);
        match last {
            Some(case) => self.emit_case(tree, case, value, fallback),
            None => self.decide(tree, others.into(), fallback),
        }
        for (case, (_, block)) in cases.into_iter().zip(targets) {
            self.builder.switch_to(block);
            self.emit_case(tree, case, value, fallback);
        }
    }

    /// Reads the fields that the case's rows look at, and goes on with those.
    fn emit_case(&mut self, tree: &mut Tree, case: Case<'a>, value: Value, fallback: Fallback) {
        let variant = if let Key::Variant(variant) = case.key { variant } else { 0 };
        let ty = self.specialise(case.ty);
        let mut fields = vec![None; case.rows.iter().map(|(_, patterns)| patterns.len()).max().unwrap_or(0)];
        let rows = case.rows.into_iter().map(|(mut row, patterns)| {
            for (index, &pattern) in patterns.iter().enumerate().rev() {
                if !matches!(self.pattern(pattern), PatternKind::Wildcard) || self.discarded_type(pattern).is_some() {
                    let field = *fields[index]
                        .get_or_insert_with(|| self.lowering.part(&mut self.builder, ty, value, variant, index));
                    self.add_test(&mut row, field, pattern);
                }
            }
            row
        });
        let rows = rows.collect();
        self.decide(tree, rows, fallback);
    }

    /// Goes to the target whose key `value` has, and goes on in the block where it has none of them.
    fn dispatch(&mut self, value: Value, targets: &[(Key<'a>, Block)]) {
        let Some(&(first, target)) = targets.first() else { return };
        let otherwise = self.builder.block();
        match first {
            Key::Tuple => self.builder.jump(target, &[]),
            Key::Bool(wanted) => {
                let (value, [then, otherwise]) =
                    (self.truth(value), if wanted { [target, otherwise] } else { [otherwise, target] });
                self.builder.branch(value, then, otherwise);
            }
            Key::Constant(constant) => {
                let expected = self.constant(constant);
                self.branch_if_equal(value, expected, target, otherwise);
            }
            Key::String(_) => self.dispatch_string(value, targets, otherwise),
            Key::Int(_) | Key::Variant(_) => {
                let cases = targets.iter().map(|&(key, block)| match key {
                    Key::Int(value) => (value, block),
                    Key::Variant(variant) => (variant as i64, block),
                    _ => unreachable!("the keys of one value are of one kind"),
                });
                self.builder.switch(value, &cases.collect::<Vec<_>>(), otherwise);
            }
        }
        self.builder.switch_to(otherwise);
    }

    /// Switches on the length, and then compares with each text of that length.
    fn dispatch_string(&mut self, value: Value, targets: &[(Key<'a>, Block)], otherwise: Block) {
        let mut by_length: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for &(key, target) in targets {
            let Key::String(text) = key else { unreachable!("the keys of one value are of one kind") };
            by_length.entry(text.len()).or_default().push((text, target));
        }
        let cases: Vec<_> = by_length.keys().map(|&length| (length as i64, self.builder.block())).collect();
        let length = self.builder.string_length(value);
        self.builder.switch(length, &cases, otherwise);
        for (candidates, (_, mut block)) in by_length.into_values().zip(cases) {
            for (index, &(text, target)) in candidates.iter().enumerate() {
                self.builder.switch_to(block);
                block = if index + 1 == candidates.len() { otherwise } else { self.builder.block() };
                let expected = self.string(text);
                self.branch_if_equal(value, expected, target, block);
            }
        }
    }

    /// Compares two integers or two strings.
    fn branch_if_equal(&mut self, value: Value, expected: Value, then: Block, otherwise: Block) {
        let ty = if self.builder.type_of(value) == ir::Type::STRING { Type::STRING } else { Type::INT };
        let equal = self.lowering.compare(&mut self.builder, Comparison::Equal, ty, value, expected);
        self.builder.branch(equal, then, otherwise);
    }
}

impl<'a> Cases<'a> {
    fn add(&mut self, (key, fields): (Key<'a>, &'a [PatternId]), ty: Type, row: Row) {
        let position = *self.positions.entry(key).or_insert_with(|| {
            self.cases.push(Case { key, ty, rows: self.others.iter().map(|row| (row.clone(), &[][..])).collect() });
            self.cases.len() - 1
        });
        self.cases[position].rows.push((row, fields));
    }

    fn add_other(&mut self, row: Row) {
        for case in &mut self.cases {
            case.rows.push((row.clone(), &[]));
        }
        self.others_weight += row.weight();
        self.others.push(row);
    }
}
