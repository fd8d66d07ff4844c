//! Blocks, conditions and jumps.

use tenon_ir::{self as ir, Block, Value};

use super::{FunctionLowering, with_stack};
use crate::typed::{ExpressionId, ExpressionKind, Statement, UnaryOperator};

/// Where the value of an expression goes. All the branches of a nest of conditionals share one.
#[derive(Clone, Copy)]
pub enum Destination {
    /// It is the function's result, so a call there is a tail call.
    Return,
    /// It is the parameter of a block.
    Pass(Block),
    /// It is not needed, and control goes to a block without parameters.
    Discard(Block),
}

impl FunctionLowering<'_, '_> {
    /// Evaluates `id` and ends the current block by going to `destination`.
    pub(super) fn deliver(&mut self, id: ExpressionId, destination: Destination) {
        with_stack(|| match self.expression(id).kind {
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
            ExpressionKind::And(left, right) => self.short_circuit(left, false, right, destination),
            ExpressionKind::Or(left, right) => self.short_circuit(left, true, right, destination),
            ExpressionKind::Match(scrutinee, ref arms) => self.match_arms(scrutinee, arms, destination),
            ExpressionKind::Loop(body) => self.endless_loop(body, destination),
            ExpressionKind::Call(callee, ref arguments)
                if matches!(destination, Destination::Return) && !self.keeps_frame(callee) =>
            {
                self.tail_call(id, callee, arguments);
            }
            _ => {
                let value = self.value(id);
                self.send(value, destination);
            }
        });
    }

    fn send(&mut self, value: Value, destination: Destination) {
        match destination {
            Destination::Return => self.builder.ret(value),
            Destination::Pass(block) => self.builder.jump(block, &[value]),
            Destination::Discard(block) => self.builder.jump(block, &[]),
        }
    }

    /// The value of an expression that may end in several blocks.
    pub(super) fn joined(&mut self, id: ExpressionId) -> Value {
        let ty = self.lowered_type_of(id);
        let is_unit = ty == ir::Type::UNIT;
        let join = if is_unit { self.builder.block() } else { self.builder.block_with(&[ty]) };
        self.deliver(id, if is_unit { Destination::Discard(join) } else { Destination::Pass(join) });
        self.builder.switch_to(join);
        if is_unit { self.builder.unit() } else { self.builder.block_parameters(join)[0] }
    }

    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for &statement in statements {
            match statement {
                Statement::Let(pattern, value) if self.define_local_function(pattern, value) => {}
                Statement::Let(pattern, value) => {
                    let value = self.value(value);
                    self.bind_pattern(pattern, value);
                }
                Statement::Expression(expression) => _ = self.value(expression),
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
                self.builder.branch(value, then, otherwise);
            }
        });
    }

    /// Gives `decisive` if `left` is that, and else `right`.
    fn short_circuit(&mut self, left: ExpressionId, decisive: bool, right: ExpressionId, destination: Destination) {
        let [then, otherwise] = self.fork(left);
        let (decided, undecided) = if decisive { (then, otherwise) } else { (otherwise, then) };
        self.builder.switch_to(decided);
        let value = self.builder.bool(decisive);
        self.send(value, destination);
        self.builder.switch_to(undecided);
        self.deliver(right, destination);
    }

    /// An expression that goes elsewhere and never gives a value.
    pub(super) fn leave(&mut self, id: ExpressionId) -> Value {
        match self.expression(id).kind {
            ExpressionKind::Break(value) => self.deliver(value, self.innermost_loop().exit),
            ExpressionKind::Continue => self.builder.jump(self.innermost_loop().next_round, &[]),
            ExpressionKind::Return(value) => self.deliver(value, Destination::Return),
            _ => self.builder.unreachable(),
        }
        let ty = self.lowered_type_of(id);
        self.builder.conjure(ty)
    }
}
