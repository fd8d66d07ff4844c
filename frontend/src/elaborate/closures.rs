//! Closures, local functions, lazy pairs and the blocks of other languages.

use std::mem::replace;

use super::{Elaborator, Frame};
use crate::core::{Atom, Capture, Closure, Code, Local, Mode, Place, Rvalue, Statement};
use crate::source::Span;
use crate::typed::{self, BorrowKind, ExpressionId, ExpressionKind, LocalId, LocalKind, Type};

impl<'a> Elaborator<'a> {
    pub(super) fn closure_value(&mut self, id: ExpressionId) -> Option<Atom> {
        let closure = self.moving_closure(id, &[]);
        self.compute(id, Rvalue::Closure(closure.into()))
    }

    /// Defines the variable of a local `fn`.
    pub(super) fn local_function(&mut self, variable: LocalId, id: ExpressionId) {
        let closure = self.moving_closure(id, &[]);
        let local = self.declare(variable);
        self.emit(Statement::Define(local, Rvalue::Closure(closure.into())));
    }

    /// Each side owns all that either does, and so drops what only the other would have used.
    pub(super) fn lazy_pair(&mut self, id: ExpressionId, sides: [ExpressionId; 2]) -> Option<Atom> {
        let closures = [0, 1].map(|side| {
            let (own, mut spare) =
                (&self.written(sides[side]).captures, self.written(sides[1 - side]).captures.clone());
            spare.retain(|id| {
                let variable = &self.source.body.locals[*id];
                variable.is_resource && variable.kind != LocalKind::Guarded && !own.contains(id)
            });
            self.moving_closure(sides[side], &spare)
        });
        self.compute(id, Rvalue::With(closures.into()))
    }

    /// What such a block captures is copyable, or has a guard that does the counting.
    pub(super) fn boundary(&mut self, id: ExpressionId, block: ExpressionId) -> Option<Atom> {
        let mut closure = self.closure(block, &[]);
        closure.captures.iter_mut().for_each(|capture| capture.moves = false);
        self.compute(id, Rvalue::Boundary(closure.into()))
    }

    fn written(&self, id: ExpressionId) -> &'a typed::Closure {
        let ExpressionKind::Closure(closure) = self.kind(id) else { unreachable!("it is a closure") };
        closure
    }

    fn moving_closure(&mut self, id: ExpressionId, spare: &[LocalId]) -> Closure {
        let closure = self.closure(id, spare);
        for capture in closure.captures.iter().filter(|capture| capture.moves && !capture.is_spare) {
            self.frame.first_uses.entry(capture.local).or_insert(capture.span);
        }
        closure
    }

    /// A borrow of the type `ty` of all that `variable` holds or lends.
    fn lend_captured(&mut self, variable: Local, ty: Type, span: Span) -> Local {
        let kind = if self.mode_of(ty) == Mode::Mutable { BorrowKind::Mutable } else { BorrowKind::Shared };
        self.lend_again(kind, Place::new(variable, ty, span))
    }

    /// Elaborates the code of the closure `id`, which also captures the `spare` variables.
    fn closure(&mut self, id: ExpressionId, spare: &[LocalId]) -> Closure {
        let (written, span) = (self.written(id), self.span(id));
        let contract = self.contract(written.body);
        let loan = |id| written.loans.iter().find(|loan| loan.0 == id).map(|loan| loan.1);
        let captured: Vec<_> = written.captures.iter().chain(spare).map(|&id| (id, loan(id))).collect();

        let frame = Frame::new(written.language, self.source.in_library, &self.output, self.span(written.body));
        let outer = replace(&mut self.frame, frame);
        let code = self.function(&captured, written.itself, &written.parameters, written.body);
        let first_uses = replace(&mut self.frame, outer).first_uses;

        let captures = captured.iter().zip(&code.captures).enumerate().map(|(position, (&(variable, loan), inner))| {
            let local = self.frame.scopes.find(variable).expect("a variable is bound before it is captured");
            // A closure that is no borrow itself owns what its body borrows.
            let local = loan.filter(|_| self.is_borrow(id)).map_or(local, |ty| self.lend_captured(local, ty, span));
            let (data, first_use) = (&self.output.locals[local], first_uses.get(inner).copied());
            let moves = data.mode == Mode::Owned && (data.kind() != LocalKind::Guarded || first_use.is_some());
            Capture { local, moves, is_spare: position >= written.captures.len(), span: first_use.unwrap_or(span) }
        });
        let captures = captures.collect();
        let code = self.output.codes.push(Code { generics: written.generics.clone(), contract, ..code });
        Closure { code, ty: self.ty(id), span, captures }
    }
}
