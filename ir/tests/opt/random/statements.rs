//! Random statements, loops and ways out of a function.

use tenon_ir::builder::Variable;
use tenon_ir::{Arithmetic, Callee, Check, Comparison, FailureCode, Operation, Primitive, Type, Value, Wrapping};

use super::expressions::RELATIONS;
use super::{Body, Kinds};

impl Body<'_> {
    pub fn statements(&mut self, count: usize, depth: usize) {
        (0..count).for_each(|_| self.statement(depth));
    }

    fn statement(&mut self, depth: usize) {
        let ty = self.world.any_type();
        match self.dice().below(if depth == 0 { 7 } else { 19 }) {
            0 | 1 => {
                let (variable, value) = (self.code.declare(ty), self.expression(ty, 2));
                self.code.assign(variable, value);
                self.variables.push((variable, ty));
            }
            2..4 if !self.variables.is_empty() => {
                let (variable, ty) = self.world.dice.pick(&self.variables);
                let value = self.expression(ty, 2);
                self.code.assign(variable, value);
            }
            4 => {
                let ((array, index), value) = (self.element(0), self.expression(Type::INT, 1));
                self.fresh().array_set(Check::Checked, array, index, value);
            }
            5 => {
                let (cell, value) = (self.expression(self.world.kinds.cell, 1), self.expression(Type::INT, 2));
                self.code.set_field(cell, self.world.dice.below(2) as u32, value);
            }
            7 | 8 => {
                let condition = self.expression(Type::BOOL, 2);
                self.choose(condition, Type::UNIT, |body, _| body.block(depth - 1));
            }
            9 | 10 => self.array_loop(depth - 1),
            11 => self.number_loop(depth - 1),
            12 => self.wild_loop(depth - 1),
            13 if self.dice().one_in(4) => self.assertion(),
            14 => self.aliased_write(depth - 1),
            15..18 => self.manual(depth - 1),
            18 => self.throw(),
            _ => {
                let value = self.expression(ty, 3);
                self.show(value);
            }
        }
    }

    pub fn block(&mut self, depth: usize) -> Value {
        let count = self.dice().below(4);
        self.scoped(|body| body.statements(count, depth));
        self.code.unit()
    }

    pub fn variable(&mut self, ty: Type) -> Option<Variable> {
        let fitting: Vec<_> = self.variables.iter().filter(|variable| variable.1 == ty).copied().collect();
        (!fitting.is_empty()).then(|| self.dice().pick(&fitting).0)
    }

    /// Prints a number, or else one that may depend on `value`.
    pub fn show(&mut self, value: Value) {
        self.values.push(value);
        let (primitive, value) = match self.code.type_of(value) {
            Type::INT => (Primitive::ShowInt, value),
            Type::FLOAT => (Primitive::ShowFloat, value),
            Type::STRING => (Primitive::StringQuote, value),
            _ => (Primitive::ShowInt, self.expression(Type::INT, 2)),
        };
        let text = self.code.emit(Operation::Primitive(primitive), &[value], Type::STRING);
        let space = self.code.string(self.world.program.strings.intern(" "));
        let text = self.code.concatenate(&[text, space]);
        self.code.emit(Operation::Primitive(Primitive::Print), &[text], Type::UNIT);
    }

    /// Reads a place before and after a write that may reach it by another name.
    fn aliased_write(&mut self, depth: usize) {
        let Kinds { cell, array, .. } = self.world.kinds;
        let (ty, read, write, index) = if self.dice().one_in(2) {
            (cell, Operation::Field { variant: 0, index: 0 }, Operation::SetField(0), vec![])
        } else {
            (array, Operation::ArrayGet(Check::Checked), Operation::ArraySet(Check::Checked), vec![self.small(0, 2)])
        };
        let [base, other, condition, contents] = [ty, ty, Type::BOOL, Type::INT].map(|ty| self.expression(ty, 1));
        let (alias, place) = (self.code.select(condition, base, other), [&[base], &index[..]].concat());
        let before = self.fresh().emit(read, &place, Type::INT);
        self.fresh().emit(write, &[&[alias], &index[..], &[contents]].concat(), Type::UNIT);
        self.block(depth);
        let after = self.fresh().emit(read, &place, Type::INT);
        self.show(before);
        self.show(after);
    }

    fn assertion(&mut self) {
        let (condition, failing, rest) = (self.expression(Type::BOOL, 2), self.code.block(), self.code.block());
        self.code.branch(condition, rest, failing);
        self.code.switch_to(failing);
        let message = self.scoped(|body| body.expression(Type::STRING, 1));
        self.fresh().fail(FailureCode::Panic, message);
        self.code.switch_to(rest);
    }

    /// `for (i = start; i relation limit; i += step)`.
    pub fn count(
        &mut self,
        start: Value,
        relation: Comparison,
        limit: Value,
        step: i64,
        each: impl FnOnce(&mut Self, Value),
    ) {
        let (header, inside, exit) = (self.code.block_with(&[Type::INT]), self.code.block(), self.code.block());
        self.code.jump(header, &[start]);
        self.code.switch_to(header);
        let index = self.code.block_parameters(header)[0];
        let condition = self.code.compare(relation, index, limit);
        self.code.branch(condition, inside, exit);
        self.code.switch_to(inside);
        self.scoped(|body| {
            body.values.push(index);
            each(body, index);
        });
        let amount = self.code.int(step.abs());
        let next =
            self.fresh().arithmetic(if step < 0 { Arithmetic::Subtract } else { Arithmetic::Add }, index, amount);
        self.code.jump(header, &[next]);
        self.code.switch_to(exit);
        self.values.push(index);
    }

    /// Up or down an array, now and then off by one.
    fn array_loop(&mut self, depth: usize) {
        let array = self.expression(self.world.kinds.array, 1);
        let (length, one) = (self.code.array_length(array), self.code.int(1));
        let is_sloppy = self.dice().one_in(6);
        let low = if is_sloppy { self.small(-1, 3) } else { self.code.int(0) };
        let slip = if is_sloppy { self.small(-1, 3) } else { self.code.int(0) };
        let last = self.fresh().arithmetic(Arithmetic::Subtract, length, one);
        let (start, relation, limit, step) = self.dice().pick(&[
            (low, Comparison::Less, length, 1),
            (low, Comparison::LessOrEqual, last, 2),
            (low, Comparison::NotEqual, length, 1),
            (last, Comparison::GreaterOrEqual, low, -1),
        ]);
        self.count(start, relation, limit, step, |body, index| {
            let index = body.fresh().arithmetic(Arithmetic::Add, index, slip);
            let element = body.fresh().emit(Operation::ArrayGet(Check::Checked), &[array, index], Type::INT);
            body.values.push(element);
            body.block(depth);
        });
    }

    /// A few steps from any number, so perhaps over the end of the integers.
    fn number_loop(&mut self, depth: usize) {
        let (start, span) = (self.expression(Type::INT, 1), self.small(0, 4));
        let (operator, relation, step) = self.dice().pick(&[
            (Wrapping::Add, Comparison::Less, 1),
            (Wrapping::Add, Comparison::LessOrEqual, 2),
            (Wrapping::Subtract, Comparison::Greater, -1),
            (Wrapping::Subtract, Comparison::GreaterOrEqual, -1),
        ]);
        let limit = self.code.wrapping(operator, start, span);
        self.count(start, relation, limit, step, |body, _| _ = body.block(depth));
    }

    /// A loop with any tests and any way of changing its own number. It may have a second entry.
    fn wild_loop(&mut self, depth: usize) {
        let [header, middle, latch, exit] = [(); 4].map(|()| self.code.block());
        let (rounds, number) = (self.code.declare(Type::INT), self.code.declare(Type::INT));
        let (three, start) = (self.code.int(3), self.expression(Type::INT, 1));
        self.code.assign(rounds, three);
        self.code.assign(number, start);
        self.variables.push((number, Type::INT));
        let is_regular = if self.dice().one_in(4) { self.expression(Type::BOOL, 1) } else { self.code.bool(true) };
        self.code.branch(is_regular, header, middle);
        self.code.switch_to(header);
        self.scoped(|body| {
            let (relation, left, right) =
                (body.dice().pick(RELATIONS), body.code.read(number), body.expression(Type::INT, 1));
            let condition = body.code.compare(relation, left, right);
            body.code.branch(condition, middle, exit);
        });
        self.code.switch_to(middle);
        let (left, one) = (self.code.read(rounds), self.code.int(1));
        let fewer = self.code.wrapping(Wrapping::Subtract, left, one);
        self.code.assign(rounds, fewer);
        let has_more = self.code.compare(Comparison::Greater, left, one);
        self.code.branch(has_more, latch, exit);
        self.code.switch_to(latch);
        self.scoped(|body| {
            body.values.push(body.code.read(number));
            body.block(depth);
            let next = body.expression(Type::INT, 2);
            body.code.assign(number, next);
        });
        self.code.jump(header, &[]);
        self.code.switch_to(exit);
    }

    /// Ends the function with returns and tail calls.
    pub fn leave(&mut self, depth: usize) {
        let ty = self.code.result_type();
        let callee = self.callee(ty).filter(|_| depth > 0);
        match (self.dice().below(4), callee) {
            (0 | 1, Some(callee)) => {
                let may_call = self.may_call(&callee);
                self.fork(may_call, depth - 1, |body| {
                    let arguments = body.arguments(&callee, 1);
                    body.fresh().tail_call(Callee::Direct(callee.id), &arguments);
                });
            }
            (2, _) if depth > 0 => {
                let condition = self.expression(Type::BOOL, 2);
                self.fork(condition, depth - 1, |body| body.leave(depth - 1));
            }
            (0, None)
                if ty == Type::INT
                    && let Some(closure) = self.existing(self.world.kinds.closure) =>
            {
                let argument = self.expression(Type::INT, 1);
                self.fresh().tail_call_closure(closure, &[argument]);
            }
            _ => {
                let result = self.expression(ty, depth + 1);
                self.code.ret(result);
            }
        }
    }

    fn fork(&mut self, condition: Value, depth: usize, leave_if_true: impl FnOnce(&mut Self)) {
        let (yes, no) = (self.code.block(), self.code.block());
        self.code.branch(condition, yes, no);
        self.code.switch_to(yes);
        self.scoped(leave_if_true);
        self.code.switch_to(no);
        self.leave(depth);
    }
}
