//! Makes the checks of a `use` agree on when a choice between protocols is settled.
//!
//! Which alternative of a `(+)` of steps holds depends on the shared state, and another alias can change that. If one
//! check focused on its alternative now and another later, the state could change in between so that neither is right.
//! So wherever two checks both get to with protocols of their alternatives untouched, they must take ones that
//! correspond, or none.

use rustc_hash::FxHashMap;

use super::Checker;
use super::resources::Resource;
use crate::diagnostic::Diagnostic;
use crate::rg::Outcome;
use crate::rg::types::{Head, Type};
use crate::source::Span;

/// A watch for each enclosing `use` of a `(+)`, from the outermost.
#[derive(Default)]
pub(super) struct Timing(Vec<Watch>);

/// A capability that sets an alternative apart, and may be a protocol.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Undecided {
    watch: usize,
    ty: Type,
    /// The same for protocols of different alternatives that correspond.
    identity: Type,
}

struct Watch {
    alternatives: Vec<Vec<Undecided>>,
    /// The alternative that is being checked.
    current: usize,
    /// For each place that removes capabilities, the first alternative to get there and what it did.
    visits: FxHashMap<Span, (usize, Taken)>,
    disagreement: Option<Span>,
}

/// The identity of each undecided protocol that was removed, and its position among all that were.
type Taken = Vec<(Type, usize)>;

impl Checker<'_> {
    pub(super) fn start_watching(&mut self, alternatives: &[Type]) {
        let mut groups: Vec<Vec<Type>> = alternatives.iter().map(|&ty| self.types.capabilities(ty)).collect();
        let mut common = groups[0].clone();
        self.types.budget.spend(common.len() * groups.iter().map(Vec::len).sum::<usize>() / 16);
        common.retain(|ty| groups.iter().all(|group| group.contains(ty)));
        for group in &mut groups {
            group.retain(|ty| self.types.head(*ty) != Head::Cell && !common.contains(ty));
        }
        let (watch, several) = (self.timing.0.len(), groups.iter().any(|group| group.len() > 1));
        let mut alternatives = Vec::new();
        for group in groups {
            let identities = if several { self.identities(&group) } else { vec![Type::NONE] };
            let protocols = group.into_iter().zip(identities).map(|(ty, identity)| Undecided { watch, ty, identity });
            alternatives.push(protocols.collect());
        }
        self.timing.0.push(Watch { alternatives, current: 0, visits: FxHashMap::default(), disagreement: None });
    }

    pub(super) fn watch_alternative(&mut self, alternative: usize) {
        let watch = self.timing.0.last_mut().expect("a watch has been started");
        watch.current = alternative;
        self.resources.undecided.extend(&watch.alternatives[alternative]);
    }

    pub(super) fn stop_watching(&mut self, span: Span) -> Outcome<()> {
        let watch = self.timing.0.pop().expect("a watch has been started");
        self.resources.undecided.retain(|undecided| undecided.watch < self.timing.0.len());
        let Some(place) = watch.disagreement else { return Ok(()) };
        Err(Diagnostic::error("uneven-branches", "the alternatives do not all give up the same protocol here", place)
            .secondary(span, "they are opened here")
            .note("another alias could change which of them holds before the others are taken")
            .hint("take every alternative at the same place, and move other uses of shared state out of the `use`")
            .into())
    }

    pub(super) fn observe_removal(&mut self, removed: &[Resource], span: Span) {
        let protocols = removed.iter().map(|resource| resource.ty).filter(|&ty| self.types.head(ty) != Head::Cell);
        let position = |undecided: &Undecided| protocols.clone().position(|ty| ty == undecided.ty);
        for group in self.resources.undecided.chunk_by(|left, right| left.watch == right.watch) {
            let mut taken: Taken = group.iter().filter_map(|it| Some((it.identity, position(it)?))).collect();
            taken.sort_unstable();
            let watch = &mut self.timing.0[group[0].watch];
            let (first, expected) = watch.visits.entry(span).or_insert_with(|| (watch.current, taken.clone()));
            if *first != watch.current && *expected != taken {
                watch.disagreement.get_or_insert(span);
            }
        }
        self.resources.undecided.retain(|undecided| position(undecided).is_none());
    }

    /// Tells the protocols of one alternative apart: by their locations if none could overlap, and else by their types.
    fn identities(&mut self, protocols: &[Type]) -> Vec<Type> {
        let locations: Vec<Vec<Type>> = protocols.iter().map(|&protocol| self.types.locations(protocol)).collect();
        let mut all = locations.concat();
        all.sort_unstable();
        if locations.iter().any(Vec::is_empty) || all.windows(2).any(|pair| pair[0] == pair[1]) {
            return protocols.to_vec();
        }
        locations.iter().map(|locations| self.types.group(Head::Star, locations)).collect()
    }
}
