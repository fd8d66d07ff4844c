//! Finds the block parameters that always hold one other value, even through nested loops.

use cranelift_entity::SecondaryMap;

use crate::opt::support::{Flow, Incoming};
use crate::{Function, Value};

/// News travels along one backward edge in each round.
const ROUNDS: usize = 16;

/// What a value is equal to, as far as the edges seen so far say.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Source {
    Unseen,
    Only(Value),
    #[default]
    Itself,
}

impl Source {
    /// Takes account of one more edge, which supplies `argument`.
    pub fn and(self, argument: Value) -> Source {
        if self == Source::Unseen || self == Source::Only(argument) { Source::Only(argument) } else { Source::Itself }
    }
}

/// The source of each parameter. It starts from the hope that all are redundant, so only a fixed point is valid.
pub fn sources(function: &Function, flow: &Flow) -> SecondaryMap<Value, Source> {
    let blocks = || flow.graph.order()[1..].iter().map(|&block| (block, &function.blocks[block].parameters));
    let mut sources = SecondaryMap::new();
    // Without a loop, the walk finds as much by itself.
    if blocks().all(|(block, parameters)| parameters.is_empty() || flow.latches(block).next().is_none()) {
        return sources;
    }
    let incoming = Incoming::new(function);
    sources.resize(function.values.len());
    blocks().flat_map(|(_, parameters)| parameters).for_each(|&parameter| sources[parameter] = Source::Unseen);
    for _ in 0..ROUNDS {
        let mut changed = false;
        for (block, parameters) in blocks() {
            for (index, &parameter) in parameters.iter().enumerate() {
                let arguments = incoming.edges(function, block).map(|edge| edge.arguments[index]);
                let roots = arguments.filter_map(|argument| match sources[argument] {
                    Source::Unseen => None,
                    Source::Only(root) => Some(root),
                    Source::Itself => Some(argument),
                });
                let source = roots.filter(|&root| root != parameter).fold(Source::Unseen, Source::and);
                changed |= std::mem::replace(&mut sources[parameter], source) != source;
            }
        }
        if !changed {
            return sources;
        }
    }
    SecondaryMap::new()
}
