//! Accesses that run backwards or skip elements, as `a[n - i]` and `rgb[3 * i + 1]` do.
//!
//! The elements that one vector of rounds touches lie in a few *chunks* of 64 bytes, which the accesses of a stream
//! share. A permutation of bytes moves them between a chunk and their lanes. Such a loop runs only whole vectors, so
//! the masks are constants.

use std::collections::BTreeMap;

use super::Lowering;
use crate::vector::avx512::BYTES;
use crate::vector::{Chunk, Node, Op, Store, Table};

const SIZE: i32 = BYTES as i32;

/// Pairs of a byte of a chunk and a byte of the lanes.
type Moves = Vec<[u8; 2]>;

impl Lowering<'_> {
    /// Each element in the low bytes of its lane. The other bytes mean nothing.
    pub(super) fn load_strided(&mut self, access: usize) -> Option<Node> {
        let (chunks, end) = self.chunks(access)?;
        let mut gathered = None;
        for (chunk, moves) in chunks {
            let length = (end - chunk.start).min(SIZE) as u8;
            let mask = (i32::from(length) < SIZE).then(|| self.byte_mask(0..length));
            let bytes = self.plan.graph.add(Op::Chunk(chunk), mask.as_slice(), 1);
            let placed = self.permute(bytes, moves.iter().copied());
            gathered = Some(gathered.map_or(placed, |others| {
                let mask = self.byte_mask(moves.iter().map(|&[_, lane]| lane));
                self.plan.graph.add(Op::Select, &[mask, placed, others], 1)
            }));
        }
        gathered
    }

    /// Stores to one chunk become one. Those to other streams may come between, since they must not overlap it.
    pub(super) fn store_strided(&mut self, access: usize, lanes: Node) -> Option<()> {
        for (chunk, moves) in self.chunks(access)?.0 {
            let mut value = self.permute(lanes, moves.iter().map(|&[byte, lane]| [lane, byte]));
            let mut mask = self.byte_mask(moves.iter().map(|&[byte, _]| byte));
            if let Some(position) = self.plan.stores.iter().position(|store| store.chunk == Some(chunk)) {
                let (earlier, graph) = (self.plan.stores.remove(position), &mut self.plan.graph);
                let (Op::ConstantMask(own), Op::ConstantMask(others)) = (graph[mask].op, graph[earlier.mask?].op)
                else {
                    return None;
                };
                value = graph.add(Op::Select, &[mask, value, earlier.value], 1);
                mask = graph.add(Op::ConstantMask(own | others), &[], 1);
            }
            self.plan.stores.push(Store { access, value, mask: Some(mask), chunk: Some(chunk) });
        }
        Some(())
    }

    /// The chunks that hold the elements of an access, and where the last element of its stream ends.
    fn chunks(&self, access: usize) -> Option<(Vec<(Chunk, Moves)>, i32)> {
        let (memory, lane_bytes) = (&self.plan.memory, self.plan.lane_bytes as i32);
        let (stream, offset) = (memory.accesses[access].stream, memory.accesses[access].offset as i32);
        let (stride, size) = (memory.streams[stream].stride as i32, memory.streams[stream].element_bytes() as i32);
        let (offsets, reach) = (memory.offsets(stream, |_| true)?, stride * (SIZE / lane_bytes - 1));
        let start = (*offsets.start() as i32 + reach.min(0)) * size;
        let mut chunks: BTreeMap<i32, Moves> = BTreeMap::new();
        for byte in (0..SIZE).filter(|byte| byte % lane_bytes < size) {
            let place = (offset + byte / lane_bytes * stride) * size + byte % lane_bytes - start;
            chunks.entry(start + place / SIZE * SIZE).or_default().push([(place % SIZE) as u8, byte as u8]);
        }
        let chunks = chunks.into_iter().map(|(start, moves)| (Chunk { stream, start }, moves));
        Some((chunks.collect(), (*offsets.end() as i32 + reach.max(0) + 1) * size))
    }

    /// Moves each first byte of a pair to the second.
    fn permute(&mut self, bytes: Node, moves: impl Iterator<Item = [u8; 2]>) -> Node {
        let mut table: Table = [0; BYTES as usize];
        moves.for_each(|[from, to]| table[usize::from(to)] = from);
        let position = super::intern(&mut self.plan.tables, table);
        let table = self.plan.graph.add(Op::Table(position), &[], 1);
        self.plan.graph.add(Op::Permute, &[table, bytes], 1)
    }

    fn byte_mask(&mut self, bytes: impl Iterator<Item = u8>) -> Node {
        self.plan.graph.add(Op::ConstantMask(bytes.fold(0, |mask, byte| mask | 1 << byte)), &[], 1)
    }
}
