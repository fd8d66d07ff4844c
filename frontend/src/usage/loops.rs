//! Loops. One walk stands for every round, since each must leave the outer variables as it found them.

use super::branches::Path;
use super::loans::Need;
use super::scopes::{Holding, VariableId, Way};
use super::sets::Set;
use super::{State, Usage};
use crate::source::Span;
use crate::typed::{ExpressionId, PatternId, Sequence};

/// The paths that end a round of a loop.
pub(super) struct Jumps {
    /// The first variable that belongs to a round.
    first: VariableId,
    exits: Vec<Path>,
    repeats: Vec<Path>,
}

impl Usage<'_> {
    pub(super) fn while_loop(&mut self, condition: ExpressionId, body: ExpressionId, span: Span) {
        self.rounds(span, |this| {
            this.value(condition);
            let exit = this.path(Way::new("the path on which this is false", this.span(condition)));
            this.loop_body(Some(exit), body, |_| {})
        });
    }

    pub(super) fn plain_loop(&mut self, body: ExpressionId, span: Span) {
        self.rounds(span, |this| this.loop_body(None, body, |_| {}));
    }

    pub(super) fn for_loop(&mut self, pattern: PatternId, sequence: Sequence, body: ExpressionId, span: Span) {
        let (borrowed, source) = match sequence {
            Sequence::Range { start, end, .. } => {
                self.operands([start, end], span);
                (None, self.span(start).to(self.span(end)))
            }
            Sequence::Array(elements) | Sequence::List(elements) | Sequence::Buffer(elements) => {
                self.value(elements);
                if self.must_be_used(elements) {
                    self.report(self.loop_over_resources(elements));
                }
                (None, self.span(elements))
            }
            Sequence::Vector(elements) => (Some(self.value(elements)), self.span(elements)),
        };
        self.rounds(span, |this| {
            this.need_each_round(borrowed.unwrap_or_default(), Need::For, source);
            let exit = this.path(Way::new("the path on which this runs out", source));
            this.loop_body(Some(exit), body, |this| drop(this.bind_pattern(pattern, borrowed)))
        });
    }

    /// `[element; length]`, which is a loop, but not the one that a `break` in it leaves.
    pub(super) fn repeat(&mut self, length: ExpressionId, element: ExpressionId, span: Span) {
        self.value(length);
        self.rounds(span, |this| {
            let exit = this.path(Way::new("the path on which this is 0", this.span(length)));
            this.value(element);
            let repeat = this.path(Way::new("this element", this.span(element)));
            Jumps { first: this.variables.next_key(), exits: vec![exit], repeats: vec![repeat] }
        });
    }

    pub(super) fn break_loop(&mut self, value: ExpressionId, span: Span) {
        self.value(value);
        self.jump(Way::new("this `break`", span), |jumps| &mut jumps.exits);
    }

    pub(super) fn continue_loop(&mut self, span: Span) {
        self.jump(Way::new("this `continue`", span), |jumps| &mut jumps.repeats);
    }

    fn jump(&mut self, way: Way, target: impl FnOnce(&mut Jumps) -> &mut Vec<Path>) {
        let mut jumps = self.jumps.pop().expect("a jump is inside a loop");
        self.leave(jumps.first, way);
        target(&mut jumps).push(self.path(way));
        self.jumps.push(jumps);
        self.state = State::UNREACHABLE;
    }

    /// Walks the body of a loop, in whose scope `bind` declares the loop's variables.
    fn loop_body(&mut self, exit: Option<Path>, body: ExpressionId, bind: impl FnOnce(&mut Self)) -> Jumps {
        self.jumps.push(Jumps { first: self.variables.next_key(), exits: Vec::from_iter(exit), repeats: Vec::new() });
        self.scoped(self.span(body), |this| {
            bind(this);
            this.value(body);
            Set::EMPTY
        });
        let end = Way { name: "the end of the body", ..Way::end(self, self.span(body)) };
        self.jump(end, |jumps| &mut jumps.repeats);
        self.jumps.pop().expect("it was pushed above")
    }

    /// Checks the loop at `span`, of which `round` walks one round, and goes on after it.
    fn rounds(&mut self, span: Span, round: impl FnOnce(&mut Self) -> Jumps) {
        let (before, first_move, loans) = (self.state, self.moves.len(), self.loans.begin_loop());
        let Jumps { exits, repeats, .. } = round(self);
        self.state = before;
        let mut again = State::UNREACHABLE;
        for path in repeats.into_iter().filter(|path| path.state.reachable) {
            self.require_restored(before, path);
            again = self.merge(again, path.state);
        }
        if again.reachable && !exits.iter().any(|exit| exit.state.reachable) {
            self.require_used_since(first_move, span);
        }
        self.meet(exits);
        self.end_loop_loans(loans, again);
    }

    /// Requires a round that began in the state `before` to end ready for the next.
    fn require_restored(&mut self, before: State, end: Path) {
        let lost = self.sets.difference(end.state.moved, before.moved);
        for variable in self.unblamed(lost) {
            self.blame(variable, |this| this.moved_in_loop(variable, end));
        }
        if self.is_linear() {
            let gained = self.sets.difference(before.moved, end.state.moved);
            for variable in self.unblamed(gained) {
                self.blame(variable, |this| this.filled_in_loop(variable, end.way));
            }
        }
    }

    /// Requires the loop at `span`, which never goes on to the code after it, to use each linear value itself.
    fn require_used_since(&mut self, first_move: usize, span: Span) {
        for variable in self.unblamed(self.state.owed) {
            let held = &self.variables[variable];
            if held.holding == Holding::Linear && held.last_move < Some(first_move) {
                self.blame(variable, |this| this.unpaid(variable, Way::new("this endless loop", span)));
            }
        }
    }
}
