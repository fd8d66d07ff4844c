//! Functions: blocks of instructions over SSA values, joined by edges that carry arguments.

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;

use crate::{FailureCode, FunctionId, Operation, Site, Type};

/// The result of an instruction, or a parameter of a block. Its definition dominates its uses.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);
entity_impl!(Value, "v");

/// A basic block.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Block(u32);
entity_impl!(Block, "b");

/// A short list of values.
pub type Values = SmallVec<[Value; 4]>;

/// A function. Blocks that cannot be reached from [`Block::ENTRY`], and values that nothing defines, mean nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    /// A label for people; it need not be unique.
    pub name: String,
    /// The type of the result.
    pub result: Type,
    /// The body. The entry block's parameters are the function's, and no edge leads to it.
    pub blocks: PrimaryMap<Block, BlockData>,
    /// The type of each value.
    pub values: PrimaryMap<Value, Type>,
    /// Asks the optimiser to inline it even where the code is not hot.
    pub inline: bool,
    /// Whether the optimiser has found that no part of it runs more than a few times. It affects only speed.
    pub rare: bool,
}

/// The contents of a [`Block`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct BlockData {
    /// The values that each edge to the block supplies.
    pub parameters: Values,
    /// What the block does, in order.
    pub instructions: Vec<Instruction>,
    /// Where it goes afterwards.
    pub terminator: Terminator,
}

/// One step of a block.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    /// The value that it defines, of the unit type if it has nothing to give.
    pub result: Value,
    /// What it does.
    pub operation: Operation,
    /// Its operands.
    pub arguments: Values,
    /// Where a failure in it is reported.
    pub site: Site,
}

/// The target of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// A known function.
    Direct(FunctionId),
    /// The closure that is the call's first operand.
    Closure,
}

/// A transfer of control to a block.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    /// The target.
    pub block: Block,
    /// The values of its parameters.
    pub arguments: Values,
}

/// The end of a block.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Terminator {
    /// Always takes the edge.
    Jump(Edge),
    /// Takes the first edge if the `bool` is true, and the second if not.
    Branch(Value, [Edge; 2]),
    /// Chooses by an `int`, or by the index of the variant that a value of a declared type holds.
    Switch {
        /// What is looked at.
        value: Value,
        /// The keys, in strictly ascending order.
        keys: Vec<i64>,
        /// An edge for each key, and a last one for everything else. A switch that covers all the variants leaves
        /// one of them to the last edge.
        edges: Vec<Edge>,
    },
    /// Leaves the function with a result.
    Return(Value),
    /// Leaves the function for another with the same result type, and uses no stack.
    TailCall {
        /// What is called.
        callee: Callee,
        /// Its operands.
        arguments: Values,
        /// The position of the call.
        site: Site,
    },
    /// Ends the run.
    Fail {
        /// The kind of failure.
        code: FailureCode,
        /// A `string` that explains it.
        message: Value,
        /// Where it is reported.
        site: Site,
    },
    /// Trusted never to be reached.
    #[default]
    Unreachable,
}

impl Block {
    /// Where a function starts.
    pub const ENTRY: Block = Block(0);
}

impl Function {
    /// A function whose entry block has these parameters, and is otherwise empty.
    pub fn new(name: impl Into<String>, parameters: &[Type], result: Type) -> Self {
        let mut function = Function {
            name: name.into(),
            result,
            blocks: PrimaryMap::new(),
            values: PrimaryMap::new(),
            inline: false,
            rare: false,
        };
        function.add_block(parameters);
        function
    }

    /// Adds an empty block with parameters of these types.
    pub fn add_block(&mut self, parameters: &[Type]) -> Block {
        let parameters = parameters.iter().map(|&ty| self.values.push(ty)).collect();
        self.blocks.push(BlockData { parameters, ..BlockData::default() })
    }

    /// The function's parameters.
    pub fn parameters(&self) -> &[Value] {
        &self.blocks[Block::ENTRY].parameters
    }

    /// The types of the function's parameters.
    pub fn parameter_types(&self) -> impl ExactSizeIterator<Item = Type> + '_ {
        self.parameters().iter().map(|&value| self.values[value])
    }
}

impl Edge {
    /// An edge to `block` that supplies `arguments`.
    pub fn new(block: Block, arguments: &[Value]) -> Self {
        Edge { block, arguments: arguments.into() }
    }
}

impl Terminator {
    /// The edges that it may take. Several may lead to one block.
    pub fn edges(&self) -> &[Edge] {
        match self {
            Terminator::Jump(edge) => std::slice::from_ref(edge),
            Terminator::Branch(_, edges) => edges,
            Terminator::Switch { edges, .. } => edges,
            _ => &[],
        }
    }

    /// See [`Terminator::edges`].
    pub fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Terminator::Jump(edge) => std::slice::from_mut(edge),
            Terminator::Branch(_, edges) => edges,
            Terminator::Switch { edges, .. } => edges,
            _ => &mut [],
        }
    }

    /// The values that it uses itself, without those on its edges.
    pub fn operands(&self) -> &[Value] {
        match self {
            Terminator::Branch(value, _)
            | Terminator::Switch { value, .. }
            | Terminator::Return(value)
            | Terminator::Fail { message: value, .. } => std::slice::from_ref(value),
            Terminator::TailCall { arguments, .. } => arguments,
            Terminator::Jump(_) | Terminator::Unreachable => &[],
        }
    }

    /// See [`Terminator::operands`].
    fn operands_mut(&mut self) -> &mut [Value] {
        match self {
            Terminator::Branch(value, _)
            | Terminator::Switch { value, .. }
            | Terminator::Return(value)
            | Terminator::Fail { message: value, .. } => std::slice::from_mut(value),
            Terminator::TailCall { arguments, .. } => arguments,
            Terminator::Jump(_) | Terminator::Unreachable => &mut [],
        }
    }

    /// Every value that it uses, those on its edges included.
    pub fn uses(&self) -> impl Iterator<Item = Value> + '_ {
        self.operands().iter().chain(self.edges().iter().flat_map(|edge| &edge.arguments)).copied()
    }

    /// Replaces every value that it uses, those on its edges included.
    pub fn map_uses(&mut self, mut replace: impl FnMut(Value) -> Value) {
        for value in self.operands_mut() {
            *value = replace(*value);
        }
        for value in self.edges_mut().iter_mut().flat_map(|edge| &mut edge.arguments) {
            *value = replace(*value);
        }
    }
}
