//! Integers in lanes that may be narrower than they are.
//!
//! A lane holds the low bits of a number. That is enough for sums, products and masks. A comparison or a shift to the
//! right needs the whole number, so its range must fit in the lane, with a sign or without.

use tenon_ir::counted::ring_operation;
use tenon_ir::{Arithmetic, Check, Comparison, Instruction, Number, Operation, Value, Wrapping};

use super::{Lanes, Lowering};
use crate::vector::{Binary, Interval, Node, Op, Shift, Unary};

/// Two numbers in this range can be multiplied.
const HALF_WORD: Interval = Interval { least: i32::MIN as i128, greatest: i32::MAX as i128 };

/// Many numbers of this many bits can be added in a lane of 32.
const MODEST_BITS: u32 = 27;
/// A few numbers in this range can be added.
const SUMMABLE: Interval = Interval { least: -(1 << 60), greatest: 1 << 60 };

#[derive(Clone, Copy, PartialEq)]
pub struct Int {
    pub node: Node,
    /// Of the whole number, in the rounds that compute it and pass every check before it.
    pub range: Interval,
}

impl Lowering<'_> {
    pub(super) fn constant(&mut self, value: i64) -> Int {
        Int { node: self.node(Op::Constant(value), &[]), range: Interval::exactly(value) }
    }

    fn literal(&self, x: Int) -> Option<i64> {
        x.range.constant().filter(|&literal| self.plan.graph[x.node].op == Op::Constant(literal))
    }

    pub(super) fn choose_int(&mut self, mask: Node, then: Int, otherwise: Int) -> Int {
        let node = self.node(Op::Select, &[mask, then.node, otherwise.node]);
        Int { node, range: then.range.union(otherwise.range) }
    }

    /// Whether lanes must be read with a sign to hold `range`, if they can hold it.
    pub(super) fn signedness(&self, range: Interval) -> Option<bool> {
        [true, false].into_iter().find(|&is_signed| Interval::of_bits(self.lane_bits(), is_signed).contains(range))
    }

    pub(super) fn on_integers(&mut self, operation: Operation, x: Int, y: Int) -> Option<Lanes> {
        Some(match operation {
            Operation::Compare(relation) => Lanes::Mask(self.compare(relation, x, y)?),
            Operation::LessUnsigned if x.range.union(y.range).is_natural() => {
                Lanes::Mask(self.compare(Comparison::Less, x, y)?)
            }
            Operation::LessUnsigned if self.lane_bits() == 64 => Lanes::Mask(self.less(false, x.node, y.node)),
            Operation::Wrapping(Wrapping::RotateLeft) => Lanes::Int(self.rotate(Number::U64, x, y)?),
            Operation::Wrapping(Wrapping::RotateLeft32) => Lanes::Int(self.rotate(Number::U32, x, y)?),
            Operation::Wrapping(operation) => Lanes::Int(self.wrapping(operation, x, y)?),
            Operation::Arithmetic(operation, check) => Lanes::Int(self.arithmetic(operation, check, x, y)?),
            _ => return None,
        })
    }

    pub(super) fn wrapping(&mut self, operation: Wrapping, x: Int, y: Int) -> Option<Int> {
        let binary = match operation {
            Wrapping::Add => Binary::Add,
            Wrapping::Subtract => Binary::Subtract,
            Wrapping::Multiply if self.lane_bits() > 8 => Binary::Multiply,
            Wrapping::And => Binary::And,
            Wrapping::Or => Binary::Or,
            Wrapping::Xor => Binary::Xor,
            _ => return None,
        };
        let range = exact_range(operation, x.range, y.range);
        let range = if Interval::WORD.contains(range) { range } else { Interval::WORD };
        Some(Int { node: self.node(Op::Binary(binary), &[x.node, y.node]), range })
    }

    fn arithmetic(&mut self, operation: Arithmetic, check: Check, x: Int, y: Int) -> Option<Int> {
        use Arithmetic::*;
        let count = self.literal(y).and_then(|count| u32::try_from(count).ok());
        match operation {
            Add => self.exact(Wrapping::Add, check, x, y),
            Subtract => self.exact(Wrapping::Subtract, check, x, y),
            Multiply => self.exact(Wrapping::Multiply, check, x, y),
            // Below 2^63 they are the same as with a sign.
            AddUnsigned | SubtractUnsigned | MultiplyUnsigned => {
                let signed =
                    [(AddUnsigned, Add), (SubtractUnsigned, Subtract)].into_iter().find(|it| it.0 == operation);
                let (x, y) = (self.assume(x, Interval::NATURAL)?, self.assume(y, Interval::NATURAL)?);
                let result = self.arithmetic(signed.map_or(Multiply, |it| it.1), Check::Checked, x, y)?;
                self.assume(result, Interval::NATURAL)
            }
            ShiftLeft | ShiftRight | ShiftRightUnsigned if self.literal(y).is_none() => self.shift_by(operation, x, y),
            ShiftLeft => self.shift_left(x, count?),
            ShiftRightUnsigned if !x.range.is_natural() => {
                let count = count.filter(|&count| count > 0 && self.lane_bits() == 64)?;
                let node = self.shift(Shift::Right { is_signed: false }, x.node, count)?;
                Some(Int { node, range: Interval::of_bits(64 - count, false) })
            }
            ShiftRight | ShiftRightUnsigned => self.shift_right(x, count?),
            Divide | Remainder => self.divide(x, count?, operation == Remainder),
            DivideNatural | RemainderNatural => {
                let x = Int { range: x.range.intersection(Interval::NATURAL)?, ..x };
                self.divide(x, count?, operation == RemainderNatural)
            }
            DivideUnsigned | RemainderUnsigned => {
                let x = self.assume(x, Interval::NATURAL)?;
                self.divide(x, count?, operation == RemainderUnsigned)
            }
        }
    }

    /// A sum, difference or product that must not overflow.
    fn exact(&mut self, operation: Wrapping, check: Check, mut x: Int, mut y: Int) -> Option<Int> {
        (x, y) = (self.assume_modest(operation, x, y)?, self.assume_modest(operation, y, x)?);
        let overflows = |x: Int, y: Int| {
            check == Check::Checked && !Interval::WORD.contains(exact_range(operation, x.range, y.range))
        };
        let is_input = |x: Int| matches!(self.plan.graph[x.node].op, Op::Input(_));
        let is_tested_once = [x, y].into_iter().all(|it| is_input(it) || SUMMABLE.contains(it.range));
        if overflows(x, y) && operation != Wrapping::Multiply && is_tested_once {
            (x, y) = (self.assume(x, SUMMABLE)?, self.assume(y, SUMMABLE)?);
        }
        let may_overflow = overflows(x, y);
        if may_overflow && operation == Wrapping::Multiply {
            // The bits that the smaller factor does not need are left to the other, but for some that let a few such
            // products be added without a test.
            let room = |other: Int| Interval::of_bits(59 - other.range.bits().min(29), true);
            (x, y) = (self.assume(x, room(y))?, self.assume(y, room(x))?);
        }
        let node = self.wrapping(operation, x, y)?.node;
        if may_overflow && operation != Wrapping::Multiply {
            (self.lane_bits() == 64).then(|| self.check_lanes(operation, true, [x, y], node))?;
        }
        Some(Int { node, range: exact_range(operation, x.range, y.range).intersection(Interval::WORD)? })
    }

    /// An `int` from outside the loop that meets a small element, as a weight or a brightness meets a pixel, is taken to
    /// be small too. Otherwise it would double the lanes.
    fn assume_modest(&mut self, operation: Wrapping, x: Int, other: Int) -> Option<Int> {
        let [own, others] = [x, other].map(|it| self.plan.graph[it.node].op);
        let (most, spent) =
            if operation == Wrapping::Multiply { (MODEST_BITS / 3, other.range.bits()) } else { (MODEST_BITS, 0) };
        let is_modest = matches!(own, Op::Input(_))
            && x.range == Interval::WORD
            && !others.is_invariant()
            && other.range.bits() <= most;
        if is_modest && self.lane_bits() == 32 {
            self.assume(x, Interval::of_bits(MODEST_BITS - spent, true))
        } else {
            Some(x)
        }
    }

    /// Gives up if `result`, the sum or difference of two numbers that fill their lanes, has wrapped.
    fn check_lanes(&mut self, operation: Wrapping, is_signed: bool, [x, y]: [Int; 2], result: Node) {
        let is_sum = operation == Wrapping::Add;
        let wrapped = if y.range.is_natural() {
            if is_sum { self.less(is_signed, result, x.node) } else { self.less(is_signed, x.node, result) }
        } else {
            let pairs = [[x.node, result], [y.node, if is_sum { result } else { x.node }]];
            let differences = pairs.map(|pair| self.node(Op::Binary(Binary::Xor), &pair));
            let signs = self.node(Op::Binary(Binary::And), &differences);
            let natural = self.constant(i64::MAX >> (64 - self.lane_bits())).node;
            return self.give_up_above(signs, natural);
        };
        self.give_up_if(wrapped);
    }

    fn shift_left(&mut self, x: Int, count: u32) -> Option<Int> {
        let node = self.shift(Shift::Left, x.node, count)?;
        let range = Interval::new(x.range.least << count, x.range.greatest << count);
        Some(Int { node, range: if Interval::WORD.contains(range) { range } else { Interval::WORD } })
    }

    fn shift_right(&mut self, x: Int, count: u32) -> Option<Int> {
        let node = self.shift(Shift::Right { is_signed: self.signedness(x.range)? }, x.node, count)?;
        Some(Int { node, range: Interval::new(x.range.least >> count, x.range.greatest >> count) })
    }

    fn shift_by(&mut self, operation: Arithmetic, x: Int, count: Int) -> Option<Int> {
        // In narrower lanes, counts that are quite usual would be too large.
        (self.lane_bits() >= 32).then_some(())?;
        let count = self.assume(count, Interval::new(0, (self.lane_bits() - 1).into()))?;
        let (shift, range) = match operation {
            Arithmetic::ShiftLeft => (Shift::Left, x.range.combine(count.range, |x, count| x << count)),
            Arithmetic::ShiftRightUnsigned if !x.range.is_natural() => {
                ((self.lane_bits() == 64).then_some(Shift::Right { is_signed: false })?, Interval::WORD)
            }
            _ => (
                Shift::Right { is_signed: self.signedness(x.range)? },
                x.range.combine(count.range, |x, count| x >> count),
            ),
        };
        let node = self.node(Op::Binary(Binary::Shift(shift)), &[x.node, count.node]);
        Some(Int { node, range: if Interval::WORD.contains(range) { range } else { Interval::WORD } })
    }

    /// By a constant, in lanes that `number` fills.
    fn rotate(&mut self, number: Number, x: Int, count: Int) -> Option<Int> {
        let count = self.literal(count).filter(|_| number.bits() == self.lane_bits())? as u32 % number.bits();
        let parts = [
            self.shift(Shift::Left, x.node, count)?,
            self.shift(Shift::Right { is_signed: false }, x.node, number.bits() - count)?,
        ];
        Some(Int { node: self.node(Op::Binary(Binary::Or), &parts), range: Interval::of(number) })
    }

    pub(super) fn count_ones(&mut self, x: Int) -> Option<Int> {
        let is_whole = self.lane_bits() == 64 || self.lane_bits() == 32 && Interval::of(Number::U32).contains(x.range);
        is_whole.then(|| Int { node: self.node(Op::Unary(Unary::CountOnes), &[x.node]), range: Interval::new(0, 64) })
    }

    fn shift(&mut self, shift: Shift, node: Node, count: u32) -> Option<Node> {
        (self.lane_bits() > 8 && count < self.lane_bits()).then(|| self.node(Op::Shift(shift, count), &[node]))
    }

    /// The quotient or the remainder by a constant.
    fn divide(&mut self, x: Int, divisor: u32, gives_remainder: bool) -> Option<Int> {
        (2..1 << 31).contains(&divisor).then_some(())?;
        let x = if divisor.is_power_of_two() { x } else { self.assume(x, HALF_WORD)? };
        let (most, is_natural) = (i128::from(divisor) - 1, x.range.is_natural());
        let [below, whole] = [most as i64, divisor.into()].map(|constant| self.constant(constant));
        if gives_remainder && is_natural && divisor.is_power_of_two() {
            return self.wrapping(Wrapping::And, x, below);
        }
        let node = self.quotient(x, divisor)?.node;
        let quotient = Int { node, range: x.range.combine(whole.range, |x, divisor| x / divisor) };
        if !gives_remainder {
            return Some(quotient);
        }
        let multiple = match divisor.is_power_of_two() {
            true => self.shift_left(quotient, divisor.ilog2())?,
            false => self.wrapping(Wrapping::Multiply, quotient, whole)?,
        };
        let node = self.wrapping(Wrapping::Subtract, x, multiple)?.node;
        Some(Int { node, range: Interval::new(if is_natural { 0 } else { -most }, most) })
    }

    /// As in Granlund and Montgomery's "Division by Invariant Integers using Multiplication".
    fn quotient(&mut self, x: Int, divisor: u32) -> Option<Int> {
        let logarithm = divisor.next_power_of_two().ilog2();
        let sign = if x.range.is_natural() { None } else { Some(self.shift_right(x, self.lane_bits() - 1)?) };
        if divisor.is_power_of_two() {
            let Some(sign) = sign else { return self.shift_right(x, logarithm) };
            let below = self.constant(i64::from(divisor) - 1);
            let bias = self.wrapping(Wrapping::And, sign, below)?;
            // Only a negative number is raised.
            let range = x.range.union(below.range);
            let node = self.wrapping(Wrapping::Add, x, bias)?.node;
            return self.shift_right(Int { node, range }, logarithm);
        }
        let count = x.range.bits() + logarithm;
        let reciprocal = self.constant((1 << count) / i64::from(divisor) + 1);
        let product = self.wrapping(Wrapping::Multiply, x, reciprocal)?;
        let floor = self.shift_right(product, count)?;
        sign.map_or(Some(floor), |sign| self.wrapping(Wrapping::Subtract, floor, sign))
    }

    /// A cast or a `fit` of `x`.
    pub(super) fn convert(&mut self, step: &Instruction, x: Int) -> Option<Int> {
        let to = self.number(step.result)?;
        let Operation::Fit(check) = step.operation else {
            return (step.operation == Operation::Cast).then(|| self.wrap(x, to))?;
        };
        let fitted = Int { range: x.range.intersection(Interval::of(to))?, ..x };
        if check == Check::Checked && self.assume(x, fitted.range).is_none() {
            self.check_filling(step.arguments[0], to, x.node)?;
        }
        // Later code uses the operand itself, where it would cast the result back.
        if check == Check::Checked && self.path.is_none() {
            self.values.insert(step.arguments[0], Lanes::Int(fitted));
        }
        Some(fitted)
    }

    /// Gives up unless `value`, which is made from two numbers of a type that fills the lanes, fits that type too.
    fn check_filling(&mut self, value: Value, to: Number, result: Node) -> Option<()> {
        let step = self.counted.definition(value).filter(|_| to.bits() == self.lane_bits())?;
        let operation = ring_operation(step.operation)?;
        let operands = [self.lanes(step.arguments[0])?, self.lanes(step.arguments[1])?];
        let [Lanes::Int(x), Lanes::Int(y)] = operands else { return None };
        Interval::of(to).contains(x.range.union(y.range)).then_some(())?;
        if operation == Wrapping::Multiply {
            return (to == Number::I32).then(|| self.check_product(x, y))?;
        }
        self.check_lanes(operation, to.is_signed(), [x, y], result);
        Some(())
    }

    /// The number of the type `to` that has the low bits of `x`.
    pub(super) fn wrap(&mut self, x: Int, to: Number) -> Option<Int> {
        let range = Interval::of(to);
        if let Some(literal) = self.literal(x) {
            return Some(self.constant(to.wrap(literal)));
        }
        let node = match self.lane_bits().saturating_sub(to.bits()) {
            _ if range.contains(x.range) => return Some(x),
            // `assume` tests the word of an input, and this is another number.
            0 if matches!(self.plan.graph[x.node].op, Op::Input(_)) => self.node(Op::Binary(Binary::Or), &[x.node; 2]),
            0 => x.node,
            spare if to.is_signed() => {
                let raised = self.shift(Shift::Left, x.node, spare)?;
                self.shift(Shift::Right { is_signed: true }, raised, spare)?
            }
            _ => {
                let mask = self.constant(range.greatest as i64);
                self.wrapping(Wrapping::And, x, mask)?.node
            }
        };
        Some(Int { node, range })
    }

    /// Leaves it to the ordinary loop if `x` is outside `range`. An input is tested once, before the loop.
    pub(super) fn assume(&mut self, x: Int, range: Interval) -> Option<Int> {
        let range = x.range.intersection(range)?;
        match self.plan.graph[x.node].op {
            _ if range == x.range => {}
            Op::Input(input) if self.plan.assumptions.contains(&(input, range)) => {}
            Op::Input(input) => self.plan.assumptions.push((input, range)),
            _ => {
                self.signedness(x.range)?;
                let [least, span] =
                    [range.least, range.greatest - range.least].map(|end| self.constant(end as i64).node);
                self.give_up_outside(x.node, least, span);
            }
        }
        Some(Int { range, ..x })
    }

    pub(super) fn give_up_outside(&mut self, x: Node, least: Node, span: Node) {
        let is_from_zero = self.plan.graph[least].op == Op::Constant(0);
        let excess = if is_from_zero { x } else { self.node(Op::Binary(Binary::Subtract), &[x, least]) };
        self.give_up_above(excess, span);
    }

    /// Without a sign. Numbers that must be below the same power of two share one comparison.
    fn give_up_above(&mut self, x: Node, most: Node) {
        match self.plan.graph[most].op {
            Op::Constant(most) if self.path.is_none() && most & most.wrapping_add(1) == 0 => {
                let all =
                    self.spreads.get(&most).copied().map_or(x, |all| self.node(Op::Binary(Binary::Or), &[all, x]));
                self.spreads.insert(most, all);
            }
            _ => {
                let outside = self.less(false, most, x);
                self.give_up_if(outside);
            }
        }
    }

    /// Makes those comparisons, at the end of the round.
    pub(super) fn test_spreads(&mut self) {
        self.path = None;
        for (most, all) in std::mem::take(&mut self.spreads) {
            let most = self.constant(most).node;
            let outside = self.less(false, most, all);
            self.give_up_if(outside);
        }
    }

    fn compare(&mut self, relation: Comparison, x: Int, y: Int) -> Option<Node> {
        let (is_signed, _) = self.comparable([x, y])?;
        Some(self.node(Op::Compare { relation, is_signed }, &[x.node, y.node]))
    }

    fn less(&mut self, is_signed: bool, x: Node, y: Node) -> Node {
        self.node(Op::Compare { relation: Comparison::Less, is_signed }, &[x, y])
    }

    pub(super) fn extremum(&mut self, is_maximum: bool, x: Int, y: Int) -> Option<Int> {
        let (is_signed, [x, y]) = self.comparable([x, y])?;
        let (binary, range) = if is_maximum {
            (Binary::Maximum { is_signed }, x.range.combine(y.range, i128::max))
        } else {
            (Binary::Minimum { is_signed }, x.range.combine(y.range, i128::min))
        };
        Some(Int { node: self.node(Op::Binary(binary), &[x.node, y.node]), range })
    }

    /// The signedness in which lanes hold both. An input is taken to fit wherever what it is compared with does.
    fn comparable(&mut self, mut pair: [Int; 2]) -> Option<(bool, [Int; 2])> {
        let is_input = |x: &Int| matches!(self.plan.graph[x.node].op, Op::Input(_));
        let varies = |x: Int| !self.plan.graph[x.node].op.is_invariant();
        if let Some(input) = pair.iter().position(is_input).filter(|&input| varies(pair[1 - input])) {
            let lane = Interval::of_bits(self.lane_bits(), self.signedness(pair[1 - input].range)?);
            if pair[input].range == Interval::WORD {
                pair[input] = self.assume(pair[input], lane)?;
            }
        }
        Some((self.signedness(pair[0].range.union(pair[1].range))?, pair))
    }
}

/// The range of the result before it wraps.
fn exact_range(operation: Wrapping, x: Interval, y: Interval) -> Interval {
    let (both, mask) = (x.union(y), [x, y].into_iter().filter(|it| it.is_natural()).map(|it| it.greatest).min());
    match (operation, mask) {
        (Wrapping::Add, _) => x.combine(y, |x, y| x + y),
        (Wrapping::Subtract, _) => x.combine(y, |x, y| x - y),
        (Wrapping::Multiply, _) => x.combine(y, |x, y| x * y),
        (Wrapping::And, Some(mask)) => Interval::new(0, mask),
        _ => Interval::new(if both.is_natural() { 0 } else { -1 << both.bits() }, (1 << both.bits()) - 1),
    }
}
