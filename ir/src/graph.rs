//! Strongly connected components, by Tarjan's algorithm.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// The components that `roots` reach. Each comes after all that it reaches, and otherwise in the order of discovery.
pub fn components<Node: Copy + Eq + Hash>(
    roots: impl IntoIterator<Item = Node>,
    successors: impl Fn(Node) -> Vec<Node>,
) -> Vec<Vec<Node>> {
    let mut search = Search { successors, positions: FxHashMap::default(), stack: Vec::new(), components: Vec::new() };
    for root in roots {
        search.visit(root);
    }
    search.components
}

/// The position of a node whose component is complete.
const FINISHED: usize = usize::MAX;

struct Search<Node, Successors> {
    successors: Successors,
    /// Where each visited node is on the stack.
    positions: FxHashMap<Node, usize>,
    stack: Vec<Node>,
    components: Vec<Vec<Node>>,
}

impl<Node: Copy + Eq + Hash, Successors: Fn(Node) -> Vec<Node>> Search<Node, Successors> {
    /// Gives the lowest position on the stack that `node` is known to reach.
    fn visit(&mut self, node: Node) -> usize {
        if let Some(&position) = self.positions.get(&node) {
            return position;
        }
        let position = self.stack.len();
        self.positions.insert(node, position);
        self.stack.push(node);
        let successors = (self.successors)(node);
        let lowest = stacker::maybe_grow(256 << 10, 4 << 20, || {
            successors.into_iter().map(|next| self.visit(next)).fold(position, usize::min)
        });
        if lowest < position {
            return lowest;
        }
        let component = self.stack.split_off(position);
        self.positions.extend(component.iter().map(|&member| (member, FINISHED)));
        self.components.push(component);
        FINISHED
    }
}
