//! Runs the bulk of an element-wise loop on vector registers.
//!
//! The loop must count, carry nothing else, make no check, and touch only elements whose indices follow its counter.
//! Each lane then computes exactly what one round would, so no result changes. The vector loop runs on the way in, if
//! the elements that it writes are not just beside others that it touches, and leaves at least one round to the
//! ordinary loop, which makes whatever is used afterwards.
//!
//! Every lane has the size of an element. The low bits of a wider sum or mask depend only on low bits, and one operation
//! on `f32`s that is rounded at once is the same in either precision, so casts to and from wider types are left out.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32X4, F64X2, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};
use rustc_hash::FxHashMap;
use tenon_ir::counted::{CountedLoop, Offset};
use tenon_ir::{
    Arithmetic, Check, FloatBinary, FloatUnary, Function, Instruction, Number, Operation, Type, Value, Wrapping,
};
use tenon_runtime::abi::ELEMENTS_OFFSET;

use super::Translator;
use super::emit::integer_of;

const VECTOR_BYTES: usize = 16;
/// How many vectors each operation handles in one round.
const UNROLLING: usize = 2;
const ROUND_BYTES: i64 = (VECTOR_BYTES * UNROLLING) as i64;
/// Each pair of these is compared before the loop, and each takes a register in it.
const MOST_ACCESSES: usize = 6;

/// An array, and where it is indexed.
type Access = (Value, Offset);

/// A loop that can run on vectors.
pub struct VectorLoop<'a> {
    end: Value,
    /// What it does with elements, in order, each with the position of its access if it has one.
    steps: Vec<(&'a Instruction, Option<usize>)>,
    /// Each with whether it is written.
    accesses: Vec<(Access, bool)>,
    element_bytes: i64,
}

impl<'a> VectorLoop<'a> {
    pub fn new(function: &'a Function, counted: &CountedLoop) -> Option<Self> {
        let blocks = || counted.blocks.iter().map(|&block| &function.blocks[block]);
        let edges: usize = blocks().map(|data| data.terminator.edges().len()).sum();
        if blocks().map(|data| data.parameters.len()).sum::<usize>() != 1 || edges != counted.blocks.len() + 1 {
            return None;
        }
        let mut found = VectorLoop { end: counted.end, steps: Vec::new(), accesses: Vec::new(), element_bytes: 0 };
        for step in blocks().flat_map(|data| &data.instructions) {
            let is_checked = matches!(step.operation, Operation::Arithmetic(_, Check::Checked));
            if is_checked || step.result != counted.test && counted.offset(step.result).is_none() {
                found.add(function, counted, step)?;
            }
        }
        let writes = found.accesses.iter().any(|&(_, is_written)| is_written);
        let fits_lanes =
            || found.steps.iter().all(|&(step, access)| access.is_some() || found.fits_lanes(function, step));
        (writes && found.accesses.len() <= MOST_ACCESSES && fits_lanes()).then_some(found)
    }

    /// Whether `step` gives the same in lanes of the size of an element.
    fn fits_lanes(&self, function: &Function, step: &Instruction) -> bool {
        let number = |value: Value| function.values[value].number().expect("lane-wise operations are on numbers");
        let (result, lane_bits) = (number(step.result), 8 * self.element_bytes as u32);
        let is_like = |other: Number| other.is_float() == result.is_float() && other.bits() >= lane_bits;
        let is_exact = |&operand: &Value| step.operation == Operation::Cast || is_single(function, operand);
        step.arguments.iter().map(|&operand| number(operand)).chain([result]).all(is_like)
            && (!result.is_float() || lane_bits == 64 || lane_bits == 32 && step.arguments.iter().all(is_exact))
    }

    fn add(&mut self, function: &Function, counted: &CountedLoop, step: &'a Instruction) -> Option<()> {
        let (access, operands, ty) = match (step.operation, &step.arguments[..]) {
            (Operation::ArrayGet(Check::Proved), &[array, index]) => {
                (Some((array, index, false)), &[][..], function.values[step.result])
            }
            (Operation::ArraySet(Check::Proved), [array, index, value]) => {
                (Some((*array, *index, true)), std::slice::from_ref(value), function.values[*value])
            }
            (operation, operands) if is_lane_wise(operation) => (None, operands, function.values[step.result]),
            _ => return None,
        };
        let is_lanes =
            |&value: &Value| counted.is_invariant(value) || self.steps.iter().any(|(step, _)| step.result == value);
        operands.iter().all(is_lanes).then_some(())?;
        if access.is_some() {
            let bytes = if ty == Type::BOOL { 1 } else { i64::from(ty.number()?.bits() / 8) };
            [0, bytes].contains(&std::mem::replace(&mut self.element_bytes, bytes)).then_some(())?;
        }
        let position = match access {
            Some((array, index, is_written)) => Some(
                self.note_access((array, counted.offset(index).filter(|_| counted.is_invariant(array))?), is_written),
            ),
            None => None,
        };
        self.steps.push((step, position));
        Some(())
    }

    fn note_access(&mut self, access: Access, is_written: bool) -> usize {
        let position = self.accesses.iter().position(|&(known, _)| known == access).unwrap_or_else(|| {
            self.accesses.push((access, false));
            self.accesses.len() - 1
        });
        self.accesses[position].1 |= is_written;
        position
    }
}

/// Whether the `float` `value` is known to equal an `f32`.
fn is_single(function: &Function, value: Value) -> bool {
    let mut steps = function.blocks.values().flat_map(|data| &data.instructions);
    steps.find(|step| step.result == value).is_some_and(|step| match step.operation {
        Operation::Cast => function.values[step.arguments[0]] == Type::of(Number::F32),
        Operation::Float(bits) => f64::from(f64::from_bits(bits) as f32).to_bits() == bits,
        _ => false,
    })
}

fn is_lane_wise(operation: Operation) -> bool {
    use {FloatUnary::*, Wrapping::*};
    matches!(
        operation,
        Operation::Cast
            | Operation::Fit(Check::Proved)
            | Operation::FloatBinary(_)
            | Operation::FloatUnary(Negate | Absolute | SquareRoot)
            | Operation::Wrapping(Add | Subtract | And | Or | Xor)
            | Operation::Arithmetic(Arithmetic::Add | Arithmetic::Subtract, Check::Proved)
    )
}

impl Translator<'_> {
    /// Runs as many rounds as it can from the counter `start` on, and gives the counter after them.
    pub(super) fn run_on_vectors(&mut self, plan: &VectorLoop, start: clif::Value) -> clif::Value {
        // Whatever loads a root comes before the first branch, since the places of roots must not differ afterwards.
        let bases: Vec<clif::Value> =
            plan.accesses.iter().map(|&(access, _)| self.access_base(access, plan.element_bytes)).collect();
        let (end, lanes) = (self.scalar(plan.end), ROUND_BYTES / plan.element_bytes);
        let (round, done) = (self.new_block(), self.new_block());
        let (short, limit) =
            (self.ins().icmp(IntCC::SignedGreaterThanOrEqual, start, end), self.ins().iadd_imm_s(end, -lanes));
        self.skip_if(short, done, start);
        // As a difference of ordered numbers, the count is right without its sign.
        let count = self.ins().isub(end, start);
        let short = self.is(count, IntCC::UnsignedLessThanOrEqual, lanes);
        self.skip_if(short, done, start);
        self.skip_if_near(plan, &bases, done, start);
        let invariants = self.splats(plan);
        self.jump(round, &[start]);

        self.switch_to(round);
        let counter = self.add_parameter(round, I64);
        let distance = self.ins().imul_imm_s(counter, plan.element_bytes);
        let addresses: Vec<clif::Value> = bases.iter().map(|&base| self.ins().iadd(base, distance)).collect();
        for part in 0..UNROLLING {
            self.vector_round(plan, &addresses, ELEMENTS_OFFSET + part * VECTOR_BYTES, invariants.clone());
        }
        let next = self.ins().iadd_imm_s(counter, lanes);
        let goes_on = self.ins().icmp(IntCC::SignedLessThan, next, limit);
        self.ins().brif(goes_on, round, &[next.into()], done, &[next.into()]);
        self.switch_to(done);
        self.add_parameter(done, I64)
    }

    /// Where the element for the counter 0 would be, less the offset of an array's elements.
    fn access_base(&mut self, (array, offset): Access, element_bytes: i64) -> clif::Value {
        let array = self.scalar(array);
        let (offset, scale) = match offset {
            Offset::Zero => return array,
            Offset::Plus(offset) => (self.scalar(offset), element_bytes),
            Offset::Minus(offset) => (self.scalar(offset), -element_bytes),
        };
        let distance = self.ins().imul_imm_s(offset, scale);
        self.ins().iadd(array, distance)
    }

    /// Leaves for `done` if a written element lies within one round of another that is touched, and is not that one.
    fn skip_if_near(&mut self, plan: &VectorLoop, bases: &[clif::Value], done: clif::Block, start: clif::Value) {
        for first in 0..bases.len() {
            for second in (0..first).filter(|&second| plan.accesses[first].1 || plan.accesses[second].1) {
                let distance = self.ins().isub(bases[first], bases[second]);
                let distance = self.ins().iabs(distance);
                let distance = self.ins().iadd_imm_s(distance, -1);
                let is_near = self.is(distance, IntCC::UnsignedLessThan, ROUND_BYTES - 1);
                self.skip_if(is_near, done, start);
            }
        }
    }

    fn skip_if(&mut self, condition: clif::Value, done: clif::Block, start: clif::Value) {
        let next = self.new_block();
        self.ins().brif(condition, done, &[start.into()], next, &[]);
        self.switch_to(next);
    }

    /// A vector of copies for each invariant operand.
    fn splats(&mut self, plan: &VectorLoop) -> FxHashMap<Value, clif::Value> {
        let mut splats = FxHashMap::default();
        for &(step, access) in &plan.steps {
            for &operand in &step.arguments[if access.is_some() { 2 } else { 0 }..] {
                if !splats.contains_key(&operand) && plan.steps.iter().all(|(step, _)| step.result != operand) {
                    let (ty, scalar) = (self.lanes_of(plan, operand), self.scalar(operand));
                    let lane = match ty.lane_type() {
                        lane if lane == self.cursor.func.dfg.value_type(scalar) => scalar,
                        lane if lane.is_int() => self.ins().ireduce(lane, scalar),
                        lane => self.ins().fdemote(lane, scalar),
                    };
                    splats.insert(operand, self.ins().splat(ty, lane));
                }
            }
        }
        splats
    }

    fn vector_round(
        &mut self,
        plan: &VectorLoop,
        addresses: &[clif::Value],
        offset: usize,
        mut vectors: FxHashMap<Value, clif::Value>,
    ) {
        // Elements are aligned only to a word.
        let flags = MemFlagsData::new().with_notrap();
        for &(step, access) in &plan.steps {
            let operand = |index: usize| vectors[&step.arguments[index]];
            let result = match (step.operation, access) {
                (Operation::ArraySet(_), Some(access)) => {
                    self.ins().store(flags, operand(2), addresses[access], offset as i32);
                    continue;
                }
                (_, Some(access)) => {
                    let ty = self.lanes_of(plan, step.result);
                    self.ins().load(ty, flags, addresses[access], offset as i32)
                }
                (operation, None) => self.lane_wise(operation, operand(0), operand(step.arguments.len() - 1)),
            };
            vectors.insert(step.result, result);
        }
    }

    fn lane_wise(&mut self, operation: Operation, x: clif::Value, y: clif::Value) -> clif::Value {
        let builder = self.ins();
        match operation {
            Operation::Cast | Operation::Fit(_) => x,
            Operation::FloatBinary(FloatBinary::Add) => builder.fadd(x, y),
            Operation::FloatBinary(FloatBinary::Subtract) => builder.fsub(x, y),
            Operation::FloatBinary(FloatBinary::Multiply) => builder.fmul(x, y),
            Operation::FloatBinary(FloatBinary::Divide) => builder.fdiv(x, y),
            Operation::FloatUnary(FloatUnary::Negate) => builder.fneg(x),
            Operation::FloatUnary(FloatUnary::Absolute) => builder.fabs(x),
            Operation::FloatUnary(FloatUnary::SquareRoot) => builder.sqrt(x),
            Operation::Wrapping(Wrapping::Add) | Operation::Arithmetic(Arithmetic::Add, _) => builder.iadd(x, y),
            Operation::Wrapping(Wrapping::Subtract) | Operation::Arithmetic(Arithmetic::Subtract, _) => {
                builder.isub(x, y)
            }
            Operation::Wrapping(Wrapping::And) => builder.band(x, y),
            Operation::Wrapping(Wrapping::Or) => builder.bor(x, y),
            Operation::Wrapping(Wrapping::Xor) => builder.bxor(x, y),
            _ => unreachable!("{operation:?} does not work lane by lane"),
        }
    }

    fn lanes_of(&self, plan: &VectorLoop, value: Value) -> clif::Type {
        let bytes = plan.element_bytes as usize;
        match self.source.values[value].number().is_some_and(Number::is_float) {
            true if bytes == 4 => F32X4,
            true => F64X2,
            false => integer_of(bytes).by((VECTOR_BYTES / bytes) as u32).expect("the vector has 128 bits"),
        }
    }
}
