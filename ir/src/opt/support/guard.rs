//! The base cases of a function, as a function of their own that is small enough to inline.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::compact;
use super::cost::{Heat, block_size, heat};
use crate::{
    Block, BlockData, Callee, Edge, Effect, Function, FunctionId, Instruction, Operation, Site, Terminator, Types,
};

/// A function that behaves as `id` does, and its size: it has the cheapest paths to a return that fit in `largest`, and
/// otherwise calls `id`. Those paths change nothing, so it is harmless that the call runs the start of them again.
pub fn guard(body: &Function, id: FunctionId, types: &Types, largest: usize) -> Option<(Function, usize)> {
    let (kept, size) = base_cases(body, types, largest)?;
    let closed = closed_blocks(body, |block| kept.contains(block));
    let mut guard = body.clone();
    let arguments = body.parameters().into();
    let terminator = Terminator::TailCall { callee: Callee::Direct(id), arguments, site: Site::NONE };
    let call = guard.blocks.push(BlockData { terminator, ..BlockData::default() });
    for block in kept.iter() {
        for edge in guard.blocks[block].terminator.edges_mut() {
            let stays = if edge.block <= block { closed.contains(edge.block) } else { kept.contains(edge.block) };
            if !stays && !only_fails(&body.blocks[edge.block]) {
                edge.block = call;
                edge.arguments.clear();
            }
        }
        gather_calls(&mut guard, block, call, types);
    }
    compact(&mut guard);
    Some((guard, size))
}

/// To keep such a block lets the guard forget the arguments sooner.
fn only_fails(data: &BlockData) -> bool {
    data.instructions.is_empty() && matches!(data.terminator, Terminator::Fail { .. })
}

/// Lets the last edge of a switch stand for all that go to `call`, so that a comparison or two replace a table.
fn gather_calls(guard: &mut Function, block: Block, call: Block, types: &Types) {
    let Terminator::Switch { value, keys, edges } = &mut guard.blocks[block].terminator else { return };
    let mut otherwise = edges.pop().expect("a switch has a last edge");
    let mut cases: Vec<(i64, Edge)> = keys.drain(..).zip(edges.drain(..)).collect();
    if types.variant_count(guard.values[*value]) == cases.len() + 1 && cases.iter().any(|case| case.1.block == call) {
        let missing = (0..).zip(&cases).take_while(|(variant, case)| *variant == case.0).count();
        cases.insert(missing, (missing as i64, std::mem::replace(&mut otherwise, Edge::new(call, &[]))));
    }
    cases.retain(|case| case.1.block != call || otherwise.block != call);
    (*keys, *edges) = cases.into_iter().unzip();
    edges.push(otherwise);
    if let [only] = &edges[..] {
        guard.blocks[block].terminator = Terminator::Jump(only.clone());
    }
}

/// The blocks to keep and their size. Each return brings every way to it that has no effect but failure.
fn base_cases(body: &Function, types: &Types, largest: usize) -> Option<(EntitySet<Block>, usize)> {
    let sources = harmless_sources(body, types);
    let size = |blocks: &[Block]| blocks.iter().map(|&block| size_in_guard(&body.blocks[block])).sum::<usize>();
    let returns = body.blocks.iter().filter(|(_, data)| matches!(data.terminator, Terminator::Return(_)));
    let mut cases: Vec<Vec<Block>> = returns.filter_map(|(block, _)| leading_to(block, &sources)).collect();
    cases.sort_by_key(|blocks| size(blocks));
    let (mut kept, mut total) = (EntitySet::new(), 0);
    for mut blocks in cases {
        blocks.retain(|&block| !kept.contains(block));
        if total + size(&blocks) <= largest {
            total += size(&blocks);
            kept.extend(blocks);
        }
    }
    kept.contains(Block::ENTRY).then_some((kept, total))
}

/// Most arms of a switch become the call.
fn size_in_guard(data: &BlockData) -> usize {
    block_size(data) - data.terminator.edges().len().saturating_sub(3)
}

/// For each block that can be reached and run with no effect, its predecessors of the same kind.
fn harmless_sources(body: &Function, types: &Types) -> SecondaryMap<Block, Option<Vec<Block>>> {
    let changes_nothing = |step: &Instruction| {
        step.effect(body, types) != Effect::Acts || matches!(step.operation, Operation::ArrayGet(_))
    };
    let is_harmless = |block: Block| body.blocks[block].instructions.iter().all(changes_nothing);
    let mut sources: SecondaryMap<Block, Option<Vec<Block>>> = SecondaryMap::new();
    sources[Block::ENTRY] = is_harmless(Block::ENTRY).then(Vec::new);
    for (block, data) in &body.blocks {
        for edge in data.terminator.edges() {
            if sources[block].is_some() && is_harmless(edge.block) {
                sources[edge.block].get_or_insert_default().push(block);
            }
        }
    }
    let closed = closed_blocks(body, |block| sources[block].is_some());
    for (block, sources) in sources.iter_mut().filter(|(block, _)| !closed.contains(*block)) {
        sources.iter_mut().for_each(|sources| sources.retain(|&source| source < block));
    }
    sources
}

fn leading_to(last: Block, sources: &SecondaryMap<Block, Option<Vec<Block>>>) -> Option<Vec<Block>> {
    let (mut seen, mut pending) = (EntitySet::new(), vec![last]);
    while let Some(block) = pending.pop() {
        if seen.insert(block) {
            pending.extend(sources[block].as_ref()?);
        }
    }
    Some(seen.iter().collect())
}

/// The blocks from which every way stays among the `chosen`, or fails. Only a loop of these may go round, since the
/// call would repeat the rounds of any other.
fn closed_blocks(body: &Function, chosen: impl Fn(Block) -> bool) -> EntitySet<Block> {
    let heat = heat(body);
    let mut closed = EntitySet::new();
    closed.extend(body.blocks.keys().filter(|&block| chosen(block)));
    let is_open = |closed: &EntitySet<Block>, block: Block| {
        let mut targets = body.blocks[block].terminator.edges().iter().map(|edge| edge.block);
        targets.any(|target| !closed.contains(target) && heat[target] != Heat::Failing)
    };
    while body.blocks.keys().rev().filter(|&block| is_open(&closed, block) && closed.remove(block)).count() > 0 {}
    closed
}
