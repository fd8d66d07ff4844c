//! Variables, the patterns and closures that bind them, and the debts that must be paid before they go out of scope.

use std::mem;

use cranelift_entity::entity_impl;

use super::loans::RegionId;
use super::sets::Set;
use super::{State, Usage, discipline};
use crate::lang::Discipline;
use crate::source::Span;
use crate::typed::{BorrowKind, Closure, ExpressionId, LocalId, LocalKind, PatternId, PatternKind, Type};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct VariableId(u32);
entity_impl!(VariableId);

/// A local, or a temporary value.
pub(super) struct Variable {
    pub local: Option<LocalId>,
    pub ty: Type,
    pub span: Span,
    pub holding: Holding,
    /// The whole of it, or of what it borrows.
    pub region: RegionId,
    /// The loans on which it depends, if it is a borrow.
    pub loans: Set,
    /// Whether it is a closure's own version of an outer variable.
    pub is_captured: bool,
    pub first_use: Option<Span>,
    /// A position in [`Usage::moves`].
    pub last_move: Option<usize>,
}

/// How a variable holds its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holding {
    Copyable,
    Affine,
    Linear,
    /// By `&`.
    Shared,
    /// By `&mut` or `&strg`.
    Lent,
}

/// A way out of a scope, or to where paths meet.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub span: Span,
    /// The subject of a sentence about it, such as "this branch".
    pub name: &'static str,
}

impl Way {
    pub const SCOPE_END: &str = "the end of its scope";

    pub fn new(name: &'static str, span: Span) -> Self {
        Self { span, name }
    }

    /// The end of the scope that covers `span`, shown at its closing brace if it has one.
    pub fn end(usage: &Usage, span: Span) -> Self {
        let braced = usage.sources.text(span).ends_with('}');
        Self::new(Self::SCOPE_END, if braced { Span { start: span.end - 1, ..span } } else { span })
    }
}

impl Usage<'_> {
    /// Walks the code of a function or closure, at whose end all debts are due.
    pub(super) fn function(&mut self, parameters: &[PatternId], value: ExpressionId) {
        for &parameter in parameters {
            self.bind_pattern(parameter, None);
        }
        self.value(value);
        self.leave(VariableId(0), Way::end(self, self.span(value)));
    }

    /// Walks the code of a closure. Gives what it takes from outside, and where it first names each.
    pub(super) fn closure(&mut self, closure: &Closure) -> Vec<(LocalId, Span)> {
        let start = if self.state.reachable { State::START } else { State::UNREACHABLE };
        let outer_state = mem::replace(&mut self.state, start);
        let outer_discipline = mem::replace(&mut self.discipline, discipline(closure.language));
        let outer_bindings: Vec<_> = closure.captures.iter().map(|&local| self.bindings[local]).collect();
        let depth = self.in_scope.len();
        for &local in closure.captures.iter().chain(&closure.itself) {
            let variable = self.bind(local, Set::EMPTY);
            self.variables[variable].is_captured = true;
        }
        self.function(&closure.parameters, closure.body);
        let mut taken = Vec::new();
        for (&local, outer) in closure.captures.iter().zip(outer_bindings) {
            // What only a boundary names has no use here: it is copyable, or its guard does the counting.
            taken.extend(self.variables[self.variable(local)].first_use.map(|span| (local, span)));
            self.bindings[local] = outer;
        }
        self.in_scope.truncate(depth);
        (self.state, self.discipline) = (outer_state, outer_discipline);
        taken
    }

    /// Runs `walk` in a scope that covers `span`. Both give the loans on which the scope's value depends.
    pub(super) fn scoped(&mut self, span: Span, walk: impl FnOnce(&mut Self) -> Set) -> Set {
        let (first, first_loan, depth) = (self.variables.next_key(), self.loans.next(), self.in_scope.len());
        let loans = walk(self);
        self.leave(first, Way::end(self, span));
        if loans == Set::EMPTY {
            self.end_loans(first_loan);
        } else {
            (depth..self.in_scope.len()).for_each(|position| self.refuse_escape(self.in_scope[position], loans));
        }
        self.in_scope.truncate(depth);
        loans
    }

    /// Takes the variables from `first` on out of the state, reporting those that are owed.
    pub(super) fn leave(&mut self, first: VariableId, way: Way) {
        let outer = self.sets.below(self.state.owed, first.0);
        let debts = self.sets.difference(self.state.owed, outer);
        for variable in self.unblamed(debts) {
            self.blame(variable, |this| this.unpaid(variable, way));
        }
        self.forget(first);
    }

    /// Takes the variables from `first` on out of the state.
    pub(super) fn forget(&mut self, first: VariableId) {
        self.state.owed = self.sets.below(self.state.owed, first.0);
        self.state.moved = self.sets.below(self.state.moved, first.0);
    }

    /// Binds the variables of `pattern` to parts of an owned value, or of one that is borrowed under some loans.
    pub(super) fn bind_pattern(&mut self, pattern: PatternId, borrowed: Option<Set>) -> Vec<VariableId> {
        let locals = self.take_apart(pattern, borrowed.is_some());
        locals.into_iter().map(|local| self.bind(local, borrowed.unwrap_or_default())).collect()
    }

    /// The variables of `pattern`. Reports the linear parts that it leaves out.
    pub(super) fn take_apart(&mut self, pattern: PatternId, borrowed: bool) -> Vec<LocalId> {
        let (mut locals, mut waiting) = (Vec::new(), vec![pattern]);
        while let Some(pattern) = waiting.pop() {
            let pattern = &self.body.patterns[pattern];
            match &pattern.kind {
                PatternKind::Wildcard if !borrowed && self.is_linear() && self.is_resource(pattern.ty) => {
                    self.report(self.discarded_by_pattern(pattern));
                }
                &PatternKind::Binding(local) => {
                    // Inference took it for a copy, if it learnt the type only after the pattern.
                    if borrowed && self.is_resource(self.body.locals[local].ty) {
                        self.report(self.copied_from_borrow(&self.body.locals[local]));
                    }
                    locals.push(local);
                }
                &PatternKind::Unpack(inner) => waiting.push(inner),
                PatternKind::Tuple(parts) | PatternKind::Variant { fields: parts, .. } | PatternKind::Or(parts) => {
                    waiting.extend(parts);
                }
                _ => {}
            }
        }
        locals.sort_unstable();
        locals.dedup();
        locals
    }

    /// Brings `local` into scope. If it is a borrow, it depends on `loans`.
    pub(super) fn bind(&mut self, local: LocalId, loans: Set) -> VariableId {
        let declared = &self.body.locals[local];
        let holding = match (self.borrow_kind(declared.ty), declared.kind) {
            (Some(BorrowKind::Shared), _) => Holding::Shared,
            (Some(_), _) => Holding::Lent,
            (_, LocalKind::Function) => Holding::Copyable,
            (_, LocalKind::Guarded | LocalKind::Forced) if self.discipline == Discipline::Affine => Holding::Affine,
            (_, LocalKind::Guarded | LocalKind::Forced) => Holding::Copyable,
            // It may be on its way through another language's block, whose rules do not apply to it.
            (_, LocalKind::Ordinary) if discipline(declared.language) == Discipline::Unrestricted => Holding::Copyable,
            (_, LocalKind::Ordinary) => self.owning(declared.ty),
        };
        let variable = self.declare(Some(local), declared.ty, declared.span, holding);
        self.bindings[local] = Some(variable);
        if matches!(holding, Holding::Shared | Holding::Lent) {
            self.hold_loans(variable, loans);
        }
        variable
    }

    /// Keeps the value of `id`, which has just been evaluated, in a variable of the innermost scope.
    pub(super) fn temporary(&mut self, id: ExpressionId) -> VariableId {
        let holding = self.owning(self.ty(id));
        self.declare(None, self.ty(id), self.span(id), holding)
    }

    pub(super) fn variable(&self, local: LocalId) -> VariableId {
        self.bindings[local].expect("a local is bound before it is used")
    }

    fn owning(&mut self, ty: Type) -> Holding {
        match self.is_resource(ty) {
            false => Holding::Copyable,
            true if self.is_linear() => Holding::Linear,
            true => Holding::Affine,
        }
    }

    fn declare(&mut self, local: Option<LocalId>, ty: Type, span: Span, holding: Holding) -> VariableId {
        let variable = self.variables.push(Variable {
            local,
            ty,
            span,
            holding,
            region: self.loans.new_region(),
            loans: Set::EMPTY,
            is_captured: false,
            first_use: None,
            last_move: None,
        });
        self.in_scope.push(variable);
        if holding == Holding::Linear {
            self.state.owed = self.sets.insert(self.state.owed, variable.0);
        }
        variable
    }
}
