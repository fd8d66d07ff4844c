//! Operations on numbers and booleans.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, MemFlagsData, Opcode};
use tenon_ir::{Arithmetic, Bits, Check, Comparison, FloatBinary, FloatUnary, Number, Type, Value, Wrapping};

use super::reciprocal::reciprocal;
use super::{Reason, Translator, Words};
use crate::marks::Mark;

impl Translator<'_> {
    pub(super) fn arithmetic(&mut self, operation: Arithmetic, check: Check, left: Value, right: Value) -> clif::Value {
        let commutes = operation == Arithmetic::Add && self.constant(left).is_some();
        let (left, right) = if commutes { (right, left) } else { (left, right) };
        let (x, y, known) = (self.scalar(left), self.scalar(right), self.constant(right));
        if check == Check::Checked {
            match (operation, known) {
                (Arithmetic::Add, Some(step)) => return self.checked_step(x, step),
                (Arithmetic::Subtract, Some(step)) if step != i64::MIN => return self.checked_step(x, -step),
                (Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply, _) => {
                    return self.flagged(operation, x, y);
                }
                (Arithmetic::AddUnsigned | Arithmetic::SubtractUnsigned | Arithmetic::MultiplyUnsigned, _) => {
                    return self.checked_unsigned(operation, x, y);
                }
                (Arithmetic::ShiftLeft | Arithmetic::ShiftRight | Arithmetic::ShiftRightUnsigned, Some(0..=63)) => {}
                (Arithmetic::ShiftLeft | Arithmetic::ShiftRight | Arithmetic::ShiftRightUnsigned, _) => {
                    let outside = self.is(y, IntCC::UnsignedGreaterThan, 63);
                    self.fail_if(outside, Reason::ShiftCount, &[y]);
                }
                (_, Some(divisor)) if divisor != 0 && divisor != -1 => {}
                _ => self.check_division(operation, x, y),
            }
        }
        match operation {
            Arithmetic::Add | Arithmetic::AddUnsigned => self.ins().iadd(x, y),
            Arithmetic::Subtract | Arithmetic::SubtractUnsigned => self.ins().isub(x, y),
            Arithmetic::Multiply | Arithmetic::MultiplyUnsigned => self.ins().imul(x, y),
            Arithmetic::Divide => self.ins().sdiv(x, y),
            // Cranelift gives 0 for the smallest integer and -1.
            Arithmetic::Remainder => self.ins().srem(x, y),
            Arithmetic::DivideNatural | Arithmetic::RemainderNatural if let Some(by) = known.and_then(reciprocal) => {
                let factor = self.integer(by.factor);
                let high = self.ins().umulhi(x, factor);
                let quotient = self.ins().ushr_imm_u(high, by.shift);
                if operation == Arithmetic::DivideNatural {
                    return quotient;
                }
                let multiple = self.ins().imul(quotient, y);
                self.ins().isub(x, multiple)
            }
            Arithmetic::DivideNatural | Arithmetic::DivideUnsigned => self.ins().udiv(x, y),
            Arithmetic::RemainderNatural | Arithmetic::RemainderUnsigned => self.ins().urem(x, y),
            Arithmetic::ShiftLeft => self.ins().ishl(x, y),
            Arithmetic::ShiftRight => self.ins().sshr(x, y),
            Arithmetic::ShiftRightUnsigned => self.ins().ushr(x, y),
        }
    }

    fn checked_unsigned(&mut self, operation: Arithmetic, x: clif::Value, y: clif::Value) -> clif::Value {
        let (result, overflowed) = match operation {
            Arithmetic::AddUnsigned => {
                let sum = self.ins().iadd(x, y);
                (sum, self.ins().icmp(IntCC::UnsignedLessThan, sum, x))
            }
            Arithmetic::SubtractUnsigned => (self.ins().isub(x, y), self.ins().icmp(IntCC::UnsignedLessThan, x, y)),
            _ => self.ins().umul_overflow(x, y),
        };
        self.fail_if(overflowed, Reason::Unfit(Number::U64), &[]);
        result
    }

    /// A sum with a constant overflowed if it moved the wrong way. Unlike the flag, that test fuses with its branch.
    fn checked_step(&mut self, x: clif::Value, step: i64) -> clif::Value {
        let sum = self.ins().iadd_imm_s(x, step);
        let wrong_way = if step >= 0 { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
        let overflowed = self.ins().icmp(wrong_way, sum, x);
        self.fail_if(overflowed, Reason::Overflow, &[]);
        sum
    }

    fn flagged(&mut self, operation: Arithmetic, x: clif::Value, y: clif::Value) -> clif::Value {
        let (result, overflowed) = match operation {
            Arithmetic::Add => self.ins().sadd_overflow(x, y),
            Arithmetic::Subtract => self.ins().ssub_overflow(x, y),
            _ => self.ins().smul_overflow(x, y),
        };
        let block = self.cursor.current_block().expect("a block is open");
        self.fail_if(overflowed, Reason::Overflow, &[]);
        let function = &mut *self.cursor.func;
        let (operation, branch) = (function.dfg.value_def(result).unwrap_inst(), function.layout.last_inst(block));
        function.set_srcloc(operation, Mark::FlaggedOperation.location());
        function.set_srcloc(branch.expect("the block ends in the branch"), Mark::FlagBranch.location());
        result
    }

    fn check_division(&mut self, operation: Arithmetic, x: clif::Value, y: clif::Value) {
        let by_zero = self.is(y, IntCC::Equal, 0);
        self.fail_if(by_zero, Reason::Division, &[]);
        if operation == Arithmetic::Divide {
            let by_minus_one = self.is(y, IntCC::Equal, -1);
            self.rarely(by_minus_one, |this| {
                let smallest = this.is(x, IntCC::Equal, i64::MIN);
                this.fail_if(smallest, Reason::Overflow, &[]);
            });
        }
    }

    pub(super) fn wrapping(&mut self, operation: Wrapping, left: Value, right: Value) -> clif::Value {
        let (x, y) = (self.scalar(left), self.scalar(right));
        match operation {
            Wrapping::Add => self.ins().iadd(x, y),
            Wrapping::Subtract => self.ins().isub(x, y),
            Wrapping::Multiply => self.ins().imul(x, y),
            Wrapping::And => self.ins().band(x, y),
            Wrapping::Or => self.ins().bor(x, y),
            Wrapping::Xor => self.ins().bxor(x, y),
            Wrapping::MultiplyHigh => self.ins().smulhi(x, y),
            Wrapping::MultiplyHighUnsigned => self.ins().umulhi(x, y),
            Wrapping::RotateLeft => self.ins().rotl(x, y),
            Wrapping::RotateLeft32 => {
                let low = self.low_half(x);
                let rotated = self.ins().rotl(low, y);
                self.ins().uextend(I64, rotated)
            }
        }
    }

    pub(super) fn bits(&mut self, operation: Bits, value: Value) -> clif::Value {
        let x = self.scalar(value);
        match operation {
            Bits::CountOnes => self.ins().popcnt(x),
            Bits::LeadingZeros => self.ins().clz(x),
            Bits::TrailingZeros => self.ins().ctz(x),
            Bits::SwapBytes => self.ins().bswap(x),
            Bits::Reverse => self.ins().bitrev(x),
        }
    }

    pub(super) fn less_unsigned(&mut self, left: Value, right: Value) -> clif::Value {
        let (x, y) = (self.scalar(left), self.scalar(right));
        let holds = self.ins().icmp(IntCC::UnsignedLessThan, x, y);
        self.ins().uextend(I64, holds)
    }

    pub(super) fn compare(&mut self, comparison: Comparison, left: Value, right: Value) -> clif::Value {
        let (on_integers, on_floats) = condition_codes(comparison);
        let (x, y) = (self.scalar(left), self.scalar(right));
        let holds = match self.source.values[left] {
            Type::FLOAT => {
                let [x, y] = self.singles(x, y).unwrap_or([x, y]);
                self.ins().fcmp(on_floats, x, y)
            }
            _ if matches!(comparison, Comparison::Equal | Comparison::NotEqual) && self.constant(right) == Some(0) => {
                let x = self.low_bits_of_dividend(x).unwrap_or(x);
                self.ins().icmp(on_integers, x, y)
            }
            _ => self.ins().icmp(on_integers, x, y),
        };
        self.ins().uextend(I64, holds)
    }

    /// What is zero whenever `remainder` is, if that is by a power of two: its sign then does not matter.
    fn low_bits_of_dividend(&mut self, remainder: clif::Value) -> Option<clif::Value> {
        let InstructionData::Binary { opcode: Opcode::Srem, args: [x, y] } = self.definition(remainder)? else {
            return None;
        };
        let divisor = self.known_integer(y).filter(|&divisor| divisor > 0 && divisor.count_ones() == 1)?;
        Some(self.ins().band_imm_s(x, divisor - 1))
    }

    pub(super) fn not(&mut self, value: Value) -> clif::Value {
        let value = self.scalar(value);
        let is_false = self.is(value, IntCC::Equal, 0);
        self.ins().uextend(I64, is_false)
    }

    pub(super) fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Words {
        let condition = self.scalar(condition);
        let pairs = self.registers(&[then]).into_iter().zip(self.registers(&[otherwise]));
        let classes = &self.layout(then).classes;
        let choose = |(&class, (x, y))| {
            let chosen = self.ins().select(condition, x, y);
            self.word(class, chosen)
        };
        classes.iter().zip(pairs).map(choose).collect()
    }

    pub(super) fn float_binary(&mut self, operation: FloatBinary, left: Value, right: Value) -> clif::Value {
        let (x, y) = (self.scalar(left), self.scalar(right));
        match operation {
            FloatBinary::Add => self.ins().fadd(x, y),
            FloatBinary::Subtract => self.ins().fsub(x, y),
            FloatBinary::Multiply => self.ins().fmul(x, y),
            FloatBinary::Divide => self.ins().fdiv(x, y),
        }
    }

    pub(super) fn float_unary(&mut self, operation: FloatUnary, value: Value) -> clif::Value {
        let x = self.scalar(value);
        match operation {
            FloatUnary::Negate => self.ins().fneg(x),
            FloatUnary::Absolute => self.ins().fabs(x),
            FloatUnary::SquareRoot => self.ins().sqrt(x),
            FloatUnary::Floor => self.ins().floor(x),
            FloatUnary::Ceiling => self.ins().ceil(x),
            FloatUnary::Truncate => self.ins().trunc(x),
        }
    }

    pub(super) fn int_to_float(&mut self, value: Value) -> clif::Value {
        let x = self.scalar(value);
        self.ins().fcvt_from_sint(F64, x)
    }

    pub(super) fn float_to_int(&mut self, value: Value) -> clif::Value {
        let x = self.scalar(value);
        let smallest = i64::MIN as f64;
        for (outside, bound) in [(FloatCC::UnorderedOrLessThan, smallest), (FloatCC::GreaterThanOrEqual, -smallest)] {
            let bound = self.float(bound);
            let outside = self.ins().fcmp(outside, x, bound);
            self.fail_if(outside, Reason::FloatToInt, &[]);
        }
        self.ins().fcvt_to_sint(I64, x)
    }

    pub(super) fn float_bits(&mut self, value: Value) -> clif::Value {
        let x = self.scalar(value);
        self.ins().bitcast(I64, MemFlagsData::new(), x)
    }
}

/// For signed integers, and for floats.
pub fn condition_codes(comparison: Comparison) -> (IntCC, FloatCC) {
    match comparison {
        Comparison::Equal => (IntCC::Equal, FloatCC::Equal),
        Comparison::NotEqual => (IntCC::NotEqual, FloatCC::NotEqual),
        Comparison::Less => (IntCC::SignedLessThan, FloatCC::LessThan),
        Comparison::LessOrEqual => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        Comparison::Greater => (IntCC::SignedGreaterThan, FloatCC::GreaterThan),
        Comparison::GreaterOrEqual => (IntCC::SignedGreaterThanOrEqual, FloatCC::GreaterThanOrEqual),
    }
}
