//! Immutable sets of numbers, in which each member may carry a tag.
//!
//! They are Patricia trees ("Fast Mergeable Integer Maps") that are hash-consed, and whose operations are remembered.
//! So equal sets have equal ids, and combining two sets costs only as much as is new in them, however large they are.

use rustc_hash::FxHashMap;

/// A set in [`Sets`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Set(u32);

impl Set {
    pub const EMPTY: Set = Set(0);
}

/// A set that is not empty.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    least: u32,
    /// In how many low bits its members may differ: 0 if there is only one.
    height: u32,
    /// The members in which the highest of those bits is clear, and those in which it is set.
    halves: [Set; 2],
    /// The tag of the only member.
    tag: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Union,
    Intersection,
    Difference,
}

/// The table of all sets.
#[derive(Default)]
pub(super) struct Sets {
    nodes: Vec<Node>,
    ids: FxHashMap<Node, Set>,
    results: FxHashMap<(Operation, Set, Set), Set>,
}

impl Sets {
    pub fn contains(&self, set: Set, member: u32) -> bool {
        self.tag(set, member).is_some()
    }

    /// The tag of `member`, if it is one.
    pub fn tag(&self, mut set: Set, member: u32) -> Option<u32> {
        loop {
            let node = self.node(set)?;
            match node.height {
                0 => return (node.least == member).then_some(node.tag),
                height => set = node.halves[half(member, height)],
            }
        }
    }

    /// The members in rising order.
    pub fn members(&self, set: Set) -> Vec<u32> {
        let (mut members, mut waiting) = (Vec::new(), vec![set]);
        while let Some(node) = waiting.pop().and_then(|set| self.node(set)) {
            match node.height {
                0 => members.push(node.least),
                _ => waiting.extend([node.halves[1], node.halves[0]]),
            }
        }
        members
    }

    pub fn insert(&mut self, set: Set, member: u32) -> Set {
        self.insert_tagged(set, member, 0)
    }

    pub fn insert_tagged(&mut self, set: Set, member: u32, tag: u32) -> Set {
        let single = self.intern(Node { least: member, height: 0, halves: [Set::EMPTY; 2], tag });
        self.union(single, set)
    }

    pub fn remove(&mut self, set: Set, member: u32) -> Set {
        let single = self.insert(Set::EMPTY, member);
        self.difference(set, single)
    }

    /// A member of both has its tag from `left`, here and in an intersection.
    pub fn union(&mut self, left: Set, right: Set) -> Set {
        self.combine(Operation::Union, left, right)
    }

    pub fn intersection(&mut self, left: Set, right: Set) -> Set {
        self.combine(Operation::Intersection, left, right)
    }

    pub fn difference(&mut self, left: Set, right: Set) -> Set {
        self.combine(Operation::Difference, left, right)
    }

    /// The members that are less than `limit`.
    pub fn below(&mut self, set: Set, limit: u32) -> Set {
        let Some(node) = self.node(set).filter(|node| node.least < limit) else { return Set::EMPTY };
        if distance(node.least, limit) > node.height {
            return set;
        }
        let halves = node.halves.map(|half| self.below(half, limit));
        self.fork(node.height, halves)
    }

    fn combine(&mut self, operation: Operation, left: Set, right: Set) -> Set {
        let (Some(first), Some(second)) = (self.node(left), self.node(right)) else {
            return match operation {
                Operation::Union if left == Set::EMPTY => right,
                Operation::Union | Operation::Difference => left,
                Operation::Intersection => Set::EMPTY,
            };
        };
        let height = distance(first.least, second.least).max(first.height).max(second.height);
        if left == right || height == 0 {
            return if operation == Operation::Difference { Set::EMPTY } else { left };
        }
        // With a single member on one side, only one path is followed.
        let costly = first.height > 0 && second.height > 0;
        if costly && let Some(&result) = self.results.get(&(operation, left, right)) {
            return result;
        }
        let (lefts, rights) = (split(left, first, height), split(right, second, height));
        let halves = [0, 1].map(|half| self.combine(operation, lefts[half], rights[half]));
        let result = if halves == lefts { left } else { self.fork(height, halves) };
        if costly {
            self.results.insert((operation, left, right), result);
        }
        result
    }

    fn fork(&mut self, height: u32, halves: [Set; 2]) -> Set {
        match self.node(halves[0]) {
            None => halves[1],
            Some(_) if halves[1] == Set::EMPTY => halves[0],
            Some(low) => self.intern(Node { least: low.least, height, halves, tag: 0 }),
        }
    }

    fn node(&self, set: Set) -> Option<Node> {
        Some(self.nodes[set.0.checked_sub(1)? as usize])
    }

    fn intern(&mut self, node: Node) -> Set {
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Set(self.nodes.len() as u32)
        })
    }
}

/// The least height of a set that holds both numbers.
fn distance(one: u32, other: u32) -> u32 {
    u32::BITS - (one ^ other).leading_zeros()
}

/// In which half of a set of that height `member` belongs.
fn half(member: u32, height: u32) -> usize {
    (member >> (height - 1)) as usize & 1
}

/// The halves of `set` as part of a set of that height.
fn split(set: Set, node: Node, height: u32) -> [Set; 2] {
    match half(node.least, height) {
        _ if node.height == height => node.halves,
        0 => [set, Set::EMPTY],
        _ => [Set::EMPTY, set],
    }
}
