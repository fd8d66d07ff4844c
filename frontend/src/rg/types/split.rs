//! Protocol conformance: whether a state or a protocol can be split between two aliases.
//!
//! It explores every interleaving of their steps. A split that fails records why, and the records lead from the first
//! split to the place where it goes wrong.

use super::relation::Goal;
use super::{Head, Type, Types};

/// Whose step it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The protocol on the left of `||`, 0, or on its right, 1.
    Alias(usize),
    /// The protocol that is being split.
    Original,
}

/// One step of an interleaving.
#[derive(Clone, Copy)]
pub struct Turn {
    pub role: Role,
    pub from: Type,
    pub to: Type,
}

/// What goes wrong at the end of an interleaving.
#[derive(Clone, Copy)]
pub enum Fault {
    /// A protocol has no step from a state.
    Stuck { role: Role, protocol: Type, state: Type },
    /// An alias takes a step that the original does not allow.
    Uncovered { turn: Turn, original: Type },
    /// The original has a step that neither alias takes over.
    Dropped { turn: Turn },
}

/// Why a split does not conform.
pub struct Conflict {
    pub interleaving: Vec<Turn>,
    pub fault: Fault,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Split {
    whole: Whole,
    aliases: [Type; 2],
}

/// What is split. A guarantee is a state even if it looks like a protocol, which is then itself the shared thing.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Whole {
    State(Type),
    Protocol(Type),
}

#[derive(Clone, Copy)]
pub(super) enum Reason {
    Here(Fault),
    /// The split that is left after this turn fails.
    After(Turn, Split),
}

/// The state that a step leaves, and the protocol that goes on from there.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub guarantee: Type,
    pub rest: Type,
}

/// A move of one alias, and what both aliases are after it.
#[derive(Clone, Copy)]
pub(super) struct AliasMove {
    pub turn: Turn,
    pub aliases: [Type; 2],
}

impl AliasMove {
    pub fn new(mut aliases: [Type; 2], side: usize, state: Type, step: Move) -> Self {
        aliases[side] = step.rest;
        AliasMove { turn: Turn { role: Role::Alias(side), from: state, to: step.guarantee }, aliases }
    }
}

impl Types {
    /// Checks that `whole` splits into `aliases`. There is no conflict to show if the budget has run out.
    pub fn conforms(&mut self, whole: Type, aliases: [Type; 2]) -> Result<(), Option<Conflict>> {
        let whole = if self.is_protocol(whole) { Whole::Protocol(whole) } else { Whole::State(whole) };
        let split = Split { whole, aliases };
        if self.splits(split) { Ok(()) } else { Err(self.conflict(split)) }
    }

    pub(super) fn state_splits(&mut self, state: Type, aliases: [Type; 2]) -> bool {
        self.splits(Split { whole: Whole::State(state), aliases })
    }

    /// Follows the reasons, each of which was recorded before the one that names it.
    fn conflict(&self, mut split: Split) -> Option<Conflict> {
        let mut interleaving = Vec::new();
        while self.budget.exceeded().is_none() {
            match *self.proofs.reasons.get(&split)? {
                Reason::Here(fault) => return Some(Conflict { interleaving, fault }),
                Reason::After(turn, next) => {
                    interleaving.push(turn);
                    split = next;
                }
            }
        }
        None
    }

    fn splits(&mut self, split: Split) -> bool {
        self.prove(Goal::Splits(split), |types| {
            let outcome = match split.whole {
                Whole::State(whole) => {
                    let states = types.fixed_alternatives(whole);
                    states.into_iter().try_for_each(|state| types.split_state(state, split.aliases))
                }
                Whole::Protocol(whole) => {
                    let originals = types.flatten(Head::Alternatives, whole);
                    originals.into_iter().try_for_each(|original| types.split_protocol(original, split.aliases))
                }
            };
            outcome.map_err(|reason| types.proofs.reasons.insert(split, reason)).is_ok()
        })
    }

    pub(super) fn split_state(&mut self, state: Type, aliases: [Type; 2]) -> Result<(), Reason> {
        let moves = self.alias_moves(state, aliases)?;
        moves.into_iter().try_for_each(|step| self.go_on(step.turn, Whole::State(step.turn.to), step.aliases))
    }

    pub(super) fn go_on(&mut self, turn: Turn, whole: Whole, aliases: [Type; 2]) -> Result<(), Reason> {
        let next = Split { whole, aliases };
        if self.splits(next) { Ok(()) } else { Err(Reason::After(turn, next)) }
    }

    /// The moves of both aliases. Those that change the state come first, which keeps a failing interleaving short.
    pub(super) fn alias_moves(&mut self, state: Type, before: [Type; 2]) -> Result<Vec<AliasMove>, Reason> {
        let mut moves = Vec::new();
        for (side, protocol) in before.into_iter().enumerate() {
            let own = self.required_moves(Role::Alias(side), protocol, state)?;
            moves.extend(own.into_iter().map(|step| AliasMove::new(before, side, state, step)));
        }
        moves.sort_by_cached_key(|step| self.unfold(step.turn.to) == state);
        Ok(moves)
    }

    pub(super) fn required_moves(&mut self, role: Role, protocol: Type, state: Type) -> Result<Vec<Move>, Reason> {
        self.moves(protocol, state).ok_or(Reason::Here(Fault::Stuck { role, protocol, state }))
    }

    /// The moves of `protocol` from `state`, unless it is stuck.
    fn moves(&mut self, protocol: Type, state: Type) -> Option<Vec<Move>> {
        let protocol = self.unfold(protocol);
        let parts = self.parts(protocol);
        self.descend(|types| match types.head(protocol) {
            Head::None => Some(Vec::new()),
            Head::Step => types.below(state, parts[0]).then(|| vec![Move { guarantee: parts[1], rest: parts[2] }]),
            Head::Alternatives => parts.iter().find_map(|&part| types.moves(part, state)),
            Head::Intersection => {
                parts.iter().map(|&part| types.moves(part, state)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            _ => None,
        })?
    }
}
