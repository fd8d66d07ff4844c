//! Loops.
//!
//! A counter is tested at the head of its loop and stepped only where a test has shown that there is room. So it never
//! overflows, and the optimiser finds its bounds in the conditions that dominate the body.

use tenon_ir::{Arithmetic, Block, Check, Comparison, Value};

use super::{Destination, FunctionLowering};
use crate::lower::cursor::{CONS, Cursor, step};
use crate::source::Span;
use crate::typed::{ExpressionId, Helper, PatternId, Sequence, Type};

/// Where `break` and `continue` go.
#[derive(Clone, Copy)]
pub struct Loop {
    pub exit: Destination,
    pub next_round: Destination,
}

impl FunctionLowering<'_, '_> {
    pub(super) fn innermost_loop(&self) -> Loop {
        *self.loops.last().expect("the checker found the loop")
    }

    pub(super) fn endless_loop(&mut self, body: ExpressionId, exit: Destination) {
        let head = self.loop_head();
        self.loop_body(body, Loop { exit, next_round: Destination::Discard(head, self.owned.len()) });
    }

    pub(super) fn while_loop(&mut self, condition: ExpressionId, body: ExpressionId) -> Value {
        let head = self.loop_head();
        let [round, exit] = self.fork(condition);
        self.builder.switch_to(round);
        self.loop_body(body, self.loop_targets(exit, head));
        self.builder.switch_to(exit);
        self.builder.unit()
    }

    fn loop_targets(&self, exit: Block, next_round: Block) -> Loop {
        let depth = self.owned.len();
        Loop { exit: Destination::Discard(exit, depth), next_round: Destination::Discard(next_round, depth) }
    }

    fn loop_head(&mut self) -> Block {
        let head = self.builder.block();
        self.builder.jump(head, &[]);
        self.builder.switch_to(head);
        head
    }

    fn loop_body(&mut self, body: ExpressionId, targets: Loop) {
        self.loops.push(targets);
        self.deliver(body, targets.next_round);
        self.loops.pop();
    }

    pub(super) fn for_loop(&mut self, pattern: PatternId, sequence: Sequence, body: ExpressionId, span: Span) -> Value {
        // `rest` is what a round owns beside its element, which only leaving the loop drops.
        let round = |this: &mut Self, cursor: &Cursor, element: Value, rest: Option<(Type, Value)>| {
            let (next_round, depth) = (this.builder.block(), this.owned.len());
            rest.into_iter().for_each(|(ty, rest)| this.hold(ty, rest));
            let targets =
                Loop { exit: Destination::Discard(cursor.exit, depth), ..this.loop_targets(cursor.exit, next_round) };
            this.bind_pattern(pattern, element, !matches!(sequence, Sequence::Vector(_)));
            this.loop_body(body, targets);
            this.owned.truncate(depth);
            this.builder.switch_to(next_round);
        };
        let plain_round = |this: &mut Self, cursor: &Cursor, element: Value| round(this, cursor, element, None);
        self.with_temporaries(|this| match sequence {
            Sequence::Range { start, end, inclusive, reversed } => {
                let (start, end) = (this.value(start), this.value(end));
                this.over_range(start, end, inclusive, reversed, plain_round);
            }
            Sequence::Array(array) => {
                let array = this.value(array);
                let length = this.builder.array_length(array);
                this.over_array([array, length], plain_round);
            }
            Sequence::Vector(vector) => {
                let vector = this.value(vector);
                let elements = this.lowering.open_vector(&mut this.builder, vector);
                this.over_array(elements, plain_round);
            }
            Sequence::Buffer(buffer) => this.over_buffer(buffer, span, plain_round),
            Sequence::List(list) => {
                let (ty, list) = (this.type_of(list), this.value(list));
                let cursor = Cursor::over_list(&mut this.builder, list);
                let (element, rest) = (this.field(cursor.current, CONS, 0), this.field(cursor.current, CONS, 1));
                round(this, &cursor, element, Some((ty, rest)));
                cursor.repeat(&mut this.builder, rest);
            }
        });
        self.builder.unit()
    }

    fn over_array(&mut self, [array, length]: [Value; 2], round: impl FnOnce(&mut Self, &Cursor, Value)) {
        let cursor = Cursor::count_to(&mut self.builder, |_| length);
        let element = self.builder.array_get(&self.lowering.output.types, Check::Proved, array, cursor.current);
        round(self, &cursor, element);
        cursor.increment(&mut self.builder);
    }

    fn over_buffer(&mut self, buffer: ExpressionId, span: Span, round: impl FnOnce(&mut Self, &Cursor, Value)) {
        let (ty, buffer) = (self.type_of(buffer), self.value(buffer));
        let element = [self.lowering.element_type(ty)];
        self.locate(span);
        let cursor = Cursor::count_to(&mut self.builder, |builder| {
            self.lowering.call_helper(builder, Helper::BufferLength, &element, &[buffer])
        });
        let element =
            self.lowering.call_helper(&mut self.builder, Helper::BufferAt, &element, &[buffer, cursor.current]);
        round(self, &cursor, element);
        cursor.increment(&mut self.builder);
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
