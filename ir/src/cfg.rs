//! The shape of a function's control flow: block order, predecessors, dominators and loops.
//!
//! Nothing here recurses, since a function may have tens of thousands of blocks in a chain.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::{SmallVec, smallvec};

use crate::{Block, Function};

/// The reachable blocks of a function, and the edges between them.
pub struct Graph {
    order: Vec<Block>,
    /// One more than the block's index in `order`, so that 0 means unreachable.
    ranks: Vec<u32>,
    predecessors: Lists,
}

/// The dominator tree of a [`Graph`].
pub struct Dominators {
    parents: Vec<PackedOption<Block>>,
    children: Lists,
    /// The range that each subtree takes in a preorder numbering.
    spans: Vec<(u32, u32)>,
}

/// The natural loops of a [`Graph`], each named by its header. A cycle with several entries is not one.
pub struct Loops {
    innermost: SecondaryMap<Block, PackedOption<Block>>,
    parents: SecondaryMap<Block, PackedOption<Block>>,
}

/// A list of blocks for each block, all in one allocation. That of block `n` is `items[starts[n]..starts[n + 1]]`.
struct Lists {
    starts: Vec<u32>,
    items: Vec<Block>,
}

impl Lists {
    /// Each pair is the owner of a list and its next item.
    fn new(count: usize, pairs: impl Iterator<Item = (Block, Block)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        pairs.clone().for_each(|(owner, _)| starts[owner.index() + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut items = vec![Block::ENTRY; starts[count + 1] as usize];
        pairs.for_each(|(owner, item)| {
            let next = &mut starts[owner.index() + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        Lists { starts, items }
    }

    /// A block that was added afterwards has an empty list.
    #[inline]
    fn of(&self, block: Block) -> &[Block] {
        match self.starts.get(block.index()..block.index() + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}

impl Graph {
    /// Analyses `function`.
    pub fn new(function: &Function) -> Self {
        let order = reverse_postorder(function);
        let mut ranks = vec![0; function.blocks.len()];
        order.iter().zip(1..).for_each(|(block, rank)| ranks[block.index()] = rank);
        let edges = |&block: &Block| function.blocks[block].terminator.edges().iter().map(move |it| (it.block, block));
        let predecessors = Lists::new(function.blocks.len(), order.iter().flat_map(edges));
        Graph { order, ranks, predecessors }
    }

    /// The reachable blocks in reverse postorder: each comes after its dominators.
    pub fn order(&self) -> &[Block] {
        &self.order
    }

    /// Whether some path leads from the entry to `block`.
    pub fn is_reachable(&self, block: Block) -> bool {
        self.rank(block) != 0
    }

    /// A number that grows along [`Graph::order`].
    #[inline]
    pub fn rank(&self, block: Block) -> u32 {
        self.ranks.get(block.index()).copied().unwrap_or(0)
    }

    /// Whether an edge between two reachable blocks goes against [`Graph::order`]. Every cycle has such an edge.
    pub fn is_backward(&self, from: Block, to: Block) -> bool {
        self.rank(to) <= self.rank(from)
    }

    /// The reachable sources of the edges to `block`, in order, once for each edge.
    pub fn predecessors(&self, block: Block) -> &[Block] {
        self.predecessors.of(block)
    }
}

/// See [`Graph::order`].
pub(crate) fn reverse_postorder(function: &Function) -> Vec<Block> {
    let mut order = Vec::with_capacity(function.blocks.len());
    let mut seen = vec![false; function.blocks.len()];
    // Edges are followed last to first, so that the first edge's target comes first in the result.
    let edges = |block: Block| function.blocks[block].terminator.edges().iter().rev();
    let mut stack: SmallVec<[_; 32]> = smallvec![(Block::ENTRY, edges(Block::ENTRY))];
    seen[Block::ENTRY.index()] = true;
    while let Some((block, remaining)) = stack.last_mut() {
        match remaining.next() {
            Some(edge) if !std::mem::replace(&mut seen[edge.block.index()], true) => {
                stack.push((edge.block, edges(edge.block)))
            }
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
        let mut parents = vec![PackedOption::default(); graph.ranks.len()];
        let mut leaps = vec![(0, Block::ENTRY); graph.ranks.len()];
        refine_dominators(graph, &mut parents, &mut leaps);
        // The first round sees only forward edges, which is enough unless a cycle has several entries.
        let tree = Dominators::from_parents(graph, parents);
        let is_regular = |block, source| !graph.is_backward(source, block) || tree.dominates(block, source);
        if graph.order.iter().all(|&block| graph.predecessors(block).iter().all(|&source| is_regular(block, source))) {
            return tree;
        }
        let mut parents = tree.parents;
        while refine_dominators(graph, &mut parents, &mut leaps) {}
        Dominators::from_parents(graph, parents)
    }

    fn from_parents(graph: &Graph, parents: Vec<PackedOption<Block>>) -> Self {
        let links = graph.order[1..].iter().map(|&block| (parents[block.index()].unwrap(), block));
        // Until a block is placed, the end of its span counts its descendants.
        let mut spans = vec![(0, 0); parents.len()];
        links.clone().rev().for_each(|(parent, block)| spans[parent.index()].1 += spans[block.index()].1 + 1);
        let children = Lists::new(parents.len(), links);
        spans[Block::ENTRY.index()].1 += 1;
        for &block in &graph.order {
            let mut next = spans[block.index()].0 + 1;
            for child in children.of(block) {
                let span = &mut spans[child.index()];
                *span = (next, next + span.1 + 1);
                next = span.1;
            }
        }
        Dominators { parents, children, spans }
    }

    /// The immediate dominator. The entry has none.
    pub fn parent(&self, block: Block) -> Option<Block> {
        self.parents.get(block.index())?.expand()
    }

    /// The blocks that `block` immediately dominates, in the graph's order.
    pub fn children(&self, block: Block) -> &[Block] {
        self.children.of(block)
    }

    /// Where the reachable `block` comes in a preorder of the tree.
    pub(crate) fn position(&self, block: Block) -> usize {
        self.spans[block.index()].0 as usize
    }

    /// Whether every path to the reachable block `later` goes through `earlier`. A block dominates itself.
    #[inline]
    pub fn dominates(&self, earlier: Block, later: Block) -> bool {
        let span = |block: Block| self.spans.get(block.index()).copied().unwrap_or_default();
        let (start, end) = span(earlier);
        (start..end).contains(&span(later).0)
    }
}

/// One round of the iteration, which says whether a parent changed.
///
/// A leap is a depth and a farther ancestor, spaced as in a skew-binary list, so that a climb takes logarithmic time.
fn refine_dominators(graph: &Graph, parents: &mut [PackedOption<Block>], leaps: &mut [(u32, Block)]) -> bool {
    let mut changed = false;
    for &block in &graph.order[1..] {
        // Latest first: the common ancestor then only climbs, which keeps a wide join linear.
        let sources = graph.predecessors(block).iter().rev().copied();
        let known = sources.filter(|&source| source == Block::ENTRY || parents[source.index()].is_some());
        let parent = known.reduce(|mut left, mut right| {
            while left != right {
                if graph.rank(left) < graph.rank(right) {
                    (left, right) = (right, left);
                }
                // The leaps of later blocks are left from the previous round.
                let leap = leaps[left.index()].1;
                let may_leap = graph.rank(left) < graph.rank(block) && graph.rank(leap) >= graph.rank(right);
                left = if may_leap { leap } else { parents[left.index()].unwrap() };
            }
            left
        });
        let parent = parent.expect("a predecessor comes earlier");
        changed |= std::mem::replace(&mut parents[block.index()], parent.into()).expand() != Some(parent);
        let (depth, near) = leaps[parent.index()];
        let (near_depth, far) = leaps[near.index()];
        let is_even = depth - near_depth == near_depth - leaps[far.index()].0;
        leaps[block.index()] = (depth + 1, if is_even { far } else { parent });
    }
    changed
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
