//! The shape of a function's control flow: block order, predecessors, dominators and loops.
//!
//! Nothing here recurses, since a function may have tens of thousands of blocks in a chain.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, SecondaryMap};
use smallvec::SmallVec;

use crate::{Block, Function};

/// The reachable blocks of a function, and the edges between them.
pub struct Graph {
    order: Vec<Block>,
    /// One more than the block's index in `order`, so that 0 means unreachable.
    ranks: SecondaryMap<Block, u32>,
    predecessors: SecondaryMap<Block, SmallVec<[Block; 2]>>,
}

/// The dominator tree of a [`Graph`].
pub struct Dominators {
    parents: SecondaryMap<Block, PackedOption<Block>>,
    children: SecondaryMap<Block, SmallVec<[Block; 2]>>,
    /// The range that each subtree takes in a preorder numbering.
    spans: SecondaryMap<Block, (u32, u32)>,
}

/// The natural loops of a [`Graph`], each named by its header. A cycle with several entries is not one.
pub struct Loops {
    innermost: SecondaryMap<Block, PackedOption<Block>>,
    parents: SecondaryMap<Block, PackedOption<Block>>,
}

impl Graph {
    /// Analyses `function`.
    pub fn new(function: &Function) -> Self {
        let order = reverse_postorder(function);
        let mut ranks = SecondaryMap::with_capacity(function.blocks.len());
        let mut predecessors: SecondaryMap<Block, SmallVec<_>> = SecondaryMap::with_capacity(function.blocks.len());
        for (&block, rank) in order.iter().zip(1..) {
            ranks[block] = rank;
            for edge in function.blocks[block].terminator.edges() {
                predecessors[edge.block].push(block);
            }
        }
        Graph { order, ranks, predecessors }
    }

    /// The reachable blocks in reverse postorder: each comes after its dominators.
    pub fn order(&self) -> &[Block] {
        &self.order
    }

    /// Whether some path leads from the entry to `block`.
    pub fn is_reachable(&self, block: Block) -> bool {
        self.ranks[block] != 0
    }

    /// A number that grows along [`Graph::order`].
    pub fn rank(&self, block: Block) -> u32 {
        self.ranks[block]
    }

    /// Whether an edge between two reachable blocks goes against [`Graph::order`]. Every cycle has such an edge.
    pub fn is_backward(&self, from: Block, to: Block) -> bool {
        self.ranks[to] <= self.ranks[from]
    }

    /// The reachable sources of the edges to `block`, in order, once for each edge.
    pub fn predecessors(&self, block: Block) -> &[Block] {
        &self.predecessors[block]
    }
}

fn reverse_postorder(function: &Function) -> Vec<Block> {
    let mut order = Vec::with_capacity(function.blocks.len());
    let mut seen = EntitySet::with_capacity(function.blocks.len());
    // Edges are followed last to first, so that the first edge's target comes first in the result.
    let edges = |block: Block| function.blocks[block].terminator.edges().iter().rev();
    let mut stack = vec![(Block::ENTRY, edges(Block::ENTRY))];
    seen.insert(Block::ENTRY);
    while let Some((block, remaining)) = stack.last_mut() {
        match remaining.next() {
            Some(edge) if seen.insert(edge.block) => stack.push((edge.block, edges(edge.block))),
            Some(_) => {}
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

impl Dominators {
    /// Computes the tree by the iteration of "A Simple, Fast Dominance Algorithm".
    pub fn new(graph: &Graph) -> Self {
        let parents = immediate_dominators(graph);
        let mut children: SecondaryMap<Block, SmallVec<_>> = SecondaryMap::new();
        let mut sizes = SecondaryMap::with_default(1);
        for &block in graph.order[1..].iter().rev() {
            sizes[parents[block].unwrap()] += sizes[block];
        }
        let mut spans = SecondaryMap::new();
        let mut next = SecondaryMap::with_default(1);
        spans[Block::ENTRY] = (0, sizes[Block::ENTRY]);
        for &block in &graph.order[1..] {
            let parent = parents[block].unwrap();
            children[parent].push(block);
            spans[block] = (next[parent], next[parent] + sizes[block]);
            next[block] = next[parent] + 1;
            next[parent] += sizes[block];
        }
        Dominators { parents, children, spans }
    }

    /// The immediate dominator. The entry has none.
    pub fn parent(&self, block: Block) -> Option<Block> {
        self.parents[block].expand()
    }

    /// The blocks that `block` immediately dominates, in the graph's order.
    pub fn children(&self, block: Block) -> &[Block] {
        &self.children[block]
    }

    /// Whether every path to the reachable block `later` goes through `earlier`. A block dominates itself.
    pub fn dominates(&self, earlier: Block, later: Block) -> bool {
        let (start, end) = self.spans[earlier];
        (start..end).contains(&self.spans[later].0)
    }
}

fn immediate_dominators(graph: &Graph) -> SecondaryMap<Block, PackedOption<Block>> {
    let mut parents: SecondaryMap<Block, PackedOption<Block>> = SecondaryMap::new();
    // A depth and a farther ancestor, spaced as in a skew-binary list, so that a climb takes logarithmic time.
    let mut leaps = SecondaryMap::with_default((0, Block::ENTRY));
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in &graph.order[1..] {
            // Latest first: the common ancestor then only climbs, which keeps a wide join linear.
            let sources = graph.predecessors(block).iter().rev().copied();
            let known = sources.filter(|&source| source == Block::ENTRY || parents[source].is_some());
            let parent = known.reduce(|mut left, mut right| {
                while left != right {
                    if graph.rank(left) < graph.rank(right) {
                        (left, right) = (right, left);
                    }
                    // The leaps of later blocks are left from the previous round.
                    let leap = leaps[left].1;
                    let may_leap = graph.rank(left) < graph.rank(block) && graph.rank(leap) >= graph.rank(right);
                    left = if may_leap { leap } else { parents[left].unwrap() };
                }
                left
            });
            let parent = parent.expect("a predecessor comes earlier");
            changed |= std::mem::replace(&mut parents[block], parent.into()).expand() != Some(parent);
            let (depth, near) = leaps[parent];
            let (near_depth, far) = leaps[near];
            leaps[block] = (depth + 1, if depth - near_depth == near_depth - leaps[far].0 { far } else { parent });
        }
    }
    parents
}

impl Loops {
    /// Finds the loops, inner ones first.
    pub fn new(graph: &Graph, dominators: &Dominators) -> Self {
        let mut loops = Loops { innermost: SecondaryMap::new(), parents: SecondaryMap::new() };
        for &header in graph.order.iter().rev() {
            let sources = graph.predecessors(header).iter().copied();
            let latches: Vec<Block> = sources.filter(|&source| dominators.dominates(header, source)).collect();
            if !latches.is_empty() {
                loops.claim(graph, header, latches);
            }
        }
        loops
    }

    /// Walks back from the latches to `header`, stepping over inner loops.
    fn claim(&mut self, graph: &Graph, header: Block, mut pending: Vec<Block>) {
        self.innermost[header] = header.into();
        while let Some(block) = pending.pop() {
            match self.enclosing(block).last() {
                None => {
                    self.innermost[block] = header.into();
                    pending.extend(graph.predecessors(block));
                }
                Some(inner) if inner != header => {
                    self.parents[inner] = header.into();
                    pending.extend(graph.predecessors(inner));
                }
                Some(_) => {}
            }
        }
    }

    /// The header of the innermost loop that holds `block`.
    pub fn innermost(&self, block: Block) -> Option<Block> {
        self.innermost[block].expand()
    }

    /// The headers of the loops that hold `block`, innermost first.
    pub fn enclosing(&self, block: Block) -> impl Iterator<Item = Block> + '_ {
        std::iter::successors(self.innermost(block), |&header| self.parents[header].expand())
    }

    /// Whether `block` is the header of a loop.
    pub fn is_header(&self, block: Block) -> bool {
        self.innermost(block) == Some(block)
    }

    /// Whether the loop at `header` holds `block`.
    pub fn contains(&self, header: Block, block: Block) -> bool {
        self.enclosing(block).any(|enclosing| enclosing == header)
    }
}
