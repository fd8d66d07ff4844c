//! The value of each form of expression.

use super::places::Timing;
use super::values::Value;
use super::{Pass, control::Sink};
use crate::logic::Term;
use crate::refine::operands::operands;
use crate::stack::with_stack;
use crate::syntax::Language;
use crate::typed::{BinaryOperator, BorrowKind, ExpressionId, ExpressionKind, Type};

impl Pass<'_> {
    /// Evaluates an expression of Flux.
    pub(super) fn value(&mut self, id: ExpressionId) -> Value {
        let value = with_stack(|| self.form(id));
        let value = self.unpack_if_small(value, self.ty(id));
        self.name_after(&value, self.span(id));
        value
    }

    /// Evaluates an `int` or a `bool`.
    pub(super) fn scalar(&mut self, id: ExpressionId) -> Term {
        let value = self.value(id);
        self.measure(value, self.ty(id))
    }

    fn form(&mut self, id: ExpressionId) -> Value {
        use ExpressionKind::*;
        let kind = &self.body.expressions[id].kind;
        match *kind {
            Bool(truth) => return Value::Scalar(if truth { Term::TRUE } else { Term::FALSE }),
            Int(number) => return Value::Scalar(self.terms.int(number.into())),
            String(ref text) => return Value::Text(self.terms.int(text.len() as i128)),
            Constant(constant) => return self.constant(constant),
            Local(_) | Field(..) | Index(..) | Dereference(_) => return self.read(id),
            Borrow(BorrowKind::Shared, place) => return self.read(place),
            Borrow(_, place) => {
                let place = self.place(place, Timing::Early);
                return self.lend(place);
            }
            Closure(ref function) => return self.local_function(function),
            Call(callee, ref arguments) => return self.call(id, callee, arguments),
            Tuple(ref parts) => return self.tuple(parts),
            Construct(variant, ref arguments) => return self.construct(id, variant, arguments),
            Struct { ref fields, base } => return self.structure(id, fields, base),
            Retype(operand) => return self.value(operand),
            Convert(operand, _) => return self.converted(id, operand),
            Unary(operator, operand) => return self.unary(id, operator, operand),
            Binary(operator, left, right) => {
                let operands = (self.value(left), self.value(right));
                return self.binary(id, operator, operands, right);
            }
            And(left, right) => return self.short_circuit(left, right, Term::FALSE),
            Or(left, right) => return self.short_circuit(left, right, Term::TRUE),
            Block(..) | If(..) | Match(..) => return self.branching(id),
            While(condition, body) => return self.while_loop(condition, body),
            Loop(body) => return self.endless_loop(id, body),
            For(pattern, sequence, body) => return self.for_loop(pattern, sequence, body),
            Assign { place, operator, value } => self.assign(id, place, operator, value),
            Break(value) => self.break_loop(value),
            Continue => self.continue_loop(),
            Return(value) => self.deliver(value, &mut Sink::Return),
            Unreachable => drop(self.exit()),
            Boundary(block) => match self.body.expressions[block].kind {
                // Nothing is converted, and the block can neither assign what it captures nor jump out.
                Closure(ref block) if block.language == Language::Flux => return self.value(block.body),
                _ => self.foreign(id),
            },
            // Nothing is known of these, and each operand is evaluated once.
            Float(_) | Interpolate(_) | Function(..) | Instantiate(..) | Intrinsic(..) | Array(_) | Error => {
                operands(kind).into_iter().for_each(|operand| drop(self.value(operand)));
            }
            Repeat { .. } | With(..) | Link(_) | Throw(_) | Try(..) => unreachable!("Flux has no such expression"),
        }
        Value::ANY
    }

    fn read(&mut self, id: ExpressionId) -> Value {
        let place = self.place(id, Timing::Early);
        self.load(&place)
    }

    fn assign(
        &mut self,
        id: ExpressionId,
        target: ExpressionId,
        operator: Option<BinaryOperator>,
        source: ExpressionId,
    ) {
        let mut place = self.place(target, Timing::Late);
        let mut value = self.value(source);
        if let Some(operator) = operator {
            let old = self.load(&place);
            self.name_after(&old, self.span(target));
            place.settle();
            value = self.binary(id, operator, (old, value), source);
        }
        let value = self.unpack_if_small(value, self.ty(target));
        self.store(&place, value, self.span(id));
    }

    fn unpack_if_small(&mut self, value: Value, ty: Type) -> Value {
        if let Value::Packed(refined) = &value { self.unpack(refined, ty) } else { value }
    }
}
