//! `break`, `continue` and `return`, and labelled blocks.

use super::Elaborator;
use super::control::Destination;
use super::loops::Loop;
use crate::core::{Atom, Way, WayKind};
use crate::typed::{ExpressionId, ExpressionKind};

/// What a `break` can leave. The checker counts these, so there is exactly one for each in the typed tree.
#[derive(Clone, Copy)]
pub(super) enum Breakable {
    Loop(Loop),
    Block(Destination),
}

impl Elaborator<'_> {
    /// Runs `work` inside `breakable`.
    pub(super) fn inside<T>(&mut self, breakable: Breakable, work: impl FnOnce(&mut Self) -> T) -> T {
        self.frame.breakables.push(breakable);
        let result = work(self);
        self.frame.breakables.pop();
        result
    }

    pub(super) fn labelled_block(&mut self, body: ExpressionId, exit: Destination) {
        self.inside(Breakable::Block(exit), |this| this.deliver(body, exit));
    }

    pub(super) fn jump(&mut self, id: ExpressionId) -> Option<Atom> {
        let span = self.span(id);
        match *self.kind(id) {
            ExpressionKind::Break(distance, value) => {
                let (Breakable::Loop(Loop { exit, .. }) | Breakable::Block(exit)) = self.breakable(distance);
                self.deliver(value, exit.by(WayKind::Break, span));
            }
            ExpressionKind::Continue(distance) => {
                let Breakable::Loop(repeated) = self.breakable(distance) else { unreachable!("only a loop repeats") };
                self.next_round(repeated, Way::new(WayKind::Continue, span));
            }
            ExpressionKind::Return(value) => {
                self.deliver(value, Destination::result(self.frame.outermost, Way::new(WayKind::Return, span)));
            }
            _ => unreachable!("it is a jump"),
        }
        None
    }

    fn breakable(&self, distance: usize) -> Breakable {
        *self.frame.breakables.iter().nth_back(distance).expect("the checker found the target")
    }
}
