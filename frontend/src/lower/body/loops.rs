//! Loops.
//!
//! A counter is tested at the head of its loop and stepped only where a test has shown that there is room. So it never
//! overflows, and the optimiser finds its bounds in the conditions that dominate the body.

use tenon_ir::{Arithmetic, Block, Check, Comparison, Value};

use super::{Destination, FunctionLowering};
use crate::lower::cursor::{CONS, Cursor, step};
use crate::source::Span;
use crate::typed::{ExpressionId, Helper, PatternId, Sequence};

/// Where `break` and `continue` go.
#[derive(Clone, Copy)]
pub struct Loop {
    pub exit: Destination,
    pub next_round: Block,
}

impl FunctionLowering<'_, '_> {
    pub(super) fn innermost_loop(&self) -> Loop {
        *self.loops.last().expect("the checker found the loop")
    }

    pub(super) fn endless_loop(&mut self, body: ExpressionId, exit: Destination) {
        let head = self.loop_head();
        self.loop_body(body, Loop { exit, next_round: head });
    }

    pub(super) fn while_loop(&mut self, condition: ExpressionId, body: ExpressionId) -> Value {
        let head = self.loop_head();
        let [round, exit] = self.fork(condition);
        self.builder.switch_to(round);
        self.loop_body(body, Loop { exit: Destination::Discard(exit), next_round: head });
        self.builder.switch_to(exit);
        self.builder.unit()
    }

    fn loop_head(&mut self) -> Block {
        let head = self.builder.block();
        self.builder.jump(head, &[]);
        self.builder.switch_to(head);
        head
    }

    fn loop_body(&mut self, body: ExpressionId, targets: Loop) {
        self.loops.push(targets);
        self.deliver(body, Destination::Discard(targets.next_round));
        self.loops.pop();
    }

    pub(super) fn for_loop(&mut self, pattern: PatternId, sequence: Sequence, body: ExpressionId, span: Span) -> Value {
        let round = |this: &mut Self, cursor: &Cursor, element: Value| {
            let next_round = this.builder.block();
            this.bind_pattern(pattern, element);
            this.loop_body(body, Loop { exit: Destination::Discard(cursor.exit), next_round });
            this.builder.switch_to(next_round);
        };
        match sequence {
            Sequence::Range { start, end, inclusive, reversed } => {
                let (start, end) = (self.value(start), self.value(end));
                self.over_range(start, end, inclusive, reversed, round);
            }
            Sequence::Array(array) => {
                let array = self.value(array);
                let length = self.builder.array_length(array);
                let cursor = Cursor::count_to(&mut self.builder, |_| length);
                let element = self.builder.array_get(&self.lowering.output.types, Check::Proved, array, cursor.current);
                round(self, &cursor, element);
                cursor.increment(&mut self.builder);
            }
            Sequence::Buffer(buffer) => {
                let (ty, buffer) = (self.type_of(buffer), self.value(buffer));
                let element = [self.lowering.element_type(ty)];
                self.locate(span);
                let cursor = Cursor::count_to(&mut self.builder, |builder| {
                    self.lowering.call_helper(builder, Helper::BufferLength, &element, &[buffer])
                });
                let arguments = [buffer, cursor.current];
                let element = self.lowering.call_helper(&mut self.builder, Helper::BufferAt, &element, &arguments);
                round(self, &cursor, element);
                cursor.increment(&mut self.builder);
            }
            Sequence::List(list) => {
                let list = self.value(list);
                let cursor = Cursor::over_list(&mut self.builder, list);
                let (element, rest) = (self.field(cursor.current, CONS, 0), self.field(cursor.current, CONS, 1));
                round(self, &cursor, element);
                cursor.repeat(&mut self.builder, rest);
            }
        }
        self.builder.unit()
    }

    fn over_range(
        &mut self,
        start: Value,
        end: Value,
        inclusive: bool,
        reversed: bool,
        round: impl FnOnce(&mut Self, &Cursor, Value),
    ) {
        let cursor = Cursor::start(&mut self.builder, if reversed { end } else { start });
        let counter = cursor.current;
        let (low, high, direction) =
            if reversed { (start, counter, Arithmetic::Subtract) } else { (counter, end, Arithmetic::Add) };
        cursor.require(
            &mut self.builder,
            if inclusive { Comparison::LessOrEqual } else { Comparison::Less },
            low,
            high,
        );
        if reversed && !inclusive {
            let element = step(&mut self.builder, direction, counter);
            round(self, &cursor, element);
            return cursor.repeat(&mut self.builder, element);
        }
        round(self, &cursor, counter);
        if inclusive {
            cursor.require(&mut self.builder, Comparison::Less, low, high);
        }
        let next = step(&mut self.builder, direction, counter);
        cursor.repeat(&mut self.builder, next);
    }
}
