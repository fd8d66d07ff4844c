//! Recognises innermost loops that count up or down by one.

use std::collections::BTreeMap;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cfg::{Graph, Loops};
use crate::{Arithmetic, Block, Comparison, Function, Instruction, Operation, Terminator, Value, Wrapping};

/// A loop that goes round again only with a counter that has moved by one, and not past an invariant end.
///
/// It is tested at its bottom, so nothing is known of the counter's first value. If that is already past the end, nothing
/// is known of the others either.
pub struct CountedLoop<'a> {
    /// Its blocks in reverse postorder, the header first.
    pub blocks: Vec<Block>,
    /// The block that decides whether to go round.
    pub tester: Block,
    /// The source of the backward edge: the tester, or a block that only follows it.
    pub latch: Block,
    /// How it counts.
    pub counter: Counter,
    definitions: FxHashMap<Value, &'a Instruction>,
    parameters: FxHashSet<Value>,
}

/// The induction variable of a [`CountedLoop`].
#[derive(Clone, Copy)]
pub struct Counter {
    /// A parameter of the header.
    pub value: Value,
    /// Its position among them.
    pub position: usize,
    /// What each round adds to it: 1 or -1.
    pub step: i64,
    /// What it stops short of.
    pub end: Value,
    /// Whether it may also equal that.
    pub is_inclusive: bool,
}

/// The values of a function's integer literals.
pub type Literals = FxHashMap<Value, i64>;

/// The literals of the entry block, which is where a simplified function has them all.
pub fn literals(function: &Function) -> Literals {
    let literal =
        |step: &Instruction| if let Operation::Int(n) = step.operation { Some((step.result, n)) } else { None };
    function.blocks[Block::ENTRY].instructions.iter().filter_map(literal).collect()
}

/// The sum, difference or product that `operation` computes, whether it is checked, proved or wrapping.
pub fn ring_operation(operation: Operation) -> Option<Wrapping> {
    match operation {
        Operation::Arithmetic(Arithmetic::Add, _) => Some(Wrapping::Add),
        Operation::Arithmetic(Arithmetic::Subtract, _) => Some(Wrapping::Subtract),
        Operation::Arithmetic(Arithmetic::Multiply, _) => Some(Wrapping::Multiply),
        Operation::Wrapping(found @ (Wrapping::Add | Wrapping::Subtract | Wrapping::Multiply)) => Some(found),
        _ => None,
    }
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
    let literals = if bodies.is_empty() { Literals::default() } else { literals(function) };
    bodies.into_values().filter_map(|blocks| CountedLoop::recognise(function, graph, blocks, &literals)).collect()
}

impl<'a> CountedLoop<'a> {
    /// Whether `value` is defined outside the loop.
    pub fn is_invariant(&self, value: Value) -> bool {
        !self.definitions.contains_key(&value) && !self.parameters.contains(&value)
    }

    /// The instruction of the loop that gives `value`.
    pub fn definition(&self, value: Value) -> Option<&'a Instruction> {
        self.definitions.get(&value).copied()
    }

    fn recognise(function: &'a Function, graph: &Graph, blocks: Vec<Block>, literals: &Literals) -> Option<Self> {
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
        let (Operation::Compare(relation), &[left, right]) = (comparison.operation, &comparison.arguments[..]) else {
            return None;
        };
        let counts = |(tested, relation, end): (Value, Comparison, Value)| {
            let counters = &function.blocks[header].parameters;
            let position = (0..counters.len()).find(|&at| counters[at] == tested || back.arguments[at] == tested)?;
            let value = counters[position];
            let step = step_of(definitions.get(&back.arguments[position])?, value, literals)?;
            let is_inclusive = match (relation, step) {
                (Comparison::Less, 1) | (Comparison::Greater, -1) => tested == value,
                (Comparison::LessOrEqual, 1) | (Comparison::GreaterOrEqual, -1) if tested != value => true,
                (Comparison::NotEqual, 1 | -1) if tested != value => false,
                _ => return None,
            };
            Some(Counter { value, position, step, end, is_inclusive })
        };
        let counter = [(left, relation, right), (right, mirrored(relation), left)].into_iter().find_map(counts)?;
        let found = CountedLoop { blocks, tester, latch, counter, definitions, parameters };
        found.is_invariant(counter.end).then_some(found)
    }
}

/// The literal that `next` adds to `counter`.
pub fn step_of(next: &Instruction, counter: Value, literals: &Literals) -> Option<i64> {
    match (ring_operation(next.operation)?, &next.arguments[..]) {
        (Wrapping::Add, &[first, step] | &[step, first]) if first == counter => literals.get(&step).copied(),
        (Wrapping::Subtract, &[first, step]) if first == counter => literals.get(&step)?.checked_neg(),
        _ => None,
    }
}

/// The relation that holds with the operands exchanged.
fn mirrored(relation: Comparison) -> Comparison {
    match relation {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        symmetric => symmetric,
    }
}
