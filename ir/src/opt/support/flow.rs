//! Views of the control-flow graph.

use cranelift_entity::EntityRef;

use crate::cfg::{Dominators, Graph, Loops};
use crate::{Block, Edge, Function};

/// A function's graph with its dominator tree.
pub struct Flow {
    pub graph: Graph,
    pub dominators: Dominators,
}

/// The edges that lead to each block, by their source and their index among its edges.
pub struct Incoming {
    /// The edges to block `n` are `edges[starts[n]..starts[n + 1]]`.
    starts: Vec<usize>,
    edges: Vec<(Block, usize)>,
}

/// Whether a compact function has a cycle.
pub fn has_cycle(function: &Function) -> bool {
    function.blocks.iter().any(|(block, data)| data.terminator.edges().iter().any(|edge| edge.block <= block))
}

impl Flow {
    pub fn new(function: &Function) -> Self {
        let graph = Graph::new(function);
        let dominators = Dominators::new(&graph);
        Flow { graph, dominators }
    }

    pub fn loops(&self) -> Loops {
        Loops::new(&self.graph, &self.dominators)
    }

    /// The dominator tree, depth first. A block also comes after the sources of its forward edges.
    pub fn preorder(&self) -> Vec<Block> {
        let mut order = vec![Block::ENTRY; self.graph.order().len()];
        self.graph.order().iter().for_each(|&block| order[self.dominators.position(block)] = block);
        order
    }

    pub fn strictly_dominates(&self, earlier: Block, later: Block) -> bool {
        earlier != later && self.dominators.dominates(earlier, later)
    }

    /// The sources of the backward edges to `block`.
    pub fn latches(&self, block: Block) -> impl Iterator<Item = Block> {
        self.graph.predecessors(block).iter().copied().filter(move |&source| self.graph.is_backward(source, block))
    }

    /// Whether `block` can first be reached by a backward edge, which takes a cycle with several entries.
    pub fn has_side_entry(&self, block: Block) -> bool {
        self.latches(block).any(|latch| !self.dominators.dominates(block, latch))
    }
}

impl Incoming {
    pub fn new(function: &Function) -> Self {
        let mut starts = vec![0; function.blocks.len() + 1];
        for edge in function.blocks.values().flat_map(|data| data.terminator.edges()) {
            starts[edge.block.index()] += 1;
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut edges = vec![(Block::ENTRY, 0); total];
        for (block, data) in function.blocks.iter().rev() {
            for (index, edge) in data.terminator.edges().iter().enumerate().rev() {
                starts[edge.block.index()] -= 1;
                edges[starts[edge.block.index()]] = (block, index);
            }
        }
        Incoming { starts, edges }
    }

    /// The source and index of each edge to `block`, in the order of the sources.
    pub fn to(&self, block: Block) -> &[(Block, usize)] {
        &self.edges[self.starts[block.index()]..self.starts[block.index() + 1]]
    }

    pub fn edges<'a>(&'a self, function: &'a Function, block: Block) -> impl Iterator<Item = &'a Edge> + Clone {
        self.to(block).iter().map(|&(source, index)| &function.blocks[source].terminator.edges()[index])
    }
}
