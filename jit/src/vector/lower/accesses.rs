//! Loads and stores, and the masks that keep them to their arrays.
//!
//! Most are known to be in range in every round, or are tested for all rounds before the loop. But one under a test of
//! the counter, as in `if j > 0 { a[j - 1] }`, is probably out of range where that fails. It is *guarded*: each lane
//! compares its own index with the length.

use tenon_ir::{Comparison, Instruction, Operation, Value};

use super::{Int, Lanes, Lowering};
use crate::vector::memory::is_checked;
use crate::vector::{Binary, COUNTER_RANGE, Input, Interval, Node, Op, Store};

/// What a guarded index is taken to be within when the counter is 0. Four bytes then tell whether it is in range.
const ORIGINS: Interval = Interval { least: -(1 << 30), greatest: 1 << 30 };

impl Lowering<'_> {
    pub(super) fn access(&mut self, step: &Instruction, access: usize) -> Option<()> {
        let stream = self.plan.memory.stream_of(access);
        let is_alive = !self.around.freed_arrays.contains(stream.ty) || self.alive.contains(&stream.array);
        (is_alive || stream.stride == 1 && self.path.is_some()).then_some(())?;
        let (element, stride) = (stream.element, stream.stride);
        self.plan.is_speculative |= self.path.is_some();
        self.may_touch_freed |= !is_alive;
        let inside =
            if self.is_edge_case(access) { Some(self.guard(access, is_checked(step.operation))?) } else { None };
        self.plan.needs_masks |= inside.is_some() || !is_alive || !matches!(stride, 0 | 1);
        if let Some(&stored) = step.arguments.get(2) {
            let value = self.low_bits(stored)?;
            if stride != 1 {
                return self.path.is_none().then(|| self.store_strided(access, value))?;
            }
            self.store(access, value);
            return Some(());
        }
        let node = match stride {
            0 => self.input(Input::Element(access)),
            // All loads come before the stores, so those of one place are the same.
            1 if is_alive => self.node(Op::Load(self.plan.memory.first_alike(access)), inside.as_slice()),
            1 => {
                // It may have been freed if no round gets here. Its length then means nothing, but can still be read.
                let mask = inside.map(|inside| self.on_path(inside)).or(self.path)?;
                self.node(Op::Load(access), &[mask])
            }
            _ if element.is_float() => self.load_strided(access)?,
            _ => {
                let node = self.load_strided(access)?;
                self.wrap(Int { node, range: Interval::WORD }, element)?.node
            }
        };
        let lanes = self.of_number(node, element)?;
        self.values.insert(step.result, lanes);
        Some(())
    }

    /// One that follows another to the same place, as in the arms of an `if`, joins it.
    fn store(&mut self, access: usize, mut value: Node) {
        let (memory, mut mask) = (&self.plan.memory, self.path);
        if let Some(last) =
            self.plan.stores.pop_if(|last| memory.first_alike(last.access) == memory.first_alike(access))
            && let Some(own) = mask
        {
            value = self.node(Op::Select, &[own, value, last.value]);
            mask = last.mask.map(|others| self.node(Op::Either, &[others, own]));
        }
        self.plan.stores.push(Store { access, value, mask, chunk: None });
    }

    /// An element with an invariant index is read once, so no round may write it. If a stream is written only under
    /// conditions, as in `if d[k] + x < d[j] { d[j] = d[k] + x }`, the loop gives up only when one really would.
    pub(super) fn watch_fixed_elements(&mut self) {
        let memory = self.plan.memory.clone();
        self.path = None;
        for (written, stream) in memory.streams.iter().enumerate().filter(|(_, stream)| stream.stride == 1) {
            let stores = self.plan.stores.iter().filter(|store| memory.accesses[store.access].stream == written);
            let stores: Option<Vec<_>> = stores.map(|store| Some((store.access, store.mask?))).collect();
            let is_fixed = |access| !memory.stream_of(access).moves() && memory.stream_of(access).ty == stream.ty;
            for (store, mask) in stores.into_iter().flatten() {
                for fixed in (0..memory.accesses.len())
                    .filter(|&access| is_fixed(access) && memory.first_alike(access) == access)
                {
                    let operands = [self.node(Op::Counter, &[]), self.input(Input::Meeting { store, fixed })];
                    let meets = self.node(Op::Compare { relation: Comparison::Equal, is_signed: false }, &operands);
                    let overwrites = self.node(Op::Both, &[mask, meets]);
                    self.give_up_if(overwrites);
                    self.plan.memory.watched.push((written, memory.accesses[fixed].stream));
                }
            }
        }
    }

    /// Whether the access is under a test of the counter, and its index is not just that.
    fn is_edge_case(&self, access: usize) -> bool {
        let (graph, memory) = (&self.plan.graph, &self.plan.memory);
        let is_shifted = memory.accesses[access].offset != 0 || !memory.stream_of(access).terms.is_empty();
        let tests_counter = || graph.reachable(self.path.into_iter()).iter().any(|&node| graph[node].op == Op::Counter);
        self.path.is_some() && memory.stream_of(access).stride == 1 && is_shifted && tests_counter()
    }

    /// The lanes in which the index is in range. If it `is_checked`, the loop gives up when another makes the access.
    fn guard(&mut self, access: usize, is_checked: bool) -> Option<Node> {
        (self.lane_bits() >= 32).then_some(())?;
        self.plan.memory.accesses[access].is_guarded = true;
        let stream = self.plan.memory.accesses[access].stream;
        let [origin, length] =
            [(Input::Origin(access), ORIGINS), (Input::Length(stream), COUNTER_RANGE)].map(|(input, range)| {
                let node = self.input(input);
                self.assume(Int { node, range: Interval::WORD }, range)
            });
        let counter = self.node(Op::Counter, &[]);
        let operands = [self.node(Op::Binary(Binary::Add), &[counter, origin?.node]), length?.node];
        if is_checked {
            let outside = self.node(Op::Compare { relation: Comparison::GreaterOrEqual, is_signed: false }, &operands);
            self.give_up_if(outside);
        }
        Some(self.node(Op::Compare { relation: Comparison::Less, is_signed: false }, &operands))
    }

    /// A node for a store of `value`, which does the work of a cast between integers.
    fn low_bits(&mut self, value: Value) -> Option<Node> {
        let is_integer = |value| self.number(value).is_some_and(|number| !number.is_float());
        let cast = self.counted.definition(value).filter(|step| step.operation == Operation::Cast);
        let source = cast.map(|step| step.arguments[0]).filter(|&source| is_integer(source) && is_integer(value));
        match self.lanes(source.unwrap_or(value))? {
            Lanes::Float(float) => Some(float.node),
            other => Some(self.as_int(other)?.node),
        }
    }
}
