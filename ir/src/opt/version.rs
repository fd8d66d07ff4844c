//! Loop versioning: one test before a counted loop chooses a copy without the checks of indices that follow the counter.
//!
//! If the test fails, the original runs, and fails where it always would have.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Context;
use super::support::cost::block_size;
use super::support::{Duplicator, Flow, Incoming, add_forwarder, compact, has_cycle, is_call, make};
use crate::counted::{CountedLoop, Offset, counted_loops};
use crate::{Block, Check, Comparison, Edge, Function, Instruction, Operation, Terminator, Type, Value, Wrapping};

/// The largest loop that is copied.
const LARGEST: usize = 48;
/// The most different elements whose ranges are tested before one loop.
const MOST_ACCESSES: usize = 8;
/// The most loops of one function that are copied.
const MOST_LOOPS: usize = 8;

/// A loop that is worth copying.
struct Plan {
    blocks: Vec<Block>,
    position: usize,
    end: Value,
    is_inclusive: bool,
    /// Each array or string, and where it is indexed.
    accesses: Vec<(Value, Offset)>,
    /// The results of the instructions that need no check in the copy.
    proved: FxHashSet<Value>,
}

pub fn run(function: &mut Function, context: &Context) -> bool {
    if !has_cycle(function) || !add_preheaders(function, context) {
        return false;
    }
    let (flow, incoming) = (Flow::new(function), Incoming::new(function));
    let mut duplicator = Duplicator::default();
    let mut choices = Vec::new();
    for plan in plans(function, &flow, context) {
        let (preheader, _) = incoming.to(plan.blocks[0])[0];
        let Terminator::Jump(entry) = function.blocks[preheader].terminator.clone() else { continue };
        let is_safe = Guard { function, block: preheader }.test(&plan, entry.arguments[plan.position]);
        let fast = Edge { block: copy_loop(function, &mut duplicator, &plan), ..entry.clone() };
        choices.push((preheader, Terminator::Branch(is_safe, [fast, entry])));
    }
    for (preheader, choice) in choices {
        function.blocks[preheader].terminator = choice;
    }
    duplicator.finish(function, &flow);
    true
}

/// Gives each loop that will be copied a block of its own to be entered from, and says whether there is such a loop.
fn add_preheaders(function: &mut Function, context: &Context) -> bool {
    let plans = plans(function, &Flow::new(function), context);
    let incoming = Incoming::new(function);
    for header in plans.iter().map(|plan| plan.blocks[0]) {
        let preheader = add_forwarder(function, header);
        for &(source, index) in incoming.to(header).iter().filter(|(source, _)| *source < header) {
            function.blocks[source].terminator.edges_mut()[index].block = preheader;
        }
    }
    if !plans.is_empty() {
        compact(function);
    }
    !plans.is_empty()
}

fn plans(function: &Function, flow: &Flow, context: &Context) -> Vec<Plan> {
    let loops = counted_loops(function, &flow.graph, &flow.loops());
    let loops = loops.into_iter().filter(|counted| !flow.has_side_entry(counted.blocks[0]));
    loops.filter_map(|counted| plan(function, counted, context)).take(MOST_LOOPS).collect()
}

fn plan(function: &Function, counted: CountedLoop, context: &Context) -> Option<Plan> {
    let blocks = || counted.blocks.iter().map(|&block| &function.blocks[block]);
    let steps = || blocks().flat_map(|data| &data.instructions);
    // Beside a call, a check costs nothing.
    if blocks().map(block_size).sum::<usize>() > LARGEST || steps().any(is_call) {
        return None;
    }
    let (mut accesses, mut proved) = (Vec::new(), FxHashSet::default());
    for step in steps().filter(|step| is_checked_access(step)) {
        let (array, index) = (step.arguments[0], step.arguments[1]);
        let Some(offset) = counted.offset(index) else { continue };
        // The length of an array that has been freed cannot be read.
        if counted.is_invariant(array) && !context.freed_arrays.contains(function.values[array]) {
            accesses.extend((!accesses.contains(&(array, offset))).then_some((array, offset)));
            proved.extend([step.result, index]);
        }
    }
    let CountedLoop { blocks, position, end, is_inclusive, .. } = counted;
    (1..=MOST_ACCESSES).contains(&accesses.len()).then_some(Plan {
        blocks,
        position,
        end,
        is_inclusive,
        accesses,
        proved,
    })
}

fn is_checked_access(step: &Instruction) -> bool {
    use Operation::{ArrayGet, ArraySet, StringByte};
    matches!(step.operation, ArrayGet(Check::Checked) | ArraySet(Check::Checked) | StringByte(Check::Checked))
}

/// Copies the loop without the checks that its plan proves, and gives the new header.
fn copy_loop(function: &mut Function, duplicator: &mut Duplicator, plan: &Plan) -> Block {
    let copy = |&block: &Block| (block, duplicator.copy(function, block, function.blocks[block].terminator.clone()));
    let copies: FxHashMap<Block, Block> = plan.blocks.iter().map(copy).collect();
    for (&original, &copy) in &copies {
        for edge in function.blocks[copy].terminator.edges_mut() {
            edge.block = copies.get(&edge.block).copied().unwrap_or(edge.block);
        }
        for index in 0..function.blocks[copy].instructions.len() {
            let is_proved = plan.proved.contains(&function.blocks[original].instructions[index].result);
            use Operation::{Arithmetic, ArrayGet, ArraySet, StringByte};
            if let (true, Arithmetic(_, check) | ArrayGet(check) | ArraySet(check) | StringByte(check)) =
                (is_proved, &mut function.blocks[copy].instructions[index].operation)
            {
                *check = Check::Proved;
            }
        }
    }
    copies[&plan.blocks[0]]
}

/// Adds the test of a loop to the end of `block`.
struct Guard<'a> {
    function: &'a mut Function,
    block: Block,
}

impl Guard<'_> {
    /// Whether every access is in range for each counter from `start` on.
    ///
    /// Once `0 <= start <= end` holds, none of the differences wraps, since no length is negative.
    fn test(&mut self, plan: &Plan, start: Value) -> Value {
        let below = if plan.is_inclusive { Comparison::Less } else { Comparison::LessOrEqual };
        let runs = if plan.is_inclusive { Comparison::LessOrEqual } else { Comparison::Less };
        let zero = self.push(Type::INT, Operation::Int(0), &[]);
        let mut conditions = vec![(Comparison::LessOrEqual, zero, start), (runs, start, plan.end)];
        for &(array, offset) in &plan.accesses {
            let measure = if self.function.values[array] == Type::STRING {
                Operation::StringLength
            } else {
                Operation::ArrayLength
            };
            let length = self.push(Type::INT, measure, &[array]);
            match offset {
                Offset::Zero => conditions.push((below, plan.end, length)),
                Offset::Plus(offset) => {
                    let (least, room) = (self.subtract(zero, start), self.subtract(length, plan.end));
                    conditions.extend([(Comparison::LessOrEqual, least, offset), (below, offset, room)]);
                }
                Offset::Minus(offset) => {
                    let excess = self.subtract(plan.end, length);
                    conditions.extend([(Comparison::LessOrEqual, offset, start), (below, excess, offset)]);
                }
            }
        }
        let (mut all, never) =
            (self.push(Type::BOOL, Operation::Bool(true), &[]), self.push(Type::BOOL, Operation::Bool(false), &[]));
        for (relation, left, right) in conditions {
            let holds = self.push(Type::BOOL, Operation::Compare(relation), &[left, right]);
            all = self.push(Type::BOOL, Operation::Select, &[holds, all, never]);
        }
        all
    }

    fn subtract(&mut self, left: Value, right: Value) -> Value {
        self.push(Type::INT, Operation::Wrapping(Wrapping::Subtract), &[left, right])
    }

    fn push(&mut self, ty: Type, operation: Operation, arguments: &[Value]) -> Value {
        let instruction = make(self.function, ty, operation, arguments);
        let result = instruction.result;
        self.function.blocks[self.block].instructions.push(instruction);
        result
    }
}
