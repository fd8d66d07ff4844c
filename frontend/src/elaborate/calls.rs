//! Calls, and named functions as values.

use super::Elaborator;
use super::places::Intent;
use crate::core::{Atom, Call, Callee, Mode, Operand, Purpose, Rvalue, Terminator};
use crate::lang::{self, Feature};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{BorrowKind, ExpressionId, ExpressionKind, Type, TypeKind};

impl Elaborator<'_> {
    /// The value of `id`, which is a `Call` or an `Intrinsic`. What it borrows is left in the current scope.
    pub(super) fn call(&mut self, id: ExpressionId, is_tail: bool) -> Option<Atom> {
        let (written, named) = self.type_arguments(id);
        let (callee, ty, arguments) = match *self.kind(id) {
            ExpressionKind::Call(callee, ref arguments) => {
                (self.callee(callee)?, self.program.types.lent(self.ty(callee)), arguments)
            }
            ExpressionKind::Intrinsic(function, types, ref arguments) => {
                (Callee::Intrinsic(function, types), Type::UNIT, arguments)
            }
            _ => unreachable!("it is a call"),
        };
        if self.is_library_function(callee, "assert") && lang::rules(self.frame.language).has(Feature::Refinements) {
            return self.assertion(id, callee, ty, arguments[0]);
        }
        let held = callee.operand().and_then(Operand::local).filter(|&local| self.hold(local));
        let arguments = self.arguments(arguments, self.span(id))?;
        held.into_iter().for_each(|local| self.frame.scopes.release(local));
        self.measure(&named);
        let is_tail = is_tail && !self.keeps_frame(callee);
        let result = self.compute(id, Rvalue::Call(Box::new(Call { callee, ty, arguments, written, is_tail })));
        if self.frame.is_tracked && self.is_library_function(callee, "panic") || !is_tail && self.ends_path(id) {
            self.frame.graph.terminate(Terminator::Unreachable);
            return None;
        }
        result
    }

    /// A named function or an instantiation, as a value.
    pub(super) fn function_value(&mut self, id: ExpressionId) -> Option<Atom> {
        let callee = self.callee(id)?;
        let mode = callee.operand().and_then(Operand::local).map_or(Mode::Copy, |local| self.mode(local));
        Some(Atom::Local(self.define_as(mode, self.ty(id), self.span(id), Rvalue::Function(callee))))
    }

    fn callee(&mut self, id: ExpressionId) -> Option<Callee> {
        let (named, conversion) = match *self.kind(id) {
            ExpressionKind::Instantiate(value, types) => return Some(Callee::Value(self.value(value)?, Some(types))),
            ExpressionKind::Convert(value, conversion) => (value, Some(conversion)),
            _ => (id, None),
        };
        Some(match *self.kind(named) {
            ExpressionKind::Function(function, types) => {
                Callee::Item { function, types, conversion, span: self.span(named) }
            }
            _ => Callee::Value(self.value(id)?, None),
        })
    }

    /// Evaluates the arguments of the call at `span`.
    fn arguments(&mut self, arguments: &[ExpressionId], span: Span) -> Option<Vec<Operand>> {
        if let Some((&first, rest)) = arguments.split_first()
            && let ExpressionKind::Borrow(kind @ (BorrowKind::Mutable | BorrowKind::Strong), place) = *self.kind(first)
            && self.source.body.receivers.contains(first)
        {
            // The arguments may read the receiver of a method, so it is lent for writing only once they are evaluated.
            let place = self.place(place, Intent::Read)?;
            let (reservation, written) = (self.reserve(&place, true), place.span);
            let mut operands = self.gather(rest.iter().copied(), Self::argument)?;
            self.keep(reservation, Purpose::Call, span);
            let receiver = self.define(self.ty(first), written, Rvalue::Borrow { kind, place, is_argument: true });
            operands.insert(0, Operand::new(receiver, self.span(first)));
            return Some(operands);
        }
        self.gather(arguments.iter().copied(), Self::argument)
    }

    fn argument(&mut self, id: ExpressionId) -> Option<Operand> {
        match self.kind(id) {
            ExpressionKind::Borrow(..) => Some(Operand { atom: self.borrow(id, true)?, span: self.span(id) }),
            _ => self.value(id),
        }
    }

    /// Asserts each side of a conjunction by itself, so that the one which cannot be proved is blamed.
    fn assertion(&mut self, id: ExpressionId, callee: Callee, ty: Type, condition: ExpressionId) -> Option<Atom> {
        if let ExpressionKind::And(left, right) = *self.kind(condition) {
            with_stack(|| self.assertion(id, callee, ty, left))?;
            return with_stack(|| self.assertion(id, callee, ty, right));
        }
        let arguments = vec![self.value(condition)?];
        self.compute(id, Rvalue::Call(Box::new(Call { callee, ty, arguments, written: None, is_tail: false })))
    }

    fn is_library_function(&self, callee: Callee, name: &str) -> bool {
        let (Callee::Item { function, .. } | Callee::Intrinsic(function, _)) = callee else { return false };
        self.program.functions[function].in_library && self.program.functions[function].name == name
    }

    fn is_users_method(&self, function: crate::typed::FunctionId) -> bool {
        self.program.traits.methods.contains_key(&function) && !self.program.functions[function].in_library
    }

    /// Whether the user's frame stays during a call in tail position, so that a failure in the library can be blamed
    /// on it. A library function that takes no function cannot call back, so the stack stays bounded.
    fn keeps_frame(&self, callee: Callee) -> bool {
        let function = match callee {
            Callee::Item { function, conversion: None, .. } if self.is_users_method(function) => return false,
            Callee::Item { function, conversion: None, .. } => &self.program.functions[function],
            Callee::Value(..) => return false,
            // No tail call crosses a boundary.
            _ => return true,
        };
        let types = &self.program.types;
        let is_function = |&ty| matches!(types.kind(ty), TypeKind::Function(_) | TypeKind::Forall(..));
        let is_host = !function.in_library && function.body.is_none() && function.binding.is_none();
        !self.source.in_library
            && (is_host || function.in_library && lang::rules(function.language).is_hub())
            && !types.list(function.signature.parameters).iter().any(is_function)
    }
}
