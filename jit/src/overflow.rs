//! Shortens the test for overflow in finished machine code.
//!
//! Cranelift copies the flag to a register and tests that: `seto r; test r, r; jnz`. This rewrites the three to one
//! `nop` and a `jo` of the same length. It finds them by the source locations that translation gives them, never by
//! searching the bytes, and leaves any other sequence alone.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::{Function, Opcode, ValueDef};
use rustc_hash::FxHashSet;

use crate::dispatch::decode::decode;

use crate::marks::Mark;

/// The `nop`s of four to seven bytes.
const FILLERS: [&[u8]; 4] = [
    &[0x0f, 0x1f, 0x40, 0],
    &[0x0f, 0x1f, 0x44, 0, 0],
    &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
    &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
];

/// `function` is as Cranelift left it.
pub fn shorten_tests(function: &Function, code: &CompiledCode, bytes: &mut [u8]) {
    let ranges = code.buffer.get_srclocs_sorted();
    if ranges.iter().all(|range| range.loc != Mark::FlaggedOperation.location()) || shares_flags(function) {
        return;
    }
    for pair in ranges.windows(2) {
        let [operation, branch] = pair else { continue };
        let is_marked = operation.loc == Mark::FlaggedOperation.location() && branch.loc == Mark::FlagBranch.location();
        if is_marked && operation.end == branch.start {
            let (before, after) = bytes[operation.start as usize..branch.end as usize]
                .split_at_mut((branch.start - operation.start) as usize);
            if let Some((set_length, test_length)) = lengths(before, after) {
                let flag = branch.start as usize - set_length;
                let start = flag + narrow_product(&mut bytes[operation.start as usize..=flag]).unwrap_or(0);
                let filler = FILLERS[branch.start as usize + test_length - start - FILLERS[0].len()];
                bytes[start..start + filler.len()].copy_from_slice(filler);
                // `jnz` becomes `jo`, and `jz` becomes `jno`.
                let condition = &mut bytes[start + filler.len() + 1];
                *condition = if *condition == 0x85 { 0x80 } else { 0x81 };
            }
        }
    }
}

/// If `code` is instructions that end in `imul x`, and then one spare byte, makes that `imul rax, x` and gives the one
/// byte that it has grown by. Nothing uses the high half of the product, which takes as long again.
fn narrow_product(code: &mut [u8]) -> Option<usize> {
    let (mut at, end) = (0, code.len() - 1);
    let last = loop {
        let step = decode(&code[at..end])?;
        if at + step.length == end {
            break step;
        }
        at += step.length;
    };
    let [0x48..=0x4b, 0xf7, mode, ..] = code[at..] else { return None };
    (mode >> 3 & 7 == 5).then_some(())?;
    if let Some(field) = last.distance.and_then(|field| code[at + field..].first_chunk_mut()) {
        *field = (i32::from_le_bytes(*field) - 1).to_le_bytes();
    }
    code.copy_within(at + 3..end, at + 4);
    code[at + 1..at + 4].copy_from_slice(&[0x0f, 0xaf, mode & 0xc7]);
    Some(1)
}

/// Whether Cranelift has merged two operations, so that the copy of a flag is needed a second time.
fn shares_flags(function: &Function) -> bool {
    let (graph, mut tested) = (&function.dfg, FxHashSet::default());
    let steps = function.layout.blocks().flat_map(|block| function.layout.block_insts(block));
    let mut operands = steps.flat_map(|step| graph.inst_values(step)).map(|value| graph.resolve_aliases(value));
    operands.any(|value| {
        let ValueDef::Result(step, 1) = graph.value_def(value) else { return false };
        matches!(graph.insts[step].opcode(), Opcode::SaddOverflow | Opcode::SsubOverflow | Opcode::SmulOverflow)
            && !tested.insert(value)
    })
}

/// The lengths of `seto r` at the end of `before` and of `test r, r` at the start of `after`, if a jump on that follows.
fn lengths(before: &[u8], after: &[u8]) -> Option<(usize, usize)> {
    // The four lowest registers need no prefix. The others have one in both instructions.
    let (set_prefix, rest): (&[u8], _) = match after {
        [0x40, rest @ ..] => (&[0x40], rest),
        [0x45, rest @ ..] => (&[0x41], rest),
        rest => (&[], rest),
    };
    let &[0x84, operands @ 0xc0..=0xff, 0x0f, 0x84 | 0x85, ..] = rest else { return None };
    let register = operands & 7;
    let set = [set_prefix, &[0x0f, 0x90, 0xc0 | register]].concat();
    (operands >> 3 & 7 == register && before.ends_with(&set)).then_some((set.len(), set_prefix.len() + 2))
}
