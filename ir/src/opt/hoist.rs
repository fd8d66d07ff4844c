//! Moves invariant loads and checks out of innermost loops.
//!
//! What can fail, or is trusted, moves only from the head of the header, where nothing with an effect precedes it:
//! it then runs on the same operands and in the same order as in the first iteration.

use crate::counted::innermost_loops;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashSet;

use super::Context;
use super::support::memory::{Region, Writes, loads, writes};
use super::support::{Flow, Incoming, add_forwarder, definitions, has_cycle, is_total, without_promise};
use crate::{Block, Effect, Function, Instruction, Operation, Type, Types, Value};

/// The most instructions that leave one loop. Each result takes a register throughout it.
const MOST: usize = 12;

pub fn run(function: &mut Function, context: &Context) -> bool {
    if !has_cycle(function) {
        return false;
    }
    let flow = Flow::new(function);
    let incoming = Incoming::new(function);
    let mut changed = false;
    for (header, body) in
        innermost_loops(&flow.graph, &flow.loops()).into_iter().filter(|&(header, _)| !flow.has_side_entry(header))
    {
        let Some(mut hoister) = Hoister::new(function, context, &body) else { continue };
        let last_latch = flow.latches(header).last().unwrap_or(header);
        for &block in body.iter().filter(|&&block| flow.dominators.dominates(block, last_latch)) {
            hoister.take_from(function, block, block == header);
        }
        if hoister.hoisted.is_empty() {
            continue;
        }
        let preheader = add_forwarder(function, header);
        function.blocks[preheader].instructions = hoister.hoisted;
        for &(source, index) in incoming.to(header).iter().filter(|(source, _)| *source < header) {
            function.blocks[source].terminator.edges_mut()[index].block = preheader;
        }
        changed = true;
    }
    changed
}

/// The results of the instructions that are still in the loop `body`, though every round that reaches `latch` runs them
/// and gets the same.
pub fn repeated(function: &Function, context: &Context, flow: &Flow, body: &[Block], latch: Block) -> Vec<Value> {
    let Some(mut hoister) = Hoister::new(function, context, body) else { return Vec::new() };
    let always = body.iter().filter(|&&block| flow.dominators.dominates(block, latch));
    let steps = always.flat_map(|&block| &function.blocks[block].instructions).filter(|step| {
        hoister.is_invariant(step, step.effect(function, context.types), function)
            && hoister.varying.remove(&step.result)
    });
    steps.map(|step| step.result).take(MOST).collect()
}

struct Hoister<'a> {
    types: &'a Types,
    freed_arrays: &'a EntitySet<Type>,
    /// The values that are still defined in the loop.
    varying: FxHashSet<Value>,
    written: FxHashSet<Region>,
    hoisted: Vec<Instruction>,
}

impl<'a> Hoister<'a> {
    /// There is none for a loop with a call, around which hoisted values would only be spilled.
    fn new(function: &Function, context: &'a Context, body: &[Block]) -> Option<Self> {
        let Context { types, freed_arrays, .. } = *context;
        let blocks = || body.iter().map(|&block| &function.blocks[block]);
        let mut written = FxHashSet::default();
        for instruction in blocks().flat_map(|data| &data.instructions) {
            match writes(instruction, function, types) {
                Writes::Nothing => {}
                Writes::Only(region) => _ = written.insert(region),
                Writes::Anything => return None,
            }
        }
        Some(Hoister {
            types,
            freed_arrays,
            varying: blocks().flat_map(definitions).collect(),
            written,
            hoisted: Vec::new(),
        })
    }

    fn take_from(&mut self, function: &mut Function, block: Block, mut is_at_head: bool) {
        for mut instruction in std::mem::take(&mut function.blocks[block].instructions) {
            let effect = instruction.effect(function, self.types);
            if self.hoisted.len() < MOST
                && self.is_invariant(&instruction, effect, function)
                && (is_at_head || self.is_safe_anywhere(&instruction, function))
            {
                if !is_at_head {
                    instruction.operation = without_promise(instruction.operation);
                }
                self.varying.remove(&instruction.result);
                self.hoisted.push(instruction);
            } else {
                is_at_head &= matches!(effect, Effect::None | Effect::Observes);
                function.blocks[block].instructions.push(instruction);
            }
        }
    }

    fn is_invariant(&self, instruction: &Instruction, effect: Effect, function: &Function) -> bool {
        !instruction.arguments.iter().any(|value| self.varying.contains(value))
            && match loads(instruction, function, self.types) {
                Some(region) => !self.written.contains(&region),
                None => matches!(effect, Effect::None | Effect::Fails),
            }
    }

    fn is_safe_anywhere(&self, instruction: &Instruction, function: &Function) -> bool {
        match instruction.operation {
            Operation::ArrayLength => !self.freed_arrays.contains(function.values[instruction.arguments[0]]),
            Operation::StringLength | Operation::Tag => true,
            Operation::Field { .. } => self.types.variant_count(function.values[instruction.arguments[0]]) == 1,
            operation => is_total(without_promise(operation)),
        }
    }
}
