//! What is known of a value when its code is compiled.
//!
//! A shape is a tree whose *leaves* are the parts that only exist at run time. Shapes are interned, and ordered by how
//! much they forget: [`Shape::DYNAMIC`] is above all the others.

use std::hash::BuildHasher;
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::stack::with_stack;
use crate::untyped::Body;

/// A value with more leaves is made dynamic, since they would not stay in registers.
pub const MOST_LEAVES: usize = 16;

/// An interned shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape(u32);
entity_impl!(Shape);

/// The root of a shape that is no leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Unit,
    Pair,
    Left,
    Right,
    Array,
    /// A function or a thunk, whose parts are its captures.
    Closure(Code),
    /// The thunk that `fix` makes of its one part.
    Fix,
}

/// What a closure runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Code {
    pub(in crate::untyped) body: Body,
    /// If this is not 0, the code is a frame of a continuation: the instructions from here up to the next `reset`.
    pub start: usize,
}

type Node = (Head, Rc<[Shape]>);

struct Data {
    node: Option<Node>,
    leaves: Rc<[Shape]>,
    /// The number of nodes and leaves in the tree.
    size: u32,
    /// The same without the insides of closures, which is the code that it takes to make the value dynamic.
    weight: u32,
    /// A bit, chosen by its hash, for each head in the tree.
    heads: u64,
}

/// All the shapes of a module.
pub struct Shapes {
    data: PrimaryMap<Shape, Data>,
    interned: FxHashMap<Node, Shape>,
    joins: FxHashMap<(Shape, Shape), Shape>,
}

impl Shape {
    /// The leaf of which nothing is known.
    pub const DYNAMIC: Shape = Shape(0);
    /// A leaf.
    pub const INT: Shape = Shape(1);
    /// A leaf.
    pub const LOCATION: Shape = Shape(2);
}

impl Default for Shapes {
    fn default() -> Self {
        let leaf = |leaf| Data { node: None, leaves: [leaf].into(), size: 1, weight: 1, heads: 0 };
        let data = [Shape::DYNAMIC, Shape::INT, Shape::LOCATION].into_iter().map(leaf).collect();
        Self { data, interned: FxHashMap::default(), joins: FxHashMap::default() }
    }
}

impl Shapes {
    pub fn intern(&mut self, head: Head, parts: impl IntoIterator<Item = Shape>) -> Shape {
        *self.interned.entry((head, parts.into_iter().collect())).or_insert_with_key(|node| {
            let parts = || node.1.iter().map(|&part| &self.data[part]);
            let total = |measure: fn(&Data) -> u32| parts().map(measure).fold(1, u32::saturating_add);
            let data = Data {
                node: Some(node.clone()),
                leaves: parts().flat_map(|part| part.leaves.iter().copied()).collect(),
                size: total(|part| part.size),
                weight: if matches!(head, Head::Closure(_) | Head::Fix) { 1 } else { total(|part| part.weight) },
                heads: parts().fold(1 << (FxBuildHasher.hash_one(head) % 64), |heads, part| heads | part.heads),
            };
            self.data.push(data)
        })
    }

    /// The head and the parts, unless `shape` is a leaf.
    pub fn node(&self, shape: Shape) -> Option<Node> {
        self.data[shape].node.clone()
    }

    pub fn leaves(&self, shape: Shape) -> &[Shape] {
        &self.data[shape].leaves
    }

    pub fn weight(&self, shape: Shape) -> u32 {
        self.data[shape].weight
    }

    /// Whether `later` looks as if it was built around `earlier`, as an accumulator or a continuation is.
    pub fn outgrows(&self, later: &[Shape], earlier: &[Shape]) -> bool {
        let measure = |shapes: &[Shape]| {
            let data = shapes.iter().map(|&shape| &self.data[shape]);
            data.fold((0, 0), |(size, heads), data| (size + u64::from(data.size), heads | data.heads))
        };
        let ((size, heads), (earlier_size, earlier_heads)) = (measure(later), measure(earlier));
        size > earlier_size && earlier_heads & !heads == 0
    }

    /// A shape that covers both.
    pub fn join(&mut self, left: Shape, right: Shape) -> Shape {
        if left == right {
            return left;
        } else if let Some(&joined) = self.joins.get(&(left, right)) {
            return joined;
        }
        let joined = with_stack(|| self.join_parts(left, right));
        let joined = joined.filter(|&shape| self.leaves(shape).len() <= MOST_LEAVES).unwrap_or(Shape::DYNAMIC);
        self.joins.insert((left, right), joined);
        joined
    }

    /// The join of two nodes of one kind, however many leaves it has.
    pub fn join_parts(&mut self, left: Shape, right: Shape) -> Option<Shape> {
        let ((head, left), (other, right)) = (self.node(left)?, self.node(right)?);
        (head == other && left.len() == right.len()).then(|| {
            let parts = self.join_each(&left, &right);
            self.intern(head, parts)
        })
    }

    /// Joins two lists from their ends, as far as the shorter goes.
    pub fn join_each(&mut self, left: &[Shape], right: &[Shape]) -> Vec<Shape> {
        let pairs = left.iter().rev().zip(right.iter().rev()).rev();
        pairs.map(|(&left, &right)| self.join(left, right)).collect()
    }
}
