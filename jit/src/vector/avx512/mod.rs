//! Assembles a vector loop as a *kernel*: a routine of its own, in AVX-512.
//!
//! It takes the address of its arguments, which [`Frame`] describes, and preserves every register that Cranelift uses.
//! Its first vector is cut short so that the others are aligned, and its last one is as long as what is left:
//!
//! ```text
//! partial:  width = min(width, remaining); one vector under a mask of that width
//!           while remaining >= lanes { one full vector }
//!           width = lanes; if remaining > 0 { goto partial }
//! ```

mod encode;
mod opcodes;
mod registers;

use tenon_runtime::abi::WORD;

use super::{Binary, Chunk, Node, Op, Shift, Step, Unary, VectorLoop};
use encode::{Assembler, Condition, Masking, Opcode, Place, Register, Scalar};
use registers::{ACTIVE, Allocation};

/// The size of a vector.
pub const BYTES: u32 = 64;
/// The most stack that a call of a kernel takes.
pub const STACK_BYTES: usize = (5 + BASES.len()) * WORD;

/// `rax`: the counter of the first lane. Between the vectors of a falling loop, that of the lane after the last.
const POSITION: Register = 0;
/// `rcx`: how many rounds are left.
const REMAINING: Register = 1;
/// `rdx`: how many rounds the partial vector has.
const WIDTH: Register = 2;
/// `rsi`
const SCRATCH: Register = 6;
/// `rdi`
const ARGUMENTS: Register = 7;
/// One for each stream that moves.
const BASES: [Register; 8] = [8, 9, 10, 11, 3, 12, 13, 14];

/// Code that may stand at any address.
#[derive(Clone)]
pub struct Kernel {
    pub bytes: Vec<u8>,
    /// The offset at which it is called.
    pub entry: usize,
    /// The offset of the loop over full vectors.
    pub main_loop: usize,
}

/// The offsets of a kernel's arguments and results.
#[derive(Clone, Copy)]
pub struct Frame<'a>(pub &'a VectorLoop);

impl Frame<'_> {
    /// The least counter, or in a falling loop one more than the greatest.
    pub const POSITION: i32 = 0;
    /// How many rounds to run, at least one. Afterwards, how many were not run.
    pub const REMAINING: i32 = WORD as i32;
    /// How many rounds the first vector has, from one to all of its lanes. With strides, every vector must be full.
    pub const WIDTH: i32 = 2 * WORD as i32;

    /// The address of the element of this stream that has no offset, when the counter is 0.
    pub fn base(self, stream: usize) -> i32 {
        ((3 + stream) * WORD) as i32
    }

    pub fn input(self, input: usize) -> i32 {
        self.base(self.0.memory.streams.len() + input)
    }

    /// What a reduction has gathered, in the low bytes. A sum of floats starts from what is there.
    pub fn result(self, reduction: usize) -> i32 {
        self.input(self.0.inputs.len() + reduction)
    }

    /// Room for one vector, if the loop has a sum of floats.
    fn terms(self) -> i32 {
        self.result(self.0.reductions.len())
    }

    pub fn bytes(self) -> u32 {
        let has_floats = self.0.reductions.iter().any(|reduction| reduction.number.is_float());
        self.terms() as u32 + if has_floats { BYTES } else { 0 }
    }
}

/// Whether this processor runs kernels well. The first ones with AVX-512, which lack VBMI2, slow their clocks for it.
pub fn is_available() -> bool {
    use std::arch::is_x86_feature_detected as has;
    has!("avx512f")
        && has!("avx512bw")
        && has!("avx512dq")
        && has!("avx512vbmi")
        && has!("avx512vbmi2")
        && has!("avx512vpopcntdq")
        && has!("bmi2")
}

/// There is no kernel for a loop that needs more registers than there are.
pub fn assemble(plan: &VectorLoop) -> Option<Kernel> {
    let mut free = BASES.into_iter();
    let bases =
        plan.memory.streams.iter().map(|stream| if stream.moves() { free.next().map(Some) } else { Some(None) });
    let (bases, allocation) = (bases.collect::<Option<_>>()?, Allocation::new(plan)?);
    Some(Writer { plan, allocation: &allocation, bases, code: Assembler::default(), exits: Vec::new() }.kernel())
}

struct Writer<'a> {
    plan: &'a VectorLoop,
    allocation: &'a Allocation,
    /// By stream.
    bases: Vec<Option<Register>>,
    code: Assembler,
    /// The jumps that give up.
    exits: Vec<usize>,
}

impl Writer<'_> {
    fn kernel(mut self) -> Kernel {
        self.code.bytes.extend(self.plan.tables.as_flattened());
        // The number of each lane, for the counter.
        self.code.bytes.extend((0..BYTES as u8).filter(|_| self.plan.uses_counter()));
        let entry = self.code.here();
        let bases = self.bases.iter().flatten().copied();
        let saved: Vec<Register> = [POSITION, REMAINING, WIDTH, SCRATCH].into_iter().chain(bases).collect();
        saved.iter().for_each(|&register| self.code.push(register));
        self.load_arguments();
        let main_loop = self.loops();
        self.store_results();
        saved.iter().rev().for_each(|&register| self.code.pop(register));
        self.code.leave();
        Kernel { bytes: self.code.bytes, entry, main_loop }
    }

    fn load_arguments(&mut self) {
        let bases = self.bases.iter().enumerate().filter_map(|(at, base)| Some(((*base)?, Frame(self.plan).base(at))));
        let counts = [(POSITION, Frame::POSITION), (REMAINING, Frame::REMAINING), (WIDTH, Frame::WIDTH)];
        for (register, offset) in bases.chain(counts) {
            self.code.load(register, Place::Field(ARGUMENTS, offset));
        }
        self.allocation.resident.iter().for_each(|&node| self.node(node, Masking::All));
        for (at, (reduction, &accumulator)) in
            self.plan.reductions.iter().zip(&self.allocation.accumulators).enumerate()
        {
            if reduction.number.is_float() {
                self.code.load(SCRATCH, Place::Field(ARGUMENTS, Frame(self.plan).result(at)));
            } else {
                self.code.load_constant(SCRATCH, reduction.operation.identity(reduction.bytes));
            }
            self.unary(opcodes::broadcast(reduction.bytes), accumulator, SCRATCH);
        }
    }

    /// Gives the start of the main one.
    fn loops(&mut self) -> usize {
        let (lanes, partial) = ((BYTES / self.plan.lane_bytes) as i32, self.code.here());
        self.code.with_register(Scalar::Compare, REMAINING, WIDTH);
        self.code.load_if(Condition::Below, WIDTH, REMAINING);
        self.activate();
        self.round(true);
        self.code.load_constant(WIDTH, lanes.into());
        self.activate();
        self.code.with_register(Scalar::Compare, REMAINING, WIDTH);
        let (skip, main_loop) = (self.code.jump_if(Condition::Below), self.code.here());

        self.round(false);
        self.code.with_register(Scalar::Compare, REMAINING, WIDTH);
        let again = self.code.jump_if(Condition::NotBelow);
        self.code.aim(again, main_loop);

        self.code.aim(skip, self.code.here());
        self.code.compare_with_zero(REMAINING);
        let last = self.code.jump_if(Condition::NotZero);
        self.code.aim(last, partial);
        std::mem::take(&mut self.exits).into_iter().for_each(|exit| self.code.aim(exit, self.code.here()));
        main_loop
    }

    /// Makes the first `WIDTH` lanes the active ones.
    fn activate(&mut self) {
        self.code.load_constant(SCRATCH, -1);
        self.code.vex(opcodes::LOW_BITS, false, SCRATCH, WIDTH, SCRATCH);
        self.code.vex(opcodes::MASK_SET, false, ACTIVE, 0, SCRATCH);
    }

    /// One vector of `WIDTH` rounds. If it is partial, no memory is touched for the other lanes.
    fn round(&mut self, is_partial: bool) {
        let Writer { plan, allocation, .. } = *self;
        if plan.counter.step < 0 {
            self.code.with_register(Scalar::Subtract, POSITION, WIDTH);
        }
        let loading = if is_partial { Masking::Zeroing(ACTIVE) } else { Masking::All };
        allocation.body.iter().for_each(|&node| self.node(node, loading));
        if let Some(danger) = plan.danger {
            self.code.vex(opcodes::MASK_TEST, false, allocation.registers[danger], 0, ACTIVE);
            self.exits.push(self.code.jump_if(Condition::NotZero));
        }
        for store in &plan.stores {
            let mask = store.mask.map(|mask| allocation.registers[mask]);
            if let Some((chunk, mask)) = store.chunk.zip(mask) {
                let place = self.chunk(chunk);
                self.code.vector(
                    opcodes::store(1, 1),
                    allocation.registers[store.value],
                    0,
                    place,
                    Masking::Merging(mask),
                );
                continue;
            }
            if let Some(mask) = mask.filter(|_| is_partial) {
                self.code.vex(opcodes::MASK_AND, true, mask, mask, ACTIVE);
            }
            let masking = mask.or(is_partial.then_some(ACTIVE)).map_or(Masking::All, Masking::Merging);
            let (place, bytes) = self.element(store.access);
            self.code.vector(
                opcodes::store(bytes, plan.lane_bytes),
                allocation.registers[store.value],
                0,
                place,
                masking,
            );
        }
        for (reduction, &sum) in plan.reductions.iter().zip(&allocation.accumulators) {
            let (opcode, terms) =
                (opcodes::binary(reduction.operation, reduction.bytes), allocation.registers[reduction.terms]);
            if reduction.number.is_float() {
                self.add_in_order(sum, terms);
            } else {
                self.binary(opcode, sum, sum, terms);
            }
        }
        if plan.counter.step > 0 {
            self.code.with_register(Scalar::Add, POSITION, WIDTH);
        }
        self.code.with_register(Scalar::Subtract, REMAINING, WIDTH);
    }

    /// Adds each float of `terms` to the first of `sum`. A scalar addition has half the latency of a whole vector's.
    fn add_in_order(&mut self, sum: Register, terms: Register) {
        let (words, start) = (BYTES as usize / WORD, Frame(self.plan).terms());
        self.code.vector(opcodes::store(8, 8), terms, 0, Place::Field(ARGUMENTS, start), Masking::All);
        for round in 0..words {
            let lane = if self.plan.counter.step > 0 { round } else { words - 1 - round };
            self.code.add_low_float(sum, Place::Field(ARGUMENTS, start + (lane * WORD) as i32));
        }
    }

    /// Each accumulator of integers is folded in half until one lane is left.
    fn store_results(&mut self) {
        let Writer { plan, allocation: &Allocation { scratch, ref accumulators, .. }, .. } = *self;
        self.code.store(Place::Field(ARGUMENTS, Frame::REMAINING), REMAINING);
        for (position, (reduction, &all)) in plan.reductions.iter().zip(accumulators).enumerate() {
            for half in
                [32, 16, 8, 4, 2, 1].into_iter().filter(|&half| half >= reduction.bytes && !reduction.number.is_float())
            {
                if half >= 8 {
                    self.binary(opcodes::ROTATE_WORDS, scratch, all, all);
                    self.code.bytes.push(half as u8 / 8);
                } else {
                    self.shift(Shift::Right { is_signed: false }, 8, scratch, all, 8 * half);
                }
                self.binary(opcodes::binary(reduction.operation, reduction.bytes), all, all, scratch);
            }
            self.code.store_low_word(Place::Field(ARGUMENTS, Frame(plan).result(position)), all);
        }
    }

    fn node(&mut self, node: Node, loading: Masking) {
        let (&Step { op, ref operands, bytes }, registers) = (&self.plan.graph[node], &self.allocation.registers);
        let (result, operand) = (registers[node], |position: usize| registers[operands[position]]);
        match op {
            Op::Constant(value) => {
                self.code.load_constant(SCRATCH, value);
                self.unary(opcodes::broadcast(bytes), result, SCRATCH);
            }
            Op::Input(input) => {
                self.code.load(SCRATCH, Place::Field(ARGUMENTS, Frame(self.plan).input(input)));
                self.unary(opcodes::broadcast(bytes), result, SCRATCH);
            }
            Op::Table(table) => {
                self.code.vector(
                    opcodes::load(1, 1, false),
                    result,
                    0,
                    Place::Code(table * BYTES as usize),
                    Masking::All,
                );
            }
            Op::ConstantMask(bits) => {
                self.code.load_constant(SCRATCH, bits.cast_signed());
                self.code.vex(opcodes::MASK_SET, false, result, 0, SCRATCH);
            }
            Op::Chunk(chunk) => {
                let masking = operands.first().map_or(Masking::All, |&mask| Masking::Zeroing(registers[mask]));
                let place = self.chunk(chunk);
                self.code.vector(opcodes::load(1, 1, false), result, 0, place, masking);
            }
            Op::Permute => self.binary(opcodes::PERMUTE_BYTES, result, operand(0), operand(1)),
            Op::Counter => {
                self.code.vector(
                    opcodes::load(1, bytes, false),
                    self.allocation.scratch,
                    0,
                    Place::Code(size_of_val(&self.plan.tables[..])),
                    Masking::All,
                );
                self.unary(opcodes::broadcast(bytes), result, POSITION);
                self.binary(opcodes::binary(Binary::Add, bytes), result, result, self.allocation.scratch);
            }
            Op::Load(access) => self.load(access, bytes, result, operands.first().copied(), loading),
            Op::Unary(unary) => self.convert(unary, bytes, result, operand(0)),
            Op::Binary(binary) => self.binary(opcodes::binary(binary, bytes), result, operand(0), operand(1)),
            Op::Shift(shift, count) => self.shift(shift, bytes, result, operand(0), count),
            Op::Select if operand(0) == ACTIVE && matches!(loading, Masking::All) => {
                if result != operand(1) {
                    self.unary(opcodes::load(8, 8, false), result, operand(1));
                }
            }
            Op::Select => {
                let (then, masking) = (Place::Register(operand(1)), Masking::Merging(operand(0)));
                self.code.vector(opcodes::blend(bytes), result, operand(2), then, masking);
            }
            Op::Active => {}
            Op::Compare { relation, is_signed } => {
                self.compare(opcodes::compare(relation, is_signed, bytes), result, operand(0), operand(1))
            }
            Op::CompareFloats(relation) => {
                self.compare(opcodes::compare_floats(relation, bytes), result, operand(0), operand(1))
            }
            Op::Both => self.code.vex(opcodes::MASK_AND, true, result, operand(0), operand(1)),
            Op::Either => self.code.vex(opcodes::MASK_OR, true, result, operand(0), operand(1)),
            Op::Not => self.code.vex(opcodes::MASK_NOT, false, result, 0, operand(0)),
        }
    }

    fn load(&mut self, access: usize, lane_bytes: u32, result: Register, wanted: Option<Node>, loading: Masking) {
        let (plan, mask) = (self.plan, wanted.map(|mask| self.allocation.registers[mask]));
        if let (Some(mask), Masking::Zeroing(active)) = (mask, loading) {
            self.code.vex(opcodes::MASK_AND, true, mask, mask, active);
        }
        // Outside its array, a load may meet an absent page, which is slow even if no lane is read. Only a mask that
        // is just the test of the index is sure to be predicted.
        let is_range = wanted.is_some_and(|mask| matches!(plan.graph[mask].op, Op::Compare { .. }));
        let skip = mask.filter(|_| is_range && plan.memory.accesses[access].is_guarded).map(|mask| {
            self.binary(opcodes::binary(Binary::Xor, 8), result, result, result);
            self.code.vex(opcodes::MASK_TEST, false, mask, 0, ACTIVE);
            self.code.jump_if(Condition::Zero)
        });
        let (place, bytes) = self.element(access);
        let opcode = opcodes::load(bytes, lane_bytes, plan.memory.stream_of(access).extends_by_sign());
        self.code.vector(opcode, result, 0, place, mask.map_or(loading, Masking::Zeroing));
        skip.into_iter().for_each(|jump| self.code.aim(jump, self.code.here()));
    }

    fn convert(&mut self, unary: Unary, bytes: u32, result: Register, x: Register) {
        let mut round = |mode: u8| {
            self.unary(opcodes::round(bytes), result, x);
            self.code.bytes.push(mode);
        };
        match unary {
            Unary::Floor => round(9),
            Unary::Ceiling => round(10),
            Unary::Truncate => round(11),
            Unary::SquareRoot => self.unary(opcodes::on_floats(0x51, bytes), result, x),
            Unary::CountOnes => self.unary(opcodes::count_ones(bytes), result, x),
            Unary::ToFloat => self.unary(opcodes::to_float(bytes), result, x),
            Unary::ToInteger => self.unary(opcodes::to_integer(bytes), result, x),
            Unary::Promote => {
                self.unary(opcodes::store(4, 8), x, result);
                self.unary(opcodes::PROMOTE, result, result);
            }
            Unary::Demote => {
                self.unary(opcodes::DEMOTE, result, x);
                self.unary(opcodes::load(4, 8, false), result, result);
            }
        }
    }

    /// The first element of an access in this vector, and its size.
    fn element(&self, access: usize) -> (Place, u32) {
        let (memory, bytes) = (&self.plan.memory, self.plan.memory.stream_of(access).element_bytes());
        let base = self.bases[memory.accesses[access].stream].expect("only a stream that moves is touched in the loop");
        (Place::Element(base, POSITION, bytes, memory.accesses[access].offset as i32 * bytes as i32), bytes)
    }

    /// It is valid until `SCRATCH` is next used.
    fn chunk(&mut self, Chunk { stream, start }: Chunk) -> Place {
        let (base, stream) = (self.bases[stream].expect("the stream moves"), &self.plan.memory.streams[stream]);
        self.code.multiply(SCRATCH, POSITION, stream.stride as i32 * stream.element_bytes() as i32);
        Place::Element(base, SCRATCH, 1, start)
    }

    fn compare(&mut self, (opcode, predicate): (Opcode, u8), mask: Register, x: Register, y: Register) {
        self.binary(opcode, mask, x, y);
        self.code.bytes.push(predicate);
    }

    fn shift(&mut self, shift: Shift, bytes: u32, result: Register, x: Register, count: u32) {
        let (opcode, extension) = opcodes::shift(shift, bytes);
        self.binary(opcode, extension, result, x);
        self.code.bytes.push(count as u8);
    }

    fn unary(&mut self, opcode: Opcode, result: Register, x: Register) {
        self.binary(opcode, result, 0, x);
    }

    fn binary(&mut self, opcode: Opcode, result: Register, x: Register, y: Register) {
        self.code.vector(opcode, result, x, Place::Register(y), Masking::All);
    }
}
