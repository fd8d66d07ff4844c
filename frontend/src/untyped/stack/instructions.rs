//! The code of the instructions that hold no others.

use tenon_ir::{self as ir, Arithmetic, Comparison, FailureCode};

use super::{Instruction, Operands, Value, ValueId};
use crate::stack::with_stack;
use crate::untyped::lower::{Code, Demand, Flow, Head, Known, Shape, Tag};

impl Operands<'_, '_, '_> {
    pub(super) fn instruction(&mut self, instruction: Instruction, tail: bool) -> Flow<()> {
        match instruction {
            Instruction::Call => self.pop().and_then(|thunk| self.call(thunk, tail)),
            Instruction::Definition(body) => {
                let thunk = self.emitter.closed(body);
                self.call(thunk, tail)
            }
            Instruction::Fix => {
                let thunk = self.pop_thunk("`fix`")?;
                let fixed = self.emitter.node(Head::Fix, vec![thunk.clone()]);
                self.push(fixed)?;
                self.call(thunk, tail)
            }
            Instruction::GetLocations => {
                self.emitter.require_machine()?;
                let (value, visitor) = (self.pop()?, self.pop_thunk("`getlocs`")?);
                let operands = [self.emitter.dynamic(&visitor), self.emitter.dynamic(&value)];
                let visits = self.emitter.support("visits", &operands);
                self.call(Known::leaf(Shape::DYNAMIC, visits), tail)
            }
            Instruction::Write => {
                let (value, location) = self.pop_two()?;
                let operands = [self.emitter.location(&location, "`write`"), self.emitter.dynamic(&value)];
                self.emitter.support("stack_write", &operands);
                Ok(())
            }
            Instruction::Free => {
                let location = self.pop_location("`free`")?;
                self.emitter.support("stack_free", &[location]);
                Ok(())
            }
            Instruction::Fail(code) => self.emitter.fail_as_asked(code),
            Instruction::Drop => self.pop().map(drop),
            Instruction::Duplicate => self.pop().and_then(|top| self.push(top.clone()).and_then(|()| self.push(top))),
            Instruction::Swap => self.pop_two().and_then(|(top, under)| self.push(top).and_then(|()| self.push(under))),
            _ => self.result_of(instruction).and_then(|result| self.push(result)),
        }
    }

    /// Emits an instruction that leaves one operand.
    fn result_of(&mut self, instruction: Instruction) -> Flow<Known> {
        Ok(match instruction {
            Instruction::Push(value) => self.value(value),
            Instruction::Add => {
                let (top, under) = self.pop_integers("`add`")?;
                Known::leaf(Shape::INT, self.emitter.builder.arithmetic(Arithmetic::Add, under, top))
            }
            Instruction::Less => {
                let (top, under) = self.pop_integers("`less?`")?;
                let holds = self.emitter.builder.compare(Comparison::Less, top, under);
                self.emitter.truth(holds)
            }
            Instruction::Equal => {
                let (top, under) = self.pop_two()?;
                let holds = if under.shape == Shape::INT { self.equal(&under, &top) } else { self.equal(&top, &under) };
                self.emitter.truth(holds)
            }
            Instruction::Index => self.index()?,
            Instruction::Length => self.length()?,
            Instruction::Allocate => {
                let contents = self.pop()?;
                let contents = self.emitter.dynamic(&contents);
                Known::leaf(Shape::LOCATION, self.emitter.support("new_collected", &[contents]))
            }
            Instruction::Read => {
                let location = self.pop_location("`read`")?;
                Known::leaf(Shape::DYNAMIC, self.emitter.support("stack_read", &[location]))
            }
            _ => unreachable!("{instruction:?} is emitted by a caller"),
        })
    }

    fn value(&mut self, id: ValueId) -> Known {
        match self.tree.values[id] {
            Value::Integer(number) => self.emitter.int(number),
            Value::Variable(variable) => self.emitter.variables[&variable].clone(),
            Value::Thunk(body) => self.closure(Code { body, start: 0 }),
            Value::Array(ref elements) => {
                let elements = with_stack(|| elements.iter().map(|&element| self.value(element)).collect());
                self.emitter.node(Head::Array, elements)
            }
        }
    }

    fn pop_integers(&mut self, who: &'static str) -> Flow<(ir::Value, ir::Value)> {
        let (top, under) = self.pop_two()?;
        Ok((self.emitter.integer(&top, who), self.emitter.integer(&under, who)))
    }

    fn pop_location(&mut self, who: &'static str) -> Flow<ir::Value> {
        self.pop().map(|location| self.emitter.location(&location, who))
    }

    fn pop_thunk(&mut self, who: &'static str) -> Flow<Known> {
        self.pop().map(|thunk| self.emitter.require_callable(&thunk, Tag::Thunk, Demand::operand(who, "a thunk")))
    }

    /// Whether two values are equal. If either is known to be an integer, the first is.
    fn equal(&mut self, first: &Known, second: &Known) -> ir::Value {
        let (routine, first) = match (first.shape, second.shape) {
            (Shape::INT, Shape::INT) => {
                return self.emitter.builder.compare(Comparison::Equal, first.leaves[0], second.leaves[0]);
            }
            (Shape::INT, _) => ("equals_integer", first.leaves[0]),
            _ => ("are_equal", self.emitter.dynamic(first)),
        };
        let second = self.emitter.dynamic(second);
        self.emitter.support(routine, &[first, second])
    }

    fn length(&mut self) -> Flow<Known> {
        let array = self.pop()?;
        if self.emitter.head(&array) == Some(Head::Array) {
            return Ok(self.emitter.int(self.emitter.parts(&array).len() as i64));
        }
        let array = self.emitter.payload(&array, Tag::Array, Demand::operand("`len`", "an array"));
        Ok(Known::leaf(Shape::INT, self.emitter.support("length_of", &[array])))
    }

    fn index(&mut self) -> Flow<Known> {
        let (index, array) = self.pop_two()?;
        let emitter = &mut *self.emitter;
        let index = emitter.integer(&index, "`idx`");
        if emitter.head(&array) != Some(Head::Array) {
            let array = emitter.payload(&array, Tag::Array, Demand::operand("`idx`", "an array"));
            return Ok(Known::leaf(Shape::DYNAMIC, emitter.support("element_of", &[array, index])));
        }
        let elements = emitter.parts(&array);
        if let Some(element) = emitter.constant(index).and_then(|index| elements.get(usize::try_from(index).ok()?)) {
            return Ok(element.clone());
        }
        let cases: Vec<_> = (0..elements.len() as i64).map(|key| (key, emitter.builder.block())).collect();
        let (length, outside) = (emitter.builder.int(elements.len() as i64), emitter.builder.block());
        emitter.builder.switch(index, &cases, outside);
        emitter.builder.switch_to(outside);
        let message = emitter.support("describe_index", &[index, length]);
        emitter.builder.fail(FailureCode::Index, message);
        emitter.choose(cases.iter().map(|&(_, block)| Some(block)), |_, position| Ok(elements[position].clone()))
    }
}
