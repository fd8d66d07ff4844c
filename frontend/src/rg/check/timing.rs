//! Makes the checks of a `use` agree on when a choice between protocols is settled.
//!
//! Which alternative of a `(+)` of steps holds depends on the shared state, and another alias can change that. If one
//! check focused on its alternative now and another later, the state could change in between so that neither is right.
//! So wherever two checks both get to with their alternatives untouched, both or neither must take theirs.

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

struct Watch {
    /// For each alternative, the capabilities that set it apart and may be protocols.
    protocols: Vec<Vec<Type>>,
    /// The alternative that is being checked.
    current: usize,
    /// For each place that removes capabilities, the first alternative to get there and what it did.
    visits: FxHashMap<Span, Visit>,
    disagreement: Option<Span>,
}

#[derive(Clone, Copy)]
struct Visit {
    alternative: usize,
    /// Which of the protocols that were removed was the alternative's own.
    taken: Option<usize>,
}

impl Checker<'_> {
    pub(super) fn start_watching(&mut self, alternatives: &[Type]) {
        let mut protocols: Vec<Vec<Type>> = alternatives.iter().map(|&ty| self.types.capabilities(ty)).collect();
        let mut common = protocols[0].clone();
        self.types.budget.spend(common.len() * protocols.iter().map(Vec::len).sum::<usize>() / 16);
        common.retain(|ty| protocols.iter().all(|parts| parts.contains(ty)));
        for parts in &mut protocols {
            parts.retain(|ty| self.types.head(*ty) != Head::Cell && !common.contains(ty));
        }
        self.timing.0.push(Watch { protocols, current: 0, visits: FxHashMap::default(), disagreement: None });
    }

    pub(super) fn watch_alternative(&mut self, alternative: usize) {
        let index = self.timing.0.len() - 1;
        let watch = &mut self.timing.0[index];
        watch.current = alternative;
        if !watch.protocols[alternative].is_empty() {
            self.resources.undecided.push(index);
        }
    }

    pub(super) fn stop_watching(&mut self, span: Span) -> Outcome<()> {
        let watch = self.timing.0.pop().expect("a watch has been started");
        self.resources.undecided.retain(|&index| index < self.timing.0.len());
        let Some(place) = watch.disagreement else { return Ok(()) };
        Err(Diagnostic::error("uneven-branches", "this takes the protocol of only some alternatives", place)
            .secondary(span, "they are opened here")
            .note("another alias could change which of them holds before the others are taken")
            .hint("take every alternative at the same place, and move other uses of shared state out of the `use`")
            .into())
    }

    pub(super) fn observe_removal(&mut self, removed: &[Resource], span: Span) {
        let protocols = removed.iter().map(|resource| resource.ty).filter(|&ty| self.types.head(ty) != Head::Cell);
        self.resources.undecided.retain(|&index| {
            let watch = &mut self.timing.0[index];
            let taken = protocols.clone().position(|ty| watch.protocols[watch.current].contains(&ty));
            let first = *watch.visits.entry(span).or_insert(Visit { alternative: watch.current, taken });
            if first.taken != taken && first.alternative != watch.current {
                watch.disagreement.get_or_insert(span);
            }
            taken.is_none()
        });
    }
}
