//! Random expressions of a given type.

use tenon_ir::{
    Arithmetic, Callee, Check, Comparison, FloatBinary, FloatUnary, Operation, Primitive, Type, Value, Wrapping,
};

use super::{Body, Declared, EXTREMES};

pub const RELATIONS: &[Comparison] = {
    use Comparison::*;
    &[Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]
};

impl Body<'_> {
    pub fn expression(&mut self, ty: Type, depth: usize) -> Value {
        if (depth == 0 || self.dice().one_in(3))
            && let Some(value) = self.existing(ty)
        {
            return value;
        }
        let Some(depth) = depth.checked_sub(1) else { return self.literal(ty) };
        let value = match self.dice().below(10) {
            0 => {
                let condition = self.expression(Type::BOOL, depth + 1);
                self.choose(condition, ty, |body, _| body.expression(ty, depth))
            }
            1 => self.take_apart(ty, depth),
            2 if let Some(declared) = self.callee(ty) => self.call(&declared, depth),
            _ if ty == Type::INT => self.int(depth),
            _ if ty == Type::BOOL => self.bool(depth),
            _ if ty == Type::FLOAT => self.float(depth),
            _ if ty == Type::STRING => self.string(depth),
            _ => self.compound(ty, depth),
        };
        self.values.push(value);
        value
    }

    /// A value, variable or global that is in scope. Recent ones are preferred, so that tests and uses meet.
    pub fn existing(&mut self, ty: Type) -> Option<Value> {
        let values: Vec<_> = self.values.iter().rev().copied().filter(|&it| self.code.type_of(it) == ty).collect();
        let variable = self.variable(ty);
        let global = self.world.globals.iter().find(|global| global.1 == ty).copied();
        match (self.dice().below(8), variable, global) {
            (0..3, Some(variable), _) => Some(self.code.read(variable)),
            (3, _, Some((global, _))) => Some(self.code.global_get(global, ty)),
            (4, _, _) if ty == Type::INT => None,
            _ if values.is_empty() => None,
            (5, _, _) => Some(self.dice().pick(&values)),
            _ => Some(self.dice().pick(&values[..values.len().min(3)])),
        }
    }

    pub fn small(&mut self, low: i64, count: usize) -> Value {
        let number = low + self.dice().below(count) as i64;
        self.code.int(number)
    }

    fn literal(&mut self, ty: Type) -> Value {
        let operation = match ty {
            Type::INT if self.dice().one_in(12) => Operation::Int(self.dice().pick(EXTREMES)),
            Type::INT => return self.small(-1, 6),
            Type::BOOL => Operation::Bool(self.dice().one_in(2)),
            Type::FLOAT => Operation::Float(self.dice().pick(&[0.0, -0.0, 1.5, -3.0, 9.3e18, f64::NAN]).to_bits()),
            Type::STRING => {
                Operation::String(self.world.program.strings.intern(self.world.dice.pick(&["", "abc", "é1"])))
            }
            _ if ty == self.world.kinds.list => Operation::Construct(0),
            _ => return self.compound(ty, 0),
        };
        self.code.emit(operation, &[], ty)
    }

    fn operands<const N: usize>(&mut self, types: [Type; N], depth: usize) -> [Value; N] {
        types.map(|ty| self.expression(ty, depth))
    }

    fn apply(&mut self, operation: Operation, types: &[Type], result: Type, depth: usize) -> Value {
        let operands: Vec<Value> = types.iter().map(|&ty| self.expression(ty, depth)).collect();
        self.fresh().emit(operation, &operands, result)
    }

    fn int(&mut self, depth: usize) -> Value {
        use Arithmetic::{Add, Divide, Multiply, Remainder, ShiftLeft, ShiftRight, Subtract};
        let kinds = self.world.kinds;
        let checked = |operator| Operation::Arithmetic(operator, Check::Checked);
        let (operation, types): (_, &[Type]) = match self.dice().below(22) {
            20.. => return self.sized(depth),
            0..3 => (checked(self.dice().pick(&[Add, Subtract, Add, Subtract, Multiply])), &[Type::INT; 2]),
            3..8 => {
                let operator =
                    self.dice().pick(&[Add, Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight]);
                let left = self.expression(Type::INT, depth);
                let right = if self.dice().one_in(10) { self.expression(Type::INT, depth) } else { self.small(1, 4) };
                return self.fresh().arithmetic(operator, left, right);
            }
            8..11 => {
                use Wrapping::{Add, And, Multiply, Or, Subtract, Xor};
                (Operation::Wrapping(self.dice().pick(&[Add, Subtract, Multiply, And, And, Or, Xor])), &[Type::INT; 2])
            }
            11..14 => {
                let (array, index) = self.element(depth);
                return self.fresh().emit(Operation::ArrayGet(Check::Checked), &[array, index], Type::INT);
            }
            14 => (Operation::ArrayLength, &[kinds.array]),
            15 | 16 => (Operation::Field { variant: 0, index: self.dice().below(3) as u32 }, &[kinds.cell]),
            17 => {
                let operands = self.operands([kinds.closure, Type::INT], depth);
                return self.guarded_call(Callee::Closure, &operands, Type::INT);
            }
            _ => match self.dice().below(12) {
                0 => (Operation::FloatToInt, &[Type::FLOAT]),
                1 => (Operation::StringByte(Check::Checked), &[Type::STRING, Type::INT]),
                2 | 3 => (Operation::StringLength, &[Type::STRING]),
                4 | 5 => (Operation::Tag, &[kinds.choice]),
                6 | 7 => (Operation::Select, &[Type::BOOL, Type::INT, Type::INT]),
                _ => (Operation::Field { variant: 0, index: 0 }, &[kinds.pair]),
            },
        };
        self.apply(operation, types, Type::INT, depth)
    }

    /// An array, and an index that is usually in range.
    pub fn element(&mut self, depth: usize) -> (Value, Value) {
        let [array, index] = self.operands([self.world.kinds.array, Type::INT], depth);
        let length = self.code.array_length(array);
        let index = match self.dice().below(12) {
            0 => index,
            1 => self.fresh().arithmetic(Arithmetic::Remainder, index, length),
            2..6 => self.small(0, 2),
            _ => {
                let one = self.code.int(1);
                let last = self.fresh().arithmetic(Arithmetic::Subtract, length, one);
                self.code.wrapping(Wrapping::And, index, last)
            }
        };
        (array, index)
    }

    fn bool(&mut self, depth: usize) -> Value {
        let compare = Operation::Compare(self.dice().pick(RELATIONS));
        let (operation, types): (_, &[Type]) = match self.dice().below(12) {
            0..3 => {
                // `&&` or `||`.
                let (condition, decisive) = (self.expression(Type::BOOL, depth + 1), self.dice().one_in(2));
                return self.choose(condition, Type::BOOL, |body, truth| {
                    if truth == decisive { body.code.bool(truth) } else { body.expression(Type::BOOL, depth + 1) }
                });
            }
            3 => (Operation::Not, &[Type::BOOL]),
            4 => (compare, &[self.dice().pick(&[Type::BOOL, Type::FLOAT]); 2]),
            5 => (Operation::Field { variant: 0, index: 1 }, &[self.world.kinds.pair]),
            _ => (compare, &[Type::INT; 2]),
        };
        self.apply(operation, types, Type::BOOL, depth)
    }

    fn float(&mut self, depth: usize) -> Value {
        use {FloatBinary::*, FloatUnary::*};
        let (operation, types): (_, &[Type]) = match self.dice().below(3) {
            0 => (Operation::IntToFloat, &[Type::INT]),
            1 => (
                Operation::FloatUnary(self.dice().pick(&[Negate, Absolute, SquareRoot, Floor, Ceiling])),
                &[Type::FLOAT],
            ),
            _ => (Operation::FloatBinary(self.dice().pick(&[Add, Subtract, Multiply, Divide])), &[Type::FLOAT; 2]),
        };
        self.apply(operation, types, Type::FLOAT, depth)
    }

    fn string(&mut self, depth: usize) -> Value {
        let parts = [
            self.expression(Type::STRING, depth),
            self.literal(Type::STRING),
            self.apply(Operation::Primitive(Primitive::ShowInt), &[Type::INT], Type::STRING, depth),
        ];
        let count = self.dice().below(4);
        self.code.concatenate(&parts[..count])
    }

    fn compound(&mut self, ty: Type, depth: usize) -> Value {
        if ty == self.world.kinds.array {
            return self.array(depth);
        }
        if ty == self.world.kinds.closure {
            return self.closure(depth);
        }
        let variant = self.world.dice.below(self.world.program.types.variant_count(ty)) as u32;
        let fields: Vec<Type> = self.world.program.types.fields(ty, variant).map(|field| field.ty).collect();
        self.apply(Operation::Construct(variant), &fields, ty, depth)
    }

    fn array(&mut self, depth: usize) -> Value {
        let (number, three, two) = (self.expression(Type::INT, depth), self.code.int(3), self.code.int(2));
        let extra = self.code.wrapping(Wrapping::And, number, three);
        let length = if self.dice().one_in(20) { extra } else { self.code.wrapping(Wrapping::Add, extra, two) };
        let (array, zero) = (self.code.array_new(self.world.kinds.array, length), self.code.int(0));
        self.count(zero, Comparison::Less, length, 1, |body, index| {
            body.fresh().array_set(Check::Checked, array, index, index);
        });
        array
    }

    fn closure(&mut self, depth: usize) -> Value {
        let kinds = self.world.kinds;
        let mut captures = Vec::new();
        for ty in [Type::INT, kinds.cell, kinds.closure] {
            captures.extend(self.existing(ty).filter(|_| self.dice().one_in(2)));
        }
        let parameters: Vec<Type> = captures.iter().map(|&value| self.code.type_of(value)).chain([Type::INT]).collect();
        let mut lambda = self.world.body("lambda", &parameters, Type::INT);
        lambda.statements(depth.min(1), 0);
        if depth > 0 && lambda.dice().one_in(3) {
            lambda.throw();
        }
        lambda.leave(depth.min(1));
        let function = lambda.code.finish();
        self.code.closure(kinds.closure, self.world.program.functions.push(function), &captures)
    }

    /// A conditional expression. `arm` is told which side it builds.
    pub fn choose(&mut self, condition: Value, ty: Type, mut arm: impl FnMut(&mut Self, bool) -> Value) -> Value {
        let (yes, no, join) = (self.code.block(), self.code.block(), self.code.block_with(&[ty]));
        self.code.branch(condition, yes, no);
        for (block, truth) in [(yes, true), (no, false)] {
            self.code.switch_to(block);
            let value = self.scoped(|body| arm(body, truth));
            self.code.jump(join, &[value]);
        }
        self.code.switch_to(join);
        self.code.block_parameters(join)[0]
    }

    /// A switch on an integer or on a variant, whose fields come into scope.
    fn take_apart(&mut self, ty: Type, depth: usize) -> Value {
        let kinds = self.world.kinds;
        let (subject_type, count) = self.dice().pick(&[(kinds.choice, 3), (kinds.list, 2), (Type::INT, 3)]);
        let subject = self.expression(subject_type, depth + 1);
        let (blocks, join): (Vec<_>, _) =
            ((0..count).map(|_| self.code.block()).collect(), self.code.block_with(&[ty]));
        let last = self.dice().below(count);
        let cases: Vec<_> = (0..).zip(blocks.clone()).filter(|&(key, _)| key != last as i64).collect();
        self.code.switch(subject, &cases, blocks[last]);
        for (variant, block) in (0..).zip(blocks) {
            self.code.switch_to(block);
            let value = self.scoped(|body| {
                let types = &body.world.program.types;
                for (_, index) in types.fields(subject_type, variant).zip(0..) {
                    body.values.push(body.code.field(types, subject, variant, index));
                }
                body.expression(ty, depth)
            });
            self.code.jump(join, &[value]);
        }
        self.code.switch_to(join);
        self.code.block_parameters(join)[0]
    }

    pub fn callee(&mut self, result: Type) -> Option<Declared> {
        let fitting: Vec<_> = self.world.functions.iter().filter(|it| it.result == result).cloned().collect();
        (self.fuel.is_some() && !fitting.is_empty()).then(|| self.dice().pick(&fitting))
    }

    pub fn call(&mut self, callee: &Declared, depth: usize) -> Value {
        let may_call = self.may_call(callee);
        self.choose(may_call, callee.result, |body, may_call| {
            if !may_call {
                return body.expression(callee.result, 0);
            }
            let arguments = body.arguments(callee, depth);
            body.guarded_call(Callee::Direct(callee.id), &arguments, callee.result)
        })
    }

    pub fn may_call(&mut self, callee: &Declared) -> Value {
        let zero = self.code.int(0);
        match self.fuel {
            Some(fuel) if !callee.is_leaf => self.code.compare(Comparison::Greater, fuel, zero),
            _ => self.code.bool(true),
        }
    }

    pub fn arguments(&mut self, callee: &Declared, depth: usize) -> Vec<Value> {
        let (fuel, one) = (self.fuel.expect("only a function with fuel makes calls"), self.code.int(1));
        let less = self.fresh().arithmetic(Arithmetic::Subtract, fuel, one);
        [less].into_iter().chain(callee.parameters[1..].iter().map(|&ty| self.expression(ty, depth))).collect()
    }
}
