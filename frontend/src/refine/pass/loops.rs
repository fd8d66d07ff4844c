//! Loops and their counters.

use super::heads::Head;
use super::values::Value;
use super::{Demand, Pass, State};
use crate::core::{self, Block, Code, Count, Local, Operand, Terminator};
use crate::logic::{Operator, Sort, Term};
use crate::refine::explain::Reason;
use crate::typed::refinements::Refined;

/// A loop whose blocks are being followed.
pub(super) struct Loop {
    pub block: Block,
    pub extent: core::Loop,
    head: Head,
    counter: Option<Counter>,
    /// What holds in every round of the head's parameters.
    carried: Vec<Refined>,
    /// How many terms were pinned before it.
    pinned: usize,
}

/// It runs from `start` up to `stop`, or down, and never passes that.
#[derive(Clone, Copy)]
struct Counter {
    current: Term,
    start: Term,
    stop: Term,
    is_reversed: bool,
}

impl Pass<'_> {
    /// Goes from the state before the loop that begins with `block` to that at the start of any round.
    pub(super) fn enter_loop(&mut self, code: &Code, block: Block, extent: core::Loop) -> Loop {
        let (data, pinned) = (&code.blocks[block], self.guesses.pinned.len());
        let counter = if let Terminator::Count(count) = &data.terminator { Some(self.counter(count)) } else { None };
        let carried = data.parameters.iter().map(|&parameter| self.generalise(parameter)).collect();
        let effects = self.effects(code, block, extent.last);
        let head = self.enter_head(effects, counter.map(|it| (it.current, it.start)), extent.span);
        self.guesses.pinned.extend(counter.map(|it| it.current));
        Loop { block, extent, head, counter, carried, pinned }
    }

    pub(super) fn leave_loop(&mut self, done: Loop) {
        self.guesses.pinned.truncate(done.pinned);
    }

    /// Keeps of a head's `parameter` only its refinement, which each round must then keep too.
    fn generalise(&mut self, parameter: Local) -> Refined {
        let refined = match self.held(parameter) {
            Value::Packed(refined) => refined,
            Value::Measured(measured) => measured.arguments.clone(),
            _ => Refined::Any,
        };
        self.temporaries.insert(parameter, Value::Packed(refined.clone()));
        refined
    }

    fn counter(&mut self, count: &Count) -> Counter {
        let [zero, one] = [0, 1].map(|number| self.terms.int(number));
        let (low, end) = (self.scalar(count.start), self.scalar(count.end));
        self.guesses.pinned.extend([low, end]);
        let (start, stop) = match (count.reversed, count.inclusive) {
            (false, _) => (low, self.terms.binary(Operator::Add, end, if count.inclusive { one } else { zero })),
            (true, true) => (end, self.terms.binary(Operator::Subtract, low, one)),
            (true, false) => [end, low].map(|bound| self.terms.binary(Operator::Subtract, bound, one)).into(),
        };
        Counter { current: self.terms.variable(Sort::Int), start, stop, is_reversed: count.reversed }
    }

    /// Goes on where the counter of `entered` has a value, which `local` holds. Gives the state in which it has run out.
    pub(super) fn count(&mut self, entered: &Loop, local: Local) -> State {
        let Counter { current, start, stop, is_reversed } = entered.counter.expect("the loop counts");
        let mut order = |operator, left, right| match is_reversed {
            true => self.terms.binary(operator, right, left),
            false => self.terms.binary(operator, left, right),
        };
        let (has_begun, goes_on) = (order(Operator::LessEqual, start, current), order(Operator::Less, current, stop));
        let ends = [order(Operator::LessEqual, current, stop), order(Operator::LessEqual, current, start)];
        self.assume(has_begun);
        let mut finished = self.split(goes_on);
        finished.environment = self.constraints.assume(finished.environment, self.terms.any(ends));
        self.temporaries.insert(local, Value::Scalar(current));
        finished
    }

    /// Ends a round of `entered`.
    pub(super) fn repeat(&mut self, entered: &Loop, arguments: &[Operand]) {
        for (&argument, refined) in arguments.iter().zip(&entered.carried) {
            let value = self.value(argument);
            self.check(&value, refined, self.body.type_of(argument), Demand::new(Reason::Flow, entered.extent.span));
        }
        let one = self.terms.int(1);
        let direction = |counter: Counter| if counter.is_reversed { Operator::Subtract } else { Operator::Add };
        let next = entered.counter.map(|counter| self.terms.binary(direction(counter), counter.current, one));
        self.arrive(&entered.head, next);
        self.exit();
    }
}
