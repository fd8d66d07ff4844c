//! What the passes that recognise a shape of loop need to know of a compact function.

use super::{Definitions, Flow, Incoming};
use crate::counted::{Literals, literals};
use crate::{Block, Function};

pub struct Survey<'a> {
    pub function: &'a Function,
    pub flow: &'a Flow,
    pub incoming: &'a Incoming,
    pub definitions: Definitions,
    pub literals: Literals,
}

impl<'a> Survey<'a> {
    pub fn new(function: &'a Function, flow: &'a Flow, incoming: &'a Incoming) -> Self {
        Survey { function, flow, incoming, definitions: Definitions::new(function), literals: literals(function) }
    }

    /// The source of the backward edges to `header`, if there is exactly one.
    pub fn only_latch(&self, header: Block) -> Option<Block> {
        let mut latches = self.flow.latches(header);
        latches.next().filter(|_| latches.next().is_none())
    }
}
