//! Emits loops that carry a counter or a list from round to round.

use tenon_ir::builder::Builder;
use tenon_ir::{self as ir, Arithmetic, Block, Check, Comparison, Operation, Value};

use crate::typed::CONS;

/// A loop under construction that carries one value from round to round.
pub struct Cursor {
    head: Block,
    /// Where the loop ends.
    pub exit: Block,
    /// The value in this round.
    pub current: Value,
}

impl Cursor {
    /// Enters the head of a new loop.
    pub fn start(builder: &mut Builder, first: Value) -> Self {
        let head = builder.block_with(&[builder.type_of(first)]);
        builder.jump(head, &[first]);
        builder.switch_to(head);
        Self { head, exit: builder.block(), current: builder.block_parameters(head)[0] }
    }

    /// Enters the body of a new loop that counts from 0 to below `end`.
    pub fn count_to(builder: &mut Builder, end: impl FnOnce(&mut Builder) -> Value) -> Self {
        let zero = builder.int(0);
        let cursor = Self::start(builder, zero);
        let end = end(builder);
        cursor.require(builder, Comparison::Less, cursor.current, end);
        cursor
    }

    /// Enters the body of a new loop over the cells of a list.
    pub fn over_list(builder: &mut Builder, list: Value) -> Self {
        let cursor = Self::start(builder, list);
        let body = builder.block();
        builder.switch(cursor.current, &[(CONS as i64, body)], cursor.exit);
        builder.switch_to(body);
        cursor
    }

    /// Leaves the loop unless the comparison holds.
    pub fn require(&self, builder: &mut Builder, comparison: Comparison, left: Value, right: Value) {
        let (holds, next) = (builder.compare(comparison, left, right), builder.block());
        builder.branch(holds, next, self.exit);
        builder.switch_to(next);
    }

    /// Ends the body, and goes on after the loop.
    pub fn repeat(self, builder: &mut Builder, next: Value) {
        builder.jump(self.head, &[next]);
        builder.switch_to(self.exit);
    }

    /// As [`Self::repeat`], with the next integer. The current one must be known to be below another.
    pub fn increment(self, builder: &mut Builder) {
        let next = step(builder, Arithmetic::Add, self.current);
        self.repeat(builder, next);
    }
}

/// One more or one less than `counter`, which must be known to have room.
pub fn step(builder: &mut Builder, direction: Arithmetic, counter: Value) -> Value {
    let one = builder.int(1);
    builder.emit(Operation::Arithmetic(direction, Check::Proved), &[counter, one], ir::Type::INT)
}
