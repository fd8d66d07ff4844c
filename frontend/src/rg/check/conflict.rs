//! Explains a `share` that does not conform, by the interleaving of steps that goes wrong.

use super::Checker;
use crate::diagnostic::Diagnostic;
use crate::rg::types::{Conflict, Fault, Role, Turn, Type};
use crate::source::Span;

/// How many steps from each end of a long interleaving are shown.
const SHOWN_TURNS: usize = 8;

impl Checker<'_> {
    /// The error for the `share` at `span`, whose two protocols are written at `places`.
    pub(super) fn nonconforming(
        &mut self,
        whole: Type,
        conflict: Option<Conflict>,
        span: Span,
        places: [Span; 2],
    ) -> Box<Diagnostic> {
        let message = format!("{} cannot be shared in this way", self.show(whole));
        let error = Diagnostic::error("nonconforming-share", message, span);
        let Some(Conflict { interleaving, fault }) = conflict else { return error.into() };
        let mut lines = self.interleaving(&interleaving);
        let (role, label, ending) = self.explain(fault);
        lines.push(format!("{} {ending}", if interleaving.is_empty() { "at the start," } else { "then" }));
        let error = match role {
            Role::Alias(side) => error.secondary(places[side], label),
            Role::Original => error.label(label),
        };
        error.note(lines.join("\n")).into()
    }

    fn interleaving(&self, turns: &[Turn]) -> Vec<String> {
        let mut lines: Vec<String> =
            turns.first().map(|_| "the aliases may take turns like this:".into()).into_iter().collect();
        for (index, &turn) in turns.iter().enumerate() {
            if index < SHOWN_TURNS || index + SHOWN_TURNS >= turns.len() {
                lines.push(format!("{}. {} {}", index + 1, actor(turn.role), self.action(turn)));
            } else if index == SHOWN_TURNS {
                lines.push("…".into());
            }
        }
        lines
    }

    /// Who is to blame, a few words on why, and the end of the story.
    fn explain(&mut self, fault: Fault) -> (Role, &'static str, String) {
        match fault {
            Fault::Stuck { role, protocol, state } => {
                let protocol = self.types.unfold(protocol);
                let gone = if state == Type::NONE { ", since nothing is shared any more" } else { "" };
                let (state, protocol) = (self.show(state), self.show(protocol));
                let ending = format!("{} is stuck in the state {state}{gone}\nits protocol is {protocol}", actor(role));
                (role, "this gets stuck", ending)
            }
            Fault::Uncovered { turn, original } => {
                let (action, original) = (self.action(turn), self.show(original));
                let ending =
                    format!("{} {action}\nthe original does not allow that: it is {original}", actor(turn.role));
                (turn.role, "this does more than the original", ending)
            }
            Fault::Dropped { turn } => {
                let ending = format!("the original {}\nneither alias takes over that step", self.action(turn));
                (turn.role, "a step of the original is lost", ending)
            }
        }
    }

    fn action(&self, turn: Turn) -> String {
        let (from, to) = (self.show(turn.from), self.show(turn.to));
        if turn.to == Type::NONE {
            format!("finds {from} and keeps it")
        } else {
            format!("finds {from} and leaves {to}")
        }
    }
}

fn actor(role: Role) -> &'static str {
    match role {
        Role::Alias(0) => "the left alias",
        Role::Alias(_) => "the right alias",
        Role::Original => "the original",
    }
}
