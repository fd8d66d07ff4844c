//! Loop vectorisation: runs all rounds but the last of a counted loop several at a time, one in each lane of a vector.
//!
//! The vector loop runs on the way into the ordinary one, which then does what is left and makes whatever is used
//! afterwards. So it may give up at any point, and it never fails:
//!
//! - It does not start if the loop is short, if a round would read what a nearby earlier one writes, or if an
//!   invariant is not in the range that was assumed for it.
//! - It stops before the stores of a vector in which a check would fail, or a number is larger than was assumed.
//!
//! Branches become masks, so every lane reads what any path would. If that or a check makes a read speculative, the
//! range of each array is tested first, whatever was proved of it.
//!
//! `lower` turns the body into a [`Graph`] of operations on lanes. `avx512` assembles that, since Cranelift has only
//! vectors of 16 bytes; for other processors, `translate::lanes` gives it to Cranelift.

pub mod avx512;
mod graph;
mod interval;
mod lower;
mod memory;

use cranelift_entity::EntitySet;
use tenon_ir::cfg::Dominators;
use tenon_ir::counted::{CountedLoop, Counter};
use tenon_ir::{Block, Comparison, FloatBinary, Function, Number, Operation, Type, Types, Value};

pub use graph::{Binary, Chunk, Graph, Node, Op, Shift, Step, Unary};
pub use interval::Interval;
pub use memory::{Conflict, Memory, Stream};

/// The size of Cranelift's vectors.
pub const NARROW_BYTES: u32 = 16;
/// The largest loop that is looked at, in instructions.
const LARGEST: usize = 128;
/// About how many nodes of a round cost nothing beside one addition of floats that waits for the last.
const HIDDEN_BY_SUM: usize = 8;
/// What the counter is taken to be within, in a loop that uses it as a number or makes a check.
pub const COUNTER_RANGE: Interval = Interval { least: 0, greatest: i32::MAX as i128 };

/// What is known around a loop.
pub struct Surroundings<'a> {
    pub function: &'a Function,
    pub types: &'a Types,
    pub dominators: &'a Dominators,
    /// The blocks that lead only to a failure.
    pub cold: &'a EntitySet<Block>,
    pub freed_arrays: &'a EntitySet<Type>,
    /// A vector loop does not notice an interrupt, so it must then be bounded by the length of an array.
    pub is_interruptible: bool,
    /// The operation that gives each literal and each cast, with the operand of a cast.
    pub origins: &'a rustc_hash::FxHashMap<Value, (Operation, Option<Value>)>,
}

/// A loop that can run on vectors.
pub struct VectorLoop {
    pub counter: Counter,
    pub lane_bytes: u32,
    pub graph: Graph,
    pub memory: Memory,
    pub inputs: Vec<Input>,
    pub tables: Vec<Table>,
    /// The range that an input must be in.
    pub assumptions: Vec<(usize, Interval)>,
    /// The tests of the counter that leave the loop. Each must have its outcome in all the rounds.
    pub bounds: Vec<Bound>,
    /// The mask of the lanes that only the ordinary loop can run.
    pub danger: Option<Node>,
    pub stores: Vec<Store>,
    pub reductions: Vec<Reduction>,
    /// Whether a lane may read an element that the ordinary loop would not.
    pub is_speculative: bool,
    /// Whether some access must not touch the elements of the lanes that it masks off.
    pub needs_masks: bool,
    /// Its machine code, unless Cranelift is to make that.
    pub kernel: Option<avx512::Kernel>,
}

/// A constant vector.
pub type Table = [u8; avx512::BYTES as usize];

/// A number that is computed before the loop, and copied to every lane.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Invariant(Value),
    /// What an access reads, if its index is invariant.
    Element(usize),
    /// The index of an access when the counter is 0.
    Origin(usize),
    /// The counter at which a store reaches the element that an access with an invariant index reads.
    Meeting {
        store: usize,
        fixed: usize,
    },
    /// The length of a stream's array.
    Length(usize),
    /// The least that one round may add to a checked sum, by the position of its reduction.
    LeastTerm(usize),
    /// How much more than that it may add.
    TermSpan(usize),
}

/// An order between the counter and an invariant.
pub struct Bound {
    pub relation: Comparison,
    pub operands: [Value; 2],
    pub holds: bool,
}

pub struct Store {
    pub access: usize,
    pub value: Node,
    pub mask: Option<Node>,
    /// Where it goes if the access has a stride. The mask is then of bytes.
    pub chunk: Option<Chunk>,
}

/// A variable of the loop that only gathers one term in each round. Only floats are gathered in order.
pub struct Reduction {
    /// Among the parameters of the header.
    pub position: usize,
    pub number: Number,
    pub operation: Binary,
    pub terms: Node,
    /// The size of the lanes that gather the terms.
    pub bytes: u32,
    /// Whether those lanes are extended by their sign.
    pub is_signed: bool,
    pub headroom: Option<Headroom>,
}

/// A checked sum cannot overflow if no term is more than its share of the room between the first value and the limits.
#[derive(Clone, Copy)]
pub struct Headroom {
    pub limits: Interval,
    /// The range of all terms, if it is so small that one test before the loop will do.
    pub terms: Option<Interval>,
}

impl VectorLoop {
    /// Takes the narrowest lanes in which the loop can be computed.
    pub fn new(around: &Surroundings, counted: &CountedLoop, has_avx512: bool) -> Option<Self> {
        let blocks = counted.blocks.iter().map(|&block| &around.function.blocks[block]);
        (blocks.map(|data| data.instructions.len()).sum::<usize>() <= LARGEST).then_some(())?;
        let memory = Memory::new(around, counted)?;
        (!around.is_interruptible || memory.streams.iter().any(Stream::moves)).then_some(())?;
        let widest = memory.streams.iter().filter(|it| it.moves()).map(Stream::element_bytes).max().unwrap_or(1);
        let mut sizes = [1, 2, 4, 8].into_iter().filter(|&bytes| bytes >= widest);
        let mut plan =
            sizes.find_map(|bytes| lower::lower(around, counted, &memory, bytes, has_avx512)).filter(Self::gains)?;
        let is_independent = |bytes: u32| !memory.depends_within(plan.counter.step, bytes / plan.lane_bytes);
        plan.kernel = (has_avx512 && is_independent(avx512::BYTES)).then(|| avx512::assemble(&plan)).flatten();
        (plan.kernel.is_some() || is_independent(NARROW_BYTES) && plan.suits_cranelift()).then_some(plan)
    }

    /// How many rounds run at once.
    pub fn lanes(&self) -> u32 {
        (if self.kernel.is_some() { avx512::BYTES } else { NARROW_BYTES }) / self.lane_bytes
    }

    /// The nodes that a round needs, in order.
    pub fn live_nodes(&self) -> Vec<Node> {
        self.graph.reachable(self.results())
    }

    /// The nodes that are used at the end of a round.
    fn results(&self) -> impl Iterator<Item = Node> {
        let stored = self.stores.iter().flat_map(|store| store.mask.into_iter().chain([store.value]));
        stored.chain(self.danger).chain(self.reductions.iter().map(|reduction| reduction.terms))
    }

    /// Whether the counter is needed as a number, and not only to find elements.
    pub fn uses_counter(&self) -> bool {
        self.live_nodes().iter().any(|&node| self.graph[node].op == Op::Counter)
    }

    /// Floats are added no faster than in the ordinary loop, which does a little other work while it waits for them.
    fn gains(&self) -> bool {
        let sums = self.reductions.iter().filter(|reduction| reduction.number.is_float()).count();
        let cost = |node: &Node| match self.graph[*node].op {
            Op::Unary(Unary::SquareRoot) | Op::Binary(Binary::Float(FloatBinary::Divide)) => HIDDEN_BY_SUM,
            op if op.is_invariant() => 0,
            _ => 1,
        };
        sums == 0 || self.live_nodes().iter().map(cost).sum::<usize>() + self.stores.len() > sums * HIDDEN_BY_SUM
    }

    /// With so few lanes, it does not pay to convert them or to emulate an instruction.
    fn suits_cranelift(&self) -> bool {
        let is_native = |&node: &Node| match self.graph[node].op {
            Op::Counter | Op::Unary(Unary::Promote | Unary::Demote | Unary::ToFloat | Unary::ToInteger) => false,
            Op::Unary(Unary::CountOnes) | Op::Binary(Binary::Shift(_)) => false,
            Op::Binary(Binary::Multiply) => self.lane_bytes < 8,
            _ => true,
        };
        let fills_lanes = |stream: &Stream| !stream.moves() || stream.element_bytes() == self.lane_bytes;
        let is_plain = !self.needs_masks && self.reductions.iter().all(|reduction| !reduction.number.is_float());
        is_plain && self.memory.streams.iter().all(fills_lanes) && self.live_nodes().iter().all(is_native)
    }
}
