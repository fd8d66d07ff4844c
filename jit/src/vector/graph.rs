//! The body of a vector loop, as operations on lanes without any control flow.
//!
//! A node is a *mask*, with one truth value for each round, or a vector of bits, which each operation reads in lanes
//! of its own size.

use std::ops::Index;

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tenon_ir::{Comparison, FloatBinary};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node(u32);
entity_impl!(Node);

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Step {
    pub op: Op,
    pub operands: SmallVec<[Node; 3]>,
    /// The size of a lane.
    pub bytes: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The low bits of this, in every lane.
    Constant(i64),
    /// Likewise, of the loop's input at this position.
    Input(usize),
    /// The loop's table at this position.
    Table(usize),
    /// One bit for each byte.
    ConstantMask(u64),
    Counter,
    /// Its bytes, or those of the mask that is its operand.
    Chunk(Chunk),
    /// `(table, vector)`: for each byte of the table, the byte of the vector that has that number.
    Permute,
    /// The elements of this access, each extended to a lane. With a mask as its operand, only those are read.
    Load(usize),
    Unary(Unary),
    Binary(Binary),
    /// By less than the bits of a lane, which must be more than 8.
    Shift(Shift, u32),
    /// `(mask, if true, if false)`
    Select,
    /// The mask of the lanes that stand for a round. The first vector and the last may not be full.
    Active,
    Compare {
        relation: Comparison,
        is_signed: bool,
    },
    CompareFloats(Comparison),
    Both,
    Either,
    Not,
}

/// A vector's worth of a stream that has a stride.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Chunk {
    pub stream: usize,
    /// In bytes, from the first lane's element without an offset.
    pub start: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    SquareRoot,
    Floor,
    Ceiling,
    Truncate,
    /// From an `f32` in the low half of the lane.
    Promote,
    /// To an `f32` in the low half of the lane.
    Demote,
    /// From a signed integer.
    ToFloat,
    /// To a signed integer, which must hold it.
    ToInteger,
    /// In lanes of 4 bytes or 8.
    CountOnes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    /// Not in lanes of one byte.
    Multiply,
    And,
    Or,
    Xor,
    Minimum {
        is_signed: bool,
    },
    Maximum {
        is_signed: bool,
    },
    Float(FloatBinary),
    /// By less than the bits of a lane, which must be at least 32.
    Shift(Shift),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shift {
    Left,
    Right { is_signed: bool },
}

/// Nodes, each after its operands, and no two the same.
#[derive(Default)]
pub struct Graph {
    steps: PrimaryMap<Node, Step>,
    nodes: FxHashMap<Step, Node>,
}

impl Op {
    pub fn gives_mask(self) -> bool {
        matches!(
            self,
            Op::Active
                | Op::ConstantMask(_)
                | Op::Compare { .. }
                | Op::CompareFloats(_)
                | Op::Both
                | Op::Either
                | Op::Not
        )
    }

    pub fn is_invariant(self) -> bool {
        matches!(self, Op::Constant(_) | Op::Input(_) | Op::Table(_) | Op::ConstantMask(_))
    }
}

impl Binary {
    /// The operand that leaves the other as it is, in lanes of this size.
    pub fn identity(self, bytes: u32) -> i64 {
        let signed_maximum = i64::MAX >> (64 - 8 * bytes);
        match self {
            Binary::And | Binary::Minimum { is_signed: false } => -1,
            Binary::Minimum { is_signed: true } => signed_maximum,
            Binary::Maximum { is_signed: true } => !signed_maximum,
            Binary::Add | Binary::Or | Binary::Xor | Binary::Maximum { is_signed: false } => 0,
            _ => unreachable!("{self:?} is never a reduction"),
        }
    }
}

impl Graph {
    pub fn add(&mut self, op: Op, operands: &[Node], bytes: u32) -> Node {
        let step = Step { op, operands: operands.into(), bytes };
        *self.nodes.entry(step.clone()).or_insert_with(|| self.steps.push(step))
    }

    /// `results` and what they are made from, in order.
    pub fn reachable(&self, results: impl Iterator<Item = Node>) -> Vec<Node> {
        let mut live = EntitySet::new();
        live.extend(results);
        for (node, step) in self.steps.iter().rev() {
            if live.contains(node) {
                live.extend(step.operands.iter().copied());
            }
        }
        self.steps.keys().filter(|&node| live.contains(node)).collect()
    }
}

impl Index<Node> for Graph {
    type Output = Step;

    fn index(&self, node: Node) -> &Step {
        &self.steps[node]
    }
}
