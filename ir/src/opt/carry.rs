//! Predictive commoning: a loop that reads the element that its last round wrote keeps that in a variable instead.
//!
//! In `row[j] = f(row[j - 1])`, each round otherwise waits for the last one's store to reach its load. The first round
//! is peeled off, since it has no such store before it.

use rustc_hash::FxHashMap;

use super::Context;
use super::support::cost::block_size;
use super::support::memory::{Region, Writes, writes};
use super::support::{Duplicator, Flow, Incoming, add_preheader, append, has_cycle};
use crate::counted::{CountedLoop, Literals, counted_loops, literals, ring_operation, step_of};
use crate::{Block, Check, Function, Instruction, Operation, Type, Value, Values, Wrapping};

/// The largest loop of which a round is peeled.
const LARGEST: usize = 40;

/// An array, a value that moves with the counter, and a constant. The index is the sum of the last two.
type Place = (Value, Value, i64);

/// A loop that stores to one place in every round, and to nothing else of that type.
struct Recurrence {
    blocks: Vec<Block>,
    latch: Block,
    array: Value,
    element: Type,
    /// The results of the loads of what the last round stored.
    loads: Vec<Value>,
}

pub fn run(function: &mut Function, context: &Context) -> bool {
    if !has_cycle(function) {
        return false;
    }
    let (flow, literals) = (Flow::new(function), literals(function));
    let loops = counted_loops(function, &flow.graph, &flow.loops()).into_iter();
    let loops = loops.filter(|counted| !flow.has_side_entry(counted.blocks[0]));
    let found: Vec<_> = loops.filter_map(|counted| recognise(function, context, &flow, &literals, &counted)).collect();
    let mut duplicator = Duplicator::default();
    // Later loops first, so that the copy of a loop inherits its edges to that of the next.
    if !found.is_empty() {
        let incoming = Incoming::new(function);
        for recurrence in found.iter().rev() {
            let header = recurrence.blocks[0];
            let preheader = add_preheader(function, &incoming, header);
            let carried = add_variable(function, &incoming, recurrence);
            let first = duplicator.peel(function, &recurrence.blocks, header);
            enter_at(function, preheader, first, recurrence.element);
            replace_loads(function, recurrence, carried);
        }
    }
    duplicator.finish(function, &flow)
}

fn recognise(
    function: &Function,
    context: &Context,
    flow: &Flow,
    literals: &Literals,
    counted: &CountedLoop,
) -> Option<Recurrence> {
    let blocks = || counted.blocks.iter().map(|&block| &function.blocks[block]);
    let steps = || blocks().flat_map(|data| &data.instructions);
    (blocks().map(block_size).sum::<usize>() <= LARGEST).then_some(())?;
    // A loop that still has checks is the slow one of two versions.
    let place =
        |step: &Instruction, operation| (step.operation == operation).then(|| place(counted, literals, step))?;
    let mut stores = steps().filter_map(|step| place(step, Operation::ArraySet(Check::Proved)));
    stores.find_map(|written @ (array, base, offset)| {
        let last = Some((array, base, offset.checked_sub(counted.counter.step)?));
        let loads = steps().filter(|step| place(step, Operation::ArrayGet(Check::Proved)) == last);
        let loads: Vec<Value> = loads.map(|step| step.result).collect();
        let element = function.values[*loads.first()?];
        let is_harmless = |step: &Instruction| match writes(step, function, context.types) {
            Writes::Only(region) if region == Region::Elements(function.values[array]) => {
                place(step, Operation::ArraySet(Check::Proved)) == Some(written)
            }
            other => other != Writes::Anything,
        };
        let is_fit =
            element.number().is_some() && steps().all(is_harmless) && always_stores(function, flow, counted, array);
        is_fit.then(|| Recurrence { blocks: counted.blocks.clone(), latch: counted.latch, array, element, loads })
    })
}

fn place(counted: &CountedLoop, literals: &Literals, access: &Instruction) -> Option<Place> {
    let (array, mut base, mut offset) = (access.arguments[0], access.arguments[1], 0i64);
    while let Some(step) = counted.definition(base)
        && let Some(distance) = step.arguments.first().and_then(|&first| step_of(step, first, literals))
    {
        (base, offset) = (step.arguments[0], offset.checked_add(distance)?);
    }
    let is_shifted = |step: &Instruction| match (ring_operation(step.operation), &step.arguments[..]) {
        (Some(Wrapping::Add), &[x, y]) => {
            [(x, y), (y, x)].iter().any(|&(it, other)| it == counted.counter.value && counted.is_invariant(other))
        }
        _ => false,
    };
    let moves = base == counted.counter.value || counted.definition(base).is_some_and(is_shifted);
    (moves && counted.is_invariant(array)).then_some((array, base, offset))
}

/// What `block` leaves in `array`, if it stores there.
fn last_store(function: &Function, block: Block, array: Value) -> Option<Value> {
    let is_store = |step: &&Instruction| matches!(step.operation, Operation::ArraySet(_)) && step.arguments[0] == array;
    function.blocks[block].instructions.iter().rfind(is_store).map(|step| step.arguments[2])
}

fn always_stores(function: &Function, flow: &Flow, counted: &CountedLoop, array: Value) -> bool {
    let mut done = Vec::new();
    for &block in &counted.blocks {
        if last_store(function, block, array).is_some()
            || flow.graph.predecessors(block).iter().all(|it| done.contains(it))
        {
            done.push(block);
        }
    }
    done.contains(&counted.latch)
}

/// Passes what has been stored round the loop, and gives the header's new parameter.
fn add_variable(function: &mut Function, incoming: &Incoming, recurrence: &Recurrence) -> Value {
    let (header, mut stored) = (recurrence.blocks[0], FxHashMap::default());
    let merge = |function: &mut Function, stored: &FxHashMap<Block, Value>, block: Block| {
        let parameter = function.values.push(recurrence.element);
        function.blocks[block].parameters.push(parameter);
        for &(source, index) in incoming.to(block) {
            function.blocks[source].terminator.edges_mut()[index].arguments.extend(stored.get(&source).copied());
        }
        parameter
    };
    for &block in &recurrence.blocks {
        let is_inherited = incoming.to(block).iter().all(|(source, _)| stored.contains_key(source));
        let value = last_store(function, block, recurrence.array)
            .or_else(|| is_inherited.then(|| merge(function, &stored, block)));
        stored.extend(value.map(|value| (block, value)));
    }
    stored.retain(|&block, _| block == recurrence.latch);
    merge(function, &stored, header)
}

/// Enters the loop at its peeled round, which has no use for the variable.
fn enter_at(function: &mut Function, preheader: Block, first: Block, element: Type) {
    let zero = append(function, preheader, Type::INT, Operation::Int(0), &[]);
    let unused = append(function, preheader, element, Operation::Cast, &[zero]);
    let entry = &mut function.blocks[preheader].terminator.edges_mut()[0];
    entry.block = first;
    entry.arguments.push(unused);
}

/// Each becomes a cast to its own type, which `simplify` removes.
fn replace_loads(function: &mut Function, recurrence: &Recurrence, carried: Value) {
    for &block in &recurrence.blocks {
        for step in function.blocks[block].instructions.iter_mut().filter(|it| recurrence.loads.contains(&it.result)) {
            (step.operation, step.arguments) = (Operation::Cast, Values::from_slice(&[carried]));
        }
    }
}
