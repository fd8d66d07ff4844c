//! Recognises innermost loops that count upwards by one, and the indices in them that follow the counter.

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cfg::{Graph, Loops};
use crate::{Arithmetic, Block, Comparison, Function, Instruction, Operation, Terminator, Value};

/// A loop that goes round again only with a counter that is one greater, and not past an invariant end.
///
/// It is tested at its bottom, so nothing is known of the counter's first value.
pub struct CountedLoop<'a> {
    /// Its blocks in reverse postorder, the header first.
    pub blocks: Vec<Block>,
    /// The counter's position among the parameters of the header.
    pub position: usize,
    /// The counter.
    pub counter: Value,
    /// What the counter stays below.
    pub end: Value,
    /// Whether it may also equal that.
    pub is_inclusive: bool,
    /// The comparison that decides whether to go round.
    pub test: Value,
    definitions: FxHashMap<Value, &'a Instruction>,
    parameters: FxHashSet<Value>,
}

/// An integer that is the counter plus an invariant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Offset {
    /// The counter itself.
    Zero,
    /// The counter plus this.
    Plus(Value),
    /// The counter less this.
    Minus(Value),
}

/// The blocks of each loop that holds no other, in reverse postorder, by its header.
pub fn innermost_loops(graph: &Graph, loops: &Loops) -> BTreeMap<Block, Vec<Block>> {
    let mut bodies: BTreeMap<Block, Vec<Block>> = BTreeMap::new();
    let mut outer = EntitySet::new();
    for &block in graph.order() {
        let Some(header) = loops.innermost(block) else { continue };
        bodies.entry(header).or_default().push(block);
        outer.extend(loops.enclosing(block).nth(1));
    }
    bodies.retain(|&header, _| !outer.contains(header));
    bodies
}

/// The innermost loops of `function` that count.
pub fn counted_loops<'a>(function: &'a Function, graph: &Graph, loops: &Loops) -> Vec<CountedLoop<'a>> {
    let bodies = innermost_loops(graph, loops);
    let literals = function.blocks[Block::ENTRY].instructions.iter().filter(|_| !bodies.is_empty());
    let ones: Vec<Value> =
        literals.filter(|step| step.operation == Operation::Int(1)).map(|step| step.result).collect();
    bodies.into_values().filter_map(|blocks| CountedLoop::recognise(function, graph, blocks, &ones)).collect()
}

impl<'a> CountedLoop<'a> {
    /// Whether `value` is defined outside the loop.
    pub fn is_invariant(&self, value: Value) -> bool {
        !self.definitions.contains_key(&value) && !self.parameters.contains(&value)
    }

    /// How `value` follows the counter, if it does. The sum may be one that is checked for overflow.
    pub fn offset(&self, value: Value) -> Option<Offset> {
        if value == self.counter {
            return Some(Offset::Zero);
        }
        let step = self.definitions.get(&value)?;
        let (Operation::Arithmetic(operation, _), &[left, right]) = (step.operation, &step.arguments[..]) else {
            return None;
        };
        match operation {
            Arithmetic::Add if left == self.counter && self.is_invariant(right) => Some(Offset::Plus(right)),
            Arithmetic::Add if right == self.counter && self.is_invariant(left) => Some(Offset::Plus(left)),
            Arithmetic::Subtract if left == self.counter && self.is_invariant(right) => Some(Offset::Minus(right)),
            _ => None,
        }
    }

    fn recognise(function: &'a Function, graph: &Graph, blocks: Vec<Block>, ones: &[Value]) -> Option<Self> {
        let header = blocks[0];
        let mut latches = graph.predecessors(header).iter().filter(|&&source| graph.is_backward(source, header));
        let (Some(&latch), None) = (latches.next(), latches.next()) else { return None };
        let back = function.blocks[latch].terminator.edges().iter().find(|edge| edge.block == header)?;
        let data = || blocks.iter().map(|&block| &function.blocks[block]);
        let definitions: FxHashMap<_, _> =
            data().flat_map(|data| &data.instructions).map(|step| (step.result, step)).collect();
        let parameters = data().flat_map(|data| &data.parameters).copied().collect();

        // The test may stand just before a latch that only steps.
        let (tester, onward) = match (&function.blocks[latch].terminator, graph.predecessors(latch)) {
            (Terminator::Jump(_), &[only]) => (only, latch),
            _ => (latch, header),
        };
        let Terminator::Branch(test, [taken, left]) = &function.blocks[tester].terminator else { return None };
        let comparison = definitions.get(test).filter(|_| taken.block == onward && left.block != onward)?;
        let (Operation::Compare(relation), &[tested, end]) = (comparison.operation, &comparison.arguments[..]) else {
            return None;
        };
        let counters = &function.blocks[header].parameters;
        let position = (0..counters.len()).find(|&at| counters[at] == tested || back.arguments[at] == tested)?;
        let (counter, next) = (counters[position], back.arguments[position]);
        let is_inclusive = match relation {
            Comparison::Less => tested == counter,
            Comparison::LessOrEqual if tested == next => true,
            _ => return None,
        };
        let found = CountedLoop { blocks, position, counter, end, is_inclusive, test: *test, definitions, parameters };
        let steps_by_one = matches!(found.offset(next), Some(Offset::Plus(step)) if ones.contains(&step));
        (steps_by_one && found.is_invariant(end)).then_some(found)
    }
}
