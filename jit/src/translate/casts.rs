//! Casts between the types of numbers.
//!
//! A sized integer lies in its register extended to 64 bits, so a cast to `int` costs nothing. The IR computes on
//! `int` and `float` and casts the result back; where 32-bit instructions give the same result, they are used instead.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, MemFlagsData, Opcode};
use smallvec::smallvec;
use tenon_ir::{Check, Number, Value};

use super::emit::integer_of;
use super::{Reason, Translator, Word, Words, plain};

/// How many operations deep a result is recomputed in 32 bits.
const NARROWING_DEPTH: u32 = 3;

impl Translator<'_> {
    fn number(&self, value: Value) -> Number {
        self.source.values[value].number().expect("the value is a number")
    }

    pub(super) fn cast(&mut self, value: Value, result: Value) -> Words {
        let (from, to) = (self.number(value), self.number(result));
        if !from.is_float() && !to.is_float() {
            if let Some(word) = self.constant(value) {
                return smallvec![Word::Integer(to.wrap(word))];
            }
            if to.bits() == 64 || to.range().contains(from.range().start()) && to.range().contains(from.range().end()) {
                return self.words[value].clone();
            }
        }
        let x = self.scalar(value);
        plain(match (from, to) {
            _ if from == to => x,
            (Number::F32, Number::Float) => self.ins().fpromote(F64, x),
            (Number::Float, Number::F32) => self.demote(x),
            (Number::F32 | Number::Float, _) => self.saturate(x, to),
            (Number::U64, Number::F32 | Number::Float) => self.ins().fcvt_from_uint(register_of(to), x),
            (_, Number::F32 | Number::Float) => self.ins().fcvt_from_sint(register_of(to), x),
            _ => self.wrap(x, to),
        })
    }

    pub(super) fn fit(&mut self, check: Check, value: Value, result: Value) -> Words {
        if check == Check::Checked {
            let (x, to) = (self.scalar(value), self.number(result));
            let wrapped = self.extend_low_bits(x, to);
            let differs = self.ins().icmp(IntCC::NotEqual, wrapped, x);
            self.fail_if(differs, Reason::Unfit(to), &[]);
        }
        self.words[value].clone()
    }

    pub(super) fn reinterpret(&mut self, value: Value, result: Value) -> clif::Value {
        let (x, from, to) = (self.scalar(value), self.number(value), self.number(result));
        let bits = if from == Number::F32 || to != Number::F32 { x } else { self.low_half(x) };
        let same_size = if to.is_float() { register_of(to) } else { integer_type(to) };
        let cast = self.ins().bitcast(same_size, MemFlagsData::new(), bits);
        if same_size == I32 { self.extend(cast, to) } else { cast }
    }

    /// The word of the integer type `to` that has the low bits of `x`.
    fn wrap(&mut self, x: clif::Value, to: Number) -> clif::Value {
        if to.bits() != 32 {
            return self.extend_low_bits(x, to);
        }
        let low = self.low_half(x);
        self.extend(low, to)
    }

    pub(super) fn extend_low_bits(&mut self, x: clif::Value, to: Number) -> clif::Value {
        let low = self.ins().ireduce(integer_type(to), x);
        self.extend(low, to)
    }

    fn extend(&mut self, low: clif::Value, number: Number) -> clif::Value {
        if number.is_signed() { self.ins().sextend(I64, low) } else { self.ins().uextend(I64, low) }
    }

    /// The low 32 bits of `x`.
    pub(super) fn low_half(&mut self, x: clif::Value) -> clif::Value {
        self.narrowed(x, NARROWING_DEPTH)
    }

    fn narrowed(&mut self, x: clif::Value, depth: u32) -> clif::Value {
        use Opcode::{Band, Bor, Bxor, Iadd, Imul, Isub, Sextend, Uextend};
        match self.definition(x) {
            Some(InstructionData::Unary { opcode: Uextend | Sextend, arg }) if self.type_of(arg) == I32 => arg,
            Some(InstructionData::Binary { opcode: opcode @ (Iadd | Isub | Imul | Band | Bor | Bxor), args })
                if depth > 0 =>
            {
                let [left, right] = args.map(|operand| self.narrowed(operand, depth - 1));
                let (step, graph) = self.ins().Binary(opcode, I32, left, right);
                graph.first_result(step)
            }
            Some(InstructionData::Binary { opcode: Opcode::Sshr, args: [operand, count] })
                if self.is_below_32(count) =>
            {
                match self.definition(operand) {
                    Some(InstructionData::Unary { opcode: Uextend, arg }) if self.type_of(arg) == I32 => {
                        self.ins().ushr(arg, count)
                    }
                    Some(InstructionData::Unary { opcode: Sextend, arg }) if self.type_of(arg) == I32 => {
                        self.ins().sshr(arg, count)
                    }
                    _ => self.ins().ireduce(I32, x),
                }
            }
            _ => self.ins().ireduce(I32, x),
        }
    }

    fn is_below_32(&self, x: clif::Value) -> bool {
        matches!(self.definition(x), Some(InstructionData::UnaryImm { imm, .. }) if (0..32).contains(&imm.bits()))
    }

    /// `x` rounded to an `f32`. A double has so many more digits that one operation on two `f32`s, rounded to a double
    /// and then again, gives what rounding once would.
    fn demote(&mut self, x: clif::Value) -> clif::Value {
        use Opcode::{Ceil, Fabs, Fadd, Fdiv, Floor, Fmul, Fneg, Fsub, Sqrt, Trunc};
        let narrowed = match self.definition(x) {
            Some(InstructionData::UnaryIeee64 { imm, .. }) => {
                Some(self.ins().f32const(f64::from_bits(imm.bits()) as f32))
            }
            Some(InstructionData::Binary { opcode: opcode @ (Fadd | Fsub | Fmul | Fdiv), args: [left, right] }) => {
                self.singles(left, right).map(|[left, right]| {
                    let (step, graph) = self.ins().Binary(opcode, F32, left, right);
                    graph.first_result(step)
                })
            }
            Some(InstructionData::Unary { opcode: opcode @ (Fneg | Fabs | Sqrt | Floor | Ceil | Trunc), arg }) => {
                self.single(arg).map(|operand| {
                    let (step, graph) = self.ins().Unary(opcode, F32, operand);
                    graph.first_result(step)
                })
            }
            _ => None,
        };
        narrowed.unwrap_or_else(|| self.ins().fdemote(F32, x))
    }

    /// The `f32`s that two doubles are known to equal.
    pub(super) fn singles(&mut self, left: clif::Value, right: clif::Value) -> Option<[clif::Value; 2]> {
        let is_promoted = |x| self.definition(x).is_some_and(|step| step.opcode() == Opcode::Fpromote);
        (is_promoted(left) || is_promoted(right)).then(|| Some([self.single(left)?, self.single(right)?]))?
    }

    fn single(&mut self, x: clif::Value) -> Option<clif::Value> {
        match self.definition(x)? {
            InstructionData::Unary { opcode: Opcode::Fpromote, arg } => Some(arg),
            InstructionData::UnaryIeee64 { imm, .. } => {
                let value = f64::from_bits(imm.bits());
                (f64::from(value as f32) == value).then(|| self.ins().f32const(value as f32))
            }
            _ => None,
        }
    }

    /// The float `x` truncated, or the nearest end of the range of `to`.
    fn saturate(&mut self, x: clif::Value, to: Number) -> clif::Value {
        if to == Number::U64 {
            return self.ins().fcvt_to_uint_sat(I64, x);
        }
        let whole = self.ins().fcvt_to_sint_sat(I64, x);
        if to == Number::Int {
            return whole;
        }
        let [least, greatest] = [*to.range().start(), *to.range().end()].map(|end| self.integer(end as i64));
        let raised = self.ins().smax(whole, least);
        self.ins().smin(raised, greatest)
    }

    pub(super) fn definition(&self, x: clif::Value) -> Option<InstructionData> {
        let graph = &self.cursor.func.dfg;
        graph.value_def(x).inst().map(|step| graph.insts[step])
    }

    pub(super) fn type_of(&self, x: clif::Value) -> clif::Type {
        self.cursor.func.dfg.value_type(x)
    }
}

fn integer_type(number: Number) -> clif::Type {
    integer_of(number.bits() as usize / 8)
}

fn register_of(float: Number) -> clif::Type {
    if float == Number::F32 { F32 } else { F64 }
}
