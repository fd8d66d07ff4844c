//! Splitting a protocol again. The rule is our own and has no proof, so a file that needs it gets run-time guards.
//!
//! A `(+)` means opposite things on the two sides. An alias needs just one alternative that fits, since its `use` checks
//! the code for all of them. Of the original, only one alternative is known to be safe and it could be any, so the
//! aliases must do no more than each *case* of it allows: each way to pick one side of every `(+)`, however deep.

use super::split::{AliasMove, Fault, Move, Reason, Role, Turn, Whole};
use super::{Head, Type, Types};

/// Steps of the original that are all safe at once, in a state that meets all their relies.
#[derive(Clone, Default)]
struct Case {
    relies: Vec<Type>,
    moves: Vec<Move>,
}

impl Types {
    pub(super) fn split_protocol(&mut self, original: Type, aliases: [Type; 2]) -> Result<(), Reason> {
        if original == Type::NONE {
            return self.split_state(original, aliases);
        }
        let stuck = Reason::Here(Fault::Stuck { role: Role::Original, protocol: original, state: original });
        for case in self.cases(original).ok_or(stuck)? {
            let expected = self.group(Head::Intersection, &case.relies);
            for state in self.fixed_alternatives(expected) {
                let moves = self.alias_moves(state, aliases)?;
                for &step in &moves {
                    // The first alternative that fits is the one to blame, but the code is ready for a later one too.
                    let mut reason = Reason::Here(Fault::Uncovered { turn: step.turn, original });
                    if !self.allows(&case, step, &mut reason)
                        && let Role::Alias(side) = step.turn.role
                        && !self.can_keep_within(&case, state, aliases, side, aliases[side])
                    {
                        return Err(reason);
                    }
                }
                self.take_over(original, state, &moves, aliases)?;
            }
        }
        Ok(())
    }

    /// Whether some move of `case` covers `step`.
    fn allows(&mut self, case: &Case, step: AliasMove, reason: &mut Reason) -> bool {
        case.moves.iter().any(|&cover| self.covers(cover, step, reason))
    }

    /// Whether there is a way to pick the alternatives of `part`, of the alias on this `side`, that `case` allows.
    fn can_keep_within(&mut self, case: &Case, state: Type, aliases: [Type; 2], side: usize, part: Type) -> bool {
        let part = self.unfold(part);
        let parts = self.parts(part);
        let verdict = self.descend(|types| match types.head(part) {
            Head::None => true,
            Head::Step => {
                let step = AliasMove::new(aliases, side, state, Move { guarantee: parts[1], rest: parts[2] });
                let mut unreported = Reason::Here(Fault::Dropped { turn: step.turn });
                types.below(state, parts[0]) && types.allows(case, step, &mut unreported)
            }
            Head::Alternatives => parts.iter().any(|&part| types.can_keep_within(case, state, aliases, side, part)),
            Head::Intersection => parts.iter().all(|&part| types.can_keep_within(case, state, aliases, side, part)),
            _ => false,
        });
        verdict == Some(true)
    }

    /// Requires that each move of `original` from `state` is among the `moves` of the aliases.
    fn take_over(
        &mut self,
        original: Type,
        state: Type,
        moves: &[AliasMove],
        aliases: [Type; 2],
    ) -> Result<(), Reason> {
        for cover in self.required_moves(Role::Original, original, state)? {
            let turn = Turn { role: Role::Original, from: state, to: cover.guarantee };
            let mut reason = Reason::Here(Fault::Dropped { turn });
            if moves.iter().any(|&step| self.covers(cover, step, &mut reason)) {
                continue;
            }
            // An alias that has finished stands in for a step that changes nothing.
            if !(aliases.iter().any(|&alias| self.is_none(alias)) && self.below(state, cover.guarantee)) {
                return Err(reason);
            }
            self.go_on(turn, Whole::Protocol(cover.rest), aliases)?;
        }
        Ok(())
    }

    /// Whether a move of the original allows `step`. If it fails only later on, that becomes the `reason`.
    fn covers(&mut self, cover: Move, step: AliasMove, reason: &mut Reason) -> bool {
        let within = self.below(step.turn.to, cover.guarantee).then_some(Whole::Protocol(cover.rest));
        let owned = self.is_none(cover.guarantee) && self.is_none(cover.rest);
        let mut wholes = within.into_iter().chain(owned.then_some(Whole::State(step.turn.to)));
        wholes.any(|whole| self.go_on(step.turn, whole, step.aliases).map_err(|later| *reason = later).is_ok())
    }

    /// The cases of `protocol` that some state could be in, unless it is not a protocol.
    fn cases(&mut self, protocol: Type) -> Option<Vec<Case>> {
        let protocol = self.unfold(protocol);
        let parts = self.parts(protocol);
        self.descend(|types| match types.head(protocol) {
            Head::None => Some(vec![Case { relies: vec![Type::NONE], moves: Vec::new() }]),
            Head::Step => {
                Some(vec![Case { relies: vec![parts[0]], moves: vec![Move { guarantee: parts[1], rest: parts[2] }] }])
            }
            Head::Alternatives => {
                parts.iter().map(|&part| types.cases(part)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            Head::Intersection => parts.iter().try_fold(vec![Case::default()], |earlier, &part| {
                let cases = types.cases(part)?;
                let pairs = earlier.iter().flat_map(|first| cases.iter().map(move |second| (first, second)));
                let affordable = types.budget.spend(earlier.len() * cases.len());
                affordable.then(|| pairs.filter_map(|(first, second)| types.both(first, second)).collect())
            }),
            _ => None,
        })?
    }

    /// The case in which two others hold at once, if they can.
    fn both(&mut self, first: &Case, second: &Case) -> Option<Case> {
        self.budget.spend(first.moves.len() + second.moves.len()).then_some(())?;
        let mut relies = first.relies.clone();
        for &rely in &second.relies {
            if first.relies.iter().any(|&known| self.exclusive(known, rely)) {
                return None;
            }
            if !first.relies.iter().any(|&known| self.equal(known, rely)) {
                relies.push(rely);
            }
        }
        Some(Case { relies, moves: [&first.moves[..], &second.moves].concat() })
    }
}
