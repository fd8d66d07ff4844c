//! The rounds of a [vector loop](crate::vector) in Cranelift's own vectors, where it has no kernel.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I64};
use cranelift_codegen::ir::{self as clif, BlockArg, Endianness, InstBuilder, MemFlagsData};
use rustc_hash::FxHashMap;
use tenon_ir::FloatBinary;

use super::Translator;
use super::arithmetic::condition_codes;
use super::emit::integer_of;
use super::vectors::{Entry, Progress};
use crate::vector::{Binary, NARROW_BYTES, Node, Op, Shift, Step, Unary};

/// How many vectors the loop handles between two tests of its counter.
const UNROLLING: i64 = 2;

/// A mask is a vector whose lanes are all ones or all zeros.
type Vectors = FxHashMap<Node, clif::Value>;

impl Translator<'_> {
    pub(super) fn run_on_lanes(&mut self, entry: &Entry) -> Progress {
        let plan = entry.plan;
        let (invariants, body): (Vec<Node>, Vec<Node>) =
            plan.live_nodes().into_iter().partition(|&node| plan.graph[node].op.is_invariant());
        let mut vectors = Vectors::default();
        self.compute_nodes(entry, &invariants, &mut vectors, None);
        // How many rounds remain, and then the accumulators.
        let mut state = vec![entry.count];
        for reduction in &plan.reductions {
            let identity = self.integer(reduction.operation.identity(reduction.bytes));
            state.push(self.splat(identity, reduction.bytes));
        }
        let (round, done, lanes) = (self.new_block(), self.new_block(), i64::from(plan.lanes()));
        let types: Vec<clif::Type> = state.iter().map(|&value| self.type_of(value)).collect();
        let is_enough = self.is(entry.count, IntCC::SignedGreaterThanOrEqual, UNROLLING * lanes);
        self.ins().brif(is_enough, round, &arguments(&state), done, &arguments(&state));

        self.switch_to(round);
        state = types.iter().map(|&ty| self.add_parameter(round, ty)).collect();
        let (remaining, past) = (state[0], self.ins().iadd(entry.lowest, entry.count));
        let first = if plan.counter.step > 0 {
            self.ins().isub(past, remaining)
        } else {
            self.ins().iadd(entry.lowest, remaining)
        };
        for part in 0..UNROLLING {
            let offset = if plan.counter.step > 0 { part * lanes } else { -(part + 1) * lanes };
            self.compute_nodes(entry, &body, &mut vectors, Some((first, offset)));
            if let Some(danger) = plan.danger {
                let (gives_up, next) = (self.ins().vany_true(vectors[&danger]), self.new_block());
                self.ins().brif(gives_up, done, &arguments(&state), next, &[]);
                self.switch_to(next);
            }
            self.finish_vector(entry, &vectors, (first, offset), &mut state[1..]);
            state[0] = self.ins().iadd_imm_s(remaining, -(part + 1) * lanes);
        }
        let is_over = self.is(state[0], IntCC::SignedLessThan, UNROLLING * lanes);
        self.ins().brif(is_over, done, &arguments(&state), round, &arguments(&state));

        self.switch_to(done);
        state = types.iter().map(|&ty| self.add_parameter(done, ty)).collect();
        let folded = plan.reductions.iter().zip(&state[1..]).map(|(it, &all)| self.fold_lanes(it.operation, all));
        Progress { gathered: folded.collect(), remaining: state[0] }
    }

    /// The counter of the first lane is the sum of the two in `position`, which only invariants do without.
    fn compute_nodes(
        &mut self,
        entry: &Entry,
        nodes: &[Node],
        vectors: &mut Vectors,
        position: Option<(clif::Value, i64)>,
    ) {
        for &node in nodes {
            let step = &entry.plan.graph[node];
            let vector = match step.op {
                Op::Constant(value) => {
                    let word = self.integer(value);
                    self.splat(word, step.bytes)
                }
                Op::Input(input) => self.splat(entry.inputs[input], step.bytes),
                Op::Load(access) => {
                    let (address, offset) = self.lane_address(entry, access, position.expect("a load is in the loop"));
                    self.ins().load(integers(step.bytes), unaligned(), address, offset)
                }
                // It is used only to leave out the lanes of a vector that is not full, and all of these are.
                Op::Active => continue,
                Op::Select if entry.plan.graph[step.operands[0]].op == Op::Active => vectors[&step.operands[1]],
                _ => self.compute_step(step, vectors),
            };
            vectors.insert(node, vector);
        }
    }

    fn compute_step(&mut self, step: &Step, vectors: &Vectors) -> clif::Value {
        let is_float = matches!(step.op, Op::Unary(_) | Op::Binary(Binary::Float(_)) | Op::CompareFloats(_));
        let ty = if !is_float {
            integers(step.bytes)
        } else if step.bytes == 4 {
            F32X4
        } else {
            F64X2
        };
        let operands: Vec<clif::Value> = step.operands.iter().map(|operand| self.view(vectors[operand], ty)).collect();
        let (x, y) = (operands[0], operands[operands.len() - 1]);
        match step.op {
            Op::Unary(Unary::SquareRoot) => self.ins().sqrt(x),
            Op::Unary(Unary::Floor) => self.ins().floor(x),
            Op::Unary(Unary::Ceiling) => self.ins().ceil(x),
            Op::Unary(Unary::Truncate) => self.ins().trunc(x),
            Op::Binary(binary) => self.lane_wise(binary, x, y),
            Op::Shift(shift, count) => {
                let count = self.integer(count.into());
                match shift {
                    Shift::Left => self.ins().ishl(x, count),
                    Shift::Right { is_signed: true } => self.ins().sshr(x, count),
                    Shift::Right { is_signed: false } => self.ins().ushr(x, count),
                }
            }
            Op::Select => self.ins().bitselect(x, operands[1], y),
            Op::Compare { relation, is_signed } => {
                let (condition, _) = condition_codes(relation);
                self.ins().icmp(if is_signed { condition } else { condition.unsigned() }, x, y)
            }
            Op::CompareFloats(relation) => self.ins().fcmp(condition_codes(relation).1, x, y),
            Op::Both => self.ins().band(x, y),
            Op::Either => self.ins().bor(x, y),
            Op::Not => self.ins().bnot(x),
            other => unreachable!("only a kernel has {other:?}"),
        }
    }

    /// The stores and the reductions. A store under a mask writes back what the other lanes hold.
    fn finish_vector(
        &mut self,
        entry: &Entry,
        vectors: &Vectors,
        position: (clif::Value, i64),
        gathered: &mut [clif::Value],
    ) {
        let ty = integers(entry.plan.lane_bytes);
        for store in &entry.plan.stores {
            let (address, offset) = self.lane_address(entry, store.access, position);
            let mut value = self.view(vectors[&store.value], ty);
            if let Some(mask) = store.mask {
                let (mask, old) = (self.view(vectors[&mask], ty), self.ins().load(ty, unaligned(), address, offset));
                value = self.ins().bitselect(mask, value, old);
            }
            self.ins().store(unaligned(), value, address, offset);
        }
        for (reduction, all) in entry.plan.reductions.iter().zip(gathered) {
            let terms = self.view(vectors[&reduction.terms], integers(reduction.bytes));
            *all = self.lane_wise(reduction.operation, *all, terms);
        }
    }

    fn lane_address(
        &mut self,
        entry: &Entry,
        access: usize,
        (counter, ahead): (clif::Value, i64),
    ) -> (clif::Value, i32) {
        let (access, size) = (entry.plan.memory.accesses[access], i64::from(entry.plan.lane_bytes));
        let distance = self.ins().imul_imm_s(counter, size);
        (self.ins().iadd(entry.bases[access.stream], distance), ((access.offset + ahead) * size) as i32)
    }

    /// Folds `all` in half until one lane is left.
    fn fold_lanes(&mut self, operation: Binary, mut all: clif::Value) -> clif::Value {
        let ty = self.type_of(all);
        for half in [8, 4, 2, 1].into_iter().filter(|&half| u32::from(half) >= ty.lane_type().bytes()) {
            let order: Vec<u8> = (0..NARROW_BYTES as u8).map(|byte| byte ^ half).collect();
            let (order, bytes) = (self.cursor.func.dfg.immediates.push(order.into()), self.view(all, I8X16));
            let exchanged = self.ins().shuffle(bytes, bytes, order);
            let exchanged = self.view(exchanged, ty);
            all = self.lane_wise(operation, all, exchanged);
        }
        self.ins().extractlane(all, 0)
    }

    /// On vectors or on single numbers.
    pub(super) fn lane_wise(&mut self, operation: Binary, x: clif::Value, y: clif::Value) -> clif::Value {
        let builder = self.ins();
        match operation {
            Binary::Add => builder.iadd(x, y),
            Binary::Subtract => builder.isub(x, y),
            Binary::Multiply => builder.imul(x, y),
            Binary::And => builder.band(x, y),
            Binary::Or => builder.bor(x, y),
            Binary::Xor => builder.bxor(x, y),
            Binary::Minimum { is_signed: true } => builder.smin(x, y),
            Binary::Minimum { is_signed: false } => builder.umin(x, y),
            Binary::Maximum { is_signed: true } => builder.smax(x, y),
            Binary::Maximum { is_signed: false } => builder.umax(x, y),
            Binary::Float(FloatBinary::Add) => builder.fadd(x, y),
            Binary::Float(FloatBinary::Subtract) => builder.fsub(x, y),
            Binary::Float(FloatBinary::Multiply) => builder.fmul(x, y),
            Binary::Float(FloatBinary::Divide) => builder.fdiv(x, y),
            Binary::Shift(_) => unreachable!("only a kernel shifts by a vector"),
        }
    }

    fn splat(&mut self, word: clif::Value, bytes: u32) -> clif::Value {
        let ty = integers(bytes);
        let lane = if ty.lane_type() == I64 { word } else { self.ins().ireduce(ty.lane_type(), word) };
        self.ins().splat(ty, lane)
    }

    /// The same bits, in lanes of another type.
    fn view(&mut self, vector: clif::Value, ty: clif::Type) -> clif::Value {
        let order = MemFlagsData::new().with_endianness(Endianness::Little);
        if self.type_of(vector) == ty { vector } else { self.ins().bitcast(ty, order, vector) }
    }
}

fn integers(bytes: u32) -> clif::Type {
    integer_of(bytes as usize).by(NARROW_BYTES / bytes).expect("the vector has 128 bits")
}

/// Elements are aligned only to their own size.
fn unaligned() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

fn arguments(values: &[clif::Value]) -> Vec<BlockArg> {
    values.iter().map(|&value| value.into()).collect()
}
