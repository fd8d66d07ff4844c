//! Searches the graph of one function, one local at a time, for paths on which its events are in a wrong order.

use std::ops::Range;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::events::{Effect, Event, Events, History, LOST, Role, Target, Time};
use super::kinds::Kind;
use super::{Verdict, Violation, require};
use crate::core::{Block, Body, Code, Local, Terminator};
use crate::typed::LocalKind;

pub(super) fn verify(body: &Body, code: &Code, history: &History) -> Verdict {
    if history.roles.is_empty() {
        return Ok(());
    }
    let graph = Graph::new(code, history);
    history.wasted.iter().try_for_each(|&(block, span)| require(!graph.returns.contains(block), span, LOST))?;
    for (&local, events) in &history.events {
        graph.used_while_full(events)?;
        match &history.roles[&local] {
            // What is behind a guard is left to the collector.
            Role::Resource(_) if body.locals[local].kind() == LocalKind::Guarded => {}
            Role::Resource(Kind::Copy) => {}
            &Role::Resource(kind) => graph.never_lost(events, kind, false)?,
            Role::Borrow(targets) => {
                graph.unchanged_while_lent(local, events, targets)?;
                graph.refilled(local, events, targets)?;
                if history.lent_linear.contains(&local) {
                    graph.never_lost(events, Kind::Linear, true)?;
                }
            }
        }
    }
    Ok(())
}

struct Graph<'a> {
    code: &'a Code,
    history: &'a History,
    predecessors: SecondaryMap<Block, SmallVec<[Block; 4]>>,
    /// The blocks from which the function can return. Nothing is lost by a run that ends first.
    returns: EntitySet<Block>,
}

/// What a search has passed, and what has ended its paths.
#[derive(Default)]
struct Search {
    stretches: SmallVec<[Range<Time>; 4]>,
    ends: Events,
    has_returned: bool,
}

/// Those of `items`, which are in order, whose times are in `range`.
fn during<'a, T>(items: &'a [T], time: fn(&T) -> Time, range: &Range<Time>) -> &'a [T] {
    &items[items.partition_point(|it| time(it) < range.start)..items.partition_point(|it| time(it) < range.end)]
}

fn having(events: &[Event], effects: &[Effect]) -> Events {
    events.iter().filter(|event| effects.contains(&event.effect)).copied().collect()
}

impl<'a> Graph<'a> {
    fn new(code: &'a Code, history: &'a History) -> Self {
        let (mut predecessors, mut pending) = (SecondaryMap::<Block, SmallVec<_>>::new(), Vec::new());
        for (block, data) in &code.blocks {
            data.terminator
                .targets()
                .into_iter()
                .chain(data.handler)
                .for_each(|target| predecessors[target].push(block));
            pending.extend(matches!(data.terminator, Terminator::Return(_)).then_some(block));
        }
        let mut returns = EntitySet::new();
        while let Some(block) = pending.pop() {
            if returns.insert(block) {
                pending.extend(&predecessors[block]);
            }
        }
        Self { code, history, predecessors, returns }
    }

    fn used_while_full(&self, events: &[Event]) -> Verdict {
        let changes = having(events, &[Effect::Define, Effect::Fill, Effect::Move, Effect::Drop]);
        for end in self.backward(&having(events, &[Effect::Use]), &changes).ends {
            require(
                matches!(end.effect, Effect::Define | Effect::Fill),
                end.span,
                "a resource is used after it has gone here",
            )?;
        }
        Ok(())
    }

    /// Every value is moved, or dropped if its `kind` allows that. One that `is_lent` may also be left to its owner.
    fn never_lost(&self, events: &[Event], kind: Kind, is_lent: bool) -> Verdict {
        let changes = having(events, &[Effect::Define, Effect::Fill, Effect::Move, Effect::Drop]);
        let search = self.forward(&having(events, &[Effect::Define, Effect::Fill]), &changes);
        require(is_lent || !search.has_returned, events[0].span, LOST)?;
        search.ends.into_iter().try_for_each(|end| {
            let is_fine = match end.effect {
                Effect::Drop => kind != Kind::Linear,
                Effect::Define => is_lent,
                effect => effect == Effect::Move,
            };
            require(is_fine || !self.returns.contains(self.block_of(end.time)), end.span, LOST)
        })
    }

    /// Nothing writes to the `targets` of `borrow` before its last use, other than through it.
    fn unchanged_while_lent(&self, borrow: Local, events: &[Event], targets: &[Target]) -> Verdict {
        let uses = having(events, &[Effect::Use, Effect::Drop]);
        let lifetime = self.backward(&uses, &having(events, &[Effect::Define]));
        self.undisturbed(borrow, targets, &lifetime, true, "what is borrowed is changed")
    }

    /// What is moved out through `borrow` is put back before anything else can see the gap.
    fn refilled(&self, borrow: Local, events: &[Event], targets: &[Target]) -> Verdict {
        let moves = having(events, &[Effect::Move]);
        let gap = self.forward(&moves, &having(events, &[Effect::Fill]));
        moves.first().map_or(Ok(()), |first| require(!gap.has_returned, first.span, "a borrow is left empty"))?;
        self.undisturbed(borrow, targets, &gap, false, "what a borrow has left empty is used")
    }

    /// No access to `targets` in the stretches of `search`, or else no write, goes around `borrow`.
    fn undisturbed(
        &self,
        borrow: Local,
        targets: &[Target],
        search: &Search,
        only_writes: bool,
        what: &'static str,
    ) -> Verdict {
        let mut heirs = None;
        for target in targets {
            let Some(accesses) = self.history.accesses.get(&target.root) else { continue };
            let found = search.stretches.iter().flat_map(|stretch| during(accesses, |access| access.time, stretch));
            for access in found.filter(|access| access.writes || !only_writes) {
                if target.overlaps(&access.path)
                    && !heirs.get_or_insert_with(|| self.heirs(borrow)).contains(&access.through)
                {
                    return Err(Violation { span: access.span, what });
                }
            }
        }
        Ok(())
    }

    /// `borrow`, and all that are made from it.
    fn heirs(&self, borrow: Local) -> FxHashSet<Local> {
        let (mut found, mut pending) = (FxHashSet::default(), vec![borrow]);
        while let Some(next) = pending.pop() {
            if found.insert(next) {
                pending.extend(self.history.heirs.get(&next).into_iter().flatten());
            }
        }
        found
    }

    /// Follows every path back from `starts`, until it meets one of `stops`.
    fn backward(&self, starts: &[Event], stops: &[Event]) -> Search {
        let (mut search, mut seen) = (Search::default(), FxHashSet::default());
        let mut thrown = FxHashSet::default();
        let mut pending: SmallVec<[_; 4]> =
            starts.iter().map(|start| (self.block_of(start.time), start.time)).collect();
        while let Some((block, until)) = pending.pop() {
            // What lies before an earlier start is searched from there.
            let whole = self.history.blocks[block].start..until;
            let earlier = during(starts, |start| start.time, &whole).last().map(|start| start.time);
            let stop = during(stops, |stop| stop.time, &(earlier.unwrap_or(whole.start)..until)).last();
            search.stretches.push(stop.map(|stop| stop.time).or(earlier).unwrap_or(whole.start)..until);
            search.ends.extend(stop.copied());
            if stop.is_none() && earlier.is_none() {
                // An exception may leave a block before any of it has run.
                let throwers =
                    self.predecessors[block].iter().filter(|&&it| self.code.blocks[it].handler == Some(block));
                let throwers = throwers.filter(|&&source| thrown.insert(source));
                pending.extend(throwers.map(|&source| (source, self.history.blocks[source].start)));
                let sources = self.predecessors[block].iter().filter(|&&source| seen.insert(source));
                pending.extend(sources.map(|&source| (source, self.history.blocks[source].end)));
            }
        }
        search
    }

    /// Follows every path on from `starts`, until it meets one of `stops`.
    fn forward(&self, starts: &[Event], stops: &[Event]) -> Search {
        let (mut search, mut seen) = (Search::default(), FxHashSet::default());
        let mut pending: SmallVec<[_; 4]> =
            starts.iter().map(|start| (self.block_of(start.time), start.time + 1)).collect();
        while let Some((block, from)) = pending.pop() {
            let rest = from..self.history.blocks[block].end;
            let (stop, terminator) =
                (during(stops, |stop| stop.time, &rest).first(), &self.code.blocks[block].terminator);
            search.stretches.push(from..stop.map_or(rest.end, |stop| stop.time));
            search.ends.extend(stop.copied());
            if stop.is_none() {
                search.has_returned |= matches!(terminator, Terminator::Return(_));
                let targets = terminator.targets().into_iter().filter(|&target| seen.insert(target));
                pending.extend(targets.map(|target| (target, self.history.blocks[target].start)));
            }
        }
        search
    }

    fn block_of(&self, time: Time) -> Block {
        Block::from_u32(self.history.blocks.as_values_slice().partition_point(|range| range.end <= time) as u32)
    }
}
