//! Follows each form of expression in the order of its evaluation.

use rustc_hash::FxHashSet;

use super::loans::{Access, Need, Strength};
use super::scopes::{VariableId, Way};
use super::sets::Set;
use super::{State, Usage};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{BorrowKind, ExpressionId, ExpressionKind, FunctionId, PatternId, Piece, Statement};

impl Usage<'_> {
    /// Evaluates `id` and takes its value. Gives the loans on which that depends: none, unless it is a borrow.
    pub(super) fn value(&mut self, id: ExpressionId) -> Set {
        with_stack(|| match *self.kind(id) {
            ExpressionKind::Borrow(kind, place) => self.borrow(kind, place, self.span(id), Strength::Exclusive),
            ExpressionKind::Retype(inner) => self.value(inner),
            ExpressionKind::Block(ref statements, value) => self.scoped(self.span(id), |this| {
                statements.iter().for_each(|&statement| this.statement(statement));
                this.value(value)
            }),
            ExpressionKind::If(condition, then, otherwise) => self.conditional(condition, then, otherwise),
            ExpressionKind::Match(scrutinee, ref arms) => {
                self.scoped(self.span(id), |this| this.matching(scrutinee, arms))
            }
            _ => self.scoped(self.span(id), |this| {
                this.owned_value(id);
                Set::EMPTY
            }),
        })
    }

    fn owned_value(&mut self, id: ExpressionId) {
        use ExpressionKind::*;
        let span = self.span(id);
        self.exits += usize::from(matches!(self.kind(id), Break(_) | Continue | Return(_)));
        match *self.kind(id) {
            Borrow(..) | Retype(_) | Block(..) | If(..) | Match(..) => unreachable!("these may give borrows"),
            Bool(_) | Int(_) | Float(_) | String(_) | Constant(_) | Function(..) | Error => {}
            Local(_) | Field(..) | Index(..) | Dereference(_) => drop(self.take(id)),
            Assign { place, value, .. } => self.assign(place, value, span),
            Instantiate(inner, _) | Convert(inner, _) | Link(inner) | Unary(_, inner) => drop(self.value(inner)),
            Binary(_, left, right) => self.operands([left, right], span),
            Tuple(ref parts) | Construct(_, ref parts) | Array(ref parts) => self.operands(parts.iter().copied(), span),
            Struct { ref fields, base } => self.structure(fields, base, span),
            Interpolate(ref pieces) => {
                for piece in pieces {
                    if let Piece::Value { value, .. } = *piece {
                        self.operands([value], span);
                    }
                }
            }
            Call(callee, ref arguments) => {
                self.call(Some(callee), arguments, span);
                if let Function(function, _) = *self.kind(self.unwrapped(callee)) {
                    self.stop_if_panic(function);
                }
            }
            Intrinsic(function, _, ref arguments) => {
                self.call(None, arguments, span);
                self.stop_if_panic(function);
            }
            Closure(_) => self.closures(&[id]),
            With(first, second) => self.closures(&[first, second]),
            Boundary(inner) => match self.kind(inner) {
                Closure(closure) => drop(self.closure(closure)),
                _ => drop(self.value(inner)),
            },
            And(left, right) | Or(left, right) => self.short_circuit(left, right),
            Try(body, ref arms) => self.catching(body, arms),
            While(condition, body) => self.while_loop(condition, body, span),
            Loop(body) => self.plain_loop(body, span),
            For(pattern, sequence, body) => self.for_loop(pattern, sequence, body, span),
            Repeat { length, element } => self.repeat(length, element, span),
            Break(value) => self.break_loop(value, span),
            Continue => self.continue_loop(span),
            Return(value) => {
                self.value(value);
                self.leave(VariableId::from_u32(0), Way::new("this `return`", span));
                self.state = State::UNREACHABLE;
            }
            Throw(value) => {
                self.value(value);
                self.state = State::UNREACHABLE;
            }
            // Inference knows of other functions than `panic` that never return, but they excuse nothing.
            Unreachable => {}
        }
    }

    fn statement(&mut self, statement: Statement) {
        match statement {
            Statement::Let(pattern, value) => self.define(pattern, value),
            Statement::Expression(value) => {
                self.value(value);
                if self.must_be_used(value) {
                    self.report(self.discarded_by_statement(value));
                }
            }
        }
    }

    /// A `let`. Its temporaries die before its variables are bound.
    fn define(&mut self, pattern: PatternId, value: ExpressionId) {
        let mut locals = Vec::new();
        let loans = self.scoped(self.span(value), |this| {
            let loans = this.value(value);
            this.need(loans, Need::Variable, this.body.patterns[pattern].span);
            locals = this.take_apart(pattern, this.borrow_kind(this.ty(value)).is_some());
            let borrows = locals.iter().any(|&local| this.borrow_kind(this.body.locals[local].ty).is_some());
            if borrows { loans } else { Set::EMPTY }
        });
        for local in locals {
            self.bind(local, loans);
        }
    }

    /// Evaluates the operands of the operation at `span`, which takes them all at once.
    pub(super) fn operands(&mut self, operands: impl IntoIterator<Item = ExpressionId>, span: Span) {
        let loans = self.gather(operands);
        self.need(loans, Need::Call, span);
    }

    /// Evaluates operands, each of which is owed until the last is done. Gives the loans on which they depend.
    fn gather(&mut self, operands: impl IntoIterator<Item = ExpressionId>) -> Set {
        let (mut loans, mut waiting) = (Set::EMPTY, Vec::new());
        for operand in operands {
            let own = match *self.kind(operand) {
                ExpressionKind::Borrow(kind, place) => self.borrow(kind, place, self.span(operand), Strength::Argument),
                _ => self.value(operand),
            };
            loans = self.sets.union(loans, own);
            if self.must_be_used(operand) {
                let variable = self.temporary(operand);
                waiting.push(variable);
            }
        }
        for variable in waiting {
            self.state.owed = self.sets.remove(self.state.owed, variable.as_u32());
        }
        loans
    }

    fn call(&mut self, callee: Option<ExpressionId>, arguments: &[ExpressionId], span: Span) {
        let Some(receiver) = arguments.first().and_then(|&first| self.mutable_receiver(first, span)) else {
            return self.operands(callee.into_iter().chain(arguments.iter().copied()), span);
        };
        // The arguments may read the receiver, so it is lent for writing only once they are evaluated.
        self.operands(callee, span);
        let place = self.place(receiver);
        let reservation = self.lend(place, Access::Share, Strength::Shared, place.span);
        let loans = self.gather(arguments[1..].iter().copied());
        self.need(reservation, Need::Call, span);
        self.access(place, Access::Lend, place.span);
        self.need(loans, Need::Call, span);
    }

    /// The place that `argument` lends for writing, if it is the receiver of the method call at `call`.
    fn mutable_receiver(&self, argument: ExpressionId, call: Span) -> Option<ExpressionId> {
        let ExpressionKind::Borrow(BorrowKind::Mutable | BorrowKind::Strong, place) = *self.kind(argument) else {
            return None;
        };
        // A lent parameter that is passed on has no `&mut` either, but it follows the callee's name.
        let before = Span { end: self.span(place).start.max(call.start), ..call };
        self.sources.text(before).chars().all(|letter| letter == '(' || letter.is_whitespace()).then_some(place)
    }

    fn stop_if_panic(&mut self, function: FunctionId) {
        let function = &self.program.functions[function];
        if function.in_library && function.name == "panic" {
            self.state = State::UNREACHABLE;
        }
    }

    fn structure(&mut self, fields: &[(usize, ExpressionId)], base: Option<ExpressionId>, span: Span) {
        self.operands(fields.iter().map(|&(_, value)| value).chain(base), span);
        if let Some(base) = base
            && self.is_linear()
            && let Some(&(position, _)) = fields.iter().find(|&&(_, value)| self.is_resource(self.ty(value)))
        {
            self.report(self.discarded_field(self.ty(base), position, self.span(base)));
        }
    }

    /// Makes closures of which at most one is called, so that they may capture the same resources.
    fn closures(&mut self, closures: &[ExpressionId]) {
        let mut captured = FxHashSet::default();
        for &id in closures {
            let ExpressionKind::Closure(closure) = self.kind(id) else {
                self.value(id);
                continue;
            };
            for (local, span) in self.closure(closure) {
                if captured.insert(local) {
                    self.capture(self.variable(local), span);
                }
            }
        }
    }
}
