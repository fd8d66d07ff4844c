//! Floats in lanes of 8 bytes, or of 4.
//!
//! The IR computes on `float` and casts back. One operation on `f32`s whose result is rounded at once is the same in
//! either precision, so a loop that does only that runs in lanes of 4 bytes.

use tenon_ir::{Comparison, FloatBinary, FloatUnary, Instruction, Number, Operation};

use super::{Int, Lanes, Lowering};
use crate::vector::{Binary, Interval, Node, Op, Unary};

#[derive(Clone, Copy, PartialEq)]
pub struct Float {
    pub node: Node,
    /// Whether the lane holds only the nearest `f32`, and so is of no use but to a cast to that.
    pub is_rounded: bool,
}

impl Lowering<'_> {
    pub(super) fn float_constant(&mut self, value: f64) -> Option<Float> {
        let (bits, is_rounded) = match self.lane_bits() {
            64 => (value.to_bits().cast_signed(), false),
            32 => ((value as f32).to_bits().into(), f64::from(value as f32).to_bits() != value.to_bits()),
            _ => return None,
        };
        Some(Float { node: self.constant(bits).node, is_rounded })
    }

    pub(super) fn on_floats(&mut self, step: &Instruction, operands: &[Lanes]) -> Option<Lanes> {
        let (&Lanes::Float(x), &Lanes::Float(y)) = (operands.first()?, operands.last()?) else { return None };
        let (from, to) = (self.number(step.arguments[0])?, self.number(step.result));
        let is_rounded = self.lane_bits() == 32;
        let sign = i64::MIN >> (64 - self.lane_bits());
        Some(Lanes::Float(match step.operation {
            Operation::Cast if to == Some(from) => x,
            Operation::Cast if to == Some(Number::F32) => self.in_single(x),
            _ if x.is_rounded || y.is_rounded => return None,
            Operation::Cast if to == Some(Number::Float) => self.in_double(x),
            Operation::Cast | Operation::FloatToInt => {
                let x = if from == Number::F32 { self.in_double(x) } else { x };
                return self.integer_of(x, to?).map(Lanes::Int);
            }
            Operation::Compare(relation) => {
                return Some(Lanes::Mask(self.node(Op::CompareFloats(relation), &[x.node, y.node])));
            }
            Operation::FloatBinary(operation) => {
                Float { node: self.node(Op::Binary(Binary::Float(operation)), &[x.node, y.node]), is_rounded }
            }
            Operation::FloatUnary(FloatUnary::Negate) => self.on_bits(Binary::Xor, x, sign),
            Operation::FloatUnary(FloatUnary::Absolute) => self.on_bits(Binary::And, x, !sign),
            Operation::FloatUnary(FloatUnary::SquareRoot) => Float { is_rounded, ..self.unary(Unary::SquareRoot, x) },
            Operation::FloatUnary(FloatUnary::Floor) => self.unary(Unary::Floor, x),
            Operation::FloatUnary(FloatUnary::Ceiling) => self.unary(Unary::Ceiling, x),
            Operation::FloatUnary(FloatUnary::Truncate) => self.unary(Unary::Truncate, x),
            _ => return None,
        }))
    }

    /// The integer `x` as the float that `step` makes of it.
    pub(super) fn float_of(&mut self, step: &Instruction, mut x: Int) -> Option<Lanes> {
        let is_single = self.number(step.result) == Some(Number::F32);
        if self.number(step.arguments[0]) == Some(Number::U64) {
            x = self.assume(x, Interval::NATURAL)?;
        }
        if is_single {
            // It must not be rounded twice.
            x = self.assume(x, Interval::of_bits(f64::MANTISSA_DIGITS, true))?;
        }
        (self.lane_bits() >= 32 && self.signedness(x.range)?).then_some(())?;
        let is_rounded = self.lane_bits() == 32 && x.range.bits() > f32::MANTISSA_DIGITS;
        let float = Float { node: self.node(Op::Unary(Unary::ToFloat), &[x.node]), is_rounded };
        Some(Lanes::Float(if is_single { self.in_single(float) } else { float }))
    }

    /// `x` truncated, or the nearest end of the range of `to`. A NaN or a huge number is left to the ordinary loop.
    fn integer_of(&mut self, x: Float, to: Number) -> Option<Int> {
        let range = Interval::of_bits(self.lane_bits(), true);
        self.give_up_unless_below(x.node, -range.least as f64)?;
        let mut whole = Int { node: self.unary(Unary::ToInteger, x).node, range };
        let (least, greatest) = to.range().into_inner();
        for (is_maximum, end, cuts) in
            [(true, least, least > range.least), (false, greatest, greatest < range.greatest)]
        {
            if cuts {
                let end = self.constant(end as i64);
                whole = self.extremum(is_maximum, whole, end)?;
            }
        }
        Some(whole)
    }

    /// Gives up if the product of two `i32`s may not be one. An estimate in `f32` is right to 22 bits.
    pub(super) fn check_product(&mut self, x: Int, y: Int) -> Option<()> {
        let factors = [x, y].map(|factor| self.node(Op::Unary(Unary::ToFloat), &[factor.node]));
        let estimate = self.node(Op::Binary(Binary::Float(FloatBinary::Multiply)), &factors);
        self.give_up_unless_below(estimate, f64::from(i32::MAX - (1 << 12)))
    }

    /// Without their signs, floats are ordered as their encodings are, and a NaN is above all others.
    fn give_up_unless_below(&mut self, node: Node, limit: f64) -> Option<()> {
        let unsigned = i64::MAX >> (64 - self.lane_bits());
        let magnitude = self.on_bits(Binary::And, Float { node, is_rounded: false }, unsigned);
        let operands = [magnitude.node, self.float_constant(limit)?.node];
        let outside = self.node(Op::Compare { relation: Comparison::GreaterOrEqual, is_signed: true }, &operands);
        self.give_up_if(outside);
        Some(())
    }

    fn in_single(&mut self, x: Float) -> Float {
        if self.lane_bits() == 32 { Float { is_rounded: false, ..x } } else { self.unary(Unary::Demote, x) }
    }

    fn in_double(&mut self, x: Float) -> Float {
        if self.lane_bits() == 32 { x } else { self.unary(Unary::Promote, x) }
    }

    fn unary(&mut self, unary: Unary, x: Float) -> Float {
        Float { node: self.node(Op::Unary(unary), &[x.node]), ..x }
    }

    fn on_bits(&mut self, binary: Binary, x: Float, bits: i64) -> Float {
        let bits = self.constant(bits);
        Float { node: self.node(Op::Binary(binary), &[x.node, bits.node]), ..x }
    }
}
