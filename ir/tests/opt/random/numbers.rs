//! Random computations on sized numbers.

use tenon_ir::{Arithmetic, Bits, Check, Comparison, FloatBinary, Number, Operation, Type, Value, Wrapping};

use super::Body;

impl Body<'_> {
    /// An `int` that comes from a cast, an unsigned operation or the bits of another.
    pub fn sized(&mut self, depth: usize) -> Value {
        use Arithmetic::*;
        use Wrapping::{MultiplyHigh, MultiplyHighUnsigned, RotateLeft, RotateLeft32};
        let mut value = self.expression(Type::INT, depth);
        let other = if self.dice().one_in(2) { self.expression(Type::INT, depth) } else { self.small(1, 40) };
        match self.dice().below(10) {
            0..3 => {
                for _ in 0..=self.dice().below(2) {
                    let ty = Type::of(self.dice().pick(&Number::SIZED));
                    value = self.code.cast(value, ty);
                }
            }
            3 => {
                let ty = Type::of(self.dice().pick(&[Number::U8, Number::I16, Number::U32, Number::I32]));
                value = self.fresh().emit(Operation::Fit(Check::Checked), &[value], ty);
            }
            4 | 5 => {
                let operators = [
                    AddUnsigned,
                    SubtractUnsigned,
                    MultiplyUnsigned,
                    DivideUnsigned,
                    RemainderUnsigned,
                    ShiftRightUnsigned,
                ];
                let operator = self.dice().pick(&operators);
                value = self.fresh().arithmetic(operator, value, other);
            }
            6 => {
                let operator = self.dice().pick(&[MultiplyHigh, MultiplyHighUnsigned, RotateLeft, RotateLeft32]);
                value = self.code.wrapping(operator, value, other);
            }
            7 => {
                let all = [Bits::CountOnes, Bits::LeadingZeros, Bits::TrailingZeros, Bits::SwapBytes, Bits::Reverse];
                let operator = self.dice().pick(&all);
                value = self.code.emit(Operation::Bits(operator), &[value], Type::INT);
            }
            8 => {
                let is_less = self.code.emit(Operation::LessUnsigned, &[value, other], Type::BOOL);
                value = self.code.select(is_less, value, other);
            }
            _ => value = self.single([value, other]),
        }
        self.code.cast(value, Type::INT)
    }

    /// Arithmetic on two `f32`s, as lowering writes it.
    fn single(&mut self, operands: [Value; 2]) -> Value {
        let [x, y] = operands.map(|operand| {
            let single = self.code.cast(operand, Type::of(Number::F32));
            self.code.cast(single, Type::FLOAT)
        });
        let operator = self.dice().pick(&[FloatBinary::Add, FloatBinary::Multiply, FloatBinary::Divide]);
        let (result, is_less) = (self.code.float_binary(operator, x, y), self.code.compare(Comparison::Less, x, y));
        let [result, x] = [result, x].map(|value| self.code.cast(value, Type::of(Number::F32)));
        let (chosen, ty) = (self.code.select(is_less, x, result), self.dice().pick(&Number::SIZED));
        self.code.cast(chosen, Type::of(ty))
    }
}
