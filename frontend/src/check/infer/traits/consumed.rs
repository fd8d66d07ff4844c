//! `for x in v.into_iter()`, which moves the elements out of a vector. It may have a `.rev()`, and then an `.enumerate()`.
//!
//! It becomes a `while` that pops them from a hidden vector. So every way out drops the rest, and Flux can tell that
//! the loop runs once for each element.

use crate::check::infer::{Expected, Inference};
use crate::source::Span;
use crate::syntax::{self, ExpressionKind as Written, Name};
use crate::typed::{BinaryOperator, ExpressionId, ExpressionKind, PatternId, Statement, Type, UnaryOperator};

/// A loop that is ready but for its pattern and its body.
pub(in crate::check::infer) struct Consumed {
    before: Vec<Statement>,
    condition: ExpressionId,
    pub element: ExpressionId,
}

impl Inference<'_> {
    /// The loop over `iterable`, if it is written in that way. Where its types rule that out, what to run over.
    pub(in crate::check::infer) fn consumed(
        &mut self,
        iterable: syntax::ExpressionId,
    ) -> Option<Result<Consumed, ExpressionId>> {
        let numbered = self.receiver_of(iterable, "enumerate", 0).filter(|_| self.has_vector_literals());
        let reversed = self.receiver_of(numbered.unwrap_or(iterable), "rev", 0);
        let call = reversed.or(numbered).unwrap_or(iterable);
        let written = self.receiver_of(call, "into_iter", 0).filter(|_| self.has_vector_literals())?;
        let ((vector, is_borrow), span) = (self.through_borrow(written), self.tree[iterable].span);
        let element = self.consumed_element(vector, self.method_called(call));
        Some(match element {
            // As in Rust, the iterator of a borrow only lends.
            Some(_) if is_borrow && call == iterable => Err(vector),
            Some(_) if is_borrow => {
                let iterator = self.lending_iterator(vector, self.tree[call].span);
                let calls = [reversed.and(numbered), Some(iterable)];
                Err(calls.into_iter().flatten().fold(iterator, |receiver, call| self.call_on(receiver, call)))
            }
            Some(element) => {
                let is_reversed = reversed.is_some();
                let stack =
                    if is_reversed { vector } else { self.call_vector_function("reversed", element, &[vector], span) };
                Ok(self.popping(stack, element, numbered.is_some(), span))
            }
            None => {
                let calls = [Some(call), reversed.and(numbered), Some(iterable).filter(|&last| last != call)];
                Err(calls.into_iter().flatten().fold(vector, |receiver, call| self.call_on(receiver, call)))
            }
        })
    }

    /// The loop that runs `body` with `pattern` bound to each element of `consumed`.
    pub(in crate::check::infer) fn consume(
        &mut self,
        Consumed { before, condition, element }: Consumed,
        pattern: PatternId,
        body: ExpressionId,
        span: Span,
    ) -> ExpressionId {
        let round = ExpressionKind::Block(vec![Statement::Let(pattern, element)], body);
        let round = self.push(round, Type::UNIT, self.expressions[body].span);
        let repeated = self.push(ExpressionKind::While(condition, round), Type::UNIT, span);
        self.push(ExpressionKind::Block(before, repeated), Type::UNIT, span)
    }

    fn popping(&mut self, stack: ExpressionId, ty: Type, is_numbered: bool, span: Span) -> Consumed {
        let mut before = Vec::new();
        let stack = self.hoist(stack, true, &mut before);
        let is_empty = self.call_vector_function("is_empty", ty, &[stack], span);
        let condition = self.push(ExpressionKind::Unary(UnaryOperator::Not, is_empty), Type::BOOL, span);
        let mut element = self.call_vector_function("pop", ty, &[stack], span);
        if is_numbered {
            let [all, left] = [(); 2].map(|()| self.call_vector_function("len", ty, &[stack], span));
            let all = self.hoist(all, false, &mut before);
            let number = self.push(ExpressionKind::Binary(BinaryOperator::Subtract, all, left), Type::INT, span);
            let pair = self.types().tuple(&[Type::INT, ty]);
            element = self.push(ExpressionKind::Tuple(vec![number, element]), pair, span);
        }
        Consumed { before, condition, element }
    }

    /// The type of the elements of `vector`, if it is one of Flux whose method `name` is the library's `into_iter`.
    pub(in crate::check::infer) fn consumed_element(&mut self, vector: ExpressionId, name: Name) -> Option<Type> {
        (self.has_vector_literals() && self.text(name) == "into_iter").then_some(())?;
        let ty = self.expressions[vector].ty;
        self.vector_element(ty).filter(|_| self.method_before_library(ty, name).is_none())
    }

    /// `vector.iter()`, which is what `into_iter` means for a borrow.
    pub(in crate::check::infer) fn lending_iterator(&mut self, vector: ExpressionId, span: Span) -> ExpressionId {
        let kind = self.kind(self.expressions[vector].ty);
        let module = if self.checker.program.is_slice(kind) { "slices" } else { "vec" };
        let element = self.types().parts(kind)[0];
        match self.library_callee(module, "iter", &[element], span) {
            Some(callee) => self.call_with(callee, &[vector], span),
            None => self.error(span),
        }
    }

    /// The name of the method that `call` calls.
    pub(super) fn method_called(&self, call: syntax::ExpressionId) -> Name {
        let Written::MethodCall { ref method, .. } = self.tree[call].kind else { unreachable!("it is a call") };
        method.name
    }

    /// The method `call`, whose `receiver` has been checked.
    fn call_on(&mut self, receiver: ExpressionId, call: syntax::ExpressionId) -> ExpressionId {
        let syntax::Expression { kind: Written::MethodCall { ref method, .. }, span } = self.tree[call] else {
            unreachable!("it is a call")
        };
        let value = self.call_method_of(receiver, method, &[], span, Expected::Anything);
        value.unwrap_or_else(|| self.error(span))
    }
}
