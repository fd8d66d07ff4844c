//! Blocks, conditions and jumps.

use tenon_ir::{self as ir, Block, Value};

use super::{FunctionLowering, with_stack};
use crate::lower::convert::decode;
use crate::typed::{ExpressionId, ExpressionKind, Statement, Type, TypeKind, UnaryOperator};

/// Where the value of an expression goes. All the branches of a nest of conditionals share one.
///
/// Each number says how many of the values that are owned on the way there stay so.
#[derive(Clone, Copy)]
pub enum Destination {
    /// It is the function's result, so a call there is a tail call.
    Return,
    /// It is the parameter of a block.
    Pass(Block, usize),
    /// It is not needed, and control goes to a block without parameters.
    Discard(Block, usize),
    /// It is a mutable borrow, whose place a `let` is to name.
    Lend(usize),
}

impl FunctionLowering<'_, '_> {
    /// Evaluates `id` and ends the current block by going to `destination`.
    pub(super) fn deliver(&mut self, id: ExpressionId, destination: Destination) {
        let (expression, depth) = (self.expression(id), self.owned.len());
        with_stack(|| match expression.kind {
            ExpressionKind::Block(ref statements, value) => {
                self.statements(statements);
                self.deliver(value, destination);
            }
            ExpressionKind::If(condition, then, otherwise) => {
                let blocks = self.fork(condition);
                for (block, branch) in blocks.into_iter().zip([then, otherwise]) {
                    self.builder.switch_to(block);
                    self.deliver(branch, destination);
                }
            }
            ExpressionKind::And(left, right) => self.short_circuit(expression.ty, left, false, right, destination),
            ExpressionKind::Or(left, right) => self.short_circuit(expression.ty, left, true, right, destination),
            ExpressionKind::Match(scrutinee, ref arms) => self.match_arms(scrutinee, arms, destination),
            ExpressionKind::Loop(body) => self.endless_loop(body, destination),
            ExpressionKind::Try(body, ref arms) => self.try_catch(body, arms, expression.span, destination),
            ExpressionKind::Borrow(_, place) if let Destination::Lend(depth) = destination => self.offer(place, depth),
            ExpressionKind::Call(callee, ref arguments)
                if matches!(destination, Destination::Return)
                    && self.handlers.is_empty()
                    && !self.keeps_frame(callee) =>
            {
                self.tail_call(id, callee, arguments);
            }
            _ => {
                let value = self.value(id);
                self.send(value, destination);
            }
        });
        self.owned.truncate(depth);
    }

    /// Drops what the scopes on the way own, and goes to `destination`.
    pub(super) fn send(&mut self, value: Value, destination: Destination) {
        match destination {
            Destination::Return => {
                self.release(0);
                self.return_with_lent(value);
            }
            Destination::Pass(block, depth) => {
                self.release(depth);
                self.builder.jump(block, &[value]);
            }
            Destination::Discard(block, depth) => {
                self.release(depth);
                self.builder.jump(block, &[]);
            }
            // What is not a borrow has no value there.
            Destination::Lend(_) => self.builder.unreachable(),
        }
    }

    /// The value of an expression that may end in several blocks.
    pub(super) fn joined(&mut self, id: ExpressionId) -> Value {
        let ty = self.lowered_type_of(id);
        let is_unit = ty == ir::Type::UNIT;
        let join = if is_unit { self.builder.block() } else { self.builder.block_with(&[ty]) };
        self.deliver(
            id,
            if is_unit {
                Destination::Discard(join, self.owned.len())
            } else {
                Destination::Pass(join, self.owned.len())
            },
        );
        self.builder.switch_to(join);
        if is_unit { self.builder.unit() } else { self.builder.block_parameters(join)[0] }
    }

    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for &statement in statements {
            match statement {
                Statement::Let(pattern, value)
                    if self.define_local_function(pattern, value) || self.define_alias(pattern, value) => {}
                Statement::Let(pattern, value) => {
                    let (is_owned, value) = (!self.is_borrow(value), self.value(value));
                    self.bind_pattern(pattern, value, is_owned);
                }
                Statement::Expression(expression) => _ = self.with_temporaries(|this| this.temporary(expression)),
            }
        }
    }

    /// Evaluates `condition`, and gives the blocks where it is true and where it is false.
    pub(super) fn fork(&mut self, condition: ExpressionId) -> [Block; 2] {
        let blocks = [self.builder.block(), self.builder.block()];
        self.branch(condition, blocks[0], blocks[1]);
        blocks
    }

    fn branch(&mut self, condition: ExpressionId, then: Block, otherwise: Block) {
        with_stack(|| match self.expression(condition).kind {
            ExpressionKind::Bool(value) => self.builder.jump(if value { then } else { otherwise }, &[]),
            ExpressionKind::Unary(UnaryOperator::Not, operand) => self.branch(operand, otherwise, then),
            ExpressionKind::And(left, right) => {
                let next = self.builder.block();
                self.branch(left, next, otherwise);
                self.builder.switch_to(next);
                self.branch(right, then, otherwise);
            }
            ExpressionKind::Or(left, right) => {
                let next = self.builder.block();
                self.branch(left, then, next);
                self.builder.switch_to(next);
                self.branch(right, then, otherwise);
            }
            _ => {
                let value = self.value(condition);
                let value = self.truth(value);
                self.builder.branch(value, then, otherwise);
            }
        });
    }

    /// `condition` as a `bool`. A word is true if it is 0.
    pub(super) fn truth(&mut self, condition: Value) -> Value {
        if self.builder.type_of(condition) == ir::Type::INT { decode(&mut self.builder, condition) } else { condition }
    }

    pub(super) fn is_borrow(&self, id: ExpressionId) -> bool {
        matches!(self.lowering.types.kind(self.expression(id).ty), TypeKind::Borrow(..))
    }

    /// Gives `decisive` if `left` is that, and else `right`.
    fn short_circuit(
        &mut self,
        ty: Type,
        left: ExpressionId,
        decisive: bool,
        right: ExpressionId,
        destination: Destination,
    ) {
        let [then, otherwise] = self.fork(left);
        let (decided, undecided) = if decisive { (then, otherwise) } else { (otherwise, then) };
        self.builder.switch_to(decided);
        let value = self.boolean(ty, decisive);
        self.send(value, destination);
        self.builder.switch_to(undecided);
        self.deliver(right, destination);
    }

    /// An expression that goes elsewhere and never gives a value.
    pub(super) fn leave(&mut self, id: ExpressionId) -> Value {
        match self.expression(id).kind {
            ExpressionKind::Break(value) => self.deliver(value, self.innermost_loop().exit),
            ExpressionKind::Continue => {
                let unit = self.builder.unit();
                self.send(unit, self.innermost_loop().next_round);
            }
            ExpressionKind::Throw(exception) => {
                let exception = self.value(exception);
                self.throw(exception, self.expression(id).span);
            }
            ExpressionKind::Return(value) => self.deliver(value, Destination::Return),
            _ => self.builder.unreachable(),
        }
        let ty = self.lowered_type_of(id);
        self.builder.conjure(ty)
    }
}
