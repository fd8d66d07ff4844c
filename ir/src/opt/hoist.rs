//! Moves invariant loads and checks out of innermost loops.
//!
//! What can fail, or is trusted, moves only from the head of the header, where nothing with an effect precedes it:
//! it then runs on the same operands and in the same order as in the first iteration.

use crate::counted::innermost_loops;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashSet;

use super::Context;
use super::support::memory::{Region, Writes, loads, writes};
use super::support::{Flow, Incoming, add_preheader, definitions, has_cycle, is_total, without_promise};
use crate::{Block, Effect, Function, Instruction, Operation, Type, Types, Value};

/// The most instructions that leave one loop. Each result takes a register throughout it.
const MOST: usize = 16;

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
        let (always, sometimes): (Vec<Block>, Vec<Block>) =
            body.iter().partition(|&&block| flow.dominators.dominates(block, last_latch));
        always.into_iter().for_each(|block| hoister.take_from(function, block, block == header));
        sometimes.into_iter().for_each(|block| hoister.take_arrays_from(function, block));
        if hoister.hoisted.is_empty() {
            continue;
        }
        let preheader = add_preheader(function, &incoming, header);
        function.blocks[preheader].instructions = hoister.hoisted;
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

    /// From a block that not every round runs, only the arrays that structs hold: versioning and vectors need those to
    /// be invariant. Several blocks may read the same.
    fn take_arrays_from(&mut self, function: &mut Function, block: Block) {
        for instruction in std::mem::take(&mut function.blocks[block].instructions) {
            let is_same =
                |it: &Instruction| (it.operation, &it.arguments) == (instruction.operation, &instruction.arguments);
            if matches!(instruction.operation, Operation::Field { .. })
                && self.types.element(function.values[instruction.result]).is_some()
                && (self.hoisted.len() < MOST || self.hoisted.iter().any(is_same))
                && self.is_invariant(&instruction, Effect::None, function)
                && self.is_safe_anywhere(&instruction, function)
            {
                self.varying.remove(&instruction.result);
                self.hoisted.push(instruction);
            } else {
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
