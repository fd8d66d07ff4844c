//! The elements that a loop touches, and the distances between them at which rounds depend on each other.
//!
//! One vector of rounds does all its loads first, and then its stores in their order. That differs from the ordinary
//! loop only if a round reads what an earlier one of the vector writes, or overwrites it from an earlier instruction.

use std::collections::BTreeMap;
use std::iter::repeat;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;
use tenon_ir::Check::Checked;
use tenon_ir::counted::{CountedLoop, ring_operation};
use tenon_ir::{Number, Operation, Type, Value, Wrapping};

use super::Surroundings;

/// The largest constant in an index.
const FARTHEST: u64 = 1 << 24;

/// With a larger one, too little of what is loaded is used.
const WIDEST_STRIDE: u64 = 4;

#[derive(Clone, Default)]
pub struct Memory {
    pub streams: Vec<Stream>,
    /// In the order of the instructions.
    pub accesses: Vec<Access>,
    /// A written stream and one that does not move. They may overlap, since the loop stops before one meets the other.
    pub watched: Vec<(usize, usize)>,
}

/// The elements of one array at indices that differ only by constants.
#[derive(Clone, PartialEq)]
pub struct Stream {
    pub array: Value,
    pub ty: Type,
    /// A `bool` counts as a `u8`.
    pub element: Number,
    /// The factor of the counter in the index.
    pub stride: i64,
    /// The other parts: invariants, each with its factor.
    pub terms: BTreeMap<Value, i64>,
}

#[derive(Clone, Copy)]
pub struct Access {
    /// The result of its instruction.
    pub name: Value,
    pub stream: usize,
    /// The constant part of its index.
    pub offset: i64,
    pub is_store: bool,
    /// Whether each lane tests its own index, so that no range is tested before the loop.
    pub is_guarded: bool,
    /// Its block as a bit, by its position in the loop.
    block: u64,
    /// The blocks that may run before it in one round, and its own.
    preceding: u64,
}

/// Two streams that must not be too close.
pub struct Conflict {
    pub written: usize,
    pub other: usize,
    /// If both have a stride of 1, the differences between their indices, that of the first less that of the second, at which rounds
    /// would depend on each other if the arrays were one.
    pub distances: RangeInclusive<i64>,
}

/// A sum of multiples of values, and of 1, which `None` stands for. It wraps, as addresses do.
type Linear = BTreeMap<Option<Value>, i64>;

impl Stream {
    pub fn moves(&self) -> bool {
        self.stride != 0
    }

    /// Whether its elements must be rearranged to stand in lanes.
    pub fn is_strided(&self) -> bool {
        !matches!(self.stride, 0 | 1)
    }

    pub fn element_bytes(&self) -> u32 {
        self.element.bits() / 8
    }

    /// Whether an element is extended to a wider lane by its sign.
    pub fn extends_by_sign(&self) -> bool {
        self.element.is_signed() && !self.element.is_float()
    }
}

impl Memory {
    /// There is none if an access does not move steadily with the counter, in small steps if at all.
    pub fn new(around: &Surroundings, counted: &CountedLoop) -> Option<Self> {
        use Operation::{ArrayGet, ArraySet, BytesSet, StringByte};
        let (mut memory, mut sums) = (Memory::default(), FxHashMap::<Value, Linear>::default());
        let preceding = preceding_blocks(around, counted)?;
        let blocks = counted.blocks.iter().enumerate();
        for (step, at) in
            blocks.flat_map(|(at, &block)| around.function.blocks[block].instructions.iter().zip(repeat(at)))
        {
            let linear = |value: Value| match around.origins.get(&value) {
                Some(&(Operation::Int(literal), _)) => Some(Linear::from([(None, literal)])),
                _ if value == counted.counter.value || counted.is_invariant(value) => Some([(Some(value), 1)].into()),
                _ => sums.get(&value).cloned(),
            };
            match step.operation {
                operation @ (ArrayGet(_) | StringByte(_) | ArraySet(_) | BytesSet) => {
                    let (array, index) = (step.arguments[0], linear(step.arguments[1])?);
                    let (stream, offset) = stream(around, counted, array, index)?;
                    let access = Access {
                        name: step.result,
                        stream: 0,
                        offset,
                        is_store: step.arguments.len() > 2,
                        is_guarded: false,
                        block: 1 << at,
                        preceding: preceding[at],
                    };
                    // The original of a loop that has been versioned ends here, before it costs more.
                    (!is_checked(operation) || !around.dominators.dominates(counted.blocks[at], counted.latch))
                        .then_some(())?;
                    memory.add(stream, access)?;
                }
                operation => {
                    let sum = |ring| combine(ring, linear(step.arguments[0])?, linear(step.arguments[1])?);
                    let sum = ring_operation(operation).and_then(sum);
                    sums.extend(sum.map(|sum| (step.result, sum)));
                }
            }
        }
        Some(memory)
    }

    fn add(&mut self, stream: Stream, access: Access) -> Option<()> {
        (stream.moves() || !access.is_store).then_some(())?;
        let position = self.streams.iter().position(|known| *known == stream).unwrap_or_else(|| {
            self.streams.push(stream);
            self.streams.len() - 1
        });
        self.accesses.push(Access { stream: position, ..access });
        Some(())
    }

    pub fn has_strides(&self) -> bool {
        self.streams.iter().any(Stream::is_strided)
    }

    /// The first access to the same element as this one.
    pub fn first_alike(&self, access: usize) -> usize {
        let Access { stream, offset, .. } = self.accesses[access];
        self.accesses.iter().position(|it| (it.stream, it.offset) == (stream, offset)).unwrap_or(access)
    }

    pub fn stream_of(&self, access: usize) -> &Stream {
        &self.streams[self.accesses[access].stream]
    }

    /// The least and the greatest constant in the indices of the `chosen` accesses to a stream, if it has any.
    pub fn offsets(&self, stream: usize, chosen: impl Fn(&Access) -> bool) -> Option<RangeInclusive<i64>> {
        let offsets = || self.accesses.iter().filter(|it| it.stream == stream && chosen(it)).map(|it| it.offset);
        Some(offsets().min()?..=offsets().max()?)
    }

    /// Whether it is already clear that rounds less than `lanes` apart depend on each other.
    pub fn depends_within(&self, step: i64, lanes: u32) -> bool {
        self.hazards(step, lanes).any(|hazard| hazard.written == hazard.other && hazard.distances.contains(&0))
    }

    /// What is left to test when the loop runs: one for each pair of streams.
    pub fn conflicts(&self, step: i64, lanes: u32) -> Vec<Conflict> {
        let mut pairs = BTreeMap::new();
        for Conflict { written, other, distances } in self.hazards(step, lanes).filter(|it| it.written != it.other) {
            let all = pairs.entry((written, other)).or_insert(distances.clone());
            *all = *distances.start().min(all.start())..=*distances.end().max(all.end());
        }
        pairs.retain(|pair, _| !self.watched.contains(pair));
        pairs.into_iter().map(|((written, other), distances)| Conflict { written, other, distances }).collect()
    }

    /// One for each store, and each access that might meet it in the wrong order.
    fn hazards(&self, step: i64, lanes: u32) -> impl Iterator<Item = Conflict> {
        let accesses = || self.accesses.iter().enumerate();
        let stores = accesses().filter(|(_, access)| access.is_store);
        stores.flat_map(move |(position, store)| {
            accesses().filter_map(move |(other_position, other)| {
                let may_alias = self.streams[store.stream].ty == self.streams[other.stream].ty;
                let is_later = other_position >= position;
                // By how many rounds the other access may follow the store.
                let shares_round = is_later && other.preceding & store.block != 0;
                let (fewest, most) = (i64::from(!shares_round), i64::from(lanes) - 1);
                let (least, greatest) = if step > 0 { (fewest, most) } else { (-most, -fewest) };
                let mut shift = other.offset - store.offset;
                if store.stream == other.stream {
                    let stride = self.streams[store.stream].stride;
                    shift = (shift % stride == 0).then_some(shift / stride)?;
                }
                let distances = least + shift..=greatest + shift;
                let conflict = Conflict { written: store.stream, other: other.stream, distances };
                (may_alias && !(other.is_store && is_later)).then_some(conflict)
            })
        })
    }
}

pub fn is_checked(access: Operation) -> bool {
    matches!(access, Operation::ArrayGet(Checked) | Operation::StringByte(Checked) | Operation::ArraySet(Checked))
}

/// For each block of the loop, the set of those that lead to it within a round, and itself.
fn preceding_blocks(around: &Surroundings, counted: &CountedLoop) -> Option<Vec<u64>> {
    (counted.blocks.len() <= u64::BITS as usize).then_some(())?;
    let mut sets: Vec<u64> = (0..counted.blocks.len()).map(|at| 1 << at).collect();
    for (at, &block) in counted.blocks.iter().enumerate() {
        for edge in around.function.blocks[block].terminator.edges() {
            if let Some(later) = counted.blocks.iter().position(|&it| it == edge.block).filter(|&later| later > at) {
                sets[later] |= sets[at];
            }
        }
    }
    Some(sets)
}

/// The stream of `array[index]`, and the constant in the index.
fn stream(around: &Surroundings, counted: &CountedLoop, array: Value, mut index: Linear) -> Option<(Stream, i64)> {
    let ty = around.function.values[array];
    let element = match around.types.element(ty) {
        None | Some(Type::BOOL) => Number::U8,
        Some(element) => element.number()?,
    };
    let [offset, stride] = [None, Some(counted.counter.value)].map(|part| index.remove(&part).unwrap_or(0));
    let terms = index.into_iter().filter_map(|(value, factor)| Some((value?, factor))).collect();
    let is_regular =
        counted.is_invariant(array) && stride.unsigned_abs() <= WIDEST_STRIDE && offset.unsigned_abs() <= FARTHEST;
    is_regular.then_some((Stream { array, ty, element, stride, terms }, offset))
}

fn combine(operation: Wrapping, left: Linear, right: Linear) -> Option<Linear> {
    let constant = |sum: &Linear| sum.get(&None).copied().filter(|_| sum.len() == 1);
    let (mut sum, factor, addend) = match (operation, constant(&left), constant(&right)) {
        (Wrapping::Add, ..) => (left, 1, right),
        (Wrapping::Subtract, ..) => (left, -1, right),
        (_, Some(factor), _) => (Linear::new(), factor, right),
        (_, _, Some(factor)) => (Linear::new(), factor, left),
        _ => return None,
    };
    for (part, multiple) in addend {
        let total = sum.entry(part).or_default();
        *total = total.wrapping_add(multiple.wrapping_mul(factor));
    }
    Some(sum)
}
