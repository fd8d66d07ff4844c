//! What happens where a row has matched: the value is taken apart, the guard runs, and control goes to the arm.
//!
//! The variables of a guard own their parts, so a jump out of it drops them like any others. If the guard fails, the
//! parts are restored to the value, which is sound because no guard can move or change them.

use std::collections::BTreeSet;

use super::row::Row;
use super::{Bindings, Tree};
use crate::core::{Block, Local, LocalData, Mode, Operand, Place, Purpose, Rvalue, Statement, Waste, Way, WayKind};
use crate::elaborate::Elaborator;
use crate::source::Span;
use crate::typed::{Arm, ExpressionId, ExpressionKind, Key, PatternId, PatternKind, conjuncts};

/// A block in which a pattern has matched.
pub(super) struct Arrival {
    block: Block,
    /// In the order of the variables.
    bindings: Bindings,
    /// After a guard the bindings are its variables, of which none is older than this.
    guard_scope: Option<Local>,
}

/// An owned value that has been taken apart.
#[derive(Default)]
struct Parts {
    /// What wildcards have matched, and where.
    unwanted: Vec<(Local, Span)>,
    /// Each local that has been consumed, with those that have its resources now.
    moves: Vec<(Local, Vec<Local>)>,
}

impl Elaborator<'_> {
    /// Records that `row` has matched if its guard holds. Goes on where that fails, if it can.
    pub(super) fn arrive(&mut self, tree: &mut Tree, mut row: Row) -> Option<()> {
        row.bindings.extend(row.slices.iter().map(|&slice| self.copy_slice(slice)));
        let (parts, way) = (self.take_apart(tree.subject, &mut row), Way::new(WayKind::Arm, tree.span));
        row.bindings.sort_unstable_by_key(|binding| binding.0);
        if let Some((guard, body)) = row.arm.and_then(|arm| Some((arm.guard?, arm.body))) {
            if !tree.arrivals[row.target].is_empty() {
                self.count_copy(self.span(guard));
            }
            let scope = self.scope();
            self.frame.scopes.extent = self.span(body);
            let goes_on = self.guard(tree, row, guard, parts);
            self.frame.scopes.truncate(scope);
            return goes_on;
        }
        let block = self.depart(&parts, way);
        tree.arrivals[row.target].push(Arrival { block, bindings: row.bindings, guard_scope: None });
        None
    }

    fn guard(&mut self, tree: &mut Tree, row: Row, guard: ExpressionId, mut parts: Parts) -> Option<()> {
        let (first, span) = (self.scope().first, self.span(guard));
        parts.unwanted.iter().for_each(|&(part, _)| _ = self.hold(part));
        let mut bindings = self.bind_all(row.bindings.clone());
        let moved = row.bindings.iter().zip(&bindings).filter(|(source, _)| self.mode(source.1) == Mode::Owned);
        parts.moves.extend(moved.map(|(source, variable)| (source.1, vec![variable.1])));

        let depth = self.frame.scopes.frozen.len();
        let loans: Vec<Local> =
            bindings.iter().filter_map(|binding| self.freeze(binding.1)).chain(tree.frozen).collect();
        let outer = self.frame.graph.guard.replace(self.output.locals.next_key());
        self.frame.graph.advance(Way::new(WayKind::Arm, span));
        let [holds, fails] = self.fork(guard, self.frame.scopes.extent);
        self.frame.graph.guard = outer;
        self.frame.scopes.frozen.truncate(depth);

        let after = |this: &mut Self, block| {
            this.frame.graph.start(block)?;
            loans.iter().for_each(|&loan| this.keep(Some(loan), Purpose::Guard, span));
            Some(())
        };
        if after(self, holds).is_some() {
            bindings.extend(self.guard_variables(guard));
            let block = self.depart(&parts, Way::new(WayKind::True, span));
            tree.arrivals[row.target].push(Arrival { block, bindings, guard_scope: Some(first) });
        }
        after(self, fails)?;
        parts.moves.into_iter().rev().for_each(|(whole, parts)| self.emit(Statement::Restore { whole, parts }));
        self.forget(first, Way::new(WayKind::False, span));
        Some(())
    }

    /// The variables that the `let`s of `guard` have just bound.
    fn guard_variables(&self, guard: ExpressionId) -> Bindings {
        let body = self.source.body;
        let patterns =
            conjuncts(&body.expressions, guard).into_iter().filter_map(|operand| match *self.kind(operand) {
                ExpressionKind::Let(pattern, _) => Some(pattern),
                _ => None,
            });
        let variables: BTreeSet<_> = patterns.flat_map(|pattern| body.variables_in(pattern)).collect();
        variables.into_iter().map(|id| (id, self.frame.scopes.find(id).expect("the guard has bound it"))).collect()
    }

    /// A loan that keeps a guard from changing its variable `local`, if it could.
    fn freeze(&mut self, local: Local) -> Option<Local> {
        let data = Some(&self.output.locals[local]).filter(|data| data.is_mutable() && !data.is_borrow())?;
        let (place, is_owned) = (Place::new(local, data.ty, data.span), data.mode == Mode::Owned);
        let loan = self.reserve(&place, false)?;
        self.frame.scopes.frozen.extend(is_owned.then_some(loan));
        Some(loan)
    }

    /// Drops what the pattern leaves out, and goes to a new block, which it gives.
    fn depart(&mut self, parts: &Parts, way: Way) -> Block {
        for &(value, span) in &parts.unwanted {
            self.emit(Statement::Discard { value, reason: Waste::Wildcard, span });
        }
        let block = self.frame.graph.block();
        self.frame.graph.goto(block, Vec::new(), way);
        block
    }

    /// If `row` takes over `subject`, moves its resources out, and adds those that have names to the row's bindings.
    fn take_apart(&mut self, subject: Local, row: &mut Row) -> Parts {
        let mut parts = Parts::default();
        let mut pending = Vec::from_iter(row.owning.map(|pattern| (subject, pattern)));
        while let Some((whole, pattern)) = pending.pop() {
            let inner = match *self.pattern(pattern) {
                PatternKind::Binding(variable) => {
                    row.bindings.push((variable, whole));
                    continue;
                }
                PatternKind::Wildcard => {
                    parts.unwanted.push((whole, self.source.body.patterns[pattern].span));
                    continue;
                }
                PatternKind::At(binding, _) => {
                    pending.push((whole, binding));
                    continue;
                }
                PatternKind::Or(_) => {
                    pending.push((whole, row.choice(pattern)));
                    continue;
                }
                PatternKind::Unpack(inner) => {
                    let (ty, span) = (self.matched_type(inner), self.source.body.patterns[inner].span);
                    vec![(self.define_as(Mode::Owned, ty, span, Rvalue::Use(Operand::new(whole, span))), inner)]
                }
                _ => self.split(whole, pattern),
            };
            parts.moves.push((whole, inner.iter().map(|part| part.0).collect()));
            pending.extend(inner.into_iter().rev());
        }
        parts
    }

    /// Moves the resources out of `whole`, which matches `pattern`. Gives each with its own pattern.
    pub(super) fn split(&mut self, whole: Local, pattern: PatternId) -> Vec<(Local, PatternId)> {
        let (key, fields) = self.pattern(pattern).take_apart();
        let mut parts = Vec::new();
        for (position, &field) in fields.iter().enumerate() {
            let (ty, span) = (self.matched_type(field), self.source.body.patterns[field].span);
            if self.is_resource(ty) {
                parts.push((position, self.temporary(ty, span)));
            }
        }
        let inner = parts.iter().map(|&(position, part)| (part, fields[position])).collect();
        let variant = if let Key::Variant(variant) = key { variant } else { 0 };
        self.emit(Statement::Split { whole, variant, parts, drops_rest: false });
        inner
    }

    /// The `arrivals` at `arm`, in groups that each share a copy of its body.
    ///
    /// Meeting moves the variables. That would end a borrow of one which a `let` in the guard has bound.
    pub(super) fn group_arrivals(&mut self, arm: &Arm, arrivals: Vec<Arrival>) -> Vec<Vec<Arrival>> {
        let body = self.source.body;
        let mut bindings = arrivals.first().into_iter().flat_map(|arrival| &arrival.bindings);
        let is_shared = arrivals.len() < 2 || arm.guard.is_none() || {
            let own: BTreeSet<_> = body.variables_in(arm.pattern).collect();
            own.is_empty() || !bindings.any(|(id, local)| !own.contains(id) && self.output.locals[*local].is_borrow())
        };
        if is_shared || !(1..arrivals.len()).all(|_| self.count_copy(self.span(arm.body))) {
            return vec![arrivals];
        }
        arrivals.into_iter().map(|arrival| vec![arrival]).collect()
    }

    /// Goes on where all of `arrivals` lead, with the variables of their pattern, which is at `span`, in scope.
    pub(super) fn enter_arm(&mut self, arrivals: Vec<Arrival>, span: Span) -> Option<()> {
        if let [Arrival { block, ref bindings, guard_scope: Some(_) }] = arrivals[..] {
            bindings.iter().for_each(|&(variable, local)| self.enter(variable, local));
            return self.frame.graph.start(block);
        }
        let bindings = self.meet(arrivals, span)?;
        self.bind_all(bindings);
        Some(())
    }

    /// Goes on where all of `arrivals` lead, and gives the bindings there.
    pub(super) fn meet(&mut self, mut arrivals: Vec<Arrival>, span: Span) -> Option<Bindings> {
        if arrivals.len() <= 1 {
            let only = arrivals.pop()?;
            return self.frame.graph.start(only.block).and(Some(only.bindings));
        }
        let parameter = |&(variable, local): &(_, Local)| {
            let LocalData { mode, ty, span, .. } = self.output.locals[local];
            (variable, self.temporary_as(mode, ty, span))
        };
        let bindings: Bindings = arrivals[0].bindings.iter().map(parameter).collect();
        let join = self.frame.graph.block_with(bindings.iter().map(|binding| binding.1).collect());
        let way = Way::new(WayKind::Arm, span);
        for arrival in arrivals {
            self.frame.graph.start(arrival.block);
            let mut values: Vec<Local> = arrival.bindings.iter().map(|binding| binding.1).collect();
            if let Some(first) = arrival.guard_scope {
                values.iter_mut().for_each(|local| *local = self.outlive(*local));
                self.forget(first, way);
            }
            self.frame.graph.goto(join, values.into_iter().map(|local| Operand::new(local, span)).collect(), way);
        }
        self.frame.graph.start(join).and(Some(bindings))
    }

    /// The value of the variable `local`, in a temporary.
    fn outlive(&mut self, local: Local) -> Local {
        let LocalData { mode, ty, span, .. } = self.output.locals[local];
        match self.take_variable(local, span) {
            same if same == local => self.define_as(mode, ty, span, Rvalue::Use(Operand::new(local, span))),
            taken => taken,
        }
    }
}
