//! Loops, their counters and their written invariants.

use std::rc::Rc;

use super::heads::Head;
use super::join::End;
use super::values::Value;
use super::{Demand, Pass};
use crate::logic::{Operator, Sort, Term};
use crate::refine::explain::Reason;
use crate::source::Span;
use crate::typed::refinements::{Predicate, Refined};
use crate::typed::{ExpressionId, PatternId, PatternKind, Sequence, Type};

/// A loop whose body is being evaluated.
pub(super) struct Loop {
    head: Rc<Head>,
    /// The value of its counter in the next round.
    next: Option<Term>,
    invariants: Rc<[(Term, Span)]>,
    breaks: Vec<End>,
}

impl Pass<'_> {
    pub(super) fn while_loop(&mut self, condition: ExpressionId, body: ExpressionId) -> Value {
        let invariants: Rc<[_]> = self.annotations.invariants.get(&condition).map_or(&[][..], |all| all).into();
        self.require_invariants(&invariants, Reason::InvariantAtEntry);
        let (depth, pinned) = (self.state.variables.len(), self.guesses.pinned.len());
        let effects = self.effects(&[condition, body]);
        let head = Rc::new(self.enter_head(effects, None, self.span(condition)));
        for &(invariant, _) in invariants.iter() {
            let fact = self.resolve_term(invariant);
            self.assume(fact);
        }
        let finished = (self.branch(condition), Value::ANY);
        self.rounds(Loop { head, next: None, invariants, breaks: vec![finished] }, body, (depth, pinned), Type::UNIT)
    }

    pub(super) fn endless_loop(&mut self, id: ExpressionId, body: ExpressionId) -> Value {
        let marks = (self.state.variables.len(), self.guesses.pinned.len());
        let effects = self.effects(&[body]);
        let head = Rc::new(self.enter_head(effects, None, self.span(id)));
        self.rounds(Loop { head, next: None, invariants: Rc::new([]), breaks: Vec::new() }, body, marks, self.ty(id))
    }

    pub(super) fn for_loop(&mut self, pattern: PatternId, sequence: Sequence, body: ExpressionId) -> Value {
        let marks = (self.state.variables.len(), self.guesses.pinned.len());
        let [zero, one] = [0, 1].map(|number| self.terms.int(number));
        // The counter runs from `start` up to `stop`, or down, and never passes it.
        let (start, stop, is_reversed, element) = match sequence {
            Sequence::Range { start, end, inclusive, reversed } => {
                let (low, end) = (self.scalar(start), self.scalar(end));
                let high = self.terms.binary(Operator::Add, end, if inclusive { one } else { zero });
                self.guesses.pinned.extend([low, end]);
                match reversed {
                    true if inclusive => (end, self.terms.binary(Operator::Subtract, low, one), true, None),
                    true => (
                        self.terms.binary(Operator::Subtract, end, one),
                        self.terms.binary(Operator::Subtract, low, one),
                        true,
                        None,
                    ),
                    false => (low, high, false, None),
                }
            }
            Sequence::Array(source) | Sequence::List(source) | Sequence::Buffer(source) | Sequence::Vector(source) => {
                let (value, ty) = (self.value(source), self.ty(source));
                let (length, element) = match self.open(value, ty) {
                    Value::Vector(vector) => (vector.length, vector.element.clone()),
                    Value::Packed(list) => (self.length(&Predicate::TRUE), list.part(0)),
                    _ => (self.length(&Predicate::TRUE), Refined::Any),
                };
                self.guesses.pinned.push(length);
                (zero, length, false, Some(element))
            }
        };
        let (counter, effects) = (self.terms.variable(Sort::Int), self.effects(&[body]));
        if let (&PatternKind::Binding(local), None) = (&self.body.patterns[pattern].kind, &element) {
            self.hold(local, Value::Scalar(counter));
        }
        let head = Rc::new(self.enter_head(effects, Some((counter, start)), self.body.patterns[pattern].span));
        self.guesses.pinned.push(counter);
        let mut order = |operator, left, right| match is_reversed {
            true => self.terms.binary(operator, right, left),
            false => self.terms.binary(operator, left, right),
        };
        let (has_begun, goes_on) = (order(Operator::LessEqual, start, counter), order(Operator::Less, counter, stop));
        let ends = [order(Operator::LessEqual, counter, stop), order(Operator::LessEqual, counter, start)];
        self.assume(has_begun);
        let mut finished = self.split(goes_on);
        finished.environment = self.constraints.assume(finished.environment, self.terms.any(ends));
        let value =
            element.map_or(Value::Scalar(counter), |element| self.unpack(&element, self.body.patterns[pattern].ty));
        self.bind(pattern, value);
        let next = Some(self.terms.binary(if is_reversed { Operator::Subtract } else { Operator::Add }, counter, one));
        self.rounds(
            Loop { head, next, invariants: Rc::new([]), breaks: vec![(finished, Value::ANY)] },
            body,
            marks,
            Type::UNIT,
        )
    }

    /// Evaluates the body and goes on after the loop, with as many variables and pinned terms as `marks` says.
    fn rounds(&mut self, entered: Loop, body: ExpressionId, marks: (usize, usize), ty: Type) -> Value {
        self.loops.push(entered);
        self.value(body);
        self.continue_loop();
        let breaks = self.loops.pop().map(|left| left.breaks).unwrap_or_default();
        self.guesses.pinned.truncate(marks.1);
        self.join(marks.0, breaks, ty)
    }

    pub(super) fn break_loop(&mut self, value: ExpressionId) {
        let value = if self.ty(value) == Type::UNIT { (self.value(value), Value::ANY).1 } else { self.value(value) };
        let state = self.exit();
        self.loops.last_mut().into_iter().for_each(|innermost| innermost.breaks.push((state.clone(), value.clone())));
    }

    pub(super) fn continue_loop(&mut self) {
        if let Some(innermost) = self.loops.last() {
            let (head, next, invariants) = (innermost.head.clone(), innermost.next, innermost.invariants.clone());
            self.require_invariants(&invariants, Reason::InvariantKept);
            self.arrive(&head, next);
        }
        self.exit();
    }

    fn require_invariants(&mut self, invariants: &[(Term, Span)], reason: Reason) {
        for &(invariant, span) in invariants {
            let goal = self.resolve_term(invariant);
            self.require(goal, Demand::new(reason, span));
        }
    }
}
