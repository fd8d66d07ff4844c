//! The way into a [vector loop](crate::vector): the tests that it may run, its inputs, and the values that it leaves.

use std::ops::RangeInclusive;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, MemFlagsData};
use tenon_runtime::abi::{ELEMENTS_OFFSET, WORD};

use super::Translator;
use super::arithmetic::condition_codes;
use super::emit::{Registers, integer_of};
use crate::unit::Symbol;
use crate::vector::avx512::Frame;
use crate::vector::{Binary, Bound, COUNTER_RANGE, Conflict, Headroom, Input, Interval, Reduction, Stream, VectorLoop};

/// With fewer rounds than this, getting to the vectors costs more than they save. [`Headroom`] needs as many, too.
const FEWEST_ROUNDS: i64 = 16;

/// What is known at the start of a vector loop.
pub struct Entry<'a> {
    pub plan: &'a VectorLoop,
    /// The first values of the loop's variables.
    variables: Registers,
    /// The ordinary loop's way in, which takes those variables.
    done: clif::Block,
    /// How many rounds there are before the last.
    pub count: clif::Value,
    /// The least counter of those rounds.
    pub lowest: clif::Value,
    /// For each stream, the address of its element without an offset when the counter is 0.
    pub bases: Vec<clif::Value>,
    /// The bits of each, as a word.
    pub inputs: Vec<clif::Value>,
}

/// What a vector loop has done.
pub struct Progress {
    /// How many of its rounds it has not run.
    pub remaining: clif::Value,
    /// For each reduction, an integer of the size of its lanes.
    pub gathered: Vec<clif::Value>,
}

impl Translator<'_> {
    /// Runs as many rounds as it can from these values of the loop's variables, and gives the values after them.
    pub(super) fn run_on_vectors(&mut self, plan: &VectorLoop, variables: Registers) -> Registers {
        let (start, end) = (variables[plan.counter.position], self.scalar(plan.counter.end));
        let [low, high] = if plan.counter.step > 0 { [start, end] } else { [end, start] };
        let spare = i64::from(!plan.counter.is_inclusive);
        if let (Some(low), Some(high)) = (self.known_integer(low), self.known_integer(high))
            && high.saturating_sub(low) < FEWEST_ROUNDS + spare
        {
            return variables;
        }
        // Whatever loads a root comes before the first branch, since the places of roots must not differ afterwards.
        plan.memory.streams.iter().for_each(|stream| _ = self.scalar(stream.array));
        let (done, distance) = (self.new_block(), self.ins().isub(high, low));
        let count = self.ins().iadd_imm_s(distance, -spare);
        let lowest = if plan.counter.step > 0 { start } else { self.ins().iadd_imm_s(end, spare + 1) };
        let mut entry = Entry { plan, variables, done, count, lowest, bases: Vec::new(), inputs: Vec::new() };
        let is_short = self.is(distance, IntCC::SignedLessThan, FEWEST_ROUNDS + spare);
        self.skip_if(&entry, is_short);
        if self.known_integer(low).is_none_or(|low| low != 0) {
            let has_wrapped = self.ins().icmp(IntCC::SignedLessThan, high, low);
            self.skip_if(&entry, has_wrapped);
        }
        if plan.memory.has_strides() {
            self.keep_whole_vectors(&mut entry);
        }
        self.prepare(&mut entry);
        let progress = if plan.kernel.is_some() { self.call_kernel(&entry) } else { self.run_on_lanes(&entry) };
        let after = self.variables_after(&entry, progress);
        self.jump(done, &after);
        self.switch_to(done);
        after.iter().map(|&value| self.add_parameter(done, self.type_of(value))).collect()
    }

    fn keep_whole_vectors(&mut self, entry: &mut Entry) {
        let rest = self.ins().band_imm_s(entry.count, i64::from(entry.plan.lanes()) - 1);
        entry.count = self.ins().isub(entry.count, rest);
        if entry.plan.counter.step < 0 {
            entry.lowest = self.ins().iadd(entry.lowest, rest);
        }
        let is_empty = self.is(entry.count, IntCC::Equal, 0);
        self.skip_if(entry, is_empty);
    }

    /// Finds the bases and the inputs, and skips the vectors unless all that they rely on holds.
    fn prepare(&mut self, entry: &mut Entry) {
        let plan = entry.plan;
        if plan.is_speculative || plan.uses_counter() {
            let past = self.ins().iadd(entry.lowest, entry.count);
            let both = self.ins().bor(entry.lowest, past);
            self.require_within(entry, both, COUNTER_RANGE);
        }
        plan.bounds.iter().for_each(|bound| self.require_bound(entry, bound));
        entry.bases = (0..plan.memory.streams.len()).map(|stream| self.stream_base(entry, stream)).collect();
        for conflict in plan.memory.conflicts(plan.counter.step, plan.lanes()) {
            self.require_apart(entry, &conflict);
        }
        let shares: Vec<_> =
            plan.reductions.iter().map(|it| Some(self.share_of_room(entry, it, it.headroom?))).collect();
        let share = |reduction: usize| shares[reduction].expect("the sum is checked");
        for &input in &plan.inputs {
            let word = match input {
                Input::Invariant(value) => {
                    let value = self.scalar(value);
                    self.encoding(value)
                }
                Input::Element(access) => self.fixed_element(entry, access),
                Input::Origin(access) => {
                    let index = self.stream_index(plan.memory.stream_of(access));
                    self.ins().iadd_imm_s(index, plan.memory.accesses[access].offset)
                }
                Input::Meeting { store, fixed } => self.meeting(entry, store, fixed),
                Input::Length(stream) => self.length(plan.memory.streams[stream].array),
                Input::LeastTerm(reduction) => self.ins().ineg(share(reduction)[0]),
                Input::TermSpan(reduction) => self.ins().iadd(share(reduction)[0], share(reduction)[1]),
            };
            entry.inputs.push(word);
        }
        plan.assumptions.iter().for_each(|&(input, range)| self.require_within(entry, entry.inputs[input], range));
    }

    /// An order holds in all rounds if it does in the first and the last.
    fn require_bound(&mut self, entry: &Entry, bound: &Bound) {
        let past = self.ins().iadd(entry.lowest, entry.count);
        let (holds, _) = condition_codes(bound.relation);
        for counter in [entry.lowest, self.ins().iadd_imm_s(past, -1)] {
            let [x, y] =
                bound.operands.map(|it| if it == entry.plan.counter.value { counter } else { self.scalar(it) });
            let leaves = self.ins().icmp(if bound.holds { holds.complement() } else { holds }, x, y);
            self.skip_if(entry, leaves);
        }
    }

    /// The part of a stream's indices that is neither the counter nor a constant.
    fn stream_index(&mut self, stream: &Stream) -> clif::Value {
        let mut index = self.integer(0);
        for (&value, &factor) in &stream.terms {
            let value = self.scalar(value);
            let term = self.ins().imul_imm_s(value, factor);
            index = self.ins().iadd(index, term);
        }
        index
    }

    fn stream_base(&mut self, entry: &Entry, position: usize) -> clif::Value {
        let stream: &Stream = &entry.plan.memory.streams[position];
        let (index, unguarded) = (self.stream_index(stream), entry.plan.memory.offsets(position, |it| !it.is_guarded));
        if let Some(offsets) = unguarded.filter(|_| entry.plan.is_speculative) {
            let (first, count) = self.extent(entry, stream, offsets, index, 1);
            let length = self.length(stream.array);
            let room = self.ins().isub(length, first);
            for (left, right) in [(first, length), (count, room)] {
                let is_outside = self.ins().icmp(IntCC::UnsignedGreaterThan, left, right);
                self.skip_if(entry, is_outside);
            }
        }
        let (array, distance) =
            (self.storage(stream.array), self.ins().imul_imm_s(index, i64::from(stream.element_bytes())));
        let base = self.ins().iadd(array, distance);
        self.ins().iadd_imm_s(base, ELEMENTS_OFFSET as i64)
    }

    /// Where the elements at these `offsets` start, from `origin`, and how far they reach, at `size` for each.
    fn extent(
        &mut self,
        entry: &Entry,
        stream: &Stream,
        offsets: RangeInclusive<i64>,
        origin: clif::Value,
        size: i64,
    ) -> (clif::Value, clif::Value) {
        let (least, greatest) = offsets.into_inner();
        let steps = self.ins().iadd_imm_s(entry.count, -1);
        let counter = if stream.stride < 0 { self.ins().iadd(entry.lowest, steps) } else { entry.lowest };
        let (lowest, reach) =
            (self.ins().imul_imm_s(counter, stream.stride), self.ins().imul_imm_s(steps, stream.stride.abs()));
        let [first, count] = [(lowest, least), (reach, greatest - least + 1)].map(|(value, more)| {
            let elements = self.ins().iadd_imm_s(value, more);
            self.ins().imul_imm_s(elements, size)
        });
        (self.ins().iadd(origin, first), count)
    }

    fn require_apart(&mut self, entry: &Entry, conflict: &Conflict) {
        let (written, other) = (entry.bases[conflict.written], entry.bases[conflict.other]);
        let stream = &entry.plan.memory.streams[conflict.other];
        let size = i64::from(stream.element_bytes());
        let is_near = if stream.stride == 1 && entry.plan.memory.streams[conflict.written].stride == 1 {
            let (distance, (least, greatest)) =
                (self.ins().isub(written, other), conflict.distances.clone().into_inner());
            let excess = self.ins().iadd_imm_s(distance, -least * size);
            self.is(excess, IntCC::UnsignedLessThanOrEqual, (greatest - least) * size)
        } else {
            // What is read once, or at another pace, must not be written at all.
            let [(written, written_bytes), (read, read_bytes)] = [conflict.written, conflict.other].map(|at| {
                let offsets = entry.plan.memory.offsets(at, |_| true).expect("a stream has an access");
                self.extent(entry, &entry.plan.memory.streams[at], offsets, entry.bases[at], size)
            });
            let (past, reach) = (self.ins().iadd(read, read_bytes), self.ins().iadd(written_bytes, read_bytes));
            let overlap = self.ins().isub(past, written);
            let (overlap, reach) = (self.ins().iadd_imm_s(overlap, -1), self.ins().iadd_imm_s(reach, -1));
            self.ins().icmp(IntCC::UnsignedLessThan, overlap, reach)
        };
        self.skip_if(entry, is_near);
    }

    /// By how much a checked sum may fall in each round, and by how much it may rise.
    fn share_of_room(&mut self, entry: &Entry, reduction: &Reduction, headroom: Headroom) -> [clif::Value; 2] {
        let (Headroom { limits, terms }, first) = (headroom, entry.variables[reduction.position]);
        self.require_within(entry, first, limits);
        let (width, zeros) = (self.integer(64), self.ins().clz(entry.count));
        let halvings = self.ins().isub(width, zeros);
        let [least, greatest] = [limits.least, limits.greatest].map(|limit| self.integer(limit as i64));
        let shares = [(first, least), (greatest, first)].map(|(high, low)| {
            let room = self.ins().isub(high, low);
            self.ins().ushr(room, halvings)
        });
        let Some(terms) = terms else {
            let most = self.integer(i64::MAX >> (64 - 8 * entry.plan.lane_bytes));
            return shares.map(|share| self.ins().umin(share, most));
        };
        for (share, needed) in shares.into_iter().zip([-terms.least, terms.greatest]).filter(|&(_, needed)| needed > 0)
        {
            let is_short = self.is(share, IntCC::UnsignedLessThan, needed as i64);
            self.skip_if(entry, is_short);
        }
        shares
    }

    fn fixed_element(&mut self, entry: &Entry, access: usize) -> clif::Value {
        let (stream, access) = (entry.plan.memory.stream_of(access), entry.plan.memory.accesses[access]);
        let (bytes, base) = (stream.element_bytes(), entry.bases[access.stream]);
        let offset = access.offset as i32 * bytes as i32;
        let element = self.ins().load(integer_of(bytes as usize), MemFlagsData::trusted(), base, offset);
        self.widen(element, stream.extends_by_sign())
    }

    fn meeting(&mut self, entry: &Entry, store: usize, fixed: usize) -> clif::Value {
        let size = entry.plan.memory.stream_of(store).element_bytes();
        let [store, fixed] = [store, fixed].map(|access| entry.plan.memory.accesses[access]);
        let bytes = self.ins().isub(entry.bases[fixed.stream], entry.bases[store.stream]);
        let elements = self.ins().sshr_imm_u(bytes, i64::from(size.ilog2()));
        self.ins().iadd_imm_s(elements, fixed.offset - store.offset)
    }

    fn call_kernel(&mut self, entry: &Entry) -> Progress {
        let (plan, frame) = (entry.plan, Frame(entry.plan));
        let position = if plan.counter.step > 0 { entry.lowest } else { self.ins().iadd(entry.lowest, entry.count) };
        let width = self.rounds_to_alignment(entry, position);
        let bases = entry.bases.iter().enumerate().map(|(stream, &base)| (frame.base(stream), base));
        let inputs = entry.inputs.iter().enumerate().map(|(input, &word)| (frame.input(input), word));
        let counts = [(Frame::POSITION, position), (Frame::REMAINING, entry.count), (Frame::WIDTH, width)];
        let totals = plan.reductions.iter().enumerate().filter(|(_, reduction)| reduction.number.is_float());
        let totals = totals.map(|(at, reduction)| (frame.result(at), entry.variables[reduction.position]));
        let slot = self.kernel_slot(frame.bytes());
        for (offset, word) in bases.chain(inputs).chain(counts).chain(totals) {
            self.ins().stack_store(I64, word, slot, offset);
        }
        let arguments = self.ins().stack_addr(I64, slot, 0);
        self.call_preserving(Symbol::Kernel(self.block), &[arguments]);
        let gathered = plan.reductions.iter().enumerate().map(|(position, reduction)| {
            self.ins().stack_load(I64, integer_of(reduction.bytes as usize), slot, frame.result(position))
        });
        Progress { gathered: gathered.collect(), remaining: self.ins().stack_load(I64, I64, slot, Frame::REMAINING) }
    }

    /// After how many rounds the first store, or else a load, no longer straddles cache lines.
    fn rounds_to_alignment(&mut self, entry: &Entry, position: clif::Value) -> clif::Value {
        let (plan, memory) = (entry.plan, &entry.plan.memory);
        let moving = memory.accesses.iter().filter(|access| memory.streams[access.stream].moves());
        let Some(access) = moving.min_by_key(|access| !access.is_store).filter(|_| !memory.has_strides()) else {
            return self.integer(plan.lanes().into());
        };
        let size = memory.streams[access.stream].element_bytes();
        let origin = self.ins().ushr_imm_u(entry.bases[access.stream], i64::from(size.ilog2()));
        let element = self.ins().iadd(origin, position);
        let element = self.ins().iadd_imm_s(element, access.offset);
        let others = if plan.counter.step > 0 { self.ins().bnot(element) } else { self.ins().iadd_imm_s(element, -1) };
        let others = self.ins().band_imm_s(others, i64::from(plan.lanes()) - 1);
        self.ins().iadd_imm_s(others, 1)
    }

    /// The part of the frame that all the function's kernels share.
    fn kernel_slot(&mut self, bytes: u32) -> clif::StackSlot {
        let (function, kind) = (&mut *self.cursor.func, clif::StackSlotKind::ExplicitSlot);
        let create = || function.create_sized_stack_slot(clif::StackSlotData::new(kind, 0, WORD.ilog2() as u8));
        let slot = *self.kernel_arguments.get_or_insert_with(create);
        function.sized_stack_slots[slot].size = function.sized_stack_slots[slot].size.max(bytes);
        slot
    }

    fn variables_after(&mut self, entry: &Entry, progress: Progress) -> Registers {
        let (mut variables, counter) = (entry.variables.clone(), entry.plan.counter);
        let rounds = self.ins().isub(entry.count, progress.remaining);
        let moved = self.ins().imul_imm_s(rounds, counter.step);
        variables[counter.position] = self.ins().iadd(variables[counter.position], moved);
        for (reduction, gathered) in entry.plan.reductions.iter().zip(progress.gathered) {
            if reduction.number.is_float() {
                variables[reduction.position] = self.ins().bitcast(F64, MemFlagsData::new(), gathered);
                continue;
            }
            let (first, gathered) = (variables[reduction.position], self.widen(gathered, reduction.is_signed));
            let all = match reduction.operation {
                Binary::Minimum { .. } => self.ins().smin(first, gathered),
                Binary::Maximum { .. } => self.ins().smax(first, gathered),
                operation => self.lane_wise(operation, first, gathered),
            };
            let all = if reduction.number.bits() < 64 { self.extend_low_bits(all, reduction.number) } else { all };
            // The identity of a narrow lane is not that of a word.
            variables[reduction.position] = self.ins().select(rounds, all, first);
        }
        variables
    }

    fn require_within(&mut self, entry: &Entry, word: clif::Value, range: Interval) {
        if range != Interval::WORD {
            let excess = self.ins().iadd_imm_s(word, (-range.least) as i64);
            let is_outside = self.is(excess, IntCC::UnsignedGreaterThan, (range.greatest - range.least) as i64);
            self.skip_if(entry, is_outside);
        }
    }

    fn skip_if(&mut self, entry: &Entry, condition: clif::Value) {
        let next = self.new_block();
        let variables: Vec<BlockArg> = entry.variables.iter().map(|&value| value.into()).collect();
        self.ins().brif(condition, entry.done, &variables, next, &[]);
        self.switch_to(next);
    }

    /// The bits of a number, as a word.
    fn encoding(&mut self, value: clif::Value) -> clif::Value {
        let bits = match self.type_of(value) {
            F64 => self.ins().bitcast(I64, MemFlagsData::new(), value),
            F32 => self.ins().bitcast(I32, MemFlagsData::new(), value),
            _ => value,
        };
        self.widen(bits, false)
    }

    pub(super) fn widen(&mut self, value: clif::Value, is_signed: bool) -> clif::Value {
        match self.type_of(value) {
            I64 => value,
            _ if is_signed => self.ins().sextend(I64, value),
            _ => self.ins().uextend(I64, value),
        }
    }
}
