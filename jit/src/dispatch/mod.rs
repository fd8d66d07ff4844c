//! Gives each arm of an interpreter's `loop { match … }` an indirect jump of its own, in finished machine code.
//!
//! A processor predicts a jump far better if it knows which arm it comes from. So the path from each entry of a jump
//! table, round the loop and up to the next indirect jump, is copied to the end of the function, and the entry is
//! pointed at the copy. Branches off that path still lead into the original. Copying after register allocation, as GCC
//! does, keeps the loop's single header for Cranelift, and takes time in proportion to the number of arms.

pub mod decode;

use std::ops::Range;

use cranelift_codegen::CompiledCode;
use rustc_hash::FxHashMap;

use crate::marks::Mark;
use decode::{Flow, decode};

/// The most bytes of one path.
const LONGEST: usize = 320;
/// Each copy starts on a boundary of the processor's instruction fetch.
const ALIGNMENT: usize = 16;

/// Appends the copies to `bytes`, and gives their starts.
pub fn copy_arms(code: &CompiledCode, bytes: &mut Vec<u8>) -> Vec<usize> {
    let marked = code.buffer.get_srclocs_sorted().iter().filter(|range| range.loc == Mark::Table.location());
    let tables: Vec<_> = marked.filter_map(|range| table(bytes, range.start as usize..range.end as usize)).collect();
    if tables.is_empty() {
        return Vec::new();
    }
    let relocations: Vec<usize> = code.buffer.relocs().iter().map(|relocation| relocation.offset as usize).collect();
    let mut copies = FxHashMap::default();
    for table in tables {
        for entry in table.clone().step_by(4) {
            let arm = target(bytes, entry, table.start);
            if let Some(copy) = *copies.entry(arm).or_insert_with(|| copy_path(bytes, arm, &relocations)) {
                aim(bytes, entry, table.start, copy);
            }
        }
    }
    copies.into_values().flatten().collect()
}

/// The entries that follow the indirect jump in `sequence`, if that has one and takes their address.
fn table(bytes: &[u8], sequence: Range<usize>) -> Option<Range<usize>> {
    let (mut at, mut address) = (sequence.start, None);
    loop {
        let step = decode(bytes.get(at..sequence.end)?)?;
        address = step.distance.map(|field| target(bytes, at + field, at + step.length)).or(address);
        at += step.length;
        if step.flow == Flow::Indirect {
            return (address == Some(at) && (sequence.end - at).is_multiple_of(4)).then_some(at..sequence.end);
        }
    }
}

/// Appends what runs from `start` to an indirect jump if no branch is taken, and gives the start of that copy.
fn copy_path(bytes: &mut Vec<u8>, start: usize, relocations: &[usize]) -> Option<usize> {
    let (end, copy) = (bytes.len(), bytes.len().next_multiple_of(ALIGNMENT));
    bytes.resize(copy, 0);
    let (mut at, mut budget, mut has_jumped) = (start, LONGEST, false);
    while let Some(step) = decode(&bytes[at..end]).filter(|step| step.length <= budget) {
        let next = at + step.length;
        let referent = step.distance.map(|field| (field, target(bytes, at + field, next)));
        budget -= step.length;
        if relocations.iter().any(|offset| (at..next).contains(offset)) {
            break;
        }
        if let (Flow::Jump, Some((_, onward))) = (step.flow, referent) {
            (at, has_jumped) = (onward, true);
            continue;
        }
        let place = bytes.len();
        bytes.extend_from_within(at..next);
        referent.into_iter().for_each(|(field, referent)| aim(bytes, place + field, place + step.length, referent));
        match step.flow {
            Flow::Indirect if has_jumped => return Some(copy),
            Flow::Indirect => break,
            _ => at = next,
        }
    }
    bytes.truncate(end);
    None
}

/// What the four bytes at `field` refer to, as a distance from `origin`.
fn target(bytes: &[u8], field: usize, origin: usize) -> usize {
    let distance = i32::from_le_bytes(*bytes[field..].first_chunk().expect("the field is in the code"));
    origin.wrapping_add_signed(distance as isize)
}

fn aim(bytes: &mut [u8], field: usize, origin: usize, target: usize) {
    bytes[field..field + 4].copy_from_slice(&(target.wrapping_sub(origin) as i32).to_le_bytes());
}
