//! Conditions, which pick one of two blocks, with the `let`s in them; and `let … else`.

use super::Elaborator;
use crate::core::{Block, Terminator, Way, WayKind};
use crate::source::Span;
use crate::stack::with_stack;
use crate::typed::{ExpressionId, ExpressionKind, PatternId, UnaryOperator, conjuncts};

impl Elaborator<'_> {
    /// Evaluates `condition`, and gives the blocks where it is true and where it is false.
    pub(super) fn fork(&mut self, condition: ExpressionId, extent: Span) -> [Block; 2] {
        let blocks = [self.frame.graph.block(), self.frame.graph.block()];
        self.condition(condition, blocks, extent);
        blocks
    }

    /// Goes to `holds` or to `fails`. What the `let`s of `condition` bind and borrow is left in the current scope, for the
    /// code at `extent`. It has been dropped on the way to `fails`, so the caller must truncate the scope before that.
    pub(super) fn condition(
        &mut self,
        condition: ExpressionId,
        [holds, fails]: [Block; 2],
        extent: Span,
    ) -> Option<()> {
        let operands = conjuncts(&self.source.body.expressions, condition);
        if !operands.iter().any(|&operand| matches!(self.kind(operand), ExpressionKind::Let(..))) {
            return self.branch(condition, [holds, fails]);
        }
        let scope = self.scope();
        self.frame.scopes.extent = extent;
        for operand in operands {
            let [next, failed] = [self.frame.graph.block(), self.frame.graph.block()];
            let (way, bindings) = match *self.kind(operand) {
                ExpressionKind::Let(pattern, value) => {
                    let bindings = self.test_expression(pattern, value, [next, failed]);
                    (Way::new(WayKind::Unmatched, self.span(operand)), bindings)
                }
                _ => {
                    self.branch(operand, [next, failed]);
                    (Way::new(WayKind::False, self.span(operand)), Vec::new())
                }
            };
            if self.frame.graph.start(failed).is_some() {
                self.leave(scope, way);
                self.frame.graph.goto(fails, Vec::new(), way);
            }
            self.frame.graph.start(next)?;
            self.bind_all(bindings);
        }
        self.frame.graph.goto(holds, Vec::new(), Way::new(WayKind::True, self.span(condition)));
        Some(())
    }

    /// Binds `value` to `pattern`, or else runs `otherwise`. Either way, the temporaries of `value` die first.
    pub(super) fn let_else(&mut self, pattern: PatternId, value: ExpressionId, otherwise: ExpressionId) -> Option<()> {
        let [matched, failed, rest, fallback] = [(); 4].map(|()| self.frame.graph.block());
        let (scope, way) = (self.scope(), Way::new(WayKind::ScopeEnd, self.span(value)));
        let bindings = if self.source.annotations.is_some_and(|all| all.lets.contains_key(&pattern)) {
            let (operand, ascribed) = self.let_value(pattern, value)?;
            let whole = self.subject(operand, ascribed);
            self.test_pattern(pattern, whole, [matched, failed])
        } else {
            self.test_expression(pattern, value, [matched, failed])
        };
        for (block, next) in [(matched, rest), (failed, fallback)] {
            if self.frame.graph.start(block).is_some() {
                self.leave(scope, way);
                self.frame.graph.goto(next, Vec::new(), way);
            }
        }
        self.frame.scopes.truncate(scope);
        if self.frame.graph.start(fallback).is_some() && self.discard(otherwise).is_some() {
            self.frame.graph.terminate(Terminator::Unreachable);
        }
        self.frame.graph.start(rest)?;
        self.bind_all(bindings);
        Some(())
    }

    fn branch(&mut self, condition: ExpressionId, [holds, fails]: [Block; 2]) -> Option<()> {
        with_stack(|| match *self.kind(condition) {
            ExpressionKind::Unary(UnaryOperator::Not, operand) => self.branch(operand, [fails, holds]),
            ref kind @ (ExpressionKind::And(left, right) | ExpressionKind::Or(left, right)) => {
                let next = self.frame.graph.block();
                self.branch(left, if let ExpressionKind::And(..) = kind { [next, fails] } else { [holds, next] });
                self.frame.graph.start(next)?;
                self.branch(right, [holds, fails])
            }
            _ => {
                let value = self.value(condition)?;
                self.frame.graph.terminate(Terminator::Branch(value, [holds, fails]));
                Some(())
            }
        })
    }
}
