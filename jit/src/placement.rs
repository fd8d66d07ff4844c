//! Chooses where in a cache line a function starts, so that its tight loops span as few lines as they can.
//!
//! A processor fetches one line at a time, so a loop that straddles two can take twice as long. Cranelift does not
//! align loops, but moving the whole function costs nothing when it runs.

use std::cmp::Reverse;
use std::ops::Range;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::Function;
use rustc_hash::FxHashSet;

pub const LINE_BYTES: usize = 64;
/// One more line makes little difference to a longer stretch of code.
const LONGEST_STRETCH: usize = 2 * LINE_BYTES;
/// A loop is taken to run this many times as often as the one around it, down to the depth below.
const ROUNDS: usize = 4;
const DEEPEST: usize = 8;
/// Jumps are compared in pairs, so a function with more than this is left alone.
const MOST_JUMPS: usize = 1000;

/// A jump, by the offsets of its end and its target.
#[derive(Clone, Copy)]
struct Jump {
    from: usize,
    to: usize,
}

/// The best offset from the start of a line, unless `function`, which is as Cranelift left it, has no tight loop.
pub fn best_offset(function: &Function, code: &CompiledCode) -> Option<usize> {
    if code.bb_edges.iter().all(|&(from, to)| from < to) {
        return None;
    }
    let jumps = hot_jumps(function, code);
    if jumps.len() > MOST_JUMPS { None } else { choose(&jumps, code.buffer.alignment as usize) }
}

fn choose(jumps: &[Jump], alignment: usize) -> Option<usize> {
    let stretches = stretches(jumps);
    let cost = |offset| stretches.iter().map(|(bytes, weight)| weight * slowdown(bytes, offset)).sum::<usize>();
    let offsets = (0..LINE_BYTES).step_by(alignment).filter(|_| !stretches.is_empty());
    // Of equally good offsets, the roundest is best for the function's entry.
    offsets.min_by_key(|&offset| (cost(offset), Reverse(offset.trailing_zeros())))
}

/// In proportion to the lines that `bytes` span, over the fewest that they could.
fn slowdown(bytes: &Range<usize>, offset: usize) -> usize {
    let lines = (offset + bytes.end).div_ceil(LINE_BYTES) - (offset + bytes.start) / LINE_BYTES;
    lines * LONGEST_STRETCH / bytes.len().next_multiple_of(LINE_BYTES)
}

/// The short stretches that loops run through, each with a guess at how often: the whole of a round, and the two ends
/// of one that takes the loop's longest skip.
fn stretches(jumps: &[Jump]) -> Vec<(Range<usize>, usize)> {
    let loops: Vec<_> = jumps.iter().filter(|jump| jump.to < jump.from).map(|jump| jump.to..jump.from).collect();
    let mut stretches = Vec::new();
    for round in loops.iter().cloned() {
        let around = loops.iter().filter(|outer| outer.start < round.start && round.end <= outer.end);
        let depth = around.map(|outer| outer.start).collect::<FxHashSet<_>>().len();
        let skips = jumps.iter().filter(|jump| round.start < jump.from && jump.from < jump.to && jump.to < round.end);
        let ends =
            skips.max_by_key(|skip| skip.to - skip.from).map(|skip| [round.start..skip.from, skip.to..round.end]);
        let short = ends.into_iter().flatten().chain([round]).filter(|bytes| bytes.len() <= LONGEST_STRETCH);
        stretches.extend(short.map(|bytes| (bytes, ROUNDS.pow(depth.min(DEEPEST) as u32))));
    }
    stretches
}

fn hot_jumps(function: &Function, code: &CompiledCode) -> Vec<Jump> {
    let cold_start = first_cold_call(function, code).unwrap_or(u32::MAX);
    let end_of = |start: u32| code.bb_starts.get(code.bb_starts.partition_point(|&other| other <= start)).copied();
    let edges = code.bb_edges.iter().map(|&(start, to)| (end_of(start).unwrap_or(code.buffer.total_size()), to));
    let jumps = edges.filter(|&(from, to)| from != to && from <= cold_start && to < cold_start);
    jumps.map(|(from, to)| Jump { from: from as usize, to: to as usize }).collect()
}

/// Cold blocks come last, and those that lead back have a call.
fn first_cold_call(function: &Function, code: &CompiledCode) -> Option<u32> {
    let cold = function.layout.blocks().filter(|&block| function.layout.is_cold(block));
    let steps = cold.flat_map(|block| function.layout.block_insts(block));
    let calls = steps.filter(|&step| function.dfg.insts[step].opcode().is_call());
    let places: FxHashSet<_> = calls.map(|call| function.srcloc(call).bits()).collect();
    let mut ranges = code.buffer.get_srclocs_sorted().iter();
    ranges.find(|range| !range.loc.is_default() && places.contains(&range.loc.bits())).map(|range| range.start)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offset(jumps: &[(usize, usize)], alignment: usize) -> Option<usize> {
        choose(&jumps.iter().map(|&(from, to)| Jump { from, to }).collect::<Vec<_>>(), alignment)
    }

    #[test]
    fn a_function_moves_only_for_a_tight_loop_that_straddles_lines() {
        assert_eq!(offset(&[(500, 10), (550, 600)], 1), None);
        assert_eq!(offset(&[(30, 10), (120, 70)], 1), Some(0));
        assert_eq!(offset(&[(80, 50)], 1), Some(32));
        assert_eq!(offset(&[(67, 3)], 1), Some(61));
    }

    #[test]
    fn the_deeper_loop_wins_and_constants_stay_aligned() {
        assert_eq!(offset(&[(60, 0), (400, 100), (220, 160)], 16), Some(32));
        assert_eq!(offset(&[(67, 3)], 16), Some(0));
    }

    #[test]
    fn a_long_loop_is_placed_for_the_rounds_that_skip_most_of_it() {
        assert_eq!(offset(&[(70, 390), (400, 56)], 1), Some(32));
    }
}
